"""A reliability block diagram. A long series goes on in further rows."""

from reldesign.reports.layout.names import shorten_names
from reldesign.reports.layout.network import lay_out_network
from reldesign.reports.layout.parts import Part
from reldesign.reports.layout.pieces import Piece, Sizes, in_line

_GAP, _PADDING, _TITLE = 20, 8, 16
_LETTER = 6.5  # the width of one in a title
_VOTE, _TERMINAL = 34, 8  # diameters
_PERFECT_LINK = (40, 16)
_NAMED = {
    "not": "not",
    "xor": "exactly one",
    "table": "by a table",
    "tops": "top events",
    "common_causes": "with its common causes",
}


def _row(members: list[Piece]) -> Piece:
    """Put each member's entry level with the exit of the one before."""
    tops = []
    level = 0.0
    for member in members:
        tops.append(level - member.entry)
        level = tops[-1] + member.exit
    shift = -min(tops)
    width = sum(member.width + _GAP for member in members) - _GAP
    height = shift + max(top + member.height for member, top in zip(members, tops, strict=True))
    row = Piece("wires", width, height, entry=shift, exit=level + shift)
    x = 0.0
    for member, top in zip(members, tops, strict=True):
        if row.inside:
            y = top + shift + member.entry
            row.wire((x - _GAP, y), (x, y))
        row.place(member, x, top + shift)
        x += member.width + _GAP
    return row


def _rows(members: list[Piece], most_width: float) -> list[Piece]:
    lines: list[list[Piece]] = [[]]
    used = 0.0
    for member in members:
        if lines[-1] and used + member.width > most_width:
            lines.append([])
            used = 0.0
        lines[-1].append(member)
        used += member.width + _GAP
    return list(map(_row, lines))


def _series(members: list[Piece], most_width: float) -> Piece:
    rows = _rows(members, most_width)
    if len(rows) == 1:
        return rows[0]
    spacing = 1.5 * _GAP
    width = max(row.width for row in rows) + 2 * _GAP
    height = sum(row.height + spacing for row in rows) - spacing
    series = Piece("wires", width, height, entry=rows[0].entry, exit=height - rows[-1].height + rows[-1].exit)
    series.wire((0, series.entry), (_GAP, series.entry))
    top = 0.0
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        series.place(row, _GAP, top)
        end = _GAP + row.width
        level = top + row.exit
        top += row.height + spacing
        if following is None:
            series.wire((end, level), (width, level))
        else:
            right = end + _GAP / 2
            left = _GAP / 2
            between = top - spacing / 2
            entry = top + following.entry
            series.wire((end, level), (right, level), (right, between), (left, between), (left, entry), (_GAP, entry))
    return series


def _parallel(members: list[Piece]) -> Piece:
    width = max(member.width for member in members) + 2 * _GAP
    height = sum(member.height for member in members) + (len(members) - 1) * _GAP / 2
    middle = height / 2
    parallel = Piece("wires", width, height, entry=middle, exit=middle)
    left_rail = _GAP / 3
    right_rail = width - _GAP / 3
    top = 0.0
    for member in members:
        left = (width - member.width) / 2
        entry = top + member.entry
        leaving = top + member.exit
        parallel.wire((0, middle), (left_rail, middle), (left_rail, entry), (left, entry))
        parallel.wire((left + member.width, leaving), (right_rail, leaving), (right_rail, middle), (width, middle))
        parallel.place(member, left, top)
        top += member.height + _GAP / 2
    return parallel


def _vote(part: Part, members: list[Piece]) -> Piece:
    vote = _parallel(members)
    count = f"≥{part.count}" if part.has_copies else f"{part.count}/{part.size}"
    vote.place(Piece("vote", _VOTE, _VOTE, words=count), vote.width, vote.exit - _VOTE / 2)
    vote.width += _VOTE
    return vote


def _frame(part: Part, inner: Piece) -> Piece:
    kind = f"{part.count} copies" if part.gate == "copies" else _NAMED.get(part.gate, "")
    title = " · ".join(filter(None, [part.short_name, kind]))
    top = _PADDING + (_TITLE if title else 0)
    width = max(inner.width, _LETTER * len(title)) + 2 * _PADDING
    height = inner.height + top + _PADDING
    frame = Piece("frame", width, height, entry=top + inner.entry, exit=top + inner.exit, part=part, words=title)
    frame.wire((0, frame.entry), (_PADDING, frame.entry))
    frame.wire((_PADDING + inner.width, frame.exit), (width, frame.exit))
    frame.place(inner, _PADDING, top)
    return frame


def _piece(part: Part, sizes: Sizes) -> Piece:
    if not part.members:
        return in_line("box", sizes.box(part), part)
    if part.wiring:
        links = [_piece(x, sizes) if x.name else in_line("perfect link", _PERFECT_LINK, x) for x in part.members]
        return _frame(part, lay_out_network(part.wiring, links, sizes))
    members = [_piece(member, sizes) for member in part.members]
    if part.gate in ("series", "cuts", "not", "copies", "common_causes"):
        return _frame(part, _series(members, sizes.row))
    return _frame(part, _vote(part, members) if part.gate == "k_of_n" else _parallel(members))


def lay_out_blocks(root: Part, sizes: Sizes) -> Piece:
    shorten_names(root, sizes.letters, sizes.node_letters)
    terminal = in_line("terminal", (_TERMINAL, _TERMINAL), Part())
    return _row([terminal, _piece(root, sizes), terminal])

"""A reliability block diagram. A long series goes on in further rows."""

from reldesign.workbench.drawing.network import draw_network
from reldesign.workbench.drawing.outline import Part
from reldesign.workbench.drawing.shapes import HEIGHT, Drawn, box, picture, selectable, text, wire

_GAP, _PADDING, _TITLE, _ROW = 20, 8, 16, 1000
_NAMED = {"not": "not", "xor": "exactly one", "table": "by a table", "tops": "top events"}


def _row(members: list[Drawn]) -> Drawn:
    tops = []
    level = 0.0
    for member in members:
        tops.append(level - member.entry)
        level = tops[-1] + member.exit
    shift = -min(tops)
    pieces: list[str] = []
    x = 0.0
    for member, top in zip(members, tops, strict=True):
        if pieces:
            y = top + shift + member.entry
            pieces.append(wire((x - _GAP, y), (x, y)))
        pieces.append(member.at(x, top + shift))
        x += member.width + _GAP
    height = max(top + shift + member.height for member, top in zip(members, tops, strict=True))
    return Drawn("".join(pieces), x - _GAP, height, shift, level + shift)


def _series(members: list[Drawn]) -> Drawn:
    lines: list[list[Drawn]] = [[]]
    used = 0.0
    for member in members:
        if lines[-1] and used + member.width > _ROW:
            lines.append([])
            used = 0.0
        lines[-1].append(member)
        used += member.width + _GAP
    rows = list(map(_row, lines))
    if len(rows) == 1:
        return rows[0]
    width = max(row.width for row in rows) + 2 * _GAP
    pieces = [wire((0, rows[0].entry), (_GAP, rows[0].entry))]
    y = 0.0
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        pieces.append(row.at(_GAP, y))
        end = (_GAP + row.width, y + row.exit)
        y += row.height + 1.5 * _GAP
        if following is None:
            pieces.append(wire(end, (width, end[1])))
        else:
            right, left, between, entry = end[0] + _GAP / 2, _GAP / 2, y - 0.75 * _GAP, y + following.entry
            pieces.append(wire(end, (right, end[1]), (right, between), (left, between), (left, entry), (_GAP, entry)))
    return Drawn("".join(pieces), width, y - 1.5 * _GAP, rows[0].entry, end[1])


def _parallel(members: list[Drawn], vote: str = "") -> Drawn:
    inner = max(member.width for member in members)
    right = inner + 2 * _GAP
    height = sum(member.height for member in members) + (len(members) - 1) * _GAP / 2
    middle = height / 2
    pieces = []
    y = 0.0
    for member in members:
        x = _GAP + (inner - member.width) / 2
        pieces.append(wire((0, middle), (_GAP / 3, middle), (_GAP / 3, y + member.entry), (x, y + member.entry)))
        rail = right - _GAP / 3
        pieces.append(
            wire((x + member.width, y + member.exit), (rail, y + member.exit), (rail, middle), (right, middle))
        )
        pieces.append(member.at(x, y))
        y += member.height + _GAP / 2
    if vote:
        pieces.append(f'<circle class="vote" cx="{right + 17:g}" cy="{middle:g}" r="17"/>')
        pieces.append(text(vote, right + 17, middle + 4, "vote-count"))
        right += 34
    return Drawn("".join(pieces), right, height, middle, middle)


def _framed(part: Part, inner: Drawn) -> Drawn:
    """A group's frame is what one clicks to select it."""
    kind = f"{part.count} copies" if part.gate == "copies" else _NAMED.get(part.gate, "")
    title = " · ".join(filter(None, [part.name, kind]))
    top = _PADDING + (_TITLE if title else 0)
    width = inner.width + 2 * _PADDING
    height = inner.height + top + _PADDING
    entry = top + inner.entry
    leaving = top + inner.exit
    svg = f'<rect class="shape" width="{width:g}" height="{height:g}" rx="8"/>'
    svg += text(title, _PADDING, 15, "group-name", int(width / 7))
    svg += wire((0, entry), (_PADDING, entry)) + wire((width - _PADDING, leaving), (width, leaving))
    tip = part.label or title or part.gate.replace("k_of_n", "vote")
    style = "group titled" if title else "group"
    return Drawn(selectable(part.place, style, tip, svg + inner.at(_PADDING, top)), width, height, entry, leaving)


def _perfect_link(part: Part) -> Drawn:
    shape = '<rect class="shape" width="40" height="16" rx="8"/>' + wire((0, 8), (40, 8))
    return Drawn(selectable(part.place, "stop group", "A link that never fails", shape), 40, 16, 8, 8)


def _drawn(part: Part) -> Drawn:
    if not part.members:
        return box(part)
    if part.gate == "network":
        boxes = [_drawn(link) if link.name else _perfect_link(link) for link in part.members]
        return _framed(part, draw_network(part, boxes))
    members = list(map(_drawn, part.members))
    if part.gate in ("series", "cuts", "not", "copies"):
        return _framed(part, _series(members))
    has_copies = any(member.gate == "copies" for member in part.members)
    vote = f"≥{part.count}" if has_copies else f"{part.count}/{part.size}"
    return _framed(part, _parallel(members, vote if part.gate == "k_of_n" else ""))


def block_diagram(root: Part) -> str:
    inner = _drawn(root)
    width = inner.width + 2 * _GAP
    svg = wire((0, inner.entry), (_GAP, inner.entry)) + wire((width - _GAP, inner.exit), (width, inner.exit))
    for x, y in ((0, inner.entry), (width, inner.exit)):
        svg += f'<circle class="terminal" cx="{x:g}" cy="{y:g}" r="4"/>'
    return picture(Drawn(svg + inner.at(_GAP, 0), width, max(inner.height, HEIGHT)))

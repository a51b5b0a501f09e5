"""Totals: a row that adds up the other rows, and a column that is for all of a row's pieces."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, Context, Decimal

from reldesign.base.words import quoted
from reldesign.formats.parts.columns import LAW_KEYS, Columns
from reldesign.formats.parts.records import PartRow

_TOTAL = re.compile(r"(?:sub-? ?|grand )?totals?\b.*|.* (?:sub)?total:?|sum:?|σ", re.IGNORECASE)
_WHOLE = re.compile(r"system|overall|all", re.IGNORECASE)  # a total, if its figures are; and else a part
_OF_ALL_PIECES = re.compile(r"(?<![a-z])(?:(?:sub)?total|extended|ext|line|sum)(?![a-z])")
_ROUNDING = 0.01
_DOWN = Context(prec=15, rounding=ROUND_DOWN)  # so that the pieces never cost more than their total


def _pieces(row: PartRow) -> Decimal:
    count = row.values.get("units") or row.values.get("quantity")
    return count.number if count and count.number else Decimal(1)


def _figures(row: PartRow) -> dict[str, float]:
    """Return the row's numbers in a form that adds up over parts in series."""
    figures = {key: float(value.size) for key, value in row.values.items()}
    if figures.get("mttf"):
        figures["mttf"] = 1 / figures["mttf"]
    if figures.get("reliability", 0) > 0:
        figures["reliability"] = -math.log(figures["reliability"])
    return figures | {name: float(amount) for name, amount in row.uses.items()}


def _sums(rows: Sequence[PartRow], name: str) -> Iterator[float]:
    """Yield a column's sum as people form it: plain, by the quantities, and by the modes' shares."""
    figures = list(map(_figures, rows))
    yield sum(each.get(name, 0) for each in figures)
    yield sum(each.get(name, 0) * float(_pieces(row)) for each, row in zip(figures, rows, strict=True))
    yield sum(each.get(name, 0) * each.get("mode_share", 1) for each in figures)


def _adds_up(row: PartRow, rows: Sequence[PartRow]) -> bool:
    if "mttf" in row.values:  # a spreadsheet's SUM adds up the lives too, though that means nothing
        lives = sum(float(each.values["mttf"].size) for each in rows if "mttf" in each.values)
        if math.isclose(row.values["mttf"].size, lives, rel_tol=_ROUNDING):
            return True
    figures = _figures(row)
    telling = [key for key in LAW_KEYS if key in figures] or list(figures)
    sums = ((figures[name], total) for name in telling for total in _sums(rows, name))
    return any(math.isclose(figure, total, rel_tol=_ROUNDING) for figure, total in sums)


def _is_labelled(row: PartRow) -> bool:
    name = row.text("component")
    is_continued = any(map(row.text, ("option", "failure_mode", "maintenance_action")))
    return any(map(_TOTAL.fullmatch, [name] if name else [] if is_continued else row.cells))


def without_totals(columns: Columns, rows: list[PartRow], reading: list[str]) -> list[PartRow]:
    """Return the rows that are parts. A row is a total only if its figures are the totals."""
    names = columns.known["component"]
    if columns.says(names, "every row"):
        return rows
    labelled = {row.line for row in rows if _is_labelled(row)}
    others = [row for row in rows if row.line not in labelled]
    *above, last = others or rows
    if len(above) > 1 and _WHOLE.fullmatch(last.text("component")) and _adds_up(last, above):
        labelled.add(last.line)
        others = above
    section: list[PartRow] = []
    for row in rows:
        if row.line not in labelled:
            section.append(row)
            continue
        name = row.text("component")
        if not name or not _figures(row) or _adds_up(row, section) or _adds_up(row, others):
            reading.append(f"Row {row.line} is a total, and was left out.")
        else:
            part = columns.saying(names, "component", "every row", "It is a part, as every row is")
            total = columns.how.dropping("It is a total: leave it out", columns.table.header[names], [name])
            cause = f"{quoted(name)} could be a part or a total. Its figures are not those of the rows above."
            columns.ask(names, cause, part, total, line=row.line)
        section = []
    return others


def _is_for_all_pieces(columns: Columns, rows: Sequence[PartRow], name: str) -> bool:
    column = columns.resources[name]
    if said := columns.aside(column) in ("each", "all") and columns.aside(column):
        return said == "all"
    filled = [row for row in rows if name in row.uses]
    others = [other for other in columns.resources if other != name]

    def equals(amounts: list[float]) -> bool:
        own = (float(row.uses[name]) for row in filled)
        return all(math.isclose(x, y, rel_tol=_ROUNDING) for x, y in zip(own, amounts, strict=True))

    if not _OF_ALL_PIECES.search(columns.table.header[column].casefold()):
        is_vague = name.split()[0] in ("amount", "value", "cost", "price")
        return is_vague and any(equals([float(Decimal(x.uses.get(y, 0)) * _pieces(x)) for x in filled]) for y in others)
    # It may be the total of one piece's other costs.
    kin = [other for other in others if {*re.findall("[a-z]{4,}", other)} & {*re.findall("[a-z]{4,}", name)}]
    return len(kin) < 2 or not equals([sum(float(row.uses.get(other, 0)) for other in kin) for row in filled])


def count_by_the_piece(columns: Columns, rows: Sequence[PartRow], reading: list[str]) -> None:
    """Make each resource that of one piece; or in a register, that of the whole action."""
    if not columns.has("quantity", "units") or all(_pieces(row) == 1 for row in rows):
        return
    if columns.has("maintenance_action"):
        return
    for name in [name for name in columns.resources if not columns.renews and _is_for_all_pieces(columns, rows, name)]:
        reading.append(f"{columns.table.header[columns.resources[name]]!r} is for all of a row's pieces together.")
        for row in (row for row in rows if name in row.uses):
            row.uses[name] = f"{_DOWN.divide(Decimal(row.uses[name]), _pieces(row)):f}"
    if not columns.renews:
        return
    column = columns.resources[columns.renews]
    if columns.aside(column) == "each":
        for row in (row for row in rows if columns.renews in row.uses):
            row.uses[columns.renews] = f"{Decimal(row.uses[columns.renews]) * _pieces(row):f}"
    elif columns.aside(column) != "all":
        ways = {"each": "It is for each piece", "all": "It is for all of a row's pieces"}
        answers = [columns.answer(column, f"replacement_cost ({way})", label) for way, label in ways.items()]
        columns.ask(column, "some rows have several pieces, and a renewal replaces them all.", *answers)

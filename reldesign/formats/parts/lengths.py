"""A rate or a cost for each length of a line or a pipe, which the row's length turns into that of the part."""

import re
from decimal import Decimal

from reldesign.formats.cells import column_key
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.headings import KEYS, RATE, squeezed
from reldesign.formats.parts.money import COSTS

_METRES = {
    "km|kms|kilomet(?:er|re)s?": "1000",
    "miles?|mi": "1609.344",
    "kft": "304.8",
    "ft|foot|feet": "0.3048",
    r"met(?:er|re)s?|m(?![ .]?(?:h|hrs?|hours?)\b)": "1",  # M hours are millions of them
}
_LENGTH = rf"(?:(?P<many>10*|1,000)[ -]?)?(?:(?:circuit|cct|route)[ -])?(?P<unit>{'|'.join(_METRES)})(?![^\W_])"
_PER = r"(?:/|(?<![^\W_])per[ _])\s*\(?"
_YEAR = r"(?:years?|yr|y|a|hours?|hr|h)"
# Each way to write it, and what is left without the length: per km-year, per year.km, and per km.
_WRITTEN = (
    (re.compile(rf"{_PER}{_LENGTH}[ .·*×_-]+(?={_YEAR}\b)", re.IGNORECASE), "/"),
    (re.compile(rf"{_PER}(?P<time>{_YEAR})[ .·*×_-]+{_LENGTH}", re.IGNORECASE), r"/\g<time>"),
    (re.compile(rf"{_PER}{_LENGTH}", re.IGNORECASE), ""),
)
_IN_A_HEADING = re.compile(rf"(?<![^\W_]){_LENGTH}", re.IGNORECASE)
_A_LENGTH = re.compile(r"(?:line|cable|pipe|pipeline|section|circuit|route|feeder|total)?(?:length|len|l)?(?:in)?")


def _metres(match: re.Match[str]) -> Decimal:
    size = next(size for words, size in _METRES.items() if re.fullmatch(words, match["unit"], re.IGNORECASE))
    return Decimal(size) * Decimal((match["many"] or "1").replace(",", ""))


def split_length(text: str) -> tuple[str, Decimal | None]:
    """Return the text without its "per km", and that length in metres.

    >>> split_length("Failures/100 km/yr")
    ('Failures/yr', Decimal('100000'))
    """
    for pattern, rest in _WRITTEN:
        if match := pattern.search(text):
            return pattern.sub(rest, text, count=1), _metres(match)
    return text, None


def _heading(columns: Columns, column: int) -> str:
    return f"{columns.table.header[column]} {columns.units[column]}"


def _length_columns(columns: Columns) -> dict[int, Decimal]:
    """Return the columns that give a length, with the metres in their unit."""
    found = {}
    for column in range(len(columns.table.header)):
        text = _heading(columns, column)
        unit = _IN_A_HEADING.search(text)
        if unit and column not in columns.ignored and _A_LENGTH.fullmatch(squeezed(_IN_A_HEADING.sub("", text))):
            found[column] = _metres(unit)
    return found


def settle_lengths(columns: Columns) -> None:
    """Pair each rate per length with the column of lengths, or else refuse it."""
    for key, column in list(columns.known.items()):
        if KEYS[key].holds != RATE or (per := split_length(_heading(columns, column))[1]) is None:
            continue
        if len(lengths := _length_columns(columns)) == 1:
            [(columns.length, metres)] = lengths.items()
            columns.per_length[column] = metres / per
            continue
        cause = (
            "this is a rate per length, and no one column gives the length with its unit. "
            "Add one such as 'Length (km)', or put the rate times the length in place of this column."
        )
        columns.doubts.add(columns.table.error(columns.table.header_line, column, cause))
        columns.leave_out(column, "asked")


def _rename_as_whole(columns: Columns, name: str) -> None:
    """Once multiplied, `cost ($/km)` is `cost ($)`, unless that name is taken or the question uses the other."""
    whole = " ".join(split_length(name)[0].replace("()", "").split())
    if whole.count("(") < whole.count(")"):
        whole = whole.removesuffix(")").strip()
    if not whole or whole in columns.resources or column_key(name) in map(column_key, columns.named):
        return
    columns.resources = {whole if own == name else own: column for own, column in columns.resources.items()}
    columns.renews = whole if columns.renews == name else columns.renews
    columns.optional = {whole if own == name else own for own in columns.optional}


def settle_amounts_per_length(columns: Columns) -> None:
    """Pair each cost or other resource per length with the column of lengths. One that nothing uses can do without."""
    lengths = _length_columns(columns)
    costs = {key: column for key, column in columns.known.items() if key in COSTS}
    for name, column in (costs | columns.resources).items():
        per = split_length(_heading(columns, column))[1]
        if per is None or columns.aside(column) == "as written":
            continue
        are_whole = all(columns.numeric(x) == 1 and len(columns.cells(x)) == len(columns.table.rows) for x in lengths)
        if len(lengths) == 1 and (are_whole or name not in columns.optional):
            [(columns.length, metres)] = lengths.items()
            columns.per_length[column] = metres / per
            unused = [own for own in columns.optional if columns.resources.get(own) == columns.length]
            columns.resources = {own: x for own, x in columns.resources.items() if own not in unused}
            if name in columns.resources:
                _rename_as_whole(columns, name)
        elif name in columns.optional:
            columns.leave_out(column, "partial")
        else:
            key = name if name in costs else "replacement_cost" if name == columns.renews else "resource"
            cause = (
                "this is per length, and no one column gives the length with its unit. Add one such as 'Length (km)'."
            )
            columns.ask(column, cause, columns.answer(column, f"{key} (as written)", "It is for the whole row"))

"""Numbers as people type them in tables. A column settles what its commas and points mean, or the user is asked."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from reldesign.base.words import quoted
from reldesign.formats.cells import Typed, Unreadable
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.table import Table

POINT, COMMA = ".", ","
Numbers = tuple[dict[int, list[str]], dict[int, list[str]]]
Readings = dict[str, Decimal]  # the value under each decimal mark that fits
_CURRENCY_WORDS = r"(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|IQD|SYP|SAR|AED|EGP|US|R|kr\.?|zł|د\.ع|ر\.س)"
_MONEY = re.compile(rf"^{_CURRENCY_WORDS}\s*(?=[¤\d])|\s*{_CURRENCY_WORDS}$")


def _pattern(mark: str) -> re.Pattern[str]:
    group = re.escape(COMMA if mark == POINT else POINT)
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ ']\d{{3}})+)|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"([-+]?)({grouped}|\d*)(?:{re.escape(mark)}(\d*))?([eE][-+]?\d{{1,4}})?")


_PATTERNS = {mark: _pattern(mark) for mark in (POINT, COMMA)}
_SIGNS = str.maketrans({"٬": "'", "’": "'", "٪": "%", "−": "-", "،": ",", "．": ".", "％": "%"})


def _plain_character(character: str) -> str:
    """Make every currency sign one, every space one, and the digits of every script ASCII."""
    if unicodedata.category(character) == "Sc":
        return "¤"
    return " " if character.isspace() else str(unicodedata.decimal(character, character))


@lru_cache(maxsize=1 << 14)
def _typed_readings(cell: str) -> Readings:
    text = "".join(map(_plain_character, cell.translate(_SIGNS)))
    text = _MONEY.sub("", text.removeprefix("'"))
    text = re.sub(r"^([-+]?)¤ *| *¤$", r"\1", text)
    percent = text.endswith("%") or text.startswith("%")
    text = text.strip("% ") if text.count("%") < 2 else ""
    if accounting := re.fullmatch(r"\((.+)\)", text):
        text = "-" + accounting[1]
    by_mark = {}
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text.replace("٫", mark))
        if match and (match[2] or match[3]) and len(text) < 100:
            digits = re.sub(r"\D", "", match[2])
            value = Decimal(f"{match[1]}{digits or 0}.{match[3] or ''}{match[4] or ''}")
            by_mark[mark] = value.scaleb(-2) if percent else value
    # Dollars and pounds are not written to three places with a decimal comma.
    if len(set(by_mark.values())) > 1 and COMMA in text and re.search("[$£]", cell):
        del by_mark[COMMA]
    return by_mark


def readings(cell: str) -> Readings:
    if isinstance(cell, Typed):
        return dict.fromkeys(_PATTERNS, Decimal(cell)) if Decimal(cell).is_finite() else {}
    return _typed_readings(cell)


def _proven(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell cannot be read without."""
    return {next(iter(by_mark)) for by_mark in map(readings, cells) if len(by_mark) == 1}


def _without_noise(value: Decimal) -> Decimal:
    """A spreadsheet's arithmetic leaves 3.0000000000000004 for 3. Just below 1, such digits may be meant."""
    whole = value.to_integral_value()
    return whole if value > 1 and 0 < abs(value - whole) < whole.scaleb(-15) else value


def _ambiguity(table: Table, line: int, column: int, cell: str, how: HowToRead | None) -> str:
    written = {mark: f"{value.normalize():f}" for mark, value in readings(cell).items()}
    cause = f"{quoted(cell)} is ambiguous: it could be {' or '.join(sorted(written.values(), key=Decimal))}."
    if how is None:
        return table.error(line, column, f"{cause} Write it as one of those.")
    labels = {POINT: "Commas part the thousands", COMMA: "A comma is the decimal mark"}
    answers = (how.with_decimal_mark(labels[mark], table.header[column], mark) for mark in written)
    return table.doubt(line, column, cause, *answers)


def read_numbers(
    table: Table, columns: Iterable[int], probabilities: Iterable[int] = (), how: HowToRead | None = None
) -> Numbers:
    """Return the columns as plain numerals, in which an empty cell stays empty; and the faults of each line."""
    columns = list(columns)
    probabilities = set(probabilities)
    proven = {column: _proven(cells[column] for _, cells in table.rows) for column in columns}
    proven |= {column: {mark} for column in columns if how and (mark := how.decimal_mark(table.header[column]))}
    everywhere = set().union(*proven.values())
    # 1.125 is an everyday decimal, unless the file shows signs of using the point for thousands.
    points_are_decimal = COMMA not in everywhere and (table.separator != ";" or POINT in everywhere)
    numbers: dict[int, list[str]] = {column: [] for column in columns}
    faults: dict[int, list[str]] = {}
    for line, cells in table.rows:
        for column in columns:
            cell = cells[column]
            by_mark = readings(cells[column])
            values = set(by_mark.values())
            if len(values) > 1 and len(proven[column]) == 1:
                values = {by_mark[mark] for mark in proven[column]}
            elif len(values) > 1 and (column in probabilities or (POINT in cell and points_are_decimal)):
                values = {min(values, key=abs)}
            if isinstance(cell, Unreadable):
                faults.setdefault(line, []).append(table.unreadable(line, column, cell))
            elif cell and not values:
                faults.setdefault(line, []).append(
                    table.error(line, column, f"{quoted(cell)} is not a number. Give one.")
                )
            elif len(values) > 1:
                faults.setdefault(line, []).append(_ambiguity(table, line, column, cell, how))
            numbers[column].append(str(_without_noise(values.pop())) if values else "")
    return numbers, faults

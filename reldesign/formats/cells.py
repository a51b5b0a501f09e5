"""A table's cells are text. Some also say how a workbook stored them."""

import re
from typing import Any

Row = tuple[int, list[str]]  # its line, and its cells
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069\ufeff]")
_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")


class Typed(str):
    """A number that a workbook stores as a number, so that no separator in it is in doubt."""

    __slots__ = ()


class Percentage(Typed):
    """A number that a workbook shows as a percentage: it holds 0.95, and shows 95%."""

    __slots__ = ()


class Unreadable(str):
    """A cell that has no value, and is not empty either. The text says what it holds."""

    __slots__ = ()


def column_key(heading: str) -> str:
    """Letter case, spaces and underscores do not matter in a heading."""
    return re.sub(r"[\s_-]", "", heading.casefold())


def trimmed(cell: Any) -> str:
    if type(cell) is str and cell.isascii() and "#" not in cell:
        return cell.strip()
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        # A spreadsheet shows 15 digits, and the rest is the noise of its arithmetic. But 1 − 1e-16 is not perfect.
        shown = f"{cell:.15g}"
        return Typed(repr(cell) if shown == "1" and cell < 1 else shown)
    text = _INVISIBLE.sub("", str(cell)).strip()
    return Unreadable(f"the error {text}") if text[:1] == "#" and _ERROR.fullmatch(text) else text

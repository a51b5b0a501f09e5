"""A register's dates of installation, as ages."""

import re
from decimal import Decimal

from reldesign.base.time_units import time_unit
from reldesign.errors import InputError
from reldesign.formats import dates
from reldesign.formats.parts.records import PartRow, Value

_YEAR = re.compile(r"((?:18|19|20)\d\d)(?:\.0+)?")


def looks_dated(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or dates.is_written_date(cell)


def _start(row: PartRow, order: str | None, end: float) -> float:
    """A bare year stands for its middle, or for as much of that as has passed by the `end`."""
    text = row.text("installed_on")
    if text.casefold() == "new":
        return end
    if year := _YEAR.fullmatch(text):
        start = dates.hours_of(f"{max(int(year[1]), 1901)}-01-01", True) or 0.0
        start -= max(1901 - int(year[1]), 0) * 8766
        return start if start > end else min(start + 4383, end)
    if order is None and (doubt := dates.doubt_about(text)):
        raise row.question("installed_on", doubt.cause, *doubt.answers)
    hours = dates.hours_of(text, order != "mdy")
    if hours is None:
        raise row.error("installed_on", dates.WHOLE_DATE)
    return hours


def with_ages(rows: list[PartRow], as_of: str | None, stated_order: str | None) -> str:
    """Give its age to each row that has only a date. Return a sentence on how they were counted."""
    order = stated_order or dates.proven_order(row.text("installed_on") for row in rows)
    end = dates.closing_date(as_of, order) if as_of else dates.now() // 24 * 24
    until = as_of or "today"
    for row in (row for row in rows if row.text("installed_on") and "age" not in row.values):
        try:
            age = end - _start(row, order, end)
            if age < 0:
                raise row.question("installed_on", f"this is later than {until}. Correct it.", dates.ANOTHER_AS_OF)
            row.values["age"] = Value(Decimal(round(age)), time_unit("hours"))
        except InputError as error:
            row.faults += error.messages
    note = f"Ages are counted from the dates of installation to {until}."
    if any(_YEAR.fullmatch(row.text("installed_on")) for row in rows):
        note += " A year alone stands for its middle."
    return note if as_of else f"{note} The key as_of fixes that date."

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


def _hours(text: str, order: str | None, end: float) -> float:
    """A bare year stands for its middle, or for as much of that as has passed by the `end`."""
    if year := _YEAR.fullmatch(text):
        start = dates.hours_of(f"{max(int(year[1]), 1901)}-01-01", True) or 0.0
        start -= max(1901 - int(year[1]), 0) * 8766
        return start if start > end else min(start + 4383, end)
    if order is None and (doubt := dates.doubt_about(text)):
        raise InputError(doubt)
    hours = dates.hours_of(text, order != "mdy")
    if hours is None:
        raise InputError(dates.WHOLE_DATE)
    return hours


def with_ages(rows: list[PartRow], as_of: str | None, stated_order: str | None) -> str:
    """Give each row that has a date its age. Return a note of how they were counted."""
    order = stated_order or dates.proven_order(row.text("installed_on") for row in rows)
    end = dates.closing_date(as_of, order) if as_of else dates.now() // 24 * 24
    until = as_of or "today"
    for row in (row for row in rows if row.text("installed_on")):
        try:
            if "age" in row.values:
                raise InputError("the row has both an age and a date of installation. Empty one of them.")
            age = end - _hours(row.text("installed_on"), order, end)
            if age < 0:
                raise InputError(f"this is later than {until}. Correct it, or give a later --as-of.")
            row.values["age"] = Value(Decimal(round(age)), time_unit("hours"))
        except InputError as error:
            row.faults += row.error("installed_on", error.messages[0]).messages
    note = f"Ages are counted from the dates of installation to {until}."
    if any(_YEAR.fullmatch(row.text("installed_on")) for row in rows):
        note += " A year alone stands for its middle."
    return note if as_of else f"{note} To fix that date, give --as-of."

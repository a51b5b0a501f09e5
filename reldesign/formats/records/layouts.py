"""Which layout a table of records has. Where its headings allow two readings, the user is asked."""

import numpy as np

from reldesign.base.time_units import HOURS
from reldesign.errors import Answer, InputError
from reldesign.formats import dates
from reldesign.formats.numbers import readings
from reldesign.formats.records import lives
from reldesign.formats.records.event_log import by_events
from reldesign.formats.records.headings import RUNNING_TIME, VAGUE_TIME, Measure, squeezed
from reldesign.formats.records.lives import Lives
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import Status, statuses_in

WANTED = "the columns of failure records: an age, two dates, or a unit with the date of each event; and a status"
_LEAST_DUTY, _MOST_DUTY = 0.1, 1.1  # an age over the time between its dates, outside which the two disagree
_GROUPINGS = ("type", "class", "category", "model", "family")


def _take_the_names_of_a_log(sheet: Sheet, status_columns: list[int]) -> None:
    """In a log, Equipment may name the unit, and Type its kind."""
    if not sheet.has("unit"):
        names = [column for column in sheet.claiming("component") if not sheet.is_stated(column)]
        sheet.columns["unit"] = (names or sheet.claiming("component"))[-1]
        if sheet.columns["unit"] == sheet.columns["component"]:
            del sheet.columns["component"]
    for column, meaning in sheet.meanings.items():
        if not meaning and column not in status_columns and squeezed(sheet.table.header[column]) in _GROUPINGS:
            sheet.columns.setdefault("component", column)


def _is_log(sheet: Sheet, status_columns: list[int]) -> bool:
    if not (sheet.has("date") and (sheet.has("unit") or sheet.has("component"))):
        return False
    if sheet.is_stated(sheet.columns["date"]):
        return True
    if sheet.has("lower", "upper") or sheet.has("installed", "removed"):
        return False
    if not sheet.has("time"):
        return True
    if sheet.is_stated(sheet.columns["time"]):
        return False
    return any(Status.INSTALLED in statuses_in(sheet, column) for column in status_columns)


def _duty(sheet: Sheet) -> float | None:
    """Return the usual ratio of the age to the time between the two dates, over the first rows that have all three."""
    unit = float(sheet.measure("time").hours or HOURS[sheet.how.time_unit])
    columns = [sheet.columns[key] for key in ("time", "installed", "removed")]
    rows = [[cells[column] for column in columns] for _, cells in sheet.table.rows[:200]]
    day_first = (sheet.how.dates or dates.proven_order(cell for row in rows for cell in row[1:])) != "mdy"
    ratios = []
    for age, *ends in rows:
        start, end = (dates.hours_of(cell, day_first) for cell in ends)
        if start and end and end > start and readings(age):
            ratios.append(float(min(readings(age).values())) * unit / (end - start))
    return float(np.median(ratios)) if ratios else None


def _check_is_the_life(sheet: Sheet) -> None:
    """Beside dates, a column such as Duration may well be the length of the repair."""
    column = sheet.columns["time"]
    name = sheet.name_of(column)
    if sheet.is_stated(column) or name in RUNNING_TIME or sheet.measure("time").usage:
        return
    dated = [key for key in ("installed", "removed", "date") if sheet.has(key) and sheet.has_dates(sheet.columns[key])]
    duty = _duty(sheet) if {"installed", "removed"} <= set(dated) else None
    if duty is not None and not _LEAST_DUTY <= duty <= _MOST_DUTY:
        cause = f"this is about {duty:.2g} times the time between the dates, so it may be no life, or in another unit"
        raise sheet.refusal(column, cause, "ignore", "time", "time (days)")
    in_a_log = name in VAGUE_TIME and "date" in dated and sheet.has("unit")
    if duty is None and dated and (name == "duration" or in_a_log):
        raise sheet.refusal(column, "beside a date, this could be the life or the length of the job", "time", "ignore")


def _are_bounds(sheet: Sheet, status_columns: list[int]) -> bool:
    """Say whether Start and End bound the age at failure, as in Minitab."""
    columns = [sheet.columns["installed"], sheet.columns["removed"]]
    if sheet.name_of(columns[0]) not in ("start", "starttime") or any(map(sheet.has_dates, columns)):
        return False
    if any("*" in sheet.cells(column) for column in columns):
        return True
    if any(Status.FAILED_BETWEEN in statuses_in(sheet, column) for column in status_columns):
        return True
    if sheet.has("count") and not status_columns:
        return True
    if sheet.how.expects_dates:
        return False
    start, end = (("columns", sheet.table.header[column]) for column in columns)
    raise sheet.refusal(
        columns[0],
        f"this and {end[1]!r} could bound the age at failure, or the watch, or be readings of a meter",
        Answer("Each unit failed between these ages", start, "lower", ((end, "upper"),)),
        Answer("It was watched from one age to the other", start, "entry", ((end, "time"),)),
        Answer("They are readings of an hour meter", start, "installed (hours)"),
    )


def _meter(sheet: Sheet) -> Measure | None:
    """Return the unit, if `installed` and `removed` are readings of a meter; None if they are dates."""
    columns = [sheet.columns["installed"], sheet.columns["removed"]]
    if any(map(sheet.has_dates, columns)) or not any(map(readings, sheet.cells(columns[0])[:200])):
        return None
    measure = sheet.shared_measure("installed", "removed")
    if measure.hours or measure.usage:
        return measure
    if measure.dates or sheet.how.expects_dates:
        return None
    cause = "these numbers could be readings of a meter, or a spreadsheet's dates"
    raise sheet.refusal(columns[0], cause, "installed (hours)", "installed (date)")


def read_lives(sheet: Sheet, status_columns: list[int]) -> Lives:
    if _is_log(sheet, status_columns):
        _take_the_names_of_a_log(sheet, status_columns)
        return by_events(sheet, status_columns)
    if sheet.has("time"):
        _check_is_the_life(sheet)
        if sheet.has("lower") and not sheet.has("upper"):
            sheet.columns.setdefault("last_good", sheet.columns["lower"])
        return lives.by_ages(sheet, status_columns)
    if not sheet.has("lower", "upper") and sheet.has("installed", "removed") and _are_bounds(sheet, status_columns):
        sheet.columns |= {"lower": sheet.columns["installed"], "upper": sheet.columns["removed"]}
    if sheet.has("lower", "upper"):
        return lives.by_bounds(sheet, status_columns)
    if not sheet.has("installed", "removed"):
        raise InputError(f"{sheet.table.file}: no column gives the ages. The header needs {WANTED}.")
    if meter := _meter(sheet):
        return lives.by_meter(sheet, status_columns, meter)
    return lives.by_dates(sheet, status_columns)

"""A log with a row for each event of each unit, as a maintenance system exports it."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.time_units import HOURS
from reldesign.formats.records.lives import Lives, end_of_watch
from reldesign.formats.records.names import in_one_spelling
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import Status, check_unread_columns, statuses_in

_EVENTS = (Status.FAILED, Status.WORKING, Status.RENEWED, Status.RETIRED, Status.INSTALLED, Status.INSPECTED)
_CHANGE_NOTHING = (Status.WORKING, Status.INSPECTED)
_LEFT_OUT = {
    "unstarted": "Events left out because the life that they end has no known start",
    "repeated": "Failures left out because their unit had failed or been renewed at the same moment",
    "idle": "Inspections and other events that renew nothing, and were left out",
    "late": "Events left out because they are after --as-of",
}


class _Event(NamedTuple):
    """They sort by time, and at one time a life's end comes before an installation."""

    hours: float
    status: int
    row: int


class _Life(NamedTuple):
    hours: float
    failed: bool
    row: int


def _lives_of(events: list[_Event], end: float, left_out: Counter[str]) -> list[_Life]:
    """Follow one unit through its events."""
    lives = []
    start: _Event | None = None
    for event in sorted(events):
        if event.status in _CHANGE_NOTHING or event.hours > end:
            left_out["late" if event.hours > end else "idle"] += 1
            continue
        failed = event.status == Status.FAILED
        if start is None:
            left_out["unstarted"] += event.status != Status.INSTALLED
        elif event.hours > start.hours:
            lives.append(_Life(event.hours - start.hours, failed, event.row))
        else:
            left_out["repeated"] += failed
        start = None if event.status == Status.RETIRED else event
    if start is not None and end > start.hours:
        lives.append(_Life(end - start.hours, False, start.row))
    return lives


def _what_happened(sheet: Sheet, status_columns: list[int]) -> Ints:
    if not status_columns and not sheet.is_stated(sheet.columns["date"]):
        raise sheet.refusal(
            sheet.columns["date"], "no column says what happened. Add one, unless each event is a failure", "date"
        )
    if not status_columns:
        sheet.notes.append(f"{sheet.name} does not say what happened, so every event is a failure.")
        statuses = np.full(len(sheet.table.rows), Status.FAILED)
    else:
        statuses = statuses_in(sheet, status_columns[0])
        cause = "this is not a known event. Write install, failure, preventive, inspection or retired."
        sheet.require(np.isin(statuses, _EVENTS), status_columns[0], cause)
        if sheet.key_of(status_columns[0]) == "censored" or sheet.name_of(status_columns[0]) == "failed":
            statuses[statuses == Status.WORKING] = Status.RENEWED
    check_unread_columns(sheet, status_columns, statuses == Status.FAILED)
    return statuses


def by_events(sheet: Sheet, status_columns: list[int]) -> Lives:
    """An installation starts a life. A failure or a planned renewal ends one, and starts the next."""
    sheet.keep("unit", "date", "component", "installed")
    order = sheet.date_order(key for key in ("date", "installed") if sheet.has(key))
    hours = sheet.dates("date", order, optional=False)
    statuses = _what_happened(sheet, status_columns)
    names = [in_one_spelling(sheet, key) for key in ("unit", "component") if sheet.has(key)]
    installed = sheet.dates("installed", order) if sheet.has("installed") else np.full(len(hours), np.nan)
    events = defaultdict(list)
    for row, unit in enumerate(zip(*names, strict=True)):
        events[unit].append(_Event(hours[row], statuses[row], row))
        if np.isfinite(installed[row]):
            events[unit].append(_Event(installed[row], Status.INSTALLED, row))
    end, until = end_of_watch(sheet, order, hours.max())
    left_out: Counter[str] = Counter()
    lives = [life for own in events.values() for life in _lives_of(own, end, left_out)]
    sheet.notes.append(
        f"{sheet.name} is read as a log of events. Every failure and every planned job is taken to renew its unit, "
        f"and each unit's last life to go on until {until}."
    )
    sheet.notes += [f"{words}: {left_out[why]:,}." for why, words in _LEFT_OUT.items() if left_out[why]]
    ages = np.array([life.hours for life in lives]) / float(HOURS[sheet.how.time_unit])
    failed = np.array([life.failed for life in lives], dtype=bool)
    rows = np.array([life.row for life in lives], dtype=np.intp)
    return Lives(ages, np.where(failed, ages, np.inf), np.zeros(len(ages)), np.ones(len(ages)), rows)

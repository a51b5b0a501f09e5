"""Tables that have the headings of one layout and may hold something else: jobs, histories, or a register."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.time_units import HOURS
from reldesign.base.words import base_name
from reldesign.errors import InputError
from reldesign.formats import dates
from reldesign.formats.records.contents import number_in
from reldesign.formats.records.headings import NARROWER, RUNNING_TIME, VAGUE_START, VAGUE_TIME
from reldesign.formats.records.lives import says_failure
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import tells_of
from reldesign.formats.records.topics import Topic, topics_of
from reldesign.formats.records.words import Status

_LOOKED_AT = 2000  # rows
_LEAST_DUTY, _MOST_DUTY = 0.1, 1.1  # an age over the time between its dates, outside which the two disagree
_SHORT_AS_A_JOB = 0.02  # of the time that the table covers
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum|average|mean", re.IGNORECASE)
_AGE_TODAY = ("age", "timeinservice", "servicetime", "timesincenew", "tsn", *RUNNING_TIME)


def _first_dates(sheet: Sheet, *keys: str) -> list[Floats]:
    return first_dates_in(sheet, *(sheet.columns[key] for key in keys))


def first_dates_in(sheet: Sheet, *indices: int) -> list[Floats]:
    """Return the dates of the first rows, roughly: one that cannot be read is NaN."""
    columns = [sheet.cells(index)[:_LOOKED_AT] for index in indices]
    day_first = (sheet.how.dates or dates.proven_order(cell for cells in columns for cell in cells)) != "mdy"
    return [np.array([dates.hours_of(cell, day_first) or np.nan for cell in cells]) for cells in columns]


def _first_numbers(sheet: Sheet, key: str) -> Floats:
    return np.array([number_in(cell) for cell in sheet.cells(sheet.columns[key])[:_LOOKED_AT]])


def _successive_rows(sheet: Sheet, column: int | None, order: Floats) -> tuple[list[int], list[int]]:
    """Return each of the first rows that is followed by another with the same name, and that other."""
    rows = defaultdict(list)
    names = [""] * len(order) if column is None else sheet.cells(column)
    for row in np.argsort(order, kind="stable").tolist():
        rows[names[row]].append(row)
    pairs = [pair for own in rows.values() for pair in pairwise(own)]
    return [earlier for earlier, _ in pairs], [later for _, later in pairs]


def _median(values: Floats) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def _has_two_dates(sheet: Sheet) -> bool:
    return sheet.has("installed", "removed") and all(
        sheet.has_dates(sheet.columns[x]) for x in ("installed", "removed")
    )


def check_has_no_totals(sheet: Sheet) -> None:
    """A row at the foot that has one such word, and otherwise only numbers, is no life."""
    for line, cells in sheet.table.rows[-3:]:
        worded = [column for column, cell in enumerate(cells) if cell and np.isnan(number_in(cell))]
        if len(worded) != 1 or not _TOTAL.fullmatch(word := cells[worded[0]]):
            continue
        if sheet.cells(worded[0]).count(word) == 1:
            dropping = sheet.how.dropping("Leave it out", sheet.heading(worded[0]), [word])
            cause = "this row seems to sum up the others. If it is a life, give it another name."
            raise InputError(sheet.table.doubt(line, worded[0], cause, dropping))


def are_as_short_as_jobs(starts: Floats, ends: Floats) -> bool:
    covered = np.nanmax(ends, initial=0.0) - np.nanmin(starts, initial=np.inf)
    return bool(_median(ends - starts) < _SHORT_AS_A_JOB * covered)


def check_are_not_jobs(sheet: Sheet) -> None:
    """A start and an end may be those of a repair. Then they are close, or far from the unit's next start."""
    if not _has_two_dates(sheet) or sheet.name_of(sheet.columns["installed"]) not in VAGUE_START:
        return
    if sheet.has("time") and sheet.is_stated(sheet.columns["time"]):
        return
    starts, ends = _first_dates(sheet, "installed", "removed")
    span = _median(ends - starts)
    are_short = are_as_short_as_jobs(starts, ends)
    for key in filter(sheet.has, ("unit", "component")):
        earlier, later = _successive_rows(sheet, sheet.columns[key], starts)
        are_short |= span < _median(starts[later] - ends[earlier])
    if are_short:
        start, end = sheet.columns["installed"], sheet.columns["removed"]
        jobs = sheet.meaning(start, "date", "Each row is a job, and lives lie between the jobs")
        jobs = jobs._replace(also=((("columns", sheet.heading(end)), "restored"),))
        cause = f"this and {sheet.heading(end)!r} look like the start and the end of a job, and not of a life"
        raise sheet.refusal(start, cause, jobs, sheet.meaning(start, "installed", "Each row is a whole life"))


def check_are_not_histories(sheet: Sheet) -> None:
    """Several failures of one unit since one installation are no separate lives."""
    if not sheet.has("unit"):
        return
    columns = [sheet.columns[key] for key in ("unit", "installed", "component") if sheet.has(key)]
    starts = [start for start in zip(*map(sheet.cells, columns), strict=True) if all(start)]
    if len(set(starts)) < len(starts):
        log = sheet.meaning(sheet.columns["removed"], "date", "Each row is an event in the unit's history")
        apart = sheet.meaning(columns[0], "ignore", "Each row is the life of a different part")
        raise sheet.refusal(columns[0], "some units have several rows with one date of installation", log, apart)


def check_are_not_lives(sheet: Sheet) -> None:
    """In what looks like a log, an installation for nearly every row suggests that the date ends that life."""
    date = sheet.columns["date"]
    if not sheet.has("installed") or sheet.is_stated(date):
        return
    starts = set(zip(sheet.cells(sheet.columns["unit"]), sheet.cells(sheet.columns["installed"]), strict=True))
    if len(starts) > 0.8 * len(sheet.table.rows):
        event = sheet.meaning(date, "date", "An event, after which the unit went on")
        cause = "each row has its own installation, so this date may end a life or only be an event in it"
        raise sheet.refusal(date, cause, "removed", event)


def _ages_run_in_order(sheet: Sheet, names: int | None, least: int) -> bool:
    """Say whether the ages rise, or fall, through the rows that have one name in a column; or through all the rows."""
    ages = _first_numbers(sheet, "time")
    is_dated = sheet.has("date") and sheet.has_dates(sheet.columns["date"])
    earlier, later = _successive_rows(sheet, names, _first_dates(sheet, "date")[0] if is_dated else ages * 0)
    steps = ages[later] - ages[earlier]
    return len(steps) >= least and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.95


def check_ages_do_not_add_up(sheet: Sheet) -> None:
    """Ages that rise from each row of a unit to its next are those of one history, and no separate lives."""
    column = sheet.columns["time"]
    if sheet.has("entry") or sheet.name_of(column) in ("cumulative_time", "own_life"):
        return
    is_a_total = Topic.TOTAL in topics_of(sheet.heading(column))
    if sheet.has("unit"):
        adds_up = _ages_run_in_order(sheet, sheet.columns["unit"], 2 if is_a_total else 4)
    else:
        names = [x for x in sheet.unread if sheet.contents(x).holds_names]
        adds_up = is_a_total and any(_ages_run_in_order(sheet, x, 2) for x in [None, *names])
    if adds_up:
        stated = sheet.how.stated_for(sheet.heading(column)) or ""
        unit = stated[len(base_name(stated)) :]
        cause = (
            "the ages run in order from row to row, as if they all counted from a unit's first day. "
            "If so, and a repair left it as old as it was, add a column entry with the age of the row before"
        )
        sheet.ask(column, cause, f"cumulative_time{unit}", f"own_life{unit}")


def check_is_no_register(sheet: Sheet) -> None:
    """A list of assets with their ages tells of no failure."""
    column = sheet.columns["time"]
    if sheet.statuses or says_failure(sheet, column) or sheet.name_of(column) in NARROWER:
        return
    if sheet.has("removed") and not sheet.contents(sheet.columns["removed"]).has_gaps:
        return
    others = [sheet.contents(x) for x in sheet.meanings if x != column and sheet.key_of(x) != "count"]
    names_each = any(x.holds_names and not x.holds_numbers and not x.repeats and x.filled > 2 for x in others)
    is_an_age = sheet.name_of(column) in _AGE_TODAY and bool(others)
    if sheet.has("unit") or sheet.has("installed") or names_each or is_an_age:
        stated = sheet.how.stated_for(sheet.heading(column)) or ""
        cause = (
            "nothing says that these units failed, and this may be a register of units that still work. "
            "A law needs failures: add a column status, or name the register as the assets of a log"
        )
        sheet.ask(column, cause, "failure_time" + stated[len(base_name(stated)) :])


def _duty(sheet: Sheet) -> float | None:
    """Return the usual ratio of the age to the time between the two dates."""
    unit = float(sheet.measure("time").hours or HOURS[sheet.how.time_unit])
    starts, ends = _first_dates(sheet, "installed", "removed")
    duty = _median(_first_numbers(sheet, "time") * unit / np.where(ends > starts, ends - starts, np.nan))
    return duty if np.isfinite(duty) else None


def check_is_the_life(sheet: Sheet) -> None:
    """Beside dates, a column such as Duration may well be the length of the repair."""
    column = sheet.columns["time"]
    name = sheet.name_of(column)
    if sheet.is_stated(column) or name in RUNNING_TIME or sheet.measure("time").usage:
        return
    no_life = sheet.meaning(column, "ignore", "It is no life: go by the dates")
    dated = [key for key in ("installed", "removed", "date") if sheet.has(key) and sheet.has_dates(sheet.columns[key])]
    duty = _duty(sheet) if {"installed", "removed"} <= set(dated) else None
    if duty is not None and not _LEAST_DUTY <= duty <= _MOST_DUTY:
        cause = f"this is about {duty:.2g} times the time between the dates, so it may be no life, or in another unit"
        raise sheet.refusal(column, cause, no_life, "time", "time (days)")
    has_dates = any(sheet.has_dates(x) for x in sheet.meanings if not sheet.is_stated(x))
    has_one_date = "date" in dated or (has_dates and not dated)
    in_a_log = name in VAGUE_TIME and has_one_date and (sheet.has("unit") or tells_of(sheet, Status.RENEWED))
    if duty is None and has_dates and (name == "duration" or in_a_log):
        keys = ["time", "downtime"] if has_one_date else ["time"]
        raise sheet.refusal(column, "beside a date, this could be the life or the length of the job", *keys, no_life)

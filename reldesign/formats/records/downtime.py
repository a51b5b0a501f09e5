"""When the jobs in a log began and ended. Between the two a unit is down, and does not age."""

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.base.time_units import split_unit, time_unit
from reldesign.base.words import listing
from reldesign.errors import Answer, ToFill
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.records.histories import Histories
from reldesign.formats.records.job_columns import ONE_JOB, as_life, as_time_down, is_dated_by_ends
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.topics import Topic, topics_of
from reldesign.formats.records.words import Status

_DAY = 24  # hours
_MATTERS = 0.01  # of all the time that was watched


def _column_of_the_ends(sheet: Sheet) -> int:
    return next(sheet.columns[key] for key in ("downtime", "restored") if sheet.has(key))


def _as_down(sheet: Sheet, label: str) -> Answer:
    return sheet.meaning(_column_of_the_ends(sheet), "downtime" if sheet.has("downtime") else "restored", label)


def _hours_down(sheet: Sheet) -> Floats:
    """Read the lengths, which are written as 26:30, or with a unit in each cell or in the heading."""
    column = sheet.columns["downtime"]
    cells = sheet.cells(column)
    if sheet.contents(column).holds_lengths_of_time:
        if ":" in sheet.contents(column).sample[0]:
            return sheet.clock_hours(column)
        numerals, names = zip(*map(split_unit, cells), strict=True)
        sizes = np.array([float(unit.size) if unit else np.nan for unit in map(time_unit, names)])
        numbers = sheet.numbers("downtime", numerals)
        sheet.require(np.isfinite(sizes) | ~(numbers > 0), column, "the other cells have a unit of time. Give one.")
        return numbers * sizes
    if not (unit := sheet.measure("downtime").hours):
        raise sheet.refusal(column, "the time down has no unit", *as_time_down(sheet, column))
    return sheet.numbers("downtime") * float(unit)


def _ask_about_unended_failures(sheet: Sheet, rows: Bools, wanted: str) -> None:
    column = _column_of_the_ends(sheet)
    answers = [_as_down(sheet, "Those failures took no time")]
    if np.array_equal(sheet.is_empty(column), rows):  # the answer would fill the other rows' cells too
        answers.append(as_empty("An empty cell stands for this", sheet.heading(column), ToFill(wanted)))
    cause = "the unit failed, and this does not say for how long it was down. Fill it in"
    sheet.ask_of_rows(rows, column, cause, *answers)


def _by_lengths(sheet: Sheet, dated: Floats, are_jobs: Bools) -> tuple[Floats, Floats]:
    lengths = _hours_down(sheet)
    heading, date = (sheet.heading(sheet.columns[key]) for key in ("downtime", "date"))
    if not sheet.is_stated(sheet.columns["downtime"]):
        _ask_about_unended_failures(sheet, np.isnan(lengths) & sheet.failed, "NUMBER")
    side = "up to" if is_dated_by_ends(sheet) else "from"
    told = f"For {heading!r} {side} {date!r} a unit is down, and that time is no part of a life."
    if unknown := int((np.isnan(lengths) & are_jobs).sum()):
        told += f" Jobs with no length, which are taken to last no time: {unknown:,}."
    sheet.remarks.reading.append(told)
    lengths = np.nan_to_num(lengths)
    return (dated - lengths, dated) if is_dated_by_ends(sheet) else (dated, dated + lengths)


def _ends_within_a_day(sheet: Sheet, starts: Floats) -> Floats:
    """A job with only a time of day for its end ends when the clock next shows that."""
    column = sheet.clocks["restored"]
    if "date" not in sheet.clocks and not sheet.has_times_of_day("date"):
        sheet.ask(column, "no column gives the time of day at which the job began", as_life(sheet, column))
    sheet.columns["restored"] = column
    return starts + np.round(sheet.clock_hours(column) - starts % _DAY, 6) % _DAY


def _by_ends(sheet: Sheet, starts: Floats, ends: Floats) -> Floats:
    column = sheet.columns["restored"]
    is_early = ends < np.where(ends % _DAY == 0, starts // _DAY * _DAY, starts)  # an end may lack its time of day
    spans = (ends - starts)[np.isfinite(ends - starts)]
    start = repr(sheet.heading(sheet.columns["date"]))
    if not sheet.is_stated(column) and is_early.any():
        cause = f"this seems to end the job, but comes before {start}"
        others = _as_down(sheet, "These jobs took no time, and the others ended here")
        sheet.ask_of_rows(is_early, column, cause, others, as_life(sheet, column))
    elif not sheet.is_stated(column) and len(spans) and np.median(spans) > ONE_JOB:
        cause = f"this seems to end the job, but is usually weeks after {start}, so the unit may have run meanwhile"
        sheet.ask(column, cause, "restored", as_life(sheet, column))
    elif not sheet.is_stated(column):
        _ask_about_unended_failures(sheet, np.isnan(ends) & sheet.failed, "DATE")
    told = f"From {start} to {sheet.heading(column)!r} a unit is down, and that time is no part of a life."
    if unended := int((is_early | np.isnan(ends)).sum()):
        told += f" Jobs with no end, or one before their start, which are taken to last no time: {unended:,}."
    sheet.remarks.reading.append(told)
    return np.fmax(starts, ends)


def read_jobs(sheet: Sheet, order: str | None, are_jobs: Bools) -> tuple[Floats, Floats]:
    """Return when each row's unit stopped, and when it ran again. Where nothing says, that is at once."""
    dated = sheet.dates("date", order, optional=False)
    if sheet.has("downtime"):
        return _by_lengths(sheet, dated, are_jobs)
    if sheet.has("restored"):
        return dated, _by_ends(sheet, dated, sheet.dates("restored", order))
    if "restored" in sheet.clocks:
        return dated, _by_ends(sheet, dated, _ends_within_a_day(sheet, dated))
    sheet.remarks.reading.append("No column is read as the time down, so any such time counts as life.")
    return dated, dated


def check_none_failed_while_down(sheet: Sheet, histories: Histories) -> None:
    if not histories.failures_while_down.any():
        return
    column = _column_of_the_ends(sheet)
    if not sheet.is_stated(column) and not sheet.remarks.questions:
        cause = "a unit failed again by the end of its job before, so it may have run while that job was open"
        sheet.ask(column, cause, as_life(sheet, column), _as_down(sheet, "It was down: leave out such failures"))


def check_idle_jobs_stop_units(sheet: Sheet, histories: Histories, words: list[str], watched: float) -> None:
    """A job that renews nothing may be done on a running unit. Ask, if such jobs take much of the `watched` hours."""
    hours = (histories.restored - histories.hours)[histories.status == Status.INSPECTED].sum()
    if hours <= _MATTERS * watched or sheet.remarks.questions:
        return
    column = _column_of_the_ends(sheet)
    if not sheet.is_stated(column) and Topic.DOWN not in topics_of(sheet.heading(column)):
        ran = sheet.how.dropping("It ran: leave out those rows", sheet.heading(sheet.statuses[0]), words)
        cause = (
            f"the jobs {listing(map(repr, words))} renew nothing, and a unit may have run during their {hours:,.0f} h"
        )
        sheet.ask(column, cause, _as_down(sheet, "It was down, and did not age"), ran)

"""When the jobs in a log ended. From an event to the end of its job a unit is down, and does not age."""

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.errors import Answer
from reldesign.formats.records.histories import Histories
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.topics import says_the_end
from reldesign.formats.records.unread_column import Layout, UnreadColumn

ONE_JOB = 14 * 24  # hours, within which the dates of one work order usually lie
_DAY = 24  # hours


def _as_life(sheet: Sheet, column: int) -> Answer:
    return sheet.meaning(column, "ignore", "Count the time down as life")


def _may_end_the_jobs(column: UnreadColumn) -> bool:
    """One date for all the rows of a unit ends its service, and no job."""
    return says_the_end(column.heading) and column.contents.holds_dates and not column.is_one_for_each_unit


def find_ends_of_jobs(sheet: Sheet) -> None:
    """Take the column whose heading says that it ends the job, unless the events are dated by their ends."""
    if sheet.has("restored") or says_the_end(sheet.heading(sheet.columns["date"])):
        return
    ends = [x for x in sheet.unread if _may_end_the_jobs(UnreadColumn(sheet, x, Layout.LOG))]
    if len(ends) > 1:
        answers = (sheet.meaning(x, "restored", f"The unit ran again at {sheet.heading(x)!r}") for x in ends)
        others = tuple((("columns", sheet.heading(x)), "ignore") for x in ends[1:])
        neither = _as_life(sheet, ends[0])._replace(also=others)
        sheet.ask(ends[0], "several columns may say when a job ended and the next life began", *answers, neither)
    if ends:
        sheet.columns["restored"] = ends[0]


def hours_restored(sheet: Sheet, order: str | None, hours: Floats) -> Floats:
    """Return when each row's unit ran again. Where nothing says, that is at once."""
    if not sheet.has("restored"):
        return hours
    column = sheet.columns["restored"]
    ends = sheet.dates("restored", order)
    is_early = ends < np.where(ends % _DAY == 0, hours // _DAY * _DAY, hours)  # an end may lack its time of day
    spans = (ends - hours)[np.isfinite(ends - hours)]
    start = repr(sheet.heading(sheet.columns["date"]))
    if not sheet.is_stated(column) and is_early.any():
        cause = f"this seems to end the job, but comes before {start}"
        others = sheet.meaning(column, "restored", "These jobs took no time, and the others ended here")
        sheet.ask_of_rows(is_early, column, cause, others, _as_life(sheet, column))
    elif not sheet.is_stated(column) and len(spans) and np.median(spans) > ONE_JOB:
        cause = f"this seems to end the job, but is usually weeks after {start}, so the unit may have run meanwhile"
        sheet.ask(column, cause, "restored", _as_life(sheet, column))
    told = f"From {start} to {sheet.heading(column)!r} a unit is down, and that time is no part of a life."
    if unended := int((is_early | np.isnan(ends)).sum()):
        told += f" Jobs with no end, or one before their start, which are taken to last no time: {unended:,}."
    sheet.remarks.reading.append(told)
    return np.fmax(hours, ends)


def check_none_failed_while_down(sheet: Sheet, histories: Histories) -> None:
    if not histories.failures_while_down.any():
        return
    column = sheet.columns["restored"]
    if not sheet.is_stated(column) and not sheet.remarks.questions:
        cause = "a unit failed again by the end of its job before, so it may have run while that job was open"
        down = sheet.meaning(column, "restored", "It was down: leave out such failures")
        sheet.ask(column, cause, _as_life(sheet, column), down)

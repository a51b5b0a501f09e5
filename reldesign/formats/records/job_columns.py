"""Which columns of a log say when each job began and ended, or for how long its unit was down."""

import numpy as np

from reldesign.errors import Answer
from reldesign.formats.records.headings import VAGUE_TIME, measure_of
from reldesign.formats.records.lookalikes import first_dates_in
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.topics import Topic, is_a_numbering, says_the_end
from reldesign.formats.records.unread_column import Layout, UnreadColumn

ONE_JOB = 14 * 24  # hours, within which the dates of one work order usually lie
_USUAL_UNITS = ("hours", "minutes", "days")


def as_life(sheet: Sheet, column: int) -> Answer:
    return sheet.meaning(column, "ignore", "Count the time down as life")


def as_time_down(sheet: Sheet, column: int) -> list[Answer]:
    """Return the answer that takes a column for the time down, or one for each unit if it shows none."""
    if _shows_its_unit(sheet, column):
        return [sheet.meaning(column, "downtime")]
    return [sheet.meaning(column, f"downtime ({unit})") for unit in _USUAL_UNITS]


def is_dated_by_ends(sheet: Sheet) -> bool:
    return says_the_end(sheet.heading(sheet.columns["date"]))


def _unread(sheet: Sheet) -> list[UnreadColumn]:
    return [UnreadColumn(sheet, column, Layout.LOG) for column in sheet.unread]


def _shows_its_unit(sheet: Sheet, column: int) -> bool:
    return bool(measure_of(sheet.heading(column)).hours) or sheet.contents(column).holds_lengths_of_time


def _may_be_the_time_down(column: UnreadColumn) -> bool:
    contents = column.contents
    if not (contents.numbers.any() or contents.holds_lengths_of_time) or is_a_numbering(column.heading):
        return False
    if Topic.NO_TIME_DOWN in column.topics or Topic.METER in column.topics or contents.holds_years:
        return False
    if column.key == "time" and column.sheet.name_of(column.index) not in VAGUE_TIME:
        return False
    if Topic.DURATION in column.topics or Topic.DOWN in column.topics:
        return column.is_a_length_of_time or not contents.holds_yes_or_no
    if column.rises_in_each_history or Topic.DATE_OF_PAPERWORK in column.topics:
        return False
    if contents.holds_times_of_day:
        return Topic.REPAIR in column.topics
    return column.is_a_length_of_time or contents.holds_lengths_of_time or {Topic.REPAIR, Topic.TIME} <= column.topics


def _is_surely(column: UnreadColumn, topic: Topic) -> bool:
    is_a_plan = Topic.DATE_OF_PAPERWORK in column.topics
    return topic in column.topics and not is_a_plan and _shows_its_unit(column.sheet, column.index)


def _may_end_the_jobs(column: UnreadColumn) -> bool:
    """One date for all the rows of a unit ends its service, and no job."""
    return says_the_end(column.heading) and column.contents.holds_dates and not column.is_one_for_each_unit


def _may_start_the_jobs(column: UnreadColumn) -> bool:
    is_of_something_else = says_the_end(column.heading) or Topic.DATE_OF_PAPERWORK in column.topics
    if not column.contents.holds_dates or is_of_something_else or column.is_one_for_each_unit:
        return False
    starts, ends = first_dates_in(column.sheet, column.index, column.sheet.columns["date"])
    spans = (ends - starts)[np.isfinite(ends - starts)]
    return bool(spans.any() and 0 <= np.median(spans) <= ONE_JOB)


def _take_the_starts(sheet: Sheet) -> None:
    """In a log that is dated by the ends of its jobs, a life ends where another column says that the job began."""
    end = sheet.columns["date"]
    starts = [column.index for column in _unread(sheet) if _may_start_the_jobs(column)]
    if len(starts) == 1 and not sheet.is_stated(end) and not sheet.contents(starts[0]).has_gaps:
        sheet.columns |= {"date": starts[0], "restored": end}
    elif starts:
        ending = ((("columns", sheet.heading(end)), "restored"),)
        answers = (
            sheet.meaning(x, "date", f"It stopped at {sheet.heading(x)!r}")._replace(also=ending) for x in starts
        )
        others = tuple((("columns", sheet.heading(x)), "ignore") for x in starts[1:])
        cause = f"{sheet.heading(end)!r} ends each job, and the unit may have been down since this date"
        sheet.ask(starts[0], cause, *answers, as_life(sheet, starts[0])._replace(also=others))


def _take_the_ends(sheet: Sheet, ends: list[int]) -> None:
    if len(ends) > 1:
        answers = (sheet.meaning(x, "restored", f"The unit ran again at {sheet.heading(x)!r}") for x in ends)
        others = tuple((("columns", sheet.heading(x)), "ignore") for x in ends[1:])
        neither = as_life(sheet, ends[0])._replace(also=others)
        sheet.ask(ends[0], "several columns may say when a job ended and the next life began", *answers, neither)
    if ends:
        sheet.columns["restored"] = ends[0]


def _take_the_lengths(sheet: Sheet, lengths: list[UnreadColumn]) -> None:
    if len(lengths) == 1 and _is_surely(lengths[0], Topic.DURATION):
        sheet.columns["downtime"] = lengths[0].index
        return
    for column in lengths:
        cause = "this may be how long the unit was down, which is no part of a life"
        sheet.ask(column.index, cause, *as_time_down(sheet, column.index), as_life(sheet, column.index))


def find_job_columns(sheet: Sheet) -> None:
    """A column that plainly gives the time down comes first, then the job's two dates, and then any other length."""
    if sheet.has("restored", "downtime"):
        ways = (sheet.columns[key] for key in ("restored", "downtime"))
        answers = (sheet.meaning(x, "ignore", f"Do not go by {sheet.heading(x)!r}") for x in ways)
        sheet.ask(sheet.columns["downtime"], "another column says when the unit ran again", *answers)
    if sheet.has("restored") or sheet.has("downtime"):
        return
    unread = _unread(sheet)
    lengths = list(filter(_may_be_the_time_down, unread))
    ends = [] if is_dated_by_ends(sheet) else [column.index for column in unread if _may_end_the_jobs(column)]
    plain = [column for column in lengths if Topic.DOWN in column.topics]
    is_plain = len(plain) == 1 and _is_surely(plain[0], Topic.DOWN)
    if is_plain and all(plain[0].contents.filled >= sheet.contents(end).filled for end in ends):
        sheet.columns["downtime"] = plain[0].index
        return
    if is_dated_by_ends(sheet):
        _take_the_starts(sheet)
    _take_the_ends(sheet, ends)
    if not sheet.has("restored"):
        _take_the_lengths(sheet, lengths)

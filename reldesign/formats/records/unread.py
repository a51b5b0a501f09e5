"""Whether a column that is not read is harmless, or a question.

This is the one place that decides. A column is harmless only if none of the signs below shows in its heading or its
cells. Each sign is a function that returns its question, and the first that shows is asked.
"""

from itertools import islice

import numpy as np

from reldesign.base.time_units import time_unit
from reldesign.base.words import listing, quoted
from reldesign.errors import Doubt, InputError
from reldesign.formats import dates
from reldesign.formats.cell_words import YES_NO
from reldesign.formats.records import words
from reldesign.formats.records.headings import RUNNING_TIME, measure_of, squeezed
from reldesign.formats.records.job_columns import ONE_JOB
from reldesign.formats.records.sheet import STATUS_KEYS, Sheet
from reldesign.formats.records.topics import Topic, is_a_numbering
from reldesign.formats.records.unread_column import Layout, UnreadColumn
from reldesign.formats.records.words import WORDS, Status

_LOOKED_AT = 2000  # rows
_OTHER_WORK = ("install", "installation", "inspection", "lubrication", "calibration")
_IN_SERVICE = ("active", "operational", "operating", "inservice", "running", "working", "installed", "standby", "ok")
_OUT_OF_SERVICE = ("scrapped", "disposed", "inactive", "outofservice", "removed", "mothballed", "spare")


def _holds_states_of_orders(column: UnreadColumn) -> Doubt | None:
    """An order that was cancelled, or is still open, may stand for no event at all."""
    cells = column.contents.distinct
    if words.VOID.match(column.heading):
        undone = [cell for cell in cells if YES_NO.get(words.word_of(cell), True)]
    elif column.contents.is_few and words.are_states_of_orders(set(cells)) and not column.is_chosen_from:
        is_of_states = Topic.STATE in column.topics or any(map(words.says_done, cells))
        undone = [cell for cell in cells if (not words.says_done(cell) if is_of_states else words.VOID.match(cell))]
        undone += [""] * (is_of_states and column.contents.has_gaps)
    else:
        undone = list(filter(words.VOID.match, cells)) if words.VOID.search("\n".join(cells)) else []
    every_row = column.means("ignore", "Count every row as an event")
    if undone:
        cause = f"rows with {listing(map(quoted, undone), last='or')} here may stand for nothing that happened"
        return column.doubt(cause, column.dropping("Leave out those rows", undone), every_row)
    if Topic.STATE not in column.topics or column.says_nothing_new or column.is_chosen_from:
        return None
    if not (any(map(words.says_done, cells)) or column.contents.words <= WORDS.keys()):
        answers = (column.dropping(f"Leave out {quoted(cell)}", [cell]) for cell in cells[:8])
        return column.doubt("these states are not known, and some may mark rows that do not count", *answers, every_row)
    return None


def _holds_states_of_assets(column: UnreadColumn) -> Doubt | None:
    """An asset with no date of retirement counts as working to the end."""
    sheet = column.sheet
    if not column.contents.is_few or column.is_chosen_from:
        return None
    is_undated = np.isnan(sheet.hours[sheet.columns["removed"]]) if sheet.has("removed") else slice(None)
    cells = dict.fromkeys(np.array(column.contents.cells, dtype=object)[is_undated])
    if Topic.STATE in column.topics and len(cells) > 1:
        gone = [cell for cell in cells if squeezed(cell) not in _IN_SERVICE]
    else:
        gone = [x for x in cells if squeezed(x) in _OUT_OF_SERVICE or WORDS.get(squeezed(x)) == Status.RETIRED]
    if not gone:
        return None
    cause = (
        f"assets with {listing(map(quoted, gone), last='or')} here may be out of service, and no date says since when"
    )
    dropping = column.dropping("Leave them out, and lose their failures", gone)
    return column.doubt(f"{cause}. Add a column of removal dates", dropping, column.means("ignore", "They still run"))


def _holds_words_for_events(column: UnreadColumn) -> Doubt | None:
    """It may say that a row which counts as a failure is none, or that only some failures renewed their unit."""
    if column.contents.holds_dates:
        return None
    cells = column.cells_of_failures
    for cell in cells:
        word = words.word_of(cell)
        if words.says_survived(word) or (word in _OTHER_WORK and not column.is_paperwork):
            cause = f"{quoted(cell)} here says that a unit did not fail, and its row would count as a failure"
            return column.doubt(cause, "failure_mode", "status", column.means("ignore", "Those rows are failures"))
    renewing = list(filter(words.says_made_new, cells))
    is_coded = column.contents.is_few and column.contents.holds_names and column.contents.repeats
    is_coded &= Topic.PAPERWORK not in column.topics or Topic.KIND in column.topics
    if column.layout is Layout.LOG and is_coded and 0 < len(renewing) < len(cells) and not column.says_nothing_new:
        cause = f"{quoted(renewing[0])} here suggests that only some failures made their unit new"
        return column.doubt(cause, "status", column.means("ignore", "Treat all the failures alike"))
    return None


def _may_say_who_failed(column: UnreadColumn) -> Doubt | None:
    contents = column.contents
    if not contents.is_few or contents.holds_dates:
        return None
    is_yes_or_no = contents.holds_yes_or_no
    if not column.sheet.statuses:
        lacks_a_fault = Topic.DIAGNOSIS in column.topics and any(
            squeezed(cell) in words.NO_FAULT for cell in column.cells_of_failures
        )
        if lacks_a_fault:
            cause = "some rows have no fault here, and would count as failures"
            modes = column.means("failure_mode", "Only the rows with a fault are failures")
            return column.doubt(cause, modes, column.means("ignore", "Every row is a failure"))
        is_of_orders = words.are_states_of_orders(set(contents.distinct))
        may = contents.words <= {*WORDS, *YES_NO} and not column.key and not is_of_orders
        may &= contents.varies or not is_yes_or_no or Topic.OUTCOME in column.topics
    else:
        is_about_it = column.key in ("failed", "censored") or Topic.OUTCOME in column.topics
        may = is_yes_or_no and is_about_it and not column.says_nothing_new
    if may and not column.is_paperwork:
        return column.doubt("this may say which units failed", *column.ways_to_say_what_happened, "ignore")
    return None


def _holds_units_of_the_ages(column: UnreadColumn) -> Doubt | None:
    sheet = column.sheet
    units = [time_unit(cell) if len(cell) > 1 or cell == "h" else None for cell in column.contents.sample]
    if not (sheet.has("time") and units and all(units)):
        return None
    ages = sheet.columns["time"]
    own = measure_of(sheet.how.stated_for(sheet.heading(ages)) or sheet.heading(ages)).hours
    if {unit.size for unit in units if unit} == {own}:
        return None
    if len(units) > 1:
        cause = "the ages seem to be in several units, and a column can have only one. Convert them"
        return column.doubt(cause, column.means("ignore", "These are not the units of the ages"))
    stated = sheet.meaning(ages, f"time ({column.contents.sample[0]})")
    return column.doubt("this may be the unit of the ages", stated, "ignore")


def _is_the_same_job(column: UnreadColumn) -> bool:
    """Say whether its dates lie close to those of the log's events, as the start and the end of a job do."""
    events = column.sheet.hours.get(column.sheet.columns["date"])
    if events is None:
        return False
    cells = column.contents.cells[:_LOOKED_AT]
    day_first = (column.sheet.how.dates or dates.proven_order(cells)) != "mdy"
    gaps = np.abs(np.array([dates.hours_of(cell, day_first) or np.nan for cell in cells]) - events[: len(cells)])
    return bool(np.isfinite(gaps).any() and np.nanmedian(gaps) <= ONE_JOB)


def _holds_dates(column: UnreadColumn) -> Doubt | None:
    """Where ages are counted from dates, any other date may be the one to count from, or to."""
    sheet = column.sheet
    is_dated = column.contents.holds_dates or column.contents.holds_years or measure_of(column.heading).dates
    if not is_dated or Topic.DATE_OF_PAPERWORK in column.topics or sheet.has("time") or sheet.has("lower"):
        return None
    if column.contents.holds_years and (column.layout is not Layout.LOG or column.is_one_for_each_unit):
        cause = "these years may start a unit's service. If they end it, give whole dates"
        return column.doubt(cause, "installed", "ignore")
    retired = column.means("removed", "When the unit was retired")
    if column.layout is Layout.ASSETS:
        return column.doubt("these dates may start or end an asset's service", "installed", retired, "ignore")
    if column.layout is Layout.LIVES:
        cause = "these dates may start or end a life, or the watch over it"
        return column.doubt(cause, "installed", "removed", "entry", "last_good", "ignore")
    if column.is_one_for_each_unit:
        retired = retired._replace(also=((("columns", sheet.heading(sheet.columns["date"])), "date"),))
        cause = "each unit has one date here, which may start or end its service"
        return column.doubt(cause, "installed", retired, "ignore")
    is_of_the_job = column.contents.holds_years or (Topic.DATE_OF_A_JOB in column.topics and _is_the_same_job(column))
    if is_of_the_job or sheet.is_stated(sheet.columns["date"]):
        return None
    usual = sheet.heading(sheet.columns["date"])
    keeping = column.means("ignore", f"The events happened on {usual!r}")
    return column.doubt(f"the events could have happened on these dates, and not on {usual!r}", "date", keeping)


def _holds_a_meter_or_a_count(column: UnreadColumn) -> Doubt | None:
    """In a log, lives are counted by the calendar, and a row is one event of one unit."""
    if not column.contents.holds_numbers:
        return None
    is_of_outcomes = Topic.OUTCOME in column.topics and not column.is_a_length_of_time and not column.says_nothing_new
    is_a_count = column.key == "count" or is_of_outcomes
    if is_a_count and (column.contents.numbers != 1).any() and not column.is_paperwork:
        cause = "a row may stand for several units or failures, and a count cannot yet be used here. Give each a row"
        return column.doubt(cause, column.means("ignore", "Count each row once"))
    if column.layout is not Layout.LOG or column.is_paperwork or is_a_numbering(column.heading):
        return None
    is_named = Topic.METER in column.topics or column.sheet.name_of(column.index) in RUNNING_TIME
    if is_named or measure_of(column.heading).usage or column.rises_in_each_history:
        cause = (
            "this looks like a meter, and the lives in a log can only be counted by the calendar. "
            "To count by the meter, give a row for each life, with the readings at its two ends"
        )
        return column.doubt(cause, column.means("ignore", "Count calendar time, however much each unit ran"))
    return None


def _holds_ages_or_a_count(column: UnreadColumn) -> Doubt | None:
    """Beside a life, numbers may be how many units it stands for, or another of its ages."""
    contents = column.contents
    numbers = contents.numbers
    if not contents.holds_numbers or column.is_paperwork or column.is_a_setting or column.key == "unit":
        return None
    is_in_turn = len(numbers) > 2 and bool((np.diff(numbers) == 1).all())
    is_a_numbering_of_rows = not contents.repeats and (is_in_turn or is_a_numbering(column.heading))
    is_idle = not contents.varies and numbers[0] in (0, 1)
    if is_a_numbering_of_rows or is_idle or ((numbers < 0).any() and len(numbers) > 3):
        return None
    if column.key == "time" and column.sheet.has("time") and column.sheet.is_stated(column.sheet.columns["time"]):
        return None
    if Topic.SURVIVAL in column.topics and numbers.max() > 1:
        cause = (
            "a count of survivors cannot yet stand beside failures. Give each its own row, with a status and a count"
        )
        return column.doubt(cause, column.means("ignore", "Leave out these survivors, which shortens the fitted life"))
    keys = ["count"] * contents.holds_whole_numbers + ["entry", "last_good", "time"]
    keys += ["component"] * contents.repeats + ["status"] * (len(numbers) <= 4 and not column.sheet.statuses)
    cause = "these numbers may say how many units a row stands for, or give another of its ages"
    return column.doubt(cause, *keys, "ignore")


def _tells_units_apart(column: UnreadColumn) -> Doubt | None:
    """If it does, then the histories of several units would be merged into one."""
    contents = column.contents
    is_of_the_job = column.is_paperwork or column.key in (*STATUS_KEYS, "time", "count") or Topic.STATE in column.topics
    if is_of_the_job or not (contents.holds_names and contents.repeats) or column.says_nothing_new:
        return None
    is_a_duration = contents.holds_numbers and column.is_a_length_of_time
    if is_a_duration or words.are_states_of_orders(set(contents.sample)) or not contents.splits(column.histories):
        return None
    sheet = column.sheet
    # A column that was only taken for the unit, for want of a better, goes back to being the component.
    others = tuple((("columns", sheet.heading(x)), "unit") for x in sheet.units if sheet.key_of(x) == "unit")
    apart = column.means("unit", "It tells units apart")._replace(also=others)
    parts = column.means("component", "It names parts, each with its own law")
    names = listing(repr(sheet.heading(x)) for x in sheet.units)
    cause = f"rows with the same {names} differ here, so they may be of different units"
    return column.doubt(cause, apart, parts, column.means("ignore", "They are rows of the same unit"))


def _tells_kinds_apart(column: UnreadColumn) -> Doubt | None:
    """If it does, then different things would get one law."""
    contents, sheet = column.contents, column.sheet
    is_harmless = column.is_paperwork or column.is_a_setting or column.key == "unit" or column.is_chosen_from
    if is_harmless or not (contents.holds_names and contents.repeats) or column.says_nothing_new:
        return None
    is_of_states = column.key in STATUS_KEYS or Topic.STATE in column.topics
    if is_of_states or (contents.holds_numbers and Topic.KIND not in column.topics):
        return None
    if sheet.statuses and sheet.has("component") and sheet.is_stated(sheet.columns["component"]):
        return None
    if column.layout is Layout.LOG and (
        contents.splits(column.histories) or len(contents.distinct) == len(set(column.histories))
    ):
        return None
    cause = "this may tell kinds of unit apart, which should each have their own law"
    if column.layout is not Layout.LIVES:
        return column.doubt(cause, "component", column.means("ignore", "Fit them together"))
    if sheet.statuses:
        return column.doubt(cause, "component", "unit", column.means("ignore", "Fit them together"))
    return column.doubt(f"{cause}, or say which failed", "component", "unit", "status", "ignore")


_OF_EVENTS = (_holds_states_of_orders, _holds_words_for_events, _may_say_who_failed, _holds_dates)
_SIGNS = {
    Layout.LIVES: (_holds_units_of_the_ages, *_OF_EVENTS, _holds_ages_or_a_count, _tells_kinds_apart),
    Layout.LOG: (*_OF_EVENTS, _holds_a_meter_or_a_count, _tells_units_apart, _tells_kinds_apart),
    Layout.ASSETS: (_holds_states_of_assets, _holds_dates, _holds_a_meter_or_a_count, _tells_kinds_apart),
}


def _check_unheaded(sheet: Sheet) -> None:
    unheaded = set(map(words.word_of, sheet.table.unheaded))
    may_say = any(map(words.says_survived, unheaded)) or (unheaded and unheaded <= {*WORDS, *YES_NO})
    if may_say and not sheet.statuses:
        raise InputError(f"{sheet.table.file}: a column with no heading may say which units failed. Head it status.")


def check_unread_columns(sheet: Sheet, layout: Layout) -> None:
    for index in sheet.unread:
        if sheet.contents(index).filled and not sheet.is_asked_about(index):
            column = UnreadColumn(sheet, index, layout)
            doubts = (sign(column) for sign in _SIGNS[layout])
            sheet.remarks.questions += islice(filter(None, doubts), 1)
    if layout is not Layout.ASSETS:
        _check_unheaded(sheet)

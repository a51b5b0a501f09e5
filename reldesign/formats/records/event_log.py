"""A log with a row for each event of each unit, as a maintenance system exports it."""

from dataclasses import replace

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.time_units import HOURS
from reldesign.base.words import counted, listing
from reldesign.errors import Answer, ToFill
from reldesign.formats import dates
from reldesign.formats.records.assets import Assets
from reldesign.formats.records.clocks import join_times_of_day
from reldesign.formats.records.downtime import check_idle_jobs_stop_units, check_none_failed_while_down, read_jobs
from reldesign.formats.records.fleet import Fleet, fleet_of_log, joined
from reldesign.formats.records.histories import Histories
from reldesign.formats.records.job_columns import find_job_columns
from reldesign.formats.records.lives import ONLY_FAILURES, Lives, says_failure
from reldesign.formats.records.renewals import check_that_jobs_renew
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import ask_about_words, statuses_in
from reldesign.formats.records.unread import check_unread_columns
from reldesign.formats.records.unread_column import Layout
from reldesign.formats.records.watch import check_the_end_matters_little, end_of_watch
from reldesign.formats.records.words import FAILURES, STATED, Status, says_made_new

_CHANGE_NOTHING = (Status.WORKING, Status.INSPECTED)
_JOBS = (*FAILURES, Status.RENEWED, Status.INSPECTED)
_MEANINGS = {
    "failure": "A failure, and then the unit is new",
    "repair": "A failure, and then it is as old as it was",
    "renewal": "Planned work that makes it new",
    "nothing": "Work that leaves it as it was",
    "install": "Its installation",
    "retired": "The end of its service",
}
UNNAMED_EVENT = "failure"  # the word of every row, in a log that does not say what happened
_MISSING_FAILURES = 5  # if so many would be expected before a log's first entry, it may have begun late


def _what_happened(sheet: Sheet) -> tuple[Ints, list[str]]:
    """Return each row's event, and its word."""
    rows = len(sheet.table.rows)
    if not sheet.statuses:
        date = sheet.columns["date"]
        if not sheet.is_stated(date) and not says_failure(sheet, date):
            cause = "no column is known to say what happened. Name one as the status, unless each event is a failure"
            sheet.ask(date, cause, sheet.meaning(date, "date", "Each row is a failure"), *_possible_statuses(sheet))
        remarks = sheet.remarks.reading if says_failure(sheet, date) else sheet.remarks.notes
        remarks.append(f"{sheet.name} does not say what happened, so every event is a failure.")
        return np.full(rows, sheet.events.get(UNNAMED_EVENT, Status.FAILED)), [UNNAMED_EVENT] * rows
    column = sheet.statuses[0]
    statuses = statuses_in(sheet, column)
    is_unknown = ~np.isin(statuses, [*STATED.values(), Status.WORKING])
    ask_about_words(sheet, column, is_unknown, "is not a known event", _MEANINGS, *_as_parts(sheet, column, is_unknown))
    if sheet.key_of(column) == "censored" or sheet.name_of(column) == "failed":
        statuses[statuses == Status.WORKING] = Status.RENEWED
    return np.where(is_unknown, Status.INSPECTED, statuses), sheet.cells(column)


def _as_parts(sheet: Sheet, column: int, is_unknown: Bools) -> list[Answer]:
    """A column such as Failure, in which no word is an event, may name the part that failed."""
    if not is_unknown.all() or sheet.has("component") or sheet.key_of(column) != "failed":
        return []
    parts = sheet.meaning(column, "component", "Each row is a failure of the part named here")
    return [parts._replace(also=((("columns", sheet.heading(sheet.columns["date"])), "date"),))]


def _possible_statuses(sheet: Sheet) -> list[Answer]:
    coded = [x for x in sheet.unread if sheet.contents(x).holds_names and sheet.contents(x).repeats]
    return [sheet.meaning(column, "status", f"{sheet.heading(column)!r} says what happened") for column in coded[:4]]


def _guessed_words(sheet: Sheet, statuses: Ints, words: list[str]) -> dict[str, Status]:
    """Return the words that are taken to make a unit new, though neither they nor the user say so."""
    renewing = (Status.FAILED, Status.RENEWED)
    meanings = dict(zip(words, map(Status, statuses.tolist()), strict=True))
    unstated = {word: x for word, x in meanings.items() if x in renewing and not sheet.is_event_stated(word)}
    return {word: status for word, status in unstated.items() if not says_made_new(word)}


def _with_fleet(
    fleet: Fleet, hours: Floats, restored: Floats, statuses: Ints, is_guessed: Bools, end: float
) -> Histories:
    """Return the log's events, with the installations and retirements that are known apart from them."""
    return Histories(
        unit=np.append(fleet.unit_of_row, fleet.dated_unit),
        hours=np.append(hours, fleet.dated_hours),
        restored=np.append(restored, fleet.dated_hours),
        status=np.append(statuses, fleet.dated_status),
        is_guessed=np.append(is_guessed, np.zeros(len(fleet.dated_unit), bool)),
        components=fleet.components,
        end=end,
    )


def _histories_of(events: Histories) -> Histories:
    """Return the events that bear on a life. A job that renews nothing does, if it takes time out of a known one."""
    interrupts = (events.status == Status.INSPECTED) & (events.restored > events.hours)
    counts = interrupts | ~np.isin(events.status, _CHANGE_NOTHING)
    histories = events.in_order(counts & (events.hours <= events.end) & (events.unit >= 0))
    return histories.in_order((histories.status != Status.INSPECTED) | np.isfinite(histories.born))


def _start_of_log(fleet: Fleet, histories: Histories, first: float) -> float:
    """Return when recording began. Ask if the units had long been in service by the `first` entry."""
    if fleet.installed is None:
        return -np.inf
    sheet, column = fleet.installed
    if sheet.name_of(column) == "installed_before_log":
        sheet.remarks.notes.append(
            f"Ages count from installation, and the watch from {dates.written(first)}, the log's first entry. "
            "A unit that was renewed before that is younger than it is taken to be."
        )
        return np.nextafter(first, -np.inf)
    installed = fleet.dated_hours[fleet.dated_status == Status.INSTALLED]
    unrecorded = (first - installed).clip(0)
    recorded = (histories.end - installed.clip(first)).clip(0).sum()
    failures = np.isin(histories.status, FAILURES).sum()
    is_long = 2 * unrecorded.max(initial=0.0) > histories.end - first
    if is_long and failures * unrecorded.sum() > _MISSING_FAILURES * recorded and not sheet.is_stated(column):
        cause = f"units were installed long before the log's first entry, {dates.written(first)}, and may have failed"
        complete = sheet.meaning(column, "installed", "The log has every failure since installation")
        sheet.ask(column, f"{cause} before it began", complete, "installed_before_log")
    return -np.inf


def _check_starts(sheet: Sheet, fleet: Fleet, histories: Histories) -> None:
    """A unit that is only ever repaired has no known age unless its installation is known."""
    repaired = histories.unit[histories.status == Status.REPAIRED]
    ageless = np.setdiff1d(repaired, histories.unit[np.isfinite(histories.born)])
    if not len(ageless):
        return
    column = sheet.units[0]
    tags = dict.fromkeys(np.array(sheet.cells(column), dtype=object)[np.isin(fleet.unit_of_row, ageless)])
    answers = [Answer("This sheet or file has the dates of installation", ("assets",), ToFill("NAME"))]
    if np.isfinite(histories.born).any():
        answers.append(sheet.how.dropping("Leave out those units", sheet.heading(column), tags))
    cause = f"a repair leaves a unit as old as it was, and nothing says when these were new: {listing(tags)}"
    sheet.ask(column, f"{cause}. Add a row for each installation, or a list of the assets", *answers)


def _check_are_units(sheet: Sheet, fleet: Fleet, statuses: Ints) -> None:
    """A column such as Component is taken for the unit only for want of a better. It may name a kind of unit."""
    column = sheet.units[0]
    installed = fleet.unit_of_row[statuses == Status.INSTALLED]
    if sheet.key_of(column) != "unit" and len(set(installed)) < len(installed) and not sheet.remarks.questions:
        cause = (
            "a name here is installed more than once, so it may stand for several units. If so, add a column of tags"
        )
        sheet.ask(
            column, cause, sheet.meaning(column, "unit", "Each name is one place, where units follow one another")
        )


def _tell_what_was_left_out(sheet: Sheet, events: Histories, histories: Histories) -> None:
    is_late = events.hours > events.end
    is_idle = np.isin(events.status, _CHANGE_NOTHING) & ~is_late
    notes, reading = sheet.remarks.notes, sheet.remarks.reading
    for remarks, which, why in (
        (notes, histories.failures_of_unknown_age, "the life that it ends has no known start"),
        (notes, histories.repeated_failures, "its unit had failed at the same moment"),
        (notes, histories.failures_while_down, "its unit was still down"),
    ):
        if which.any():
            remarks.append(f"{sheet.name}: {counted(int(which.sum()), 'failure')} left out, each because {why}.")
    interruptions = (histories.status == Status.INSPECTED).sum()
    for count, events_meant in (
        (interruptions, "Jobs that renew nothing, and count only as time down"),
        (is_idle.sum() - interruptions, "Events that renew nothing, which were left out"),
        (is_late.sum(), f"Events after {sheet.how.as_of}, which were left out"),
    ):
        if count:
            reading.append(f"{events_meant}: {count:,}.")


def _tell_of_absent_units(sheet: Sheet, statuses: Ints) -> None:
    """A log of nothing but failures has no row of a unit that never failed."""
    if np.isin(statuses, FAILURES).all():
        sheet.remarks.notes.append(f"{sheet.name} {ONLY_FAILURES} Name a list of all the units as its assets.")


def by_events(sheet: Sheet, assets: Assets | None) -> Lives:
    """An installation starts a life. A failure or a planned renewal ends one, and starts the next."""
    is_retired = sheet.has("removed") and sheet.is_stated(sheet.columns["removed"])
    sheet.keep("unit", "date", "component", "installed", "restored", "downtime", *["removed"] * is_retired)
    del sheet.statuses[1:]
    find_job_columns(sheet)
    statuses, words = _what_happened(sheet)
    sheet.failed = np.isin(statuses, FAILURES)
    dated = list(filter(sheet.has, ("date", "installed", "removed", "restored")))
    order = sheet.date_order(dated)
    join_times_of_day(sheet, dated)
    hours, restored = read_jobs(sheet, order, are_jobs=np.isin(statuses, _JOBS))
    fleet = fleet_of_log(sheet, statuses, order) if assets is None else joined(sheet, statuses, order, assets)
    end, until = end_of_watch(sheet, order, np.append(restored, fleet.dated_hours))
    guessed = _guessed_words(sheet, statuses, words)
    events = _with_fleet(fleet, hours, restored, statuses, np.array([word in guessed for word in words]), end)
    histories = _histories_of(events)
    histories = replace(histories, start=_start_of_log(fleet, histories, float(np.nanmin(hours, initial=end))))
    _check_starts(sheet, fleet, histories)
    check_none_failed_while_down(sheet, histories)
    hours_in_unit = float(HOURS[sheet.how.time_unit])
    lives = histories.lives(hours_in_unit)
    running = int((histories.is_last & np.isfinite(histories.born)).sum())
    watched = float((lives.low - lives.entry).sum()) * hours_in_unit
    sheet.remarks.reading.append(f"{sheet.name} is read as a log of events. Units are watched until {until}.")
    if lives.repaired:
        sheet.remarks.reading.append(
            "A repair leaves a unit as old as it was. So the law is that of a new unit's time to its first failure, "
            "and its hazard is the rate of failures at each age."
        )
    _tell_what_was_left_out(sheet, events, histories)
    if assets is None:
        _tell_of_absent_units(sheet, statuses)
    idle_words = [
        word for word, status in dict(zip(words, statuses, strict=True)).items() if status == Status.INSPECTED
    ]
    check_idle_jobs_stop_units(sheet, histories, idle_words, watched)
    check_unread_columns(sheet, Layout.LOG)
    _check_are_units(sheet, fleet, statuses)
    is_settled = not sheet.remarks.questions
    check_the_end_matters_little(sheet, sheet.columns["date"], events.hours, running, watched)
    if guessed and is_settled:
        check_that_jobs_renew(sheet, [*sheet.statuses, sheet.columns["date"]][0], histories, guessed)
    return lives

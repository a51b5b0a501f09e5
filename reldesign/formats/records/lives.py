"""Tables with a row for each life: its age, two bounds on that, or the dates or meter readings at its two ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.time_units import HOURS
from reldesign.fitting.records import Records
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.records.clocks import join_times_of_day
from reldesign.formats.records.headings import TIME_TO_FAILURE, Measure
from reldesign.formats.records.names import in_one_spelling
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import read_statuses
from reldesign.formats.records.watch import check_the_end_matters_little, end_of_watch
from reldesign.formats.records.words import FAILURES, Status

# Hours since the last failure are those of a unit that works.
_FAILURE = re.compile(r"^(?!.*(since|last|next|mean)).*(fail|\bbreak(down)?\b)", re.IGNORECASE)
ONLY_FAILURES = "lists only units that failed. If there are others, they are missing, and the fitted life is too short."
_OTHER_KEYS = ("last_good", "entry", "count", "component")


@dataclass(frozen=True)
class Lives:
    """The fields of `Records`, with the component that each life is of, and what the ages count if not time."""

    low: Floats
    high: Floats
    entry: Floats
    count: Floats
    owners: Ints  # for each life, its place in `components`
    components: Sequence[str | None]
    usage: str = ""
    repaired: frozenset[str | None] = frozenset()  # the components that some repair left as old as they were

    def by_component(self) -> dict[str | None, Records]:
        chosen: dict[str | None, list[int]] = {name: [] for name in self.components}
        owners = self.owners.tolist()
        for life in np.flatnonzero(self.count).tolist():
            chosen[self.components[owners[life]]].append(life)
        return {
            name: Records(self.low[own], self.high[own], self.entry[own], self.count[own], name in self.repaired)
            for name, own in chosen.items()
        }


def _counts(sheet: Sheet) -> Floats:
    if not sheet.has("count"):
        return np.ones(len(sheet.table.rows))
    column = sheet.columns["count"]
    is_empty = sheet.is_empty(column)
    sheet.ask_for_empty_cells(is_empty, column, "so it is not known how many units the row stands for", "NUMBER")
    count = np.where(is_empty, 1.0, sheet.numbers("count"))
    sheet.require(count == np.round(count), "count", "this is not a whole number. Give one.")
    return count


def _ask_if_left_open(sheet: Sheet, key: str, rows: Bools, cause: str, label: str) -> None:
    """Ask whether these empty cells are meant. A dash says that they are."""
    column = sheet.columns[key]
    dropping = sheet.how.dropping("Leave out the rows with an empty cell", sheet.heading(column), [""])
    sheet.ask_of_rows(
        rows, column, f"the cell is empty, {cause}", as_empty(label, sheet.heading(column), "-"), dropping
    )


def _check_gaps(sheet: Sheet) -> None:
    """Ask about the empty cells that could be lost values."""
    if sheet.has("entry"):
        is_empty = sheet.is_empty(sheet.columns["entry"])
        _ask_if_left_open(sheet, "entry", is_empty, "so the start of the watch is unknown", "It was watched from new")
    if sheet.has("last_good"):
        is_empty = sheet.is_empty(sheet.columns["last_good"]) & sheet.failed
        if 2 * is_empty.sum() < sheet.failed.sum() or not sheet.contents(sheet.columns["last_good"]).filled:
            _ask_if_left_open(
                sheet, "last_good", is_empty, "and the unit failed", "The failure was seen as it happened"
            )


def _check_open_ends(sheet: Sheet) -> None:
    """An empty bound leaves its end open, unless the table has another mark for that."""
    for key, label in (("lower", "It had failed when first looked at"), ("upper", "It had not failed")):
        contents = sheet.contents(sheet.columns[key])
        is_marked = any("*" in sheet.contents(sheet.columns[end]).distinct for end in ("lower", "upper"))
        if is_marked or not contents.filled:
            _ask_if_left_open(sheet, key, sheet.is_empty(sheet.columns[key]), "so this bound is unknown", label)


def _say_all_failed(sheet: Sheet, key: str, what: str) -> None:
    if not sheet.statuses:
        is_obvious = says_failure(sheet, sheet.columns[key])
        remarks = sheet.remarks.reading if is_obvious else sheet.remarks.notes
        remarks.append(f"{sheet.name} has no status, so every {what} is a failure.")


def says_failure(sheet: Sheet, column: int) -> bool:
    """Say whether a column's own heading, or the key that the user gave it, tells that its rows are failures."""
    return sheet.name_of(column) in (*TIME_TO_FAILURE, "failure_time") or bool(
        _FAILURE.search(sheet.heading(column)[:200])
    )


def _lives(sheet: Sheet, key: str, ages: dict[str, Floats], statuses: Ints, usage: str = "") -> Lives:
    """Check the `time`, `last_good` and `entry` of each row against one another. `key` is the column of the time."""
    time = ages["time"]
    last_good = ages["last_good"]
    entry = np.nan_to_num(ages["entry"])
    failed = np.isin(statuses, FAILURES)
    count = _counts(sheet)
    names = in_one_spelling(sheet, sheet.columns["component"]) if sheet.has("component") else [None] * len(time)
    _check_gaps(sheet)
    column = sheet.columns[key]
    sheet.ask_for_empty_cells(np.isnan(time) & sheet.is_empty(column), column, "so the age is unknown", "AGE")
    sheet.require(np.isfinite(time), key, "the cell has no value. Give the age.")
    sheet.require(
        (time > 0) | ~failed, key, "no law of lifetimes has a failure at age 0. Give its age, or remove the row."
    )
    sheet.require(entry <= time, "entry", "watching began after the unit's time. Check the two.")
    sheet.require(~(last_good > time), "last_good", "this is after the unit's time. Check the two.")
    bounded = np.isfinite(last_good) | (statuses != Status.FAILED_BETWEEN)
    sheet.require(bounded, key, "it failed within an interval, whose start is not given. Add a column last_good.")
    last_good = np.where(statuses == Status.FAILED_BEFORE, 0.0, last_good)
    low = np.where(failed & np.isfinite(last_good), np.maximum(last_good, entry), time)
    return Lives(low, np.where(failed, time, np.inf), entry, count, np.arange(len(time)), names, usage)


def _since_the_row_before(sheet: Sheet, totals: Floats) -> Floats:
    """Return how far each unit's running total has risen since its next lower one."""
    columns = [sheet.columns[key] for key in ("unit", "component") if sheet.has(key)]
    names = [in_one_spelling(sheet, column) for column in columns]
    latest: dict[tuple[str, ...], float] = {}
    rises = totals.copy()
    for row in np.argsort(totals).tolist():
        unit = tuple(own[row] for own in names)
        rises[row] -= latest.get(unit, 0.0)
        latest[unit] = totals[row]
    heading = sheet.heading(sheet.columns["time"])
    sheet.remarks.reading.append(f"A life is the rise in {heading!r} since its unit's row before, or since 0.")
    return rises


def by_ages(sheet: Sheet) -> Lives:
    adds_up = sheet.name_of(sheet.columns["time"]) == "cumulative_time"
    sheet.keep("time", *(("unit", "component") if adds_up else _OTHER_KEYS))
    statuses = read_statuses(sheet, np.full(len(sheet.table.rows), Status.BLANK), (Status.INSTALLED,) * adds_up)
    measure = sheet.measure("time")
    ages = {key: sheet.ages(key, measure) for key in ("time", "last_good", "entry")}
    if adds_up:
        ages["time"] = _since_the_row_before(sheet, ages["time"])
    _say_all_failed(sheet, "time", "row")
    lives = _lives(sheet, "time", ages, statuses, measure.usage)
    return replace(lives, count=np.where(statuses == Status.INSTALLED, 0.0, lives.count))


def by_bounds(sheet: Sheet) -> Lives:
    """A unit failed between `lower` and `upper`. With no lower it was found failed, and with no upper it works."""
    sheet.keep("lower", "upper", "entry", "count", "component")
    measure = sheet.shared_measure("upper", "lower")
    lower, upper, entry = (sheet.ages(key, measure) for key in ("lower", "upper", "entry"))
    sheet.require(~(lower > upper), "lower", "this is above the upper bound. Check the two.")
    _check_open_ends(sheet)
    implied = np.select([np.isnan(upper), lower == upper], [Status.WORKING, Status.BLANK], Status.FAILED)
    statuses = read_statuses(sheet, implied)
    failed = np.isin(statuses, FAILURES)
    cause = "the unit failed between two ages, and this one is missing. Give it."
    for key, bound in (("lower", lower), ("upper", upper)):
        sheet.require(np.isfinite(bound) | (statuses != Status.FAILED_BETWEEN), key, cause)
    sheet.require(failed | ~(lower < upper), "upper", "the unit works, and has two ages. Leave this one out.")
    found_failed = np.isnan(lower) & (statuses == Status.FAILED)
    ages = {"time": np.fmax(lower, upper), "last_good": np.where(found_failed, 0.0, lower), "entry": entry}
    return _lives(sheet, "upper", ages, statuses, measure.usage)


def _check_running(sheet: Sheet, running: Bools, statuses: Ints) -> None:
    """Ask about a unit that was taken out, by its status, and has no date for that."""
    is_gone = np.isin(statuses, (Status.RENEWED, Status.RETIRED))
    for column in sheet.statuses:
        is_gone &= ~sheet.rows_with(column, filter(sheet.is_event_stated, sheet.contents(column).distinct))
    is_undated = running & is_gone & sheet.is_empty(sheet.columns["removed"])
    _ask_if_left_open(sheet, "removed", is_undated, "yet the status says that the unit was taken out", "It still runs")


def _from_two_ends(sheet: Sheet, ends: dict[str, Floats], running: Bools, usage: str) -> Lives:
    ages = {key: moments - ends["installed"] for key, moments in ends.items()}
    statuses = read_statuses(sheet, np.where(running, Status.WORKING, Status.BLANK))
    sheet.require(~(ages["removed"] < 0), "installed", "this is after the removal. Check the two.")
    sheet.require(~(running & sheet.failed), "removed", "the unit failed, and has no removal date. Give one.")
    _check_running(sheet, running, statuses)
    _say_all_failed(sheet, "removed", "removal" if running.any() else "row")
    blank = np.full(len(running), np.nan)
    others = {key: ages.get(key, blank).clip(0) for key in ("last_good", "entry")}
    return _lives(sheet, "removed", {"time": ages["removed"], **others}, statuses, usage)


def by_meter(sheet: Sheet, measure: Measure) -> Lives:
    """A life is the difference between two readings of a meter."""
    sheet.keep("installed", "removed", *_OTHER_KEYS)
    ends = {key: sheet.ages(key, measure) for key in ("installed", "removed", "last_good", "entry")}
    for key in ("installed", "removed"):
        sheet.require(np.isfinite(ends[key]), key, "the cell is empty. Give the reading, or the latest if it runs.")
    return _from_two_ends(sheet, ends, np.zeros(len(sheet.table.rows), bool), measure.usage)


def _cut_at(sheet: Sheet, lives: Lives, ages_at_end: Floats) -> Lives:
    """Leave out what happened after the end of the watch. To keep the failures alone would shorten the fitted life."""
    has_failed = np.isfinite(lives.high)
    is_late = np.where(has_failed, lives.high, lives.low) > ages_at_end
    if not is_late.any():
        return lives
    sheet.remarks.reading.append(f"Rows that end after {sheet.how.as_of} count only up to then: {is_late.sum():,}.")
    return replace(
        lives,
        low=np.where(is_late, np.minimum(lives.low, ages_at_end), lives.low),
        high=np.where(is_late, np.inf, lives.high),
        count=np.where(is_late & (ages_at_end <= lives.entry), 0.0, lives.count),
    )


def by_dates(sheet: Sheet) -> Lives:
    sheet.keep("installed", "removed", *_OTHER_KEYS)
    keys = [key for key in ("installed", "removed", "last_good", "entry") if sheet.has(key)]
    order = sheet.date_order(keys)
    join_times_of_day(sheet, keys)
    hours = {key: sheet.dates(key, order) for key in keys if key != "installed"}
    hours["installed"] = sheet.installations(order, np.fmin.reduce(list(hours.values())), optional=False)
    every_date = np.concatenate(list(hours.values()))
    running = np.isnan(hours["removed"])
    end, until = end_of_watch(sheet, order, every_date)
    if running.any():
        hours["removed"] = np.where(running, np.maximum(end, hours["installed"]), hours["removed"])
        sheet.remarks.reading.append(f"Units with no removal date work until {until}: {running.sum():,}.")
    unit = float(HOURS[sheet.how.time_unit])
    ends = {key: (moments - hours["installed"]) / unit for key, moments in hours.items()}
    lives = _from_two_ends(sheet, ends, running, "")
    if sheet.failed.all():
        sheet.remarks.notes.append(f"{sheet.name} {ONLY_FAILURES} Give each a row with no date of removal.")
    watched = float(lives.count @ lives.low) * unit
    check_the_end_matters_little(sheet, sheet.columns["removed"], every_date, int(lives.count @ running), watched)
    return _cut_at(sheet, lives, (end - hours["installed"]) / unit)

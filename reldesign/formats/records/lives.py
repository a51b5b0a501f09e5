"""Tables with a row for each life: its age, two bounds on that, or the dates or meter readings at its two ends."""

from dataclasses import dataclass, replace

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.time_units import HOURS
from reldesign.formats.dates import closing_date
from reldesign.formats.records.headings import Measure
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.statuses import FAILURES, Status, check_unread_columns, read_statuses

_OTHER_KEYS = ("last_good", "entry", "count", "component")


@dataclass(frozen=True)
class Lives:
    """The fields of `Records`, with the row that each life is named on, and what the ages count if not time."""

    low: Floats
    high: Floats
    entry: Floats
    count: Floats
    rows: Ints
    usage: str = ""


def _statuses(sheet: Sheet, columns: list[int], running: Bools) -> Ints:
    statuses = read_statuses(sheet, columns, np.where(running, Status.WORKING, Status.BLANK))
    check_unread_columns(sheet, columns, np.isin(statuses, FAILURES))
    return statuses


def _counts(sheet: Sheet) -> Floats:
    if not sheet.has("count"):
        return np.ones(len(sheet.table.rows))
    count = sheet.numbers("count")
    sheet.require(count == np.round(count), "count", "this is not a whole number. Give one.")
    return count


def _lives(sheet: Sheet, key: str, ages: dict[str, Floats], statuses: Ints, usage: str = "") -> Lives:
    """Check the `time`, `last_good` and `entry` of each row against one another. `key` is the column of the time."""
    time = ages["time"]
    last_good = ages["last_good"]
    entry = np.nan_to_num(ages["entry"])
    failed = np.isin(statuses, FAILURES)
    sheet.require(np.isfinite(time), key, "the cell is empty. Give the age.")
    sheet.require(
        (time > 0) | ~failed, key, "no law of lifetimes has a failure at age 0. Give its age, or remove the row."
    )
    sheet.require(entry <= time, "entry", "watching began after the unit's time. Check the two.")
    sheet.require(~(last_good > time), "last_good", "this is after the unit's time. Check the two.")
    bounded = np.isfinite(last_good) | (statuses != Status.FAILED_BETWEEN)
    sheet.require(bounded, key, "it failed within an interval, whose start is not given. Add a column last_good.")
    last_good = np.where(statuses == Status.FAILED_BEFORE, 0.0, last_good)
    low = np.where(failed & np.isfinite(last_good), np.maximum(last_good, entry), time)
    return Lives(low, np.where(failed, time, np.inf), entry, _counts(sheet), np.arange(len(time)), usage)


def by_ages(sheet: Sheet, status_columns: list[int]) -> Lives:
    sheet.keep("time", *_OTHER_KEYS)
    measure = sheet.measure("time")
    ages = {key: sheet.ages(key, measure) for key in ("time", "last_good", "entry")}
    statuses = _statuses(sheet, status_columns, np.zeros(len(sheet.table.rows), bool))
    if not status_columns:
        sheet.notes.append(f"{sheet.name} has no status, so every row is a failure.")
    return _lives(sheet, "time", ages, statuses, measure.usage)


def by_bounds(sheet: Sheet, status_columns: list[int]) -> Lives:
    """A unit failed between `lower` and `upper`. With no lower it was found failed, and with no upper it works."""
    sheet.keep("lower", "upper", "entry", "count", "component")
    measure = sheet.shared_measure("upper", "lower")
    lower, upper, entry = (sheet.ages(key, measure) for key in ("lower", "upper", "entry"))
    sheet.require(~(lower > upper), "lower", "this is above the upper bound. Check the two.")
    statuses = read_statuses(sheet, status_columns, np.where(np.isnan(upper), Status.WORKING, Status.FAILED))
    failed = np.isin(statuses, FAILURES)
    check_unread_columns(sheet, status_columns, failed)
    sheet.require(failed | ~(lower < upper), "upper", "the unit works, and has two ages. Leave this one out.")
    found_failed = np.isnan(lower) & (statuses == Status.FAILED)
    ages = {"time": np.fmax(lower, upper), "last_good": np.where(found_failed, 0.0, lower), "entry": entry}
    return _lives(sheet, "upper", ages, statuses, measure.usage)


def _from_two_ends(
    sheet: Sheet, status_columns: list[int], ends: dict[str, Floats], running: Bools, usage: str
) -> Lives:
    ages = {key: moments - ends["installed"] for key, moments in ends.items()}
    sheet.require(~(ages["removed"] < 0), "installed", "this is after the removal. Check the two.")
    statuses = _statuses(sheet, status_columns, running)
    failed = np.isin(statuses, FAILURES)
    sheet.require(~(running & failed), "removed", "the unit failed, and has no removal date. Give one.")
    if not status_columns:
        sheet.notes.append(
            f"{sheet.name} has no status, so every {'removal' if running.any() else 'row'} is a failure."
        )
    blank = np.full(len(running), np.nan)
    others = {key: ages.get(key, blank).clip(0) for key in ("last_good", "entry")}
    return _lives(sheet, "removed", {"time": ages["removed"], **others}, statuses, usage)


def by_meter(sheet: Sheet, status_columns: list[int], measure: Measure) -> Lives:
    """A life is the difference between two readings of a meter."""
    sheet.keep("installed", "removed", *_OTHER_KEYS)
    ends = {key: sheet.ages(key, measure) for key in ("installed", "removed", "last_good", "entry")}
    for key in ("installed", "removed"):
        sheet.require(np.isfinite(ends[key]), key, "the cell is empty. Give the reading, or the latest if it runs.")
    return _from_two_ends(sheet, status_columns, ends, np.zeros(len(sheet.table.rows), bool), measure.usage)


def end_of_watch(sheet: Sheet, order: str | None, latest: float) -> tuple[float, str]:
    """Return the date up to which running units are known to work, and that in words."""
    if sheet.how.as_of:
        return closing_date(sheet.how.as_of, order), sheet.how.as_of
    return latest, "the latest date in the table; --as-of sets that"


def _warn_of_histories(sheet: Sheet) -> None:
    """Several failures of one unit since one installation are no separate lives."""
    if not sheet.has("unit"):
        return
    columns = [sheet.columns[key] for key in ("unit", "installed", "component") if sheet.has(key)]
    starts = list(zip(*map(sheet.cells, columns), strict=True))
    if len(set(starts)) < len(starts):
        flag = f'--column "{sheet.table.header[sheet.columns["removed"]]}=date"'
        sheet.notes.append(
            "Some units have several rows with one date of installation, and each row is taken as a life from that "
            f"date. If each failure renewed the unit, read the table as a log of events, with {flag}."
        )


def _cut_at(sheet: Sheet, lives: Lives, ages_at_end: Floats) -> Lives:
    """Leave out what happened after the end of the watch. To keep the failures alone would shorten the fitted life."""
    has_failed = np.isfinite(lives.high)
    is_late = np.where(has_failed, lives.high, lives.low) > ages_at_end
    if not is_late.any():
        return lives
    sheet.notes.append(f"Rows that end after --as-of, and count only up to that date: {is_late.sum():,}.")
    return replace(
        lives,
        low=np.where(is_late, np.minimum(lives.low, ages_at_end), lives.low),
        high=np.where(is_late, np.inf, lives.high),
        count=np.where(is_late & (ages_at_end <= lives.entry), 0.0, lives.count),
    )


def by_dates(sheet: Sheet, status_columns: list[int]) -> Lives:
    _warn_of_histories(sheet)
    sheet.keep("installed", "removed", *_OTHER_KEYS)
    keys = [key for key in ("installed", "removed", "last_good", "entry") if sheet.has(key)]
    order = sheet.date_order(keys)
    hours = {key: sheet.dates(key, order, optional=key != "installed") for key in keys}
    running = np.isnan(hours["removed"])
    end, until = end_of_watch(sheet, order, np.nanmax(list(hours.values())))
    if running.any():
        hours["removed"][running] = np.maximum(end, hours["installed"][running])
        sheet.notes.append(f"{running.sum():,} rows with no removal date are taken as working until {until}.")
    unit = float(HOURS[sheet.how.time_unit])
    ends = {key: (moments - hours["installed"]) / unit for key, moments in hours.items()}
    lives = _from_two_ends(sheet, status_columns, ends, running, "")
    return _cut_at(sheet, lives, (end - hours["installed"]) / unit)

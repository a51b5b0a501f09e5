"""The units that a log is about: which they are, of what kind, and when they were installed or retired."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.words import listing
from reldesign.errors import Answer, ToFill
from reldesign.formats.records.assets import Assets
from reldesign.formats.records.names import in_one_spelling, plain_name
from reldesign.formats.records.sheet import Sheet
from reldesign.formats.records.unread import check_unread_columns
from reldesign.formats.records.unread_column import Layout
from reldesign.formats.records.words import Status


@dataclass(frozen=True)
class Fleet:
    """The units are numbered. The `dated` arrays list the events that a column of dates gives, and no row."""

    unit_of_row: Ints  # −1 if the row is of no unit that counts
    components: Sequence[str | None]
    first_events: Floats  # of each unit, in the log
    dated_unit: Ints
    dated_hours: Floats
    dated_status: Ints
    installed: tuple[Sheet, int] | None = None  # the column of the dates of installation

    def with_dates(self, sheet: Sheet, units: Ints, order: str | None) -> "Fleet":
        """Add the installations and the retirements in a sheet's columns. `units` has the unit of each of its rows."""
        return self._with_column(sheet, "installed", units, order)._with_column(sheet, "removed", units, order)

    def _with_column(self, sheet: Sheet, key: str, units: Ints, order: str | None) -> "Fleet":
        if not sheet.has(key):
            return self
        hours = sheet.installations(order, self.first_events[units]) if key == "installed" else sheet.dates(key, order)
        is_dated = np.isfinite(hours) & (units >= 0)
        units, hours = np.unique([units[is_dated], hours[is_dated]], axis=1)
        status = Status.INSTALLED if key == "installed" else Status.RETIRED
        return replace(
            self,
            dated_unit=np.append(self.dated_unit, units.astype(np.intp)),
            dated_hours=np.append(self.dated_hours, hours),
            dated_status=np.append(self.dated_status, np.full(len(hours), status)),
            installed=(sheet, sheet.columns[key]) if key == "installed" else self.installed,
        )

    def check_installed(self, sheet: Sheet, units: Ints, statuses: Ints) -> None:
        """Ask about the rows of a sheet whose unit has no date of installation. `statuses` are those of the log."""
        started = np.append(
            self.dated_unit[self.dated_status == Status.INSTALLED], self.unit_of_row[statuses == Status.INSTALLED]
        )
        is_ageless = ~np.isin(units, started)
        if sheet.has("installed"):
            column = sheet.columns["installed"]
            sheet.require(~is_ageless | sheet.is_empty(column), column, "the unit's age depends on this date. Give it.")
            sheet.ask_for_empty_cells(is_ageless, column, "so the unit's age is unknown", "DATE")
        elif is_ageless.any():
            cause = (
                "no column is known to say when these assets were installed, so those that never failed cannot count"
            )
            dated = [x for x in sheet.unread if sheet.has_dates(x) or sheet.contents(x).holds_years]
            answers = [sheet.meaning(x, "installed", f"{sheet.heading(x)!r} says when") for x in dated]
            alone = Answer("Fit the log alone, without the assets that never failed", ("assets",), "none")
            sheet.ask(sheet.columns["unit"], cause, *answers, alone)


def _undated(log: Sheet, unit_of_row: Ints, components: Sequence[str | None]) -> Fleet:
    first_events = np.full(len(components), np.inf)
    counts = unit_of_row >= 0
    np.fmin.at(first_events, unit_of_row[counts], log.hours[log.columns["date"]][counts])
    return Fleet(unit_of_row, components, first_events, np.zeros(0, np.intp), np.zeros(0), np.zeros(0, np.intp))


def _components(sheet: Sheet) -> Sequence[str | None]:
    if not sheet.has("component"):
        return [None] * len(sheet.table.rows)
    return in_one_spelling(sheet, sheet.columns["component"])


def fleet_of_log(log: Sheet, statuses: Ints, order: str | None) -> Fleet:
    """Each component of each machine has a history of its own."""
    numbers: dict[tuple[str | None, ...], int] = {}
    names = zip(_components(log), *(in_one_spelling(log, column) for column in log.units), strict=True)
    unit_of_row = np.array([numbers.setdefault(name, len(numbers)) for name in names], dtype=np.intp)
    fleet = _undated(log, unit_of_row, [name[0] for name in numbers]).with_dates(log, unit_of_row, order)
    if log.has("installed"):
        fleet.check_installed(log, unit_of_row, statuses)
    return fleet


def _assets_of_rows(log: Sheet, assets: Assets) -> Ints:
    """Return the asset that each row of the log is of. Ask about the tags that no asset has."""
    listed = assets.sheet
    tags = [plain_name(tag) for tag in in_one_spelling(listed, listed.columns["unit"])]
    numbers = {tag: number for number, tag in enumerate(tags)}
    is_first = np.array([numbers[tag] == number for number, tag in enumerate(tags)])
    listed.require(is_first, "unit", "a later row has this tag too. Give each asset one row, and its own tag.")
    column = log.columns["unit"]
    known = {tag: numbers.get(plain_name(tag), -1) for tag in set(log.cells(column))}
    unmatched = sorted(tag for tag, number in known.items() if number < 0 and plain_name(tag) not in assets.left_out)
    cause = (
        f"no asset in {listed.name} has the tag {listing(map(repr, unmatched), last='or')}. Mend it, or add the asset"
    )
    dropping = log.how.dropping("Leave out their orders", log.heading(column), unmatched)
    log.ask_of_rows(log.rows_with(column, unmatched), column, cause, dropping)
    return np.array([known[tag] for tag in log.cells(column)], dtype=np.intp)


def _classes(log: Sheet, listed: Sheet, unit_of_row: Ints) -> Sequence[str | None]:
    """Return each asset's component. One that never failed has no row in the log to give it."""
    classes = _components(listed)
    named = _components(log)
    if not log.has("component") or len(set(named)) == 1:
        return classes if listed.has("component") else [named[0]] * len(classes)
    column = log.columns["component"]
    by_asset = dict(zip(unit_of_row.tolist(), named, strict=True))
    if not log.contents(column).splits(unit_of_row.tolist()):
        if listed.has("component"):
            return classes
        if by_asset.keys() >= set(range(len(classes))):
            return [by_asset[number] for number in range(len(classes))]
    cause = f"{listed.name} does not say which assets have each of these, so those that never failed cannot be counted"
    one = Answer("Every asset has this one: fit it alone", ("keep", log.heading(column)), ToFill("NAME"))
    log.ask(column, cause, one, log.meaning(column, "ignore", "Fit whole assets, and lose the law of each of these"))
    return classes


def joined(log: Sheet, statuses: Ints, order: str | None, assets: Assets) -> Fleet:
    """Every asset in the list is a unit, whether or not the log has a row of it."""
    listed = assets.sheet
    for column in log.units[1:]:
        cause = "a list of assets is joined to a log by one column of tags. Put the whole tag in one column of each"
        log.ask(column, cause, log.meaning(column, "ignore", "The other column is the whole tag"))
    unit_of_row = _assets_of_rows(log, assets)
    every_asset = np.arange(len(listed.table.rows))
    fleet = _undated(log, unit_of_row, _classes(log, listed, unit_of_row)).with_dates(log, unit_of_row, order)
    own_order = listed.date_order(filter(listed.has, ("installed", "removed")), otherwise=order)
    fleet = fleet.with_dates(listed, every_asset, own_order)
    fleet.check_installed(listed, every_asset, statuses)
    check_unread_columns(listed, Layout.ASSETS)
    idle = len(np.setdiff1d(every_asset, unit_of_row))
    log.remarks.reading.append(
        f"The log is joined by tag to the {len(every_asset):,} assets of {listed.name}. It has no row of {idle:,}."
    )
    return fleet

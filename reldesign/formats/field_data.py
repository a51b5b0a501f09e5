"""A table of failures and survivors: by age, or by the dates on which units went in and came out."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.base.time_units import HOURS, time_unit
from reldesign.base.words import base_name, listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.fitting.records import Records
from reldesign.formats.dates import hours_of, is_day_first
from reldesign.formats.numbers import read_numbers
from reldesign.formats.tables import Table, column_key, frame_table, read_table
from reldesign.model.values.document import Origin, is_frame

# Each key's headings, the surest first.
_HEADINGS = {
    "time": "time age life lifetime ttf timetofailure failuretime ageatfailure ageatremoval timeinservice servicetime "
    "operatingtime runtime runningtime duration operatinghours runhours runninghours hours days weeks months years "
    "cycles km miles distance mileage",
    "status": "status state outcome result fs f/s eventtype removalreason reasonforremoval reason",
    "failed": "failed failure isfailure event eventobserved",
    "censored": "censored censor iscensored rightcensored suspended suspension survived",
    "count": "count quantity qty number n frequency freq units numberofunits",
    "component": "component equipmenttype assettype parttype part partname item equipment name",
    "last_good": "lastgood lastinspected lastinspection lastok lastseenworking",
    "entry": "entry entryage entrytime ageatentry truncation lefttruncation",
    "installed": "installed installdate installationdate dateinstalled installedon install inservicedate fitted "
    "datefitted startdate commissioned start",
    "removed": "removed removaldate removeddate dateremoved removedon removal replaced datereplaced replacementdate "
    "failuredate datefailed enddate end",
}
_MEANING = {word: (rank, key) for key, words in _HEADINGS.items() for rank, word in enumerate(words.split())}
_FAILED = "f fail fails failed failure broken breakdown dead corrective unplanned"
_WORKING = (
    "s c suspended suspension censored rightcensored survived survivor surviving working stillworking running "
    "stillrunning operating inservice ok good alive notfailed unfailed preventive preventative planned pm"
)
_WORDS = dict.fromkeys(_FAILED.split(), True) | dict.fromkeys(_WORKING.split(), False)
_YES_NO = dict.fromkeys(("1", "yes", "y", "true", "t", "x"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_WANTED = 'a time or two dates, and a status; or say what they are, with --column "HEADING=time"'
_STATUS = ("status", "failed", "censored")


@dataclass(frozen=True)
class Reading:
    """How to read the table. `as_of` is the date up to which units that were never removed are known to work."""

    time_unit: str = "hours"
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    dates: str | None = None
    as_of: str | None = None


def _meaning(heading: str, stated: Mapping[str, str]) -> tuple[int, str] | None:
    said = {column_key(text): key for text, key in stated.items()}.get(column_key(heading))
    if said:
        return -1, said
    name = base_name(heading).rstrip("?")
    stem, _, last = name.replace("_", " ").rpartition(" ")
    return _MEANING.get(column_key(name)) or (
        _MEANING.get(column_key(stem.removesuffix(" in"))) if time_unit(last) else None
    )


class _Sheet:
    def __init__(self, table: Table, how: Reading, notes: list[str]) -> None:
        self.table, self.how, self.notes, self.name = table, how, notes, Path(table.file).name
        for heading, key in how.columns.items():
            if column_key(heading) not in map(column_key, table.header):
                raise InputError(
                    f"{table.file}: no column is headed {quoted(heading)}. {suggestion(heading, table.header)}"
                )
            if key not in (*_HEADINGS, "ignore"):
                raise InputError(
                    f"{table.file}: a column cannot mean {quoted(key)}. {suggestion(key, [*_HEADINGS, 'ignore'])}"
                )
        meanings = {column: _meaning(heading, how.columns) for column, heading in enumerate(table.header)}
        self.columns: dict[str, int] = {}
        for rank, key, column in sorted((*meant, column) for column, meant in meanings.items() if meant):
            if key == "failed" and "installed" in {x[1] for x in meanings.values() if x} and self._has_dates(column):
                key = "removed"
            first = self.columns.setdefault(key, column)
            if key != "ignore" and first != column and rank == (meanings[first] or (0,))[0]:
                raise self.refusal(column, f"{table.header[first]!r} is the {key} too", "ignore")
        self.columns.pop("ignore", None)
        stated = [key for key in _STATUS if key in self.columns and (meanings[self.columns[key]] or (0,))[0] < 0]
        self.statuses = stated or [key for key in _STATUS if key in self.columns]
        if "time" in self.columns:
            self.columns = {key: x for key, x in self.columns.items() if key not in ("installed", "removed")}
        elif not {"installed", "removed"} <= self.columns.keys():
            raise InputError(f"{table.file}: no column gives the ages. The header needs {_WANTED}.")
        table.check_readable(self.columns.values())
        unread = [x for x, heading in enumerate(table.header) if heading and x not in self.columns.values()]
        for column in (x for x in unread if not self.statuses and not meanings[x]):
            if {column_key(cell) for cell in self.cells(column)} <= {*_WORDS, *_YES_NO}:
                raise self.refusal(column, "this may say which units failed", "failed", "censored", "ignore")
        told = "; ".join(f"{table.header[column]!r} as {key}" for key, column in self.columns.items())
        ignored = f". Ignored: {listing((repr(table.header[x]) for x in unread), 12)}" * bool(unread)
        notes.append(f"Read from {self.name}: {told}{ignored}.")

    def _has_dates(self, column: int) -> bool:
        return any(len(cell) > 5 and hours_of(cell, True) for cell in self.cells(column)[:50])

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.table.rows]

    def refusal(self, column: int, cause: str, *keys: str) -> InputError:
        flags = listing((f'--column "{self.table.header[column]}={key}"' for key in keys), 3, "or")
        return InputError(self.table.error(self.table.header_line, column, f"{cause}. Give {flags}."))

    def require(self, holds: Bools, key: str, cause: str) -> None:
        if len(rows := np.flatnonzero(~holds)):
            raise InputError(
                *(self.table.error(self.table.rows[row][0], self.columns[key], cause) for row in rows[:50])
            )

    def numbers(self, key: str) -> Floats:
        """An empty cell is NaN, as is every cell of a column that is not there."""
        if key not in self.columns:
            return np.full(len(self.table.rows), np.nan)
        cells = self.cells(column := self.columns[key])
        if self.table.separator == ";" or not re.fullmatch(r"(?:\d{1,20}+(?:\.\d++)?+\n)*+", "\n".join(cells) + "\n"):
            numerals, faults = read_numbers(self.table, [column])
            if faults:
                raise InputError(*(fault for line in list(faults.values())[:50] for fault in line))
            cells = [numeral or "nan" for numeral in numerals[column]]
        values = np.array(list(map(float, cells)))
        self.require(~((values < 0) | (values > 1e100)), key, "this is negative, or far too large. Mend it.")
        return values

    def _unit(self, key: str) -> Any:
        heading = self.table.header[self.columns[key]] if key in self.columns else ""
        bracketed, last = heading[len(base_name(heading)) :], heading.replace("_", " ").rpartition(" ")[2]
        return time_unit(bracketed) or (time_unit(last) if len(last) > 1 or last != heading else None)

    def ages(self, key: str) -> Floats:
        unit = self._unit(key) or self._unit("time")
        return self.numbers(key) * (float(unit.size / HOURS[self.how.time_unit]) if unit else 1.0)

    def by_dates(self) -> tuple[dict[str, Floats], Bools]:
        """Return the ages, and which units were never removed."""
        keys = [key for key in ("installed", "removed", "last_good", "entry") if key in self.columns]
        day_first, hours = is_day_first(self.table, [self.columns[key] for key in keys], self.how.dates), {}
        for key in keys:
            cells = ["" if column_key(x) in ("", "n/a", "inservice") else x for x in self.cells(self.columns[key])]
            hours[key] = np.array([hours_of(cell, day_first) or np.nan if cell else np.nan for cell in cells])
            blank = np.array([not cell and key != "installed" for cell in cells])
            self.require(blank | np.isfinite(hours[key]), key, "this is not a whole date. Write it as 2024-03-31.")
        if (running := np.isnan(hours["removed"])).any():
            end = hours_of(self.how.as_of, day_first) if self.how.as_of else np.nanmax(list(hours.values()))
            if end is None:
                raise InputError(f"--as-of {self.how.as_of}: this is not a whole date. Write it as 2024-03-31.")
            hours["removed"][running] = end
            until = self.how.as_of or "the latest date in the table; --as-of sets that"
            self.notes.append(f"{running.sum():,} rows with no removal date are taken as working until {until}.")
        ages = {key: (x - hours["installed"]) / float(HOURS[self.how.time_unit]) for key, x in hours.items()}
        self.require(ages["removed"] >= 0, "installed", "this is after the removal, or after --as-of. Check the dates.")
        blank = np.full(len(running), np.nan)
        return {"time": ages["removed"], **{x: ages.get(x, blank).clip(0) for x in ("last_good", "entry")}}, running

    def failed(self, running: Bools) -> Bools:
        found: list[Any] = []
        for key in self.statuses:
            cells = self.cells(column := self.columns[key])
            spelt = {cell: column_key(cell) for cell in set(cells)}
            if key == "status" and not _YES_NO.keys().isdisjoint(spelt.values()):
                cause = "a 1 or a yes here could mean that the unit failed, or that it did not"
                raise self.refusal(column, cause, "failed", "censored")
            # Beside T, an F is false and not a failure.
            answers = _YES_NO | ({"f": False} if "t" in spelt.values() else {})
            known = _WORDS | {word: yes != (key == "censored") for word, yes in answers.items()}
            known |= {"": key == "censored"} if "x" in spelt.values() else {}
            values = np.array([known.get(spelt[cell], -1) for cell in cells], dtype=int)
            values[running & (np.array(cells) == "")] = 0
            self.require(values >= 0, key, "this says neither that the unit failed nor that it works. Write F or S.")
            self.require(~running | (values == 0), key, "the unit failed, and has no removal date. Give one.")
            self.require(values == (found or [values])[0], key, "another column says the opposite. Ignore one of them.")
            found.append(values)
        if not found:
            self.notes.append(
                f"{self.name} has no status, so every {'removal' if running.any() else 'row'} is a failure."
            )
        return found[0] == 1 if found else ~running


def read_field_data(source: Any, origin: Origin, how: Reading) -> dict[str | None, Records]:
    """Return each component's records, with ages in `how.time_unit`. A table that names none has the key None."""
    score = partial(
        lambda stated, cells: len({x[1] for cell in cells[:200] if (x := _meaning(cell, stated))}), how.columns
    )
    table = frame_table(source) if is_frame(source) else read_table(Path(source), origin, score, _WANTED, how.sheet)
    sheet = _Sheet(table, how, origin.notes)
    if "time" in sheet.columns:
        ages, running = (
            {key: sheet.ages(key) for key in ("time", "last_good", "entry")},
            np.zeros(len(table.rows), bool),
        )
    else:
        ages, running = sheet.by_dates()
    time, entry, key = ages["time"], np.nan_to_num(ages["entry"]), "time" if "time" in sheet.columns else "removed"
    sheet.require(np.isfinite(time), key, "the cell is empty. Give the age.")
    failed, count = sheet.failed(running), sheet.numbers("count") if "count" in sheet.columns else np.ones(len(time))
    sheet.require(count == np.round(count), "count", "this is not a whole number. Give one.")
    sheet.require(
        (time > 0) | ~failed, key, "no law of lifetimes has a failure at age 0. Give its age, or remove the row."
    )
    sheet.require(entry <= time, "entry", "watching began after the unit's time. Check the two.")
    sheet.require(~(ages["last_good"] > time), "last_good", "this is after the unit's time. Check the two.")
    low = np.where(failed & np.isfinite(ages["last_good"]), np.maximum(ages["last_good"], entry), time)
    columns = np.array([low, np.where(failed, time, np.inf), entry, count])
    if "component" not in sheet.columns:
        return {None: Records(*columns[:, count > 0])}
    rows: dict[str | None, list[int]] = {}
    names, first = sheet.cells(sheet.columns["component"]), dict[str, str]()
    plain = {name: " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()) for name in set(names)}
    for row, name in enumerate(names):
        rows.setdefault(first.setdefault(plain[name], name), []).extend([row] * bool(count[row]))
    if merged := sorted(plain.keys() - rows.keys()):
        origin.notes.append(
            f"{listing(map(repr, merged))} differ only in spelling from other names, and count with them."
        )
    sheet.require(np.array(names) != "", "component", "the cell is empty. Give the name.")
    return {name: Records(*columns[:, own]) for name, own in rows.items()}

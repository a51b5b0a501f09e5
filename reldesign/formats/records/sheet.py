"""A table of records, with the columns that could serve each key, and readers of their cells."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.base.time_units import HOURS
from reldesign.base.words import base_name, listing, quoted, suggestion
from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats import dates
from reldesign.formats.how_to_read import HowToRead, as_column
from reldesign.formats.numbers import read_numbers
from reldesign.formats.records.headings import HEADINGS, Meaning, Measure, label_of, meaning_of, measure_of, squeezed
from reldesign.formats.table import Table

_PLAIN_NUMBERS = re.compile(r"(?:\d{1,20}+(?:\.\d++)?+\n)*+")
# Cells that hold no value, as their letters alone. A star or a dash has none.
_NOTHING = ("", "na", "nan", "null", "none", "inf", "infinity", "inservice")
_STATUS_KEYS = ("status", "failed", "censored", "failure_mode")


def _meaning_given(how: HowToRead, heading: str) -> Meaning | None:
    stated = how.stated_for(heading)
    return Meaning(base_name(stated), -1) if stated else meaning_of(heading)


def keys_in(how: HowToRead, cells: list[str]) -> set[str]:
    """Return what a row would mean as the header of records."""
    return {meaning.key for cell in cells[:200] if cell and (meaning := _meaning_given(how, cell))}


def header_score(how: HowToRead, cells: list[str]) -> int:
    return len(keys_in(how, cells))


def _check_stated(table: Table, how: HowToRead) -> None:
    keys = [*HEADINGS, "ignore"]
    for heading, key in how.columns.items():
        if table.column_headed(heading) is not None and base_name(key) not in keys:
            raise InputError(f"{table.file}: a column cannot mean {quoted(key)}. {suggestion(key, keys)}")


class Sheet:
    """`columns` has the likeliest column for each key. A layout takes out those that it has no use for."""

    def __init__(self, table: Table, how: HowToRead, notes: list[str]) -> None:
        _check_stated(table, how)
        self.is_dated = False  # whether any dates have been read
        self.table = table
        self.how = how
        self.notes = notes
        self.name = Path(table.file).name
        self.meanings = {column: self._meaning(column) for column, heading in enumerate(table.header) if heading}
        self.columns: dict[str, int] = {}
        for column in self.claiming(*HEADINGS):
            self.columns.setdefault(self.key_of(column), column)

    def _meaning(self, column: int) -> Meaning | None:
        meaning = _meaning_given(self.how, self.table.header[column])
        if meaning and meaning.rank >= 0 and meaning.key in ("failed", "time") and self.has_dates(column):
            return meaning._replace(key="date" if meaning.name in ("time", "event") else "removed")
        return meaning

    def claiming(self, *keys: str) -> list[int]:
        """Return the columns whose headings mean one of these keys, the surest first."""
        claims = [(meant.rank, column) for column, meant in self.meanings.items() if meant and meant.key in keys]
        return [column for _, column in sorted(claims)]

    def key_of(self, column: int) -> str:
        meaning = self.meanings[column]
        return meaning.key if meaning else ""

    def name_of(self, column: int) -> str:
        """Return the known heading that the column's own was taken for."""
        meaning = self.meanings[column]
        return meaning.name if meaning else ""

    def is_stated(self, column: int) -> bool:
        return self.how.stated_for(self.table.header[column]) is not None

    def has(self, *keys: str) -> bool:
        return all(key in self.columns for key in keys)

    def keep(self, *keys: str) -> None:
        """Read only these keys, and refuse a second column that gives one of them just as surely."""
        self.columns = {key: column for key, column in self.columns.items() if key in keys}
        self.table.check_readable(self.columns.values())
        for key, first in self.columns.items():
            for other in self.claiming(key)[1:2]:
                if key not in _STATUS_KEYS and self.meanings[other] == self.meanings[first]:
                    raise self.refusal(other, f"{self.table.header[first]!r} is the {key} too", "ignore")

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.table.rows]

    def has_dates(self, column: int) -> bool:
        filled = [cells[column] for _, cells in self.table.rows[:200] if len(cells[column]) > 5]
        return any(map(dates.is_written_date, filled[:20]))

    def meaning(self, column: int, key: str, label: str = "") -> Answer:
        """Return the answer that gives a column this key."""
        return as_column(label or label_of(key), self.table.header[column], key)

    def doubt(self, column: int, cause: str, *answers: Answer | str) -> Doubt:
        """Return a question about a column. An answer that is text is a key for that column."""
        worded = (self.meaning(column, answer) if isinstance(answer, str) else answer for answer in answers)
        return self.table.doubt(self.table.header_line, column, f"{cause}.", *worded)

    def refusal(self, column: int, cause: str, *answers: Answer | str) -> InputError:
        return InputError(self.doubt(column, cause, *answers))

    def require(self, holds: Bools, where: str | int, cause: str) -> None:
        """Refuse every row in which something does not hold. `where` is a key, or a column."""
        rows = np.flatnonzero(~holds)
        if len(rows):
            column = self.columns[where] if isinstance(where, str) else where
            raise InputError(*(self.table.error(self.table.rows[row][0], column, cause) for row in rows))

    def numbers(self, key: str) -> Floats:
        """Read a column of numbers. A cell with no value is NaN, as is every cell of a column that is not there."""
        if key not in self.columns:
            return np.full(len(self.table.rows), np.nan)
        column = self.columns[key]
        cells = self.cells(column)
        if self.table.separator == ";" or not _PLAIN_NUMBERS.fullmatch("\n".join(cells) + "\n"):
            table = self.table.with_blanks(column, {cell for cell in set(cells) if squeezed(cell) in _NOTHING})
            numerals, faults = read_numbers(table, [column])
            if faults:
                raise InputError(*(fault for line in faults.values() for fault in line))
            cells = [numeral or "nan" for numeral in numerals[column]]
        values = np.array(list(map(float, cells)))
        self.require(~((values < 0) | (values > 1e100)), key, "this is negative, or far too large. Mend it.")
        return values

    def measure(self, key: str) -> Measure:
        """Return what a key's numbers count. A unit that the user states comes before the heading's."""
        column = self.columns[key]
        heading = self.table.header[column]
        stated = self.how.stated_for(heading)
        if stated and stated != base_name(stated):
            measure = measure_of("age" + stated[len(base_name(stated)) :])
        else:
            measure = measure_of(heading)
            if stated and measure.unread:
                return Measure()
        if measure.unread:
            cause = f"{quoted(measure.unread)} is not known as a unit. Name the true one"
            raise self.refusal(column, cause, f"{key} (hours)", f"{key} (days)", f"{key} (cycles)")
        return measure

    def shared_measure(self, *keys: str) -> Measure:
        """Return the first unit that any of these keys has. It stands for those that have none."""
        measures = (self.measure(key) for key in keys if key in self.columns)
        return next((measure for measure in measures if measure != Measure()), Measure())

    def ages(self, key: str, usual: Measure) -> Floats:
        """Read a column of ages, in the unit of the result."""
        measure = self.measure(key) if key in self.columns else usual
        if measure == Measure():
            measure = usual
        if measure.usage != usual.usage:
            raise self.refusal(self.columns[key], "this is not in the unit of the other ages", "ignore")
        return self.numbers(key) * (float(measure.hours / HOURS[self.how.time_unit]) if measure.hours else 1.0)

    def date_order(self, keys: Iterable[str]) -> str | None:
        """Return dmy or mdy; or None if no date of these keys depends on it."""
        columns = [self.columns[key] for key in keys]
        distinct = {cell for column in columns for cell in self.cells(column)}
        order = self.how.dates or dates.proven_order(cell for cell in distinct if not dates.is_placeholder(cell))
        if order or not any(map(dates.doubt_about, distinct)):
            return order
        doubts = (
            dates.doubt_about(row[x], self.table.place(line, x)) for line, row in self.table.rows for x in columns
        )
        raise InputError(next(filter(None, doubts)))

    def dates(self, key: str, order: str | None, optional: bool = True) -> Floats:
        """Read a column of dates, as hours since the epoch. One that is left out is NaN."""
        self.is_dated = True
        cells = self.cells(self.columns[key])
        known = {cell: dates.hours_of(cell, order != "mdy") for cell in set(cells)}
        absent = {x for x, hours in known.items() if not hours and (squeezed(x) in _NOTHING or dates.is_placeholder(x))}
        hours = np.array([known[cell] or np.nan for cell in cells])
        blank = np.array([optional and cell in absent for cell in cells])
        self.require(blank | np.isfinite(hours), key, dates.WHOLE_DATE)
        if placeholders := sorted(cell for cell in absent if cell[:1].isdigit()):
            heading = self.table.header[self.columns[key]]
            self.notes.append(f"Under {heading!r}, {listing(placeholders)} is taken to mean that there is no date.")
        if (hours > dates.now() + 48).any():
            self.notes.append(
                f"Some dates under {self.table.header[self.columns[key]]!r} are still to come. Check them."
            )
        return hours

    def tell_how_it_was_read(self, statuses: Iterable[int]) -> dict[str, str]:
        """Add a note of it, and return what each heading was taken for."""
        header = self.table.header
        read = {column: key for key, column in self.columns.items()}
        read |= {
            column: self.key_of(column) if self.key_of(column) in _STATUS_KEYS else "status" for column in statuses
        }
        told = "; ".join(f"{header[column]!r} as {read[column]}" for column in sorted(read))
        unread = [repr(header[column]) for column in self.meanings if column not in read]
        if unread:
            told += f". Ignored: {listing(unread, 12)}"
        self.notes.insert(0, f"Read from {self.name}: {told}.")
        return {header[column]: read.get(column, "ignored") for column in self.meanings}

"""A table of records, with the columns that could serve each key, and readers of their cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.base.time_units import HOURS
from reldesign.base.words import base_name, counted, listing, quoted, suggestion
from reldesign.errors import Answer, Doubt, InputError, ToFill
from reldesign.formats import dates
from reldesign.formats.how_to_read import HowToRead, as_column, as_empty, once_each
from reldesign.formats.numbers import read_numbers
from reldesign.formats.records.contents import NOTHING, YEAR, Contents
from reldesign.formats.records.headings import (
    HEADINGS,
    NARROWER,
    Meaning,
    Measure,
    label_of,
    meaning_of,
    measure_of,
    squeezed,
)
from reldesign.formats.records.words import STATED, spelt_plainly
from reldesign.formats.table import Table

_PLAIN_NUMBERS = re.compile(r"(?:\d{1,20}+(?:\.\d++)?+\n)*+")
_HOURS_IN_A_YEAR = 8766
STATUS_KEYS = ("status", "failed", "censored", "failure_mode")


def _meaning_given(how: HowToRead, heading: str) -> Meaning | None:
    stated = how.stated_for(heading)
    if not stated:
        return meaning_of(heading)
    key = base_name(stated)
    return Meaning(NARROWER.get(key, key), -1, key)


def keys_in(how: HowToRead, cells: list[str]) -> set[str]:
    """Return what a row would mean as the header of records."""
    return {meaning.key for cell in cells[:200] if cell and (meaning := _meaning_given(how, cell))}


def header_score(how: HowToRead, cells: list[str]) -> int:
    return len(keys_in(how, cells))


def _check_stated(table: Table, how: HowToRead) -> None:
    keys = [*HEADINGS, "ignore"]
    for heading, key in how.meanings.items():
        if table.column_headed(heading) is not None and base_name(key) not in keys:
            raise InputError(f"{table.file}: a column cannot mean {quoted(key)}. {suggestion(key, keys)}")


@dataclass
class Remarks:
    """What reading has to say. After a question it goes on with a guess, only to find the other questions."""

    questions: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)


class Sheet:
    """`columns` has the likeliest column for each key. A layout takes out those that it has no use for."""

    def __init__(self, table: Table, how: HowToRead, remarks: Remarks, name: str = "") -> None:
        _check_stated(table, how)
        self.table = table
        self.how = how
        self.events = {spelt_plainly(word): STATED[meaning] for word, meaning in how.events.items()}
        self.remarks = remarks
        self.name = name or Path(table.file).name
        self.statuses: list[int] = []  # the columns that say what happened
        self.units: list[int] = []  # the columns that together name a unit of a log
        self.failed = np.zeros(len(table.rows), bool)  # the rows that have been read as failures
        self.hours: dict[int, Floats] = {}  # the columns that have been read as dates
        self.clocks: dict[str, int] = {}  # the columns that give the time of day, by the key of their dates
        self._contents: dict[int, Contents] = {}
        self.meanings = {column: self._meaning(column) for column, heading in enumerate(table.header) if heading}
        self.columns: dict[str, int] = {}
        for column in self.claiming(*HEADINGS):
            self.columns.setdefault(self.key_of(column), column)

    def _meaning(self, column: int) -> Meaning | None:
        meaning = _meaning_given(self.how, self.table.header[column])
        if not meaning or meaning.rank < 0:
            return meaning
        contents = self.contents(column)
        if contents.holds_times_of_day and not all(map(dates.is_placeholder, contents.sample)):
            return None
        if meaning.key not in ("failed", "time"):
            return meaning
        if self.has_dates(column) or ("year" in squeezed(self.heading(column)) and contents.holds_years):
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

    def is_event_stated(self, cell: str) -> bool:
        return spelt_plainly(cell) in self.events

    def has(self, *keys: str) -> bool:
        return all(key in self.columns for key in keys)

    def keep(self, *keys: str) -> None:
        """Read only these keys, and ask about a second column that gives one of them just as surely."""
        self.columns = {key: column for key, column in self.columns.items() if key in keys}
        self.table.check_readable(self.columns.values())
        for key, first in self.columns.items():
            for other in self.claiming(key)[1:2]:
                if key not in (*STATUS_KEYS, "unit") and self.meanings[other] == self.meanings[first]:
                    answers = (self.meaning(x, "ignore", f"Leave out {self.heading(x)!r}") for x in (other, first))
                    self.ask(other, f"{self.heading(first)!r} is the {key} too", *answers)

    def cells(self, column: int) -> list[str]:
        return self.contents(column).cells

    def contents(self, column: int) -> Contents:
        if column not in self._contents:
            self._contents[column] = Contents([cells[column] for _, cells in self.table.rows])
        return self._contents[column]

    def heading(self, column: int) -> str:
        return self.table.header[column]

    def has_dates(self, column: int) -> bool:
        return self.contents(column).holds_dates

    def has_times_of_day(self, key: str) -> bool:
        """Say whether a key's dates show the time of day in their own cells."""
        cells = self.contents(self.columns[key]).sample if self.has(key) else []
        return any((dates.hours_of(cell, True) or dates.hours_of(cell, False) or 0) % 24 for cell in cells)

    def rows_with(self, column: int, cells: Iterable[str]) -> Bools:
        wanted = set(cells)
        return np.array([cell in wanted for cell in self.cells(column)])

    def is_empty(self, column: int) -> Bools:
        return self.rows_with(column, [""])

    @property
    def unread(self) -> list[int]:
        """The columns that are not read, and that the user has said nothing of."""
        read = {*self.columns.values(), *self.statuses, *self.units, *self.clocks.values()}
        return [column for column in self.meanings if column not in read and not self.is_stated(column)]

    def meaning(self, column: int, key: str, label: str = "") -> Answer:
        """Return the answer that gives a column this key."""
        return as_column(label or label_of(key), self.table.header[column], key)

    def doubt(self, column: int, cause: str, *answers: Answer | str) -> Doubt:
        """Return a question about a column. An answer that is text is a key for that column."""
        worded = (self.meaning(column, answer) if isinstance(answer, str) else answer for answer in answers)
        return self.table.doubt(self.table.header_line, column, f"{cause}.", *worded)

    def refusal(self, column: int, cause: str, *answers: Answer | str) -> InputError:
        return InputError(self.doubt(column, cause, *answers))

    def ask(self, column: int, cause: str, *answers: Answer | str) -> None:
        self.remarks.questions.append(self.doubt(column, cause, *answers))

    def is_asked_about(self, column: int) -> bool:
        place = self.table.place(self.table.header_line, column)
        return any(question.place == place for question in self.remarks.questions)

    def ask_of_rows(self, rows: Bools, column: int, cause: str, *answers: Answer) -> None:
        """Ask one question about these rows, if there are any, and place it at the first."""
        if rows.any():
            line = self.table.rows[int(rows.argmax())][0]
            extent = f" That is so in {counted(int(rows.sum()), 'row')}." if rows.sum() > 1 else ""
            self.remarks.questions.append(self.table.doubt(line, column, f"{cause}.{extent}", *answers))

    def ask_for_empty_cells(self, rows: Bools, column: int, cause: str, wanted: str) -> None:
        """Ask about empty cells that have no default. `wanted` says what one should hold, as DATE does."""
        heading = self.heading(column)
        filling = as_empty("Each stands for this", heading, ToFill(wanted))
        dropping = self.how.dropping("Leave out those rows", heading, [""])
        self.ask_of_rows(rows, column, f"the cell is empty, {cause}", filling, dropping)

    def require(self, holds: Bools, where: str | int, cause: str) -> None:
        """Refuse every row in which something does not hold. `where` is a key, or a column."""
        rows = np.flatnonzero(~holds)
        if len(rows):
            column = self.columns[where] if isinstance(where, str) else where
            raise InputError(*(self.table.error(self.table.rows[row][0], column, cause) for row in rows))

    def numbers(self, key: str, numerals: Sequence[str] = ()) -> Floats:
        """Read a column of numbers, or `numerals` in its place. No value, or no such column, is NaN."""
        if key not in self.columns:
            return np.full(len(self.table.rows), np.nan)
        column = self.columns[key]
        cells = numerals or self.cells(column)
        if self.table.separator == ";" or not _PLAIN_NUMBERS.fullmatch("\n".join(cells) + "\n"):
            blanks = {cell for cell in set(cells) if squeezed(cell) in NOTHING}
            table = self.table.with_cells(column, ["" if cell in blanks else cell for cell in cells])
            plain, faults = read_numbers(table, [column], how=self.how)
            if faults:
                raise InputError(*once_each(fault for line in faults.values() for fault in line))
            cells = [numeral or "nan" for numeral in plain[column]]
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

    def date_order(self, keys: Iterable[str], otherwise: str | None = None) -> str | None:
        """Return dmy or mdy; or None if no date of these keys depends on it. `otherwise` is a companion table's."""
        columns = [self.columns[key] for key in keys]
        distinct = {cell for column in columns for cell in self.cells(column)}
        order = self.how.dates or dates.proven_order(cell for cell in distinct if not dates.is_placeholder(cell))
        if order or otherwise or not any(map(dates.doubt_about, distinct)):
            return order or otherwise
        doubts = (
            dates.doubt_about(row[x], self.table.place(line, x)) for line, row in self.table.rows for x in columns
        )
        self.remarks.questions.append(next(filter(None, doubts)))
        return "dmy"

    def clock_hours(self, column: int) -> Floats:
        """Read a column of hours and minutes, such as 14:30. A cell with no value is NaN."""
        hours = np.array(list(map(dates.hours_on_clock, self.cells(column))))
        blanks = [cell for cell in set(self.cells(column)) if squeezed(cell) in NOTHING or cell == "0"]
        self.require(np.isfinite(hours) | self.rows_with(column, blanks), column, "this is no time. Write it as 14:30.")
        return hours

    def dates(self, key: str, order: str | None, optional: bool = True) -> Floats:
        """Read a column of dates, as hours since the epoch. One that is left out is NaN."""
        column = self.columns[key]
        cells = self.cells(column)
        known = {cell: dates.hours_of(cell, order != "mdy") for cell in set(cells)}
        if key == "installed" and (years := list(filter(YEAR.fullmatch, known))):
            known |= {year: dates.hours_of(f"{year}-01-01", True) for year in years}
            self.remarks.reading.append(f"Under {self.heading(column)!r}, a year alone stands for its middle.")
        absent = {x for x, hours in known.items() if not hours and (squeezed(x) in NOTHING or dates.is_placeholder(x))}
        hours = self.hours[column] = np.array([known[cell] or np.nan for cell in cells])
        if key in self.clocks:
            hours += np.where(hours % 24 == 0, np.nan_to_num(self.clock_hours(self.clocks[key])), 0)
        if not optional:
            self.ask_for_empty_cells(self.is_empty(column), column, "and the row has no use without its date", "DATE")
        self.require(np.isfinite(hours) | self.rows_with(column, absent if optional else [""]), key, dates.WHOLE_DATE)
        if placeholders := sorted(cell for cell in absent if cell[:1].isdigit()):
            under = f"Under {self.heading(column)!r}"
            self.remarks.reading.append(f"{under}, {listing(placeholders)} is taken to mean that there is no date.")
        if not self.how.as_of:
            cause = "this date is still to come, so it is a plan or a slip"
            self.ask_of_rows(hours > dates.now() + 48, column, cause, dates.ANOTHER_AS_OF)
        return hours

    def installations(self, order: str | None, first_events: Floats, optional: bool = True) -> Floats:
        """Read the dates of installation. A bare year stands for its middle.

        If a row's unit has its first event in that year, it stands for the middle of the part before that event.
        """
        hours = self.dates("installed", order, optional)
        column = self.columns["installed"]
        is_a_year = self.rows_with(column, filter(YEAR.fullmatch, self.contents(column).distinct))
        part = np.fmin(first_events - hours, _HOURS_IN_A_YEAR).clip(0)
        return np.where(is_a_year, hours + part / 2, hours)

    def tell_how_it_was_read(self) -> dict[str, str]:
        """Add that to the remarks, and return what each heading was taken for."""
        read = dict.fromkeys(self.clocks.values(), "time_of_day")
        read |= {column: key for key, column in self.columns.items()} | dict.fromkeys(self.units, "unit")
        read |= {x: self.key_of(x) if self.key_of(x) in STATUS_KEYS else "status" for x in self.statuses}
        told = "; ".join(f"{self.heading(column)!r} as {read[column]}" for column in sorted(read))
        unread = [repr(self.heading(column)) for column in self.meanings if column not in read]
        if unread:
            told += f". Ignored: {listing(unread, 12)}"
        self.remarks.reading.insert(0, f"Read from {self.name}: {told}.")
        return {self.heading(column): read.get(column, "ignored") for column in self.meanings}

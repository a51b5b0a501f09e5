"""The rows of a parts table as numbers with their units, each of which knows its cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from reldesign.base.time_units import TimeUnit, rate_unit, scaled, split_unit, time_unit
from reldesign.errors import Answer, InputError
from reldesign.formats.cells import Percentage, Typed
from reldesign.formats.numbers import read_numbers, readings
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.headings import DECIDED, KEYS, RATE, SHARE, TEXT, TIME
from reldesign.model.values.document import Map


class Value(NamedTuple):
    number: Decimal
    unit: TimeUnit | None = None

    @property
    def size(self) -> Decimal:
        """In hours or per hour, if it has a unit."""
        return scaled(self.number, self.unit.size) if self.unit else self.number

    def __str__(self) -> str:
        return f"{self.number} {self.unit.text}" if self.unit else str(self.number)


@dataclass
class PartRow:
    columns: Columns
    line: int
    cells: list[str]
    values: dict[str, Value]  # by key, for the cells that are filled
    uses: dict[str, str]
    faults: list[str]
    listed: dict[str, list[str]]  # by key, for the cells that hold several values, or never

    def text(self, key: str) -> str:
        return self.cells[self.columns.known[key]] if key in self.columns.known else ""

    def error(self, key: str, cause: str) -> InputError:
        return InputError(self.columns.table.error(self.line, self.columns.known[key], cause))

    def question(self, key: str, cause: str, *answers: Answer | str) -> InputError:
        return InputError(self.columns.doubt(self.columns.known[key], cause, *answers, line=self.line))

    def without(self, key: str) -> Answer:
        """Return the answer that leaves out the column of a key."""
        column = self.columns.known[key]
        return self.columns.answer(column, "ignore", f"Leave out {self.columns.table.header[column]!r}")

    def placed(self, items: Mapping[str, Any], columns: Mapping[str, int | None]) -> Map:
        """Return a map whose errors name this row, and for the keys in `columns` the cell."""
        table = self.columns.table
        lines: dict[Any, int | str] = dict.fromkeys(items, self.line)
        lines |= {key: table.place(self.line, column) for key, column in columns.items() if column is not None}
        return Map(items, table.file, lines)

    def keyed(self, **keys: str) -> Map:
        """Return {name: the value under that key}, for the cells that are filled."""
        filled = {name: key for name, key in keys.items() if key in self.values}
        items = {name: str(self.values[key]) for name, key in filled.items()}
        return self.placed(items, {name: self.columns.known.get(key) for name, key in filled.items()})


def _is_percent(columns: Columns, key: str) -> bool:
    """A workbook holds 95% as 0.95, and under such a heading that could also be 0.95%."""
    column = columns.known[key]
    heading = columns.headings[key]
    cells = [cell for cell in columns.cells(column) if "%" not in cell and not isinstance(cell, Percentage)]
    small = bool(cells) and all(value <= 1 for cell in cells for value in readings(cell).values())
    if heading.percent and small and column not in columns.stated:
        if key == "reliability":
            return False
        if all(isinstance(cell, Typed) for cell in cells):
            per = " per year" if KEYS[key].holds == RATE else ""
            percentages = columns.answer(column, f"{key} (%{per})", "Percentages: 0.5 is 0.5%")
            fractions = columns.answer(column, f"{key} ({per.strip()})" if per else key, "Fractions: 0.5 is 50%")
            cause = "its numbers could be percentages, or fractions that are shown as such."
            columns.ask(column, cause, percentages, fractions)
    return heading.percent


def _listed(columns: Columns, rows: list[tuple[int, list[str]]]) -> dict[int, dict[str, list[str]]]:
    """Take out the cells that list values to choose among, such as 3; 6; 12. Return those by line and key."""
    listed: dict[int, dict[str, list[str]]] = {}
    for key in (key for key in DECIDED if key in columns.known):
        column = columns.known[key]
        unit = columns.headings[key].unit
        for line, cells in rows:
            pieces = re.split(r"\s*(?:[;|]|, | or )\s*", cells[column])
            if len(pieces) > 1 or pieces[0].lower() == "never":
                bare = [unit and x[:1].isdigit() and not split_unit(x)[1] for x in pieces]
                values = [f"{x} {unit.text}" if unit and lacks else x for x, lacks in zip(pieces, bare, strict=True)]
                listed.setdefault(line, {})[key] = values
                cells[column] = ""
    return listed


def read_records(columns: Columns) -> list[PartRow]:
    table = columns.table
    numeric = {key: column for key, column in columns.known.items() if KEYS[key].holds != TEXT}
    table.check_readable(column for key, column in columns.known.items() if key not in numeric)
    percent = {key for key in numeric if _is_percent(columns, key)}
    bare = [(line, list(cells)) for line, cells in table.rows]
    units = {}
    listed = _listed(columns, bare)
    for key, column in numeric.items():
        of = {TIME: time_unit, RATE: rate_unit}.get(KEYS[key].holds)
        if not of and key not in percent:
            continue
        for line, cells in bare:
            number, written = split_unit(cells[column])
            if of and written and (unit := of(written)):
                cells[column] = number
                units[line, key] = unit
            elif key in percent and isinstance(cells[column], Percentage):
                cells[column] = Typed(f"{Decimal(cells[column]).scaleb(2):f}")
            elif key in percent and "%" in cells[column]:
                cells[column] = cells[column].replace("%", "").strip()
    shares = [column for key, column in numeric.items() if KEYS[key].holds == SHARE]
    numbers, faults = read_numbers(replace(table, rows=bare), [*numeric.values(), *columns.resources.values()], shares)
    records = []
    for row, (line, cells) in enumerate(table.rows):
        values = {}
        for key, column in numeric.items():
            if text := numbers[column][row]:
                exact = Decimal(text).scaleb(-2) if key in percent and KEYS[key].holds == SHARE else Decimal(text)
                values[key] = Value(exact, units.get((line, key), columns.headings[key].unit))
        uses = {name: text for name, column in columns.resources.items() if (text := numbers[column][row])}
        records.append(PartRow(columns, line, cells, values, uses, faults.get(line, []), listed.get(line, {})))
    return records

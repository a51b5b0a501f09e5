"""The rows of a parts table as numbers with their units, each of which knows its cell."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from reldesign import limits
from reldesign.base.time_units import TimeUnit, rate_unit, scaled, split_unit, time_unit
from reldesign.errors import Answer, InputError
from reldesign.formats.cell_words import BLANKS
from reldesign.formats.cells import Percentage, Typed
from reldesign.formats.numbers import read_numbers, readings
from reldesign.formats.parts.columns import Columns, is_number
from reldesign.formats.parts.compound_cells import number_in
from reldesign.formats.parts.headings import DECIDED, KEYS, RATE, SHARE, TEXT, TIME
from reldesign.formats.parts.money import conversions
from reldesign.model.values.document import Map

COUNTS = ("quantity", "units", "min_units", "max_units", "required", "extra_units")
OF_EACH_MODE = {key for key in KEYS if KEYS[key].holds == RATE} | {"mttf", "mttr", "mode_share"}
OF_EACH_MODE |= {"delay", "forced_outage_rate", "production_loss", "repair_loss"}
_OF_THE_COMPONENT = {*COUNTS, "voting", "common_cause", "detected_common_cause", "failure_cost"}
_OF_THE_COMPONENT |= {"age", "installed_on", "failed", "working", "parallel_group"}
_NAMES = ("component", "option", "failure_mode", "maintenance_action")
_STEPS = re.compile(r"{0} to {0},? step {0}".format(r"(\d{1,12}(?:\.\d{1,2})?)"), re.IGNORECASE)
_NONE = ("none", "never")
# Under a heading in percent, numbers that are all up to this could be fractions.
_COULD_BE_FRACTIONS = {"common_cause": 0.25, "detected_common_cause": 0.25, "coverage": 1, "partial_coverage": 1}
_COULD_BE_FRACTIONS |= {"diagnostic_coverage": 1, "mode_share": 1, "age_factor": 1, "switch": 1}
_COULD_BE_FRACTIONS |= {"forced_outage_rate": 1, "production_loss": 1, "repair_loss": 1}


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
        cell = self.cells[self.columns.known[key]] if key in self.columns.known else ""
        return "" if cell in BLANKS and key not in _NAMES[:2] else cell

    def gives(self, key: str) -> bool:
        """Say whether the row has this thing. A word that says that it has none is no empty cell, though."""
        word = self.text(key).casefold()
        return bool(word) and word not in (_NONE[:1] if key in ("renewal_age", "test_interval") else _NONE)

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


def _is_shared(columns: Columns, key: str) -> bool:
    """Say whether one cell speaks for all of a unit's rows. The key of a resource is empty."""
    if columns.has("maintenance_action"):
        return key not in ("", "age_factor")
    has_modes = columns.has("failure_mode") or columns.is_production
    return key in _OF_THE_COMPONENT or (has_modes and key not in OF_EACH_MODE)


def sharers(rows: Sequence[PartRow], key: str) -> list[Sequence[PartRow]]:
    """Return a component's rows, in the sets for which one cell under this key speaks."""
    if len(rows) == 1 or key in _OF_THE_COMPONENT:
        return [rows]
    if not _is_shared(rows[0].columns, key):
        return [[row] for row in rows]
    by_option: dict[str, list[PartRow]] = {}
    for row in rows:
        by_option.setdefault(row.text("option"), []).append(row)
    return list(by_option.values())


def _fill(columns: Columns, rows: list[PartRow], key: str, column: int, value: str) -> None:
    """Put the user's value in a column's empty cells, except where another row of the same part speaks."""
    components: dict[str, list[PartRow]] = {}
    name = ""
    for row in rows:
        name = row.text("component") or name
        components.setdefault(name, []).append(row)
    for alike in (alike for own in components.values() for alike in sharers(own, key)):
        is_idle = not key and columns.has("maintenance_action") and not alike[0].text("maintenance_action")
        if not is_idle and all(row.cells[column] in BLANKS for row in alike):
            for row in alike:
                row.cells[column] = value


def _is_percent(columns: Columns, key: str) -> bool:
    """A workbook holds 95% as 0.95, and under such a heading that could also be 0.95%."""
    column = columns.known[key]
    if not columns.headings[key].percent or "%" in columns.aside(column):
        return columns.headings[key].percent
    cells = [cell for cell in columns.cells(column) if "%" not in cell and not isinstance(cell, Percentage)]
    largest = max((value for cell in cells for value in readings(cell).values()), default=0)
    if key == "reliability" and 0 < largest <= 1:
        return False
    if 0 < largest <= _COULD_BE_FRACTIONS.get(key, all(isinstance(cell, Typed) for cell in cells)):
        is_rate = KEYS[key].holds == RATE
        percentages = columns.answer(column, f"{key} (%{' per year' * is_rate})", "Percentages: 0.5 is 0.5%")
        fractions = columns.answer(column, f"{key} ({'per year' if is_rate else 'fraction'})", "Fractions: 0.5 is 50%")
        columns.ask(column, "its numbers could be percentages, or fractions.", percentages, fractions)
    return True


def _steps_in(cell: str) -> list[str]:
    """
    >>> _steps_in("1 to 2 step 0.5")
    ['1.0', '1.5', '2.0']
    """
    if not (match := _STEPS.fullmatch(cell)):
        return []
    start, stop, step = map(Decimal, match.groups())
    count = int((stop - start) / step) + 1 if step and stop >= start else 0
    # One more than is allowed is enough for the model to refuse them.
    return [f"{start + index * step:f}" for index in range(min(count, int(limits.POLICY_VALUES.most) + 1))]


def choices_in(cell: str) -> list[str]:
    """Return the values that a cell lists. A comma with no space parts them only where it can be in no number.

    >>> choices_in("[300,900,never]"), choices_in("1,5; 3"), choices_in("1,200")
    (['300', '900', 'never'], ['1,5', '3'], ['1,200'])
    """
    if steps := _steps_in(cell):
        return steps
    inner = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "{}") else cell
    pieces = re.split(r"\s*(?:[;|]|,? or |, )\s*", inner)
    if len(pieces) == 1 and (inner != cell or not is_number(cell)):
        return re.split(r"\s*[,/]\s*", inner)
    return pieces


def _listed(columns: Columns, rows: list[tuple[int, list[str]]]) -> dict[int, dict[str, list[str]]]:
    """Take out the cells that list values to choose among, such as 3; 6; 12. Return those by line and key."""
    listed: dict[int, dict[str, list[str]]] = {}
    for key in (key for key in DECIDED if key in columns.known):
        column = columns.known[key]
        unit = columns.headings[key].unit
        for line, cells in rows:
            pieces = ["never" if x.lower() == "never" else x for x in choices_in(cells[column])]
            if len(pieces) > 1 or pieces[0] == "never" or pieces[0] != cells[column]:
                # In 6; 12 months, the one unit is that of every value.
                written = [own for piece in pieces if (own := split_unit(piece)[1])]
                common = unit.text if unit else written[0] if len(written) == 1 else ""
                bare = [x[:1].isdigit() and not split_unit(x)[1] for x in pieces]
                values = [f"{x} {common}".strip() if lacks else x for x, lacks in zip(pieces, bare, strict=True)]
                listed.setdefault(line, {})[key] = values
                cells[column] = ""
    return listed


def _bare_rows(columns: Columns, rows: list[PartRow], numeric: Mapping[str, int]) -> list[tuple[int, list[str]]]:
    """Return a copy of the cells, without the words and dashes that stand for no number."""
    bare = [(row.line, list(row.cells)) for row in rows]
    for key, column in [*numeric.items(), *(("", column) for column in columns.resources.values())]:
        words = _NONE[:1] if key in DECIDED else _NONE if key in ("mttr", "crews", "capacity") else ()
        for _, cells in bare:
            if cells[column] in BLANKS or (words and cells[column].lower() in words):
                cells[column] = ""
            elif columns.is_production:
                cells[column] = number_in(key, cells[column])
    return bare


def _take_units(
    rows: list[tuple[int, list[str]]], numeric: Mapping[str, int], percent: set[str]
) -> dict[tuple[int, str], TimeUnit]:
    """Take the units out of the cells, and return them by line and key."""
    units = {}
    for key, column in numeric.items():
        of = {TIME: time_unit, RATE: rate_unit}.get(KEYS[key].holds)
        if not of and key not in percent:
            continue
        for line, cells in rows:
            number, written = split_unit(cells[column])
            if of and written and (unit := of(written)):
                cells[column] = number
                units[line, key] = unit
            elif key in percent and isinstance(cells[column], Percentage):
                cells[column] = Typed(f"{Decimal(cells[column]).scaleb(2):f}")
            elif key in percent and "%" in cells[column]:
                cells[column] = cells[column].replace("%", "").strip()
    return units


def _times_length(row: PartRow, length: str) -> None:
    columns = row.columns
    keys = {columns.known[key]: key for key in row.values if key in columns.known}
    names = {columns.resources[name]: name for name in row.uses}
    for column in sorted(columns.per_length.keys() & {*keys, *names}):
        if not length or Decimal(length) < 0:
            cause = "this is per length, and the row has no length. Give one."
            row.faults = row.faults or [columns.table.error(row.line, column, cause)]
            return
        lengths = Decimal(length) * columns.per_length[column]
        if column in keys:
            value = row.values[keys[column]]
            row.values[keys[column]] = value._replace(number=value.number * lengths)
        else:
            row.uses[names[column]] = f"{Decimal(row.uses[names[column]]) * lengths:f}"


def _scale_from_b10(row: PartRow) -> None:
    life, shape = row.values.get("weibull_scale"), row.values.get("weibull_shape")
    if "weibull_location" in row.values:
        row.faults += row.error("weibull_scale", "a B10 life takes no Weibull location. Give the scale.").messages
    elif life and shape and shape.number > 0:
        stretch = Decimal(-math.log(0.9)) ** -min(1 / shape.number, Decimal(1000))
        row.values["weibull_scale"] = life._replace(number=life.number * stretch)


def read_records(columns: Columns) -> list[PartRow]:
    table = columns.table
    numeric = {key: column for key, column in columns.known.items() if KEYS[key].holds != TEXT}
    table.check_readable(column for key, column in columns.known.items() if key not in numeric)
    percent = {key for key in numeric if _is_percent(columns, key)}
    factors = conversions(columns) | {key: Decimal("0.01") for key in percent if KEYS[key].holds == SHARE}
    records = [PartRow(columns, line, list(cells), {}, {}, [], {}) for line, cells in table.rows]
    for key, column in [*columns.known.items(), *(("", column) for column in columns.resources.values())]:
        if (value := columns.for_empty(column)) is not None:
            _fill(columns, records, key, column, value)
    bare = _bare_rows(columns, records, numeric)
    listed = _listed(columns, bare)
    units = _take_units(bare, numeric, percent)
    shares = [column for key, column in numeric.items() if KEYS[key].holds == SHARE]
    lengths = [] if columns.length is None else [columns.length]
    wanted = dict.fromkeys([*numeric.values(), *columns.resources.values(), *lengths])
    numbers, faults = read_numbers(replace(table, rows=bare), wanted, shares, columns.how)
    is_b10 = "weibull_scale" in numeric and columns.is_b10(numeric["weibull_scale"])
    for index, row in enumerate(records):
        for key, column in numeric.items():
            if text := numbers[column][index]:
                exact = Decimal(text) * factors[key] if key in factors else Decimal(text)
                row.values[key] = Value(exact, units.get((row.line, key), columns.headings[key].unit))
        row.uses = {name: text for name, column in columns.resources.items() if (text := numbers[column][index])}
        row.faults, row.listed = faults.get(row.line, []), listed.get(row.line, {})
        for column in lengths:
            _times_length(row, numbers[column][index])
        if is_b10:
            _scale_from_b10(row)
    return records

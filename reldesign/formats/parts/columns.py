"""The columns of a parts table: what each means, and the questions about them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import base_name
from reldesign.errors import Answer, Doubt
from reldesign.formats.cell_words import BLANKS, YES_NO
from reldesign.formats.cells import Unreadable, column_key
from reldesign.formats.how_to_read import Doubts, HowToRead, as_column
from reldesign.formats.numbers import readings
from reldesign.formats.parts.headings import KEYS, Heading, read_heading
from reldesign.formats.table import Table

LAW_KEYS = (
    "reliability",
    "unreliability",
    "failure_rate",
    "total_failure_rate",
    "overall_rate",
    "mttf",
    "weibull_scale",
    "dangerous_rate",
    "records",
    "forced_outage_rate",
)
DOWN = frozenset(["failed", "down", "broken", "faulty", "defective", "outofservice", "outoforder", "underrepair"])
UP = frozenset(["ok", "up", "working", "running", "good", "inservice", "operating", "operational", "active"])
FAILED = YES_NO | dict.fromkeys(DOWN, True) | dict.fromkeys(UP | {""}, False)
OWN_NAMES = {column_key(key): key for key in KEYS}
_LABELS = {"ignore": "leave this column out", "resource": "a resource, such as a cost or a weight"}
_B10 = re.compile(r"(?<![^\W_])[bl][ _-]?10(?:h|life)?(?![^\W_])", re.IGNORECASE)
_SAMPLE = 200  # cells, by which a column's kind is judged


@dataclass
class Columns:
    table: Table
    how: HowToRead
    named: Collection[str]  # the resources that the question names
    units: list[str]  # the row of them under the header
    stated: dict[int, str] = field(default_factory=dict)  # the keys that the user gave
    known: dict[str, int] = field(default_factory=dict)
    headings: dict[str, Heading] = field(default_factory=dict)
    resources: dict[str, int] = field(default_factory=dict)
    optional: set[str] = field(default_factory=set)  # the resources that nothing uses
    renews: str = ""  # the resource that is the cost of replacement, in a register with no column of actions
    cost: str = "cost"  # the resource that the costs of tests, spares and renewals add to
    length: int | None = None  # the column of lengths, where a rate or an amount is per length
    per_length: dict[int, Decimal] = field(default_factory=dict)  # by column: its lengths in one of those
    is_production: bool = False  # it is the sheet of a production study, or a table of generators
    adds: bool = False  # its rows are generators, whose capacities add
    ignored: dict[int, str] = field(default_factory=dict)  # and why
    doubts: Doubts = field(default_factory=Doubts)
    _filled: dict[int, list[str]] = field(default_factory=dict)

    def answer(self, column: int, key: str, label: str = "") -> Answer:
        """Return the answer that gives a column this key, which may have a unit after it."""
        meaning = label or _LABELS.get(key) or KEYS[key.partition(" ")[0]].meaning
        return as_column(meaning[0].upper() + meaning[1:], self.table.header[column], key)

    def doubt(self, column: int, cause: str, *answers: Answer | str, line: int | None = None) -> Doubt:
        """Return a question about a heading, or about its cell on a line. An answer may be just the column's key."""
        whole = (x if isinstance(x, Answer) else self.answer(column, x) for x in answers)
        return self.table.doubt(self.table.header_line if line is None else line, column, cause, *whole)

    def ask(self, column: int, cause: str, *answers: Answer | str, line: int | None = None) -> None:
        self.doubts.add(self.doubt(column, cause, *answers, line=line))

    def leave_out(self, column: int, why: str) -> None:
        self.ignored[column] = why
        self.known = {key: other for key, other in self.known.items() if other != column}
        self.resources = {name: other for name, other in self.resources.items() if other != column}

    def set_aside(self, column: int, cause: str, *answers: Answer | str) -> None:
        """Ask about a column, and read the rest of the table without it."""
        self.ask(column, cause, *answers)
        self.leave_out(column, "asked")

    def has(self, *keys: str) -> bool:
        """Say whether any of these keys has a column."""
        return not self.known.keys().isdisjoint(keys)

    def cells(self, column: int) -> list[str]:
        """Return those that are filled."""
        if column not in self._filled:
            self._filled[column] = [cells[column] for _, cells in self.table.rows if cells[column] not in BLANKS]
        return self._filled[column]

    def sample(self, column: int) -> list[str]:
        return self.cells(column)[:_SAMPLE]

    def numbers(self, column: int) -> list[float]:
        """Return the plain numbers among the first cells, as far as is needed to judge the column's kind."""
        return [float(min(by_mark.values())) for by_mark in map(readings, self.sample(column)) if by_mark]

    def numeric(self, column: int) -> float:
        """Return the share of the filled cells that hold a number."""
        cells = self.sample(column)
        return sum(map(is_number, cells)) / max(len(cells), 1)

    def is_own_name(self, column: int, key: str) -> bool:
        return column in self.stated or OWN_NAMES.get(column_key(base_name(self.table.header[column]))) == key

    def aside(self, column: int) -> str:
        """Return what the user put in brackets after the column's key."""
        match = re.search(r"\((.*)\)", self.stated.get(column, ""))
        return match[1].strip().casefold() if match else ""

    def says(self, column: int, remark: str) -> bool:
        """Say whether this is among the remarks in brackets after the column's key."""
        return remark in map(str.strip, self.aside(column).split(","))

    def saying(self, column: int, key: str, remark: str, label: str) -> Answer:
        """Return the answer that adds a remark to those that the column has."""
        return self.answer(column, f"{key} ({', '.join(filter(None, (self.aside(column), remark)))})", label)

    def is_b10(self, column: int) -> bool:
        """Say whether the column holds the age by which a tenth have failed."""
        return bool(_B10.search(f"{self.table.header[column]} {self.stated.get(column, '')}"))

    def for_empty(self, column: int) -> str | None:
        """Return what the user says that an empty cell of the column stands for."""
        heading = column_key(self.table.header[column])
        return next((value for text, value in self.how.empty.items() if column_key(text) == heading), None)


def is_number(cell: str) -> bool:
    if isinstance(cell, Unreadable) or readings(cell):
        return True
    unit = split_unit(cell)[1]
    return bool(unit and (time_unit(unit) or rate_unit(unit)))


def header_score(stated: Collection[str], cells: list[str]) -> int:
    keys = {heading.key for cell in cells[:200] if cell and (heading := read_heading(cell))}
    return len(keys) + len({*map(column_key, cells[:200])} & {*map(column_key, stated)})

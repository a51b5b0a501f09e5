"""The meaning of each column of a parts table, and the doubts that are refused."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import base_name, counted, quoted
from reldesign.errors import Answer, Doubt, ToFill
from reldesign.formats.cells import Unreadable, column_key
from reldesign.formats.how_to_read import Doubts, as_column
from reldesign.formats.numbers import readings
from reldesign.formats.parts.headings import (
    KEYS,
    RATE,
    Heading,
    read_heading,
    squeezed,
)
from reldesign.formats.table import Table

LAW_KEYS = (
    "reliability",
    "unreliability",
    "failure_rate",
    "total_failure_rate",
    "mttf",
    "weibull_scale",
    "dangerous_rate",
    "records",
)
FAILED = dict.fromkeys(["yes", "y", "true", "1", "x", "failed", "down", "broken", "faulty", "outofservice"], True)
FAILED |= dict.fromkeys(["", "no", "n", "false", "0", "ok", "up", "working", "running", "good", "inservice"], False)
_LABELS = {"ignore": "leave this column out", "resource": "a resource, such as a cost or a weight"}
OWN_NAMES = {column_key(key): key for key in KEYS}
_OFTEN_MISSPELT = [
    column_key(key)
    for key in (
        *LAW_KEYS[:-1],
        "weibull_shape",
        "mttr",
        "capacity",
        "quantity",
        "units",
        "min_units",
        "max_units",
        "required",
    )
]
# Headings that could each mean two things, and the keys that settle it.
_AMBIGUOUS = {
    "max(?:imum)?": ["max_units"],
    "min(?:imum)?": ["min_units"],
    "(?:restoration|agereduction|improvement)factor": ["age_factor"],
    "(?:weibull)?(?:alpha|α)": ["weibull_scale", "weibull_shape", "mode_share"],
    "(?:service|design|expected)?life(?:time)?": ["mttf", "weibull_scale"],
    "rate": ["failure_rate"],
    "number|amount": ["quantity"],
    "probability|[pq]": ["unreliability", "reliability"],
}


@dataclass
class Columns:
    table: Table
    known: dict[str, int] = field(default_factory=dict)
    headings: dict[str, Heading] = field(default_factory=dict)
    resources: dict[str, int] = field(default_factory=dict)
    ignored: dict[int, str] = field(default_factory=dict)  # and why
    stated: set[int] = field(default_factory=set)  # by the user
    doubts: Doubts = field(default_factory=Doubts)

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

    def set_aside(self, column: int, cause: str, *answers: Answer | str) -> None:
        """Ask about a column, and read the rest of the table without it."""
        self.ask(column, cause, *answers)
        self.ignored[column] = "asked"
        self.known = {key: other for key, other in self.known.items() if other != column}

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.table.rows if cells[column]]

    def numeric(self, column: int) -> float:
        """Return the share of the filled cells that hold a number."""
        cells = self.cells(column)[:200]
        return sum(map(is_number, cells)) / max(len(cells), 1)

    def is_own_name(self, column: int, key: str) -> bool:
        return column in self.stated or OWN_NAMES.get(column_key(base_name(self.table.header[column]))) == key


def is_number(cell: str) -> bool:
    if isinstance(cell, Unreadable) or readings(cell):
        return True
    unit = split_unit(cell)[1]
    return bool(unit and (time_unit(unit) or rate_unit(unit)))


def once_each(messages: Iterable[str]) -> list[str]:
    """Return the messages, with one question for all those that the same answers would settle."""
    alike: dict[str, list[str]] = {}
    for message in dict.fromkeys(messages):
        alike.setdefault(repr(message.answers) if isinstance(message, Doubt) else message, []).append(message)
    told = []
    for first, *others in alike.values():
        if others and isinstance(first, Doubt):
            first = Doubt(first.place, f"{first.cause} So it is in {counted(len(others), 'more row')}.", first.answers)
        told.append(first)
    return told


def header_score(stated: Collection[str], cells: list[str]) -> int:
    keys = {heading.key for cell in cells[:200] if cell and (heading := read_heading(cell))}
    return len(keys) + len({*map(column_key, cells[:200])} & {*map(column_key, stated)})


def counts_as_meant(columns: Columns) -> None:
    """So many installed, or so many required, with nothing to set against them, are pieces that are all needed."""
    known = columns.known
    for key, others in (("units", {"required"}), ("required", {"units", "min_units", "max_units"})):
        if key in known and not known.keys() & {"quantity", *others} and not columns.is_own_name(known[key], key):
            known["quantity"] = known.pop(key)
            columns.headings["quantity"] = Heading("quantity")
    if {"quantity", "required"} <= known.keys() and "units" not in known:
        known["units"] = known.pop("quantity")
        columns.headings["units"] = Heading("units")
    if {"quantity", "required"} <= known.keys():
        columns.set_aside(known["quantity"], "two columns say how many must work.", "ignore")
    elif {"quantity", "capacity"} <= known.keys():
        cause = "pieces with a capacity add their outputs, and are not all needed."
        columns.set_aside(known["quantity"], cause, "units")


def _ask_if_doubtful(columns: Columns, column: int, name: str) -> None:
    """Ask about a heading that looks like a key misspelt, or that could mean a key which the table lacks."""
    plain = squeezed(base_name(name))
    near = [OWN_NAMES[match] for match in get_close_matches(plain, _OFTEN_MISSPELT, 1, 0.85)]
    if near and near[0] not in columns.known:
        columns.set_aside(column, f"no such column. Did you mean {near[0]!r}?", near[0], "resource", "ignore")
    lawless = not columns.known.keys() & set(LAW_KEYS)
    matters = {"age_factor": "maintenance_action" in columns.known, "quantity": "quantity" not in columns.known}
    for names, keys in _AMBIGUOUS.items():
        if re.fullmatch(names, plain) and matters.get(keys[0], lawless or keys[0].endswith("units")):
            what = "the share of the age that is left, or that is removed" if "age_factor" in keys else "several things"
            columns.set_aside(column, f"this could mean {what}.", *keys, "resource", "ignore")


def add_resource(columns: Columns, column: int, name: str, named: bool) -> None:
    if not named:
        _ask_if_doubtful(columns, column, name)
    if name in columns.resources:
        columns.set_aside(column, "another column has this name too.", "ignore")
    if column not in columns.ignored:
        columns.resources[name] = column


def check_columns(columns: Columns) -> None:
    known = columns.known
    for key, column in known.items():
        if unread := columns.headings[key].unread:
            units = ("per hour", "per year", "per 1e6 h", "FIT") if KEYS[key].holds == RATE else ("hours", "years")
            answers = [columns.answer(column, f"{key} ({unit})", f"The unit is {unit}") for unit in units]
            columns.ask(column, f"{quoted(unread)} is not a unit of {KEYS[key].holds}.", *answers, "ignore")
    if "weibull_shape" in known and "weibull_scale" not in known:
        cause = "as a Weibull shape this needs a scale, such as Eta, beside it."
        columns.set_aside(known["weibull_shape"], cause, "common_cause", "ignore")
    header = columns.table.header
    if "component" not in known:
        texts = [column for column, why in columns.ignored.items() if why == "text"][:6] or [0]
        answers = [columns.answer(x, "component", f"The names are under {header[x]!r}") for x in texts]
        columns.doubts.add(Doubt(columns.table.header_place, "no column holds the components' names.", answers))
    if not known.keys() & set(LAW_KEYS) and not columns.doubts.messages:
        laws = "reliability, unreliability, failure_rate, mttf, or weibull_scale with weibull_shape"
        answers = [
            as_column(f"Say what {header[column]!r} is", header[column], ToFill("KEY"))
            for column in list(columns.resources.values())[:6]
        ]
        cause = f"no column gives a law. One must be {laws}."
        place = columns.table.header_place
        columns.doubts.add(Doubt(place, cause, answers) if answers else f"{place}: {cause}")
    columns.doubts.raise_any()

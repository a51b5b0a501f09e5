"""The meaning of each column of a parts table, and the doubts that are refused."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import base_name, listing, quoted
from reldesign.errors import InputError
from reldesign.formats.cells import Unreadable, column_key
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

    def flag(self, column: int, key: str) -> str:
        return f'--column "{self.table.header[column]}={key}"'

    def refusal(self, column: int, cause: str, *keys: str) -> InputError:
        advice = listing((self.flag(column, key) for key in keys), last="or")
        return InputError(self.table.error(self.table.header_line, column, f"{cause} Settle it with {advice}."))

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
        raise columns.refusal(known["quantity"], "two columns say how many must work.", "ignore")
    if {"quantity", "capacity"} <= known.keys():
        raise columns.refusal(
            known["quantity"], "pieces with a capacity add their outputs, and are not all needed.", "units"
        )


def _refuse_doubtful(columns: Columns, column: int, name: str) -> None:
    """Refuse a heading that looks like a key misspelt, or that could mean a key which the table lacks."""
    plain = squeezed(base_name(name))
    near = [OWN_NAMES[match] for match in get_close_matches(plain, _OFTEN_MISSPELT, 1, 0.85)]
    if near and near[0] not in columns.known:
        raise columns.refusal(column, f"no such column. Did you mean {near[0]!r}?", near[0], "resource", "ignore")
    lawless = not columns.known.keys() & set(LAW_KEYS)
    matters = {"age_factor": "maintenance_action" in columns.known, "quantity": "quantity" not in columns.known}
    for names, keys in _AMBIGUOUS.items():
        if re.fullmatch(names, plain) and matters.get(keys[0], lawless or keys[0].endswith("units")):
            what = "the share of the age that is left, or that is removed" if "age_factor" in keys else "several things"
            raise columns.refusal(column, f"this could mean {what}.", *keys, "resource", "ignore")


def add_resource(columns: Columns, column: int, name: str, named: bool) -> None:
    if not named:
        _refuse_doubtful(columns, column, name)
    if name in columns.resources:
        raise columns.refusal(column, "another column has this name too.", "ignore")
    columns.resources[name] = column


def check_columns(columns: Columns) -> None:
    known = columns.known
    place = f"{columns.table.file}:{columns.table.header_line}"
    for key, column in known.items():
        if unread := columns.headings[key].unread:
            example = "per 1e6 h" if KEYS[key].holds == RATE else "hours"
            cause = f"{quoted(unread)} is not a unit of {KEYS[key].holds}. Name the true one, such as {example}."
            raise columns.refusal(column, cause, f"{key} (UNIT)", "ignore")
    if "weibull_shape" in known and "weibull_scale" not in known:
        raise columns.refusal(
            known["weibull_shape"],
            "as a Weibull shape this needs a scale, such as Eta, beside it.",
            "ignore",
            "common_cause",
        )
    if "component" not in known:
        texts = [column for column, why in columns.ignored.items() if why == "text"]
        flag = columns.flag(texts[0], "component") if texts else '--column "HEADING=component"'
        raise InputError(f"{place}: no column holds the components' names. Say which does, as in {flag}.")
    if not known.keys() & set(LAW_KEYS):
        laws = "reliability, unreliability, failure_rate, mttf, or weibull_scale with weibull_shape"
        raise InputError(f'{place}: no column gives a law. Add {laws}; or name one, as in --column "HEADING=mttf".')

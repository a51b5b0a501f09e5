"""The meaning of each column of a parts table, settled from all the headings together."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, split_unit, time_unit
from reldesign.base.words import base_name, listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.cells import Unreadable
from reldesign.formats.numbers import readings
from reldesign.formats.parts.headings import (
    KEYS,
    NAME_COLUMNS,
    NEEDS,
    RATE,
    TEXT,
    TIME,
    Heading,
    read_heading,
    squeezed,
    with_unit,
)
from reldesign.formats.tables import Table, column_key

LAW_KEYS = ("reliability", "unreliability", "failure_rate", "total_failure_rate", "mttf", "weibull_scale")
FAILED = dict.fromkeys(["yes", "y", "true", "1", "x", "failed", "down", "broken", "faulty", "outofservice"], True)
FAILED |= dict.fromkeys(["", "no", "n", "false", "0", "ok", "up", "working", "running", "good", "inservice"], False)
_OWN_NAMES = {column_key(key): key for key in KEYS}
_OFTEN_MISSPELT = [
    column_key(key)
    for key in (
        *LAW_KEYS,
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
_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "id", "#", "no", "no."}
_IN_REGISTERS = {
    "time": "duration|(?:repair|job|task|action|work)time",
    "age": "(?:operating|running|run)hours|hoursrun",
}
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
        return sum(map(_is_number, cells)) / max(len(cells), 1)

    def is_own_name(self, column: int, key: str) -> bool:
        return column in self.stated or _OWN_NAMES.get(column_key(base_name(self.table.header[column]))) == key


def _is_number(cell: str) -> bool:
    if isinstance(cell, Unreadable) or readings(cell):
        return True
    unit = split_unit(cell)[1]
    return bool(unit and (time_unit(unit) or rate_unit(unit)))


def header_score(stated: Collection[str], cells: list[str]) -> int:
    keys = {heading.key for cell in cells[:200] if cell and (heading := read_heading(cell))}
    return len(keys) + len({*map(column_key, cells[:200])} & {*map(column_key, stated)})


def _units_row(table: Table) -> tuple[Table, list[str]]:
    """Take off a first row that holds units: it has no number, and a unit under some time, rate or share."""
    first = table.rows[0][1]
    measured = [cell for cell, text in zip(first, table.header, strict=True) if cell and read_heading(text)]
    has_unit = any(time_unit(cell) or rate_unit(cell) or cell.strip("()[]") == "%" for cell in measured[1:] or measured)
    wordless = all(squeezed(cell) in ("", "unit", "units") for cell in first[:1])
    numbered = any(readings(cell) or isinstance(cell, Unreadable) for cell in first)
    if len(table.rows) > 1 and not numbered and (wordless or (has_unit and not any(map(_is_number, first)))):
        return replace(table, rows=table.rows[1:]), first
    return table, [""] * len(first)


def _stated(columns: Columns, stated: Mapping[str, str]) -> dict[int, str]:
    header = columns.table.header
    keys = {}
    for heading, key in stated.items():
        matches = [i for i, text in enumerate(header) if column_key(text) == column_key(heading)]
        if not matches:
            advice = suggestion(heading, filter(None, header))
            raise InputError(
                f"{columns.table.file}:{columns.table.header_line}: no column is headed {quoted(heading)}. {advice}"
            )
        keys[matches[0]] = key
    return keys


def _as_stated(columns: Columns, column: int, key: str) -> Heading | None:
    """A unit in the heading still holds, unless the key has one of its own."""
    text = columns.table.header[column]
    name, rest = re.match(r"(\w*)(.*)", key.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    heading = with_unit(name, "", rest) if name in KEYS else read_heading(key)
    if heading is None:
        if near := get_close_matches(column_key(key), [*_OWN_NAMES, "ignore", "resource"], 1, 0.8):
            raise columns.refusal(column, f"{quoted(key)} is not a key.", _OWN_NAMES.get(near[0], near[0]))
        return None
    if heading.unit or heading.unread or KEYS[heading.key].holds not in (TIME, RATE):
        return heading
    tails = (with_unit(heading.key, "", text[match.start() :]) for match in re.finditer(r"^|[^\w^+-]|_", text))
    return next((tail for tail in tails if tail.unit), heading)


def _name_column(columns: Columns, candidates: list[int], repeats: bool) -> int:
    def rank(column: int) -> tuple[bool, ...] | tuple[int, ...]:
        cells = columns.cells(column)
        name = squeezed(base_name(columns.table.header[column]))
        likely = next((i for i, names in enumerate(NAME_COLUMNS) if re.fullmatch(names, name)), 0)
        distinct = repeats or len(set(cells)) == len(columns.table.rows)
        return not columns.is_own_name(column, "component"), columns.numeric(column) > 0.5, not distinct, likely

    return min(candidates, key=lambda column: (column not in columns.stated, *rank(column)))


def _drop_unconfirmed(columns: Columns, claims: dict[str, list[int]]) -> None:
    """Some headings have their meaning only beside certain others, or over certain cells."""

    def drop(key: str, unless: bool = False) -> None:
        kept = [column for column in claims.pop(key, []) if unless or columns.is_own_name(column, key)]
        if kept:
            claims[key] = kept

    drop("maintenance_action", unless=bool(claims.keys() & {"age", "age_factor"}))
    drop("failed", unless=all(squeezed(cell) in FAILED for x in claims.get("failed", []) for cell in columns.cells(x)))
    names = [columns.cells(column) for column in claims.get("component", [])]
    drop("option", unless=all(len(set(cells)) < len(columns.table.rows) for cells in names))
    for key in ("reliability", "unreliability"):
        drop(key, unless=not claims.keys() & set(LAW_KEYS[2:]))
    drop("total_failure_rate", unless=not claims.keys() & {"failure_rate", "mttf"})
    drop("mode_share", unless="failure_mode" in claims)


def _out_of_place(columns: Columns, claims: dict[str, list[int]]) -> list[int]:
    """Drop the claims that lack what they need beside them, and return those columns."""
    dropped = []
    stocked = claims.keys() & {"stock", "max_stock"}
    for key, needs in NEEDS.items():
        if key in claims and not (claims.keys() & needs and (stocked or key != "lead_time")):
            if insisted := columns.stated.intersection(claims[key]):
                what = "stock" if claims.keys() & needs else min(needs)
                raise columns.refusal(min(insisted), f"{key} needs a column for {what} beside it.", "ignore")
            dropped += claims.pop(key)
    return dropped


def _counts_as_meant(columns: Columns) -> None:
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
    near = [_OWN_NAMES[match] for match in get_close_matches(plain, _OFTEN_MISSPELT, 1, 0.85)]
    if near and near[0] not in columns.known:
        raise columns.refusal(column, f"no such column. Did you mean {near[0]!r}?", near[0], "resource", "ignore")
    lawless = not columns.known.keys() & set(LAW_KEYS)
    matters = {"age_factor": "maintenance_action" in columns.known, "quantity": "quantity" not in columns.known}
    for names, keys in _AMBIGUOUS.items():
        if re.fullmatch(names, plain) and matters.get(keys[0], lawless or keys[0].endswith("units")):
            what = "the share of the age that is left, or that is removed" if "age_factor" in keys else "several things"
            raise columns.refusal(column, f"this could mean {what}.", *keys, "resource", "ignore")


def _add_resource(columns: Columns, column: int, name: str, named: bool) -> None:
    if not named:
        _refuse_doubtful(columns, column, name)
    if name in columns.resources:
        raise columns.refusal(column, "another column has this name too.", "ignore")
    columns.resources[name] = column


def _check(columns: Columns) -> None:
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


@dataclass
class _Claims:
    """What the headings say, each by itself, before they are weighed against one another."""

    headings: dict[int, Heading] = field(default_factory=dict)
    by_key: dict[str, list[int]] = field(default_factory=dict)
    resources: dict[int, str] = field(default_factory=dict)  # those that the user or the question names


def _spelling(text: str) -> str:
    return " ".join(text.lower().split())


def _register_key(text: str) -> str:
    """Return what a heading means in a maintenance register, if that differs from its meaning elsewhere."""
    plain = squeezed(base_name(text))
    return next((key for key, words in _IN_REGISTERS.items() if re.fullmatch(words, plain)), "")


def _claim(columns: Columns, claims: _Claims, column: int, heading: Heading, unit_below: str) -> None:
    """Let a column claim a key, unless that needs numbers and it has none."""
    if unit_below and not heading.unit:
        below = with_unit(heading.key, "", unit_below)
        heading = heading if below == Heading(heading.key) else below
    has_digits = any(isinstance(cell, Unreadable) or re.search(r"\d", cell) for cell in columns.cells(column))
    if KEYS[heading.key].holds == TEXT or has_digits or columns.is_own_name(column, heading.key):
        claims.headings[column] = heading
        claims.by_key.setdefault(heading.key, []).append(column)


def _claims(columns: Columns, named: Collection[str], given: dict[int, str], units: list[str]) -> _Claims:
    header = columns.table.header
    spelt = {column_key(name): name for name in named}
    meanings = (read_heading(given.get(column, text)) for column, text in enumerate(header))
    is_register = any(heading and heading.key == "maintenance_action" for heading in meanings)
    has_time = any(base_name(text) == "time" for text in header)
    claims = _Claims()
    for column, text in enumerate(header):
        if not text:
            continue
        own = spelt.get(column_key(text), _spelling(text))
        key = given.get(column, "").strip()
        meant = _register_key(text) if is_register else ""
        in_the_question = spelt.keys() & {column_key(text), column_key(base_name(text))}
        if key.lower() == "ignore":
            columns.ignored[column] = "stated"
        elif key.lower() == "resource" or (not key and in_the_question):
            claims.resources[column] = own
        elif not key and meant == "time" and not has_time:
            claims.resources[column] = "time" + own[len(base_name(text)) :]
        elif heading := _as_stated(columns, column, key or meant) if key or meant == "age" else read_heading(text):
            _claim(columns, claims, column, heading, units[column])
        elif key:
            claims.resources[column] = key
    return claims


def _settle(columns: Columns, claims: _Claims) -> None:
    """Give each key its one column."""
    names_repeat = bool(claims.by_key.keys() & {"option", "failure_mode", "maintenance_action"})
    for key, rivals in claims.by_key.items():
        if key == "component":
            rivals = [_name_column(columns, rivals, names_repeat)]
        rivals = [column for column in rivals if column in columns.stated] or rivals
        if len(rivals) > 1:
            cause = f"this and {quoted(columns.table.header[rivals[0]])} both give {KEYS[key].meaning}."
            raise columns.refusal(rivals[1], cause, "ignore", key)
        columns.known[key] = rivals[0]
        columns.headings[key] = claims.headings[rivals[0]]


def _sort_the_rest(columns: Columns, claims: _Claims) -> None:
    """Take any other column of numbers for a resource, and ignore what is left."""
    for column, text in enumerate(columns.table.header):
        if not text or column in columns.ignored or column in columns.known.values():
            continue
        if column in claims.resources:
            _add_resource(columns, column, claims.resources[column], named=True)
        elif columns.numeric(column) < 0.5:
            columns.ignored[column] = "text"
        elif column in claims.headings or column_key(text) in _NOTES:
            columns.ignored[column] = "unneeded"
        else:
            _add_resource(columns, column, _spelling(text), named=False)


def read_columns(table: Table, named: Collection[str], stated: Mapping[str, str]) -> Columns:
    """Settle what each column means.

    `named` are the resources that the question names, and `stated` is what the user says that headings mean.
    """
    table, units = _units_row(table)
    columns = Columns(table)
    given = _stated(columns, stated)
    columns.stated = set(given)
    claims = _claims(columns, named, given, units)
    _drop_unconfirmed(columns, claims.by_key)
    for column in _out_of_place(columns, claims.by_key):
        del claims.headings[column]
    _settle(columns, claims)
    _sort_the_rest(columns, claims)
    _counts_as_meant(columns)
    _check(columns)
    return columns

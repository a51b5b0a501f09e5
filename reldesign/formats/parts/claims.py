"""Settling what a parts table's columns mean, from all the headings together."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, time_unit
from reldesign.base.words import base_name, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.cells import Unreadable, column_key
from reldesign.formats.numbers import readings
from reldesign.formats.parts.columns import (
    FAILED,
    LAW_KEYS,
    OWN_NAMES,
    Columns,
    add_resource,
    check_columns,
    counts_as_meant,
    is_number,
)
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
from reldesign.formats.parts.installed import looks_dated
from reldesign.formats.table import Table

_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "id", "#", "no", "no."}
_A_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods)$", re.IGNORECASE)
_DERIVED = re.compile("sff|safefailurefraction|hft|sil|sc|silcapability|systematiccapability|pfd(?:avg)?|pfh")
_IN_REGISTERS = {
    "time": "duration|(?:repair|job|task|action|work)time",
    "age": "(?:operating|running|run)hours|hoursrun",
}


def _units_row(table: Table) -> tuple[Table, list[str]]:
    """Take off a first row that holds units: it has no number, and a unit under some time, rate or share."""
    first = table.rows[0][1]
    measured = [cell for cell, text in zip(first, table.header, strict=True) if cell and read_heading(text)]
    has_unit = any(time_unit(cell) or rate_unit(cell) or cell.strip("()[]") == "%" for cell in measured[1:] or measured)
    wordless = all(squeezed(cell) in ("", "unit", "units") for cell in first[:1])
    numbered = any(readings(cell) or isinstance(cell, Unreadable) for cell in first)
    if len(table.rows) > 1 and not numbered and (wordless or (has_unit and not any(map(is_number, first)))):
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
        if near := get_close_matches(column_key(key), [*OWN_NAMES, "ignore", "resource"], 1, 0.8):
            raise InputError(columns.doubt(column, f"{quoted(key)} is not a key.", OWN_NAMES.get(near[0], near[0])))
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

    if "age" in claims and not columns.stated.intersection(claims.get("installed_on", ())):
        claims.pop("installed_on", None)
    drop("maintenance_action", unless=bool(claims.keys() & {"age", "age_factor", "installed_on"}))
    if not any(_A_TABLE.search(cell) for column in claims.get("records", []) for cell in columns.cells(column)):
        claims.pop("records", None)
    drop("failed", unless=all(squeezed(cell) in FAILED for x in claims.get("failed", []) for cell in columns.cells(x)))
    names = [columns.cells(column) for column in claims.get("component", [])]
    drop("option", unless=all(len(set(cells)) < len(columns.table.rows) for cells in names))
    for key in ("reliability", "unreliability"):
        drop(key, unless=not claims.keys() & set(LAW_KEYS[2:]))
    drop("total_failure_rate", unless=not claims.keys() & {"failure_rate", "mttf"})
    if (
        "test_interval" in claims
        and not claims.keys() & {"weibull_scale", "common_cause"}
        and "weibull_shape" in claims
    ):
        claims["common_cause"] = claims.pop("weibull_shape")  # a plain β
    drop("mode_share", unless="failure_mode" in claims)


def _out_of_place(columns: Columns, claims: dict[str, list[int]]) -> list[int]:
    """Drop the claims that lack what they need beside them, and return those columns."""
    dropped = []
    stocked = claims.keys() & {"stock", "max_stock"}
    for key, needs in NEEDS.items():
        if key in claims and not (claims.keys() & needs and (stocked or key != "lead_time")):
            if insisted := columns.stated.intersection(claims[key]):
                what = "stock" if claims.keys() & needs else min(needs)
                columns.set_aside(min(insisted), f"{key} needs a column for {what} beside it.", "ignore")
            dropped += claims.pop(key)
    return dropped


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
        if is_register and squeezed(text) == "installed" and any(map(looks_dated, columns.cells(column)[:20])):
            key = key or "installed_on"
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
            header = columns.table.header
            answers = [columns.answer(x, key, f"Use {header[x]!r}") for x in rivals if x not in columns.stated]
            columns.set_aside(rivals[1], cause, *answers, "ignore")
        columns.known[key] = rivals[0]
        columns.headings[key] = claims.headings[rivals[0]]


def _is_of_a_certificate(columns: Columns, text: str) -> bool:
    """Say whether a heading is one of the figures that a maker derives from the rates."""
    return "test_interval" in columns.known and bool(_DERIVED.fullmatch(squeezed(base_name(text))))


def _sort_the_rest(columns: Columns, claims: _Claims) -> None:
    """Take any other column of numbers for a resource, and ignore what is left."""
    for column, text in enumerate(columns.table.header):
        if not text or column in columns.ignored or column in columns.known.values():
            continue
        if column in claims.resources:
            add_resource(columns, column, claims.resources[column], named=True)
        elif columns.numeric(column) < 0.5:
            columns.ignored[column] = "text"
        elif column in claims.headings or column_key(text) in _NOTES or _is_of_a_certificate(columns, text):
            columns.ignored[column] = "unneeded"
        else:
            add_resource(columns, column, _spelling(text), named=False)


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
    counts_as_meant(columns)
    check_columns(columns)
    return columns

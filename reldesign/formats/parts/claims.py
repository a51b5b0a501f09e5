"""Settling what a parts table's columns mean, from all the headings together."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from reldesign.base.time_units import rate_unit, time_unit
from reldesign.base.words import base_name, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.cell_words import BLANKS
from reldesign.formats.cells import Unreadable, column_key
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.numbers import read_numbers, readings
from reldesign.formats.parts.columns import OWN_NAMES, Columns, is_number
from reldesign.formats.parts.gaps import GAPS
from reldesign.formats.parts.header_checks import check_header
from reldesign.formats.parts.headings import (
    KEYS,
    NAME_COLUMNS,
    RATE,
    SHARE,
    TEXT,
    TIME,
    Heading,
    read_heading,
    squeezed,
    with_unit,
)
from reldesign.formats.parts.installed import looks_dated
from reldesign.formats.parts.lengths import settle_amounts_per_length, settle_lengths, split_length
from reldesign.formats.parts.money import COSTS, cost_resource, in_whole_units, is_money, money_of, speaks_of_cost
from reldesign.formats.parts.neighbours import weigh
from reldesign.formats.parts.production.columns import drop_lookalikes, weigh_production
from reldesign.formats.parts.unknown_columns import judge, names_units
from reldesign.formats.table import Table

_PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]{1,2})?")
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
    text = split_length(columns.table.header[column])[0]
    name, rest = re.match(r"(\w*)(.*)", key.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    heading = with_unit(name, "", rest) if name in KEYS else read_heading(key)
    if heading is None:
        if near := get_close_matches(column_key(key), [*OWN_NAMES, "ignore", "resource"], 1, 0.8):
            raise InputError(columns.doubt(column, f"{quoted(key)} is not a key.", OWN_NAMES.get(near[0], near[0])))
        return None
    if KEYS[heading.key].holds == SHARE and not columns.says(column, "fraction"):
        return heading._replace(percent=heading.percent or with_unit(heading.key, "", text).percent)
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


def _as_headed(text: str) -> Heading | None:
    """A rate or a cost may be per length too, which is settled once the other columns are known."""
    heading = read_heading(split_length(text)[0])
    may_be_per_length = heading and (KEYS[heading.key].holds == RATE or heading.key in (*COSTS, "replacement_cost"))
    return heading if may_be_per_length else read_heading(text)


def _claim(columns: Columns, claims: _Claims, column: int, heading: Heading, unit_below: str) -> None:
    """Let a column claim a key, unless that needs numbers and it has none."""
    if unit_below and not heading.unit:
        below = with_unit(heading.key, "", split_length(unit_below)[0])
        heading = heading if below == Heading(heading.key) else below
    cells = columns.cells(column)
    if KEYS[heading.key].holds != TEXT and names_units(cells):
        return
    has_digits = any(isinstance(cell, Unreadable) or re.search(r"\d", cell) for cell in cells)
    # Such a column matters even if it is empty, or holds only words.
    matters = (heading.key in GAPS or heading.key == "weibull_shape") and not cells
    matters |= heading.key in ("mttr", "test_interval", "partial_interval") and not heading.unread
    is_filled = columns.for_empty(column) is not None
    if (
        KEYS[heading.key].holds == TEXT
        or has_digits
        or matters
        or is_filled
        or columns.is_own_name(column, heading.key)
    ):
        claims.headings[column] = heading
        claims.by_key.setdefault(heading.key, []).append(column)


def _claims(columns: Columns) -> _Claims:
    header, given, units = columns.table.header, columns.stated, columns.units
    spelt = {column_key(name): name for name in columns.named}
    meanings = (read_heading(given.get(column, text)) for column, text in enumerate(header))
    is_register = any(heading and heading.key in ("maintenance_action", "replacement_cost") for heading in meanings)
    has_time = any(base_name(text) == "time" for text in header)
    claims = _Claims()
    for column, text in enumerate(header):
        if not text:
            continue
        own = spelt.get(column_key(text), _spelling(text))
        key = given.get(column, "").strip()
        meant = _register_key(text) if is_register else ""
        if squeezed(text) in ("installed", "built") and any(map(looks_dated, columns.cells(column)[:20])):
            key = key or "installed_on"
        in_the_question = spelt.keys() & set(map(column_key, (text, base_name(text), split_length(text)[0])))
        if key.lower() == "ignore":
            columns.ignored[column] = "stated"
        elif base_name(key) == "resource" or (not key and in_the_question):
            claims.resources[column] = own
            if not key and (heading := read_heading(text)) and heading.key == "replacement_cost":
                _claim(columns, claims, column, heading, units[column])
        elif not key and meant == "time" and not has_time:
            claims.resources[column] = "time" + own[len(base_name(text)) :]
        elif heading := _as_stated(columns, column, key or meant) if key or meant == "age" else _as_headed(text):
            _claim(columns, claims, column, heading, units[column])
        elif key:
            claims.resources[column] = key
    return claims


def _settle(columns: Columns, claims: _Claims) -> None:
    """Give each key its one column."""
    names_repeat = bool(claims.by_key.keys() & {"option", "failure_mode", "maintenance_action"})
    for key, rivals in claims.by_key.items():
        if key == "component":
            names = _name_column(columns, rivals, names_repeat)
            for other in set(rivals) - {names}:
                columns.leave_out(other, "text" if columns.numeric(other) < 0.5 else "unneeded")
            rivals = [names]
        rivals = [column for column in rivals if columns.cells(column) or column in columns.stated] or rivals[:1]
        rivals = [column for column in rivals if column in columns.stated] or rivals
        if len(rivals) > 1:
            cause = f"this and {quoted(columns.table.header[rivals[0]])} both give {KEYS[key].meaning}."
            header = columns.table.header
            answers = [columns.answer(x, key, f"Use {header[x]!r}") for x in rivals if x not in columns.stated]
            columns.set_aside(rivals[1], cause, *answers, "ignore")
        columns.known[key] = rivals[0]
        columns.headings[key] = claims.headings[rivals[0]]
        for other in set(claims.by_key[key]) - {rivals[0]} - columns.ignored.keys():
            columns.leave_out(other, "unneeded")


def _add_resource(columns: Columns, column: int, name: str) -> None:
    if name in columns.resources:
        columns.set_aside(column, "another column has this name too.", "ignore")
    else:
        columns.resources[name] = column


def _holds_amounts(columns: Columns, column: int) -> bool:
    """Say whether every filled cell is an amount. A cost that could be read in two ways is worth a message."""
    by_cell = [readings(cell) for cell in set(columns.cells(column)) if not _PLAIN_NUMBER.fullmatch(cell)]
    if not all(by_mark and min(by_mark.values()) >= 0 for by_mark in by_cell):
        return False
    if not by_cell or is_money(columns, column):
        return True
    return not read_numbers(columns.table.with_blanks(column, BLANKS), [column], how=columns.how)[1]


def _sort_the_rest(columns: Columns, claims: _Claims) -> None:
    """Settle the columns that have no key. A resource that nothing uses is never a reason to refuse."""
    for column, text in enumerate(columns.table.header):
        if not text or column in columns.ignored or column in columns.known.values():
            continue
        if column in claims.resources:
            _add_resource(columns, column, claims.resources[column])
        elif column == columns.length:
            continue
        elif judge(columns, column):
            is_used = is_money(columns, column) and columns.has(*COSTS) and not cost_resource(columns)
            is_used |= columns.has("maintenance_action") and base_name(text) in ("time", "cost")
            if is_used or _holds_amounts(columns, column):
                _add_resource(columns, column, _spelling(text))
                columns.optional |= set() if is_used or columns.for_empty(column) else {_spelling(text)}
            else:
                columns.leave_out(column, "partial")


def _keep_the_cost(columns: Columns) -> None:
    """Where the question is about cost and no column of costs can be read, the cells are at fault."""
    if not any(map(speaks_of_cost, columns.named)) or columns.has(*COSTS, "replacement_cost"):
        return
    if any(is_money(columns, column) for column in columns.resources.values()):
        return
    for column, why in list(columns.ignored.items()):
        has_digits = any(re.search(r"\d", cell) for cell in columns.sample(column))
        if why in ("partial", "text") and has_digits and speaks_of_cost(columns.table.header[column]):
            del columns.ignored[column]
            _add_resource(columns, column, _spelling(columns.table.header[column]))
            return


def _add_renewal(columns: Columns, claims: _Claims) -> None:
    """The cost of replacement is what the one action uses. Any other cost is that of the part as it stands."""
    column = columns.known.pop("replacement_cost")
    for other in [x for x in columns.resources.values() if is_money(columns, x)]:
        if other not in claims.resources or base_name(claims.resources[other]) == "cost":
            columns.leave_out(other, "unneeded")
    money = str(money_of(columns, column))
    columns.renews = claims.resources.get(column) or (f"cost ({money})" if money else "cost")
    columns.resources[columns.renews] = column


def _check_names(columns: Columns, candidates: list[int]) -> None:
    """A description that tells like rows apart may name parts, or the kinds or the actions of one part."""
    names = columns.known.get("component")
    if names is None or names in columns.stated or not columns.resources or columns.has("quantity"):
        return
    is_vague = re.search("description|type|partn", squeezed(columns.table.header[names]))
    for column in candidates if is_vague else ():
        is_likelier = any(re.fullmatch(x, squeezed(columns.table.header[column])) for x in NAME_COLUMNS[:3])
        if is_likelier and len(set(columns.cells(column))) < len(columns.table.rows):
            cause = f"this tells apart the rows that have one name under {columns.table.header[column]!r}."
            parts = columns.answer(names, "component", "Each row is a part of its own")
            columns.ask(names, cause, parts, "option", "failure_mode", "maintenance_action")


def read_columns(
    table: Table, named: Collection[str], how: HowToRead, stated: Mapping[str, str], is_the_plant: bool = True
) -> Columns:
    """Settle what each column means.

    `named` are the resources that the question names, and `stated` is what the user says that headings mean.
    """
    table, units = _units_row(table)
    columns = Columns(in_whole_units(table, units), how, named, units)
    columns.stated = _stated(columns, stated)
    claims = _claims(columns)
    drop_lookalikes(columns, claims.by_key)
    weigh(columns, claims.by_key)
    weigh_production(columns, claims.by_key, claims.headings, is_the_plant)
    _settle(columns, claims)
    settle_lengths(columns)
    _sort_the_rest(columns, claims)
    _keep_the_cost(columns)
    if columns.has("replacement_cost"):
        _add_renewal(columns, claims)
    settle_amounts_per_length(columns)
    _check_names(columns, claims.by_key.get("component", []))
    check_header(columns)
    return columns

"""The rows of a parts table, gathered into components."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.cell_words import YES_NO
from reldesign.formats.parts.columns import FAILED
from reldesign.formats.parts.headings import squeezed
from reldesign.formats.parts.records import COUNTS, OF_EACH_MODE, PartRow, Value, choices_in
from reldesign.formats.parts.row_laws import (
    PARAMETERS,
    law_of,
    mode_of,
    of_modes,
    simplified,
    with_outage_rate,
    with_the_parts_rate,
)
from reldesign.formats.parts.safety import with_rates_apart
from reldesign.formats.parts.upkeep import has, upkeep_of
from reldesign.model.values.document import Map


def _merged(into: Map, *others: Map) -> Map:
    for other in others:
        into.update(other)
        into.lines.update(other.lines)
    return into


def _agreed(rows: Sequence[PartRow], keys: Sequence[str], why: str) -> PartRow:
    """Return the first row, filled in from the others, which must not contradict it."""
    values = dict(rows[0].values)
    for row in rows[1:]:
        for key in keys:
            if key in row.values and values.setdefault(key, row.values[key]).size != row.values[key].size:
                cell = key if key in row.columns.known else "component"
                raise row.error(cell, f"this differs from {values[key]} above. {why}")
    return replace(rows[0], values=values) if len(rows) > 1 else rows[0]


def agreed_text(rows: Sequence[PartRow], key: str) -> str:
    first = next(filter(None, (row.text(key) for row in rows)), "")
    for row in rows:
        if row.text(key).casefold() not in ("", first.casefold()):
            raise row.error(key, f"this differs from {quoted(first)} above. All of a component's rows must agree.")
    return first


def _uses(row: PartRow) -> Map:
    resources = row.columns.resources
    uses = {name: amount for name, amount in row.uses.items() if name in resources}
    return row.placed({"uses": row.placed(uses, resources)} if uses else {}, {})


def _repeated(rows: Sequence[PartRow], row: PartRow, key: str, name: str) -> InputError:
    """Refuse a row that nothing tells from an earlier one, and point to a column that would."""
    cause = f"{quoted(name)} is on line {rows[0].line} too. Give each part its own name, or each row its own {key}."
    if key != "option":
        return row.error("component", cause)
    texts = [column for column, why in row.columns.ignored.items() if why == "text"]
    telling = [column for column in texts if len({each.cells[column] for each in rows}) == len(rows)]
    if not telling:
        return row.error("component", f"{cause} If the rows are alternatives, add a column headed option.")
    ways = {"option": "alternatives", "failure_mode": "failure modes", "maintenance_action": "actions"}
    answers = [
        row.columns.answer(column, key, f"{row.columns.table.header[column]!r} names {what}")
        for column in telling[:2]
        for key, what in (ways | {"component": "the parts"}).items()
    ]
    return row.question("component", cause, *answers)


def _distinct(rows: Sequence[PartRow], key: str, name: str) -> dict[str, PartRow]:
    """Return the rows by their text under the key, which must tell them apart."""
    by_text: dict[str, PartRow] = {}
    for row in rows:
        text = row.text(key)
        if text in by_text or (by_text and not (text and all(by_text))):
            raise _repeated(rows, row, key, name)
        by_text[text] = row
    return by_text


def _uses_of_modes(modes: Sequence[PartRow]) -> dict[str, Any]:
    """Return what a part uses, on which the rows of its failure modes must agree."""
    columns = modes[0].columns
    uses: dict[str, Any] = {}
    for mode in modes:
        for resource, amount in mode.uses.items():
            if resource in columns.resources and float(uses.setdefault(resource, amount)) != float(amount):
                column = columns.resources[resource]
                cause = "this differs between the part's failure modes. Give the part's own amount on each row."
                raise InputError(columns.table.error(mode.line, column, cause))
    return uses


def _named_modes(rows: Sequence[PartRow], name: str) -> dict[str, PartRow]:
    """Return the rows by the names of their modes. Those that share a name, or have none, are numbered."""
    columns = rows[0].columns
    texts = [column for column, why in columns.ignored.items() if why == "text"]
    is_told_apart = any(len({row.cells[column] for row in rows}) == len(rows) > 1 for column in texts)
    if is_told_apart and not columns.has("failure_mode"):
        raise _repeated(rows, rows[1], "option", name)
    modes: dict[str, PartRow] = {}
    for number, row in enumerate(rows, 1):
        text = row.text("failure_mode")
        alike = [other for other in rows if other.text("failure_mode") == text]
        if any(other.line < row.line and other.values == row.values for other in alike):
            raise _repeated(alike, row, "failure_mode", name)
        modes[text if text and len(alike) == 1 else f"{text or 'mode'} {number}"] = row
    return modes


def _unit_with_modes(rows: Sequence[PartRow], name: str) -> Map:
    """Return a unit whose modes stay apart, since each has its own delay and its own loss."""
    named = _named_modes(rows, name)
    never = [
        text for text, row in named.items() if "failure_rate" in row.values and not row.values["failure_rate"].number
    ]
    named = {text: row for text, row in named.items() if text not in never} or named
    modes = Map({text: mode_of(row) for text, row in named.items()}, rows[0].columns.table.file)
    modes.lines.update({text: row.line for text, row in named.items()})
    of_each = {*OF_EACH_MODE, *PARAMETERS, "weibull_location"}
    own = [key for mode in rows for key in mode.values if key not in of_each]
    row = _agreed(rows, own, "A part's rows are its failure modes, and describe the same unit.")
    row = replace(row, uses=_uses_of_modes(rows))
    first, *others = modes.values()
    upkeep = upkeep_of(row)
    # A lone mode keeps its name, by which losses are added up, unless the unit has keys that want a plain law.
    keeps_its_name = row.gives("failure_mode") and "repairable" in first and not upkeep
    law = row.placed({"modes": modes}, {}) if others or "output" in first or keeps_its_name else first
    return _merged(law, row.keyed(capacity="capacity"), upkeep, _uses(row))


def _unit(rows: Sequence[PartRow], name: str) -> Map:
    row = rows[0]
    if row.columns.is_production or (row.columns.has("delay") and row.columns.has("failure_mode")):
        return _unit_with_modes(rows, name)
    if "failure_mode" in row.columns.known and len(rows) > 1:
        _distinct(rows, "failure_mode", name)
        uses = _uses_of_modes(rows)
        own = [key for mode in rows for key in mode.values if key not in OF_EACH_MODE]
        first = _agreed(rows, own, "A part's rows are its failure modes, and describe the same unit.")
        row = replace(of_modes([first, *rows[1:]]), uses=uses)
    elif len(rows) > 1:
        _distinct(rows, "option", name)
    return _merged(law_of(row), row.keyed(capacity="capacity"), upkeep_of(row), _uses(row))


def _redundancy(rows: Sequence[PartRow], single: bool) -> Map:
    row = _agreed(rows, COUNTS, "It counts all of a component's rows together.")
    needed = "quantity" if "quantity" in row.values else "required"
    if "extra_units" in row.values and "units" not in row.values:
        count = row.values[needed].number if needed in row.values else Decimal(1)
        row = replace(row, values=row.values | {"units": Value(count + row.values["extra_units"].number)})
    bounds = row.keyed(min="min_units", max="max_units")
    required = row.keyed(required=needed)
    if "units" in row.values and bounds:
        raise row.error("units", "units is a fixed count, so it takes no min_units or max_units. Keep one.")
    if "units" in row.values:
        return _merged(row.keyed(units="units"), required)
    if single and not bounds:
        return _merged(row.keyed(units=needed), required)
    least = row.keyed(min=needed) or row.placed({"min": "1"}, {})
    return _merged(row.placed({"units": _merged(least, bounds)}, {}), required)


def _as_voting(text: str) -> str:
    """Turn units that each carry a share of the duty into a voting. Three of 33% are enough.

    >>> [_as_voting(text) for text in ("2x100%", "3 × 50 %", "4x33%", "2oo3")]
    ['1oo2', '2oo3', '3oo4', '2oo3']
    """
    match = re.fullmatch(r"(\d{1,3}) ?[xX×] ?([1-9]\d{0,2}(?:\.\d+)?) ?%", text)
    return f"{math.ceil(99 / float(match[2]))}oo{match[1]}" if match else text


def _voting(rows: Sequence[PartRow]) -> Map | None:
    text = agreed_text(rows, "voting")
    if not text or (rows[0].columns.is_production and text.casefold() == "1oo1"):
        return None
    for row in rows:
        if any(row.values[key].number != 1 for key in COUNTS[:-1] if key in row.values):
            raise row.error("voting", "a voting says how many units there are. Empty this cell, or the row's counts.")
    return rows[0].placed(
        {"voting": list(map(_as_voting, choices_in(text)))}, {"voting": rows[0].columns.known["voting"]}
    )


def _common_cause(rows: Sequence[PartRow]) -> Map:
    row = _agreed(rows, ["common_cause", "detected_common_cause"], "It is common to all of a component's units.")
    if "detected_common_cause" not in row.values:
        return row.keyed(common_cause="common_cause")
    shares = row.keyed(hidden="common_cause", detected="detected_common_cause", safe="common_cause")
    return row.placed({"common_cause": shares}, {})


def _action(row: PartRow) -> Map:
    factor = row.values["age_factor"].number if "age_factor" in row.values else 0
    if factor in (0, 1):
        return _merged(row.placed({"effect": "minimal" if factor else "replace"}, {}), _uses(row))
    return _merged(row.placed({"effect": "imperfect"}, {}), row.keyed(age_factor="age_factor"), _uses(row))


def _in_service(rows: Sequence[PartRow], name: str) -> Map:
    """Return a part of a maintenance register, whose rows are its actions."""
    own = [key for row in rows for key in row.values if key != "age_factor"]
    row = _agreed(rows, own, "A component's rows are its actions, and describe the same unit.")
    for each in rows:
        if each.text("option") or each.text("failure_mode"):
            cause = "a table of actions takes no options or failure modes. Keep one of them."
            raise each.error("maintenance_action", cause)
        if not each.text("maintenance_action") and any(map(float, each.uses.values())):
            raise each.error("maintenance_action", "the cell is empty, and the row uses resources. Name its action.")
    actions = _distinct([each for each in rows if each.text("maintenance_action")], "maintenance_action", name)
    component = _merged(law_of(row), row.keyed(capacity="capacity"), upkeep_of(row))
    if actions:
        component["actions"] = row.placed({action: _action(each) for action, each in actions.items()}, {})
        component["actions"].lines.update({action: each.line for action, each in actions.items()})
    return component


def _has_failed(rows: Sequence[PartRow]) -> bool:
    for key in ("failed", "working"):
        word = squeezed(agreed_text(rows, key))
        if word not in FAILED:
            raise rows[0].error(key, "this says neither that it has failed nor that it works. Write yes or no.")
        if FAILED[word] != (key == "working" and word in YES_NO):
            return True
    return False


def component_of(name: str, rows: Sequence[PartRow]) -> Map:
    known = rows[0].columns.known
    rows = [with_rates_apart(with_outage_rate(simplified(row))) for row in with_the_parts_rate(rows)]
    if "maintenance_action" in known:
        component = _in_service(rows, name)
    elif rows[0].columns.renews:
        component = _unit(rows, name)
        renewal = _merged(
            rows[0].placed({"effect": "replace"}, {}), rows[0].placed({"uses": component.pop("uses")}, {})
        )
        component |= rows[0].placed({"actions": rows[0].placed({"renew": renewal}, {})}, {})
    elif any(row.text("option") for row in rows):
        options: dict[str, list[PartRow]] = {}
        for row in rows:
            options.setdefault(row.text("option"), []).append(row)
        if "" in options:
            _distinct(rows, "option", name)
        units = {option: _unit(each, name) for option, each in options.items()}
        component = rows[0].placed(
            {"options": Map(units, rows[0].columns.table.file, {x: options[x][0].line for x in units})}, {}
        )
    else:
        component = _unit(rows, name)
    state = rows[0].placed({}, {})
    if known.keys() & {"age", "installed_on"} and component.keys() & {"exponential", "weibull", "fitted"}:
        state = _agreed(rows, ["age"], "A component has one age.").keyed(age="age")
    if known.keys() & {"failed", "working"} and _has_failed(rows):
        state |= {"failed": "true"}
    kept_up = any(has(row, key) for row in rows for key in ("crews", "stock", "max_stock", "test_interval"))
    in_service = bool(state) or "maintenance_action" in known or bool(rows[0].columns.renews)
    redundancy = _voting(rows) or _redundancy(rows, single=in_service or kept_up or rows[0].columns.is_production)
    shared = _common_cause(rows)
    if "options" in component and (shared or any("standby" in unit for unit in component["options"].values())):
        component["mixing"] = "false"
    price = _agreed(rows, ["failure_cost"], "A component has one.").keyed(failure_cost="failure_cost")
    return _merged(component, state, shared, redundancy, price)

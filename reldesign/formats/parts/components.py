"""The rows of a parts table, gathered into components."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.how_to_read import as_empty
from reldesign.formats.parts.columns import FAILED
from reldesign.formats.parts.headings import squeezed
from reldesign.formats.parts.records import PartRow
from reldesign.formats.parts.row_laws import law_of, of_modes, simplified, with_the_parts_rate
from reldesign.formats.parts.safety import with_rates_apart
from reldesign.formats.parts.upkeep import has, upkeep_of
from reldesign.model.values.document import Map

_COUNTS = ("quantity", "units", "min_units", "max_units", "required")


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
    columns = row.columns
    for name, column in columns.resources.items():
        if name not in row.uses:
            none = as_empty("They use none of it", columns.table.header[column], "0")
            raise InputError(columns.doubt(column, "the cell is empty.", none, "ignore", line=row.line))
    return row.placed({"uses": row.placed(row.uses, columns.resources)} if row.uses else {}, {})


def _repeated(rows: Sequence[PartRow], row: PartRow, key: str, name: str) -> InputError:
    """Refuse a row that nothing tells from an earlier one, and point to a column that would."""
    cause = f"{quoted(name)} is on line {rows[0].line} too. Give each part its own name, or each row its own {key}."
    if key != "option":
        return row.error("component", cause)
    texts = [column for column, why in row.columns.ignored.items() if why == "text"]
    telling = [column for column in texts if len({each.cells[column] for each in rows}) == len(rows)]
    if not telling:
        return row.error("component", f"{cause} If the rows are alternatives, add a column headed option.")
    label = f"{row.columns.table.header[telling[0]]!r} names alternatives"
    return row.question("component", cause, row.columns.answer(telling[0], "option", label))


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
            if float(uses.setdefault(resource, amount)) != float(amount):
                column = columns.resources[resource]
                cause = "this differs between the part's failure modes, so it is no resource, and cannot be used."
                answer = columns.answer(column, "ignore", "Go on, with every mode a whole failure of its part")
                raise InputError(columns.doubt(column, cause, answer, line=mode.line))
    return uses


def _unit(rows: Sequence[PartRow], name: str) -> Map:
    row = rows[0]
    if "failure_mode" in row.columns.known and len(rows) > 1:
        _distinct(rows, "failure_mode", name)
        uses = _uses_of_modes(rows)
        row = replace(of_modes(rows), uses=uses)
    elif len(rows) > 1:
        _distinct(rows, "option", name)
    return _merged(law_of(row), row.keyed(capacity="capacity"), upkeep_of(row), _uses(row))


def _redundancy(rows: Sequence[PartRow], single: bool) -> Map:
    row = _agreed(rows, _COUNTS, "It counts all of a component's rows together.")
    if "quantity" in row.columns.known and "quantity" not in row.values:
        raise row.error("quantity", "the cell is empty. Give the number of pieces.")
    needed = "quantity" if "quantity" in row.values else "required"
    bounds = row.keyed(min="min_units", max="max_units")
    required = row.keyed(required=needed)
    if "units" in row.values and bounds:
        raise row.error("units", "units is a fixed count, so it takes no min_units or max_units. Keep one.")
    if "units" in row.values or (needed == "quantity" and not bounds):
        return _merged(row.keyed(units="units" if "units" in row.values else needed), required)
    if single and not bounds:
        return _merged(row.keyed(units=needed), required)
    least = row.keyed(min=needed) or row.placed({"min": "1"}, {})
    return _merged(row.placed({"units": _merged(least, bounds)}, {}), required)


def _voting(rows: Sequence[PartRow]) -> Map | None:
    if not (text := agreed_text(rows, "voting")):
        return None
    for row in rows:
        if any(row.values[key].number != 1 for key in _COUNTS if key in row.values):
            raise row.error("voting", "a voting says how many units there are. Empty this cell, or the row's counts.")
    return rows[0].placed(
        {"voting": re.split(r"\s*(?:[;|,/]| or )\s*", text)}, {"voting": rows[0].columns.known["voting"]}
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


def component_of(name: str, rows: Sequence[PartRow]) -> Map:
    known = rows[0].columns.known
    rows = [with_rates_apart(simplified(row)) for row in with_the_parts_rate(rows)]
    if "maintenance_action" in known:
        component = _in_service(rows, name)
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
    if "failed" in known:
        if (failed := FAILED.get(squeezed(agreed_text(rows, "failed")))) is None:
            raise rows[0].error("failed", "this says neither that it has failed nor that it works. Write yes or no.")
        state |= {"failed": "true"} if failed else {}
    kept_up = any(has(row, key) for row in rows for key in ("crews", "stock", "max_stock", "test_interval"))
    redundancy = _voting(rows) or _redundancy(rows, single=bool(state) or kept_up or "maintenance_action" in known)
    shared = _common_cause(rows)
    if "options" in component and (shared or any("standby" in unit for unit in component["options"].values())):
        component["mixing"] = "false"
    price = _agreed(rows, ["failure_cost"], "A component has one.").keyed(failure_cost="failure_cost")
    return _merged(component, state, shared, redundancy, price)

"""A production sheet as a plant: its items, the blocks that are its systems and trains, and its demand."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from reldesign.errors import Answer, ToFill
from reldesign.formats.parts.columns import Columns
from reldesign.formats.parts.production.capacities import WHOLE, scale_capacities, settle_capacities
from reldesign.formats.parts.production.doubts import ask_about_layout, ask_about_partial_modes
from reldesign.formats.parts.production.places import Item, Place, by_place, items_of
from reldesign.formats.parts.records import PartRow

_OF_SO_MUCH = re.compile(r"% of (\d+(?:\.\d+)?)")


class Beside(NamedTuple):
    """What is said beside a table, in the model that names it."""

    demand: Any = None
    changed_demand: Any = None  # by a flag, a scenario or a sweep
    has_structure: bool = False
    may_lack_demand: bool = False  # the rows are pasted into a draft, whose form asks for it
    is_the_plant: bool = True  # the table is not one of upgrades to a fault tree

    @property
    def has_demand(self) -> bool:
        return self.may_lack_demand or self.demand is not None or self.changed_demand is not None


def _peak(demand: Any) -> Decimal | None:
    """Return the highest level of a demand, if that is a plain number above 0."""
    try:
        peak = max(Decimal(str(level)) for level in (demand if isinstance(demand, Mapping) else [demand]))
        return peak if peak.is_finite() and peak > 0 else None
    except (InvalidOperation, ValueError):
        return None


def _whole_demand(columns: Columns, beside: Beside) -> Decimal:
    """Return the output that a capacity of 100% stands for. A change of the demand leaves the plant as it was built."""
    key = next(key for key in ("capacity", "configuration", "component") if columns.has(key))
    column = columns.known[key]
    if said := _OF_SO_MUCH.search(columns.aside(column)):
        return Decimal(said[1]) or WHOLE
    if peak := _peak(beside.demand):
        return peak
    changed = _peak(beside.changed_demand)
    if beside.demand is not None or changed not in (None, WHOLE):
        answers = [columns.saying(column, key, "% of 100", "The demand is in percent too")]
        if changed:
            answers.append(columns.saying(column, key, f"% of {changed:f}", f"100% is {changed:f}"))
        columns.ask(column, "the capacities are in percent, and it is not plain how much 100% is.", *answers)
    return WHOLE


def _ask_for_demand(columns: Columns) -> None:
    column = columns.known["capacity"]
    answers = [Answer("The demand is", ("demand",), ToFill("N"))]
    if not columns.adds and not re.search(r"[(\[]", columns.table.header[column]):
        largest = max(columns.numbers(column), default=0)
        word, label = ("%", "percentages") if largest > 2 else ("fraction", "fractions")
        answers.append(columns.saying(column, "capacity", word, f"They are {label} of the demand"))
    columns.ask(column, "these capacities need a demand to be set against.", *answers)


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += " block"
    return name


def _all_of(parts: Sequence[Any], gate: str = "series") -> Any:
    return parts[0] if len(parts) == 1 else {gate: list(parts)}


def _structure(items: Sequence[Item]) -> dict[str, Any]:
    """Return the keys of systems in series, each with its trains in parallel."""
    blocks: dict[str, Any] = {}
    taken = {item.name for item in items}

    def add_block(place: Place, structure: Any) -> str:
        name = _unused(str(place), taken)
        taken.add(name)
        blocks[name] = structure if isinstance(structure, dict) else {"series": [structure]}
        return name

    in_series: list[Any] = []
    for system, trains in by_place(items).items():
        named = {train: members for train, members in trains.items() if train}
        parts: list[tuple[int, Any]] = [(item.rows[0].line, item.name) for item in trains.get("", [])]
        branches = [add_block(Place(system, train), _all_of([x.name for x in own])) for train, own in named.items()]
        if branches:
            parts.append((min(own[0].rows[0].line for own in named.values()), _all_of(branches, "parallel")))
        in_order = [part for _, part in sorted(parts, key=lambda pair: pair[0])]
        in_series += [add_block(Place(system), _all_of(in_order))] if system else in_order
    return {"structure": {"series": in_series}} | ({"blocks": blocks} if blocks else {})


def _account(columns: Columns, items: Sequence[Item]) -> str:
    if columns.adds:
        return "The rows are generators, so their capacities add."
    if any(place.train for item in items for place in item.places):
        return "Systems are in series, a system's trains in parallel, and a train's items in series."
    return "No item is in a train, so all are in series."


def read_production(
    columns: Columns, rows: Sequence[PartRow], beside: Beside, reading: list[str]
) -> tuple[dict[str, list[PartRow]], dict[str, Any]]:
    """Return each item's rows, and the keys of a model that the sheet gives beside its components."""
    items = items_of(columns, rows)
    is_percent = settle_capacities(columns, items, reading)
    has_capacities = any("capacity" in row.values for item in items for row in item.rows)
    whole = _whole_demand(columns, beside) if is_percent and has_capacities else None
    ask_about_partial_modes(columns, items)
    if not beside.has_structure:
        reading.append(_account(columns, items))
        if not columns.adds:
            ask_about_layout(columns, items, whole)
    keys: dict[str, Any] = (
        {"structure": {"parallel": [item.name for item in items]}} if columns.adds else _structure(items)
    )
    if whole:
        scale_capacities(items, whole)
        keys["demand"] = f"{whole:f}"
        what = "A capacity of 100% is" if columns.has("capacity", "configuration") else "The plant's full output is"
        reading.append(f"{what} a demand of {whole:f}.")
    elif not is_percent and not beside.has_demand:
        _ask_for_demand(columns)
    return {item.name: item.rows for item in items}, keys

"""A subsystem's outputs as a simulation follows them: some outputs of processes, and an automaton over those."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Moving
from reldesign.components.component import Component
from reldesign.components.distributions import arranged, component_distribution, own_levels
from reldesign.components.pools import as_fleets
from reldesign.components.units import Group
from reldesign.dynamics.process import Process
from reldesign.dynamics.table import Table, table_process
from reldesign.dynamics.workshops.classes import Step, unrolled
from reldesign.dynamics.workshops.workshop import Fleet, Resource, Workshop, unmoving
from reldesign.dynamics.workshops.workshop_process import workshop_process
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Algebra
from reldesign.model.plant import Plant

_OfFleets = tuple[list[Fleet], list[Ints], Floats]  # fleets, an automaton over them, and the level at each of its ends


class Source(NamedTuple):
    """One output of a process. All that have the same `join` make one process, which is far quicker than many."""

    join: Callable[[Sequence[Any], Sequence[int]], Process]  # from their items and their owners
    item: Any
    owner: int  # the component


class Followed(NamedTuple):
    sources: Sequence[Source]
    layers: Sequence[Ints]  # one for each source. The last leads to the number of a level.
    levels: Floats


def _joined_fleets(fleets: Sequence[Fleet], owners: Sequence[int]) -> Process:
    return workshop_process(Workshop(tuple(fleets)), owners)


def _source(fleet: Fleet, owner: int) -> Source:
    table = Table.drawn_once(fleet.cycle.odds) if fleet.cycle.odds else fleet.cycle.table
    return Source(table_process, table, owner) if table else Source(_joined_fleets, fleet, owner)


def _best_level(fleet: Fleet) -> int:
    return max(fleet.cycle.table.levels) if fleet.cycle.table else fleet.lowest


def _unrolled(fleets: Sequence[Fleet], steps: Sequence[Step], start: Hashable) -> tuple[list[Ints], list[Any]]:
    return unrolled([_best_level(fleet) + 1 for fleet in fleets], steps, start)


def _tables_apart(moving: Moving) -> Moving:
    """Units that follow a table are followed one by one."""
    kinds = []
    for unit, fleets in moving.kinds:
        first = fleets[0]
        are_several = first.cycle.table and first.units != 1
        kinds += [(unit, [replace(first, units=1)])] * first.units if are_several else [(unit, fleets)]
    return moving._replace(kinds=kinds)


def _of_several_states(moving: Moving, group: Group) -> _OfFleets:
    """The level is that of the last of the best units that are required. A state has the levels of those so far."""

    def step(unit_level: float | None) -> Step:
        def next_state(best: tuple[float, ...], level: int) -> tuple[float, ...]:
            more = [float(level)] if unit_level is None else [unit_level] * min(level, group.required)
            return tuple(sorted([*best, *more])[-group.required :])

        return next_state

    fleets = [fleet for _, (fleet,) in moving.kinds]
    steps = [step(None if unit.kind == Kind.STATES else group.algebra.unrestricted) for unit, _ in moving.kinds]
    layers, ends = _unrolled(fleets, steps, (0.0,) * group.required)
    return fleets, layers, np.array([best[0] for best in ends])


def _of_units(moving: Moving, group: Group) -> _OfFleets:
    """Count the units that work, or add their outputs. A state is (the sum so far, the working units of this kind).

    A unit in a mode counts as the share of one that it gives.
    """
    algebra = group.algebra
    adds = any(unit.output is not None for unit in group.units)

    def step(fleet: Fleet, output: float, is_first: bool, is_last: bool) -> Step:
        def next_state(state: tuple[float, float], level: int) -> tuple[float, float]:
            up = fleet.shares[fleet.lowest - level] if any(fleet.output) else level
            total, working = state[0], up if is_first else min(state[1], up)
            if not is_last:
                return total, working
            if not adds:
                return min(total + working, group.required), 0
            running = min(working, fleet.required) if fleet.standby else working
            return float(algebra.add(np.array(total), np.array(running * output if running else 0.0))), 0

        return next_state

    fleets = [fleet for _, own in moving.kinds for fleet in own]
    steps = [
        step(fleet, algebra.unrestricted if unit.output is None else unit.output, index == 0, index == len(own) - 1)
        for unit, own in moving.kinds
        for index, fleet in enumerate(own)
    ]
    steps += [lambda state, up: state if up else (0, 0)] * len(moving.common)
    layers, ends = _unrolled([*fleets, *moving.common], steps, (0, 0))
    totals = np.array([total for total, _ in ends], dtype=float)
    top = Group(group.units[:1], 1, algebra, group.levels).levels_by_working(1)[1]
    return [*fleets, *moving.common], layers, totals if adds else np.where(totals >= group.required, top, 0.0)


def _of_fleets(
    name: str,
    part: Component,
    counts: Sequence[int],
    algebra: Algebra,
    pools: Mapping[str, Resource],
    at: Circumstances,
) -> _OfFleets:
    traits = [option.traits for option in part.options]
    if any(each.fuzzy for each in traits):
        raise refusals.SIMULATING_A_FORMULA.error(second="a fuzzy law")
    if not any(each.timed or each.restored for each in traits) or not any(counts):
        own = np.array([counts])
        levels, chances = np.zeros(1), np.ones(1)
        if any(counts):
            distribution = component_distribution(part, own, algebra, at)
            levels, chances = distribution.levels, distribution.chances[:, 0]
        return [unmoving(chances)], [np.arange(len(levels))[None]], levels
    if any(option.unit.share != 1 for option in part.options):
        raise refusals.SIMULATING_A_SHARE.error(second="common_causes among laws of time")
    if part.options[0].arrangement.in_a_workshop:
        fleets, layers, levels = as_fleets(name, part, counts, algebra, pools)
        return list(fleets), [layer[:, ::-1] for layer in layers], levels
    arrangement, group = arranged(part, range(len(counts)), algebra)
    moving = _tables_apart(arrangement.moving(group, counts, at))
    has_states = any(unit.kind == Kind.STATES for unit in group.units)
    return _of_several_states(moving, group) if has_states else _of_units(moving, group)


def follow_component(
    plant: Plant,
    number: int,
    installed: tuple[Component, Sequence[int]],
    algebra: Algebra,
    pools: Mapping[str, Resource],
    at: Circumstances,
) -> Followed:
    name = plant.structure.names[number]
    component, counts = installed
    try:
        if (of_time := plant.assembly.formulas_of_time(name)).frozen:
            raise InputError(of_time.refusal_to_follow())
        fleets, layers, ends = _of_fleets(name, component, counts, algebra, pools, at)
    except InputError as error:
        raise plant.placed(error, "components", name) from None
    levels = own_levels(component, algebra)
    levels = np.unique(ends) if levels is None else levels
    layers[-1] = np.searchsorted(levels, ends)[layers[-1]]
    return Followed([_source(fleet, number) for fleet in fleets], layers, levels)

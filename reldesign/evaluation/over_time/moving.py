"""A design as the simulator follows it: fleets of units, and automata from those to the components and the system."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.base.words import amount
from reldesign.components.arrangement import Moving
from reldesign.components.component import Component
from reldesign.components.distributions import arranged, component_distribution, own_levels
from reldesign.components.pools import as_fleet
from reldesign.components.units import Group
from reldesign.diagrams.diagram import to_layers
from reldesign.diagrams.system import compile_system
from reldesign.dynamics.draws import Given
from reldesign.dynamics.simulation import Automaton, Simulator
from reldesign.dynamics.workshop import Fleet, Resource, Workshop, unmoving
from reldesign.errors import InputError
from reldesign.evaluation.core.caveats import Caveats
from reldesign.evaluation.core.designs import all_under_policy, assumed_options, stated_counts
from reldesign.evaluation.core.mission import installed, outcomes
from reldesign.evaluation.outputs import delivered
from reldesign.evaluation.over_time.moving_trees import tree_runs
from reldesign.laws.law import Circumstances, Cycle
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.plant import Plant
from reldesign.model.start import RUNNING

_SETTLINGS = 20  # times between failures, or times to clear a queue, in a warm-up
Step = Callable[[Any, int], Hashable]  # from a state and a fleet's level to the next state
Followed = tuple[list[Fleet], list[Ints], Floats]  # fleets, an automaton over them, and the level at each of its ends


def _unread() -> Followed:
    """Stand in for an event that a dynamic tree follows."""
    return [unmoving(np.ones(1))], [np.zeros((1, 1), np.intp)], np.ones(1)


def _unrolled(fleets: Sequence[Fleet], steps: Sequence[Step], start: Hashable) -> tuple[list[Ints], list[Any]]:
    states: list[Any] = [start]
    layers = []
    for fleet, step in zip(fleets, steps, strict=True):
        limits.DIAGRAM_NODES.check(len(states) * fleet.units)
        numbers: dict[Hashable, int] = {}
        rows = [[numbers.setdefault(step(x, up), len(numbers)) for up in range(fleet.units + 1)] for x in states]
        layers.append(np.array(rows))
        states = list(numbers)
    return layers, states


def _of_units(moving: Moving, group: Group) -> Followed:
    """Count the units that work, or add their outputs. A state is (the sum so far, the working units of this kind)."""
    algebra = group.algebra
    adds = any(unit.output is not None for unit in group.units)

    def step(fleet: Fleet, output: float, is_first: bool, is_last: bool) -> Step:
        def next_state(state: tuple[float, int], up: int) -> tuple[float, int]:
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


def _followed(
    name: str,
    part: Component,
    counts: Sequence[int],
    algebra: Algebra,
    pools: Mapping[str, Resource],
    at: Circumstances,
) -> Followed:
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
    if traits[0].repaired and traits[0].pooled:
        fleet, levels = as_fleet(name, part, counts, algebra, pools)
        return [fleet], [np.arange(len(levels))[None]], levels[::-1]
    arrangement, group = arranged(part, range(len(counts)), algebra)
    return _of_units(arrangement.moving(group, counts, at), group)


def _warm_up(plant: Plant, parts: Mapping[str, tuple[Component, Any]], shop: Workshop, warnings: list[str]) -> float:
    """Return how long the plant must run, for its units to be out of step with one another and with their start."""
    longest = 0.0
    for name, (part, _) in parts.items():
        for option in part.options:
            law = option.unit.law
            if law.traits.timed:
                raise plant.error(refusals.SIMULATING_THE_LONG_RUN.message(), "components", name)
            if law.traits.restored and not law.traits.memoryless:
                longest = max(longest, 1 / max(float(law.failure_rate(plant.end_of_mission())[0]), 1e-300))
            queue = shop.units if option.traits.pooled else 1
            longest = max(longest, queue * option.arrangement.settling_time(law))
    length = f"{amount(float(f'{_SETTLINGS * longest:.3g}'))} {plant.time_unit}"
    warnings.append(f"For start: running, a warm-up of {length} before each run stands in for the long run.")
    return _SETTLINGS * longest


def simulator_of(plant: Plant) -> tuple[Simulator, list[str]]:
    """Return the simulator of the plant's own design, and the warnings on it."""
    if not plant.mission_time:
        raise plant.error(
            "simulate follows the plant through its mission, and there is no mission_time. Add one, or give --time."
        )
    counts = {name: stated_counts(plant, name) for name in plant.components}
    pools = {name: pool.under(plant.policy) for name, pool in plant.pools.items()}
    algebra = Algebra(plant.kind, plant.top)
    caveats = Caveats()
    fleets: list[Fleet] = []
    owners: list[int] = []
    components = []
    leaves = []
    under_policy = all_under_policy(plant, counts, plant.policy)
    parts = {name: installed(plant, name, whole, counts[name]) for name, whole in under_policy.items()}
    trees = tree_runs(plant, parts)
    for number, (name, (part, own_counts)) in enumerate(parts.items()):
        with caveats.of(plant, name, plant.end_of_mission()) as at:
            if (of_time := plant.assembly.formulas_of_time(name)).frozen:
                raise InputError(of_time.refusal_to_follow())
            own, layers, ends = (
                _unread() if number in trees.events else _followed(name, part, own_counts, algebra, pools, at)
            )
        levels = own_levels(part, algebra)
        leaves.append(np.unique(ends) if levels is None else levels)
        layers[-1] = np.searchsorted(leaves[-1], ends)[layers[-1]]
        components.append(Automaton(range(len(fleets), len(fleets) + len(own)), layers))
        fleets += own
        owners += [number] * len(own)
    for output in range(trees.outputs):
        components.append(Automaton([len(fleets)], [np.arange(2)[None]]))
        fleets.append(Fleet(cycle=Cycle(Given(2 * output)), units=1))
        owners.append(0)
        leaves.append(BINARY)
    system = compile_system(plant, leaves, algebra, trees.structure)
    modules = [
        Automaton([len(fleets) + x for x in each.inputs], to_layers(each.diagram)) for each in system.modules.values()
    ]
    levels = system.levels(system.root)
    figures = outcomes(plant, levels)[0].copy(), delivered(plant, levels)
    shop = Workshop(tuple(fleets))
    warnings = [*plant.caveats, *assumed_options(plant), *caveats.sentences()]
    warm_up = _warm_up(plant, parts, shop, warnings) if plant.start == RUNNING else 0.0
    simulator = Simulator(shop, owners, [*components, *modules], *figures, plant.mission_time, trees.runs, warm_up)
    simulator.prepare()
    return simulator, warnings

"""The output of a multi-state system: its distribution, and whether it can meet the demand."""

from typing import TypedDict

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.words import amount
from reldesign.components.component import Component
from reldesign.components.distributions import own_levels
from reldesign.diagrams.system import compile_system
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import LEVEL_TOLERANCE, Algebra
from reldesign.model.plant import Plant
from reldesign.subsystems.partition import for_the_structure_alone
from reldesign.subsystems.subsystem import Context


class LevelSummary(TypedDict, total=False):
    """A result's fields, for states and capacities."""

    distribution: list[tuple[float, float]]
    at_least: list[tuple[float, float]]
    expected_performance: float
    expected_shortfall: float


def expected_level(levels: Floats, chances: Floats) -> float:
    return float(levels[chances > 0] @ chances[chances > 0])


def delivered(plant: Plant, levels: Floats) -> Floats:
    """Return the mean output that is of use at each level: all of it, or as much as is demanded."""
    if not plant.demand:
        return levels.astype(float)
    demands, weights = np.array(list(plant.demand.items()), dtype=float).T
    met = np.searchsorted(demands, levels, side="right")
    in_full = np.append(0.0, np.cumsum(demands * weights))[met]
    return in_full + np.minimum(levels, demands[-1]) * np.append(np.cumsum(weights[::-1])[::-1], 0.0)[met]


def _levels_within_reach(component: Component, algebra: Algebra, at: Circumstances) -> Floats:
    """Return all its levels if they are fixed, and else the highest that it can have."""
    levels = own_levels(component, algebra)
    if levels is not None:
        return levels
    best = max(unit.distribution(algebra, at).levels[-1] for unit in component.units)
    count = np.inf if component.most is None else component.most
    if all(option.traits.stands_by for option in component.options):
        count = min(count, component.required)
    return algebra.add(np.array([best * count if best and count else 0.0]), np.zeros(1))


def check_demand(plant: Plant) -> None:
    """Refuse a demand that is out of reach even with every unit that may be fitted at its best."""
    if plant.demand is None:
        return
    algebra = Algebra(plant.kind, plant.top)
    at = plant.end_of_mission()
    context = Context(plant, algebra, float(at.times.max()))
    static = for_the_structure_alone(context)
    tied = static.tied
    leaves = [algebra.failed_and_working] * len(static.structure.names)
    for part, (name, component) in enumerate(plant.components.items()):
        if name not in tied:
            leaves[part] = _levels_within_reach(component, algebra, at)
    system = compile_system(plant, leaves, algebra, static.structure)
    highest = system.levels(system.root)[-1]
    if highest * (1 + LEVEL_TOLERANCE) < min(plant.demand):
        cause = f"no design can meet demand {amount(min(plant.demand))}: the most is {amount(highest)}."
        raise plant.error(f"{cause} Lower the demand, or allow more units.", "demand")


def _told_apart(levels: Floats, chances: Floats, plant: Plant) -> tuple[Floats, Floats]:
    """Merge the levels that are within the tolerance of each other, or of a demand."""
    levels = levels.copy()
    for demand in plant.demand or ():
        low, high = np.searchsorted(levels, [demand / (1 + LEVEL_TOLERANCE), demand])
        levels[low:high] = demand
    starts = np.flatnonzero(np.append(True, levels[1:] > levels[:-1] * (1 + LEVEL_TOLERANCE)))
    return np.maximum.reduceat(levels, starts), np.add.reduceat(chances, starts)


def level_summary(mission: Mission, chances: Floats, warnings: list[str]) -> LevelSummary:
    plant = mission.plant
    possible = chances > 0
    levels, chances = _told_apart(mission.levels[possible], chances[possible], plant)
    shown = levels.astype(int).tolist() if plant.kind == Kind.STATES else levels.tolist()
    marks = list(range(int(plant.top) + 1)) if plant.kind == Kind.STATES else shown
    above = np.minimum(np.append(np.cumsum(chances[::-1])[::-1], 0.0), 1.0)
    demand = plant.demand or ({1.0: 1.0} if plant.kind == Kind.STATES else {})
    shortfall = sum(weight * (np.maximum(level - levels, 0.0) @ chances) for level, weight in demand.items())
    if np.isinf(levels[-1]):
        warnings.append("The output is unlimited when a branch without any capacity works. Give that branch one.")
    if demand and levels[-1] < max(demand):
        warnings.append(f"This design never reaches demand {amount(max(demand))}: its most is {amount(levels[-1])}.")
    return {
        "distribution": list(zip(shown, chances.tolist(), strict=True)),
        "at_least": list(zip(marks, above[np.searchsorted(levels, marks)].tolist(), strict=True)),
        "expected_performance": expected_level(levels, chances),
        "expected_shortfall": float(shortfall) if demand else float("nan"),
    }

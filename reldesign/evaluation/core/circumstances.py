"""The circumstances of a mission: its end, or the nodes of a quadrature for the mean over it.

A tested system's unavailability is a saw-tooth, so every test begins a new panel. Just after a test come repairs, which
die away within a few repair times, and those get panels of doubling width. A planned outage is a panel too. If no law
depends on time, one moment stands for all those at which the same outages are on.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, distinct_values, gauss_nodes
from reldesign.components.component import Component
from reldesign.errors import LimitError
from reldesign.laws.law import Circumstances
from reldesign.model.outages import outage_edges, spells_of
from reldesign.model.plant import Plant

_REPAIRS_OVER = 40.0  # repair times, by which the last panel for repairs begins with e^−20 of them left
_FEWEST_NODES, _SMOOTH_NODES, _MOST_NODES = 5, 10, 24  # in a panel: more hold higher powers of the time exactly
_USUAL_ORDER = 4  # failures at once, up to which the first panel may be a whole repair time
_HAZARDS = np.geomspace(1e-16, 40, 48)
_STEEP = 0.25  # log times between two of those hazards, below which a law changes too fast for the plain panels

Counted = Mapping[str, tuple[Component, Sequence[int]]]  # each component, with the numbers of units that it may have


def _order(plant: Plant, parts: Counted) -> int:
    """Bound how many units fail together in a cut that matters: the power of the time that the panels must follow."""
    orders = []
    for component, counts in parts.values():
        spare = max(counts, default=0) - component.must_work + 1
        orders.append(max(spare, 0) if any(unit.law.traits.timed for unit in component.units) else 0)
    for gate in plant.structure.gates:
        below = sorted((orders[part] for part in gate.inputs), reverse=True)
        orders.append(min(sum(below[: {"series": 1, "k_of_n": len(below) - gate.k + 1}.get(gate.op)]), 2 * _MOST_NODES))
    return orders[plant.structure.root]


def times_of_tests(plant: Plant, parts: Counted) -> Floats:
    """Return 0, every time at which some unit may be tested, and the end of the mission."""
    end = plant.mission_time or 0.0
    times = []
    try:
        for component, counts in parts.values():
            for option in component.every_option:
                times += option.arrangement.test_times(option.unit.law, counts, end)
        every = distinct_values(np.concatenate([[0.0, end], *times]))
        every = every[np.append(np.diff(every) > 1e-13 * end, True)]
        limits.TEST_TIMES.check(len(every) - 2)
    except LimitError as error:
        raise LimitError(f"{plant.place('mission_time')}: {error}") from None
    return every


def _after_tests(tests: Floats, parts: Counted, order: int) -> Floats:
    repairs = []
    rate = 0.0
    for component, counts in parts.values():
        laws = [option.unit.law for option in component.every_option if option.traits.tested]
        repairs += [time for law in laws for time in law.repair_times if time]
        rate += max((law.constant_rate() for law in laws), default=0.0) * max(counts, default=0)
    lengths = np.diff(tests)
    life = 1 / rate if rate else math.inf
    first = min(life, min(repairs, default=math.inf) * min(1.0, _USUAL_ORDER / max(order, 1)))
    if first >= lengths.max():
        return np.zeros(0)
    offsets = first * (2.0 ** np.arange(1, 2 + math.log2(lengths.max() / first)) - 1)
    offsets = offsets[(offsets <= _REPAIRS_OVER * max(repairs, default=0.0)) | (offsets >= life / 2)]
    return (tests[:-1, None] + offsets)[offsets < 0.9 * lengths[:, None]]


def _of_lifetimes(end: float, parts: Counted) -> Floats:
    """Other laws get panels that shrink towards time 0, and more wherever one of them is steep."""
    lives = {
        (law, unit.age)
        for component, _ in parts.values()
        for unit in component.units
        for law in unit.law.parts
        if law.traits.timed and not law.traits.tested
    }
    if not lives:
        return np.zeros(0)
    edges = [end * 2.0 ** -np.arange(1, 41), np.linspace(0, end, 17)]
    for law, age in lives:
        logs = law.log_quantiles(_HAZARDS)
        edges.append(np.exp(logs[1:][np.diff(logs) < _STEEP]) - age)
        edges.append(law.sharp_times(end))
    every = np.concatenate(edges)
    return every[(every > 0) & (every < end)]


def mean_circumstances(plant: Plant, parts: Counted, finer: int = 0) -> Circumstances:
    """Return times and weights for the mean over the mission. `finer` adds nodes, to check the accuracy by."""
    at = plant.end_of_mission()
    end = plant.mission_time
    if not end:
        return at
    if not any(unit.law.traits.timed for component, _ in parts.values() for unit in component.units):
        if not plant.outages:
            return at
        spells = spells_of(plant.outages, end)
        return Circumstances(spells.times, plant.alpha, weights=spells.shares)
    order = _order(plant, parts)
    tests = times_of_tests(plant, parts)
    others = _of_lifetimes(end, parts)
    planned = outage_edges(plant.outages, end)
    edges = distinct_values(np.concatenate([tests, _after_tests(tests, parts, order), others, planned]))
    count = min(max(_SMOOTH_NODES if len(others) else _FEWEST_NODES, (order + 6) // 2), _MOST_NODES) + finer
    times, weights = gauss_nodes(edges, count)
    return Circumstances(times.ravel(), plant.alpha, weights=weights.ravel() / end, edges=edges)


def circumstances(plant: Plant, parts: Counted) -> Circumstances:
    plant.refuse_a_doubtful_start()
    return mean_circumstances(plant, parts) if plant.measure == "mean" else plant.end_of_mission()

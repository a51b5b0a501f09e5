"""A workshop in the long run or over time, by the best method that it allows."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, gauss_nodes
from reldesign.dynamics.explore import Explored, explore
from reldesign.dynamics.long_run import long_run as stationary
from reldesign.dynamics.over_time import Course, over_time
from reldesign.dynamics.workshops import product_form
from reldesign.dynamics.workshops.bounding import clearing, lower_chances
from reldesign.dynamics.workshops.classes import Classes, Occupancy
from reldesign.dynamics.workshops.falls import Falls
from reldesign.dynamics.workshops.workshop import Resource, Workshop
from reldesign.dynamics.workshops.workshop_process import workshop_process

_FEW_STATES = 30_000  # that are listed before anything is known, since that takes no time to speak of
_CLOSE_ENOUGH = 1e-3  # of the chance of the worst class, that may be left unknown beside a larger chain
_PANELS = np.append(0.0, 2.0 ** np.arange(-24, 1))  # shares of a time, over which a chain's chances are integrated


class _Solution(NamedTuple):
    patterns: Any
    chances: Floats
    loads: dict[Resource, float]
    states: int
    unknown: float
    falls: Falls | None


def _load(pool: Resource, counts: Any) -> Floats:
    """Return the share of some crews that work, or whether a stock is empty, from their repairs or orders."""
    return (counts >= pool.size).astype(float) if pool.order == "stock" else np.minimum(counts / pool.size, 1)


def _summed(shop: Workshop, part: Explored, chances: Floats, unknown: float = 0.0) -> _Solution:
    loads = {pool: float(_load(pool, part.counters[number]) @ chances) for number, pool in enumerate(shop.pools)}
    falls = None if shop.falls_by_pattern else Falls.of(shop, part).summed(chances)
    return _Solution(part.patterns, part.by_pattern(chances), loads, len(part.chain), unknown, falls)


@lru_cache(maxsize=1 << 13)
def _exact(shop: Workshop, most: int, expected: float = 0) -> _Solution | None:
    whole = explore(workshop_process(shop), most, expected)
    return _summed(shop, whole, stationary(whole.chain)) if whole else None


@lru_cache(maxsize=64)
def _cut_at(shop: Workshop, cut: int, most: int, expected: float = 0) -> _Solution | None:
    part = explore(workshop_process(shop, cut=cut), most, expected)
    bound = clearing(shop)
    if part is None or bound is None:
        return None
    if part.chain.is_whole:
        return _summed(shop, part, stationary(part.chain))
    return _summed(shop, part, *lower_chances(shop, part, bound))


def _cuts(shop: Workshop, classes: Classes, most: int) -> Iterator[_Solution]:
    """Cut the chain at ever more units down, until it is close enough or the next would be too large."""
    worst = classes.of(np.array([[fleet.lowest for fleet in shop.fleets]]))[0]
    last = None
    growth = 1.0
    for cut in range(1, shop.units + 1):
        expected = last.states * growth if last else 0
        if last and expected > min(most, limits.QUICK_STATES):
            is_close = last.unknown <= _CLOSE_ENOUGH * last.chances[classes.of(last.patterns) == worst].sum()
            if is_close or expected > 1.2 * most:
                return
        solution = _cut_at(shop, cut, most, expected)
        if solution is None:
            return
        growth = solution.states / (last.states if last else 1)
        last = solution
        yield solution


def is_exponential(shop: Workshop) -> bool:
    cycles = (fleet.cycle for fleet in shop.fleets if fleet.units)
    return all(x.life_is_exponential and (x.repair_is_exponential or x.mttr == math.inf) for x in cycles)


def _refuse_without_a_long_run(shop: Workshop) -> None:
    if any(fleet.units and fleet.cycle.mttr == math.inf for fleet in shop.fleets):
        raise refusals.LONG_RUN_WITH_LIFETIMES.error()


def _by_chain(shop: Workshop, classes: Classes, most: int, exactly: bool) -> Iterator[_Solution]:
    """Yield ever closer solutions. Rough bounds come before any long work, so that a stop has those to keep."""
    if not is_exponential(shop):
        raise refusals.MORE_THAN_THE_MEANS.error()
    few = min(_FEW_STATES, limits.QUICK_STATES)
    if small := _exact(shop, few):
        yield small
        return
    can_be_bounded = not exactly and clearing(shop)
    rough = list(_cuts(shop, classes, few // 10))[-1:] if can_be_bounded else []
    yield from rough
    known = rough[0].states if rough else 0
    whole = _exact(shop, limits.QUICK_STATES, few + 1)
    if whole is None and not can_be_bounded and most > limits.QUICK_STATES:
        whole = _exact(shop, limits.EXACT_STATES.most, limits.QUICK_STATES)
    if whole:
        yield whole
        return
    for solution in (each for each in _cuts(shop, classes, most) if each.states > known) if can_be_bounded else ():
        known = solution.states
        yield solution
    if not known:
        raise limits.EXACT_STATES.refusal()


def _occupancy(shop: Workshop, classes: Classes, solution: _Solution) -> Occupancy:
    chances = classes.tally(classes.of(solution.patterns), solution.chances)
    flows = classes.flows(shop, solution.patterns, solution.chances)
    if solution.falls:
        flows += solution.falls.flows(classes, 1) @ np.ones(1)
    return Occupancy(chances, flows, solution.loads, solution.unknown, solution.states)


def tightening(shop: Workshop, classes: Classes, most: int) -> Iterator[Occupancy]:
    """Yield the long run ever more closely. A chain of more than `most` states stays only bounded."""
    _refuse_without_a_long_run(shop)
    if product_form.applies_to(shop):
        yield product_form.long_run(shop, classes)
        return
    for solution in _by_chain(shop, classes, most, exactly=False):
        yield _occupancy(shop, classes, solution)


def long_run(
    shop: Workshop, classes: Classes, most: int = limits.CHAIN_STATES.most, exactly: bool = False
) -> Occupancy:
    """Return the last of those. A chain that is too large is refused, if it is wanted `exactly`."""
    _refuse_without_a_long_run(shop)
    if product_form.applies_to(shop):
        return product_form.long_run(shop, classes)
    *_, solution = _by_chain(shop, classes, most, exactly)
    return _occupancy(shop, classes, solution)


@lru_cache(maxsize=4)
def _course(shop: Workshop, classes: Classes) -> Course:
    """The figures are the chances of the classes, their flows and the pools' loads.

    They follow from the chances of groups of states, in each of which the pattern and the loads are the same. If the
    pattern does not give the flows, each state is a group.
    """
    whole = explore(workshop_process(shop), limits.TRANSIENT_STATES.most)
    if whole is None:
        raise limits.TRANSIENT_STATES.refusal()
    groups = whole.pattern_of.astype(np.intp) if shop.falls_by_pattern else np.arange(len(whole.chain))
    for number in range(len(shop.pools)):
        counts = whole.counters[number]
        _, members, groups = np.unique(
            groups * (int(counts.max()) + 1) + counts, return_index=True, return_inverse=True
        )
    patterns = whole.patterns[whole.pattern_of[members]]
    class_of = classes.of(patterns)
    loads = np.array([_load(pool, whole.counters[number][members]) for number, pool in enumerate(shop.pools)])
    falls = None if shop.falls_by_pattern else Falls.of(shop, whole).flows(classes, len(members))

    def figures(by_group: Floats) -> Floats:
        chances = by_group[:-1]
        flows = classes.flows(shop, patterns, chances) + (0.0 if falls is None else falls @ chances)
        return np.vstack([classes.tally(class_of, chances), flows, loads @ chances])

    return over_time(whole.chain, groups, len(members), figures)


def from_new(shop: Workshop, classes: Classes, times: Floats) -> Occupancy:
    """Follow the workshop from a start with every unit up and every stock full. Each figure is given at each time."""
    if not times.any():  # which needs no chain, and holds for any laws
        patterns, chances = np.zeros((1, len(shop.fleets)), np.intp), np.ones((1, len(times)))
        return Occupancy(classes.tally(classes.of(patterns), chances), classes.flows(shop, patterns, chances), {})
    if not is_exponential(shop):
        raise refusals.NEW_START_WITHOUT_RATES.error()
    chances, flows, loads = np.split(_course(shop, classes).at(times)[0], [classes.count, 2 * classes.count])
    return Occupancy(chances, flows, dict(zip(shop.pools, loads, strict=True)))


def mean_from_new(shop: Workshop, classes: Classes, end: float) -> Occupancy:
    """Return the mean of each of those figures, up to a time."""
    shares, weights = (each.ravel() for each in gauss_nodes(_PANELS, 10))
    followed = from_new(shop, classes, end * shares)
    loads = {pool: float(load @ weights) for pool, load in followed.loads.items()}
    return Occupancy(followed.chances @ weights, followed.flows @ weights, loads)

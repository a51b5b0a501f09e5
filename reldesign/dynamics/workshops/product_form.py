"""The long run of a workshop in which the order of work does not matter (Baskett, Chandy, Muntz and Palacios).

A state's weight is a product over the fleets, times a factor of the number K of units that the crews share. So the
classes are followed as functions of K, and the factor comes last. The weights are logarithms, and all else is given K.
"""

from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics.workshops.classes import Classes, Occupancy
from reldesign.dynamics.workshops.workshop import ANY_CREW, Fleet, Resource, Workshop

_NOTHING = -1e30  # the logarithm of a weight of 0


def _short_crews(shop: Workshop) -> list[Resource]:
    return [pool for pool in shop.pools if pool.order != "stock" and shop.can_be_short(pool)]


def _works_as_if_shared(shop: Workshop, crews: Resource) -> bool:
    """Units that queue in turn for repairs that are alike and remember nothing might as well share the crews."""
    users = shop.users(crews)
    alike = len({(fleet.cycle.mttr, fleet.priority) for fleet in users}) == 1
    return crews.order == "shared" or (alike and all(fleet.cycle.repair_is_exponential for fleet in users))


def _only_its_mean_life_matters(fleet: Fleet) -> bool:
    is_loaded = bool(fleet.load_sharing) and (fleet.units, fleet.required) != (1, 1)
    return fleet.cycle.life_is_exponential or not (fleet.has_spare_units or is_loaded)


def applies_to(shop: Workshop) -> bool:
    short = _short_crews(shop)
    if shop.has_stock or len(short) > 1 or any(fleet.fails_in_batches for fleet in shop.fleets):
        return False
    return all(_works_as_if_shared(shop, x) for x in short) and all(map(_only_its_mean_life_matters, shop.fleets))


def _own_weights(fleet: Fleet) -> tuple[Floats, Floats]:
    """Return the log weight of each number of units down, and the rate of a further failure."""
    ((_, rates),) = fleet.failure_moves()
    with np.errstate(divide="ignore"):
        steps = np.log(rates[:-1] * fleet.cycle.mttr / np.arange(1, fleet.units + 1))
    return np.maximum(np.cumsum([0.0, *steps]), _NOTHING), rates


class _GivenK(NamedTuple):
    log_weights: Floats  # [K]
    chances: Floats  # [state, K]
    flows: Floats


def _with_fleet(so_far: _GivenK, fleet: Fleet, layer: Ints, states: int, is_counted: bool) -> _GivenK:
    own, rates = _own_weights(fleet)
    width = len(so_far.log_weights)
    shifts = range(len(own)) if is_counted else [0] * len(own)
    log_weights = np.full(width + shifts[-1], -np.inf)
    limits.CHOICE_CELLS.check(states * len(log_weights))
    for weight, shift in zip(own, shifts, strict=True):
        near = log_weights[shift : shift + width]
        np.logaddexp(near, so_far.log_weights + weight, out=near)
    both = np.zeros((states, 2, len(log_weights)))
    before = np.stack([so_far.chances, so_far.flows], axis=1)
    for down, shift in enumerate(shifts):
        tick()
        near = both[:, :, shift : shift + width]
        reached = before * np.exp(so_far.log_weights + own[down] - log_weights[shift : shift + width])
        np.add.at(near, layer[:, down], reached)
        if down < fleet.units and (moves := layer[:, down] != layer[:, down + 1]).any():
            failing = reached[moves, 0] * rates[down]
            np.add.at(near[:, 1], layer[moves, down + 1], failing)
            np.subtract.at(near[:, 1], layer[moves, down], failing)
    return _GivenK(log_weights, both[:, 0], both[:, 1])


def _given_k(shop: Workshop, classes: Classes, crews: Resource) -> _GivenK:
    """This does not depend on how many crews there are, so it serves every number of them."""
    counted = tuple(fleet.crews == crews for fleet in shop.fleets)
    key = counted, tuple((x.cycle, x.units, x.required, x.standby, x.dormancy, x.load_sharing) for x in shop.fleets)
    if key not in classes.known:
        so_far = _GivenK(np.zeros(1), np.ones((1, 1)), np.zeros((1, 1)))
        states = [*map(len, classes.layers[1:]), classes.count]
        for step in zip(shop.fleets, classes.layers, states, counted, strict=True):
            so_far = _with_fleet(so_far, *step)
        classes.known[key] = so_far
    return classes.known[key]


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _by_k(log_weights: Floats, crews: Resource) -> tuple[Floats, float]:
    """Return the chance of each K, and the share of their time that the crews work."""
    down = np.arange(len(log_weights))
    chances = _normalised(log_weights + np.cumsum(np.log(np.maximum(down / crews.size, 1.0))))
    return chances, float(chances @ np.minimum(down / crews.size, 1.0))


def _of_one_fleet(fleet: Fleet, classes: Classes) -> Occupancy:
    own, rates = _own_weights(fleet)
    chances, busy = _by_k(own, fleet.crews)
    of = classes.layers[0][0]
    moved = (chances * rates)[:-1] * (of[1:] != of[:-1])
    flows = classes.tally(of[1:], moved) - classes.tally(of[:-1], moved)
    return Occupancy(classes.tally(of, chances), flows, {fleet.crews: busy})


def long_run(shop: Workshop, classes: Classes) -> Occupancy:
    if len(shop.fleets) == 1:
        return _of_one_fleet(shop.fleets[0], classes)
    crews = next(iter(_short_crews(shop)), ANY_CREW)
    given = _given_k(shop, classes, crews)
    chances, busy = _by_k(given.log_weights, crews)
    loads = {crews: busy}
    for pool in shop.pools:
        if pool != crews:  # and so never short
            down = (_normalised(_own_weights(fleet)[0]) @ np.arange(fleet.units + 1) for fleet in shop.users(pool))
            loads[pool] = float(sum(down)) / pool.size
    return Occupancy(given.chances @ chances, given.flows @ chances, loads)

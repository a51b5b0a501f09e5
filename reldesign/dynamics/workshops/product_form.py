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
    is_unseen = all(fleet.cycle.repair_is_exponential and not fleet.shows_repair for fleet in users)
    return crews.order == "shared" or (alike and is_unseen)


def _only_its_mean_life_matters(fleet: Fleet) -> bool:
    is_loaded = bool(fleet.load_sharing) and (fleet.units, fleet.required) != (1, 1)
    return fleet.cycle.life_is_exponential or not (fleet.has_spare_units or is_loaded)


def applies_to(shop: Workshop) -> bool:
    short = _short_crews(shop)
    if shop.has_stock or len(short) > 1 or any(fleet.fails_in_batches or fleet.team for fleet in shop.fleets):
        return False
    return all(_works_as_if_shared(shop, x) for x in short) and all(map(_only_its_mean_life_matters, shop.fleets))


class _Own(NamedTuple):
    """The states of one fleet: how many of its units are in their delay, and how many are with the crews."""

    log_weights: Floats
    with_crews: Ints
    levels_down: Ints
    falls: list[tuple[Ints, Floats]]  # the levels down that each kind of fall leads to, and its rate


def _log_products(factors: Floats) -> Floats:
    """Return the logarithm of the product of the first n factors over n!, for each n from 0."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.cumsum([0.0, *np.log(factors / np.arange(1, len(factors) + 1))]), _NOTHING)


def _own_states(fleet: Fleet) -> _Own:
    ((_, rates),) = fleet.failure_moves()
    cycle = fleet.cycle
    in_delay, in_repair = fleet.drops
    log_weights = _log_products(rates[:-1] * (cycle.delay + cycle.mttr))
    if not cycle.delay:
        down = np.arange(fleet.units + 1)
        return _Own(log_weights, down, down * in_repair, [(np.minimum(down + 1, fleet.units) * in_repair, rates)])

    # Each unit that is down is in its delay for the same share of the time, so their number is binomial.
    limits.CHOICE_CELLS.check(fleet.units**2 // 2)
    delayed, down = np.triu_indices(fleet.units + 1)
    with_crews = down - delayed
    share = np.full(fleet.units, 1 / (cycle.delay + cycle.mttr))
    log_weights = (log_weights - _log_products(np.ones(fleet.units)))[down]
    log_weights += _log_products(share * cycle.delay)[delayed] + _log_products(share * cycle.mttr)[with_crews]
    levels = delayed * in_delay + with_crews * in_repair
    falls = [(np.minimum(levels + in_delay, fleet.lowest), rates[down])]
    if in_repair > in_delay:
        falls.append((levels + delayed, delayed / cycle.delay))
    return _Own(log_weights, with_crews, levels, falls)


class _GivenK(NamedTuple):
    log_weights: Floats  # [K]
    chances: Floats  # [state, K]
    flows: Floats


def _with_fleet(so_far: _GivenK, fleet: Fleet, layer: Ints, states: int, is_counted: bool) -> _GivenK:
    own = _own_states(fleet)
    width = len(so_far.log_weights)
    shifts = (own.with_crews * is_counted).tolist()
    log_weights = np.full(width + max(shifts), -np.inf)
    limits.CHOICE_CELLS.check(states * len(log_weights))
    for weight, shift in zip(own.log_weights, shifts, strict=True):
        near = log_weights[shift : shift + width]
        np.logaddexp(near, so_far.log_weights + weight, out=near)
    both = np.zeros((states, 2, len(log_weights)))
    before = np.stack([so_far.chances, so_far.flows], axis=1)
    for state, (shift, down) in enumerate(zip(shifts, own.levels_down.tolist(), strict=True)):
        tick()
        near = both[:, :, shift : shift + width]
        reached = before * np.exp(so_far.log_weights + own.log_weights[state] - log_weights[shift : shift + width])
        np.add.at(near, layer[:, down], reached)
        for lower, rates in own.falls:
            if rates[state] and (moves := layer[:, down] != layer[:, lower[state]]).any():
                failing = reached[moves, 0] * rates[state]
                np.add.at(near[:, 1], layer[moves, lower[state]], failing)
                np.subtract.at(near[:, 1], layer[moves, down], failing)
    return _GivenK(log_weights, both[:, 0], both[:, 1])


def _given_k(shop: Workshop, classes: Classes, crews: Resource) -> _GivenK:
    """This does not depend on how many crews there are, so it serves every number of them."""
    counted = tuple(fleet.crews == crews for fleet in shop.fleets)
    fleets = ((x.cycle, x.units, x.required, x.standby, x.dormancy, x.load_sharing, x.drops) for x in shop.fleets)
    key = counted, tuple(fleets)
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


def _with_sharing(log_weights: Floats, with_crews: Ints, crews: Resource) -> tuple[Floats, float]:
    """Return the chances of some states, given the K of each; and the share of their time that the crews work."""
    factors = np.cumsum(np.log(np.maximum(np.arange(with_crews.max() + 1) / crews.size, 1.0)))
    chances = _normalised(log_weights + factors[with_crews])
    return chances, float(chances @ np.minimum(with_crews / crews.size, 1.0))


def _of_one_fleet(fleet: Fleet, classes: Classes) -> Occupancy:
    own = _own_states(fleet)
    chances, busy = _with_sharing(own.log_weights, own.with_crews, fleet.crews)
    before = classes.layers[0][0][own.levels_down]
    flows = np.zeros(classes.count)
    for lower, rates in own.falls:
        after = classes.layers[0][0][lower]
        moved = chances * rates * (after != before)
        flows += classes.tally(after, moved) - classes.tally(before, moved)
    return Occupancy(classes.tally(before, chances), flows, {fleet.crews: busy})


def long_run(shop: Workshop, classes: Classes) -> Occupancy:
    if len(shop.fleets) == 1:
        return _of_one_fleet(shop.fleets[0], classes)
    crews = next(iter(_short_crews(shop)), ANY_CREW)
    given = _given_k(shop, classes, crews)
    chances, busy = _with_sharing(given.log_weights, np.arange(len(given.log_weights)), crews)
    loads = {crews: busy}
    for pool in shop.pools:
        if pool != crews:  # and so never short
            in_repair = (_normalised(own.log_weights) @ own.with_crews for own in map(_own_states, shop.users(pool)))
            loads[pool] = float(sum(in_repair)) / pool.size
    return Occupancy(given.chances @ chances, given.flows @ chances, loads)

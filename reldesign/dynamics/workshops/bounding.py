"""Proven bounds on the long run of a chain that is too large, from its states with few units down.

The long run is that of one cycle, from all up until all is up again. A cycle that stays within the cut is followed
exactly. What is left of one that escapes is unknown, but its mean length has a bound, by the work that is waiting.
"""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.dynamics.explore import Explored
from reldesign.dynamics.long_run import first_cycle
from reldesign.dynamics.workshops.workshop import Fleet, Workshop


class Clearing(NamedTuple):
    """The mean time until all is up again is at most `per_work` times the work that is waiting, plus `beyond`."""

    per_work: float
    beyond: float
    load: float  # the most work that arrives in a unit of time


def _most_failures(fleet: Fleet) -> float:
    fastest = fleet.team.required**fleet.team.load_sharing if fleet.team else 1.0
    return fastest * float(np.max(sum(lost * rates for lost, rates in fleet.failure_moves())))


def _work_of_a_failure(fleet: Fleet) -> float:
    return fleet.cycle.delay + fleet.cycle.mttr + (fleet.stock.lead_time if fleet.stock else 0.0)


def clearing(shop: Workshop) -> Clearing | None:
    """Return a function of the state that falls by at least 1 in each unit of time, if the load allows one (Foster).

    The work is the mean delay and repair time of each unit that is down, and the lead time of each order. While c or
    more are down it falls at c less the load. With fewer, each last repair that ends is worth a step to make that up.
    """
    fleets = [fleet for fleet in shop.fleets if fleet.units]
    rates = list(map(_most_failures, fleets))
    works = list(map(_work_of_a_failure, fleets))
    load = float(np.dot(rates, works))
    crews = 1 if shop.has_stock or shop.has_delay else min(shop.units, *(fleet.crews.size for fleet in fleets))
    if load >= crews:
        return None
    per_work = 1 / (crews - load)
    step = beyond = 0.0
    for down in range(crews - 1, 0, -1):
        step = max(works) * (per_work * (crews - down) + sum(rates) * step) / down
        beyond += step
    return Clearing(per_work, beyond, load)


def lower_chances(shop: Workshop, part: Explored, bound: Clearing) -> tuple[Floats, float]:
    """Return a lower bound on the chance of each state of the part, and how much of the whole that leaves."""
    times, unfollowed = first_cycle(part.chain)
    escaped = times * part.chain.escaping + unfollowed
    # A unit that is down may still be in its delay, with its spare yet to be ordered.
    works = [(_work_of_a_failure(x) if x.cycle.delay else x.cycle.mttr) if x.units else 0.0 for x in shop.fleets]
    work = float(part.by_pattern(escaped) @ (part.patterns @ np.array(works)))
    for number, pool in enumerate(shop.pools):
        if pool.order == "stock":
            work += pool.lead_time * float(escaped @ part.counters[number])
    work += bound.load * float(times.sum(where=part.chain.escaping > 0))  # that the escaping failures bring
    unknown = bound.per_work * work + bound.beyond * float(escaped.sum())
    whole = float(times.sum()) + unknown
    times /= whole
    return times, unknown / whole

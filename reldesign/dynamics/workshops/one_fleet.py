"""The long run of one fleet by itself. A design has thousands of these, which differ mostly in their rates."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.explore import explore
from reldesign.dynamics.long_run import long_run
from reldesign.dynamics.workshops import occupancy, repairs
from reldesign.dynamics.workshops.classes import Classes, Occupancy
from reldesign.dynamics.workshops.workshop import Fleet, Resource, Workshop
from reldesign.dynamics.workshops.workshop_process import workshop_process
from reldesign.laws.law import Cycle
from reldesign.laws.lifetimes import Exponential

_FEW_STATES = 1_000
_AT_RATE_ONE = Cycle(Exponential(1.0), Exponential(1.0), mttf=1.0, mttr=1.0)


@lru_cache(maxsize=1 << 10)
def settled(fleet: Fleet) -> Occupancy:
    """Its classes are the numbers of units down."""
    return occupancy.long_run(Workshop((fleet,)), Classes.by_units_down(fleet.units), exactly=True)


def from_new(fleet: Fleet, times: Floats) -> Occupancy:
    """Return the same at each of the times, from a start with every unit up and the stock full."""
    return occupancy.from_new(Workshop((fleet,)), Classes.by_units_down(fleet.units), times)


@lru_cache(maxsize=1 << 10)
def _shape(fleet: Fleet) -> tuple[Chain, list[tuple[int, float]], Ints] | None:
    """Return the small chain of a fleet with a stock, each activity's role and rate, and each state's units down."""
    process = workshop_process(Workshop((fleet,)))
    whole = explore(process, _FEW_STATES, labelled=True)
    if whole is None:
        return None
    activities = list(zip(process.rules.tasks["role"].tolist(), process.rates.tolist(), strict=True))
    return whole.chain, activities, whole.patterns[whole.pattern_of, 0]


@lru_cache(maxsize=1 << 14)
def units_down(fleet: Fleet) -> Floats:
    """Return the chance of each number. Fleets with a stock that differ only in their rates are explored once."""
    tick()
    cycle = fleet.cycle
    stock = fleet.stock
    if stock and stock.lead_time and cycle.mttr and cycle.life_is_exponential and cycle.repair_is_exponential:
        at_rate_one = replace(_AT_RATE_ONE, delay=1.0) if cycle.delay else _AT_RATE_ONE
        alike = replace(fleet, cycle=at_rate_one, stock=Resource("", "stock", stock.size, 1.0))
        if shape := _shape(alike):
            chain, activities, down = shape
            means = {repairs.REPAIR: cycle.mttr, repairs.DELIVERY: stock.lead_time, repairs.DELAY: cycle.delay}
            chances = long_run(chain.under(np.array([rate / means.get(role, cycle.mttf) for role, rate in activities])))
            return np.bincount(down, chances, fleet.units + 1).astype(float)
    return settled(fleet).chances

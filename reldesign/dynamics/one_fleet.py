"""The long run of one fleet by itself. A design has thousands of these, which differ mostly in their rates."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics import chain, occupancy
from reldesign.dynamics.classes import Classes, Occupancy
from reldesign.dynamics.exploring import explored
from reldesign.dynamics.workshop import Fleet, Resource, Workshop
from reldesign.laws.law import Cycle

_FEW_STATES = 1_000
_AT_RATE_ONE = Cycle(None, mttf=1.0, mttr=1.0)
_FAILURE, _DELIVERY, _REPAIR = range(3)


@lru_cache(maxsize=1 << 10)
def settled(fleet: Fleet) -> Occupancy:
    """Its classes are the numbers of units down."""
    return occupancy.long_run(Workshop((fleet,)), Classes.by_units_down(fleet.units), exactly=True)


def from_new(fleet: Fleet, times: Floats) -> Occupancy:
    """Return the same at each of the times, from a start with every unit up and the stock full."""
    return occupancy.from_new(Workshop((fleet,)), Classes.by_units_down(fleet.units), times)


@lru_cache(maxsize=1 << 10)
def _shape(fleet: Fleet) -> tuple[chain.Chain, Ints, Ints] | None:
    """Return the small chain of a fleet with a stock, the kind of each move, and the units down in each state."""
    shop = Workshop((fleet,))
    whole = explored(shop, _FEW_STATES)
    if whole is None:
        return None
    orders = whole.loads(len(shop.pools) - 1)
    more = orders[whole.chain.targets] - orders[whole.chain.sources]
    kinds = np.select([more > 0, more < 0], [_FAILURE, _DELIVERY], _REPAIR)
    return whole.chain, kinds, whole.patterns[whole.pattern_of, 0]


@lru_cache(maxsize=1 << 14)
def units_down(fleet: Fleet) -> Floats:
    """Return the chance of each number. Fleets with a stock that differ only in their rates are explored once."""
    tick()
    cycle = fleet.cycle
    stock = fleet.stock
    if stock and stock.lead_time and cycle.mttr and cycle.life_is_exponential and cycle.repair_is_exponential:
        alike = replace(fleet, cycle=_AT_RATE_ONE, stock=Resource("", "stock", stock.size, 1.0))
        if shape := _shape(alike):
            moves, kinds, down = shape
            rates = moves.rates / np.array([cycle.mttf, stock.lead_time, cycle.mttr])[kinds]
            chances = chain.long_run(chain.Chain(moves.firsts, moves.targets, rates, moves.escaping))
            return np.bincount(down, chances, fleet.units + 1).astype(float)
    return settled(fleet).chances

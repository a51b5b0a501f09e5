"""Repairable units that share a few crews, and perhaps a stock of spares."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Self

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.components.arrangement import Arrangement
from reldesign.components.units import Group, Unit
from reldesign.dynamics.chain import long_run, over_time
from reldesign.dynamics.process import Chain, Move, State, explored
from reldesign.laws.law import Circumstances, Law
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Uses

_FAILURE, _DELIVERY, _REPAIR = range(3)


@dataclass(frozen=True)
class RepairShop:
    """A state is (units down, spares on order). Each failure orders one spare, and each repair uses one up."""

    units: int
    failure_rate: float
    mttr: float
    crews: int
    stock: int
    lead_time: float

    start: State = (0, 0)

    def _settled(self, down: int, ordered: int) -> State:
        """Return the state once whatever takes no time has happened."""
        if not self.lead_time:
            ordered = 0
        if not self.mttr:
            down = max(ordered - self.stock, 0)
        return down, ordered

    def moves(self, state: State) -> Iterator[Move]:
        down, ordered = state
        if self.lead_time or self.mttr:
            yield Move(self._settled(down + 1, ordered + 1), (self.units - down) * self.failure_rate, _FAILURE)
        if ordered:
            yield Move(self._settled(down, ordered - 1), ordered / self.lead_time, _DELIVERY)
        if self.mttr:
            at_hand = self.stock + down - ordered  # on the shelf, or being fitted
            yield Move((down - 1, ordered), min(down, self.crews, at_hand) / self.mttr, _REPAIR)

    def levels(self, state: State) -> tuple[int, ...]:
        return (self.units - state[0],)

    def chain(self) -> Chain:
        """Shops that differ only in their rates have one shape, which is explored once, with every rate at 1."""
        shape = RepairShop(self.units, 1.0, float(self.mttr > 0), self.crews, self.stock, float(self.lead_time > 0))
        return _chain_of(shape).at_pace([self.failure_rate, 1 / (self.lead_time or 1), 1 / (self.mttr or 1)])


@lru_cache(maxsize=1 << 10)
def _chain_of(shop: RepairShop) -> Chain:
    return explored(shop, limits.CHAIN_STATES if shop.lead_time else None)


@lru_cache(maxsize=1 << 14)
def _working_in_the_long_run(shop: RepairShop) -> Floats:
    tick()
    chain = shop.chain()
    return np.bincount(chain.levels[:, 0], long_run(chain), shop.units + 1).astype(float)


def _working_units(shop: RepairShop, at: Circumstances) -> Floats:
    """Return the chance that just so many units work, as [number, circumstance]."""
    if not at.transient:
        return _working_in_the_long_run(shop)[:, None].repeat(len(at.times), axis=1)
    chain = shop.chain()
    limits.TRANSIENT_STATES.check(len(chain))
    return (np.arange(shop.units + 1)[:, None] == chain.levels[:, 0]) @ over_time(chain, at.times).T


@dataclass(frozen=True, kw_only=True)
class Pool(Arrangement):
    key = "crews"
    policy_key = "stock"
    spent_on = "spares"

    crews: int | None = None  # without it, one for each unit
    stock: int = 0
    lead_time: float = 0.0
    spare_uses: Uses = field(default_factory=dict, compare=False)
    policies: tuple[float, ...] = field(default=(), compare=False)

    def traits(self, law: Law) -> Traits:
        return super().traits(law).but(pooled=True)

    def check(self, unit: Unit, required: int) -> None:
        if not (unit.law.traits.restored and unit.law.traits.memoryless):
            raise refusals.POOL_WITHOUT_REPAIR.error("spares" if self.policies else "crews")

    def under(self, policy: float) -> Self:
        return replace(self, stock=int(policy))

    @property
    def resources(self) -> list[str]:
        return list(self.spare_uses)

    def shared_uses(self) -> Uses:
        return {name: use * self.stock for name, use in self.spare_uses.items()}

    def can_fail(self, unit: Unit, time: float) -> bool:
        return bool(self.lead_time)

    def settling_time(self, law: Law) -> float:
        return law.repair_time() + self.lead_time

    @property
    def label(self) -> str:
        return ""

    def _shop(self, law: Law, count: int) -> RepairShop:
        crews = self.crews or count
        return RepairShop(count, law.constant_rate(), law.repair_time(), crews, self.stock, self.lead_time)

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        shops = (self._shop(group.unit.law, count) for count in counts[:, 0].tolist())
        return side_by_side([group.from_working_units(_working_units(shop, at)) for shop in shops])

    def failure_flow(self, group: Group, counts: Ints, at: Circumstances, step: float) -> Distribution:
        shop = self._shop(group.unit.law, int(counts[0, 0]))
        working = _working_units(shop, at)
        leaving = working * np.arange(shop.units + 1)[:, None] * shop.failure_rate
        arriving = np.roll(leaving, -1, axis=0)
        return group.from_working_units(working + 1j * step * (arriving - leaving))

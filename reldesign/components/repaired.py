"""Repairable units that wait for crews or spares, stand by, or share a load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, cast

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Arrangement, Counting
from reldesign.components.standby import Standby
from reldesign.components.units import Group, Unit
from reldesign.dynamics.workshops import occupancy, one_fleet
from reldesign.dynamics.workshops.classes import Classes, Occupancy
from reldesign.dynamics.workshops.workshop import ANY_CREW, Fleet, Resource, Workshop
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances, Cycle, Law
from reldesign.laws.levels import Distribution, gathered, side_by_side
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Uses


class Fleets(NamedTuple):
    """A component in a workshop. An automaton leads from how far its fleets are down to one of its `levels`."""

    fleets: tuple[Fleet, ...]
    layers: Sequence[Ints]
    levels: Floats

    @classmethod
    def of_one(cls, fleet: Fleet, levels: Floats) -> Self:
        return cls((fleet,), [np.arange(len(levels))[None]], levels)

    @classmethod
    def held_at(cls, level: float, like: Fleet) -> Self:
        """Return a component that stays at a level, and asks nothing of its pools."""
        return cls.of_one(replace(like, units=0, team=None, output=(0.0, 0.0)), np.array([level]))

    def within(self, layer: Ints) -> list[Ints]:
        """Return the layers that stand for one of another automaton's, which is [state, one of the `levels`]."""
        *earlier, last = self.layers
        outer = np.arange(len(layer))[:, None, None]
        inner = [outer * len(following) + own for own, following in zip(earlier, self.layers[1:], strict=True)]
        return [each.reshape(-1, each.shape[-1]) for each in (*inner, layer[:, last])]


def _units_down(fleet: Fleet, group: Group, at: Circumstances) -> Floats:
    """Return the chance that just so many units are down, as [number, circumstance]."""
    if group.unit.law.traits.from_new:
        return one_fleet.from_new(fleet, at.times).chances
    return one_fleet.units_down(fleet)[:, None].repeat(len(at.times), axis=1)


@dataclass(frozen=True, kw_only=True)
class Repaired(Arrangement):
    """If it names a pool it has no distribution by itself, and `subsystems/shared_pools.py` works out the joint one."""

    policy_key = "stock"
    spent_on = "spares"
    in_a_workshop = True

    crews: int | str | None = None  # so many of its own, or a pool's name; without it, one for each unit
    priority: float = 0.0
    shared_stock: str = ""
    stock: int = 0
    lead_time: float = 0.0
    spare_uses: Uses = field(default_factory=dict, compare=False)
    policies: tuple[float, ...] = field(default=(), compare=False)
    standby: Standby | None = None
    load_sharing: float = 0.0

    @property
    def key(self) -> str:  # type: ignore[override]
        given = {"spares": self.shared_stock or self.policies, "crews": self.crews, "standby": self.standby}
        return next((key for key, value in given.items() if value), "load_sharing")

    def traits(self, law: Law) -> Traits:
        stands_by = self.standby is not None
        traits = super().traits(law).but(pooled=True, counts_failures=True, shares_a_load=bool(self.load_sharing))
        return traits.but(stands_by=stands_by, outputs_add=not stands_by)

    def check(self, unit: Unit, required: int) -> None:
        if not unit.law.traits.repaired:
            cause = f"{self.key} can have no effect, since nothing is repaired."
            raise InputError(f"{cause} Give repairable: {{mttf, mttr}}, or remove {self.key}.")
        if self.standby and self.standby.switch < 1:
            raise refusals.SWITCH_WITH_REPAIR.error()

    @property
    def pools(self) -> dict[str, str]:
        named = {"crews": self.crews, "spares": self.shared_stock}
        return {key: name for key, name in named.items() if name and isinstance(name, str)}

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
        if self.standby:
            return "standby"
        return "load sharing" if self.load_sharing else ""

    def _resources(self, pools: Mapping[str, Resource] | None, owner: str) -> tuple[Resource, Resource | None]:
        """Return the crews and the stock that its units wait for."""
        if self.pools and pools is None:
            raise refusals.NEEDS_INDEPENDENCE.error("this calculation", "pools")
        shared = {key: (pools or {})[name] for key, name in self.pools.items()}
        crews = Resource(owner, "first_come", self.crews) if isinstance(self.crews, int) else ANY_CREW
        stock = Resource(owner, "stock", self.stock, self.lead_time) if self.policies else None
        return shared.get("crews", crews), shared.get("spares", stock)

    def fleets(self, group: Group, count: int, pools: Mapping[str, Resource] | None = None, owner: str = "") -> Fleets:
        """`pools` has those that are shared, at their sizes. Its own crews and stock are named after their `owner`."""
        return Fleets.of_one(self.fleet(group, count, pools, owner), self.levels_by_down(group, count))

    def with_no_waiting(self, group: Group, count: int, at: Circumstances) -> Distribution:
        """Return a distribution that no crews and spares can better: that with one of each for every unit."""
        unhindered = replace(self, crews=None, shared_stock="", policies=())
        return unhindered.distribution(group, np.array([[count]]), at)

    def fleet(self, group: Group, count: int, pools: Mapping[str, Resource] | None = None, owner: str = "") -> Fleet:
        crews, stock = self._resources(pools, owner)
        return Fleet(
            cycle=cast(Cycle, group.unit.law.cycle()),
            units=count,
            required=group.required,
            standby=self.standby is not None,
            dormancy=self.standby.dormancy if self.standby else 0.0,
            start=float(self.standby.start) if self.standby else 1.0,
            load_sharing=self.load_sharing,
            crews=crews,
            stock=stock,
            priority=self.priority,
        )

    def levels_by_down(self, group: Group, count: int) -> Floats:
        running = np.minimum(np.arange(count, -1, -1), group.required if self.standby else count)
        return group.levels_by_working(count)[running]

    def _by_level(self, group: Group, down: Floats) -> Distribution:
        if self.standby and group.unit.output is not None:
            return gathered(self.levels_by_down(group, len(down) - 1), down)
        return group.from_working_units(down[::-1])

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        fleets = (self.fleet(group, count) for count in counts[:, 0].tolist())
        return side_by_side([self._by_level(group, _units_down(fleet, group, at)) for fleet in fleets])

    def failure_flow(
        self, group: Group, counts: Ints, at: Circumstances, step: float, counted: Counting
    ) -> Distribution:
        if counted == "hidden failures":
            return self.distribution(group, counts, at)
        fleet = self.fleet(group, int(counts[0, 0]))
        down = one_fleet.from_new(fleet, at.times) if group.unit.law.traits.from_new else one_fleet.settled(fleet)
        return self._by_level(group, down.with_flows(step))

    def _in_the_mean(self, group: Group, count: int, mission_time: float) -> Occupancy:
        fleet = self.fleet(group, count)
        if group.unit.law.traits.from_new:
            return occupancy.mean_from_new(Workshop((fleet,)), Classes.by_units_down(count), mission_time)
        return one_fleet.settled(fleet)

    def expected_failures(self, group: Group, count: int, at: Circumstances) -> float:
        """A unit that does not start has failed too."""
        mission_time = float(at.times[0])
        down = self._in_the_mean(group, count, mission_time).chances
        return mission_time * float(
            sum(lost * down @ rates for lost, rates in self.fleet(group, count).failure_moves())
        )

    def loads(self, group: Group, count: int, mission_time: float) -> dict[Resource, float]:
        return self._in_the_mean(group, count, mission_time).loads

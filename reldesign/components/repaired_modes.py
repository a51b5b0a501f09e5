"""Units with modes that wait for crews or spares, stand by, or share a load. Each mode of each unit is followed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints, snap
from reldesign.base.slopes import joined
from reldesign.components.arrangement import ACTIVE, Counting, Slope, fleets_of_modes
from reldesign.components.repaired import Fleets, Repaired
from reldesign.components.units import Group, Unit
from reldesign.dynamics.workshops import occupancy
from reldesign.dynamics.workshops.classes import Classes, Occupancy, Step, unrolled
from reldesign.dynamics.workshops.workshop import Fleet, Resource, Team, Workshop
from reldesign.errors import InputError, LimitError
from reldesign.laws.law import UNDERFLOW, Circumstances
from reldesign.laws.levels import Distribution, gathered, side_by_side

_Shares = tuple[float, ...]


@lru_cache(maxsize=256)
def _best_units(modes: tuple[_Shares, ...], count: int, counted: int) -> tuple[list[Ints], Floats]:
    """Return an automaton over the fleets, and at each of its ends the shares of the `counted` best units.

    A state has those of the units so far, and then the least that the modes of the next have left it.
    """

    def step(shares: _Shares, is_last: bool) -> Step:
        def next_state(state: tuple[_Shares, float], down: int) -> tuple[_Shares, float]:
            best, least = state[0], min(state[1], shares[down])
            return (tuple(sorted([*best, least])[1:]), 1.0) if is_last else (best, least)

        return next_state

    steps = [step(shares, number == len(modes) - 1) for number, shares in enumerate(modes)]
    layers, ends = unrolled(list(map(len, modes)) * count, steps * count, ((0.0,) * counted, 1.0))
    return layers, np.array([best for best, _ in ends])


def _levels(group: Group, shares: Floats) -> Floats:
    if group.unit.output is None:
        return np.where(shares.min(axis=1) > 0, group.levels_by_working(group.required)[-1], 0.0)
    return group.algebra.add(snap(shares * group.unit.output).sum(axis=1), np.zeros(1))


@lru_cache(maxsize=64)
def _classes(fleets: tuple[Fleet, ...], count: int, counted: int) -> Classes:
    """What has been worked out for these classes is kept with them."""
    layers, shares = _best_units(tuple(fleet.shares for fleet in fleets[: len(fleets) // count]), count, counted)
    return Classes(tuple(layers), len(shares))


@dataclass(frozen=True, kw_only=True)
class RepairedByModes(Repaired):
    """A mode that has failed is a job of its own: it waits out its delay, takes a spare, and queues for a crew."""

    def check(self, unit: Unit, required: int) -> None:
        if self.crews or self.shared_stock or self.policies:
            super().check(unit, required)
        if self.standby and min(self.standby.start, self.standby.switch) < 1:
            raise refusals.START_WITH_MODES.error()
        for name, law, waiting, repair in unit.law.modes:
            cycle = law.cycle()
            if law.traits.tested:
                raise refusals.TWO_ARRANGEMENTS.error(self.key, f"the tested mode {name}")
            if cycle is None or cycle.table:
                raise refusals.MODE_WITHOUT_LIFETIME.error(self.key, f"the mode {name}, which has no time to failure,")
            if not cycle.mttr and (self.standby or self.load_sharing or waiting != repair):
                raise InputError(f"{self.key} follows each repair, and that of {name} takes no time. Give it an mttr.")

    def _counted(self, group: Group, count: int) -> int:
        """Return how many of the best units make the component's level."""
        return group.required if self.standby or group.unit.output is None else count

    def _are_independent(self, group: Group, count: int) -> bool:
        waits = self.crews or self.shared_stock or self.policies
        return not count or not (waits or self._team(group, count))

    def _team(self, group: Group, count: int) -> Team | None:
        modes = len(group.unit.law.modes)
        if self.standby and count > group.required:
            return Team(count, modes, group.required, dormancy=self.standby.dormancy)
        return Team(count, modes, group.required, load_sharing=self.load_sharing) if self.load_sharing else None

    def fleets(self, group: Group, count: int, pools: Mapping[str, Resource] | None = None, owner: str = "") -> Fleets:
        crews, stock = self._resources(pools, owner)
        modes = fleets_of_modes(group.unit, Circumstances(np.zeros(1)))
        if not count:
            return Fleets.held_at(0.0, modes[0])
        limits.FOLLOWED_MODES.check(count * len(modes))
        shared = {"crews": crews, "stock": stock, "priority": self.priority, "team": self._team(group, count)}
        fleets = tuple(replace(mode, seat=seat, **shared) for seat, mode in enumerate(modes * count))  # type: ignore[arg-type]
        layers, shares = _best_units(tuple(mode.shares for mode in modes), count, self._counted(group, count))
        return Fleets(fleets, layers, _levels(group, shares))

    def _is_followed_in_time(self, group: Group, shop: Workshop) -> bool:
        if not (group.unit.law.traits.restored or occupancy.is_exponential(shop)):
            raise refusals.MORE_THAN_THE_MEANS.error()
        return all(law.traits.timed for law in group.unit.law.parts)

    def _long_run(self, shop: Workshop, classes: Classes) -> Occupancy:
        try:
            return occupancy.long_run(shop, classes, exactly=True)
        except LimitError as error:
            if not self.crews:
                raise
            raise LimitError(f"{error} For bounds, make its crews a pool, which may serve it alone.") from None

    def _occupancy(self, group: Group, count: int, at: Circumstances) -> tuple[Floats, Occupancy]:
        """Return the level of each class, and the figures as [class, circumstance]."""
        fleets, _, levels = self.fleets(group, count)
        shop, classes = Workshop(fleets), _classes(fleets, count, self._counted(group, count))
        if self._is_followed_in_time(group, shop):
            return levels, occupancy.from_new(shop, classes, at.times)
        settled = self._long_run(shop, classes)
        chances, flows = (each[:, None].repeat(len(at.times), axis=1) for each in settled[:2])
        return levels, settled._replace(chances=chances, flows=flows)

    def _of_count(self, group: Group, count: int, at: Circumstances) -> Distribution:
        if self._are_independent(group, count):
            return ACTIVE.distribution(group, np.array([[count]]), at)
        levels, found = self._occupancy(group, count, at)
        return gathered(levels, found.chances)

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        return side_by_side([self._of_count(group, count, at) for count in counts[:, 0].tolist()])

    def failure_flow(
        self, group: Group, counts: Ints, at: Circumstances, step: float, counted: Counting
    ) -> Distribution:
        if self._are_independent(group, int(counts[0, 0])):
            return ACTIVE.failure_flow(group, counts, at, step, counted)
        levels, found = self._occupancy(group, int(counts[0, 0]), at)
        return gathered(levels, found.with_flows(0.0 if counted == "hidden failures" else step))

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        """It is asked for only where nothing is repaired, and there every change is a failure."""
        if self._are_independent(group, int(counts[0, 0])):
            return ACTIVE.slope(group, counts, at, step)
        levels, found = self._occupancy(group, int(counts[0, 0]), at)
        floor = np.where(found.chances[levels > 0].sum(axis=0) < UNDERFLOW, UNDERFLOW * 1e10, 0.0)
        return Slope(gathered(levels, joined(found.chances, found.flows, step)), floor)

    def _in_the_mean(self, group: Group, count: int, mission_time: float) -> Occupancy:
        """Its classes are the numbers of modes that have failed."""
        shop = Workshop(self.fleets(group, count).fleets)
        steps = [lambda failed, down: failed + bool(down)] * len(shop.fleets)
        layers, ends = unrolled([fleet.lowest + 1 for fleet in shop.fleets], steps, 0)
        classes = Classes(tuple(layers), len(ends))
        if self._is_followed_in_time(group, shop):
            return occupancy.mean_from_new(shop, classes, mission_time)
        return self._long_run(shop, classes)

    def expected_failures(self, group: Group, count: int, at: Circumstances) -> float:
        if self._are_independent(group, count):
            return ACTIVE.expected_failures(group, count, at)
        mission_time = float(at.times[0])
        flows = self._in_the_mean(group, count, mission_time).flows
        return mission_time * float(flows @ np.arange(len(flows)))

    def loads(self, group: Group, count: int, mission_time: float) -> dict[Resource, float]:
        return {} if self._are_independent(group, count) else super().loads(group, count, mission_time)

    def with_no_waiting(self, group: Group, count: int, at: Circumstances) -> Distribution:
        """A wait may put off a repair that stops the unit, so each mode is taken at the better of its two outputs.

        In a team, it may also spare the other units' wear, so there every unit is taken to be sound.
        """
        if self._team(group, count):
            sound = np.ones((1, self._counted(group, count))) * (count >= group.must_work)
            return Distribution(_levels(group, sound), np.ones((1, len(at.times))))
        law: Any = group.unit.law
        better = (x._replace(waiting=max(x.waiting, x.repair), repair=max(x.waiting, x.repair)) for x in law.modes)
        return ACTIVE.distribution(group.with_law(replace(law, modes=tuple(better))), np.array([[count]]), at)

"""Tested units together: their tests may be staggered, and some failures strike them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Arrangement, Counting, Moving
from reldesign.components.units import Group, Unit
from reldesign.dynamics.workshops.workshop import Fleet
from reldesign.laws.law import Circumstances, Cycle, Law
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.proof_tests import Pair, Schedule, Tested
from reldesign.laws.traits import Traits


def _of_unit(law: Tested, number: int, count: int) -> Schedule:
    return law.schedule(start=number / count if law.stagger else 1.0)


def _of_any_unit(law: Tested, count: int) -> Schedule:
    share = 1 / max(count, 1) if law.stagger else 1.0
    return law.schedule(start=share, spacing=share)


@dataclass(frozen=True)
class TestedGroup(Arrangement):
    key = "tested"

    # The shares of the hidden, the detected and the safe failures that strike all the units.
    hidden: float = 0.0
    detected: float = 0.0
    safe: float = 0.0

    def traits(self, law: Law) -> Traits:
        return super().traits(law).but(pooled=True, most_units=limits.TESTED_UNITS)

    @property
    def label(self) -> str:
        return ""

    def test_times(self, law: Law, counts: Sequence[int], mission_time: float) -> list[Floats]:
        tested = cast(Tested, law)
        schedules = (_of_any_unit(tested, count) for count in (counts if tested.stagger else [1]))
        return [tests.before(mission_time) for schedule in schedules for tests in schedule if tests]

    def trip_rate(self, unit: Unit, count: int, required: int) -> float | None:
        """The group trips when one more unit fails safe while one fewer than the required have, or when all do."""
        law = cast(Tested, unit.law)
        if law.safe_rate is None:
            return None
        if count < required or unit.failed:
            return 0.0
        own = law.safe_rate * (1 - self.safe)
        sound = 1 / (1 + own * law.mttr)
        tripped = own * law.mttr * sound
        left = count - required + 1
        one_short = math.comb(count, left) * tripped ** (required - 1) * sound**left
        return one_short * left * own + law.safe_rate * self.safe

    def _working_units(self, group: Group, count: int, at: Circumstances, steps: Pair = (0, 0)) -> Any:
        """Return the chance that just so many units work, as [number, circumstance]."""
        law = cast(Tested, group.unit.law)
        working = np.zeros((count + 1, len(at.times)), complex if any(steps) else float)
        working[0] = 1.0
        for number in range(1, count + 1):
            down, up = law.element((1 - self.hidden, 1 - self.detected), _of_unit(law, number, count), at.times, steps)
            gained = working[:number] * up
            working[:number] *= down
            working[1 : number + 1] += gained
        if count and (self.hidden or self.detected):
            down, up = law.element((self.hidden, self.detected), _of_any_unit(law, count), at.times, steps)
            working *= up
            working[0] += down
        return working

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        working = (self._working_units(group, count, at) for count in counts[:, 0].tolist())
        return side_by_side(list(map(group.from_working_units, working)))

    def failure_flow(
        self, group: Group, counts: Ints, at: Circumstances, step: float, counted: Counting
    ) -> Distribution:
        steps = step, 0.0 if counted == "hidden failures" else step
        return group.from_working_units(self._working_units(group, int(counts[0, 0]), at, steps))

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        law = cast(Tested, group.unit.law)
        (count,) = counts
        kinds = []
        for number in range(1, count + 1):
            own = law.cycles((1 - self.hidden, 1 - self.detected), _of_unit(law, number, count)) or [Cycle(math.inf)]
            kinds.append((group.unit, [Fleet(cycle=cycle, units=1) for cycle in own]))
        common = law.cycles((self.hidden, self.detected), _of_any_unit(law, count))
        return Moving(kinds, [Fleet(cycle=cycle, units=1) for cycle in common])

"""Tested units together: their tests may be staggered, and some failures strike them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Arrangement, Moving
from reldesign.components.units import Group
from reldesign.dynamics.workshop import Fleet
from reldesign.laws.law import Circumstances, Cycle, Law
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.proof_tests import Tested
from reldesign.laws.traits import Traits


def _time_between_tests(law: Tested, count: int) -> float:
    """Return the time from the test of any of so many units to the next."""
    return law.interval / max(count, 1) if law.stagger else law.interval


def _test_times(law: Tested, count: int, mission_time: float) -> Floats:
    gap = _time_between_tests(law, count)
    limits.TEST_TIMES.check(mission_time / gap)
    if law.first_test is None:
        return gap * np.arange(1, math.ceil(mission_time / gap), dtype=np.float64)
    return law.first_test + gap * np.arange(math.ceil((mission_time - law.first_test) / gap), dtype=np.float64)


@dataclass(frozen=True)
class TestedGroup(Arrangement):
    key = "tested"

    # The shares of the hidden and of the detected failures that strike all the units.
    hidden: float = 0.0
    detected: float = 0.0

    def traits(self, law: Law) -> Traits:
        return super().traits(law).but(pooled=True, most_units=limits.TESTED_UNITS)

    @property
    def label(self) -> str:
        return ""

    def test_times(self, law: Law, counts: Sequence[int], mission_time: float) -> list[Floats]:
        tested = cast(Tested, law)
        return [_test_times(tested, count, mission_time) for count in (counts if tested.stagger else [1])]

    def _working_units(self, group: Group, count: int, at: Circumstances, step: float = 0.0) -> Any:
        """Return the chance that just so many units work, as [number, circumstance]."""
        law = cast(Tested, group.unit.law)
        working = np.zeros((count + 1, len(at.times)), complex if step else float)
        working[0] = 1.0
        for number in range(1, count + 1):
            first = law.interval * (number / count if law.stagger else 1)
            down, up = law.element((1 - self.hidden, 1 - self.detected), first, law.interval, at.times, step)
            gained = working[:number] * up
            working[:number] *= down
            working[1 : number + 1] += gained
        if count and (self.hidden or self.detected):
            gap = _time_between_tests(law, count)
            down, up = law.element((self.hidden, self.detected), gap, gap, at.times, step)
            working *= up
            working[0] += down
        return working

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        working = (self._working_units(group, count, at) for count in counts[:, 0].tolist())
        return side_by_side(list(map(group.from_working_units, working)))

    def failure_flow(self, group: Group, counts: Ints, at: Circumstances, step: float) -> Distribution:
        return group.from_working_units(self._working_units(group, int(counts[0, 0]), at, step))

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        law = cast(Tested, group.unit.law)
        (count,) = counts
        kinds = []
        for number in range(1, count + 1):
            first = law.interval * (number / count if law.stagger else 1)
            own = law.cycles((1 - self.hidden, 1 - self.detected), first, law.interval) or [Cycle(math.inf)]
            kinds.append((group.unit, [Fleet(cycle=cycle, units=1) for cycle in own]))
        gap = _time_between_tests(law, count)
        return Moving(kinds, [Fleet(cycle=x, units=1) for x in law.cycles((self.hidden, self.detected), gap, gap)])

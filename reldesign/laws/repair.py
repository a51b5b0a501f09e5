"""A unit that fails and is repaired. By itself, its long run rests on the mean times alone."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Exponential, Lifetime
from reldesign.laws.traits import Traits


def repair_of_mean(mttr: float) -> Lifetime | float:
    return Exponential(1 / mttr) if mttr else 0.0


@dataclass(frozen=True)
class Repairable(Law):
    """It fails and is repaired at constant rates."""

    traits = Traits(restored=True, repaired=True, memoryless=True)

    mttf: float
    mttr: float
    delay: float = field(default=0.0, kw_only=True)

    def constant_rate(self) -> float:
        return 1 / self.mttf

    def repair_time(self) -> float:
        return self.delay + self.mttr

    def cycle(self) -> Cycle:
        return self._cycle

    @cached_property
    def _cycle(self) -> Cycle:
        return Cycle(Exponential(1 / self.mttf), repair_of_mean(self.mttr), self.mttf, self.mttr, self.delay)

    def usual_life(self) -> UsualLife:
        return UsualLife(self.mttf, "mttf", self.mttf)

    def failure_rate(self, at: Circumstances) -> Floats:
        return np.full(len(at.times), 1 / (self.mttf + self.repair_time()))

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        frequency = 1 / (self.mttf + self.repair_time())
        return at.repeated((self.repair_time() * frequency, self.mttf * frequency))

    def phases(self, at: Circumstances, age: float = 0.0) -> Floats:
        frequency = 1 / (self.mttf + self.repair_time())
        return at.repeated((self.mttr * frequency, self.delay * frequency, self.mttf * frequency))


@dataclass(frozen=True)
class RepairableByLaws(Repairable):
    """Its life or its repair is not exponential. A repair that is a number takes just that long."""

    traits = Traits(restored=True, repaired=True, takes_arrays=False)

    life: Lifetime
    repair: Lifetime | float

    def cycle(self) -> Cycle:
        return Cycle(self.life, self.repair, self.mttf, self.mttr, self.delay)

    def usual_life(self) -> UsualLife:
        return self.life.usual_life() or super().usual_life()

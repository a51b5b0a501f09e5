"""A unit that fails and is repaired. By itself, its long run rests on the two mean times alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Exponential, Lifetime
from reldesign.laws.traits import Traits

IN_THE_LONG_RUN = (
    "the availability over time takes units whose laws are not exponential to be in their long run throughout."
)


def repair_of_mean(mttr: float) -> Lifetime | float:
    return Exponential(1 / mttr) if mttr else 0.0


@dataclass(frozen=True)
class Repairable(Law):
    """It fails and is repaired at constant rates."""

    traits = Traits(restored=True, repaired=True, memoryless=True)

    mttf: float
    mttr: float

    def constant_rate(self) -> float:
        return 1 / self.mttf

    def repair_time(self) -> float:
        return self.mttr

    def cycle(self) -> Cycle:
        return self._cycle

    @cached_property
    def _cycle(self) -> Cycle:
        return Cycle(Exponential(1 / self.mttf), repair_of_mean(self.mttr), self.mttf, self.mttr)

    def usual_life(self) -> UsualLife:
        return UsualLife(self.mttf, "mttf", self.mttf)

    def failure_frequency(self) -> float:
        return 1 / (self.mttf + self.mttr)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        down = self.mttr * self.failure_frequency()
        up = self.mttf * self.failure_frequency()
        if not (at.transient and self.mttr):
            return at.repeated((down, up))
        exponent = -at.times * (1 / self.mttf + 1 / self.mttr)
        return np.array([-down * np.expm1(exponent), up + down * np.exp(exponent)])


@dataclass(frozen=True)
class RepairableByLaws(Repairable):
    """Its life or its repair is not exponential. A repair that is a number takes just that long."""

    traits = Traits(restored=True, repaired=True, takes_arrays=False)

    life: Lifetime
    repair: Lifetime | float

    def cycle(self) -> Cycle:
        return Cycle(self.life, self.repair, self.mttf, self.mttr)

    def usual_life(self) -> UsualLife:
        return self.life.usual_life() or super().usual_life()

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        if at.transient:
            at.notes[IN_THE_LONG_RUN] = None
        return super().chances(replace(at, transient=False))

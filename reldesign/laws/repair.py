"""A unit that fails and is repaired, both at constant rates."""

from dataclasses import dataclass

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import Circumstances, Law, UsualLife
from reldesign.laws.traits import Traits


@dataclass(frozen=True)
class Repairable(Law):
    traits = Traits(restored=True, memoryless=True)

    mttf: float
    mttr: float

    def constant_rate(self) -> float:
        return 1 / self.mttf

    def repair_time(self) -> float:
        return self.mttr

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

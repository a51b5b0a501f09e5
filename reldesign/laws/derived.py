"""Laws that are made from others: the rest of a life, and a share of a hazard."""

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from reldesign.base.arrays import Floats, minus_log
from reldesign.laws.law import UNDERFLOW, Circumstances, Law, TimeDerivative
from reldesign.laws.lifetimes import Exponential, Lifetime


@dataclass(frozen=True)
class RemainingLife(Lifetime):
    """The life that is left to a unit which has reached an age."""

    life: Lifetime
    age: float

    @property
    def end(self) -> float:
        return self.life.end - self.age

    def cumulative_hazard(self, t: Floats) -> Floats:
        return self.life.hazard_after(self.age, np.ravel(t)).reshape(np.shape(t))

    def log_density(self, t: Floats) -> Floats:
        return self.life.log_density(self.age + t) + self.life.cumulative_hazard(np.array([self.age]))[0]


def remaining_life(life: Lifetime, age: float) -> tuple[Lifetime, float]:
    """Return what is left of a life at an age: a law, which starts after a time in which nothing can fail."""
    undelayed, delay = life.without_delay()
    if age <= delay or life.traits.memoryless:
        return undelayed, max(delay - age, 0.0)
    return RemainingLife(undelayed, age - delay), 0.0


@dataclass(frozen=True)
class ThinnedLife(Lifetime):
    """A lifetime whose hazard is a share of another's."""

    life: Lifetime
    share: float

    @property
    def end(self) -> float:
        return self.life.end

    def cumulative_hazard(self, t: Floats) -> Floats:
        return self.share * self.life.cumulative_hazard(t)

    def hazard_after(self, age: float, t: Floats) -> Floats:
        return self.share * self.life.hazard_after(age, t)

    def hazard_rate(self, t: Floats) -> Floats:
        return self.share * self.life.hazard_rate(t)

    def log_density(self, t: Floats) -> Floats:
        whole = self.life.cumulative_hazard(t)
        return np.where(
            np.isinf(whole), -np.inf, math.log(self.share) + self.life.log_density(t) + (1 - self.share) * whole
        )

    def without_delay(self) -> tuple[Lifetime, float]:
        undelayed, delay = self.life.without_delay()
        return ThinnedLife(undelayed, self.share), delay


@dataclass(frozen=True)
class ThinnedLaw(Law):
    """Any two-state law, with a share of −log(its chance of working) in place of the whole."""

    law: Law
    share: float

    def _hazard(self, chances: Any) -> Any:
        return minus_log(chances[1], chances[0]) * self.share

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        hazard = self._hazard(self.law.chances(at, age))
        return np.array([-np.expm1(-hazard), np.exp(-hazard)])

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        whole = self.law.time_derivative(at, age)
        hazard = self._hazard(whole.chances) if whole.hazard is None else whole.hazard * self.share
        rate = whole.slopes[0] / whole.chances[1] * self.share
        # Some share of a hazard that is out of range may well be within it.
        floor = np.maximum(whole.floor, (whole.chances[1] == 0) * UNDERFLOW**self.share)
        return TimeDerivative.of_hazard(hazard, rate, floor)


def thinned_life(law: Law, share: float) -> Lifetime:
    """Return the lifetime that has this share of a lifetime's hazard."""
    if not share or law.traits.memoryless:
        return Exponential(law.constant_rate() * share)
    return ThinnedLife(cast(Lifetime, law), share)


def thinned(law: Law, share: float) -> Law:
    """Return the law that has this share of a two-state law's hazard."""
    return ThinnedLaw(law, share) if share else Exponential(0.0)

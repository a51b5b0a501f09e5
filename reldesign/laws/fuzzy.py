"""The fuzzy methods, as laws like any other."""

from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import Circumstances, Law, TimeDerivative, UsualLife
from reldesign.laws.lifetimes import Beta
from reldesign.laws.traits import Traits

if TYPE_CHECKING:
    from reldesign.fuzzy.inference import Inference


@dataclass(frozen=True)
class FuzzyNumber(Law):
    """A reliability that is a trapezoid; a triangle has its middle corners equal."""

    traits = Traits(fuzzy="number")

    corners: tuple[Decimal, ...]

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        foot, shoulder = self.corners[:1:-1] if at.high_end else self.corners[:2]
        alpha = np.broadcast_to(at.alpha, at.times.shape)
        ends = np.array([[1 - foot, 1 - shoulder], [foot, shoulder]], dtype=float)
        return ends @ np.array([1 - alpha, alpha])


@dataclass(frozen=True)
class FuzzyBeta(Law):
    """A lifetime that ends by `scale`, with a beta density weighed by its own membership."""

    traits = Traits(timed=True, ageing=True, fuzzy="beta")

    a: float
    b: float
    scale: float = 1.0

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        from reldesign.fuzzy.beta import beta_chances

        failed, working = beta_chances((age + at.times) / self.scale, self.a, self.b)
        # The paper's formula ends at a floor above 0. Past the end of life, the unit has surely failed.
        is_past = age + at.times > self.scale
        failed, working = np.where(is_past, 1.0, failed), np.where(is_past, 0.0, working)
        if not age:
            return np.array([failed, working])
        failed_before, working_before = beta_chances(age / self.scale, self.a, self.b)
        return np.array([np.maximum(failed - failed_before, 0.0), working]) / working_before

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        from reldesign.fuzzy.beta import beta_chances, mean_membership

        density = np.exp(Beta(2 * self.a, 2 * self.b, self.scale).log_density(age + at.times))
        density *= mean_membership(self.a, self.b) / beta_chances(age / self.scale, self.a, self.b)[1]
        failed, working = self.chances(at, age)
        return TimeDerivative.failing(failed, working, density)

    def survives(self, age: float) -> bool:
        return age < self.scale

    def usual_life(self) -> UsualLife:
        return UsualLife(self.scale, "scale", self.scale)


@dataclass(frozen=True)
class Lifecycle(Law):
    """A rating by fuzzy rules, from the three phases of a unit's life."""

    traits = Traits(timed=True, can_rise=True, fuzzy="rating")

    rate: float
    life: float
    inference: "Inference"

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        inputs = self.inference.phases(self.rate, self.life, at.times)
        at.notes.update(dict.fromkeys(self.inference.caveats(inputs)))
        rating = self.inference.values(inputs)
        return np.array([1 - rating, rating])

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        """A rating has no density, so its slope is a difference."""
        sooner, later = (self.chances(Circumstances(at.times * (1 + by)))[0] for by in (-1e-4, 1e-4))
        failed, working = self.chances(at)
        return TimeDerivative.failing(failed, working, (later - sooner) / (2e-4 * at.times))

"""Lifetime distributions. SciPy is imported only by those that need it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats, gauss_nodes, minus_log
from reldesign.laws.law import MOST_HAZARD, UNDERFLOW, Circumstances, Cycle, Law, TimeDerivative, UsualLife
from reldesign.laws.traits import Traits


def weibull_hazards(scale: Any, shape: Any, location: Any, ages: Floats, time: float) -> Floats:
    """Return the hazard gathered in a time from each age, where each may have a Weibull law of its own."""
    worn = np.maximum(ages - location, 0.0)
    wearing = np.clip(ages + time - location, 0.0, time)
    with np.errstate(all="ignore"):
        share = np.where(worn > 0, -np.expm1(-shape * np.log1p(wearing / worn)), 1.0)
        return np.minimum(((worn + wearing) / scale) ** shape * share, MOST_HAZARD)


class Lifetime(Law):
    """A unit that fails once. It gives its `cumulative_hazard` and its `log_density`."""

    traits = Traits(timed=True, mortal=True, ageing=True)

    @property
    def end(self) -> float:
        """The longest possible life."""
        return math.inf

    def cumulative_hazard(self, t: Floats) -> Floats:
        """Return the cumulative hazard −log R(t)."""
        raise TypeError("a lifetime must give its hazard")

    def log_density(self, t: Floats) -> Floats:
        raise TypeError("a lifetime must give its density")

    def hazard_rate(self, t: Floats) -> Floats:
        return np.exp(self.log_density(t) + self.cumulative_hazard(t))

    def log_quantiles(self, hazards: Floats) -> Floats:
        """Return the log times at which the cumulative hazard reaches these values."""
        low = np.full(len(hazards), -650.0)
        high = np.full(len(hazards), 650.0)
        for _ in range(60):
            middle = (low + high) / 2
            with np.errstate(all="ignore"):
                late = self.cumulative_hazard(np.exp(middle)) > hazards
            low = np.where(late, low, middle)
            high = np.where(late, middle, high)
        return low

    def hazard_after(self, age: float, t: Floats) -> Floats:
        """Return the hazard gathered from `age` to `age + t`."""
        before = self.cumulative_hazard(np.array([age]))
        gathered = self.cumulative_hazard(age + t) - before
        # Over a short mission the difference loses its digits, and the integral of the hazard rate does not.
        short = (t < 1e-3 * min(age, self.end - age)) & (gathered < 1e-3 * before)
        if short.any():
            (nodes,), (weights,) = gauss_nodes(np.array([0.0, 1.0]), 6)
            x = age + t[short, None] * nodes
            gathered[short] = np.exp(self.log_density(x) + self.cumulative_hazard(x)) @ weights * t[short]
        return np.maximum(gathered, 0.0)

    def hazards_from(self, ages: Floats, time: float) -> Floats:
        if weibull := self.as_weibull():
            return weibull_hazards(*weibull, ages, time)
        with np.errstate(all="ignore"):
            gathered = self.cumulative_hazard(ages + time) - self.cumulative_hazard(ages)
        return np.clip(np.nan_to_num(gathered, nan=MOST_HAZARD), 0.0, MOST_HAZARD)

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        return float(self.hazards_from(np.array([age]), float(at.times[0]))[0])

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            gathered = self.hazard_after(age, at.times) if age else self.cumulative_hazard(at.times)
        return np.array([-np.expm1(-gathered), np.exp(-gathered)])

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        gathered = self.hazard_after(age, at.times) if age else self.cumulative_hazard(at.times)
        underflowed = np.isinf(gathered) & (age + at.times < self.end)
        return TimeDerivative.of_hazard(
            gathered, self.hazard_rate(age + at.times), np.where(underflowed, UNDERFLOW, 0.0)
        )

    def can_fail_by(self, time: float) -> bool:
        return time > 0

    def as_gamma(self) -> tuple[float, float] | None:
        """Return the shape and the rate, if it is a gamma law. The sum of several such lives is one too."""
        return None

    def as_weibull(self) -> tuple[float, float, float] | None:
        """Return the scale, the shape and the location, if it is a Weibull law. Its lives are then quick to draw."""
        return None

    def as_erlang(self) -> tuple[int, float] | None:
        if gamma := self.as_gamma():
            return None if gamma[0] % 1 else (int(gamma[0]), gamma[1])
        weibull = self.as_weibull()
        return (1, 1 / weibull[0]) if weibull and weibull[1:] == (1, 0) else None

    def cycle(self) -> Cycle:
        return Cycle(self)

    def without_delay(self) -> tuple["Lifetime", float]:
        """Return the life that follows the time in which nothing can fail, and that time."""
        return self, 0.0

    def survives(self, age: float) -> bool:
        with np.errstate(over="ignore", divide="ignore"):
            return age < self.end and bool(np.isfinite(self.cumulative_hazard(np.array([age]))[0]))


@dataclass(frozen=True)
class Exponential(Lifetime):
    traits = Lifetime.traits.but(memoryless=True)

    rate: float
    by_mttf: bool = field(default=False, compare=False)  # how it was written

    def cumulative_hazard(self, t: Floats) -> Floats:
        return self.rate * t

    def hazard_rate(self, t: Floats) -> Floats:
        return np.full_like(t, self.rate)

    def log_density(self, t: Floats) -> Floats:
        return np.log(self.rate) - self.rate * t

    def can_fail_by(self, time: float) -> bool:
        return time > 0 and self.rate > 0

    def hazard_after(self, age: float, t: Floats) -> Floats:
        return self.rate * t

    def constant_rate(self) -> float:
        return self.rate

    def as_weibull(self) -> tuple[float, float, float]:
        return 1 / self.rate if self.rate else math.inf, 1.0, 0.0

    def as_gamma(self) -> tuple[float, float]:
        return 1.0, self.rate

    def usual_life(self) -> UsualLife | None:
        if not self.rate:
            return None
        life = 1 / self.rate
        return UsualLife(life, "mttf", life) if self.by_mttf else UsualLife(life, "rate", self.rate)


@dataclass(frozen=True)
class Weibull(Lifetime):
    scale: float
    shape: float
    location: float = 0.0  # nothing fails before this

    def _worn(self, t: Floats) -> Floats:
        return np.maximum(t - self.location, 0.0) / self.scale if self.location else t / self.scale

    def cumulative_hazard(self, t: Floats) -> Floats:
        return self._worn(t) ** self.shape

    def hazard_rate(self, t: Floats) -> Floats:
        return np.where(t < self.location, 0.0, self.shape / self.scale * self._worn(t) ** (self.shape - 1))

    def hazard_after(self, age: float, t: Floats) -> Floats:
        if age <= self.location:
            return self.cumulative_hazard(age + t)
        return self.cumulative_hazard(age + t) * -np.expm1(-self.shape * np.log1p(t / (age - self.location)))

    def log_density(self, t: Floats) -> Floats:
        inside = (
            math.log(self.shape / self.scale) + (self.shape - 1) * np.log(self._worn(t)) - self.cumulative_hazard(t)
        )
        return np.where(t < self.location, -np.inf, inside) if self.location else inside

    def can_fail_by(self, time: float) -> bool:
        return time > self.location

    def as_weibull(self) -> tuple[float, float, float]:
        return self.scale, self.shape, self.location

    def without_delay(self) -> tuple[Lifetime, float]:
        return replace(self, location=0.0), self.location

    def usual_life(self) -> UsualLife:
        return UsualLife(self.scale + self.location, "scale", self.scale)


@dataclass(frozen=True)
class Lognormal(Lifetime):
    mu: float
    sigma: float

    def cumulative_hazard(self, t: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr((self.mu - np.log(t)) / self.sigma) + 0.0

    def log_density(self, t: Floats) -> Floats:
        log = np.log(np.maximum(t, 5e-324))
        return -(((log - self.mu) / self.sigma) ** 2) / 2 - log - math.log(self.sigma * math.sqrt(2 * math.pi))

    def usual_life(self) -> UsualLife:
        return UsualLife(math.exp(min(self.mu, 700.0)), "mu", self.mu)


@dataclass(frozen=True)
class Gamma(Lifetime):
    shape: float
    scale: float

    def cumulative_hazard(self, t: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        x = t / self.scale
        working = gammaincc(self.shape, x)
        hazard = minus_log(working, gammainc(self.shape, x))
        if (far := (working < UNDERFLOW) & np.isfinite(x)).any():
            # Legendre's continued fraction for the ratio of the density to what survives.
            ratio = x[far]
            for n in range(60, 0, -1):
                ratio = x[far] + 2 * n - 1 - self.shape + n * (self.shape - n) / ratio
            hazard[far] = np.log(ratio) + x[far] - self.shape * np.log(x[far]) + math.lgamma(self.shape)
        return hazard

    def log_density(self, t: Floats) -> Floats:
        from scipy.special import xlogy

        x = t / self.scale
        return xlogy(self.shape - 1, x) - x - math.lgamma(self.shape) - math.log(self.scale)

    def as_gamma(self) -> tuple[float, float]:
        return self.shape, 1 / self.scale

    def usual_life(self) -> UsualLife:
        return UsualLife(self.scale * self.shape, "scale", self.scale)


@dataclass(frozen=True)
class Beta(Lifetime):
    a: float
    b: float
    scale: float = 1.0

    @property
    def end(self) -> float:
        return self.scale

    def cumulative_hazard(self, t: Floats) -> Floats:
        from scipy.special import betainc

        t = np.minimum(t, self.scale)
        return minus_log(
            betainc(self.b, self.a, (self.scale - t) / self.scale), betainc(self.a, self.b, t / self.scale)
        )

    def log_density(self, t: Floats) -> Floats:
        from scipy.special import betaln, xlogy

        spent = t / self.scale
        left = np.maximum(self.scale - t, 0.0) / self.scale
        inside = xlogy(self.a - 1, spent) + xlogy(self.b - 1, left) - betaln(self.a, self.b) - math.log(self.scale)
        return np.where(left > 0, inside, -np.inf)

    def usual_life(self) -> UsualLife:
        return UsualLife(self.scale, "scale", self.scale)


@dataclass(frozen=True)
class FromSciPy(Lifetime):
    """A frozen continuous distribution of `scipy.stats`."""

    frozen: Any

    @property
    def end(self) -> float:
        return float(self.frozen.support()[1])

    def cumulative_hazard(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            failed = self.frozen.cdf(t)
            strength = -self.frozen.logsf(t)
            hazard = np.where(failed < 0.5, -np.log1p(-failed), strength)
            # Its formulas may overflow at the far ends of the range of floats.
            return np.where(np.isnan(hazard), np.where(t > self.frozen.median(), np.inf, 0.0), hazard)

    def log_density(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.frozen.logpdf(t), nan=-np.inf, posinf=np.inf, neginf=-np.inf)

    def can_fail_by(self, time: float) -> bool:
        return time > self.frozen.support()[0]

    def usual_life(self) -> UsualLife:
        median = float(self.frozen.median())
        return UsualLife(median, "lifetime", median)


# The laws that records can be fitted to, each with its keys: the location, and then the spread.
FITTED: dict[str, tuple[type[Lifetime], tuple[str, ...]]] = {
    "weibull": (Weibull, ("scale", "shape")),
    "lognormal": (Lognormal, ("mu", "sigma")),
    "exponential": (Exponential, ("rate",)),
    "gamma": (Gamma, ("scale", "shape")),
}

"""Lifetime distributions. SciPy is imported only by those that need it."""

import math
from dataclasses import dataclass

import numpy as np

from reldesign.arrays import Floats, minus_log
from reldesign.model.laws import Conditions, Law


class Lifetime(Law):
    timed = mortal = ageing = True

    @property
    def end(self) -> float:
        """The longest possible life."""
        return math.inf

    def hazard(self, t: Floats) -> Floats:
        """Return the cumulative hazard −log R(t)."""
        raise TypeError("a lifetime must give its hazard")

    def log_density(self, t: Floats) -> Floats:
        raise TypeError("a lifetime must give its density")

    def hazard_after(self, age: float, t: Floats) -> Floats:
        """Return the hazard gathered from `age` to `age + t`."""
        before = self.hazard(np.array([age]))
        gathered = self.hazard(age + t) - before
        # Over a short mission the difference loses its digits, and the integral of the hazard rate does not.
        short = (t < 1e-3 * min(age, self.end - age)) & (gathered < 1e-3 * before)
        if short.any():
            nodes, weights = np.polynomial.legendre.leggauss(6)
            x = age + t[short, None] * (nodes + 1) / 2
            gathered[short] = np.exp(self.log_density(x) + self.hazard(x)) @ weights * t[short] / 2
        return np.maximum(gathered, 0.0)

    def chances(self, at: Conditions, age: float = 0.0) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            gathered = self.hazard_after(age, at.times) if age else self.hazard(at.times)
        return np.array([-np.expm1(-gathered), np.exp(-gathered)])

    def survives(self, age: float) -> bool:
        with np.errstate(over="ignore", divide="ignore"):
            return age < self.end and bool(np.isfinite(self.hazard(np.array([age]))[0]))


@dataclass(frozen=True)
class Exponential(Lifetime):
    rate: float

    def hazard(self, t: Floats) -> Floats:
        return self.rate * t

    def hazard_after(self, age: float, t: Floats) -> Floats:
        return self.rate * t


@dataclass(frozen=True)
class Weibull(Lifetime):
    scale: float
    shape: float

    def hazard(self, t: Floats) -> Floats:
        return (t / self.scale) ** self.shape

    def hazard_after(self, age: float, t: Floats) -> Floats:
        return self.hazard(age + t) * -np.expm1(-self.shape * np.log1p(t / age))

    def log_density(self, t: Floats) -> Floats:
        return math.log(self.shape / self.scale) + (self.shape - 1) * np.log(t / self.scale) - self.hazard(t)


@dataclass(frozen=True)
class Lognormal(Lifetime):
    mu: float
    sigma: float

    def hazard(self, t: Floats) -> Floats:
        from scipy.special import log_ndtr

        return -log_ndtr((self.mu - np.log(t)) / self.sigma) + 0.0

    def log_density(self, t: Floats) -> Floats:
        log = np.log(t)
        return -(((log - self.mu) / self.sigma) ** 2) / 2 - log - math.log(self.sigma * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Gamma(Lifetime):
    shape: float
    scale: float

    def hazard(self, t: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        return minus_log(gammaincc(self.shape, t / self.scale), gammainc(self.shape, t / self.scale))

    def log_density(self, t: Floats) -> Floats:
        x = t / self.scale
        return (self.shape - 1) * np.log(x) - x - math.lgamma(self.shape) - math.log(self.scale)


@dataclass(frozen=True)
class Beta(Lifetime):
    a: float
    b: float
    scale: float = 1.0

    @property
    def end(self) -> float:
        return self.scale

    def hazard(self, t: Floats) -> Floats:
        from scipy.special import betainc

        t = np.minimum(t, self.scale)
        return minus_log(
            betainc(self.b, self.a, (self.scale - t) / self.scale), betainc(self.a, self.b, t / self.scale)
        )

    def log_density(self, t: Floats) -> Floats:
        from scipy.special import betaln, xlog1py, xlogy

        x = np.minimum(t / self.scale, 1.0)
        inside = xlogy(self.a - 1, x) + xlog1py(self.b - 1, -x) - betaln(self.a, self.b) - math.log(self.scale)
        return np.where(x < 1, inside, -np.inf)

"""The maximum of the likelihood, a check that it is one, and bounds from its profile.

Each law is worked in a location and a log-spread of the log time, in which the likelihood is nearly quadratic.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.fitting.records import Records
from reldesign.laws.lifetimes import FITTED, Lifetime

_Z = 1.959963984540054  # the root of the chi-square quantile that gives 95%
_STEP = 1e-4
_FAR = 200.0  # a bound that is not reached within this of a logarithm does not exist


class NoMaximum(Exception):
    """The likelihood rises for ever towards some edge. The message says why."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """`point` has the logarithm of each of the law's keys, and mu itself."""

    name: str
    records: Records
    point: Floats
    covariance: Floats

    @property
    def keys(self) -> tuple[str, ...]:
        return FITTED[self.name][1]

    @property
    def law(self) -> Lifetime:
        return _law(self.name, self.point)

    @property
    def parameters(self) -> dict[str, float]:
        return _parameters(self.name, self.point)

    @cached_property
    def log_likelihood(self) -> float:
        return self.records.log_likelihood(self.law)

    @property
    def aic(self) -> float:
        return 2 * len(self.point) - 2 * self.log_likelihood

    def _profile(self, index: int, value: float, guess: float) -> tuple[float, float]:
        """Return the most log-likelihood with one coordinate at this value, and where the other then is."""

        def loss(other: float) -> float:
            point = np.full(len(self.point), other, dtype=float)
            point[index] = value
            return min(-self.records.log_likelihood(_law(self.name, point)), 1e300)

        if len(self.point) == 1:
            return -loss(0.0), 0.0
        width = float(np.linalg.inv(self.covariance)[1 - index, 1 - index] ** -0.5)
        left, middle, right = (loss(guess + step * width / 20) for step in (-1, 0, 1))
        if (bend := left - 2 * middle + right) > 0 and abs(move := (left - right) / (2 * bend)) < 0.5:
            return -middle + bend * move**2 / 2, guess + move * width / 20  # the guess was all but right
        with np.errstate(all="ignore"):
            minimum = minimize_scalar(loss, bracket=(guess, guess + width), options={"xtol": 1e-6})
        return (-float(minimum.fun), float(minimum.x)) if minimum.fun <= middle else (-middle, guess)

    def _bound(self, index: int, side: int) -> float:
        """Follow the signed root of the likelihood ratio, which is nearly straight, out to 1.96."""
        other = len(self.point) - 1 - index
        error = math.sqrt(self.covariance[index, index])
        slope = self.covariance[index, other] / error**2 * side
        inside = (0.0, 0.0)
        outside = None
        away = min(_Z * error, 2.0)
        for number in range(80):
            tick()
            height, best_other = self._profile(index, self.point[index] + side * away, self.point[other] + slope * away)
            root = math.sqrt(2 * max(self.log_likelihood - height, 0.0))
            slope = (best_other - self.point[other]) / away
            if abs(root - _Z) < 1e-5:
                break
            inside, outside = ((away, root), outside) if root < _Z else (inside, (away, root))
            if outside is None and away > _FAR:
                return side * math.inf
            if outside is None:
                away *= min(_Z / max(root, 1e-9), 2.0) * (1 + 0.1 * (number > 2))
            else:
                share = (_Z - inside[1]) / (outside[1] - inside[1])
                away = inside[0] + (outside[0] - inside[0]) * (0.5 if number % 4 == 3 or outside[1] > 9 else share)
        return float(self.point[index] + side * away)

    def intervals(self) -> dict[str, tuple[float, float]]:
        low, high = (np.array([self._bound(index, side) for index in range(len(self.point))]) for side in (-1, 1))
        return {key: (_parameters(self.name, low)[key], _parameters(self.name, high)[key]) for key in self.keys}


def _parameters(name: str, point: Floats) -> dict[str, float]:
    with np.errstate(over="ignore"):
        return {key: float(x if key == "mu" else np.exp(x)) for key, x in zip(FITTED[name][1], point, strict=True)}


def _law(name: str, point: Floats) -> Lifetime:
    return FITTED[name][0](**_parameters(name, point.clip(-300, 300)))


def _derivatives(function: Callable[[Floats], float], point: Floats, steps: Floats) -> tuple[Floats, Floats]:
    middle = function(point)
    moves = np.diag(steps)
    up, down = (np.array([function(point + sign * move) for move in moves]) for sign in (1, -1))
    bends = np.diag(up - 2 * middle + down)
    if len(point) == 2:
        bends[0, 1] = bends[1, 0] = (function(point + steps) + function(point - steps) - 2 * middle - bends.trace()) / 2
    return (up - down) / (2 * steps), bends / np.outer(steps, steps)


def _check_exists(name: str, records: Records) -> None:
    if not records.failures:
        raise NoMaximum("there are no failures, so any long enough life fits")
    if not (records.low > records.entry).any():
        raise NoMaximum("every unit had failed when first looked at, so any short enough life fits")
    if name != "exponential" and records.low.max() <= records.high.min():
        raise NoMaximum("all the failures could be at one age that no survivor has passed, so they show no spread")


def estimate(name: str, records: Records) -> Estimate:
    _check_exists(name, records)
    ages = np.where(np.isfinite(records.high), (records.low + records.high) / 2, records.low)
    life = math.log(records.count @ (ages - records.entry) / records.failures)
    start = np.array([-life] if name == "exponential" else [life, 0.0])

    def loss(point: Floats) -> float:
        tick()
        return min(-records.log_likelihood(_law(name, point)) / records.failures, 1e30)

    @lru_cache(maxsize=4)
    def slopes(*point: float) -> tuple[Floats, Floats]:
        # The steeper the law, the shorter the steps in its location.
        steepness = {"weibull": 1, "lognormal": -1, "gamma": 0.5}.get(name, 0) * point[-1]
        steps = _STEP * np.exp(-np.clip([steepness, max(steepness, 0) * (name == "gamma")], -3, 15))
        return _derivatives(loss, np.array(point), steps[: len(point)])

    with np.errstate(all="ignore"):
        shape = {"jac": lambda x: slopes(*x)[0], "hess": lambda x: slopes(*x)[1]}
        point = minimize(loss, start, method="trust-exact", **shape, options={"gtol": 1e-7, "maxiter": 300}).x
        gradient, hessian = slopes(*point)
        # The optimiser also stops where the likelihood only levels off. There, a Newton step would still be long.
        scales = np.sqrt(np.abs(hessian.diagonal()))
        curved = (hessian.diagonal() > 1e-5).all() and np.linalg.eigvalsh(hessian / np.outer(scales, scales))[0] > 1e-7
        if (
            not curved
            or np.abs(step := np.linalg.solve(hessian, gradient)).max() > 1e-2
            or abs(point[0] - start[0]) > _FAR / 2
        ):
            raise NoMaximum("the likelihood keeps rising as the law grows ever flatter or steeper")
    return Estimate(name, records, point - step, np.linalg.inv(hessian * records.failures).astype(float))


def estimates(records: Records, law: str | None) -> tuple[list[Estimate], dict[str, str]]:
    """Return those of one law, or of each, the least AIC first; and why the others have none."""
    converged = []
    failed = {}
    for name in [law] if law else FITTED:
        try:
            converged.append(estimate(name, records))
        except NoMaximum as cause:
            failed[name] = str(cause)
        except ValueError:  # from the optimiser's linear algebra
            failed[name] = "the likelihood is too flat or too steep to climb"
    return sorted(converged, key=lambda each: each.aic), failed

"""The sum of several lifetimes of any law, tabulated by convolution."""

import math
from functools import lru_cache

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.laws.law import Circumstances
from reldesign.laws.lifetimes import Lifetime

TRUSTED_TAIL = 1e-40  # tables reach this far into each tail
_NEGLIGIBLE = 230.0  # and no further than log-odds of minus this, which is 1e-100
_ACCURATE = 1e-8
_NARROW = 0.6  # a width in log time, below which the integrand is a peak that needs closer points than its tails


class _One:
    """The log-odds of failure, log F − log R, of one lifetime."""

    def __init__(self, law: Lifetime) -> None:
        self.law = law
        self.soonest = math.exp(law.log_quantiles(np.array([math.exp(-_NEGLIGIBLE)]))[0])

    def __call__(self, t: Floats) -> Floats:
        hazard = self.law.cumulative_hazard(t)
        return np.log(-np.expm1(-hazard)) + hazard

    def density(self, t: Floats) -> Floats:
        return np.exp(self.law.log_density(t))


class _Sum:
    """The same of a sum: a spline over the log of the time, or over its logit if the sum has an `end`."""

    def __init__(self, z: Floats, odds: Floats, end: float) -> None:
        from scipy.interpolate import PPoly, make_interp_spline

        usable = np.isfinite(odds) & (odds < 300) & (odds > -3 * _NEGLIGIBLE)
        z = z[usable]
        odds = odds[usable]
        self.spline = PPoly.from_spline(make_interp_spline(z, odds, k=5))
        self.ends = z[[0, -1]]
        self.end = end
        self.slopes = np.maximum([(odds[j] - odds[i]) / (z[j] - z[i]) for i, j in ((0, 3), (-4, -1))], 1e-3)
        rare = z[odds < -_NEGLIGIBLE]
        self.soonest = 1 / (math.exp(-rare[-1]) + 1 / end) if len(rare) else 0.0

    def _placed(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the nearest point of the table, how far beyond it the time is, and the slope out there."""
        x = np.log(t) - np.log1p(-np.minimum(t / self.end, 1.0))
        inside = np.clip(x, *self.ends)
        return inside, x - inside, np.where(x < self.ends[0], self.slopes[0], self.slopes[1])

    def __call__(self, t: Floats) -> Floats:
        inside, beyond, slope = self._placed(t)
        return self.spline(inside) + beyond * slope

    def density(self, t: Floats) -> Floats:
        (inside, beyond, slope) = self._placed(t)
        odds = self(t)
        rising = np.where(beyond == 0, self.spline(inside, 1), slope) / t / (1 - t / self.end)
        return np.where(t < self.end, rising * np.exp(-np.logaddexp(0, odds) - np.logaddexp(0, -odds)), 0.0)


def _log_sum(terms: Floats) -> Floats:
    peak = np.maximum(terms.max(axis=1), -1e300)
    return peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1))


def _logit(share: Floats) -> Floats:
    return np.log(share) - np.log1p(-np.minimum(share, 1.0))


@lru_cache(maxsize=256)
def _sum_of(law: Lifetime, count: int, fineness: int) -> _One | _Sum:
    """Tabulate the sum of `count` lifetimes, by convolving one more with the sum of the others.

    The trapezoid rule runs in a logistic variable, which removes the singularities at both ends, and in logarithms,
    so that both tails keep their relative accuracy.
    """
    if count == 1:
        return _One(law)
    others = _sum_of(law, count - 1, fineness)
    hazards = np.array([math.exp(-_NEGLIGIBLE), TRUSTED_TAIL, 1e-14, 0.17, 1.84, -math.log(TRUSTED_TAIL), 350.0])
    soonest, first, rare, low, high, last, latest = law.log_quantiles(hazards)
    log_width = (high - low) / 2
    end = count * law.end
    step = min(log_width / math.sqrt(count), max(0.5, log_width / 4)) / (5 * fineness)
    start = max(first, math.log(others.soonest + math.exp(soonest)))
    z = np.arange(start, min(last + math.log(count) + (0 if end == math.inf else 20), 690), step)
    t = 1 / (np.exp(-z) + 1 / end)
    reach = np.minimum(t, law.end)
    # The new lifetime's share of each time runs only over where it has any density.
    farthest = min(600.0, max(last - rare, 1.0) + 5 * log_width + math.log(count))
    lowest = np.clip(_logit(math.exp(soonest) / reach), -farthest if log_width > _NARROW / 10 else -600.0, 30.0)
    highest = np.clip(_logit(math.exp(latest) / reach), lowest + 1e-9, 36.0) if end == math.inf else reach * 0 + 36
    narrow = log_width < _NARROW and end == math.inf
    centre = -math.log(count - 1)
    width = 3.0
    if narrow:
        lowest, highest = (width * np.arcsinh((u - centre) / width) for u in (lowest, highest))
    points = 2 + int((highest - lowest).max() / (min(0.6, log_width / 2) / fineness))
    odds = np.empty(len(t))
    along = np.linspace(0, 1, points)
    for rows in np.array_split(np.arange(len(t)), 1 + len(t) * points // 50_000):
        tick()
        span = (highest - lowest)[rows, None]
        u = lowest[rows, None] + along * span
        stride = span / (points - 1)
        if narrow:
            u, stride = centre + width * np.sinh(u / width), stride * np.cosh(u / width)
        odds_of_share = np.exp(u)
        rest = 1 / (1 + odds_of_share)
        x = np.maximum(reach[rows, None] * odds_of_share * rest, 1e-305)
        weight = law.log_density(x) + np.log(x * rest * stride)
        before = others((t - reach)[rows, None] + reach[rows, None] * rest)
        either = np.log1p(np.exp(-np.abs(before)))
        failed = _log_sum(weight + np.minimum(before, 0.0) - either)
        working = _log_sum(weight - np.maximum(before, 0.0) - either)
        odds[rows] = failed - np.logaddexp(-law.cumulative_hazard(t[rows]), working)
    return _Sum(z, odds, end)


def sums_of_lifetimes(law: Lifetime, delay: float, most: int, at: Circumstances) -> Floats:
    """Return P(failed), P(working) and the density for the sums of 1..most lifetimes, as [3, count, time].

    Each life begins with a `delay` in which it cannot fail.
    """
    times = at.times - delay * np.arange(1, most + 1)[:, None]

    def tabulated(fineness: int) -> Floats:
        sums = [(_sum_of(law, count, fineness), np.maximum(t, 0.0)) for count, t in enumerate(times, 1)]
        odds = np.array([each(t) for each, t in sums])
        density = np.where(times < 0, 0.0, [each.density(t) for each, t in sums])
        return np.array([*np.exp(-np.logaddexp(0, np.array([-odds, odds]))), density])

    # Failure is judged by its own size at a single time, and by its share of the whole along a curve.
    floor = TRUSTED_TAIL if len(at.times) == 1 else 1.0
    coarse = tabulated(1)
    for fineness in (2, 4):
        fine = tabulated(fineness)
        error = (np.abs(fine[0] - coarse[0]) / np.maximum(fine[0], floor)).max()
        if error < _ACCURATE:
            return fine
        coarse = fine
    shortfall = f"only to a relative error of {error:.0e}" if len(at.times) == 1 else "to fewer than 8 digits over time"
    at.notes[f"cold standby is integrated numerically, and for this law {shortfall}."] = None
    return fine

"""Cold standby. If the switch lets exactly j units run, the life is the sum of j lifetimes."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

import numpy as np

from reldesign.arrays import Floats, Ints
from reldesign.clock import tick
from reldesign.model.laws import Conditions, Law
from reldesign.model.lifetimes import Exponential, Gamma, Lifetime

LogOdds = Callable[[Floats], Floats]  # log F(t) − log R(t)
_TAIL = 1e-40  # tables reach this far into each tail
_NEGLIGIBLE = 230.0  # and no further than log-odds of minus this, which is 1e-100
_ACCURATE = 1e-9


def _quantiles(law: Lifetime, hazards: Floats) -> Floats:
    """Return the log times at which the cumulative hazard reaches these values."""
    low, high = np.full(len(hazards), -650.0), np.full(len(hazards), 650.0)
    for _ in range(60):
        middle = (low + high) / 2
        late = law.hazard(np.exp(middle)) > hazards
        low, high = np.where(late, low, middle), np.where(late, middle, high)
    return low


def _interpolated(z: Floats, odds: Floats, end: float) -> LogOdds:
    from scipy.interpolate import PPoly, make_interp_spline

    usable = np.isfinite(odds) & (odds < 300)
    z, odds = z[usable], odds[usable]
    spline = PPoly.from_spline(make_interp_spline(z, odds, k=5))
    slopes = [(odds[j] - odds[i]) / (z[j] - z[i]) for i, j in ((0, 3), (-4, -1))]

    def log_odds(t: Floats) -> Floats:
        x = np.log(t) - np.log1p(-np.minimum(t / end, 1.0))
        inside = np.clip(x, z[0], z[-1])
        return spline(inside) + (x - inside) * np.where(x < z[0], *np.maximum(slopes, 1e-3))

    return log_odds


def _log_sum(terms: Floats) -> Floats:
    peak = np.maximum(terms.max(axis=1), -1e300)
    return peak + np.log(np.exp(terms - peak[:, None]).sum(axis=1))


@lru_cache(maxsize=256)
def _sum_of(law: Lifetime, count: int, fineness: int) -> LogOdds:
    """Tabulate the sum of `count` lifetimes, by convolving one more with the sum of the others.

    The trapezoid rule runs in a logistic variable, which removes the singularities at both ends, and in logarithms,
    so that both tails keep their relative accuracy.
    """
    if count == 1:
        return lambda t: np.log(-np.expm1(-(hazard := law.hazard(t)))) + hazard
    others = _sum_of(law, count - 1, fineness)
    first, rare, low, high, last = _quantiles(law, np.array([_TAIL, 1e-14, 0.17, 1.84, -math.log(_TAIL)]))
    spread, end = (high - low) / 2, count * law.end
    step = min(spread / math.sqrt(count), max(0.5, spread / 4)) / (5 * fineness)
    z = np.arange(first, min(last + math.log(count) + (0 if end == math.inf else 20), 690), step)
    t = 1 / (np.exp(-z) + 1 / end)
    z, t = np.array([z, t])[:, others(t) > -_NEGLIGIBLE]
    stride = min(0.6, spread / 2) / fineness
    u = np.arange(-min(600.0, max(last - rare, 1.0) + 5 * spread + math.log(count)), 36.0, stride)
    share, rest = 1 / (1 + np.exp(-u)), 1 / (1 + np.exp(u))
    odds = np.empty(len(t))
    for rows in np.array_split(np.arange(len(t)), 1 + len(t) * len(u) // 200_000):
        tick()
        reach = np.minimum(t[rows], law.end)[:, None]
        x = np.maximum(reach * share, 1e-305)
        weight = law.log_density(x) + np.log(x * rest * stride)
        before = others(t[rows, None] - reach + reach * rest)
        failed = _log_sum(weight - np.logaddexp(0, -before))
        odds[rows] = failed - np.logaddexp(-law.hazard(t[rows]), _log_sum(weight - np.logaddexp(0, before)))
    return _interpolated(z, odds, end)


def _numerical(law: Lifetime, most: int, at: Conditions) -> Floats:
    def tabulated(fineness: int) -> Floats:
        odds = np.array([_sum_of(law, count, fineness)(at.times) for count in range(1, most + 1)])
        return np.exp(-np.logaddexp(0, np.array([-odds, odds])))

    # Failure is judged by its own size at a single time, and by its share of the whole along a curve.
    floor = 1e-200 if len(at.times) == 1 else 1.0
    coarse = tabulated(1)
    for fineness in (2, 4):
        fine = tabulated(fineness)
        error = (np.abs(fine - coarse)[0] / np.maximum(fine[0], floor)).max()
        if error < 10 * _ACCURATE:
            return fine
        coarse = fine
    shortfall = f"only to a relative error of {error:.0e}" if len(at.times) == 1 else "to fewer than 8 digits over time"
    at.notes[f"cold standby is integrated numerically, and for this law {shortfall}."] = None
    return fine


def _sums(law: Law, most: int, at: Conditions) -> Floats:
    """Return P(failed), P(working) for the sums of 1..most lifetimes, as [2, count, time]."""
    from scipy.special import gammainc, gammaincc

    counts = np.arange(1, most + 1)[:, None]
    with np.errstate(all="ignore"):
        if isinstance(law, Exponential | Gamma):
            shape, x = (law.shape, at.times / law.scale) if isinstance(law, Gamma) else (1, law.rate * at.times)
            return np.array([gammainc(counts * shape, x), gammaincc(counts * shape, x)])
        assert isinstance(law, Lifetime)
        return _numerical(law, most, at)


def standby_chances(law: Law, switch: Decimal, counts: Ints, at: Conditions) -> Floats:
    """Return [failed, working] for each count, or for each time."""
    most = int(counts.max())
    sums = _sums(law, most, at)
    allowed = float(switch) ** np.arange(most)[:, None]  # the switch works for the first j − 1 change-overs
    stopped = np.cumsum(sums * allowed * float(1 - switch), axis=1)
    chances = sums * allowed
    chances[:, 1:] += stopped[:, :-1]
    none = np.array([1.0, 0.0])[:, None, None] * np.ones(len(at.times))
    return np.concatenate([none, chances], axis=1)[:, counts].reshape(2, -1)

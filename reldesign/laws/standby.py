"""Cold standby. If the switch lets exactly j units run, the life is the sum of j lifetimes."""

from decimal import Decimal

import numpy as np

from reldesign.arrays import Floats, Ints
from reldesign.laws.law import UNDERFLOW, Conditions, Law, TimeDerivative
from reldesign.laws.lifetimes import Exponential, Gamma, Lifetime
from reldesign.laws.sums import TRUSTED_TAIL, sums_of_lifetimes


def _sums(law: Law, most: int, at: Conditions) -> Floats:
    """Return P(failed), P(working) and the density for the sums of 1..most lifetimes, as [3, count, time]."""
    from scipy.special import gammainc, gammaincc, gammaln, xlogy

    with np.errstate(all="ignore"):
        if isinstance(law, Exponential | Gamma):
            shape, rate = (law.shape, 1 / law.scale) if isinstance(law, Gamma) else (1, law.rate)
            shapes, x = shape * np.arange(1, most + 1)[:, None], rate * at.times
            density = rate * np.exp(xlogy(shapes - 1, x) - x - gammaln(shapes))
            return np.array([gammainc(shapes, x), gammaincc(shapes, x), density])
        assert isinstance(law, Lifetime)
        return sums_of_lifetimes(law, most, at)


def _switched(sums: Floats, switch: Decimal) -> Floats:
    """Weigh the sums by the chance that the switch lets just so many units run."""
    allowed = float(switch) ** np.arange(sums.shape[1])[:, None]  # it works for the first j − 1 change-overs
    mixed = sums * allowed
    if switch < 1:
        mixed[:, 1:] += np.cumsum(mixed * float(1 - switch), axis=1)[:, :-1]
    return mixed


def standby_chances(law: Law, switch: Decimal, counts: Ints, at: Conditions) -> Floats:
    """Return [failed, working] for each count, or for each time."""
    chances = _switched(_sums(law, int(counts.max()), at)[:2], switch)
    none = np.array([1.0, 0.0])[:, None, None] * np.ones(len(at.times))
    return np.concatenate([none, chances], axis=1)[:, counts].reshape(2, -1)


def standby_derivative(law: Law, switch: Decimal, count: int, at: Conditions) -> TimeDerivative:
    failed, working, density = _switched(_sums(law, count, at), switch)[:, -1]
    least = UNDERFLOW if isinstance(law, Exponential | Gamma) else TRUSTED_TAIL
    return TimeDerivative.failing(failed, working, density, np.where(working < least, least * 1e10, 0.0))

"""Standby: some units run, and the others wait to take over through a switch."""

from decimal import Decimal

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.components.component import Standby
from reldesign.components.sums import TRUSTED_TAIL, sums_of_lifetimes
from reldesign.laws.law import UNDERFLOW, Conditions, Law, TimeDerivative
from reldesign.laws.lifetimes import Exponential, Gamma, Lifetime


def _sums(law: Law, most: int, at: Conditions) -> Floats:
    """Return P(failed), P(working) and the density for the sums of 1..most lifetimes, as [3, count, time]."""
    from scipy.special import gammainc, gammaincc, gammaln, xlogy

    if isinstance(law, Exponential | Gamma):
        shape, rate = (law.shape, 1 / law.scale) if isinstance(law, Gamma) else (1, law.rate)
        shapes, x = shape * np.arange(1, most + 1)[:, None], rate * at.times
        density = rate * np.exp(xlogy(shapes - 1, x) - x - gammaln(shapes))
        return np.array([gammainc(shapes, x), gammaincc(shapes, x), density])
    assert isinstance(law, Lifetime)
    return sums_of_lifetimes(law, most, at)


def _cold(law: Law, switch: Decimal, most: int, at: Conditions) -> Floats:
    """If the switch lets just j units run, the life is the sum of j lifetimes. Weigh the sums by those chances."""
    mixed = _sums(law, most, at) * float(switch) ** np.arange(most)[:, None]
    if switch < 1:
        mixed[:, 1:] += np.cumsum(mixed * float(1 - switch), axis=1)[:, :-1]
    return mixed


def _warm(duty: float, waiting: float, switch: Decimal, spares: int, times: Floats) -> Floats:
    """Return the same three, as [3, time], where the duty units together and each waiting one fail at these rates.

    Each loss of a unit leaves a rate that is lower by `waiting`, so the time to any loss is a beta variable's log.
    """
    from scipy.special import betainc, betaincc, betaln, xlogy

    left = np.arange(spares, -1, -1)[:, None]
    leaving, losses = duty + left * waiting, spares + 1 - left
    fatal = np.where(left > 0, float(1 - switch), 1.0) * duty / leaving
    goes_on = (float(switch) * duty + left * waiting) / leaving
    ends_here = fatal * np.cumprod(np.append(1.0, goes_on[:-1]))[:, None]
    lost, kept, a = -np.expm1(-waiting * times), np.exp(-waiting * times), leaving / waiting

    early = lost < 0.5
    failed = np.where(early, betainc(losses, a, lost), betaincc(a, losses, kept))
    working = np.where(early, betaincc(losses, a, lost), betainc(a, losses, kept))
    density = waiting * np.exp(xlogy(losses - 1, lost) - leaving * times - betaln(losses, a))
    return (np.array([failed, working, density]) * ends_here).sum(axis=1)


def _lives(law: Law, standby: Standby, required: int, counts: Ints, at: Conditions) -> Floats:
    """Return P(failed), P(working) and the density, as [3, count, time]."""
    spares = counts - required
    with np.errstate(all="ignore"):
        if isinstance(law, Exponential) and law.rate and standby.dormancy:
            rates = required * law.rate, standby.dormancy * law.rate
            found = np.stack([_warm(*rates, standby.switch, max(n, 0), at.times) for n in spares.tolist()], axis=1)
        else:
            law = Exponential(required * law.rate) if isinstance(law, Exponential) else law
            found = _cold(law, standby.switch, max(int(spares.max()), 0) + 1, at)[:, np.maximum(spares, 0)]
    found[:, spares < 0] = np.array([1.0, 0.0, 0.0])[:, None, None]
    return found


def standby_chances(law: Law, standby: Standby, required: int, counts: Ints, at: Conditions) -> Floats:
    """Return [failed, working] for each count, or for each time."""
    return _lives(law, standby, required, counts, at)[:2].reshape(2, -1)


def standby_derivative(law: Law, standby: Standby, required: int, count: int, at: Conditions) -> TimeDerivative:
    failed, working, density = _lives(law, standby, required, np.array([count]), at)[:, 0]
    least = UNDERFLOW if isinstance(law, Exponential | Gamma) else TRUSTED_TAIL
    return TimeDerivative.failing(failed, working, density, np.where(working < least, least * 1e10, 0.0))

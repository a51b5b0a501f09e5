"""Fuzzy reliability with a beta lifetime and a beta membership (Fadam and Hussein)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reldesign.base.arrays import Floats
from reldesign.errors import InputError


def _stirling_error(x: Floats) -> Floats:
    """Return log Γ(x) less its Stirling approximation."""
    from scipy.special import gammaln

    small = np.minimum(x, 50.0)
    large = np.maximum(x, 50.0)
    direct = gammaln(small) - (small - 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    inverse = large**-2.0
    return np.where(x < 50, direct, (1 / 12 - inverse * (1 / 360 - inverse * (1 / 1260 - inverse / 1680))) / large)


def mean_membership(a: Any, b: Any) -> Floats:
    """Return K = B(2a, 2b) / (m^a (1 − m)^b B(a, b)), with m = a / (a + b).

    Stirling's leading terms cancel to 1/√2 on paper, so nothing large is subtracted however large a and b are.
    """

    def doubling(x: Any) -> Floats:
        x = np.asarray(x, dtype=float)
        return _stirling_error(2 * x) - _stirling_error(x)

    return np.exp(doubling(a) + doubling(b) - doubling(a + b)) / np.sqrt(2)


def beta_chances(t: Any, a: Any, b: Any) -> tuple[Floats, Floats]:
    """Return equation 24's unreliability and reliability."""
    from scipy.special import betainc

    t = np.clip(t, 0.0, 1.0)
    k = mean_membership(a, b)
    failed = k * betainc(2 * a, 2 * b, t)
    return failed, 1 - failed


def check_shapes(a: float, b: float) -> None:
    if not (0 < a < np.inf and 0 < b < np.inf):
        raise InputError(f"a and b are {a:g} and {b:g}. Both must be finite and above 0.")


def beta_reliability(t: ArrayLike, a: float, b: float, *, scale: float = 1.0, equation: int = 24) -> Floats:
    """Return the fuzzy reliability, for lifetimes Beta(a, b).

    Args:
        t: Times.
        a, b: The shapes.
        scale: The longest possible life.
        equation: 24, 1 − K·I(2a, 2b), falls from 1 to a floor of 1 − K. 18, K·(1 − I(2a, 2b)), falls from K to 0.

    >>> round(float(beta_reliability(0.3, 2, 2)), 6)
    0.913575

    Source: Fadam and Hussein; see docs/how-to/fuzzy.md.
    """
    from scipy.special import betaincc

    check_shapes(a, b)
    if equation not in (18, 24) or not scale > 0:
        raise InputError("equation must be 18 or 24, and scale above 0.")
    x = np.clip(np.asarray(t, dtype=float) / scale, 0.0, 1.0)
    return beta_chances(x, a, b)[1] if equation == 24 else mean_membership(a, b) * betaincc(2 * a, 2 * b, x)


def moments(samples: Floats) -> tuple[Floats, Floats]:
    """Estimate a and b along the last axis. They are positive only if the sample fits a beta distribution."""
    mean = samples.mean(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = mean * (1 - mean) / samples.var(axis=-1, ddof=1) - 1
        return mean * size, (1 - mean) * size


def estimate_beta(sample: ArrayLike, scale: float = 1.0) -> tuple[float, float]:
    """Estimate the shapes a and b by moments.

    Args:
        sample: Lifetimes.
        scale: The longest possible life.

    >>> [round(shape, 3) for shape in estimate_beta([0.25, 0.5, 0.75])]
    [1.5, 1.5]

    Source: Fadam and Hussein; see docs/how-to/fuzzy.md.
    """
    values = np.asarray(sample, dtype=float).ravel() / scale
    if not ((values >= 0) & (values <= 1)).all():
        raise InputError(f"the sample has values outside 0 to {scale:g}. Set scale to the longest possible life.")
    if len(values) < 2 or values.min() == values.max():
        raise InputError("the sample has no spread, so a and b cannot be estimated. Give two or more different values.")
    a, b = map(float, moments(values))
    if not (a > 0 and b > 0):
        raise InputError(
            f"the sample gives a = {a:.3g} and b = {b:.3g}, which are not positive: it is too spread out for a beta "
            "distribution. Add values, or give a and b."
        )
    return a, b

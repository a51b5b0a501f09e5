"""The mean of a lifetime, whole or cut off at an age."""

import math
from functools import lru_cache

import numpy as np

from reldesign.base.arrays import Floats, gauss_nodes
from reldesign.laws.lifetimes import Lifetime

# A life is integrated between the times at which its hazard reaches these, so no piece holds a sharp change.
_HAZARDS = np.concatenate([np.geomspace(1e-17, 0.01, 60), np.geomspace(0.012, 700, 100)])


def _lived(life: Lifetime, log_times: Floats) -> Floats:
    """Return the integral of R between each of these and the next."""
    nodes, weights = gauss_nodes(log_times, 16)
    with np.errstate(all="ignore"):
        return (np.exp(nodes - life.cumulative_hazard(np.exp(nodes).ravel()).reshape(nodes.shape)) * weights).sum(
            axis=1
        )


@lru_cache(maxsize=1024)
def _table(life: Lifetime) -> tuple[Floats, Floats]:
    log_times = life.log_quantiles(_HAZARDS)
    return log_times, np.cumsum([math.exp(log_times[0]), *_lived(life, log_times)])


def mean_life_within(life: Lifetime, age: float) -> float:
    """Return the mean of the life or the age, whichever is less."""
    log_times, lived = _table(life)
    piece = int(np.searchsorted(log_times, math.log(age))) - 1
    if piece < 0:
        return age
    if piece == len(lived) - 1:
        return float(lived[-1])
    return float(lived[piece] + _lived(life, np.array([log_times[piece], math.log(age)]))[0])


def mean_life(life: Lifetime) -> float:
    """Return the mean, or infinity if the tail is too heavy to have one."""
    if gamma := life.as_gamma():
        return gamma[0] / gamma[1] if gamma[1] else math.inf
    if weibull := life.as_weibull():
        scale, shape, location = weibull
        return location + scale * math.exp(min(math.lgamma(1 + 1 / shape), 700.0))
    _, lived = _table(life)
    return float(lived[-1]) if lived[-1] - lived[-4] < 1e-9 * lived[-1] else math.inf

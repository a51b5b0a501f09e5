"""Fadam and Hussein's Monte Carlo study of the beta-membership estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.errors import InputError
from reldesign.fuzzy.beta import beta_chances, check_shapes, moments
from reldesign.results import Record, Result


@dataclass(frozen=True, kw_only=True)
class Estimate(Record):
    mean: float
    mse: float
    true: float


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """What `simulate` found.

    Attributes:
        components, series, parallel: For each, the estimates' `mean`, their `mse` and the `true` value.
        sizes, replications, seed: As they were given.
        failed_replications: Those whose estimate failed, and which are left out.

    >>> len(simulate(2, 2, [20, 30], replications=10, seed=1).components)
    2
    """

    components: list[Estimate]
    series: Estimate
    parallel: Estimate
    sizes: list[int]
    replications: int
    failed_replications: int
    seed: int


def true_mean(a: float, b: float) -> float:
    """Return the mean of the fuzzy reliability over Beta(a, b) lifetimes."""
    from scipy.special import betaincinv

    nodes, weights = np.polynomial.legendre.leggauss(200)
    return float(beta_chances(betaincinv(a, b, (nodes + 1) / 2), a, b)[1] @ weights / 2)


def _estimate(values: Floats, true: float) -> Estimate:
    return Estimate(mean=float(values.mean()), mse=float(((values - true) ** 2).mean()), true=true)


def simulate(
    a: float, b: float, sizes: Sequence[int], *, replications: int = 1000, seed: int | None = None
) -> Simulation:
    """Estimate each component's mean fuzzy reliability from a sample of its size, many times over.

    Args:
        a, b: The shapes of the beta lifetimes.
        sizes: The sample size of each component.
        replications: How many times.
        seed: Without it a new one is drawn, and reported.

    >>> round(simulate(2, 2, [20, 30], seed=1).series.true, 1)
    0.4

    Source: the simulation study of Fadam and Hussein; see docs/how-to/fuzzy.md.
    """
    check_shapes(a, b)
    if not len(sizes) or min(sizes) < 2 or replications < 1 or (seed is not None and seed < 0):
        raise InputError("Give sizes of at least 2, at least 1 replication, and a seed that is not negative.")
    limits.SIMULATED.check(sum(sizes) * replications)
    seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
    random = np.random.default_rng(seed)
    means = np.full((len(sizes), replications), np.nan)
    for row, size in zip(means, sizes, strict=True):
        samples = random.beta(a, b, (replications, size))
        a_hat, b_hat = moments(samples)
        fits = (a_hat > 0) & (b_hat > 0) & np.isfinite(a_hat + b_hat)
        row[fits] = beta_chances(samples[fits], a_hat[fits, None], b_hat[fits, None])[1].mean(axis=1)
    means = means[:, np.isfinite(means).all(axis=0)]
    failed = replications - means.shape[1]
    if failed == replications:
        raise InputError("No replication gave positive estimates of a and b. Use larger samples.")
    true = true_mean(a, b)
    left_out = f"{failed} of {replications} replications gave no positive estimates of a and b, and are left out."
    return Simulation(
        components=[_estimate(row, true) for row in means],
        series=_estimate(means.prod(axis=0), true ** len(sizes)),
        parallel=_estimate(1 - (1 - means).prod(axis=0), 1 - (1 - true) ** len(sizes)),
        sizes=list(map(int, sizes)),
        replications=replications,
        failed_replications=failed,
        seed=seed,
        warnings=[left_out] if failed else [],
    )

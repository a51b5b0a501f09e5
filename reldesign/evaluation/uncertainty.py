"""The spread of a design's unreliability over samples of what is not known."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.distributions import choice_distributions
from reldesign.diagrams.system import compile_system
from reldesign.evaluation.core.designs import under_policy
from reldesign.evaluation.core.mission import Mission, outcomes
from reldesign.evaluation.core.varied import sampled
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.model.sampling import Samples
from reldesign.results import HIDDEN, Record

_HELD = 1 << 23  # probabilities of components held at once
_DRIVERS, _RANKED = 20, 4_000  # parameters that are listed, and draws that they are ranked on


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Record):
    """The spread of the unreliability, over draws of the uncertain parameters.

    Attributes:
        mean, standard_error: Its mean, and the standard error of that.
        p05, p50, p95: Its percentiles.
        samples, seed: As they were given.
        drivers: Its rank correlation with each uncertain parameter over the first 4,000 draws, the strongest first.
    """

    mean: float
    p05: float
    p50: float
    p95: float
    standard_error: float
    samples: int
    seed: int
    drivers: dict[str, float]
    values: Floats = field(metadata=HIDDEN, repr=False, compare=False)


def sampled_risks(mission: Mission, samples: Samples) -> Floats:
    """Return the unreliability in each draw."""
    plant = mission.plant
    at = mission.at
    risks = []

    def of(name: str, drawn: Plant, at: Circumstances) -> Distribution:
        counts = mission.counts[name]
        part = under_policy(drawn, name, counts, mission.policies)
        with mission.caveats.of(plant, name, at):
            return choice_distributions(part, np.array([counts]), mission.algebra, at)

    stride = max(1, min(_HELD // (2 * len(plant.components) * len(at.times)), 2_000 if samples.slow else 1 << 20))
    for start in range(0, samples.count, stride):
        varied = sampled(samples, at, slice(start, start + stride))
        leaves = list(mission.system.leaves)
        chances = list(mission.chances)
        system = mission.system
        varying = {part: name for part, name in enumerate(plant.components) if name in varied.batches}
        for part, name in varying.items():
            distribution = varied.distribution(name, partial(of, name))
            leaves[part] = distribution.levels
            chances[part] = np.atleast_3d(distribution.chances)[:, 0]
        if varying.keys() & mission.sure.keys() or not all(map(np.array_equal, leaves, system.leaves)):
            system = compile_system(plant, leaves, mission.algebra)
        failure = outcomes(plant, system.levels(system.root))[0] @ system.distributions(chances)[-1]
        each = np.broadcast_to(failure, varied.weights.shape).reshape(-1, len(at.times))
        risks.append(each[:, 0] if at.weights is None else each @ at.weights)
    return np.minimum(np.concatenate(risks), 1.0)


def _ranks(values: Floats) -> Floats:
    """Return them centred and of length 1. Equal values share their mean rank."""
    _, which, counts = np.unique(values[:_RANKED], return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - counts / 2)[which] - len(which) / 2
    return ranks / (np.linalg.norm(ranks) or 1.0)


def uncertainty(mission: Mission, count: int, seed: int, warnings: list[str]) -> Uncertainty:
    mission.plant.refuse_dependence("--samples")
    samples = Samples(mission.plant, count, seed)
    risks = sampled_risks(mission, samples)
    ranks = _ranks(risks)
    correlations = {name: float(_ranks(samples.draws[name]) @ ranks) for name in samples.sources}
    mean = float(risks.mean())
    error = float(risks.std(ddof=1) / np.sqrt(count))
    warnings += [note for note in samples.notes if note not in warnings]
    if error > 0.1 * mean:
        warnings.append(f"The sampled mean has a standard error of {error / mean:.0%}. Use more samples.")
    p05, p50, p95 = np.percentile(risks, [5, 50, 95]).tolist()
    drivers = dict(sorted(correlations.items(), key=lambda item: -abs(item[1]))[:_DRIVERS])
    return Uncertainty(
        mean=mean,
        p05=p05,
        p50=p50,
        p95=p95,
        standard_error=error,
        samples=count,
        seed=seed,
        drivers=drivers,
        values=risks,
    )

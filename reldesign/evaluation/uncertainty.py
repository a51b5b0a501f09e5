"""The spread of a design's unreliability over samples of what is not known."""

from dataclasses import dataclass, field
from functools import partial
from itertools import repeat

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.distributions import choice_distributions
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.designs import under_policy
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.varied import Case, Cases, VariedCircumstances, sampled, through_outages
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.model.sampling import Samples
from reldesign.results import HIDDEN, Record
from reldesign.subsystems.enclosure import Enclosure
from reldesign.subsystems.subsystem import Installed, Subsystem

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


def samples_of(mission: Mission, count: int, seed: int) -> Samples:
    return Samples(mission.plant, count, seed, mission.partition.tied)


def _of_lone(mission: Mission, name: str, drawn: Plant, at: Circumstances) -> Distribution:
    counts = mission.counts[name]
    part = under_policy(drawn, name, counts, mission.policies)
    with mission.caveats.of(mission.plant, name, at):
        return choice_distributions(part, np.array([counts]), mission.algebra, at)


def _of_tied(mission: Mission, subsystem: Subsystem, joint: Joint, varied: VariedCircumstances) -> Enclosure[Floats]:
    def drawn(case: Case) -> Subsystem:
        counts = [mission.counts[name] for name in subsystem.names]
        parts = map(under_policy, repeat(case.plant), subsystem.names, counts, repeat(mission.policies))
        return subsystem.as_it_is_in(case.plant, list(map(Installed, parts, counts)), mission.policies, case.at)

    cases = Cases.of(mission.plant, subsystem, mission.at, varied)
    chances, _ = cases.closest(drawn, joint, mission.caveats)
    return chances


def _losses(mission: Mission, varied: VariedCircumstances, samples: Samples, measure: str) -> Floats:
    """Return one for each of the circumstances."""
    subsystems = mission.partition.subsystems
    drawn = {}
    for lone in (each for each in subsystems if each.is_lone and each.names[0] in varied.batches):
        distribution = varied.distribution(lone.names[0], partial(_of_lone, mission, lone.names[0]))
        drawn[lone.lead] = through_outages(lone, distribution, mission.at, varied)
    leaves = [drawn[part].levels if part in drawn else levels for part, levels in enumerate(mission.leaves)]
    system, joints = mission.system, [joint for _, joint in mission.subsystems]
    if drawn.keys() & mission.sure.keys() or not all(map(np.array_equal, leaves, mission.leaves)):
        system, joints, _ = mission.partition.compile(leaves)
    chances = list(mission.chances)
    for subsystem, joint in zip(subsystems, joints, strict=True):
        if subsystem.lead in drawn:
            chances[subsystem.lead] = np.atleast_3d(drawn[subsystem.lead].chances)[:, 0]
        elif not subsystem.is_lone:
            enclosure = _of_tied(mission, subsystem, joint, varied)
            chances[subsystem.lead] = enclosure.worst
            samples.notes |= dict.fromkeys(f"{x.fact}, so each draw is taken at its worst." for x in enclosure.causes)
    failure = outcomes_by(measure, mission.plant, system.levels(system.root))[0] @ system.distributions(chances)[-1]
    return np.broadcast_to(failure, varied.weights.shape)


def sampled_risks(mission: Mission, samples: Samples, measure: str = "reliability") -> Floats:
    """Return the unreliability in each draw, or the share that is lost of another measure."""
    at = mission.at
    held = _HELD // (2 * len(mission.plant.components) * len(at.times))
    stride = max(1, min(held, 2_000 if samples.slow else 1 << 20))
    risks = []
    for start in range(0, samples.count, stride):
        varied = sampled(samples, at, slice(start, start + stride))
        each = _losses(mission, varied, samples, measure).reshape(-1, len(at.times))
        risks.append(each[:, 0] if at.weights is None else each @ at.weights)
    return np.minimum(np.concatenate(risks), 1.0)


def _ranks(values: Floats) -> Floats:
    """Return them centred and of length 1. Equal values share their mean rank."""
    _, which, counts = np.unique(values[:_RANKED], return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - counts / 2)[which] - len(which) / 2
    return ranks / (np.linalg.norm(ranks) or 1.0)


def uncertainty(mission: Mission, count: int, seed: int, warnings: list[str]) -> Uncertainty:
    samples = samples_of(mission, count, seed)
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

"""The measures that follow from holding each component at its worst and at its best."""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.evaluation.core.conditionals import BITS, Conditionals, Exact, exact, mean_conditionals
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Kind
from reldesign.subsystems.single import three_state_ends

Columns = dict[str, list[Any]]


def _ratio(top: float, bottom: float) -> float | None:
    if bottom:
        return top / bottom
    return math.inf if top else None


def held_losses(losses: Conditionals, chances: Sequence[Any], kind: Kind) -> list[tuple[int, int]]:
    """Return the loss with each of some independent inputs failed, and with it at its best."""
    if kind != Kind.FAILURE_MODES:
        return [(given[0], given[-1]) for given in losses.given]
    ends = (three_state_ends(np.reshape(own, (-1, 1))) for own in chances)
    return [
        (_loss(failed, given), _loss(best, given)) for (failed, best), given in zip(ends, losses.given, strict=True)
    ]


def _loss(chances: Floats, given: Exact) -> int:
    """Return the loss if an input has these chances, from the loss that is `given` each of its levels."""
    return sum(map(mul, exact(chances), given)) >> BITS


def _loss_with(mission: Mission, losses: Conditionals, lead: int, own: Floats) -> int:
    """Return the loss if a subsystem has other chances, which are [class, circumstance]."""
    if mission.at.weights is None or own.shape[1] == 1:
        return _loss(own[:, 0], losses.given[lead])
    chances = [own if part == lead else each for part, each in enumerate(mission.chances)]
    return exact(mission.outcomes @ mission.mean(mission.system.distributions(chances)[-1])[:, 0])[0]


def _ends(mission: Mission, losses: Conditionals) -> list[tuple[int, int]]:
    """Return the loss with each component held at its worst, and at its best."""
    ends = {}
    for subsystem, joint in mission.subsystems:
        for member in subsystem.members:
            worst, best = (
                _loss_with(mission, losses, subsystem.lead, x) for x in subsystem.held(member, joint, mission.at)
            )
            ends[member] = worst, best
    return [ends[member] for member in range(len(ends))]


def importance(mission: Mission) -> Columns:
    """Return the measures that follow from holding each component at its worst and at its best."""
    estimates = mission.as_inputs([subsystem.estimate(joint, mission.at) for subsystem, joint in mission.subsystems])
    conditional = mean_conditionals(mission.system, estimates, mission.outcomes, mission.at.weights)
    ends = _ends(mission, conditional)
    q = conditional.value(conditional.loss)
    gains = [conditional.value(conditional.loss - best) for _, best in ends]
    return {
        "improvement": gains,
        "birnbaum": [conditional.value(worst - best) for worst, best in ends],
        "criticality": [gain / q if q else None for gain in gains],
        "raw": [_ratio(conditional.value(worst), q) for worst, _ in ends],
        "rrw": [_ratio(q, conditional.value(best)) for _, best in ends],
    }

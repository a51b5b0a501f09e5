"""The measures that follow from holding each component at its worst and at its best."""

import math
from collections.abc import Sequence
from functools import cache, partial
from operator import mul
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.evaluation.core.conditionals import BITS, Conditionals, Exact, exact, held_in_pieces, mean_conditionals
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


def _losses_in_time(mission: Mission) -> list[Floats]:
    """Return for each input the chances of failure and of success given its level, as [2, level, circumstance]."""
    by_outcome = []
    for outcome in mission.outcomes:
        pieces = [given for _, given in held_in_pieces(mission.system, mission.chances, outcome)]
        by_outcome.append([np.concatenate(own, axis=1) for own in zip(*pieces, strict=True)])
    return [np.array(pair) for pair in zip(*by_outcome, strict=True)]


def _ends(mission: Mission, losses: Conditionals) -> list[tuple[int, int]]:
    """Return the loss with each component held at its worst, and at its best."""
    in_time = cache(partial(_losses_in_time, mission))

    def loss_with(lead: int, own: Floats) -> int:
        """Return the loss if a subsystem has other chances, which are [class, circumstance]."""
        if mission.at.weights is None or own.shape[1] == 1:
            return _loss(own[:, 0], losses.given[lead])
        return exact(mission.mean((in_time()[lead] * own).sum(axis=1)))[0]

    ends = {}
    for subsystem, joint in mission.subsystems:
        for member in subsystem.members:
            worst, best = subsystem.held(member, joint, mission.at)
            ends[member] = loss_with(subsystem.lead, worst), loss_with(subsystem.lead, best)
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

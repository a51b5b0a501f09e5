"""The measures that follow from holding each component at its worst and at its best."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from operator import mul
from typing import Any

from reldesign.base.arrays import Floats
from reldesign.dynamics.occupancy import QUICK_STATES
from reldesign.evaluation.core.conditionals import BITS, Conditionals, exact, mean_conditionals
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import CLOSED, OPEN, WORKING, Kind

Columns = dict[str, list[Any]]


def _ratio(top: float, bottom: float) -> float | None:
    if bottom:
        return top / bottom
    return math.inf if top else None


def held_losses(
    losses: Conditionals, chances: Sequence[Any], kind: Kind, skipped: Container[int] = ()
) -> list[tuple[int, int]]:
    """Return the loss with each component failed, and with it at its best. Those of the `skipped` mean nothing."""
    if kind != Kind.FAILURE_MODES:
        return [(given[0], given[-1]) for given in losses.given]
    # A three-state element is best when it works, and "failed" is its own mix of open and closed.
    ends = []
    for part, (given, chance) in enumerate(zip(losses.given, map(exact, chances), strict=True)):
        if part in skipped:
            ends.append((0, 0))
            continue
        opens, closes = (chance[OPEN], chance[CLOSED]) if chance[OPEN] or chance[CLOSED] else (1, 0)
        ends.append(((given[OPEN] * opens + given[CLOSED] * closes) // (opens + closes), given[WORKING]))
    return ends


def _loss_with(mission: Mission, losses: Conditionals, lead: int, own: Floats) -> int:
    """Return the loss if a shop or a cluster has other chances, which are [class, circumstance]."""
    if mission.at.weights is None or own.shape[1] == 1:
        return sum(map(mul, exact(own[:, 0]), losses.given[lead])) >> BITS
    chances = [own if part == lead else each for part, each in enumerate(mission.chances)]
    return exact(mission.outcomes @ mission.mean(mission.system.distributions(chances)[-1])[:, 0])[0]


def _held_members(mission: Mission, losses: Conditionals) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield the same for each component that shares a pool. While it is held, it asks nothing of the pool."""
    for shop in mission.shops:
        quick = replace(shop, most_states=QUICK_STATES)
        for part in shop.joint.members:
            levels = mission.alone.leaves[part]
            ends = []
            for level in (0.0, WORKING if mission.plant.kind == Kind.FAILURE_MODES else levels[-1]):
                held = {**mission.members, part: mission.members[part].held_at(level)}
                ends.append(_loss_with(mission, losses, shop.joint.lead, quick.likeliest(held, mission.at)))
            yield part, (ends[0], ends[1])


def _held_events(mission: Mission, losses: Conditionals) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield the same for each event of a dynamic gate: failed from the start, and never failing of itself."""
    if (dynamic := mission.dynamic) is None:
        return
    from reldesign.evaluation.core.events import FAILED, PERFECT

    yield from ((part, (losses.loss, losses.loss)) for part in dynamic.leaves.idle)

    for leaf in dynamic.leaves.clusters:
        for part in leaf.cluster.events:
            held = (dynamic.with_event(leaf, part, event, mission.at.times) for event in (FAILED, PERFECT))
            worst, best = (_loss_with(mission, losses, leaf.lead, own) for own in held)
            yield part, (worst, best)


def _conditionals(mission: Mission) -> Conditionals:
    """Return the conditional losses. Of a chain that is only bounded, they are those within its cut."""
    chances = list(mission.chances)
    for shop in mission.shops if mission.is_bounded else ():
        chances[shop.joint.lead] = replace(shop, most_states=QUICK_STATES).likeliest(mission.members, mission.at)
    return mean_conditionals(mission.system, chances, mission.outcomes, mission.at.weights)


def importance(mission: Mission) -> Columns:
    """Return the measures that follow from holding each component at its worst and at its best."""
    conditional = _conditionals(mission)
    ends = held_losses(conditional, list(map(mission.mean, mission.chances)), mission.plant.kind, mission.members)
    for part, own in (*_held_members(mission, conditional), *_held_events(mission, conditional)):
        ends[part] = own
    q = conditional.value(conditional.loss)
    gains = [conditional.value(conditional.loss - best) for _, best in ends]
    return {
        "improvement": gains,
        "birnbaum": [conditional.value(worst - best) for worst, best in ends],
        "criticality": [gain / q if q else None for gain in gains],
        "raw": [_ratio(conditional.value(worst), q) for worst, _ in ends],
        "rrw": [_ratio(q, conditional.value(best)) for _, best in ends],
    }

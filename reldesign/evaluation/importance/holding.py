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


def _held_members(mission: Mission, losses: Conditionals) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield the same for each component that shares a pool. While it is held, it asks nothing of the pool."""
    for shop in mission.shops:
        quick = replace(shop, most_states=QUICK_STATES)
        for part in shop.joint.members:
            levels = mission.alone.leaves[part]
            ends = []
            for level in (0.0, WORKING if mission.plant.kind == Kind.FAILURE_MODES else levels[-1]):
                settled = quick.long_run({**mission.members, part: mission.members[part].held_at(level)})
                chances = exact(settled.chances / settled.chances.sum())
                ends.append(sum(map(mul, chances, losses.given[shop.joint.lead])) >> BITS)
            yield part, (ends[0], ends[1])


def _held_events(mission: Mission, losses: Conditionals) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield the same for each event of a dynamic gate: failed from the start, and never failing of itself."""
    if (dynamic := mission.dynamic) is None:
        return
    from reldesign.evaluation.core.events import FAILED, PERFECT

    yield from ((part, (losses.loss, losses.loss)) for part in dynamic.leaves.idle)

    def loss(lead: int, own: Floats) -> int:
        if mission.at.weights is None:
            return sum(map(mul, exact(own[:, 0]), losses.given[lead])) >> BITS
        chances = [own if part == lead else each for part, each in enumerate(mission.chances)]
        return exact(mission.outcomes[:1] @ mission.mean(mission.system.distributions(chances)[-1])[:, 0])[0]

    for leaf in dynamic.leaves.clusters:
        for part in leaf.cluster.events:
            worst, best = (
                loss(leaf.lead, dynamic.with_event(leaf, part, x, mission.at.times)) for x in (FAILED, PERFECT)
            )
            yield part, (worst, best)


def _conditionals(mission: Mission) -> Conditionals:
    """Return the conditional losses. Of a chain that is only bounded, they are those within its cut."""
    chances = list(mission.chances)
    for shop in mission.shops if mission.is_bounded else ():
        settled = replace(shop, most_states=QUICK_STATES).long_run(mission.members)
        chances[shop.joint.lead] = settled.chances[:, None] / settled.chances.sum()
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

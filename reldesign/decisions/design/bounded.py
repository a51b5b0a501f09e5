"""What can be proven where some designs' chances are only bounded."""

from collections.abc import Callable
from dataclasses import replace

from reldesign.base.clock import Stopped
from reldesign.decisions.core.goal import OPTIMAL, Goal
from reldesign.decisions.core.solving import Solved
from reldesign.decisions.design.candidates import decided

BOUNDED_FRONTIER = (
    "Some chains of repairs are too large to solve. Each point has the worst figures that their bounds allow, so "
    "none is proven to be the best for its amount."
)
_UNSETTLED = "No design is sure to reach the target, and the bounds on a large chain of repairs do not rule one out."


def prove_despite_bounds(worst: Solved, at_best: Callable[[], Solved], goal: Goal) -> Solved:
    """Return the designs that are best at their worst. They are proven only if no other at its best can beat them.

    The bound is always that of the designs at their best, since the truth may lie anywhere between.
    """
    try:
        best = at_best()
    except Stopped:
        return replace(worst, proven=False, bound=0.0)
    assert worst.task is not None
    unproven = replace(worst, proven=False, bound=best.bound)
    if not (best.task and best.proven):
        return unproven
    if not worst.designs or worst.hazards[0] > goal.ceiling:
        is_hopeless = not best.designs or best.hazards[0] > goal.ceiling
        return worst if is_hopeless else replace(unproven, explanation={"message": _UNSETTLED})
    taken = [decided(worst.task, picks) for picks in worst.designs]
    last = replace(worst, designs=worst.designs[-1:], hazards=worst.hazards[-1:]).objective(goal)
    for picks, hazard in zip(best.designs, best.hazards, strict=True):
        rival = replace(best, designs=[picks], hazards=[hazard]).objective(goal)
        if decided(best.task, picks) not in taken and rival < last * (1 - OPTIMAL):
            return unproven
    return replace(worst, bound=best.bound, separated=worst.is_optimal(goal))

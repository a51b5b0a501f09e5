"""Every design that no other beats on both one resource and reliability."""

import math
from contextlib import suppress

import numpy as np

from reldesign.base import stopwatch
from reldesign.base.clock import GRACE, Clock, Stopped, tell, using
from reldesign.base.control import Progress
from reldesign.solvers.problem import POINTS, TOLERANCE, Incumbents, Outcome, Picks, Problem
from reldesign.solvers.series.frontier import series_frontier
from reldesign.solvers.series.stretches import Stretches
from reldesign.solvers.solve import fill, first_look

_SKETCHED = (1.0, 0.5, 0.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)  # shares of the range, the most telling first
_SMALL, _RUNNERS_UP = 24, 16  # slots, and designs


def _by_descent(
    problem: Problem, resource: int, solver: str, gap: float, proven: list[Picks], others: list[Picks], separable: bool
) -> None:
    """Find the best design, and then the best that uses less, and so on down."""
    amount = min(problem.limits[resource], problem.most_used[resource])
    stretches = Stretches(problem, resource) if separable else None
    # A small diagram's search costs little more for its runners-up, and those that use less are the next points.
    small = problem.layers is not None and len(problem.slots) <= _SMALL and solver != "highs" and not gap
    keep = _RUNNERS_UP if small else 1
    while amount >= problem.least_uses[:, resource].sum():
        if not (designs := stretches.below(amount) if stretches else []):
            best = Incumbents(keep, gap=gap)
            try:
                fill(problem.limited(resource, amount), best, solver, Outcome(solver))
            except Stopped:
                others += [picks for _, picks in best.found]
                raise
            designs = [picks for _, picks in best.found]
        if not designs:
            break
        for picks, used in zip(designs, problem.totals(designs)[0], strict=True):
            if used[resource] <= amount:
                proven.append(picks)
                amount = used[resource] - 1
        tell(Progress(objective=POINTS, done=len(proven)))


def _sketch(problem: Problem, resource: int, proven: list[Picks]) -> list[Picks]:
    """Return good designs, quickly found, across the amounts that no proven point covers."""
    low = problem.least_uses[:, resource].sum()
    high = min(problem.limits[resource], problem.most_used[resource])
    high = problem.used(proven[-1])[resource] if proven else high
    designs: list[Picks] = []
    with using(Clock(stopwatch.now() + GRACE)), suppress(Stopped):
        for share in _SKETCHED:
            designs += first_look(problem.limited(resource, math.floor(low + share * (high - low))))[1]
    return designs


def efficient_designs(problem: Problem, resource: int, solver: str, gap: float = 0.0) -> tuple[dict[Picks, bool], bool]:
    """Return the frontier, by ascending use of the resource, and whether it is whole.

    With each design comes whether it is proven to be the best for its amount, which all are unless the work is stopped.
    """
    columns = [resource, *(r for r in np.flatnonzero(problem.binding).tolist() if r != resource)]
    slack = (np.minimum(problem.limits, problem.most_used) - problem.least_uses.sum(axis=0))[columns]
    if (slack < 0).any():
        return {}, True
    proven: list[Picks] = []
    others: list[Picks] = []
    whole = True
    try:
        separable = problem.layers is None and problem.weights is None and solver != "highs"
        designs = series_frontier(problem, columns, slack) if separable else None
        if designs is None:
            _by_descent(problem, resource, solver, gap, others if gap else proven, others, separable)
            whole = not (gap and others)
        proven += designs or []
    except Stopped:
        others += _sketch(problem, resource, proven)
        whole = False
    sure = dict.fromkeys(others, False) | dict.fromkeys(proven, True)
    frontier: dict[Picks, bool] = {}
    least = math.nan
    used, hazards = problem.totals(list(sure))
    for _, hazard, picks in sorted(zip((amounts[resource] for amounts in used), hazards, sure, strict=True)):
        if not frontier or hazard < (least - TOLERANCE / 1000 * least if least < math.inf else least):
            frontier[picks] = sure[picks]
            least = hazard
    return frontier, whole

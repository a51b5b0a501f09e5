"""From a request to the fields of a programme's result."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.control import Progress
from reldesign.decisions.core.plans import Plan
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.verdict import Verdict, describe_in_time, standing_of
from reldesign.decisions.programme.conflicts import explain
from reldesign.decisions.programme.describing import described, slacks
from reldesign.decisions.programme.shutdowns import Shutdowns
from reldesign.decisions.programme.usual_ways import oldest_first, period_by_period
from reldesign.solvers.problem import Outcome
from reldesign.solvers.programme.problem import Actions, Programme
from reldesign.solvers.programme.solve import best_programmes
from reldesign.solvers.programme.trimming import without_idle_actions

_FOR_COMPARISON = 0.25  # of a time limit, at the most
_TOO_MANY = (
    "The gap leaves more sequences of actions open than can be listed, so the search ended before a proof. "
    "Fewer periods, or fewer actions, would help."
)


def _each_alone(shutdowns: Shutdowns, programme: Programme) -> Actions | None:
    """Return the programme to compare with. A period by itself knows nothing of constraints."""
    if shutdowns.constraints or programme.periods == 1:
        return None
    try:
        with clock.limited(_FOR_COMPARISON * clock.current().left):
            grid, stuck_in = period_by_period(shutdowns, programme)
    except clock.Stopped:
        shutdowns.notes.append("There was no time to plan each period alone, for comparison.")
        return None
    if stuck_in:
        shutdowns.notes.append(
            f"Planning each period alone would leave no way to meet the target in period {stuck_in}."
        )
    return None if stuck_in else grid


def _without_one(shutdowns: Shutdowns, outcome: Outcome) -> Verdict:
    return Verdict.without_an_answer(
        shutdowns, outcome.solver, shutdowns.warnings(), proven=outcome.proven, why_none=lambda: explain(shutdowns)
    )


def _compared(shutdowns: Shutdowns, programme: Programme, grid: Actions | None) -> Plan | None:
    """Describe another programme, unless it breaks something."""
    if grid is None or programme.value(programme.columns_of(grid)) == math.inf:
        return None
    return described(shutdowns, grid)


def planned(shutdowns: Shutdowns, request: Request) -> tuple[Verdict, dict[str, Any]]:
    """Return what may be claimed, and the fields that describe the best programme."""
    objective = "total cost" if shutdowns.question.minimize else "unreliability"

    def reworded(progress: Progress) -> Progress:
        return replace(progress, objective=objective)

    try:
        programme = shutdowns.programme(shutdowns.demands)
    except clock.Stopped:
        return _without_one(shutdowns, Outcome("highs" if request.solver == "highs" else "search")), {}
    alone = _each_alone(shutdowns, programme)
    with clock.retold(reworded):
        outcome = best_programmes(programme, request.solver, request.keep, request.gap or 0.0, start=alone)
    if not (outcome.proven or not clock.current().left):
        shutdowns.notes.append(_TOO_MANY)
    if outcome.failures and not outcome.proven:
        shutdowns.notes.append(
            f"HiGHS failed on {len(outcome.failures):,} of the linear programmes that tighten the bound "
            f"({outcome.failures[0]}). The bound holds, but the gap may be wider than it need be."
        )
    if not outcome.designs:
        return _without_one(shutdowns, outcome), {}
    grids = [np.array(picks, np.int16).reshape(programme.costs.shape[:2]) for picks in outcome.designs]
    with suppress(clock.Stopped), clock.with_grace():
        leaner = without_idle_actions(programme, grids[0])
        grids = [leaner, *(grid for grid in grids if (grid != leaner).any())][: len(grids)]
    plans = describe_in_time(lambda some: [described(shutdowns, grid) for grid in some], grids, shutdowns.notes)
    best = plans[0]
    loss = best.unreliability if best.total_cost is None else best.total_cost
    standing = standing_of(loss, outcome, is_amount=bool(shutdowns.question.minimize))
    clock.tell(Progress(objective=objective, best=loss, bound=standing.least_loss))
    with clock.unlimited():
        before = described(shutdowns, 0 * grids[0])
        fields = vars(best) | {
            "reliability_before": before.reliability,
            "unreliability_before": before.unreliability,
            "constraints": slacks(shutdowns, best.programme or []),
            "period_by_period": _compared(shutdowns, programme, alone),
            "oldest_first": _compared(shutdowns, programme, oldest_first(shutdowns, grids[0])),
            "alternatives": plans if request.top else None,
        }
    return Verdict.with_an_answer(outcome.solver, shutdowns.warnings(), standing), fields

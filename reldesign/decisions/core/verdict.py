"""From what a solver returns to what may be claimed: the status, the bound and the gap."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from reldesign.base.clock import Stopped, tell, while_time_lasts
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.infeasibility import explain
from reldesign.decisions.core.refining import solve_finely
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.solving import Explanation, Solved, progress_towards
from reldesign.decisions.core.task import Task
from reldesign.evaluation.outputs import check_demand
from reldesign.solvers.problem import Picks

T = TypeVar("T")
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`bound` is the best that the objective can be; `gap` is the share of the loss, or of the amount, unproven."""

    status: Status
    solver: str
    warnings: list[str]
    task: Task | None = None  # only if there are designs
    designs: list[Picks] = field(default_factory=list)
    objective: float | None = None  # a hazard, an amount or a total cost
    bound: float | None = None
    gap: float | None = None
    explanation: Explanation = field(default_factory=Explanation)

    def described(self, describe: Callable[[Sequence[Picks]], list[T]]) -> list[T]:
        """Describe the designs, or as many as the time limit leaves room for."""
        described = while_time_lasts(describe, self.designs)
        if len(described) < len(self.designs):
            counts = f"{len(described):,} of the {len(self.designs):,}"
            self.warnings.append(f"The time limit left room to list only {counts} that were found.")
        return described


def _solved(decision: Decision, request: Request) -> tuple[Solved, Goal]:
    goal = Goal.of(decision.question, request.gap)
    try:
        solved = solve_finely(decision, goal, request.solver, request.keep)
        misses_target = solved.proven and min(solved.hazards, default=0) > goal.ceiling
        if goal.gap and not goal.minimize and misses_target:
            goal = replace(goal, gap=0.0)  # a design within the gap could still meet the target
            solved = solve_finely(decision, goal, request.solver, request.keep)
    except Stopped:
        solved = Solved("highs" if request.solver == "highs" else "search")
    return solved, goal


def _bound_and_gap(solved: Solved, task: Task, goal: Goal) -> tuple[float, float]:
    """Return the bound in the objective's own terms: an amount, a reliability or an expected performance."""
    objective = solved.objective(goal)
    least = min(solved.bound, objective)
    if goal.minimize:
        return least, (objective - least) / objective if objective else 0.0
    top = task.levels[-1] if task.maximize == "performance" else 1.0
    return float(top * math.exp(-least)), 1 - math.expm1(-least) / math.expm1(-objective) if objective else 0.0


def verdict_on(decision: Decision, request: Request) -> Verdict:
    """Put the model's question."""
    solved, goal = _solved(decision, request)
    warnings = decision.warnings() + (solved.task.warnings(goal) if solved.task else [])
    hopeless = solved.proven and (not solved.designs or solved.hazards[0] == math.inf)
    if hopeless:
        with suppress(Stopped):
            check_demand(decision.plant)
    designs = solved.designs
    if not goal.minimize:  # a target is then a requirement on the most reliable design
        designs = designs[: sum(hazard <= goal.ceiling for hazard in solved.hazards)]
    if not (designs and solved.task):
        if solved.proven:
            explanation = solved.explanation or explain(decision, goal)
            return Verdict(status="infeasible", solver=solved.solver, warnings=warnings, explanation=explanation)
        explanation = solved.explanation or {"message": f"Stopped before any {decision.noun} was found."}
        return Verdict(status="unknown", solver=solved.solver, warnings=warnings, explanation=explanation)
    if hopeless and not goal.minimize:
        measure = decision.plant.reliability_is
        warnings.append(f"No {decision.noun} within the limits can work at all: every one has {measure} 0.")
    objective = solved.objective(goal)
    bound, gap = _bound_and_gap(solved, solved.task, goal)
    tell(progress_towards(goal, solved.task.maximize, objective, min(solved.bound, objective)))
    return Verdict(
        status="optimal" if solved.is_optimal(goal) else "feasible",
        solver=solved.solver,
        warnings=warnings,
        task=solved.task,
        designs=designs,
        objective=objective,
        bound=bound,
        gap=gap,
    )

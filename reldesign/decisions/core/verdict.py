"""From what a solver returns to what may be claimed: the status, the bound and the gap."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, Self, TypeVar

from reldesign.base.clock import Stopped, tell, while_time_lasts
from reldesign.decisions.core.decision import Decision, Posed
from reldesign.decisions.core.goal import Goal, closes_the_gap
from reldesign.decisions.core.infeasibility import explain
from reldesign.decisions.core.refining import solve_finely
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.solving import Explanation, Solved, progress_towards
from reldesign.decisions.core.task import Task
from reldesign.evaluation.outputs import check_demand
from reldesign.solvers.problem import Outcome, Picks

A = TypeVar("A")
T = TypeVar("T")
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Standing:
    """How far a search came with the best answer that it found."""

    loss: float  # an amount, a total cost, an unreliability, or the share of the production or performance that is lost
    least_loss: float  # that any answer could have
    bound: float  # the same in the objective's own terms: an amount, a reliability or an expected performance
    is_optimal: bool

    @property
    def gap(self) -> float:
        return (self.loss - self.least_loss) / self.loss if self.loss else 0.0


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

    @classmethod
    def without_an_answer(
        cls, posed: Posed, solver: str, warnings: list[str], *, proven: bool, why_none: Callable[[], Explanation]
    ) -> Self:
        """`why_none` is asked only if it is proven that there is none."""
        if proven:
            return cls(status="infeasible", solver=solver, warnings=warnings, explanation=why_none())
        stopped: Explanation = {"message": f"Stopped before any {posed.noun} was found."}
        return cls(status="unknown", solver=solver, warnings=warnings, explanation=stopped)

    @classmethod
    def with_an_answer(cls, solver: str, warnings: list[str], standing: Standing) -> Self:
        status: Status = "optimal" if standing.is_optimal else "feasible"
        return cls(status=status, solver=solver, warnings=warnings, bound=standing.bound, gap=standing.gap)

    def described(self, describe: Callable[[Sequence[Picks]], list[T]]) -> list[T]:
        return describe_in_time(describe, self.designs, self.warnings)


def describe_in_time(describe: Callable[[Sequence[A]], list[T]], answers: Sequence[A], warnings: list[str]) -> list[T]:
    """Describe the answers, or as many as the time limit leaves room for."""
    described = while_time_lasts(describe, answers)
    if len(described) < len(answers):
        counts = f"{len(described):,} of the {len(answers):,}"
        warnings.append(f"The time limit left room to list only {counts} that were found.")
    return described


def solve_as_asked(decision: Decision, request: Request) -> tuple[Solved, Goal]:
    """Return what was found, and the goal that it was found for."""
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


def _standing(solved: Solved, task: Task, goal: Goal) -> Standing:
    objective = solved.objective(goal)
    least = min(solved.bound, objective)
    is_optimal = solved.is_optimal(goal)
    if goal.minimize:
        return Standing(loss=objective, least_loss=least, bound=least, is_optimal=is_optimal)
    # Both are hazards.
    top = task.levels[-1] if task.maximize == "performance" else 1.0
    bound = float(top * math.exp(-least))
    return Standing(loss=-math.expm1(-objective), least_loss=-math.expm1(-least), bound=bound, is_optimal=is_optimal)


def standing_of(loss: float, outcome: Outcome, *, is_amount: bool) -> Standing:
    """Judge the outcome of a solver that bounds the loss itself: an amount, or else an unreliability."""
    least = min(max(outcome.bound, 0.0), loss)
    is_optimal = outcome.proven and closes_the_gap(loss, least)
    if is_optimal:  # what is left is the solver's tolerance
        least = loss
    return Standing(loss=loss, least_loss=least, bound=least if is_amount else 1 - least, is_optimal=is_optimal)


def verdict_on(decision: Decision, request: Request) -> Verdict:
    """Put the model's question."""
    solved, goal = solve_as_asked(decision, request)
    warnings = decision.warnings() + (solved.task.warnings(goal) if solved.task else [])
    hopeless = solved.proven and (not solved.designs or solved.hazards[0] == math.inf)
    if hopeless:
        with suppress(Stopped):
            check_demand(decision.plant)
    designs = solved.designs
    if not goal.minimize:  # a target is then a requirement on the most reliable design
        designs = designs[: sum(hazard <= goal.ceiling for hazard in solved.hazards)]
    if not (designs and solved.task):
        verdict = Verdict.without_an_answer(
            decision,
            solved.solver,
            warnings,
            proven=solved.proven,
            why_none=lambda: solved.explanation or explain(decision, goal),
        )
        return replace(verdict, explanation=solved.explanation or verdict.explanation)
    if hopeless and not goal.minimize:
        is_of_production = decision.question.maximize == "production"
        measure = "production availability" if is_of_production else decision.plant.reliability_is
        warnings.append(f"No {decision.noun} within the limits can work at all: every one has {measure} 0.")
    objective = solved.objective(goal)
    tell(progress_towards(goal, solved.task.maximize, objective, min(solved.bound, objective)))
    verdict = Verdict.with_an_answer(solved.solver, warnings, _standing(solved, solved.task, goal))
    return replace(verdict, task=solved.task, designs=designs, objective=objective)

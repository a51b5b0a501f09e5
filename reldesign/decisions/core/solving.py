"""Putting a question about a task to the solvers."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from reldesign.base.clock import Stopped
from reldesign.components.component import Component
from reldesign.decisions.core.task import Question, Task
from reldesign.decisions.core.trimming import without_idle_spending
from reldesign.evaluation.core.worlds import Worlds
from reldesign.laws.law import Conditions
from reldesign.model.keys.constraints import Constraint
from reldesign.model.model import Model
from reldesign.solvers import solve
from reldesign.solvers.problem import Picks, Problem
from reldesign.solvers.series.column_generation import solve_reduced
from reldesign.solvers.total_cost import TotalCost, least_total


@dataclass
class Solved:
    """Designs as each component's choice, the best first. `bound` is a hazard, a whole amount, or a total cost.

    `proven` holds to within the question's gap.
    """

    solver: str
    task: Task | None = None
    designs: list[Picks] = field(default_factory=list)
    hazards: list[float] = field(default_factory=list)
    proven: bool = False
    bound: float = 0.0

    def objective(self, question: Question) -> float:
        """Return what the best design makes of the thing that is minimised: its hazard, or an amount."""
        if not (self.task and self.designs):
            return math.inf
        if question.minimize is None:
            return self.hazards[0]
        scaling = self.task.scaling
        resource = scaling.names.index(question.minimize)
        spent = scaling.amount(resource, self.task.whole_uses(self.designs[:1])[0, resource])
        return spent - (question.price or 0.0) * math.expm1(-self.hazards[0])


def latest_unless_worse(earlier: Solved, latest: Solved, question: Question) -> Solved:
    """Choose between two solves of one question. A later one that was stopped may not have caught up yet."""
    if not latest.designs or (not latest.proven and latest.objective(question) > earlier.objective(question)):
        return replace(earlier, proven=False)
    return latest


def _each_gains(problem: Problem, picks: Picks) -> bool:
    """In a series that can work, only a slot's own choices can show that something was bought for nothing."""
    if (
        problem.layers is not None
        or problem.weights is not None
        or any(len(slot.members) > 1 for slot in problem.slots)
    ):
        return False
    ties = (np.count_nonzero(hazards == hazards[pick]) for hazards, pick in zip(problem.hazards, picks, strict=True))
    return problem.hazard(picks) < math.inf and max(ties) == 1


def _total_cost(task: Task, resource: int, price: float) -> TotalCost:
    scale = task.scaling.scales[resource]
    return TotalCost(
        resource,
        price,
        amount=lambda whole: float(scale.amount(whole)),
        whole=lambda amount: scale.whole(Fraction(amount)),
        linear=len(scale.tiers) == 1,
    )


def solve_task(task: Task, question: Question, solver: str, keep: int) -> Solved:
    resource = None if question.minimize is None else task.scaling.names.index(question.minimize)

    def put(problem: Problem) -> solve.Outcome:
        if resource is None:
            return solve.most_reliable(problem, solver, keep, question.gap)
        in_proportion = len(task.scaling.scales[resource].tiers) == 1
        return solve.least_resource(problem, resource, question.ceiling, solver, keep, question.gap * in_proportion)

    asked = task.asked(question)
    if resource is not None and question.price is not None:
        problem = asked.problem(keep)
        outcome = least_total(
            problem, _total_cost(task, resource, question.price), question.ceiling, solver, keep, question.gap
        )
    else:
        problem, outcome = solve_reduced(asked.reduction(keep), put, resource, question.ceiling)
    designs = problem.own_picks(outcome.designs)
    solved = Solved(
        outcome.solver, task, designs, list(map(problem.hazard, outcome.designs)), outcome.proven, outcome.bound
    )
    if designs and not task.worst and not _each_gains(problem, outcome.designs[0]):
        try:
            leaner = without_idle_spending(asked, designs[0])
        except Stopped:
            return solved
        rest = [design for design in designs if design != leaner]
        solved = replace(solved, designs=[leaner, *rest][: len(designs)])
    return solved


class Decision(Protocol):
    """A kind of decision about one model."""

    model: Model
    noun: str
    resources: list[str]
    notes: list[str]
    at: Conditions
    worlds: Worlds | None
    parts: dict[str, Component]
    constraints: list[Constraint]

    def solve(self, question: Question, solver: str, keep: int) -> Solved: ...

    def warnings(self) -> list[str]: ...

"""Putting a goal for a task to the solvers."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from reldesign.base import clock
from reldesign.base.control import Progress
from reldesign.decisions.core.goal import OPTIMAL, Goal, closes_the_gap
from reldesign.decisions.core.task import Task
from reldesign.decisions.core.trimming import without_idle_spending
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.solvers import solve
from reldesign.solvers.problem import AMOUNT, HAZARD, TOTAL_COST, Outcome, Picks, Problem, own_picks
from reldesign.solvers.series.column_generation import solve_reduced
from reldesign.solvers.total_cost import TotalCost, least_total

if TYPE_CHECKING:
    from reldesign.solvers.outage_problem import OutageProblem


class Explanation(TypedDict, total=False):
    """A result's fields, if there is no design."""

    message: str
    nearest: dict[str, Any]
    conflict: list[str]


@dataclass(frozen=True)
class Solved:
    """Designs as each component's choice, the best first.

    `proven` says that the search ran to its end, to within the goal's gap. `bound` is the least that the objective
    could be: a hazard, an amount or a total cost.
    """

    solver: str
    task: Task | None = None
    designs: list[Picks] = field(default_factory=list)
    hazards: list[float] = field(default_factory=list)
    proven: bool = False
    bound: float = 0.0
    explanation: Explanation | None = None  # of why there is no design, if the solver knows
    separated: bool = False  # no other design can be better, although this one's own figures are only bounded

    def whole_amount(self, resource: str) -> float:
        """Return what the best design uses of a resource, in that resource's steps."""
        assert self.task is not None
        return self.task.whole_uses(self.designs[:1])[0, self.task.scaling.names.index(resource)]

    def objective(self, goal: Goal) -> float:
        """Return what the best design makes of the thing that is minimised."""
        if not (self.task and self.designs):
            return math.inf
        if goal.minimize is None:
            return self.hazards[0]
        spent = float(self.task.scaling.of_resource(goal.minimize).amount(self.whole_amount(goal.minimize)))
        return spent + self.risked(goal, 0)

    def risked(self, goal: Goal, rank: int) -> float:
        """Return what failure and downtime cost in one of the designs."""
        if goal.price and self.task and self.task.reckoning:
            return sum(self.task.reckoned_costs(self.designs[rank]).values())
        return -(goal.price or 0.0) * math.expm1(-self.hazards[rank])

    def is_optimal(self, goal: Goal) -> bool:
        return self.proven and (self.separated or closes_the_gap(self.objective(goal), self.bound))


def latest_unless_worse(earlier: Solved, latest: Solved, goal: Goal) -> Solved:
    """Choose between two solves for one goal. A later one that was stopped may not have caught up yet."""
    if not latest.designs or (not latest.proven and latest.objective(goal) > earlier.objective(goal)):
        return replace(earlier, proven=False)
    return latest


def progress_towards(goal: Goal, maximize: str, best: float | None, bound: float | None) -> Progress:
    """Put an objective and its bound in the user's terms."""
    if goal.minimize:
        return Progress(objective=goal.minimize if goal.price is None else "total cost", best=best, bound=bound)
    best, bound = (None if hazard is None else -math.expm1(-hazard) for hazard in (best, bound))
    return Progress(
        objective="unreliability" if maximize == "reliability" else f"lost {maximize}", best=best, bound=bound
    )


def _reworded(task: Task, goal: Goal, progress: Progress) -> Progress | None:
    """Pass on a solver's progress on the goal itself, and not that on the questions which it asks along the way."""
    if not (goal.minimize or goal.ceiling):  # the solver is asked only whether failure is possible
        return None
    values = [progress.best, progress.bound]
    if goal.minimize and goal.price is None:
        if progress.objective != AMOUNT:
            return None
        scale = task.scaling.of_resource(goal.minimize)
        values = [None if whole is None else float(scale.amount(whole)) for whole in values]
    elif progress.objective != (TOTAL_COST if goal.minimize else HAZARD):
        return None
    return progress_towards(goal, task.maximize, *values)


def _each_gains(problem: Problem, picks: Picks) -> bool:
    """Say whether nothing can have been bought in vain. In a series that can work, only a tie in a slot shows that."""
    merged = any(len(slot.members) > 1 for slot in problem.slots)
    if problem.layers is not None or problem.weights is not None or merged:
        return False
    ties = (np.count_nonzero(hazards == hazards[pick]) for hazards, pick in zip(problem.hazards, picks, strict=True))
    return problem.hazard(picks) < math.inf and max(ties) == 1


def _outcome(task: Task, goal: Goal, solver: str, keep: int) -> tuple[Problem, Outcome]:
    put: Callable[[Problem], Outcome]
    if goal.minimize is None:
        put = partial(solve.most_reliable, solver=solver, keep=keep, gap=goal.gap)
        return solve_reduced(task.reduction(keep), put, None, goal.ceiling)
    resource = task.scaling.names.index(goal.minimize)
    scale = task.scaling.scales[resource]
    if goal.price is None:
        gap = goal.gap if scale.is_linear else 0.0
        put = partial(solve.least_resource, resource=resource, ceiling=goal.ceiling, solver=solver, keep=keep, gap=gap)
        return solve_reduced(task.reduction(keep), put, resource, goal.ceiling)
    cost = TotalCost(
        resource,
        goal.price,
        amount=lambda whole: float(scale.amount(whole)),
        whole=lambda amount: scale.whole(Fraction(amount)),
        linear=scale.is_linear,
    )
    problem = task.problem(keep)
    return problem, least_total(problem, cost, goal.ceiling, solver, keep, goal.gap)


def _bound(solved: Solved, goal: Goal, outcome: Outcome) -> float:
    """Return what the solver has shown. A proof that was allowed a gap shows no more than that."""
    assert solved.task is not None
    if not solved.designs:
        return 0.0
    kept = 1 - goal.gap if goal.gap > OPTIMAL else 1.0
    if goal.minimize and goal.price is None:
        scale = solved.task.scaling.of_resource(goal.minimize)
        whole = solved.whole_amount(goal.minimize)
        least = math.ceil(whole * kept) if scale.is_linear else whole
        return float(scale.amount(least if outcome.proven else min(outcome.bound, whole)))
    objective = solved.objective(goal)
    return objective * kept if outcome.proven else min(max(outcome.bound, 0.0), objective)


def _outage_problem(task: Task, resource: int) -> "OutageProblem":
    """Each measure that is priced or judged has its own run of the moments."""
    from reldesign.solvers.outage_problem import OutageProblem, OutageSlot

    reckoning = task.reckoning
    assert reckoning is not None
    measures = [x for x in ("reliability", "production") if x == task.maximize or reckoning.weights_on(x).any()]
    slots = []
    for index, choice in enumerate(task.choices):
        costs = np.array([float(task.scaling.amount(resource, whole)) for whole in choice.uses[:, resource]])
        chances = np.tile(choice.reckoned, len(measures))
        slots.append(OutageSlot(chances, choice.uses, costs, (index,), np.arange(len(costs))[:, None]))
    by_measure = np.column_stack([outcomes_by(measure, task.plant, task.levels)[0] for measure in measures])
    losses = np.repeat(by_measure, len(reckoning.judged), axis=1)
    prices = np.concatenate([reckoning.weights_on(measure) for measure in measures])
    judged = np.concatenate([reckoning.judged * (measure == task.maximize) for measure in measures])
    return OutageProblem.of(task.system, slots, losses, task.limits, prices, judged)


def _with_outages_priced(task: Task, goal: Goal, solver: str, keep: int) -> Solved:
    from reldesign.solvers.outage_cost import least_with_outages

    assert goal.minimize is not None
    problem = _outage_problem(task, task.scaling.names.index(goal.minimize))
    with clock.retold(partial(_reworded, task, goal)):
        outcome = least_with_outages(problem, goal.ceiling, solver, keep, goal.gap)
    designs = own_picks(problem.slots, outcome.designs)
    with clock.unlimited():
        solved = Solved(outcome.solver, task, designs, task.hazards(designs) if designs else [], outcome.proven)
        return replace(solved, bound=_bound(solved, goal, outcome))


def solve_listed(task: Task, goal: Goal, solver: str, keep: int) -> Solved:
    """Solve with every choice's chances as they stand."""
    if task.reckoning and goal.price:
        return _with_outages_priced(task, goal, solver, keep)
    asked = task.asked(goal)
    with clock.retold(partial(_reworded, task, goal)):
        problem, outcome = _outcome(asked, goal, solver, keep)
    designs = problem.own_picks(outcome.designs)
    if designs and not task.worst and not _each_gains(problem, outcome.designs[0]):
        with suppress(clock.Stopped):
            leaner = without_idle_spending(asked, designs[0])
            designs = [leaner, *(design for design in designs if design != leaner)][: len(designs)]
    solved = Solved(outcome.solver, task, designs, list(map(problem.hazard, outcome.designs)), outcome.proven)
    return replace(solved, bound=_bound(solved, goal, outcome))

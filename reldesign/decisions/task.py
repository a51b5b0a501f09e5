"""What redundancy and maintenance have in common: a choice for each component, put to a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Protocol

import numpy as np

from reldesign.arrays import Floats
from reldesign.clock import Stopped, tick
from reldesign.decisions.scaling import IntegerScaling
from reldesign.diagrams.system import System, compile_system
from reldesign.evaluation.conditionals import Conditionals, conditionals
from reldesign.evaluation.mission import outcomes
from reldesign.evaluation.relevance import idle_components
from reldesign.laws.law import Kind
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.consistency import is_coherent
from reldesign.model.system import Model, error_at
from reldesign.solvers import solve
from reldesign.solvers.presolve.reduction import Reduction
from reldesign.solvers.problem import ROUNDING, Picks, Problem, Slot, hazard_of
from reldesign.solvers.series.column_generation import solve_reduced

_VAST = Decimal("1e150")


@dataclass(frozen=True)
class Question:
    limits: dict[str, Decimal]
    minimize: str | None = None
    ceiling: float = math.inf  # the most hazard that meets the target

    @classmethod
    def of(cls, model: Model) -> "Question":
        q = model.max_unreliability
        ceiling = math.inf if q is None else hazard_of(float(q), float(1 - q)) * (1 + ROUNDING)
        return cls(model.limits, model.minimize, ceiling)

    def also_bounding(self, resource: str | None) -> "Question":
        """Pruning heeds only the resources that have a limit, so one that is traded or minimised gets a vast one."""
        return self if resource is None else replace(self, limits={resource: _VAST} | self.limits)


@dataclass(frozen=True)
class Choices:
    """One component's choices. `labels` says what each is."""

    distribution: Distribution
    uses: Floats
    labels: Any
    worst: Distribution | None = None  # with every unit that can fail failed; only a target of 1 needs it

    def possible(self, coherent: bool) -> "Choices":
        """Keep only which levels can occur at all, however rarely; in a coherent system, only the lowest."""
        assert self.worst is not None
        possible = (self.distribution.chances > 0) | (self.worst.on(self.distribution.levels) > 0)
        if coherent:
            possible &= possible.cumsum(axis=0) == 1
        return replace(self, distribution=Distribution(self.distribution.levels, possible / possible.sum(axis=0)))


def algebra_for(model: Model) -> Algebra:
    """Output beyond the highest demand adds nothing to reliability."""
    enough = model.kind == Kind.CAPACITY and model.maximize == "reliability" and model.demand and max(model.demand)
    return Algebra(model.kind, model.top, enough or math.inf)


@dataclass(frozen=True)
class Task:
    model: Model
    scaling: IntegerScaling
    limits: Floats
    choices: Sequence[Choices]
    system: System
    outcomes: Floats

    @classmethod
    def of(cls, model: Model, scaling: IntegerScaling, limits: Floats, choices: Sequence[Choices]) -> "Task":
        system = compile_system(model, [choice.distribution.levels for choice in choices], algebra_for(model))
        levels = system.levels(system.root)
        if model.maximize == "reliability":
            return cls(model, scaling, limits, choices, system, outcomes(model, levels))
        if levels[-1] == math.inf:
            raise error_at(
                model, "the output is unlimited when a branch without a capacity works. Give it one.", "maximize"
            )
        top = levels[-1] or 1.0
        return cls(model, scaling, limits, choices, system, np.array([top - levels, levels]) / top)

    def warnings(self, question: Question) -> list[str]:
        return [
            *idle_components(self.model, self.system),
            *self.scaling.warnings([*question.limits, question.minimize]),
        ]

    def asked(self, question: Question) -> "Task":
        """Return the task to solve. A target of 1 asks whether failure is possible, which underflow would hide."""
        if question.ceiling:
            return self
        return replace(self, choices=[choice.possible(is_coherent(self.model)) for choice in self.choices])

    def reduction(self, keep: int) -> Reduction:
        slots = [
            Slot(choice.distribution.chances.T, choice.uses, (index,), np.arange(len(choice.uses))[:, None])
            for index, choice in enumerate(self.choices)
        ]
        return Reduction(self.system, slots, self.outcomes, self.limits, keep)

    def problem(self, keep: int) -> Problem:
        return self.reduction(keep).problem()

    def labels(self, picks: Picks) -> list[Any]:
        return [choice.labels[pick] for choice, pick in zip(self.choices, picks, strict=True)]

    def distributions(self, designs: Sequence[Picks] | Any) -> Floats:
        """Return the system's [level, design] probabilities."""
        columns = np.array(designs).T
        return self.system.distributions(
            [c.distribution.chances[:, x] for c, x in zip(self.choices, columns, strict=True)]
        )[-1]

    def whole_uses(self, designs: Sequence[Picks]) -> Floats:
        return np.sum([c.uses[x] for c, x in zip(self.choices, np.array(designs).T, strict=True)], axis=0)

    def _conditionals(self, picks: Picks) -> Conditionals:
        chances = [choice.distribution.chances[:, pick] for choice, pick in zip(self.choices, picks, strict=True)]
        return conditionals(self.system, chances, self.outcomes)

    def without_idle_spending(self, picks: Picks) -> Picks:
        """Give up whatever gains nothing: take any choice that uses less and loses no reliability."""
        found = self._conditionals(picks)
        while True:
            noise, leaner = 1e-15 * found.value(min(found.loss, found.one - found.loss)), {}
            for index, (choice, pick, given) in enumerate(zip(self.choices, picks, found.given, strict=True)):
                tick()
                chances, no_more = choice.distribution.chances, (choice.uses <= choice.uses[pick]).all(axis=1)
                no_more[pick:] &= (choice.uses[pick:] < choice.uses[pick]).any(axis=1)
                # Measured from the likeliest level, whose probability holds the fewest digits.
                stakes = np.array([found.value(loss - given[chances[:, pick].argmax()]) for loss in given])
                free = np.flatnonzero(no_more & (stakes @ (chances - chances[:, [pick]]) <= noise))
                if len(free):
                    leaner[index] = int(free[0])
            if not leaner:
                return picks
            # Each is harmless by itself, but two may stand in for one another. So take as many as prove harmless.
            changes = list(leaner.items())
            while True:
                trial = tuple((dict(enumerate(picks)) | dict(changes)).values())
                after = self._conditionals(trial)
                if len(changes) == 1 or after.value(after.loss - found.loss) <= noise:
                    break
                changes = changes[: len(changes) // 2]
            picks, found = trial, after


@dataclass
class Solved:
    """Designs as each component's choice, the best first. `bound` is a hazard, or a whole amount of the resource."""

    solver: str
    task: Task | None = None
    designs: list[Picks] = field(default_factory=list)
    hazards: list[float] = field(default_factory=list)
    proven: bool = False
    bound: float = 0.0


def _each_gains(problem: Problem, picks: Picks) -> bool:
    """In a series that can work, only a slot's own choices can show that something was bought for nothing."""
    if problem.layers is not None or any(len(slot.members) > 1 for slot in problem.slots):
        return False
    ties = (np.count_nonzero(hazards == hazards[pick]) for hazards, pick in zip(problem.hazards, picks, strict=True))
    return problem.hazard(picks) < math.inf and max(ties) == 1


def solve_task(task: Task, question: Question, solver: str, keep: int) -> Solved:
    resource = None if question.minimize is None else task.scaling.names.index(question.minimize)

    def put(problem: Problem) -> solve.Outcome:
        if resource is None:
            return solve.most_reliable(problem, solver, keep)
        return solve.least_resource(problem, resource, question.ceiling, solver, keep)

    asked = task.asked(question)
    problem, outcome = solve_reduced(asked.reduction(keep), put, resource, question.ceiling)
    designs = [problem.own_picks(picks) for picks in outcome.designs]
    solved = Solved(
        outcome.solver, task, designs, list(map(problem.hazard, outcome.designs)), outcome.proven, outcome.bound
    )
    if designs and not _each_gains(problem, outcome.designs[0]):
        try:
            leaner = asked.without_idle_spending(designs[0])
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

    def solve(self, question: Question, solver: str, keep: int) -> Solved: ...

    def warnings(self) -> list[str]: ...

"""Maintenance as a slot-and-choice problem: at most one action for each component."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.distributions import component_distribution, worst_distribution
from reldesign.decisions.core.answers import unused_limits
from reldesign.decisions.core.constraints import constrained, constraints_on
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.solving import Solved, solve_task
from reldesign.decisions.core.task import Choices, Question, Task, algebra_for
from reldesign.decisions.maintenance.crews import Crews
from reldesign.evaluation.core.circumstances import circumstances
from reldesign.evaluation.core.designs import (
    assumed_options,
    fitted_component,
    fitted_components,
    priced,
    spent_on,
    stated_counts,
)
from reldesign.evaluation.core.mission import Caveats, maintained, outcomes
from reldesign.evaluation.core.worlds import Worlds
from reldesign.evaluation.outputs import expected_level
from reldesign.laws.law import Conditions, Kind
from reldesign.laws.levels import Distribution, side_by_side, stacked
from reldesign.model.consistency import resource_called, resources
from reldesign.model.model import Model, error_at
from reldesign.results import OPTIONAL, Record
from reldesign.solvers.packing import Shares
from reldesign.solvers.problem import Picks


@dataclass(frozen=True, kw_only=True)
class Plan(Record):
    plan: dict[str, str]
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)


class Shutdown:
    """Choice 0 of each component is to leave it alone, and choice i is its i-th action."""

    noun = "plan"
    worlds: Worlds | None = None

    def __init__(self, model: Model) -> None:
        if not any(part.actions for part in model.components.values()):
            raise error_at(model, "no component has actions, so there is nothing to plan. Add some.", "components")
        self.model, self.counts = model, {name: stated_counts(model, name) for name in model.components}
        self.parts = fitted_components(model, self.counts, model.policy)
        self.resources = resources(self.parts.values(), actions=True)
        self.caveats = Caveats()
        self.notes = unused_limits(self, "action") + assumed_options(model)
        self.constraints = constraints_on(model, "actions", self.notes)
        self.duration = resource_called("time", self.resources)
        self.shares: dict[Picks, Shares] = {}  # how the crews share out each plan that has been found to fit
        self.at = circumstances(model, {name: (part, [sum(self.counts[name])]) for name, part in self.parts.items()})

    def warnings(self) -> list[str]:
        return [*self.model.caveats, *self.notes, *self.caveats.sentences()]

    def _distribution(self, name: str, world: Model, at: Conditions) -> Distribution:
        part, counts = fitted_component(world, name, self.counts[name], world.policy), np.array([self.counts[name]])
        states = [part, *map(part.after, part.actions)]
        varies = at.weights is not None and any(state.timed for state in states)
        each = [component_distribution(x, counts, algebra_for(self.model), at if varies else at.last) for x in states]
        return stacked(each) if varies else side_by_side(each)

    def task(self, question: Question) -> Task:
        model, amounts = self.model, question.also_bounding(question.minimize).limits
        if model.crews and self.duration in question.limits:
            amounts = amounts | {self.duration: amounts[self.duration] * model.crews}
        scaling = IntegerScaling.of(
            self.resources, ((a, 1) for part in self.parts.values() for a in part.actions), amounts
        )
        choices = []
        for name, part in self.parts.items():
            counts = np.array([self.counts[name]])
            with self.caveats.of(model, name, self.at):
                if self.worlds and name in self.worlds.batches:
                    distribution = self.worlds.distribution(name, partial(self._distribution, name))
                else:
                    distribution = self._distribution(name, model, self.at)
            worst = None
            if not question.ceiling:
                states = [part, *map(part.after, part.actions)]
                worst = side_by_side([worst_distribution(x, counts, algebra_for(model), self.at) for x in states])
            uses = np.array([[0.0] * len(self.resources), *map(scaling.uses, part.actions)])
            choices.append(Choices(distribution, uses, [None, *part.actions], worst))
        task = Task.of(model, scaling, scaling.limits(amounts), choices, self.worlds or self.at)
        return constrained(task, self.constraints, "actions")

    def crews(self, task: Task, question: Question, spared: str | None) -> Crews | None:
        """Return the crews that share the work, if any. `spared` is the resource that is minimised or traded."""
        crews = self.model.crews
        if not (crews and self.duration):
            return None
        if spared == self.duration and crews > 1:
            cause = "minimising or trading time with crews is not supported. Sweep limits.time instead."
            raise error_at(self.model, cause, "crews")
        return Crews.of(task, crews, self.duration, question.limits.get(self.duration))

    def solve(self, question: Question, solver: str, keep: int) -> Solved:
        task = self.task(question)
        if crews := self.crews(task, question, question.minimize):
            return crews.solve(task, question, solver, keep, self.shares)
        return solve_task(task, question, solver, keep)

    def risks(self, task: Task, designs: Any) -> Floats:
        """Return [unreliability, reliability] for each plan."""
        rows = np.array(designs)
        blocks = np.array_split(rows, 1 + rows.size // 2_000_000)
        chances = np.concatenate([task.distributions(block) for block in blocks if len(block)], axis=1)
        return np.minimum(outcomes(self.model, task.system.levels(task.system.root)) @ chances, 1.0)

    def plans(self, task: Task, designs: Sequence[Picks]) -> list[Plan]:
        plans = []
        for picks, (q, r) in zip(designs, self.risks(task, designs).T.tolist(), strict=True):
            taken = {name: action for name, action in zip(self.parts, task.labels(picks), strict=True) if action}
            used = spent_on(taken.values(), self.resources)
            performance, costs = None, priced(self.model, {"actions": used.get(self.model.minimize or "", 0.0)}, q)
            if self.model.kind in (Kind.STATES, Kind.CAPACITY):
                mission = maintained(self.model, taken)
                performance = expected_level(mission.levels, mission.distribution()[:, 0])
            plan = {name: action.name for name, action in taken.items()}
            plans.append(
                Plan(plan=plan, reliability=r, unreliability=q, used=used, expected_performance=performance, **costs)
            )
        return plans

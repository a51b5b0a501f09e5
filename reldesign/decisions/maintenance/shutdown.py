"""Maintenance as a slot-and-choice problem: at most one action for each component."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.base.exact import from_computed
from reldesign.components.component import Action, Component, Spending
from reldesign.components.distributions import component_distribution, worst_distribution
from reldesign.components.failures import expected_failures
from reldesign.decisions.core.constraints import constrained, constraints_on
from reldesign.decisions.core.decision import Candidate, Decision, Describe, idle_limits
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.on_demand import Traced, solve_task
from reldesign.decisions.core.plans import Plan, check_plannable
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.slots import Offered, task_of
from reldesign.decisions.core.solving import Solved
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.core.worth import with_total
from reldesign.decisions.maintenance.crews import Crews
from reldesign.evaluation.core.circumstances import circumstances
from reldesign.evaluation.core.costs import OWN_FAILURES, with_risks
from reldesign.evaluation.core.designs import (
    Counts,
    all_under_policy,
    assumed_design,
    design_of,
    spent_on,
    stated_counts,
    under_policy,
)
from reldesign.evaluation.core.measures import Performance, losses_of, production_figures
from reldesign.evaluation.core.mission import maintained, outcomes
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.evaluation.outputs import expected_level
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Distribution, side_by_side, stacked
from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import Plant, resource_called
from reldesign.model.question import Question
from reldesign.solvers.packing import Shares
from reldesign.solvers.problem import Picks
from reldesign.subsystems.subsystem import Installed, Subsystem

_PICKS_AT_ONCE = 2_000_000


def _before_and_after(component: Component) -> list[Component]:
    return [component, *map(component.after, component.actions)]


def actions_taken(task: Task, picks: Picks) -> dict[str, Action]:
    return {name: action for name, action in zip(task.plant.components, task.labels(picks), strict=True) if action}


@dataclass(frozen=True, kw_only=True, eq=False)
class Shutdown(Decision):
    """Choice 0 of each component is to leave it alone, and choice i is its i-th action."""

    noun = "plan"
    decides = "actions"

    counts: dict[str, Counts]  # the design, which stays as it is
    duration: str | None  # the resource that is the actions' time
    shares: dict[Picks, Shares] = field(default_factory=dict)  # among the crews, of each plan that is known to fit

    @classmethod
    def of(cls, plant: Plant, question: Question) -> Self:
        check_plannable(plant, question)
        counts = {name: stated_counts(plant, name) for name in plant.components}
        parts = all_under_policy(plant, counts, plant.policy)
        notes = idle_limits(plant, question, plant.action_resources, "action") + assumed_design(plant, is_shown=True)
        resources = plant.action_resources
        if question.minimize and (question.trip_cost or any(part.failure_cost for part in parts.values())):
            question = with_total(question, resources)
            resources = [*resources, question.total or ""]
        counted = {name: (part, [sum(counts[name])]) for name, part in parts.items()}
        return cls(
            plant=plant,
            question=question,
            parts=parts,
            counts=counts,
            resources=resources,
            duration=resource_called("time", plant.action_resources),
            constraints=constraints_on(question, cls.decides, notes),
            at=circumstances(plant, counted),
            reckoning=Reckoning.of(plant, question, counted),
            notes=notes,
        )

    def _distribution(self, name: str, plant: Plant, at: Circumstances) -> Distribution:
        """Return the component's distribution under each choice, as it is in this plant."""
        states = _before_and_after(under_policy(plant, name, self.counts[name], plant.policy))
        counts = np.array([self.counts[name]])
        algebra = self.algebra
        if at.weights is not None and any(state.timed for state in states):
            return stacked([component_distribution(state, counts, algebra, at) for state in states])
        return side_by_side([component_distribution(state, counts, algebra, at.last) for state in states])

    def _own_costs(self, name: str, state: Component) -> dict[str, float]:
        """Return the cost of a component's own failures and trips, in the state that the shutdown leaves it in."""
        installed = list(zip(state.options, self.counts[name], strict=True))
        costs = {}
        if state.failure_cost:
            failures = sum(expected_failures(state, option, count, self.at) for option, count in installed)
            costs[OWN_FAILURES] = state.failure_cost * failures
        if self.question.trip_cost:
            costs[TRIPS] = self.question.trip_cost * float(sum(option.use(TRIPS, count) for option, count in installed))
        return costs

    def _spending(self, name: str) -> list[Spending]:
        """Return what each choice uses, with what it adds to any total cost."""
        part = self.parts[name]
        choices = [Spending("", {}), *part.actions]
        if not (total := self.question.total):
            return choices
        own = [from_computed(sum(self._own_costs(name, state).values())) for state in _before_and_after(part)]
        minimised = self.question.minimize or ""
        return [
            Spending(x.name, x.uses | {total: x.use(minimised) + cost}) for x, cost in zip(choices, own, strict=True)
        ]

    def _installed_in(self, name: str, plant: Plant) -> list[Installed]:
        counts = self.counts[name]
        part = self.parts[name] if plant is self.plant else under_policy(plant, name, counts, plant.policy)
        return [Installed(state, counts) for state in _before_and_after(part)]

    def on_offer(self, name: str) -> Iterator[Installed]:
        part = self.parts[name]
        yield Installed(part, self.counts[name])
        yield from (Installed(part.after(action), self.counts[name]) for action in part.actions)

    def _choices(self, subsystem: Subsystem, name: str, scaling: IntegerScaling, goal: Goal) -> Choices | Offered:
        part = self.parts[name]
        uses = np.array(list(map(scaling.uses, self._spending(name))))
        labels = [None, *part.actions]
        if not subsystem.is_lone:
            return Offered(uses, labels, (), partial(self._installed_in, name))
        reckoned = worst = None
        with self.caveats.of(self.plant, name, self.at):
            if self.varied and name in self.varied.batches:
                distribution = self.varied.distribution(name, partial(self._distribution, name))
            else:
                distribution = self._distribution(name, self.plant, self.at)
            if self.reckoning:
                reckoned = self.reckoning.of_choices(subsystem, list(self.on_offer(name)), distribution.levels)
        if not goal.ceiling:
            counts = np.array([self.counts[name]])
            worst = side_by_side(
                [worst_distribution(x, counts, self.algebra, self.at) for x in _before_and_after(part)]
            )
        return Choices(distribution, uses, labels, worst, reckoned=reckoned)

    def task(self, goal: Goal) -> Task:
        """List the choices. With crews, the limit on time is that of all their hours together."""
        budgets = dict(goal.also_bounding(goal.minimize).budgets)
        if self.question.crews and self.duration in goal.budgets:
            budgets[self.duration] *= self.question.crews
        actions = (choice for name in self.parts for choice in self._spending(name))
        scaling = IntegerScaling.of(self.resources, ((action, 1) for action in actions), budgets)
        choices = {
            part: self._choices(subsystem, name, scaling, goal)
            for subsystem in self.partition.subsystems
            for part, name in zip(subsystem.members, subsystem.names, strict=True)
        }
        task = task_of(self, scaling, scaling.limits(budgets), choices, pools={}).at_the_prices(self.question, goal)
        return constrained(task, self.constraints, self.decides)

    def _crews(self, task: Task, goal: Goal, spared: str | None) -> Crews | None:
        """Return the crews that share the work, if any. `spared` is the resource that is minimised or traded."""
        crews = self.question.crews
        if not (crews and self.duration):
            return None
        if spared == self.duration and crews > 1:
            raise self.plant.error(refusals.TIME_WITH_CREWS.message(), "crews")
        return Crews.of(task, crews, self.duration, goal.budgets.get(self.duration), self.shares)

    def solve(self, goal: Goal, solver: str, keep: int) -> Solved:
        task = self.task(goal)
        crews = self._crews(task, goal, goal.minimize)
        return crews.solve(task, goal, solver, keep) if crews else solve_task(task, goal, solver, keep)

    def efficient(self, goal: Goal, resource: str, trace: Callable[[Task], Traced]) -> tuple[Task, Traced]:
        task = self.task(goal.also_bounding(resource))
        crews = self._crews(task, goal, resource)
        return task, crews.frontier(task, trace) if crews else trace(task)

    def _chances(self, task: Task, designs: Any) -> Floats:
        """Return the system's, as [level, plan]."""
        rows = np.array(designs)
        task.compute(rows)
        blocks = np.array_split(rows, 1 + rows.size // _PICKS_AT_ONCE)
        return np.concatenate([task.distributions(block) for block in blocks if len(block)], axis=1)

    def risks(self, task: Task, designs: Any) -> Floats:
        """Return [unreliability, reliability] for each plan."""
        return np.minimum(outcomes(self.plant, task.levels) @ self._chances(task, designs), 1.0)

    def _performance(self, plan: dict[str, str], task: Task, chances: Floats) -> float | None:
        if self.plant.kind not in (Kind.STATES, Kind.CAPACITY):
            return None
        if self.question.maximize == "performance":  # the task then has every level, and any samples
            return expected_level(task.levels, chances)
        mission = maintained(self.plant, plan)
        return expected_level(mission.levels, mission.distribution()[:, 0])

    def plans(self, task: Task, designs: Sequence[Picks]) -> list[Plan]:
        plans = []
        by_plan = self._chances(task, designs)
        risks_by_plan = np.minimum(outcomes(self.plant, task.levels) @ by_plan, 1.0).T.tolist()
        for picks, chances, (unreliability, reliability) in zip(designs, by_plan.T, risks_by_plan, strict=True):
            taken = actions_taken(task, picks)
            plan = {name: action.name for name, action in taken.items()}
            used = spent_on(taken.values(), self.plant.action_resources)
            spent = {"actions": used.get(self.question.minimize or "", 0.0)}
            if self.question.total:
                states = {name: part.after(taken[name]) if name in taken else part for name, part in self.parts.items()}
                costs = list(map(self._own_costs, states, states.values()))
                for kind in (OWN_FAILURES, TRIPS):
                    if own := [each[kind] for each in costs if kind in each]:
                        spent[kind] = math.fsum(own)
            has_total = self.question.prices or self.question.total
            losses = losses_of(self.plant, task.levels, chances)
            risks = task.risk_costs(self.question, picks, losses)
            plans.append(
                Plan(
                    plan=plan,
                    reliability=reliability,
                    unreliability=unreliability,
                    used=used,
                    expected_performance=self._performance(plan, task, chances),
                    performance=Performance.of(self.question, task.levels, losses),
                    **production_figures(self.plant, losses),
                    **(with_risks(spent, risks) if has_total else {}),
                )
            )
        return plans

    def describer(self, task: Task) -> Describe:
        design = design_of(self.plant, self.counts)
        return lambda designs: [
            Candidate(design=design, **{key: value for key, value in vars(plan).items() if key != "programme"})
            for plan in self.plans(task, designs)
        ]


def broken_by_plan(question: Question, plan: Mapping[str, str]) -> list[str]:
    """Return the constraints that a plan breaks."""
    taken = {name: {action: 1} for name, action in plan.items()}
    return [each.text for each in constraints_on(question, Shutdown.decides, []) if each.slack(taken) < 0]

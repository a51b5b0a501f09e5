"""A model's question, held so that it can be put again."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reldesign.base import clock
from reldesign.decisions.core.decision import Decision, Posed
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.sampled import over_samples
from reldesign.decisions.core.task import Task
from reldesign.decisions.core.verdict import solve_as_asked, standing_of
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.explain.alternatives import MOST_CHANGES, Alternative, Found, OtherPlan, in_period
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.problem import Picks


class Limit(NamedTuple):
    """The most of a resource in one period, counted from 1; or, for period 0, in all."""

    resource: str
    period: int
    most: Fraction

    @property
    def name(self) -> str:
        return in_period(self.resource, self.period) if self.period else self.resource


def pose(plant: Plant, question: Question, command: str) -> Posed:
    """A reliability that is to be decided is taken from its grid, since on a range nothing is second best."""
    if command == "optimize":
        return Redundancy.of(plant, question)
    if not question.periods:
        return Shutdown.of(plant, question)
    from reldesign.decisions.programme.shutdowns import Shutdowns

    return Shutdowns.of(plant, question)


def describe(decision: Decision, task: Task, designs: Sequence[Picks]) -> list[Alternative]:
    """Put designs or plans in the model's words, even if the time is up."""
    with clock.unlimited():
        if isinstance(decision, Shutdown):
            return [OtherPlan(**vars(plan)) for plan in decision.plans(task, designs)]
        return list(decision.describer(task)(designs))


def find_best(decision: Decision, request: Request) -> Found:
    solved, goal = solve_as_asked(decision, replace(request, top=None))
    if not (solved.task and solved.designs):
        return Found(None, solved.proven)
    if not goal.minimize and solved.hazards[0] > goal.ceiling:
        return Found(None, solved.proven and solved.bound > goal.ceiling)
    return Found(describe(decision, solved.task, solved.designs[:1])[0], solved.is_optimal(goal))


def _find_best_programme(shutdowns: Any, request: Request) -> Found:
    from reldesign.decisions.programme.describing import described
    from reldesign.solvers.programme.solve import best_programmes
    from reldesign.solvers.programme.trimming import without_idle_actions

    programme = shutdowns.programme(shutdowns.demands)
    outcome = best_programmes(programme, request.solver, 1, request.gap or 0.0)
    if not outcome.designs:
        return Found(None, outcome.proven)
    grid = np.array(outcome.designs[0], np.int16).reshape(programme.costs.shape[:2])
    with suppress(clock.Stopped), clock.with_grace():
        grid = without_idle_actions(programme, grid)
    with clock.unlimited():
        plan = described(shutdowns, grid)
    loss = plan.unreliability if plan.total_cost is None else plan.total_cost
    standing = standing_of(loss, outcome, is_amount=plan.total_cost is not None)
    return Found(OtherPlan(**vars(plan)), standing.is_optimal)


@dataclass(frozen=True)
class Inquiry:
    """The request's command is "optimize" or "maintain"."""

    plant: Plant
    question: Question
    request: Request

    @property
    def is_of_designs(self) -> bool:
        return self.request.command == "optimize"

    @property
    def is_of_programmes(self) -> bool:
        return not self.is_of_designs and self.question.periods is not None

    @cached_property
    def posed(self) -> Posed:
        request = self.request
        with clock.unlimited():
            posed = pose(self.plant, self.question, request.command)
            return posed if request.samples is None else over_samples(posed, request.samples, request.seed)

    @property
    def open_names(self) -> list[str]:
        """The components and pools that have a choice."""
        components = self.plant.components.items()
        if not self.is_of_designs:
            return [name for name, part in components if part.actions]
        pools = [name for name, pool in self.plant.pools.items() if len(pool.sizes) > 1]
        return [name for name, part in components if part.has_choice or part.has_policy] + pools

    @property
    def limits(self) -> list[Limit]:
        """Those on the resources that the decision spends."""
        limits = [Limit(name, 0, most) for name, most in self.question.budgets.items()]
        if self.is_of_programmes and self.question.periods:
            for name, amounts in self.question.periods.budgets.items():
                limits += [Limit(name, period, most) for period, most in enumerate(amounts, 1)]
        spent = self.plant.unit_resources if self.is_of_designs else self.plant.action_resources
        limits = [limit for limit in limits if limit.resource in spent]
        if self.is_of_designs and self.question.max_changes is not None:
            limits.append(Limit(MOST_CHANGES, 0, Fraction(self.question.max_changes)))
        return limits

    @property
    def ceiling(self) -> float:
        """The most hazard that meets the target."""
        return Goal.of(self.question).ceiling

    def with_limit(self, limit: Limit) -> "Inquiry":
        question = self.question
        if limit.resource == MOST_CHANGES:
            return replace(self, question=replace(question, max_changes=min(int(limit.most), len(self.open_names))))
        if limit.period and question.periods:
            amounts = list(question.periods.budgets[limit.resource])
            amounts[limit.period - 1] = limit.most
            periods = replace(question.periods, budgets=question.periods.budgets | {limit.resource: tuple(amounts)})
            return replace(self, question=replace(question, periods=periods))
        return replace(self, question=replace(question, budgets=question.budgets | {limit.resource: limit.most}))

    def find_best(self) -> Found:
        if isinstance(self.posed, Decision):
            return find_best(self.posed, self.request)
        return _find_best_programme(self.posed, self.request)

"""Designs as results show them. A frontier has thousands that differ little, so each choice is put in words once."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.task import Task
from reldesign.decisions.design.changes import Present
from reldesign.evaluation.core.costs import design_costs, own_costs
from reldesign.evaluation.core.designs import (
    Amounts,
    Counts,
    Design,
    Policy,
    design_of,
    own_use,
    policy_of,
    totalled,
)
from reldesign.evaluation.core.duty import Duty, duty_of
from reldesign.evaluation.core.measures import Performance, losses_of, production_figures
from reldesign.evaluation.core.mission import Mission, outcomes
from reldesign.evaluation.outputs import expected_level
from reldesign.laws.law import Kind
from reldesign.model.question import Question
from reldesign.solvers.problem import Picks


def units_and_policies(task: Task, slot: int, pick: int) -> tuple[dict[str, Counts], dict[str, PolicyValue]]:
    """Return what one choice of a slot decides: the units of its components, and their policies and pools."""
    counts = {}
    policies: dict[str, PolicyValue] = {}
    for part, own in task.decided_in(slot, pick):
        name = task.plant.structure.names[part]
        choices = task.choices[part]
        counts[name] = tuple(choices.labels[own].tolist())
        if choices.policies and (policy := choices.policies[own]) is not None:
            policies[name] = policy
    return counts, policies | task.pool_sizes(slot, pick)


def decided(task: Task, picks: Picks) -> tuple[dict[str, Counts], dict[str, PolicyValue]]:
    """Return the units of each component's options, and the policies."""
    chosen = [units_and_policies(task, index, pick) for index, pick in enumerate(picks)]
    counts = {name: own for each, _ in chosen for name, own in each.items()}
    policies = {name: policy for _, each in chosen for name, policy in each.items()}
    return {name: counts[name] for name in task.plant.components}, policies


class _Part(NamedTuple):
    design: Design
    policy: Policy | None
    duty: dict[str, Duty]
    use: Amounts
    costs: Amounts


class Describer:
    """It evaluates designs on the structure itself, and adds up their resources exactly."""

    def __init__(self, task: Task, question: Question) -> None:
        self.task = task
        self.plant = task.plant
        self.question = question
        self.part = cache(self._part)
        self.present = None if question.max_changes is None else Present.of(self.plant)

    def _part(self, index: int, pick: int) -> _Part:
        counts, policies = units_and_policies(self.task, index, pick)
        return _Part(
            design_of(self.plant, counts),
            policy_of(self.plant, counts, policies),
            duty_of(self.plant, counts, policies) or {},
            [use for name, own in counts.items() for use in own_use(self.plant, name, own, policies)],
            [x for name, own in counts.items() for x in own_costs(self.plant, self.question, name, own, policies)],
        )

    def _performance(self, picks: Picks, chances: Floats) -> float | None:
        if self.plant.kind == Kind.CAPACITY and self.question.maximize != "performance":
            counts, policies = decided(self.task, picks)
            # The task merges the outputs above the demand.
            mission = Mission(self.plant, counts, policies=policies, most_states=limits.QUICK_STATES)
            return expected_level(mission.levels, mission.distribution()[:, 0])
        return expected_level(self.task.levels, chances) if self.plant.kind in (Kind.STATES, Kind.CAPACITY) else None

    def _candidate(self, picks: Picks, chances: Floats, unreliability: float, reliability: float) -> Candidate:
        designs, policies, duties, uses, costs = zip(*map(self.part, range(len(picks)), picks), strict=True)
        policies = tuple(each for each in policies if each is not None)
        losses = losses_of(self.plant, self.task.levels, chances)
        risks = self.task.risk_costs(self.question, picks, losses)
        # The maps are copied, since the parts are shared between candidates.
        design: Design = {name: x if isinstance(x, int) else dict(x) for own in designs for name, x in own.items()}
        policy = {name: dict(x) for own in policies for name, x in own.items()} if policies else None
        return Candidate(
            design=design,
            policy=policy,
            changes=self.present.changes_to(design, policy) if self.present else None,
            duty={name: x.copy() for own in duties for name, x in own.items()} or None,
            reliability=reliability,
            unreliability=unreliability,
            used={x: y for x, y in totalled(self.plant.unit_resources, uses).items() if x != self.question.total},
            expected_performance=self._performance(picks, chances),
            performance=Performance.of(self.question, self.task.levels, losses),
            **production_figures(self.plant, losses),
            **design_costs(self.question, costs, risks, self.question.total is not None),
        )

    def __call__(self, designs: Sequence[Picks]) -> list[Candidate]:
        chances = self.task.distributions(designs)
        risks = (outcomes(self.plant, self.task.levels) @ chances).clip(max=1.0).T.tolist()
        return [
            self._candidate(picks, column, *risk) for picks, column, risk in zip(designs, chances.T, risks, strict=True)
        ]

"""Designs as results show them. A frontier has thousands that differ little, so each choice is put in words once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from reldesign.decisions.core.task import Task
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.evaluation.core.designs import (
    Design,
    Policy,
    design_costs,
    design_of,
    own_costs,
    own_use,
    policy_of,
    totalled,
)
from reldesign.evaluation.core.mission import Mission, outcomes
from reldesign.evaluation.outputs import expected_level
from reldesign.laws.law import Kind
from reldesign.model.consistency import resources
from reldesign.results import OPTIONAL, Record
from reldesign.solvers.problem import Picks


@dataclass(frozen=True, kw_only=True)
class Candidate(Record):
    design: Design
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    plan: dict[str, str] | None = field(default=None, metadata=OPTIONAL)  # on the frontier of a shutdown
    proven: bool | None = field(default=None, metadata=OPTIONAL)  # on a frontier: the best design for its amount


class _Part(NamedTuple):
    design: Design
    policy: Policy | None
    use: list[tuple[str, Fraction]]
    costs: list[tuple[str, Fraction]]


class Describer:
    def __init__(self, decision: Redundancy, task: Task) -> None:
        self.decision, self.task, self.model, self.names = decision, task, decision.model, list(decision.parts)
        self.resources, self.part = resources(self.model.components.values()), cache(self._part)

    def _part(self, index: int, pick: int) -> _Part:
        model, name, choice = self.model, self.names[index], self.task.choices[index]
        counts, policy = tuple(choice.labels[pick].tolist()), choice.policies[pick] if choice.policies else None
        policies = {} if policy is None else {name: policy}
        amounts = own_use(model, name, counts, policies), own_costs(model, name, counts, policies)
        return _Part(design_of(model, {name: counts}), policy_of(model, {name: counts}, policies), *amounts)

    def __call__(self, designs: Sequence[Picks]) -> list[Candidate]:
        """Evaluate the designs on the structure itself, and add up their resources as decimals."""
        model, levels = self.model, self.task.system.levels(self.task.system.root)
        chances, found = self.task.distributions(designs), []
        risks = (outcomes(model, levels) @ chances).clip(max=1.0).T.tolist()
        for picks, column, (q, r) in zip(designs, chances.T, risks, strict=True):
            performance = None
            if model.kind == Kind.CAPACITY and model.maximize == "reliability":
                counts, policies = self.decision.decided(self.task, picks)
                mission = Mission(model, counts, policies=policies)  # the task merges the outputs above the demand
                performance = expected_level(mission.levels, mission.distribution()[:, 0])
            elif model.kind in (Kind.STATES, Kind.CAPACITY):
                performance = expected_level(levels, column)
            units, policy, uses, costs = zip(*map(self.part, range(len(picks)), picks), strict=True)
            decided = [each for each in policy if each is not None]
            found.append(
                Candidate(
                    design={name: x if isinstance(x, int) else dict(x) for one in units for name, x in one.items()},
                    reliability=r,
                    unreliability=q,
                    used=totalled(self.resources, uses),
                    policy={name: dict(x) for one in decided for name, x in one.items()} if decided else None,
                    **design_costs(model, costs, q),
                    expected_performance=performance,
                )
            )
        return found

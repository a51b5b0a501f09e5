"""A decision in which one component or pool may not be settled as it was."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from reldesign.base.arrays import Bools
from reldesign.decisions.core.constraints import SideRow, with_rows
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.task import Task
from reldesign.decisions.design.redundancy import Listing, Redundancy
from reldesign.decisions.explain.alternatives import Alternative, OtherPlan
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.decisions.robust import Robust
from reldesign.evaluation.core.designs import policy_of

Settled = Alternative | Robust  # of which only the design and the policy, or the plan, is read


def is_as_in(decision: Settled, task: Task, number: int) -> Bools:
    """Say of each of a component's own choices whether it is the one that the decision makes."""
    name = task.plant.structure.names[number]
    choices = task.choices[number]
    if decision.plan is not None:
        return np.array([(action and action.name) == decision.plan.get(name) for action in choices.labels])
    assert not isinstance(decision, OtherPlan) and decision.design is not None
    component = task.plant.components[name]
    units = decision.design.get(name, component.least)
    counts = (units,) if isinstance(units, int) else tuple(units.get(option.name, 0) for option in component.options)
    same = (choices.labels == counts).all(axis=1)
    if component.has_policy:
        for pick in np.flatnonzero(same).tolist():
            own = choices.policies[pick]
            policy = policy_of(task.plant, {name: counts}, {} if own is None else {name: own}) or {}
            same[pick] = policy.get(name) == (decision.policy or {}).get(name)
    return same


def _barred_choices(decision: Settled, task: Task, name: str) -> tuple[int, Any]:
    """Return the slot that settles a component or a pool, and which of its choices do so as the decision does."""
    if name in task.plant.components:
        number = task.plant.structure.names.index(name)
        return task.in_its_slot(number, is_as_in(decision, task, number).astype(float))
    assert not isinstance(decision, OtherPlan) and decision.policy
    (size,) = decision.policy[name].values()
    group = next(group for group in task.together if name in group.sizes)
    return group.lead, [group.pool_sizes(setting)[name] == size for setting in range(len(group.picks))]


def with_bar(task: Task, decision: Settled, name: str) -> Task:
    """Add a resource of which there is none, and which only the barred choices use."""
    slot, is_barred = _barred_choices(decision, task, name)
    barred = with_rows(task, [SideRow(f"{name} otherwise", {}, 0.0)])
    barred.choices[slot].uses[:, -1] = is_barred
    return barred


@dataclass(frozen=True, kw_only=True, eq=False)
class _OtherRedundancy(Redundancy):
    best: Settled
    name: str

    def listing(self, goal: Goal, keep: int, *limits: float) -> Listing:
        """One more mix is kept, since those that only the barred one beats are now wanted."""
        listed = super().listing(goal, keep + 1, *limits)
        return listed._replace(task=with_bar(listed.task, self.best, self.name))


@dataclass(frozen=True, kw_only=True, eq=False)
class _OtherShutdown(Shutdown):
    best: Settled
    name: str

    def task(self, goal: Goal) -> Task:
        return with_bar(super().task(goal), self.best, self.name)


def settling_otherwise(decision: Decision, best: Settled, name: str) -> Decision:
    kind = _OtherRedundancy if isinstance(decision, Redundancy) else _OtherShutdown
    return kind(**{each.name: getattr(decision, each.name) for each in fields(decision)}, best=best, name=name)

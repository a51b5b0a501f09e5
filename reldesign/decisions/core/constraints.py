"""Constraints as further resources, so that no solver need know of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.words import listing
from reldesign.decisions.core.scaling import IntegerScaling, Scale
from reldesign.decisions.core.task import Task
from reldesign.model.keys.constraints import Constraint, Row
from reldesign.model.question import Question


class SideRow(NamedTuple):
    """Some components' own choices each add something, and the sum has a most."""

    name: str
    adds: Mapping[int, Floats]
    most: float


class Slack(TypedDict):
    constraint: str
    slack: float
    binds: bool


def constraints_on(question: Question, kind: str, notes: list[str]) -> list[Constraint]:
    """Return those that bear on "options" or on "actions", and note the others."""
    if others := [repr(each.text) for each in question.constraints if kind not in each.kinds]:
        notes.append(f"The constraint {listing(others)} names no {kind}, so it has no effect here.")
    return [each for each in question.constraints if kind in each.kinds]


def with_rows(task: Task, rows: Sequence[SideRow]) -> Task:
    """Add a resource for each row. A component's least is taken off what it adds, so that no amount is negative."""
    if not rows:
        return task
    columns = [np.zeros((len(choice.uses), len(rows))) for choice in task.choices]
    limits = []
    for number, row in enumerate(rows):
        left = row.most
        for index, own in row.adds.items():
            slot, adds = task.in_its_slot(index, own)
            columns[slot][:, number] += adds - adds.min()
            left -= adds.min()
        if left < 0:  # nothing keeps the row, so every design must break its limit of 0
            columns[0][:, number] += 1
        limits.append(max(left, 0.0))
    choices = [replace(x, uses=np.hstack([x.uses, more])) for x, more in zip(task.choices, columns, strict=True)]
    names = [f"{row.name} ({number})" for number, row in enumerate(rows, len(task.limits))]
    scaling = IntegerScaling([*task.scaling.names, *names], [*task.scaling.scales, *[Scale()] * len(rows)])
    return replace(task, choices=choices, scaling=scaling, limits=np.append(task.limits, limits))


def _adds(task: Task, row: Row, name: str, index: int, kind: str) -> Floats:
    """Return what each choice of one component adds to a constraint."""
    component = task.plant.components[name]
    if kind == "actions":
        return np.array([0, *row.of(name, [action.name for action in component.actions])], dtype=float)
    weights = np.array(row.of(name, [option.name for option in component.options]), dtype=float)
    return task.choices[index].labels @ weights


def constrained(task: Task, constraints: Sequence[Constraint], kind: str) -> Task:
    if not constraints:
        return task
    numbers = {name: index for index, name in enumerate(task.plant.components)}
    rows = []
    for constraint in constraints:
        for row in constraint.rows:
            adds = {numbers[name]: _adds(task, row, name, numbers[name], kind) for name, _ in row.terms}
            rows.append(SideRow(constraint.text, adds, float(row.most)))
    return with_rows(task, rows)


def constraint_slacks(constraints: Sequence[Constraint], taken: Mapping[str, Mapping[str, int]]) -> list[Slack] | None:
    slacks = [(each.text, each.slack(taken)) for each in constraints]
    return [Slack(constraint=text, slack=slack, binds=not slack) for text, slack in slacks] or None

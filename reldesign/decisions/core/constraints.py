"""Constraints as further resources, and the fewest of them that conflict."""

import copy
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import Stopped
from reldesign.base.words import amount, listing
from reldesign.decisions.core.scaling import IntegerScaling, Scale
from reldesign.decisions.core.solving import Decision
from reldesign.decisions.core.task import Question, Task
from reldesign.errors import InputError
from reldesign.model.keys.constraints import Constraint
from reldesign.model.model import Model

Rule = tuple[str, Mapping[int, Floats], float]  # its name, what each choice of some components adds, and the most
_SUBSETS = 300  # smaller sets that are tried, once one is known from which nothing can be dropped


def constraints_on(model: Model, kind: str, notes: list[str]) -> list[Constraint]:
    """`kind` is "options" for a design, or "actions" for a plan."""
    if others := [repr(each.text) for each in model.constraints if kind not in each.kinds]:
        notes.append(f"The constraint {listing(others)} names no {kind}, so it has no effect here.")
    return [each for each in model.constraints if kind in each.kinds]


def with_rules(task: Task, rules: Sequence[Rule]) -> Task:
    """Each component's least is taken off what it adds, so that no amount is negative."""
    if not rules:
        return task
    columns, most = [np.zeros((len(choice.uses), len(rules))) for choice in task.choices], []
    for number, (_, adds, limit) in enumerate(rules):
        for index, each in adds.items():
            columns[index][:, number] = each - each.min()
            limit -= each.min()
        columns[0][:, number] += limit < 0
        most.append(max(limit, 0.0))
    choices = [replace(x, uses=np.hstack([x.uses, more])) for x, more in zip(task.choices, columns, strict=True)]
    names = [f"{name} ({number})" for number, (name, _, _) in enumerate(rules, len(task.limits))]
    scaling = IntegerScaling([*task.scaling.names, *names], [*task.scaling.scales, *[Scale()] * len(rules)])
    return replace(task, choices=choices, scaling=scaling, limits=np.append(task.limits, most))


def constrained(task: Task, constraints: Sequence[Constraint], kind: str) -> Task:
    rules, numbers = [], {name: index for index, name in enumerate(task.model.components)} if constraints else {}
    for constraint in constraints:
        for row in constraint.rows:
            adds = {}
            for name in {name for name, _ in row.terms}:
                each = np.array(row.of(name, [x.name for x in getattr(task.model.components[name], kind)]), dtype=float)
                adds[numbers[name]] = (
                    np.append(0.0, each) if kind == "actions" else task.choices[numbers[name]].labels @ each
                )
            rules.append((constraint.text, adds, float(row.most)))
    return with_rules(task, rules)


def standing(constraints: Sequence[Constraint], taken: Mapping[str, Mapping[str, int]]) -> list[dict[str, Any]] | None:
    slacks = [each.slack(taken) for each in constraints]
    return [
        {"constraint": x.text, "slack": slack, "binds": not slack} for x, slack in zip(constraints, slacks, strict=True)
    ] or None


def conflict(decision: Decision, question: Question) -> list[str]:
    """Return constraints, limits and perhaps the target that nothing keeps together, and as few as can be found."""
    held = {name: most for name, most in question.limits.items() if name in decision.resources}
    items: list[Any] = [*decision.constraints, *held, *[None] * (question.ceiling < math.inf)]

    def conflicts(kept: Sequence[int]) -> bool:
        chosen, fewer = [items[index] for index in kept], copy.copy(decision)
        fewer.constraints = [x for x in chosen if isinstance(x, Constraint)]
        with suppress(InputError):  # without some limit, nothing may bound the units
            asked = Question({x: held[x] for x in chosen if isinstance(x, str)})
            solved = fewer.solve(asked.also_bounding(question.minimize), "auto", 1)
            return solved.proven and not (
                solved.designs and (None not in chosen or solved.hazards[0] <= question.ceiling)
            )
        return False

    needed = list(range(len(items)))
    with suppress(Stopped):
        for index in reversed(range(len(items))):
            if conflicts(rest := [other for other in needed if other != index]):
                needed = rest
        sizes = [size for size in range(1, len(needed)) if math.comb(len(items), size) <= _SUBSETS]
        subsets = (x for size in sizes for x in combinations(range(len(items)), size) if not set(x) <= set(needed))
        needed = list(next(filter(conflicts, subsets), needed))
    chosen = [items[index] for index in needed]
    return [
        "the target" if x is None else f"limits.{x} = {amount(held[x])}" if isinstance(x, str) else x.text
        for x in chosen
    ]

"""One design or plan for several scenarios: it keeps the limits of each, and is judged by their worst or their mean."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.exact import ZERO
from reldesign.components.component import Component
from reldesign.decisions.core.answers import answer
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import design_of, policy_of
from reldesign.evaluation.core.worlds import Worlds
from reldesign.model.model import Model, failure_price


def _shared(model: Model, planning: bool) -> dict[str, Any]:
    """What every scenario must agree on, for one decision to mean the same in each."""
    parts = model.components.values()
    return {
        "structure": model.structure,
        "kind of system": (model.kind, model.top),
        "demand": model.demand,
        "crews": model.crews,
        "question": (model.maximize, model.minimize, model.max_unreliability, failure_price(model)),
        "options": [[(x.name, x.policies, x.most) for x in part.options] for part in parts],
        "actions": [[x.name for x in part.actions] for part in parts] if planning else None,
        "design": ([part.least for part in parts], model.design, model.policy) if planning else None,
    }


def check_scenarios(models: Mapping[str, Model], planning: bool, worst: bool) -> None:
    (first, model), *others = models.items()
    agreed = _shared(model, planning)
    for name, other in others:
        for what in (what for what, x in _shared(other, planning).items() if x != agreed[what]):
            raise InputError(
                f"{name!r} differs from {first!r} in its {what}, which is not supported. Vary laws, amounts and limits."
            )
    unsupported = {
        "measure: mean": worst and any(each.measure == "mean" for each in models.values()),
        "a price of failure": worst and failure_price(model) is not None,
        "maximize: performance": model.maximize == "performance",
        "a target of 1": model.max_unreliability == 0,
    }
    for what in (what for what, found in unsupported.items() if found):
        raise InputError(
            f"{'worst' if worst else 'mean'} with {what} is not supported. Compare the scenarios without robust."
        )


def _joined(each: Mapping[str, Any], planning: bool) -> Any:
    """Return the first scenario's decision, with a resource for each other way in which a scenario counts one."""
    key, joint = "actions" if planning else "options", copy.copy(next(iter(each.values())))
    columns: dict[tuple[str, tuple[Any, ...]], str] = {}
    limits: dict[str, Fraction] = {}
    for scenario, decision in each.items():
        for resource in decision.resources:
            uses = tuple(x.uses.get(resource, ZERO) for part in decision.parts.values() for x in getattr(part, key))
            own = not any(resource == other for other, _ in columns)
            name = columns.setdefault((resource, uses), resource if own else f"{resource} in {scenario}")
            if resource == joint.model.minimize and name != resource:
                raise InputError(
                    f"minimising {resource} is not supported where the scenarios differ in it. Limit it instead."
                )
            if name != resource and joint.model.crews and resource == getattr(joint, "duration", None):
                raise InputError(
                    "crews are not supported where the scenarios differ in the actions' times. Use the longest."
                )
            if resource in decision.model.budgets:
                limits[name] = min(decision.model.budgets[resource], limits.get(name, decision.model.budgets[resource]))
    amounts = iter(
        [
            {name: uses[row] for (_, uses), name in columns.items()}
            for row in range(sum(len(getattr(x, key)) for x in joint.parts.values()))
        ]
    )

    def merged(name: str, part: Component) -> Component:
        part = replace(part, **{key: tuple(replace(x, uses=next(amounts)) for x in getattr(part, key))})  # type: ignore[arg-type]
        if planning:
            return part
        alike = [decision.parts[name] for decision in each.values()]
        least, most = max(x.least for x in alike), min((x.most for x in alike if x.most is not None), default=None)
        if most is not None and most < least:
            raise InputError(f"no number of units of {name!r} is allowed in every scenario. Widen their ranges.")
        return replace(part, least=least, most=most, mixing=all(x.mixing for x in alike))

    joint.parts = {name: merged(name, part) for name, part in joint.parts.items()}
    joint.resources, joint.model = list(columns.values()), copy.copy(joint.model)
    joint.model.budgets = limits
    every = [constraint for decision in each.values() for constraint in decision.constraints]
    joint.constraints = [constraint for index, constraint in enumerate(every) if constraint not in every[:index]]
    return joint


def robust_decision(
    models: Mapping[str, Model],
    planning: bool,
    worst: bool,
    weights: Sequence[float],
    solver: str,
    time_limit: float | None,
    gap: float | None,
) -> dict[str, Any]:
    """Return the status and its bound; and the design and its policy, or the plan."""
    each: dict[str, Any] = {name: (Shutdown if planning else Redundancy)(model) for name, model in models.items()}
    joint, batches = _joined(each, planning), [(decision.model, decision.at) for decision in each.values()]
    shares = [
        weight * (np.ones(1) if at.weights is None else at.weights)
        for weight, (_, at) in zip(weights, batches, strict=True)
    ]
    # A scenario of no weight has only its limits to say.
    batches, shares = list(compress(batches, weights)), list(compress(shares, weights))
    joint.worlds = Worlds(np.concatenate(shares), dict.fromkeys(joint.parts, batches), worst)
    with clock.limited(time_limit):
        solved, found = answer(joint, solver, 1, gap)
    found = {key: found[key] for key in ("status", "solver", "bound", "gap", "message") if key in found}
    if not (solved.designs and solved.task):
        return found
    if planning:
        taken = zip(joint.parts, solved.task.labels(solved.designs[0]), strict=True)
        return found | {"plan": {name: action.name for name, action in taken if action}}
    counts, policies = joint.decided(solved.task, solved.designs[0])
    design = {name: x for model in models.values() for name, x in design_of(model, counts).items()}
    fixed = {
        name: sum(x)
        for name, x in counts.items()
        if name not in design and sum(x) != joint.model.components[name].least
    }
    return found | {"design": design | fixed, "policy": policy_of(joint.model, counts, policies)}

"""How each scenario's decision fares if another scenario comes true."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reldesign.decisions.maintenance.crews import time_needed
from reldesign.decisions.robust import robust_decision
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import (
    Counts,
    Design,
    Policy,
    broken_constraints,
    broken_limits,
    spent_on,
    stated_counts,
    used_by,
)
from reldesign.evaluation.core.mission import Mission, maintained
from reldesign.model.consistency import resource_called
from reldesign.model.keys.upkeep import NEVER
from reldesign.model.model import Model
from reldesign.model.values.document import place
from reldesign.results import OPTIONAL, Record
from reldesign.studies.scenarios import Study
from reldesign.studies.worker import Settings


@dataclass(frozen=True, kw_only=True)
class Transfer(Record):
    """One scenario's design or plan under each scenario. Its unreliability is None where it cannot be built."""

    scenario: str
    unreliability: dict[str, float | None]
    worst_unreliability: float | None
    over_limits: list[str]  # the scenarios whose limits it breaks


@dataclass(frozen=True, kw_only=True)
class Robustness(Record):
    values: dict[str, Any]  # of the sweep
    designs: list[Transfer]
    most_robust: str | None
    tied: list[str]  # the other scenarios whose decisions are just as robust


def _counts(source: Model, design: Mapping[str, Any], target: Model) -> dict[str, Counts]:
    counts = {}
    for name, part in target.components.items():
        if name not in design and not part.has_choice:
            counts[name] = stated_counts(target, name)
            continue
        chosen = design[name] if name in design else source.components[name].least
        chosen = chosen if isinstance(chosen, dict) else {"": chosen}
        counts[name] = tuple(chosen.get(option.name, 0) for option in part.options)
        if sum(counts[name]) != sum(chosen.values()) or (not part.mixing and len(chosen) > 1):
            raise LookupError(name)
    return counts


def _policies(policy: Mapping[str, Mapping[str, Any]], counts: Mapping[str, Counts], target: Model) -> dict[str, float]:
    policies = dict(target.policy)
    for name, chosen in policy.items():
        fitted = (x for x, count in zip(target.components[name].options, counts[name], strict=True) if count)
        if target.components[name].chosen:
            policies[name] = chosen["reliability"]
            continue
        for law in (option.upkeep for option in fitted):
            value = chosen[law.key if law else ""]
            policies[name] = math.inf if value == NEVER else value
    return policies


def _mission(source: Model, result: Mapping[str, Any], target: Model) -> tuple[Mission, dict[str, float]]:
    """Return the decision as carried out in the target, and what it uses there."""
    if "plan" in result:
        parts = target.components
        taken = {n: {a.name: a for a in parts[n].actions}[action] for n, action in result["plan"].items()}
        used = spent_on(taken.values(), target.budgets)
        if target.crews and (time := resource_called("time", used)):
            used[time] = time_needed(
                [action.use(time, 1) for action in taken.values()], target.crews, target.budgets[time]
            )
        return maintained(target, taken), used
    counts = _counts(source, result["design"], target)
    mission = Mission(target, counts, policies=_policies(result.get("policy") or {}, counts, target))
    return mission, used_by(target, mission.counts, mission.policies)


def _under(source: Model, result: Mapping[str, Any], target: Model) -> tuple[float | None, bool]:
    """Return the decision's unreliability in the target, and whether it breaks a limit there."""
    try:
        mission, used = _mission(source, result, target)
    except (LookupError, InputError):
        return None, False
    return mission.risk()[0], bool(
        broken_limits(target, used) or ("design" in result and broken_constraints(target, mission.counts))
    )


def _most_robust(designs: Sequence[Transfer]) -> list[str]:
    """Return the scenarios whose decisions have the least worst case, and of those break the fewest limits."""
    worst = {each.scenario: each.worst_unreliability for each in designs if each.worst_unreliability is not None}
    least = min(worst.values(), default=0.0)
    broken = {
        each.scenario: len(each.over_limits)
        for each in designs
        if each.scenario in worst and math.isclose(worst[each.scenario], least)
    }
    return [name for name, count in broken.items() if count == min(broken.values())]


def robustness(cases: Sequence[tuple[str, Model, Mapping[str, Any]]], values: dict[str, Any]) -> Robustness:
    """Cross the scenarios, each given with its model and its result."""
    designs = []
    for name, source, result in cases:
        if result["reliability"] is not None:
            found = {other: _under(source, result, target) for other, target, _ in cases}
            risks = [q for q, _ in found.values() if q is not None]
            designs.append(
                Transfer(
                    scenario=name,
                    unreliability={other: q for other, (q, _) in found.items()},
                    worst_unreliability=max(risks) if len(risks) == len(cases) else None,
                    over_limits=[other for other, (_, over) in found.items() if over],
                )
            )
    best = _most_robust(designs)
    return Robustness(values=values, designs=designs, most_robust=best[0] if best else None, tied=best[1:])


@dataclass(frozen=True, kw_only=True)
class Robust(Record):
    """The one decision for all the scenarios. `regret` is its unreliability in each, less that of each one's own."""

    by: str  # "worst" or "mean"
    status: str
    solver: str
    design: Design | None = field(default=None, metadata=OPTIONAL)
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    plan: dict[str, str] | None = field(default=None, metadata=OPTIONAL)
    unreliability: float | None = None
    by_scenario: dict[str, float] | None = None
    regret: dict[str, float | None] | None = None
    bound: float | None = None
    gap: float | None = None
    message: str | None = field(default=None, metadata=OPTIONAL)


def robust(study: Study, cases: Sequence[tuple[str, Model, Mapping[str, Any]]], settings: Settings) -> Robust:
    models, worst = {name: model for name, model, _ in cases}, study.robust == "worst"
    try:
        found = robust_decision(
            models,
            study.command == "maintain",
            worst,
            study.weights,
            settings.solver,
            settings.time_limit,
            settings.gap,
        )
    except InputError as error:
        raise type(error)(f"{place(study.document, ('robust',))}: {error}") from None
    if "design" in found or "plan" in found:
        risks = {name: _mission(model, found, model)[0].risk()[0] for name, model in models.items()}
        own = {name: result["unreliability"] for name, _, result in cases}
        found["regret"] = {name: None if own[name] is None else q - own[name] for name, q in risks.items()}
        mean = math.fsum(weight * q for weight, q in zip(study.weights, risks.values(), strict=True))
        found |= {"by_scenario": risks, "unreliability": max(risks.values()) if worst else mean}
    return Robust(by=str(study.robust), **found)

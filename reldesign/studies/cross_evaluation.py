"""How each scenario's decision fares if another scenario comes true."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reldesign.decisions.maintenance.crews import time_needed
from reldesign.decisions.robust import Robust, Scenarios
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import (
    Counts,
    Policies,
    broken_constraints,
    broken_limits,
    spent_on,
    stated_counts,
    used_by,
)
from reldesign.evaluation.core.mission import Mission, maintained
from reldesign.model.keys.policies import setting_in
from reldesign.model.model import Model
from reldesign.model.plant import Plant, resource_called
from reldesign.results import Record


@dataclass(frozen=True, kw_only=True)
class Transfer(Record):
    """One scenario's design or plan under each scenario. Its unreliability is None where it cannot be built."""

    scenario: str
    unreliability: dict[str, float | None]
    worst_unreliability: float | None
    over_limits: list[str]  # the scenarios whose limits it breaks


@dataclass(frozen=True, kw_only=True)
class Robustness(Record):
    """Each scenario's decision under all the others.

    Attributes:
        values: The point of the sweep.
        designs: For each `scenario`'s decision, its `unreliability` under each, its `worst_unreliability`, and the
            scenarios in which it is `over_limits`.
        most_robust, tied: The scenario whose decision has the least worst case, and the others that tie with it.
    """

    values: dict[str, Any]
    designs: list[Transfer]
    most_robust: str | None
    tied: list[str]


def _counts(source: Plant, design: Mapping[str, Any], target: Plant) -> dict[str, Counts]:
    """Return a design's counts in another plant, or raise `LookupError` if it cannot be built there."""
    counts = {}
    for name, part in target.components.items():
        if name not in design and not part.has_choice:
            counts[name] = stated_counts(target, name)
            continue
        chosen = design[name] if name in design else source.components[name].least
        if not isinstance(chosen, dict):
            chosen = {"": chosen}
        counts[name] = tuple(chosen.get(option.name, 0) for option in part.options)
        if sum(counts[name]) != sum(chosen.values()) or (not part.mixing and len(chosen) > 1):
            raise LookupError(name)
    return counts


def _policies(policy: Mapping[str, Mapping[str, Any]], counts: Mapping[str, Counts], target: Plant) -> Policies:
    policies = dict(target.policy)
    for name, chosen in policy.items():
        if name in target.pools:
            policies[name] = chosen[target.pools[name].policy_key]
            continue
        options = zip(target.components[name].options, counts[name], strict=True)
        if any(count and chosen.keys() - option.offered.keys() for option, count in options):
            raise LookupError(name)
        policies[name] = setting_in(chosen)
    return policies


def _used_by_plan(plan: Mapping[str, str], target: Model) -> dict[str, float]:
    budgets = target.question.budgets
    taken = [target.components[name].action(action) for name, action in plan.items()]
    used = spent_on(taken, budgets)
    if target.question.crews and (time := resource_called("time", used)):
        used[time] = time_needed([action.use(time) for action in taken], target.question.crews, budgets[time])
    return used


def _mission(source: Model, result: Mapping[str, Any], target: Model) -> Mission:
    """Return the decision as carried out in the target."""
    if "plan" in result:
        return maintained(target.plant, result["plan"])
    counts = _counts(source.plant, result["design"], target.plant)
    return Mission(target.plant, counts, policies=_policies(result.get("policy") or {}, counts, target.plant))


def _programme_under(result: Mapping[str, Any], target: Model) -> tuple[float, bool]:
    from reldesign.decisions.programme.describing import carried_out
    from reldesign.decisions.programme.shutdowns import Shutdowns

    if not target.question.periods:
        raise LookupError("periods")
    return carried_out(Shutdowns.of(target.plant, target.question), [period["plan"] for period in result["programme"]])


def _under(source: Model, result: Mapping[str, Any], target: Model) -> tuple[float | None, bool]:
    """Return the decision's unreliability in the target, and whether it breaks a limit or a constraint there."""
    try:
        if "plan" in result and (source.question.periods or target.question.periods):
            return _programme_under(result, target)
        mission = _mission(source, result, target)
    except (LookupError, InputError):
        return None, False
    if "plan" in result:
        broken = broken_limits(target.question, _used_by_plan(result["plan"], target))
    else:
        broken = broken_limits(target.question, used_by(target.plant, mission.counts, mission.policies))
        broken += broken_constraints(target.plant, target.question, mission.counts)
    return mission.risk()[0], bool(broken)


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
            under = {other: _under(source, result, target) for other, target, _ in cases}
            risks = [q for q, _ in under.values() if q is not None]
            designs.append(
                Transfer(
                    scenario=name,
                    unreliability={other: q for other, (q, _) in under.items()},
                    worst_unreliability=max(risks) if len(risks) == len(cases) else None,
                    over_limits=[other for other, (_, over) in under.items() if over],
                )
            )
    best = _most_robust(designs)
    return Robustness(values=values, designs=designs, most_robust=best[0] if best else None, tied=best[1:])


def with_regrets(robust: Robust, scenarios: Scenarios, own: Mapping[str, float | None]) -> Robust:
    """Evaluate the one decision in each scenario. `own` has the unreliability of each one's own decision."""
    if robust.design is None and robust.plan is None:
        return robust
    decision = robust.to_dict()
    risks = {name: _mission(model, decision, model).risk()[0] for name, model in scenarios.models.items()}
    mean = math.fsum(weight * q for weight, q in zip(scenarios.weights, risks.values(), strict=True))
    return replace(
        robust,
        unreliability=max(risks.values()) if scenarios.by == "worst" else mean,
        by_scenario=risks,
        regret={name: None if best is None else risks[name] - best for name, best in own.items()},
    )

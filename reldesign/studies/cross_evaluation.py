"""How each scenario's decision fares if another scenario comes true."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reldesign.decisions.core.goal import Goal, judged_hazard
from reldesign.decisions.core.plans import Plan
from reldesign.decisions.design.changes import Present
from reldesign.decisions.maintenance.crews import time_needed
from reldesign.decisions.maintenance.shutdown import Shutdown, broken_by_plan
from reldesign.decisions.robust import Robust, Scenarios
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import broken_constraints, broken_limits, design_of, policy_of, spent_on, used_by
from reldesign.evaluation.core.mission import Mission, maintained
from reldesign.evaluation.evaluate import in_stages
from reldesign.model.model import Model
from reldesign.model.plant import resource_called
from reldesign.results import OPTIONAL, Record
from reldesign.studies.objective import GAINS, as_loss, is_a_gain, objective_of
from reldesign.studies.whole_design import built_in


@dataclass(frozen=True, kw_only=True)
class Transfer(Record):
    """One scenario's design or plan under each scenario. Its figures are None where it cannot be built."""

    scenario: str
    unreliability: dict[str, float | None]
    worst_unreliability: float | None
    over_limits: list[str]  # the scenarios whose limits it breaks
    misses_target: list[str]  # and those whose target it does not reach
    objective: dict[str, float | None] | None = field(default=None, metadata=OPTIONAL)
    worst_objective: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Robustness(Record):
    """Each scenario's decision under all the others.

    Attributes:
        values: The point of the sweep.
        designs: For each `scenario`'s decision, its `unreliability` under each, its `worst_unreliability`, and the
            scenarios in which it is `over_limits` or `misses_target`. If the study has `objective_is`, also its
            `objective` under each, and its `worst_objective`.
        most_robust, tied: The scenario whose decision has the least worst unreliability, and those that tie with it.
        best_by_objective: The scenarios whose decisions have the best worst objective, of those that reach every
            target.
    """

    values: dict[str, Any]
    designs: list[Transfer]
    most_robust: str | None
    tied: list[str]
    best_by_objective: list[str] | None = field(default=None, metadata=OPTIONAL)


class _Fate(NamedTuple):
    """What comes of a decision in one scenario."""

    unreliability: float | None = None
    objective: float | None = None
    is_over_limits: bool = False  # or breaks a constraint, or makes too many changes
    misses_target: bool = False


def _used_by_plan(plan: Mapping[str, str], target: Model) -> dict[str, float]:
    budgets = target.question.budgets
    taken = [target.components[name].action(action) for name, action in plan.items()]
    used = spent_on(taken, budgets)
    if target.question.crews and (time := resource_called("time", used)):
        used[time] = time_needed([action.use(time) for action in taken], target.question.crews, budgets[time])
    return used


def _fate(target: Model, figures: Mapping[str, Any], is_over_limits: bool) -> _Fate:
    objective = objective_of(target.question, figures)
    misses = judged_hazard(target.plant, target.question, figures) > Goal.of(target.question).ceiling
    return _Fate(figures["unreliability"], objective[1] if objective else None, is_over_limits, misses)


def _design_under(source: Model, result: Mapping[str, Any], target: Model, with_objective: bool) -> _Fate:
    plant, question = target.plant, target.question
    counts, policies = built_in(plant, source.plant, result)
    broken = broken_limits(question, used_by(plant, counts, policies)) + broken_constraints(plant, question, counts)
    if question.max_changes is not None:
        changes = Present.of(plant).changes_to(design_of(plant, counts), policy_of(plant, counts, policies))
        broken += ["max_changes"] if len(changes) > question.max_changes else []
    if with_objective or target.question.maximize == "production":
        built = copy(target)
        built.plant = replace(plant, design=counts, policy=dict(policies))
        return _fate(target, vars(next(in_stages(built))), bool(broken))
    unreliability, reliability = Mission(plant, counts, policies=policies).risk()
    return _fate(target, {"unreliability": unreliability, "reliability": reliability}, bool(broken))


def _described(plan: Mapping[str, str], shutdown: Shutdown) -> Plan:
    """Return a plan with its costs, whether or not it keeps the limits."""
    choices = dict.fromkeys(shutdown.parts, 0)
    for name, action in plan.items():
        part = shutdown.parts[name]
        choices[name] = 1 + part.actions.index(part.action(action))
    task = shutdown.task(Goal({}))
    picks = task.slot_picks(np.array([list(choices.values())]))[0]
    return shutdown.plans(task, [tuple(picks.tolist())])[0]


def _plan_under(result: Mapping[str, Any], target: Model, with_objective: bool) -> _Fate:
    if with_objective or target.question.maximize == "production":
        figures = vars(_described(result["plan"], Shutdown.of(target.plant, target.question)))
    else:
        figures = dict(
            zip(("unreliability", "reliability"), maintained(target.plant, result["plan"]).risk(), strict=True)
        )
    broken = broken_limits(target.question, _used_by_plan(result["plan"], target))
    return _fate(target, figures, bool(broken or broken_by_plan(target.question, result["plan"])))


def _programme_under(result: Mapping[str, Any], target: Model) -> _Fate:
    from reldesign.decisions.programme.describing import carried_out
    from reldesign.decisions.programme.shutdowns import Shutdowns

    if not target.question.periods:
        raise LookupError("periods")
    plans = [period["plan"] for period in result["programme"]]
    programme, is_over_limits, misses_target = carried_out(Shutdowns.of(target.plant, target.question), plans)
    return _fate(target, vars(programme), is_over_limits)._replace(misses_target=misses_target)


def _under(source: Model, result: Mapping[str, Any], target: Model, with_objective: bool) -> _Fate:
    """Return what comes of the decision in the target. It has no figures if it cannot be carried out there."""
    try:
        if "plan" not in result:
            return _design_under(source, result, target, with_objective)
        if source.question.periods or target.question.periods:
            return _programme_under(result, target)
        return _plan_under(result, target, with_objective)
    except (LookupError, InputError):
        return _Fate()


def _transfer(scenario: str, fates: Mapping[str, _Fate], objective: str | None) -> Transfer:
    risks = [fate.unreliability for fate in fates.values() if fate.unreliability is not None]
    transfer = Transfer(
        scenario=scenario,
        unreliability={name: fate.unreliability for name, fate in fates.items()},
        worst_unreliability=max(risks) if len(risks) == len(fates) else None,
        over_limits=[name for name, fate in fates.items() if fate.is_over_limits],
        misses_target=[name for name, fate in fates.items() if fate.misses_target],
    )
    if objective is None:
        return transfer
    values = [fate.objective for fate in fates.values() if fate.objective is not None]
    worst = max(values, key=lambda value: as_loss(objective, value)) if len(values) == len(fates) else None
    return replace(transfer, objective={name: fate.objective for name, fate in fates.items()}, worst_objective=worst)


def _least(losses: Sequence[tuple[Transfer, float]]) -> list[str]:
    """Return the scenarios whose decisions have the least loss, and of those break the fewest limits."""
    least = min((loss for _, loss in losses), default=0.0)
    broken = {each.scenario: len(each.over_limits) for each, loss in losses if math.isclose(loss, least)}
    return [name for name, count in broken.items() if count == min(broken.values())]


def robustness(
    cases: Sequence[tuple[str, Model, Mapping[str, Any]]], values: dict[str, Any], objective: str | None
) -> Robustness:
    """Cross the scenarios, each given with its model and its result."""
    designs = [
        _transfer(
            name, {other: _under(source, result, target, bool(objective)) for other, target, _ in cases}, objective
        )
        for name, source, result in cases
        if result["reliability"] is not None
    ]
    safest = _least([(x, x.worst_unreliability) for x in designs if x.worst_unreliability is not None])
    crossed = Robustness(values=values, designs=designs, most_robust=safest[0] if safest else None, tied=safest[1:])
    if objective is None:
        return crossed
    reaching = [x for x in designs if not x.misses_target]
    best = _least([(x, as_loss(objective, x.worst_objective)) for x in reaching if x.worst_objective is not None])
    return replace(crossed, best_by_objective=best)


def _regrets(values: Mapping[str, float], own: Mapping[str, Mapping[str, Any]], key: str) -> dict[str, float | None]:
    """Return how much worse each value is than that of the scenario's own decision."""

    def regret(name: str) -> float | None:
        if (best := own[name].get(key)) is None:
            return None
        more_is_better = key == "objective" and is_a_gain(own[name]["objective_is"])
        return best - values[name] if more_is_better else values[name] - best

    return {name: regret(name) for name in values}


def with_regrets(robust: Robust, scenarios: Scenarios, own: Mapping[str, Mapping[str, Any]]) -> Robust:
    """Evaluate the one decision in each scenario. `own` has each scenario's own result."""
    if robust.design is None and robust.plan is None:
        return robust
    models = scenarios.models
    question = next(iter(models.values())).question  # they all ask the same
    has_objective = bool(question.minimize) or question.maximize in GAINS
    decision = robust.to_dict()
    is_plan = robust.plan is not None
    fates = {
        name: _plan_under(decision, x, has_objective) if is_plan else _design_under(x, decision, x, has_objective)
        for name, x in models.items()
    }

    def overall(values: Mapping[str, float], objective: str = "") -> float:
        if scenarios.by == "worst":
            return max(values.values(), key=partial(as_loss, objective))
        return math.fsum(weight * value for weight, value in zip(scenarios.weights, values.values(), strict=True))

    risks = {name: fate.unreliability or 0.0 for name, fate in fates.items()}
    regret = _regrets(risks, own, "unreliability")
    robust = replace(robust, unreliability=overall(risks), by_scenario=risks, regret=regret)
    if not has_objective:
        return robust
    objective = question.minimize or GAINS[question.maximize]
    values = {name: fate.objective or 0.0 for name, fate in fates.items()}
    regret = _regrets(values, own, "objective")
    return replace(robust, objective=overall(values, objective), objective_by_scenario=values, objective_regret=regret)

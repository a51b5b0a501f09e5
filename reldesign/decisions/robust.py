"""One design or plan for several scenarios: it keeps the limits of each, and is judged by their worst or their mean."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from reldesign import refusals
from reldesign.base.exact import ZERO, as_written
from reldesign.components.component import Component, Spending, Use
from reldesign.decisions.core.decision import Change, Decision, Grid
from reldesign.decisions.core.driver import Command
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.verdict import Verdict, verdict_on
from reldesign.decisions.design.candidates import decided
from reldesign.decisions.design.changes import Present
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.shutdown import Shutdown, actions_taken
from reldesign.errors import InputError
from reldesign.evaluation.core.costs import is_more_than_spending, over_the_mission
from reldesign.evaluation.core.designs import Design, Policy, design_of, policy_of, stated_counts
from reldesign.evaluation.core.reckoning import refuse_a_reckoning
from reldesign.evaluation.core.varied import VariedCircumstances
from reldesign.evaluation.missing_parts import left_failed_for_gain, left_out_for_gain, missing_part_warnings
from reldesign.model.model import Model
from reldesign.model.plant import Plant, resource_called
from reldesign.model.question import Question
from reldesign.results import HIDDEN, OPTIONAL, Record

Column = tuple[Use, ...]  # what each option, or each action, of the whole plant uses of one resource


@dataclass(frozen=True)
class Scenarios:
    models: Mapping[str, Model]
    weights: Sequence[float]
    by: str  # "worst" or "mean"

    @property
    def max_changes(self) -> int | None:
        """The least that any of them allows."""
        each = (model.question.max_changes for model in self.models.values())
        return min((most for most in each if most is not None), default=None)


@dataclass(frozen=True, kw_only=True)
class Robust(Record):
    """The one decision for all the scenarios.

    Attributes:
        by: "worst" or "mean".
        status, solver, bound, gap, grid, message: As for `optimize`.
        design, policy, plan: The decision.
        changes: With `max_changes`, as for `optimize`.
        unreliability, total_cost: The worst, or the mean, over the scenarios.
        by_scenario: Its unreliability in each.
        regret: That, less the unreliability of each scenario's own decision.
        objective, objective_by_scenario, objective_regret: The same three for what is minimised, or for the production
            availability or the performance.
    """

    by: str
    status: str
    solver: str
    design: Design | None = field(default=None, metadata=OPTIONAL)
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    plan: dict[str, str] | None = field(default=None, metadata=OPTIONAL)
    changes: list[Change] | None = field(default=None, metadata=OPTIONAL)
    unreliability: float | None = None
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    by_scenario: dict[str, float] | None = None
    regret: dict[str, float | None] | None = None
    objective: float | None = field(default=None, metadata=OPTIONAL)
    objective_by_scenario: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    objective_regret: dict[str, float | None] | None = field(default=None, metadata=OPTIONAL)
    bound: float | None = None
    gap: float | None = None
    grid: Grid | None = field(default=None, metadata=OPTIONAL)
    message: str | None = field(default=None, metadata=OPTIONAL)
    time_unit: str = field(default="hours", metadata=HIDDEN)
    warnings: list[str] = field(default_factory=list, metadata=HIDDEN)


def _as_it_stands(plant: Plant) -> Any:
    counts = {name: stated_counts(plant, name) for name in plant.components}
    return counts, policy_of(plant, counts, plant.policy)


def _shared(model: Model, planning: bool, counts_changes: bool) -> dict[str, Any]:
    """Return what every scenario must agree on, for one decision to mean the same in each."""
    plant = model.plant
    question = model.question
    parts = plant.components.values()
    return {
        "structure": plant.structure,
        "kind of system": (plant.kind, plant.top),
        "demand": plant.demand,
        "crews": question.crews,
        "question": (question.maximize, question.minimize, question.max_loss, bool(question.prices)),
        "options or policies on offer": [[(x.name, x.policies, x.most) for x in part.options] for part in parts],
        "pools": [(pool.name, pool.sizes) for pool in plant.pools.values()],
        "components that have outages": {outage.of for outage in plant.outages},
        "users of the pools": [part.pools for part in parts],
        "actions": [[action.name for action in part.actions] for part in parts] if planning else None,
        "design": ([part.least for part in parts], plant.design, plant.policy) if planning else None,
        "plant as it stands": _as_it_stands(plant) if counts_changes and not planning else None,
    }


def _check_one(model: Model, command: str) -> None:
    question = model.question
    refuse_a_reckoning(model.plant, question, "robust")
    if question.periods and command == "maintain":
        raise refusals.PERIODS_ELSEWHERE.error(second="robust")
    if command == "maintain" and is_more_than_spending(model.plant, replace(question, discount_rate=0.0)):
        raise refusals.TOTAL_UNDER_VARIATION.error("a component's failure_cost, or trip_cost,", "robust for a plan")
    if question.max_loss == 0:
        raise refusals.CERTAINTY_WITH_SAMPLES.error("robust")


def _price(model: Model, command: str) -> float | None:
    """Return the price of failure. A design's is discounted over the mission."""
    question = over_the_mission(model.plant, model.question) if command == "optimize" else model.question
    return question.failure_price


def _shares_of_the_price(scenarios: Scenarios) -> dict[str, float]:
    """Return how the price is split between the measures, on which all the scenarios that have one must agree."""
    splits = [shares for model in scenarios.models.values() if (shares := model.question.shares_of_the_price)]
    on_production = [shares.get("production", 0.0) for shares in splits]
    if not np.allclose(on_production, on_production[:1], rtol=1e-12, atol=0.0):
        raise refusals.PRICES_OUT_OF_STEP.error()
    return splits[0] if splits else {}


def check_scenarios(scenarios: Scenarios, command: str) -> None:
    for each in scenarios.models.values():
        _check_one(each, command)
    (first, model), *others = scenarios.models.items()
    counts_changes = scenarios.max_changes is not None
    agreed = _shared(model, command == "maintain", counts_changes)
    for name, other in others:
        for what, value in _shared(other, command == "maintain", counts_changes).items():
            if value != agreed[what]:
                raise refusals.ROBUST_OTHER_SYSTEM.error(
                    second=f"{name!r}, which differs from {first!r} in its {what},"
                )
    question = model.question
    if scenarios.by == "worst" and any(each.plant.measure == "mean" for each in scenarios.models.values()):
        raise refusals.WORST_OF_MEANS.error(second="outages" if model.plant.outages else "measure: mean")
    _shares_of_the_price(scenarios)
    if len({_price(each, command) for each in scenarios.models.values()}) > 1:
        if scenarios.by == "worst":
            raise refusals.WORST_OF_COSTS.error()
        if question.max_loss is not None:
            raise refusals.PRICES_WITH_TARGET.error()


def _spenders(decision: Decision) -> list[Spending]:
    """Return all that is chosen among: each component's options or actions, and then in a design the pools."""
    own = [each for part in decision.parts.values() for each in decision.spenders(part)]
    return [*own, *(decision.plant.pools.values() if decision.decides == "options" else ())]


def _column(decision: Decision, resource: str) -> Column:
    return tuple(each.uses.get(resource, ZERO) for each in _spenders(decision))


def _mean_use(uses: Sequence[Use], weights: Sequence[Fraction]) -> Use:
    def mean(count: int) -> Fraction:
        totals = (use[count - 1] if isinstance(use, tuple) else use * count for use in uses)
        return sum((weight * total for weight, total in zip(weights, totals, strict=True)), ZERO)

    lengths = [len(use) for use in uses if isinstance(use, tuple)]
    return tuple(map(mean, range(1, min(lengths) + 1))) if lengths else mean(1)


def _total(decisions: Iterable[Decision]) -> str | None:
    """Return the resource that stands for the total cost, if in any scenario that is more than what is spent."""
    return next((decision.question.total for decision in decisions if decision.question.total), None)


def _minimised(each: Mapping[str, Decision], resource: str, scenarios: Scenarios) -> Column:
    """Return the one column that is minimised: the scenarios' own if they agree, and else their mean."""
    columns = [_column(x, x.question.total or x.question.minimize or "") for x in each.values()]
    if len(set(columns)) == 1:
        return columns[0]
    if scenarios.by == "worst":
        raise refusals.WORST_OF_COSTS.error(second=f"scenarios that differ in {resource}")
    weights = list(map(as_written, scenarios.weights))
    return tuple(_mean_use(uses, weights) for uses in zip(*columns, strict=True))


def _joint_resources(
    each: Mapping[str, Decision], scenarios: Scenarios
) -> tuple[dict[str, Column], dict[str, Fraction]]:
    """Return a resource for each way in which the scenarios count one, and the least limit on each."""
    question = next(iter(each.values())).question
    names: dict[tuple[str, Column], str] = {}
    total = _total(each.values())
    if minimised := total or question.minimize:
        names[minimised, _minimised(each, minimised, scenarios)] = minimised
    budgets: dict[str, Fraction] = {}
    for scenario, decision in each.items():
        for resource in (resource for resource in decision.resources if resource != total):
            is_taken = resource in names.values()
            name = names.setdefault(
                (resource, _column(decision, resource)), f"{resource} in {scenario}" if is_taken else resource
            )
            if name != resource and question.crews and resource_called("time", [resource]):
                raise refusals.ROBUST_CREW_TIMES.error()
            if (limit := decision.question.budgets.get(resource)) is not None:
                budgets[name] = min(limit, budgets.get(name, limit))
    return {name: column for (_, column), name in names.items()}, budgets


def _joint_part(name: str, each: Sequence[Decision], uses: Iterator[dict[str, Use]]) -> Component:
    part = each[0].parts[name]
    if each[0].decides == "actions":
        return replace(part, actions=tuple(replace(action, uses=next(uses)) for action in part.actions))
    alike = [decision.parts[name] for decision in each]
    least = max(other.least for other in alike)
    most = min((other.most for other in alike if other.most is not None), default=None)
    if most is not None and most < least:
        raise InputError(f"no number of units of {name!r} is allowed in every scenario. Widen their ranges.")
    options = tuple(replace(option, uses=next(uses)) for option in part.options)
    return replace(part, options=options, least=least, most=most, mixing=all(other.mixing for other in alike))


def _weights_and_price(scenarios: Scenarios, decisions: Sequence[Decision]) -> tuple[Sequence[float], float | None]:
    """Where failure has a price of its own in each scenario, its mean is one price times a mean with other weights."""
    prices = [decision.question.failure_price for decision in decisions]
    if len(set(prices)) == 1:
        return scenarios.weights, prices[0]
    stakes = [weight * (price or 0.0) for weight, price in zip(scenarios.weights, prices, strict=True)]
    mean = sum(stakes)
    return [stake / mean for stake in stakes] if mean else scenarios.weights, mean


def _pose(scenarios: Scenarios, request: Request) -> Decision:
    """Return the first scenario's decision, with the resources, constraints and circumstances of them all."""
    kind = Shutdown if request.command == "maintain" else Redundancy
    each: dict[str, Decision] = {
        name: kind.of(model.plant, replace(model.question, max_changes=scenarios.max_changes))
        for name, model in scenarios.models.items()
    }
    decisions = list(each.values())
    first = decisions[0]
    columns, budgets = _joint_resources(each, scenarios)
    uses = ({name: column[row] for name, column in columns.items()} for row in range(len(_spenders(first))))
    every = [constraint for decision in decisions for constraint in decision.constraints]
    weights, price = _weights_and_price(scenarios, decisions)
    on_production = _shares_of_the_price(scenarios).get("production", 0.0)
    prices = {} if price is None else {"failure": price * (1 - on_production)}
    if price and on_production:
        prices["shortfall"] = price * on_production
    parts = {name: _joint_part(name, decisions, uses) for name in first.parts}
    pools = {name: replace(pool, uses=next(uses, pool.uses)) for name, pool in first.plant.pools.items()}
    joint = replace(
        first,
        plant=replace(first.plant, pools=pools),
        question=replace(first.question, budgets=budgets, prices=prices, total=_total(decisions)),
        parts=parts,
        resources=list(columns),
        constraints=[constraint for index, constraint in enumerate(every) if constraint not in every[:index]],
    )
    # A scenario of no weight has only its limits to say.
    weighed = [(weight, decision) for weight, decision in zip(weights, decisions, strict=True) if weight]
    shares = [weight * (np.ones(1) if x.at.weights is None else x.at.weights) for weight, x in weighed]
    batches = dict.fromkeys(joint.parts, tuple((decision.plant, decision.at) for _, decision in weighed))
    return joint.under(VariedCircumstances(np.concatenate(shares), batches, scenarios.by == "worst"))


def _warn_of_missing_parts(
    result: Robust, scenarios: Scenarios, joint: Decision, find: Callable[[Plant, Question], list[str]]
) -> None:
    missing = [name for model in scenarios.models.values() for name in find(model.plant, model.question)]
    subject = f"The one {joint.noun}"
    result.warnings.extend(missing_part_warnings(joint.plant, joint.question, missing, subject, joint.noun))


def _with_decision(result: Robust, scenarios: Scenarios, joint: Decision, verdict: Verdict) -> Robust:
    assert verdict.task is not None
    if joint.decides == "actions":
        plan = {name: action.name for name, action in actions_taken(verdict.task, verdict.designs[0]).items()}
        _warn_of_missing_parts(result, scenarios, joint, partial(left_failed_for_gain, plan=plan))
        return replace(result, plan=plan)
    counts, policies = decided(verdict.task, verdict.designs[0])
    _warn_of_missing_parts(result, scenarios, joint, partial(left_out_for_gain, counts=counts, policies=policies))
    design: Design = {}
    for model in scenarios.models.values():
        design |= design_of(model.plant, counts)
    policy = policy_of(joint.plant, counts, policies)
    changes = None if scenarios.max_changes is None else Present.of(joint.plant).changes_to(design, policy)
    return replace(result, design=design, policy=policy, changes=changes)


def _answer(scenarios: Scenarios, joint: Decision, request: Request) -> Robust:
    verdict = verdict_on(joint, request)
    result = Robust(
        by=scenarios.by,
        status=verdict.status,
        solver=verdict.solver,
        total_cost=verdict.objective if joint.question.prices or joint.question.total else None,
        bound=verdict.bound,
        gap=verdict.gap,
        grid=joint.grid,
        time_unit=joint.plant.time_unit,
        message=verdict.explanation.get("message"),
        warnings=[f"For the one {joint.noun}: {note}" for note in joint.notes] if joint.grid else [],
    )
    return _with_decision(result, scenarios, joint, verdict) if verdict.task else result


ROBUST = Command(_pose, _answer)

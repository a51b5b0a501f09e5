"""A design: the units of each option, each component's policy, and what they use."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import Any

from reldesign.base.exact import ZERO, totals_by_name
from reldesign.base.words import listing
from reldesign.components.component import Component, Option
from reldesign.model.consistency import resources
from reldesign.model.keys.upkeep import written
from reldesign.model.model import Model, failure_price

Counts = tuple[int, ...]  # the units of each option
Design = dict[str, int | dict[str, int]]
Policies = Mapping[str, float]  # each component's stock, age or interval
Policy = dict[str, dict[str, float | str]]  # the same, as results and files hold it


def fitted_component(model: Model, name: str, counts: Counts, policies: Policies) -> Component:
    """Return the component under its policy. Where there is none, it has the first that it lists."""
    part = model.components[name]
    if not (part.chosen or any(option.policies for option in part.options)):
        return part
    pairs, time = zip(part.options, counts, strict=True), model.mission_time or 0.0
    return replace(part, options=tuple(option.under(policies.get(name) if n else None, time, n) for option, n in pairs))


def fitted_components(model: Model, counts: Mapping[str, Counts], policies: Policies) -> dict[str, Component]:
    return {name: fitted_component(model, name, counts[name], policies) for name in model.components}


def policy_of(model: Model, counts: Mapping[str, Counts], policies: Policies) -> Policy | None:
    """Return the policies that were a decision; None if the model has no such decision."""
    policy: Policy = {}
    deciding = [name for name in counts if model.components[name].has_policy or model.components[name].chosen]
    for name in deciding:
        if (law := model.components[name].chosen) and any(counts[name]):
            policy[name] = {"reliability": policies.get(name, law.low)}
        for option, count in zip(model.components[name].options, counts[name], strict=True):
            if count and option.upkeep and len(option.policies) > 1:
                policy[name] = {option.upkeep.key: written(policies.get(name, option.policies[0]))}
    return policy if deciding else None


def with_policy(decision: Mapping[str, Any], policy: Policy | None) -> dict[str, Any]:
    """Return a design and its policy as one map, in which each can be compared and shown alike."""
    policies = {
        f"{name} {key.removeprefix('at_')}": value for name, one in (policy or {}).items() for key, value in one.items()
    }
    return {**decision, **policies}


def with_design(model: Model, design: Design, policy: Policy | None) -> Model:
    return model.replace({"design": design} | ({} if policy is None else {"policy": policy}))


def own_use(model: Model, name: str, counts: Counts, policies: Policies) -> list[tuple[str, Fraction]]:
    """Return what each fitted option of one component uses of each resource."""
    options = zip(fitted_component(model, name, counts, policies).options, counts, strict=True)
    return [(resource, option.use(resource, n)) for option, n in options if n for resource in option.uses]


def totalled(names: Iterable[str], amounts: Iterable[list[tuple[str, Fraction]]]) -> dict[str, float]:
    totals = totals_by_name(chain.from_iterable(amounts))
    return dict.fromkeys(names, 0.0) | {name: float(total) for name, total in totals.items()}


def used_by(model: Model, counts: Mapping[str, Counts], policies: Policies) -> dict[str, float]:
    each = (own_use(model, name, counts[name], policies) for name in model.components)
    return totalled(resources(model.components.values()), each)


def priced(model: Model, spent: Mapping[str, float], unreliability: float) -> dict[str, Any]:
    """Return `total_cost` and `cost_breakdown`, from what is `spent` on each thing; nothing if failure has no price."""
    prices = {
        "failure": model.failure_cost,
        "downtime": model.downtime_cost and model.downtime_cost * (model.mission_time or 0),
    }
    risks = {name: price * unreliability for name, price in prices.items() if price is not None}
    return (
        {"total_cost": sum(spent.values()) + sum(risks.values()), "cost_breakdown": {**spent, **risks}} if risks else {}
    )


def own_costs(model: Model, name: str, counts: Counts, policies: Policies) -> list[tuple[str, Fraction]]:
    """Return what one component spends on units and on each kind of upkeep, if failure has a price."""
    if not model.minimize or failure_price(model) is None:
        return []
    component, spent = fitted_component(model, name, counts, policies), []
    for bare, option, count in zip(model.components[name].options, component.options, counts, strict=True):
        spent.append(("units", own := (option if component.chosen else bare).use(model.minimize, count)))
        if option.upkeep and model.minimize in option.upkeep.resources:
            spent.append((option.upkeep.spent_on, option.use(model.minimize, count) - own))
    return spent


def design_costs(model: Model, costs: Iterable[list[tuple[str, Fraction]]], unreliability: float) -> dict[str, Any]:
    """`costs` are those of each component."""
    return priced(model, totalled(["units"], costs), unreliability) if model.minimize else {}


def stated_counts(model: Model, name: str) -> Counts:
    """Return what the model's `design` says, or else the fewest units, of the first option that is listed."""
    if name in model.design:
        return model.design[name]
    component = model.components[name]
    counts = []
    missing = component.least
    for option in component.options:
        on_offer = missing if option.most is None else min(missing, option.most)
        counts.append(on_offer if component.mixing or on_offer == missing else 0)
        missing -= counts[-1]
    return tuple(counts)


def assumed_options(model: Model) -> list[str]:
    """Return a warning, if `stated_counts` has had to choose an option for some component."""
    unchosen = [
        name
        for name, part in model.components.items()
        if len(part.options) > 1 and part.least and name not in model.design
    ]
    if not unchosen:
        return []
    return [
        f"No option is chosen for {listing(unchosen)}, so each has its fewest units, of the first option listed. "
        "For the best design, run optimize with --save FILE, and use that file."
    ]


def design_of(model: Model, counts: Mapping[str, Counts]) -> Design:
    """Return the counts of the components that had a choice, in the shape that results use."""
    return {
        name: {option.name: n for option, n in zip(part.options, counts[name], strict=True) if n}
        if part.has_options
        else counts[name][0]
        for name in counts
        if (part := model.components[name]).has_choice
    }


def by_option(model: Model, counts: Mapping[str, Counts]) -> dict[str, dict[str, int]]:
    return {
        name: dict(zip((x.name for x in part.options), counts[name], strict=True))
        for name, part in model.components.items()
    }


def broken_constraints(model: Model, counts: Mapping[str, Counts]) -> list[str]:
    """In a model that has actions, a rule that could be about those is taken to be."""
    if not model.constraints:
        return []
    taken, planned = by_option(model, counts), any(part.actions for part in model.components.values())
    return [x.text for x in model.constraints if not (planned and "actions" in x.kinds) and x.slack(taken) < 0]


def broken_limits(model: Model, used: Mapping[str, float]) -> list[str]:
    return [name for name, limit in model.budgets.items() if used.get(name, 0) > float(limit) * (1 + 1e-14)]


def spent_on(actions: Iterable[Option], names: Iterable[str]) -> dict[str, float]:
    taken = list(actions)
    return {name: float(sum((action.use(name, 1) for action in taken), ZERO)) for name in names}

"""A design: the units of each option, each component's policy, and what they use."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from reldesign.base.exact import ZERO, Term, term, totals_by_name
from reldesign.base.words import listing
from reldesign.components.component import Action, Component, Option
from reldesign.components.regimes import PolicyValue, Regime, policy_value_of
from reldesign.model.keys.policies import written
from reldesign.model.model import Model
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.subsystems.subsystem import Counts

Design = dict[str, int | dict[str, int]]
Policies = Mapping[str, PolicyValue]  # each component's stock, age, interval, reliability or regime
Policy = dict[str, dict[str, float | str]]  # the same, as results and files hold it
Amounts = list[Term]


def under_policy(plant: Plant, name: str, counts: Counts, policies: Policies) -> Component:
    """Return the component under its policy. Where there is none, it has the first that it lists."""
    component = plant.components[name]
    if not any(option.offered for option in component.every_option):
        return component

    def settled(option: Option, before: Option, count: int) -> Option:
        values = before.values_of(policies.get(name) if count else None, count)
        kept = {key: values[key] for key in option.offered_alike(before)}
        return option.under(policy_value_of(kept), plant.mission_time or 0.0, count, component.required)

    options = tuple(map(settled, component.options, component.options, counts))
    actions = tuple(
        replace(x, options=tuple(map(settled, x.options, component.options, counts))) for x in component.actions
    )
    installed = (option for option, count in zip(options, counts, strict=True) if count)
    required = next((option.required_of(component.required) for option in installed), component.required)
    return replace(component, options=options, actions=actions, required=required)


def all_under_policy(plant: Plant, counts: Mapping[str, Counts], policies: Policies) -> dict[str, Component]:
    return {name: under_policy(plant, name, counts[name], policies) for name in plant.components}


def policy_of(plant: Plant, counts: Mapping[str, Counts], policies: Policies) -> Policy | None:
    """Return the policies that were a decision; None if the plant has no such decision."""
    deciding = [name for name in counts if plant.components[name].has_policy]
    policy: Policy = {}
    for name in deciding:
        for option, count in zip(plant.components[name].options, counts[name], strict=True):
            values = option.values_of(policies.get(name), count) if count else {}
            if option.traits.continuous and values:
                policy[name] = values
            elif decided := {key: written(value) for key, value in values.items() if len(option.offered[key]) > 1}:
                policy[name] = decided
    pools = [pool for name in counts for pool in plant.pools_with.get(name, ()) if len(pool.sizes) > 1]
    policy |= {pool.name: {pool.policy_key: pool.size(policies)} for pool in pools}
    return policy if deciding or pools else None


def with_policy(decision: Mapping[str, Any], policy: Policy | None) -> dict[str, Any]:
    """Return a design and its policy as one map, in which each can be compared and shown alike."""
    together = dict(decision)
    for name, chosen in (policy or {}).items():
        together |= {f"{name} {key.removeprefix('at_').replace('_', ' ')}": value for key, value in chosen.items()}
    return together


def with_periods(programme: Iterable[tuple[int, Mapping[str, str]]]) -> dict[str, str]:
    """Return the plans of numbered periods as one map, with keys such as `pump[2]`."""
    return {f"{name}[{period}]": action for period, plan in programme for name, action in plan.items()}


def with_design(model: Model, design: Design, policy: Policy | None) -> Model:
    return model.replace({"design": design} | ({} if policy is None else {"policy": policy}))


def own_use(plant: Plant, name: str, counts: Counts, policies: Policies) -> Amounts:
    """Return what each installed option of one component uses of each resource, and the pools that go with it."""
    options = zip(under_policy(plant, name, counts, policies).options, counts, strict=True)
    users = [*options, *((pool, pool.size(policies)) for pool in plant.pools_with.get(name, ()))]
    return [term(resource, user.use(resource, count)) for user, count in users if count for resource in user.uses]


def totalled(names: Iterable[str], amounts: Iterable[Amounts]) -> dict[str, float]:
    totals = totals_by_name(chain.from_iterable(amounts))
    return dict.fromkeys(names, 0.0) | {name: float(total) for name, total in totals.items()}


def used_by(plant: Plant, counts: Mapping[str, Counts], policies: Policies) -> dict[str, float]:
    return totalled(plant.unit_resources, (own_use(plant, name, counts[name], policies) for name in plant.components))


def spent_on(actions: Iterable[Action], names: Iterable[str]) -> dict[str, float]:
    taken = list(actions)
    return {name: float(sum((action.use(name) for action in taken), ZERO)) for name in names}


def stated_counts(plant: Plant, name: str) -> Counts:
    """Return what the model's `design` says, or else the fewest units, of the first option that is listed."""
    if name in plant.design:
        return plant.design[name]
    component = plant.components[name]
    missing = component.least
    if votings := component.options[0].votings:
        missing = (Regime.of(plant.policy.get(name)).voting or votings[0]).units
    if len(component.options) == 1:
        return (missing,)
    counts = []
    for option in component.options:
        on_offer = missing if option.most is None else min(missing, option.most)
        counts.append(on_offer if component.mixing or on_offer == missing else 0)
        missing -= counts[-1]
    return tuple(counts)


def _leaves_units_open(plant: Plant, name: str) -> bool:
    part = plant.components[name]
    if name in plant.design:
        return False
    has_voting = Regime.of(plant.policy.get(name)).voting is not None
    return len(part.options) > 1 or (part.least != part.most and not has_voting)


def _leaves_policy_open(plant: Plant, name: str) -> bool:
    part = plant.components[name]
    if not part.has_policy:
        return False
    stated = Regime.of(plant.policy.get(name))
    for option, count in zip(part.options, stated_counts(plant, name), strict=True):
        votings = [voting for voting in option.votings if voting.units == count]
        offered = (votings, option.upkeep.policies, option.upkeep.partial_intervals)
        if count and any(value is None and len(values) > 1 for value, values in zip(stated, offered, strict=True)):
            return True
    return False


def open_choices(plant: Plant) -> list[str]:
    """Return the components and pools that have a choice which the model's `design` and `policy` do not settle."""
    components = [x for x in plant.components if _leaves_units_open(plant, x) or _leaves_policy_open(plant, x)]
    return components + [name for name, pool in plant.pools.items() if len(pool.sizes) > 1 and name not in plant.policy]


def assumed_design(plant: Plant, *, is_shown: bool) -> list[str]:
    """Return a warning, if the model leaves a choice open. Where the design `is_shown`, only options need one."""
    if is_shown:
        with_options = (name for name, part in plant.components.items() if len(part.options) > 1 and part.least)
        unstated = [name for name in with_options if name not in plant.design]
    else:
        unstated = open_choices(plant)
    if not unstated:
        return []
    names = listing(unstated)
    return [
        f"The model leaves a choice for {names}, so this result has the fewest units, and the first of each choice "
        "listed. State your own under design and policy. If the model can be optimised, "
        "run optimize with --save FILE, and use that file."
    ]


def _units_by_option(component: Component, counts: Counts) -> dict[str, int]:
    return {option.name: count for option, count in zip(component.options, counts, strict=True) if count}


def design_of(plant: Plant, counts: Mapping[str, Counts]) -> Design:
    """Return the counts of the components that had a choice, in the shape that results use."""
    design: Design = {}
    for name, own in counts.items():
        component = plant.components[name]
        if component.has_choice:
            design[name] = _units_by_option(component, own) if component.has_options else own[0]
    return design


def by_option(plant: Plant, counts: Mapping[str, Counts]) -> dict[str, dict[str, int]]:
    return {name: _units_by_option(component, counts[name]) for name, component in plant.components.items()}


def broken_constraints(plant: Plant, question: Question, counts: Mapping[str, Counts]) -> list[str]:
    """Return those that a design breaks. In a plant that has actions, one that could be about those is taken to be."""
    if not question.constraints:
        return []
    taken = by_option(plant, counts)
    planned = any(part.actions for part in plant.components.values())
    on_units = (each for each in question.constraints if not (planned and "actions" in each.kinds))
    return [each.text for each in on_units if each.slack(taken) < 0]


def broken_limits(question: Question, used: Mapping[str, float]) -> list[str]:
    return [name for name, limit in question.budgets.items() if used.get(name, 0) > float(limit) * (1 + 1e-14)]

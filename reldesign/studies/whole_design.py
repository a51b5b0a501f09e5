"""A run's design in full: what it decided, and what its scenario had fixed.

Units, options, votings, stocks, a pool's crews, ages and intervals are all part of a design, whether or not there was a
choice of them. The laws, the structure and the demand are the circumstances that it meets.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from reldesign.components.component import Component, Option
from reldesign.components.regimes import PolicyValue, Voting
from reldesign.evaluation.core.designs import Counts, Design, Policies, Policy, design_of, stated_counts
from reldesign.model.keys.policies import NEVER, setting_in, written
from reldesign.model.plant import Plant


class Fixed(TypedDict):
    """What a result's own `design` and `policy` leave out, in their shapes."""

    design: Design
    policy: Policy


def _counts(component: Component, units: int | Mapping[str, int]) -> Counts:
    """Return the units of each option, or raise `LookupError` if the component does not offer them."""
    chosen = units if isinstance(units, Mapping) else {"": units}
    counts = tuple(chosen.get(option.name, 0) for option in component.options)
    if sum(counts) != sum(chosen.values()) or (not component.mixing and len(chosen) > 1):
        raise LookupError("options")
    return counts


def _installed(component: Component, counts: Counts) -> list[Option]:
    return [option for option, count in zip(component.options, counts, strict=True) if count]


def fixed_in(plant: Plant, result: Mapping[str, Any]) -> Fixed:
    """Return the rest of the design that a result is about."""
    decided = result.get("design") or {}
    design: Design = {}
    policy: Policy = {}
    for name, component in plant.components.items():
        if name in decided:
            counts = _counts(component, decided[name])
        else:
            counts = stated_counts(plant, name)
            design[name] = design_of(plant, {name: counts}).get(name, counts[0])
        for option in _installed(component, counts)[:1]:
            values = option.values_of(plant.policy.get(name), sum(counts))
            policy[name] = {key: written(value) for key, value in values.items()}
    policy |= {name: {pool.policy_key: pool.size(plant.policy)} for name, pool in plant.pools.items()}
    for name, chosen in (result.get("policy") or {}).items():
        policy[name] = {key: value for key, value in policy.get(name, {}).items() if key not in chosen}
    return {"design": design, "policy": {name: values for name, values in policy.items() if values}}


def with_fixed(result: Mapping[str, Any]) -> tuple[Design, Policy]:
    """Return a result's design and its policy, each with whatever is under its `fixed`."""
    fixed = result.get("fixed") or {"design": {}, "policy": {}}
    design = dict(result.get("design") or {}) | fixed["design"]
    policy = dict(result.get("policy") or {})
    for name, values in fixed["policy"].items():
        policy[name] = policy.get(name, {}) | values
    return design, policy


def telling_apart(fixed: Sequence[Fixed]) -> list[Fixed | None]:
    """Keep of each run's fixed values those that some other run decides, or fixes otherwise."""
    if not fixed:
        return []
    first = fixed[0]
    same_units = {name for name, x in first["design"].items() if all(each["design"].get(name) == x for each in fixed)}
    same_policy = {
        (name, key)
        for name, values in first["policy"].items()
        for key, value in values.items()
        if all(each["policy"].get(name, {}).get(key) == value for each in fixed)
    }
    kept: list[Fixed | None] = []
    for each in fixed:
        design = {name: units for name, units in each["design"].items() if name not in same_units}
        policy: Policy = {}
        for name, values in each["policy"].items():
            if own := {key: value for key, value in values.items() if (name, key) not in same_policy}:
                policy[name] = own
        kept.append({"design": design, "policy": policy} if design or policy else None)
    return kept


def _implied(source: Component, counts: Counts) -> dict[str, Any]:
    """Return the parts of a policy that a component has without saying so."""
    implied: dict[str, Any] = {"at_age": NEVER}
    if source.required <= sum(counts):
        implied["voting"] = str(Voting(source.required, sum(counts)))
    if (law := source.options[0].unit.law).traits.given and (ends := law.reliability_range()):
        implied["reliability"] = ends[0]
    return implied


def _setting(chosen: Mapping[str, Any], source: Component, target: Component, counts: Counts) -> PolicyValue | None:
    """Return a component's policy in another plant, or raise `LookupError` if it cannot be followed there."""
    values: dict[str, Any] = {}
    for option in _installed(target, counts):
        own = _implied(source, counts) | dict(chosen)
        # A stock changes nothing where no repair waits for a spare.
        unmet = [key for key in chosen if key not in option.offered and key != "stock"]
        if any(chosen[key] != _implied(target, counts).get(key) for key in unmet):
            raise LookupError("policy")
        if any(key not in own and len(offered) > 1 for key, offered in option.offered.items()):
            raise LookupError("policy")
        values |= {key: own[key] for key in option.offered if key in own}
    return setting_in(values) if values else None


def built_in(target: Plant, source: Plant, result: Mapping[str, Any]) -> tuple[dict[str, Counts], Policies]:
    """Return the counts and the policies of a result's whole design in another plant.

    Raises:
        LookupError: If it cannot be built there, or leaves open a choice that there is.
    """
    design, policy = with_fixed({**result, "fixed": fixed_in(source, result)})
    counts = {}
    policies: dict[str, PolicyValue] = {}
    for name, component in target.components.items():
        if name not in design:
            if component.has_choice or component.has_policy:
                raise LookupError(name)
            counts[name] = stated_counts(target, name)
            continue
        counts[name] = _counts(component, design[name])
        if (setting := _setting(policy.get(name, {}), source.components[name], component, counts[name])) is not None:
            policies[name] = setting
    for name, pool in target.pools.items():
        if name in source.pools or len(pool.sizes) > 1:
            policies[name] = int(policy[name][pool.policy_key])
    return counts, policies

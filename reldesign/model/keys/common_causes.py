"""Common-cause groups across components. Each set of members that can fail together becomes a component of its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import comb, prod
from typing import Any

from reldesign import limits, refusals
from reldesign.base.words import listing, quoted, suggestion
from reldesign.components.component import Component, Option
from reldesign.laws.law import Kind
from reldesign.model.keys.laws import LAWS, law_in
from reldesign.model.keys.options import option_from
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import TIME

_FACTORS = f.list_of(f.PROBABILITY)
_MODELS = {
    "beta": f.PROBABILITY.about("The share that fails all the members together."),
    "mgl": _FACTORS.about("The multiple Greek letters β, γ..., in place of beta."),
    "alpha": _FACTORS.about("The factors α₁, α₂..., for testing that is not staggered."),
    "phi": _FACTORS.about("The share of each single event of 1, 2... members."),
}
_LAW = f.record(LAWS | {"age": TIME.about("The age at the start of the mission.")}).about(
    "What the shared events are shares of. Default: the members' own law."
)
GROUPS = f.map_of(
    f.record(
        {"members": f.list_of(f.NAME, 2).about("Two-state components with one law."), **_MODELS, "law": _LAW}, "members"
    )
)


def shares(model: str, factors: Any, size: int) -> dict[int, float]:
    """Return the share of a member's unreliability that each event of so many members has."""
    if model == "beta":
        return {1: 1 - factors, size: factors}
    if len(factors) > (most := size - (model == "mgl")):
        raise Invalid(f"{len(factors)} factors are too many for {size} members. Give at most {most}.", model)
    if model == "mgl":
        onward = [*factors, 0.0]
        return {k: prod(onward[: k - 1]) * (1 - x) / comb(size - 1, k - 1) for k, x in enumerate(onward, 1)}
    if not any(factors) or (model == "phi" and abs(sum(factors) - 1) > 1e-4):
        raise Invalid(f"the factors sum to {sum(factors):g}. Make them sum to 1.", model)
    if model == "phi":
        return dict(enumerate(factors, 1))
    total = sum(k * x for k, x in enumerate(factors, 1))
    return {k: k * x / total / comb(size - 1, k - 1) for k, x in enumerate(factors, 1)}


def _check_member(name: str, component: Component) -> None:
    """A lone unit may be tested or have spares. Several that depend on one another have no one unreliability each."""
    options = component.every_option
    dependent = [x for x in options if not x.traits.independent and not (x.traits.pooled and component.most == 1)]
    if any(unit.kind != Kind.TWO_STATE for unit in component.units):
        trouble = "a law that is not two-state"
    elif component.pools:
        trouble = "a pool"
    elif dependent:
        trouble = dependent[0].arrangement.key
    elif component.has_policy:
        trouble = "a choice of stock, age, interval or reliability"
    else:
        return
    member = f"{quoted(name)}, which has {trouble},"
    raise Invalid(refusals.SHARE_OF_NO_ONE_PROBABILITY.message("common_causes", member), "members")


def _shared_option(group: Mapping[str, Any], members: list[Component]) -> Option:
    """Return what the shared events are shares of."""
    if "law" in group:
        law = law_in(group["law"])[0]
        if law is None or law.kind != Kind.TWO_STATE or (group["law"].get("age") and not law.traits.ageing):
            raise Invalid("give one two-state law, such as unreliability: 0.01. Only a lifetime has an age.", "law")
        return option_from("", group["law"])
    first, *others = (
        Option("", {}, replace(option.unit, failed=False), option.arrangement)
        for member in members
        for option in member.options
    )
    if any(other != first for other in others):
        cause = "the members differ in their laws or ages, so the shared failure has no one probability."
        remedy = "Make them alike, or give the group a law, as in law: {unreliability: 0.01}."
        raise Invalid(f"{cause} {remedy}", "members")
    return first


def _with_share(share: float, option: Option) -> Option:
    return replace(option, unit=replace(option.unit, share=share))


def _enrol(members: list[str], components: Mapping[str, Component], shared: dict[str, list[str]]) -> None:
    for member in members:
        if member not in components:
            raise Invalid(f"no component named {quoted(member)}. {suggestion(member, components)}", "members")
        if member in shared:
            raise Invalid(f"{quoted(member)} is a member already. A component is in one group, once.", "members")
        _check_member(member, components[member])
        shared[member] = []


def _expand(
    name: str, group: Mapping[str, Any], components: dict[str, Component], shared: dict[str, list[str]]
) -> None:
    members = group["members"]
    models = [key for key in _MODELS if key in group]
    if len(models) != 1:
        raise Invalid(f"give one of {listing(_MODELS)}.")
    _enrol(members, components, shared)
    pattern = _shared_option(group, [components[member] for member in members])
    (_, own_share), *together = sorted(shares(models[0], group[models[0]], len(members)).items())
    if sum(comb(len(members), size) for size, _ in together) > limits.GROUP_EVENTS.most:
        raise Invalid(str(limits.GROUP_EVENTS.refusal()), "members")
    for size, share in together:
        for struck in combinations(members, size):
            event = f"{name}[{'all' if size == len(members) > 4 else ' + '.join(struck)}]"
            if event in components:
                raise Invalid(f"its shared event is named {quoted(event)}, as a component is. Rename the group.")
            components[event] = Component((_with_share(share, pattern),))
            for member in struck:
                shared[member].append(event)
    for member in members:
        components[member] = components[member].with_each_option(partial(_with_share, own_share))


def with_common_causes(
    components: Mapping[str, Component], groups: Mapping[str, Any], faults: Invalid
) -> tuple[dict[str, Component], dict[str, list[str]]]:
    """Return the components, with the shared events after them; and the events that strike each member."""
    expanded = dict(components)
    shared: dict[str, list[str]] = {}
    for name, group in groups.items():
        with faults.gathering("common_causes", name):
            _expand(name, group, expanded, shared)
    return expanded, shared

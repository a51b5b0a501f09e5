"""The keys of a component, read and checked."""

import math
from collections import ChainMap
from dataclasses import replace
from typing import Any

from reldesign import limits, refusals
from reldesign.components.component import Action, Component, Option
from reldesign.laws.law import Kind
from reldesign.model.keys.actions import ACTION, action_from
from reldesign.model.keys.arrangements import ARRANGEMENTS, COMMON_CAUSE
from reldesign.model.keys.cost_curves import TOTAL, with_cost_curves
from reldesign.model.keys.laws import LAWS
from reldesign.model.keys.options import option_from
from reldesign.model.keys.upkeep import RENEWAL
from reldesign.model.keys.voting import VOTING, with_units_of_voting
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import TIME, amounts

Keys = dict[str, Any]
_USES = {"uses": amounts(TOTAL).about("Resources for each unit. A list gives the totals for 1, 2, 3... units.")}
# What an option may have for itself, or take from its component. So may it have any arrangement.
_IN_SERVICE = {
    "renewal": RENEWAL,
    "age": TIME.about("The age of each unit at the start of the mission."),
    "failed": f.FLAG.about("Whether the units are all down at the start, and stay so without an action."),
}
_UNIT_RANGE = f.record(
    {
        "min": f.whole(0).about("The fewest. It may be 0. Default: as many as are required."),
        "max": f.whole(0).about("The most. Without it, a limit or the resource that is minimised must bound them."),
    }
)
_OPTION = f.record(ChainMap(_IN_SERVICE, ARRANGEMENTS, _USES, LAWS))
_OWN = {
    "units": f.either(f.whole(0), _UNIT_RANGE).about("A count, or {min, max} to be decided. Default: 1."),
    "required": f.whole(1).about("How many units must work; or with standby and a capacity, how many run. Default: 1."),
    "voting": VOTING,
    "options": f.map_of(_OPTION, least=1).about("Named kinds of unit, each with its own law and uses."),
    "mixing": f.FLAG.about("Whether units of different options may stand together. Default: true, where they can."),
    "common_cause": COMMON_CAUSE,
    "dormancy": f.PROBABILITY.about(
        "The share of its usual pace at which it ages, until a spare gate calls on it. Default: 1."
    ),
    "actions": f.map_of(ACTION).about("What maintenance can do; at most one is chosen."),
    "failure_cost": f.NOT_NEGATIVE.about(
        "What each failure of one of its units costs, whether or not the system fails."
    ),
}


def _keys_of_options(given: Keys) -> dict[str, Keys]:
    """Return each option's keys, with those that it takes from the component."""
    if "options" not in given:
        return {"": given}
    faults = Invalid()
    for key in given:
        if key in LAWS or key == "uses":
            faults.add(f"{key} cannot stand beside options. Move it into each option.", key)
    faults.raise_any()
    return {name: given | own for name, own in given["options"].items()}


def _options(keys: dict[str, Keys]) -> tuple[Option, ...]:
    if "" in keys:
        return (option_from("", keys[""]),)
    faults = Invalid()
    options = []
    for name, own in keys.items():
        with faults.gathering("options", name):
            options.append(option_from(name, own))
    faults.raise_any()
    return tuple(options)


def _actions(given: Keys, options: tuple[Option, ...], keys: dict[str, Keys], most: int | None) -> tuple[Action, ...]:
    if "actions" not in given:
        return ()
    if most == 1:  # a lone unit has nothing to stand by, so its replacement may have any law
        keys = {name: {key: x for key, x in own.items() if key != "standby"} for name, own in keys.items()}
    faults = Invalid()
    actions = []
    for name, action in given["actions"].items():
        with faults.gathering("actions", name):
            actions.append(action_from(name, action, options, keys))
    faults.raise_any()
    return tuple(actions)


def _unit_range(given: Keys, options: tuple[Option, ...], mixing: bool) -> tuple[int, int | None]:
    units = given.get("units", 1)
    required: int = given.get("required", 1)
    least: Any = units.get("min", required) if isinstance(units, dict) else units
    most = units.get("max") if isinstance(units, dict) else units
    caps = [cap for option in options if (cap := option.most) is not None]
    if len(caps) == len(options):
        priced = sum(caps) if mixing else max(caps)
        if priced < least:
            raise Invalid(f"the list of uses ends at {priced} units, and {least} are needed. Lengthen it.", "units")
        most = priced if most is None else min(most, priced)
    if most is not None and least > most:
        raise Invalid(f"at least {least} units are asked for, and at most {most}. Raise max.", "units")
    if most is not None and required > max(most, 1):
        raise Invalid(f"{required} units are required, and there are at most {most}. Raise units.", "required")
    return least, most


def _check(component: Component) -> None:
    limit = component.unit_limit
    if max(component.least, component.required, component.most or 0) > limit.most:
        raise Invalid(str(limit.refusal()), "units")
    can_mix = component.mixing and len(component.options) > 1 and component.most != 1
    for option in component.every_option if can_mix else ():
        if option.traits.continuous:
            raise Invalid(refusals.CONTINUOUS_WITH_OTHERS.message(second="options"), "options")
        if not option.traits.mixable:
            key = option.arrangement.key or ("renewal" if option.unit.law.policies else "")
            raise Invalid(refusals.MIXING.message(second=key), "mixing")
    if component.must_work < component.required and any(unit.kind != Kind.CAPACITY for unit in component.units):
        cause = "required counts units that all have a capacity, or of which none has. Give every law here a capacity."
        raise Invalid(cause, "required")
    if sum(math.prod(map(len, x.offered.values())) for x in component.options if x.offered) > limits.POLICY_VALUES.most:
        raise Invalid(str(limits.POLICY_VALUES.refusal()))


def _check_voting(component: Component) -> None:
    options = component.every_option
    if component.has_capacity:
        raise Invalid(refusals.VOTE_WITH_CAPACITY.message("voting"), "voting")
    if component.mixing and len(component.options) > 1:
        raise Invalid(refusals.MIXING.message(second="voting"), "mixing")
    if component.is_continuous:
        raise Invalid(refusals.CONTINUOUS_WITH_OTHERS.message(second="voting"), "voting")
    for voting in options[0].votings:
        if all(option.most is not None and option.most < voting.units for option in options):
            raise Invalid(f"the list of uses ends before the {voting.units} units of {voting}. Lengthen it.", "voting")


def _component(given: Keys) -> Component:
    given = with_units_of_voting(given)
    keys = _keys_of_options(given)
    options = _options(keys)
    mixable = all(option.traits.mixable for option in options) and "voting" not in given
    least, most = _unit_range(given, options, given.get("mixing", mixable))
    actions = _actions(given, options, keys, most)
    mixable = mixable and all(option.traits.mixable for action in actions for option in action.options)
    mixing = given.get("mixing", mixable) and (mixable or most != 1)
    component = Component(
        options, least, most, given.get("required", 1), mixing, actions, dormancy=given.get("dormancy", 1.0)
    )
    if "failure_cost" in given:
        component = replace(component, failure_cost=given["failure_cost"])
    if "voting" in given:
        _check_voting(component)
    _check(component)
    return with_cost_curves(component, given)


COMPONENT = f.record(ChainMap(_IN_SERVICE, ARRANGEMENTS, _OWN, _USES, LAWS)).then(_component)

"""The model that a maintenance plan leaves behind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reldesign.base.exact import as_text
from reldesign.base.time_units import split_unit
from reldesign.components.component import Component
from reldesign.components.units import Unit
from reldesign.laws.law import Kind
from reldesign.model.keys.laws import LAWS
from reldesign.model.keys.periods import PERIOD_KEYS
from reldesign.model.model import Model, from_document, without_idle_keys
from reldesign.model.overrides import overridden
from reldesign.model.plant import Plant
from reldesign.model.start import has_a_long_run
from reldesign.model.values.document import entries

Keys = dict[str, Any]
_SPENT_KEYS = ("age", "failed", "actions")
_QUESTION = (
    "minimize",
    "target",
    "max_unreliability",
    "target_sil",
    "trip_cost",
    "failure_cost",
    "downtime_cost",
    "shortfall_cost",
    "production_target",
    "constraints",
    "crews",
    *PERIOD_KEYS,
)


def _law(keys: Mapping[str, Any]) -> Keys:
    return {key: value for key, value in keys.items() if key in LAWS}


def _treated_unit(keys: Mapping[str, Any], law: Keys, unit: Unit, states: int, unit_of_age: str) -> Keys:
    """Return the keys of a component or an option, for the unit that an action leaves."""
    dropped = {*_SPENT_KEYS, *(LAWS if law else ())}
    after = {key: value for key, value in keys.items() if key not in dropped} | law
    if "states" in after:
        after["states"] = [*after["states"], *[0] * (states - len(after["states"]))]
    if unit.age:
        after["age"] = f"{unit.age!r} {unit_of_age}" if unit_of_age else unit.age
    if unit.output is not None:
        after["capacity"] = unit.output
    return after


def _widest_law(component: Component, keys: Mapping[str, Any]) -> Keys:
    """Return the keys of the law that gave the component its kind and its states."""
    written = [*keys.get("options", {"": keys}).values(), *keys["actions"].values()]
    units = [*(option.unit for option in component.options), *(x.options[0].unit for x in component.actions)]
    laws = [(unit, law) for unit, law in zip(units, map(_law, written), strict=True) if law]
    return max(laws, key=lambda pair: (pair[0].kind != Kind.TWO_STATE, len(pair[0].law.levels)))[1]


def _treated(component: Component, keys: Mapping[str, Any], name: str, time_unit: str) -> Keys:
    """Return a component's keys after an action.

    It keeps its kind and all its states, since the demand, a table or the top state may rest on them.
    """
    action = component.action(name)
    (law,) = (_law(value) for key, value in keys["actions"].items() if str(key).strip() == name)
    options = {}
    for (key, own), option in zip(keys.get("options", {"": keys}).items(), action.options, strict=True):
        has_unit = split_unit(str(own.get("age", keys.get("age"))))[1]
        options[key] = _treated_unit(own, law, option.unit, component.state_count, time_unit if has_unit else "")
    if "options" in keys:
        after = {key: value for key, value in keys.items() if key not in _SPENT_KEYS} | {"options": options}
    else:
        after = options[""]
    now_plain = all(option.unit.kind == Kind.TWO_STATE for option in action.options)
    if now_plain and any(unit.kind != Kind.TWO_STATE for unit in component.units):
        after["actions"] = {"(not taken)": _widest_law(component, keys)}
    return after


def _pinned_group_laws(plant: Plant, plan: Mapping[str, str]) -> Keys:
    """Return the changes that keep the shared events of common causes as they were."""
    changes = {}
    for name, group in entries(plant.document, "common_causes"):
        members = [str(member).strip() for member in group["members"]]
        if "law" not in group and not plan.keys().isdisjoint(members):
            keys = plant.assembly.written[members[0]].raw
            keys = {**keys, **next(iter(keys.get("options", {}).values()), {})}
            changes[f"common_causes.{name}.law"] = {key: keys[key] for key in (*LAWS, "age") if key in keys}
    return changes


def _surviving_policy(plant: Plant, plan: Mapping[str, str]) -> Keys:
    """Return the model's `policy`, without the intervals of laws that the plan has replaced."""
    surviving = {}
    for key, chosen in entries(plant.document, "policy"):
        name = str(key).strip()
        if name in plan:
            component = plant.components[name]
            pairs = zip(component.options, component.action(plan[name]).options, strict=True)
            kept = {part for before, after in pairs for part in after.offered_alike(before)}
            chosen = {part: value for part, value in chosen.items() if part in kept}
        if chosen:
            surviving[key] = chosen
    return surviving


def after_plan(model: Model, plan: Mapping[str, str]) -> Model:
    """Carry out the actions. What was asked of the shutdown, its limits and its target, is dropped."""
    plant = model.plant
    components = {name: written.raw for name, written in plant.assembly.written.items()}
    for name, action in plan.items():
        components[name] = _treated(plant.components[name], components[name], action, plant.time_unit)
    budgets = model.question.budgets
    changes: Keys = {
        "components": components,
        "limits": {name: as_text(amount) for name, amount in budgets.items() if name not in plant.action_resources},
    }
    if plant.assembly.copies:
        changes |= plant.assembly.copies.keys
    if plant.policy:
        changes["policy"] = _surviving_policy(plant, plan)
    is_tested = any(unit.law.traits.tested for part in plant.components.values() for unit in part.units)
    if is_tested or (model.question.maximize == "production" and plant.is_timed):  # both choose the measure
        changes["measure"] = plant.measure
    after = (
        part.after(part.action(plan[name])) if name in plan else part
        for name, part in plant.assembly.components.items()
    )
    if plant.start and not any(has_a_long_run(replace(part, absent=())) for part in after):
        changes["start"] = None
    changes |= _pinned_group_laws(plant, plan)
    changes |= dict.fromkeys(key for key in _QUESTION if key in plant.document)
    return without_idle_keys(from_document(overridden(plant.document, changes, "replace"), plant.origin, model))

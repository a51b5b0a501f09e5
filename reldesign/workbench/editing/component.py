"""The edits of one component that take more than one key: its law, its units, its options, actions and pools."""

import re
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path
from reldesign.workbench.editing.mending import places_of_pools, with_terms_changed, without_choice, without_idle_pools
from reldesign.workbench.editing.names import fresh_name, names_taken
from reldesign.workbench.editing.typed import with_typed
from reldesign.workbench.editing.values import (
    Document,
    as_typed,
    map_at,
    value_at,
    with_keys_renamed,
    with_value,
    without,
)

LIFETIMES = ("exponential", "weibull", "lognormal", "gamma", "beta", "fitted")
MODE_KEYS = LAWS["modes"].schema["additionalProperties"]["properties"]
MODE_LAWS = [key for key in MODE_KEYS if key in LAWS]
_OF_REPAIR = ("crews", "spares", "priority")
_MEANS_THE_SAME = {"mttf": ("exponential", "repairable"), "rate": ("exponential", "tested")}


def law_of(unit: Any) -> str:
    """Return the key of its law, if it has one. A plain capacity only stands beside a law."""
    keys = [key for key in map_at(unit) if key in LAWS and key != "capacity"]
    return keys[0] if keys else "capacity" if isinstance(value_at(unit, ("capacity",)), dict) else ""


def laws_of(component: Any) -> list[str]:
    """Return the law of each of its options, or its own."""
    return [law_of(unit) for unit in map_at(component, "options").values() or [component]]


def law_in_effect(unit: Any, law: str) -> str:
    """Return the law that says what else a unit can have. Modes that are all repaired make it repairable."""
    is_repaired = law == "modes" and {law_of(mode) for mode in map_at(unit, "modes").values()} == {"repairable"}
    return "repairable" if is_repaired else law


def with_law(document: Document, unit: Path, law: str, blank: Any) -> Document:
    """Give a unit another law. A number that means the same in both is carried over."""
    old = law_of(value_at(document, unit))
    if law == old:
        return document
    if law == "modes":
        own = {old: value_at(document, (*unit, old))} if old in MODE_LAWS else {"repairable": {}}
        return without(with_value(document, (*unit, law), {"failure": own}), (*unit, old))
    numbers = map_at(document, *unit, old)
    carried = {key: numbers[key] for key, laws in _MEANS_THE_SAME.items() if key in numbers and {old, law} <= {*laws}}
    if old == "modes":
        carried = next((mode[law] for mode in numbers.values() if law in map_at(mode)), {})
    changed = without(with_value(document, (*unit, law), carried or blank), (*unit, old))
    if old in ("repairable", "modes") and law != "repairable" and "actions" not in unit[2:]:
        for key in _OF_REPAIR:
            changed = without(changed, (*unit, key))
    return without_idle_pools(changed, document)


def with_law_as_it_was(document: Document, unit: Path, earlier: Document) -> Document:
    """Go back to the law that a unit had in an earlier model, with its crews and spares."""
    was = map_at(earlier, *unit)
    law = law_of(was)
    document = with_law(document, unit, law, was[law])
    if isinstance(was[law], dict):  # a number that was carried over may have been changed since
        document = with_value(document, (*unit, law), was[law] | map_at(document, *unit, law))
    for key in _OF_REPAIR if law == "repairable" else ():
        if key in was:
            document = with_value(document, (*unit, key), was[key])
    for pool in set(places_of_pools(document).values()) - map_at(document, "pools").keys():
        for path in (("pools", pool), ("policy", pool)):
            if value_at(earlier, path) is not None:
                document = with_value(document, path, value_at(earlier, path))
    return document


def end_of_units(document: Document, path: Path) -> str:
    """Return the fewest or the most units. One count is both."""
    units = value_at(document, path[:-1])
    return units if isinstance(units, str) else as_typed(value_at(document, path))


def with_end_of_units(document: Document, path: Path, text: str) -> Document:
    units = path[:-1]
    if isinstance(count := value_at(document, units), str):
        document = with_value(document, units, {"min": count, "max": count})
    document = with_typed(document, path, text)
    ends = map_at(document, *units)
    is_one_count = ends.keys() == {"min", "max"} and ends["min"] == ends["max"]
    return with_value(document, units, ends["min"]) if is_one_count else document


def without_option(document: Document, option: Path) -> Document:
    return without_choices(document, [option])


def with_another_option(document: Document, component: Path) -> Document:
    """The new kind of unit begins as a copy of the last. A component's own law becomes its first option."""
    keys = map_at(document, *component)
    options = map_at(keys, "options")
    if not options:
        own = {key: value for key, value in keys.items() if key in LAWS or key == "uses"}
        keys = {key: value for key, value in keys.items() if key not in own}
        options = {"kind1": own}
        if isinstance(count := value_at(document, ("design", component[1])), str):
            document = with_value(document, ("design", component[1]), {"kind1": count})
    options = options | {fresh_name("kind", options): list(options.values())[-1]}
    return with_value(document, component, keys | {"options": options})


def _with_lone_option_as_own(document: Document, name: str) -> Document:
    keys = map_at(document, "components", name)
    options = map_at(keys, "options")
    if len(options) > 1:
        return document
    shared = {key: value for key, value in keys.items() if key not in ("options", "mixing")}
    for option in options:
        shared |= map_at(options, option)
        document = with_terms_changed(document, {(name, option): (name, "")})
        if isinstance(counts := value_at(document, ("design", name)), dict):
            document = with_value(document, ("design", name), counts.get(option, "0"))
    return with_value(document, ("components", name), shared)


def without_choices(document: Document, places: list[Path]) -> Document:
    """Remove options or actions. The last option that a component has left becomes its own law."""
    for place in places:
        document = without_choice(document, place)
    for name in dict.fromkeys(place[1] for place in places if place[2] == "options"):
        document = _with_lone_option_as_own(document, str(name))
    return document


def with_another_action(document: Document, component: Path) -> Document:
    """It renews a unit that ages, and puts another in the place of one that does not."""
    keys = map_at(document, *component)
    law = law_of(keys)
    is_ageless = law in ("reliability", "unreliability", "repairable") and "failed" not in keys
    name, action = ("upgrade", {law: keys[law]}) if is_ageless else ("renew", {"effect": "replace"})
    taken = map_at(keys, "actions")
    return with_value(document, (*component, "actions", fresh_name(name, taken) if name in taken else name), action)


def with_effect(document: Document, action: Path, effect: str) -> Document:
    """With no effect, the action puts in a unit with a law of its own, which begins as the present one."""
    keys = map_at(document, *action)
    kept = {key: value for key, value in keys.items() if key not in (*LAWS, "effect", "age_factor")}
    if effect:
        share = {"age_factor": keys.get("age_factor", "0.5")} if effect == "imperfect" else {}
        return with_value(document, action, {"effect": effect} | share | kept)
    component = map_at(document, *action[:2])
    unit = next(iter(map_at(component, "options").values()), component)
    law = law_of(unit)
    return with_value(document, action, ({law: unit[law]} if law else {"weibull": {}}) | kept)


def users_of(document: Document, pool: str) -> list[str]:
    return list(dict.fromkeys(str(place[1]) for place, name in places_of_pools(document).items() if name == pool))


def with_new_pool(document: Document, path: Path) -> Document:
    """Let a component's `crews` or `spares` be a pool that others can share. It begins as what the component had."""
    own = value_at(document, path)
    if path[-1] == "crews":
        name, pool = "fitters", {"crews": own if isinstance(own, str) and own.isdigit() else "1"}
    else:
        name, pool = "store", own if isinstance(own, dict) else {"stock": "1"}
    taken = {*names_taken(document), *map_at(document, "pools")}
    name = fresh_name(name, taken) if name in taken else name
    return with_value(with_value(document, ("pools", name), pool), path, name)


def with_pool_renamed(document: Document, pool: Path, new: str) -> Document:
    old = str(pool[-1])
    if new in {*names_taken(document), *map_at(document, "pools")}:
        raise InputError(f"{quoted(new)} is the name of something else. Choose another.")
    if not re.search(r"[^\W\d]", new) or re.search(r"[+*/(]", new):
        raise InputError(f"{quoted(new)} cannot name a pool. Type a name in words, which is no number and no formula.")
    for place, name in places_of_pools(document).items():
        if name == old:
            document = with_value(document, place, new)
    for key in ("pools", "policy"):
        document = with_keys_renamed(document, (key,), {old: new})
    return document

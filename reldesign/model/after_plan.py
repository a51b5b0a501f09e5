"""The model that a maintenance plan leaves behind."""

from collections.abc import Mapping
from typing import Any

from reldesign.base.exact import as_text
from reldesign.base.time_units import split_unit
from reldesign.components.component import Option, state_count
from reldesign.laws.law import Kind
from reldesign.model.consistency import resources
from reldesign.model.keys.laws import LAWS
from reldesign.model.model import Model
from reldesign.model.values.document import entries


def _law(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key in LAWS}


def _treated(model: Model, name: str, keys: Mapping[str, Any], action: Option) -> dict[str, Any]:
    (written,) = (value for key, value in keys["actions"].items() if str(key).strip() == action.name)
    law, unit, component = _law(written), action.unit, model.components[name]
    dropped = {"age", "failed", "actions", *(LAWS if law else ())}
    after = {key: value for key, value in keys.items() if key not in dropped} | law
    # The component keeps its kind and all its states, since the demand, a table or the top state may rest on them.
    if "states" in after:
        after["states"] = [*after["states"], *[0] * ((state_count(component) or 0) - len(after["states"]))]
    elif unit.kind == Kind.TWO_STATE and any(other.kind != unit.kind for other in component.units):
        laws = zip(component.units, map(_law, [keys, *keys["actions"].values()]), strict=True)
        _, widest = max(laws, key=lambda pair: (pair[0].kind != unit.kind, len(pair[0].law.levels)))
        after["actions"] = {"(not taken)": widest}
    age = f"{unit.age!r} {model.time_unit}" if split_unit(str(keys.get("age")))[1] else unit.age
    return after | ({"age": age} if unit.age else {}) | ({} if unit.output is None else {"capacity": unit.output})


def after_plan(model: Model, plan: Mapping[str, str]) -> Model:
    """Carry out the actions. What was asked of the shutdown, its limits and its target, is dropped."""
    components = {}
    for name, written in model.assembly.written.items():
        taken = [action for action in written.component.actions if action.name == plan.get(name)]
        components[name] = _treated(model, name, written.raw, taken[0]) if taken else written.raw
    shared = {}  # the shared events stay as they were
    for name, group in entries(model.document, "common_causes"):
        members = [str(member).strip() for member in group["members"]]
        if "law" not in group and not plan.keys().isdisjoint(members):
            keys = model.assembly.written[members[0]].raw
            keys = {**keys, **next(iter(keys.get("options", {}).values()), {})}
            shared[f"common_causes.{name}.law"] = {key: keys[key] for key in (*LAWS, "age") if key in keys}
    spent = resources(model.components.values(), actions=True)
    limits = {name: as_text(amount) for name, amount in model.budgets.items() if name not in spent}
    question = ("minimize", "target", "max_unreliability", "failure_cost", "downtime_cost", "constraints", "crews")
    asked = [key for key in question if key in model.document]
    structure = model.assembly.copies.keys if model.assembly.copies else {}
    return model.replace({"components": components, "limits": limits} | structure | shared | dict.fromkeys(asked))

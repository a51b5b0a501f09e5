"""The model that a maintenance plan leaves behind."""

from collections.abc import Mapping
from typing import Any

from reldesign.model.components import Component, Option
from reldesign.model.consistency import resources, state_count
from reldesign.model.law_fields import LAWS
from reldesign.model.system import Model


def _treated(model: Model, keys: Mapping[str, Any], component: Component, action: Option) -> dict[str, Any]:
    (written,) = (value for name, value in keys["actions"].items() if str(name).strip() == action.name)
    law = {key: value for key, value in written.items() if key in LAWS}
    dropped = {"age", "failed", "actions", *(LAWS if law else ())}
    after = {key: value for key, value in keys.items() if key not in dropped} | law
    if "states" in after:
        # The component keeps all the states that it had, since a table may count them.
        after["states"] = [*after["states"], *[0] * ((state_count(component) or 0) - len(after["states"]))]
    elif (count := state_count(component) or 0) > 2:
        after = {key: value for key, value in after.items() if key not in LAWS}
        failed, working = action.unit.law.chances(model._conditions())[:, 0].tolist()
        after["states"] = [failed, *[0] * (count - 2), working]
    unit = action.unit
    return after | ({"age": unit.age} if unit.age else {}) | ({} if unit.output is None else {"capacity": unit.output})


def after_plan(model: Model, plan: Mapping[str, str]) -> Model:
    """Carry out the actions. What was asked of the shutdown, its limits and its target, is dropped."""
    components = {}
    for (name, component), keys in zip(model.components.items(), model.document["components"].values(), strict=True):
        taken = [action for action in component.actions if action.name == plan.get(name)]
        components[name] = _treated(model, keys, component, taken[0]) if taken else keys
    spent = resources(model.components.values(), actions=True)
    limits = {name: amount for name, amount in model.limits.items() if name not in spent}
    asked = [key for key in ("minimize", "target", "max_unreliability") if key in model.document]
    return model.replace({"components": components, "limits": limits} | dict.fromkeys(asked))

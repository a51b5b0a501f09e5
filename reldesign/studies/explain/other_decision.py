"""Somebody's own design, plan or programme, read from a file, a model, a result or a map."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reldesign.base.words import counted, listing, quoted, suggestion
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.design.changes import Present
from reldesign.decisions.explain.alternatives import Choices, in_period
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import open_choices
from reldesign.formats.loading import PathLike, load, read_yaml
from reldesign.formats.suffixes import MODELS
from reldesign.model.model import Model, from_document
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Map, Origin, copied
from reldesign.studies.whole_design import fixed_in

Stated = PathLike | Model | Decided | Mapping[str, Any]
_PLAN = f.map_of(f.NAME)


def _design_keys_of(other: Model, model: Model, label: str) -> Map:
    """Return the whole design of another model, with what that leaves no choice of."""
    plant = other.plant
    if missing := [name for name in model.components if name not in plant.components]:
        raise InputError(
            f"{label}: there is no {listing(map(quoted, missing))} in it. Give a design of the same plant."
        )
    if open_choices(plant) and not (plant.design or plant.policy):
        raise InputError(f"{label}: this states no design. Add one, as in design: {{{open_choices(plant)[0]}: 2}}.")
    whole = fixed_in(plant, {})
    ours = fixed_in(model.plant, {})["policy"]
    policy = {
        name: kept
        for name, values in whole["policy"].items()
        if (kept := {key: x for key, x in values.items() if x != ours.get(name, {}).get(key) or _is_open(model, name)})
    }
    return Map({"design": whole["design"], "policy": policy}, label)


def _is_open(model: Model, name: str) -> bool:
    if name in model.plant.pools:
        return len(model.plant.pools[name].sizes) > 1
    return name in model.components and model.components[name].has_policy


def _keys_in(stated: Stated, model: Model, of_designs: bool) -> Map:
    """Return the `design` and the `policy`, or the `plan` or the `programme`."""
    if isinstance(stated, Decided):
        return Map(stated.to_dict(), "against")
    if isinstance(stated, Mapping):
        return Map(stated, "against")
    if isinstance(stated, Model):
        return _design_keys_of(stated, model, "against") if of_designs else Map({}, "against")
    path = Path(stated)
    keys = read_yaml(path, Origin(encoding=model.origin.encoding)) if path.suffix.lower() in MODELS else None
    if keys is not None and ("components" not in keys or not of_designs):
        return keys
    return _design_keys_of(load(path, encoding=model.origin.encoding), model, str(path))


def _read_design(keys: Map, model: Model, warnings: list[str]) -> Choices:
    if not (keys.get("design") or keys.get("policy")):
        example = next(iter(model.components))
        raise InputError(f"{keys.file}: this states no design. Give one, as in design: {{{example}: 2}}.")
    document = copied(model.document)
    document.pop("max_changes", None)
    for key in ("design", "policy"):
        document[key] = copied(keys[key]) if isinstance(keys.get(key), Mapping) else keys.get(key) or {}
        document.lines[key] = f"{keys.file}:{keys.lines[key]}" if key in keys.lines else keys.file
    plant = from_document(document, model.origin, model).plant
    if unstated := open_choices(plant):
        warnings.append(
            f"The other design leaves a choice open for {listing(unstated)}. What it does not state is taken as the "
            "fewest units, or the first choice listed."
        )
    return Present.of(plant).choices


def _read_plan(stated: Any, model: Model) -> dict[str, str]:
    plan = _PLAN.read(stated or {})
    for name, action in plan.items():
        if name not in model.components:
            raise Invalid(f"no component named {quoted(name)}. {suggestion(name, model.components)}", name)
        known = [each.name for each in model.components[name].actions]
        if action not in known:
            raise Invalid(f"{name} has no action named {quoted(action)}. {suggestion(action, known)}", name)
    return plan


def _read_plans(keys: Map, model: Model) -> Choices:
    faults = Invalid()
    periods = model.question.periods
    choices: Choices = {}
    name, part = next((name, part) for name, part in model.components.items() if part.actions)
    example = f"plan: {{{name}: {part.actions[0].name}}}"
    stated = keys.get("programme")
    if periods and not (isinstance(stated, list) and len(stated) == periods.count):
        wanted = f"programme, a list of {counted(periods.count, 'item')} such as {{{example}}}"
        faults.add(f"the model has periods, so a programme is needed. Give {wanted}.")
    elif periods:
        for index, period in enumerate(stated or ()):
            with faults.gathering("programme", index, "plan"):
                if not isinstance(period, Mapping) or "plan" not in period:
                    raise Invalid(f"each period needs its plan, as in {example}, or plan: {{}}.")
                choices |= {in_period(x, index + 1): action for x, action in _read_plan(period["plan"], model).items()}
    elif "plan" not in keys:
        faults.add(f"the model has actions, so a plan is needed. Give a file that has one, as in {example}.")
    else:
        with faults.gathering("plan"):
            choices = _read_plan(keys["plan"], model)
    if faults.faults:
        raise faults.located(keys)
    return choices


def read_other(stated: Stated, model: Model, of_designs: bool, warnings: list[str]) -> Choices:
    """Read the other decision, and refuse it if it does not fit the model."""
    keys = _keys_in(stated, model, of_designs)
    try:
        return _read_design(keys, model, warnings) if of_designs else _read_plans(keys, model)
    except InputError as error:  # several errors would point to `check`, which reads only models
        raise InputError(error.messages[0]) from None

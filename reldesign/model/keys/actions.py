"""The keys of a maintenance action, and the units that it leaves behind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reldesign import refusals
from reldesign.components.component import Action, Option
from reldesign.laws.law import Kind, Law
from reldesign.model.keys.laws import LAWS, law_in
from reldesign.model.keys.options import option_from
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import amounts

_OWN_KEYS = {
    "effect": f.one_of("minimal", "imperfect", "replace").about("The age stays, falls by `age_factor`, or becomes 0."),
    "age_factor": f.PROBABILITY.about("The share of the age that an imperfect repair leaves."),
    "uses": amounts().about("Resources for the whole action, however many units it treats."),
}
ACTION = f.record(LAWS | _OWN_KEYS)


def _with_new_units(option: Option, keys: Mapping[str, Any], law: Law, output: float | None) -> Option:
    """Return the option with units of another law, arranged as before."""
    kept = {key: value for key, value in keys.items() if key not in (*LAWS, "age", "failed")}
    if output is None and law.kind == Kind.TWO_STATE:
        output = option.unit.output
    replaced = option_from(option.name, kept | {"law": law, "capacity": output})
    return replace(option, unit=replaced.unit, arrangement=replaced.arrangement)


def _repaired(option: Option, kept: float) -> Option:
    return replace(option, unit=replace(option.unit, age=option.unit.age * kept, failed=False))


def _check_effect(effect: str, options: tuple[Option, ...]) -> None:
    ageing = any(option.unit.law.traits.ageing for option in options)
    failed = any(option.unit.failed for option in options)
    if not ageing and (effect == "imperfect" or not failed):
        raise Invalid(
            f"{effect} acts on a unit's age, and this component's law has no age. "
            "Give the component a lifetime law, or give the action the law that holds after it.",
            "effect",
        )


def action_from(
    name: str, action: Mapping[str, Any], options: tuple[Option, ...], keys: Mapping[str, Mapping[str, Any]]
) -> Action:
    """`keys` are those that each of the component's options was made from."""
    law, output = law_in(action)
    effect = action.get("effect")
    if ("age_factor" in action) != (effect == "imperfect"):
        raise Invalid("effect: imperfect and age_factor go together. Give both or neither.")
    kept = 1.0 if effect == "minimal" else action.get("age_factor", 0.0)
    if law is None:
        if effect is None or output is not None:
            raise Invalid("give an effect (minimal, imperfect or replace), or the law of a new unit.")
        _check_effect(effect, options)
        after = [_repaired(option, kept) for option in options]
    elif effect not in (None, "replace"):
        raise Invalid("a law means a new unit, so it takes no effect. Keep one of the two.", "effect")
    elif max(len(law.policies), len(law.partial_intervals)) > 1 or law.traits.continuous:
        raise Invalid(refusals.POLICY_IN_ACTION.message())
    else:
        after = [_with_new_units(option, keys[option.name], law, output) for option in options]
    return Action(name, action.get("uses", {}), tuple(after), kept, law is not None)

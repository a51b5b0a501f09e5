"""The keys of a component, read and checked."""

from dataclasses import replace
from typing import Any

from reldesign import limits
from reldesign.components.component import Component, Option, Standby, Unit, unit_limit
from reldesign.laws.chosen import Total
from reldesign.laws.law import Kind, Law
from reldesign.laws.lifetimes import Exponential, Lifetime
from reldesign.laws.proof_tests import Tested
from reldesign.laws.renewal import Renewed
from reldesign.model.keys.laws import LAWS, law_in
from reldesign.model.keys.totals import TOTAL, with_totals
from reldesign.model.keys.upkeep import UPKEEP, with_upkeep
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import TIME, amounts

_NO_LAW = "no law says how a unit fails. Add one, such as reliability: 0.95 or weibull: {scale: 8000, shape: 1.8}."
_USES = amounts(TOTAL).about("Resources per unit. A list gives the total for 1, 2, 3... units.")
_ACTION = {
    "effect": f.one_of("minimal", "imperfect", "replace"),
    "age_factor": f.PROBABILITY,
    "uses": amounts(),
}
_STANDBY = f.record({"switch": f.EXACT_PROBABILITY, "dormancy": f.PROBABILITY}).then(lambda given: Standby(**given))
# What an option may have for itself, or take from its component.
_SHARED = UPKEEP | {"standby": _STANDBY.about("The required units run, and the others wait.")}
_SHARES = f.record({"hidden": f.PROBABILITY, "detected": f.PROBABILITY})

_KEYS = {
    "uses": _USES,
    "units": f.either(f.whole(0), f.record({"min": f.whole(0), "max": f.whole(0)})).about(
        "A count, or {min, max} to be decided."
    ),
    "options": f.map_of(f.record(LAWS | {"uses": _USES} | _SHARED), least=1).about("Named kinds of unit."),
    "mixing": f.FLAG.about("Whether units of different options may be fitted together."),
    "required": f.whole(1).about("How many units must work."),
    **_SHARED,
    "common_cause": f.either(f.PROBABILITY, _SHARES).about(
        "The share of the hazard that fails all the units together."
    ),
    "age": TIME,
    "failed": f.FLAG,
    "actions": f.map_of(f.record(LAWS | _ACTION)).about("What maintenance can do; at most one is chosen."),
}


def _upkeep_name(law: Law) -> str:
    return "tested" if isinstance(law, Tested) else "renewal" if isinstance(law, Renewed) else "crews or spares"


def _option(name: str, given: dict[str, Any], component: dict[str, Any]) -> Option:
    law, output = law_in(given)
    if law is None:
        raise Invalid(_NO_LAW)
    given = {key: component[key] for key in (*_SHARED, "common_cause") if key in component} | given
    law = with_upkeep(law, given)
    unit = Unit(law, output, given.get("age", 0.0), given.get("failed", False))
    totals = {resource: use for resource, use in given.get("uses", {}).items() if isinstance(use, Total)}
    uses = {resource: use for resource, use in given.get("uses", {}).items() if resource not in totals}
    option = Option(name, unit, uses, given.get("standby"), totals)
    for key in ("age", "failed", "actions") if law.pooled or option.policies else ():
        if given.get(key):
            raise Invalid(f"{key} with {_upkeep_name(law)} is not supported. Remove one of them.", key)
    if unit.age and not law.ageing:
        raise Invalid("this law has no age. Use a lifetime such as weibull, or remove age.", "age")
    if unit.age and not law.survives(unit.age):
        raise Invalid(f"age {unit.age:g} is past the end of this law's life. Check the age and the scale.", "age")
    return option


def _options(given: dict[str, Any]) -> tuple[Option, ...]:
    if "options" not in given:
        return (_option("", given, given),)
    faults, options = Invalid(), []
    for key in given:
        if key in LAWS or key == "uses":
            faults.add(f"{key} cannot stand beside options. Move it into each option.", key)
    for name, option in given["options"].items():
        try:
            options.append(_option(name, option, given))
        except Invalid as inner:
            faults.adopt(inner, "options", name)
    faults.raise_any()
    return tuple(options)


def _unit_range(given: dict[str, Any], options: tuple[Option, ...]) -> tuple[int, int | None]:
    units, required = given.get("units", 1), given.get("required", 1)
    least, most = (units.get("min", required), units.get("max")) if isinstance(units, dict) else (units, units)
    caps = [cap for option in options if (cap := option.most) is not None]
    if len(caps) == len(options):
        priced = sum(caps) if given.get("mixing", True) else max(caps)
        if priced < least:
            raise Invalid(f"the list of uses ends at {priced} units, and {least} are needed. Lengthen it.", "units")
        most = priced if most is None else min(most, priced)
    if most is not None and least > most:
        raise Invalid(f"at least {least} units are asked for, and at most {most}. Raise max.", "units")
    if most is not None and required > max(most, 1):
        raise Invalid(f"{required} units are required, and there are at most {most}. Raise units.", "required")

    return least, most


def _after(action: dict[str, Any], unit: Unit) -> Unit:
    """Return the unit that an action leaves behind."""
    (law, output), effect = law_in(action), action.get("effect")
    if ("age_factor" in action) != (effect == "imperfect"):
        raise Invalid("effect: imperfect and age_factor go together. Give both or neither.")
    if isinstance(law, Tested):
        raise Invalid(
            "an action with tested is not supported. Offer the tested unit as an option, to optimize.", "tested"
        )
    if law is not None:
        if effect not in (None, "replace"):
            raise Invalid("a law means a new unit, so it takes no effect. Keep one of the two.", "effect")
        return Unit(law, unit.output if output is None and law.kind == Kind.TWO_STATE else output)
    if effect is None or output is not None:
        raise Invalid("give an effect (minimal, imperfect or replace), or the law of a new unit.")
    if not unit.law.ageing and (effect == "imperfect" or not unit.failed):
        raise Invalid(
            f"{effect} acts on a unit's age, and this component's law has no age. "
            "Give the component a lifetime law, or give the action the law that holds after it.",
            "effect",
        )
    kept = {"minimal": 1.0, "replace": 0.0}.get(effect, action.get("age_factor", 1.0))
    return replace(unit, age=unit.age * kept, failed=False)


def _refuse_standby(option: Option, component: Component) -> None:
    law = option.unit.law
    if not isinstance(law, Lifetime):
        cause = f"with {_upkeep_name(law)} is not supported: it " if law.pooled or option.policies else ""
        raise Invalid(f"standby {cause}needs a lifetime law, such as exponential or weibull.", "standby")
    if component.common_cause:
        raise Invalid("standby with common_cause is not supported. Remove one of them.", "standby")
    if option.standby and (component.required > 1 or option.standby.dormancy) and not isinstance(law, Exponential):
        other = "dormancy" if option.standby.dormancy else "required above 1"
        raise Invalid(f"standby with {other} is not supported for this law. It needs an exponential one.", "standby")


def _refuse_unsupported(component: Component) -> None:
    units = [option.unit for option in component.options]
    mixed = component.mixing and len(units) > 1 and component.most != 1
    for option in component.options:
        if option.standby:
            _refuse_standby(option, component)
        if component.common_cause and (option.unit.law.pooled or option.policies):
            cause = f"common_cause with {_upkeep_name(option.unit.law)} is not supported"
            beside = " beside other laws" * isinstance(option.unit.law, Tested)
            raise Invalid(f"{cause}{beside}. Remove one of them.", "common_cause")
        if mixed and (option.unit.law.pooled or option.policies):
            raise Invalid(f"mixing with {_upkeep_name(option.unit.law)} is not supported. Remove it.", "mixing")
    standby = any(option.standby for option in component.options)
    for key, present in (("standby", standby), ("common_cause", component.common_cause)):
        if present and mixed:
            raise Invalid(f"{key} with mixed options is not supported. Add mixing: false.", key)
    if component.common_cause and (other_kinds := {unit.law.kind for unit in units} - {Kind.TWO_STATE}):
        raise Invalid(f"common_cause with {min(other_kinds)} is not supported. Use a two-state law.", "common_cause")
    if component.required > 1 and any(unit.kind == Kind.CAPACITY for unit in units):
        raise Invalid("required with capacity is not supported, since outputs add. Use demand.", "required")
    if sum(len(option.policies) for option in component.options) > limits.POLICY_VALUES.most:
        raise Invalid(str(limits.POLICY_VALUES.refusal()))


def _component(given: dict[str, Any]) -> Component:
    options = _options(given)
    given.setdefault("mixing", not any(option.unit.law.pooled or option.policies for option in options))
    least, most = _unit_range(given, options)
    faults, actions = Invalid(), []
    for key in ("age", "failed", "actions"):
        if given.get(key) and (least != 1 or most != 1 or "options" in given):
            raise Invalid(f"{key} needs a component of one unit, without options. List each unit by itself.", key)
    for name, action in given.get("actions", {}).items():
        with faults.gathering("actions", name):
            actions.append(Option(name, _after(action, options[0].unit), action.get("uses", {})))
    faults.raise_any()
    component = Component(
        options,
        least,
        most,
        required=given.get("required", 1),
        mixing=given.get("mixing", True),
        # A tested law holds its own common cause.
        common_cause=0.0 if all(isinstance(x.unit.law, Tested) for x in options) else given.get("common_cause", 0.0),
        actions=tuple(actions),
    )
    if max(least, component.required, most or 0) > (limit := unit_limit(component)).most:
        raise Invalid(str(limit.refusal()), "units")
    _refuse_unsupported(component)
    return with_totals(component, given)


COMPONENT = f.record(LAWS | _KEYS).then(_component)

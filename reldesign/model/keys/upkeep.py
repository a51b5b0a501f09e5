"""The keys of repair, spares, renewal and tests, and the policies that they leave to be decided."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from reldesign import limits
from reldesign.base.words import amount, listing, quoted, suggestion
from reldesign.components.component import Component
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.proof_tests import Tested
from reldesign.laws.renewal import Renewed, Work
from reldesign.laws.repair import Repairable
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, is_list
from reldesign.model.values.times import EXACT_TIME, POSITIVE_TIME, RATE, TIME, amounts

NEVER = "never"


def _stepped(start: Fraction, stop: Fraction, step: Fraction) -> list[Fraction]:
    if not step or stop < start:
        raise Invalid(f"steps of {amount(step)} never lead from {amount(start)} to {amount(stop)}. Change them.")
    if (stop - start) / step >= limits.POLICY_VALUES.most:
        raise Invalid(str(limits.POLICY_VALUES.refusal()))
    return [start + index * step for index in range((stop - start) // step + 1)]


def _values(one: f.Field, exact: f.Field, least: int) -> f.Field:
    """A value, a list, {min, max} or {from, to, step}."""
    whole = f.record({"min": f.whole(least), "max": f.whole(least)}, "max")
    steps = f.record({"from": exact, "to": exact, "step": exact}, "from", "to")

    def read(value: Any) -> tuple[float, ...]:
        if isinstance(value, Mapping) and value.keys() & {"min", "max"}:
            given = whole.read(value)
            value = _stepped(Fraction(given.get("min", least)), Fraction(given["max"]), Fraction(1))
        elif isinstance(value, Mapping):
            given = steps.read(value)
            spaced = _stepped(given["from"], given["to"], given.get("step", Fraction(1)))
            if least and not spaced[0]:
                raise Invalid("0 is not allowed here. Start above 0.", "from")
            return tuple(map(float if least else int, spaced))
        return tuple(dict.fromkeys(f.list_of(one).read(value) if is_list(value) else [one.read(value)]))

    return f.Field(read, {"anyOf": [one.schema, f.list_of(one).schema, whole.schema, steps.schema]})


AGE = f.Field(
    lambda value: math.inf if str(value).strip().lower() == NEVER else POSITIVE_TIME.read(value),
    {"anyOf": [POSITIVE_TIME.schema, {"const": NEVER}]},
)
_WORK = f.record({"duration": TIME, "uses": amounts()}).then(lambda given: Work(**given))
_TESTED = {
    "rate": RATE,
    "interval": _values(POSITIVE_TIME, EXACT_TIME, 1),
    "detected_rate": RATE,
    "mttr": TIME,
    "coverage": f.PROBABILITY,
    "stagger": f.FLAG,
    "first_test": TIME,
    "uses": amounts(),
}
_SPARES = {"stock": _values(f.whole(0), f.whole(0).then(Fraction), 0), "lead_time": TIME, "uses": amounts()}
UPKEEP = {
    "crews": f.whole(1).about("Repairs under way at once. Default: one for each unit."),
    "spares": f.record(_SPARES, "stock", "lead_time").about(
        "A stock, replenished one for one. `uses` are for each spare."
    ),
    "renewal": f.record({"at_age": _values(AGE, EXACT_TIME, 1), "planned": _WORK, "unplanned": _WORK}, "at_age").about(
        "A unit is made new when it fails, or reaches this age."
    ),
}


def _tested(given: dict[str, Any]) -> Law:
    intervals, uses = given.pop("interval"), given.pop("uses", {})
    if given.get("stagger") and "first_test" in given:
        raise Invalid("stagger sets each unit's first test. Remove one of them.", "first_test")
    return Tested(**given, interval=intervals[0], values=intervals, test_uses=uses)


TESTED = f.record(_TESTED, "rate", "interval").then(_tested).about("Hidden failures, found by proof tests.")


def with_upkeep(law: Law, given: Mapping[str, Any]) -> Law:
    """Return the law with the crews, spares, renewal and common cause that stand beside it."""
    for key in ("crews", "spares"):
        if key in given and not isinstance(law, Repairable):
            raise Invalid(f"{key} with this law is not supported. It needs repairable: {{mttf, mttr}}.", key)
    if "renewal" in given:
        if not isinstance(law, Lifetime):
            raise Invalid("renewal with this law is not supported. It needs a lifetime, such as weibull.", "renewal")
        ages, (planned, unplanned) = (
            given["renewal"]["at_age"],
            (given["renewal"].get(x, Work()) for x in ("planned", "unplanned")),
        )
        return Renewed(life=law, at_age=ages[0], values=ages, planned=planned, unplanned=unplanned)
    if isinstance(law, Repairable) and (spares := given.get("spares")):
        stocks, uses = spares["stock"], spares.get("uses", {})
        law = replace(law, stock=stocks[0], values=stocks, lead_time=spares["lead_time"], spare_uses=uses)
    if isinstance(law, Repairable) and "crews" in given:
        return replace(law, crews=given["crews"])
    shares = given.get("common_cause", 0.0)
    if isinstance(law, Tested):
        both = shares if isinstance(shares, dict) else dict.fromkeys(("hidden", "detected"), shares)
        return replace(law, common=(both.get("hidden", 0.0), both.get("detected", 0.0)))
    if isinstance(shares, dict):
        raise Invalid("only a tested law has hidden and detected failures. Give one share.", "common_cause")
    return law


POLICY = f.map_of(
    f.record({"stock": f.whole(0), "at_age": AGE, "interval": POSITIVE_TIME, "reliability": f.PROBABILITY})
)


def written(value: float) -> float | str:
    """Return a policy's value as results and files hold it."""
    return NEVER if value == math.inf else int(value) if float(value).is_integer() else value


def _chosen(given: Mapping[str, float], component: Component, counts: tuple[int, ...] | None) -> float:
    if len(given) != 1:
        raise Invalid("give one of stock, at_age, interval and reliability.")
    ((key, value),) = given.items()
    if key == "reliability" and (law := component.chosen):
        if not law.low <= value <= law.high:
            raise Invalid(f"{value} is outside the component's range, {law.low} to {law.high}. Change either.", key)
        return value
    options = (
        [x for x, count in zip(component.options, counts, strict=True) if count]
        if counts and any(counts)
        else component.options
    )
    allowed = [x for option in options if option.upkeep and option.upkeep.key == key for x in option.policies]
    if not allowed:
        raise Invalid(f"this component has no {key} to decide. Remove it.", key)
    if not (matches := [x for x in allowed if math.isclose(x, value, rel_tol=1e-12)]):
        known = listing((NEVER if x == math.inf else amount(x) for x in allowed), last="or")
        raise Invalid(f"{written(value)} is not among the component's own values, {known}. Change either.", key)
    return matches[0]


def read_policy(
    given: Mapping[str, Any],
    components: Mapping[str, Component],
    design: Mapping[str, tuple[int, ...]],
    faults: Invalid,
) -> dict[str, float]:
    policy = {}
    for name, chosen in given.items():
        with faults.gathering("policy", name):
            if name not in components:
                raise Invalid(f"no component named {quoted(name)}. {suggestion(name, components)}")
            policy[name] = _chosen(chosen, components[name], design.get(name))
    return policy

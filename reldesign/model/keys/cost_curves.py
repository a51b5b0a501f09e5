"""A reliability that is to be decided, and uses that are formulas of it and of the number of units."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from reldesign import limits, refusals
from reldesign.base.exact import ZERO, as_written, without_noise
from reldesign.components.component import Component, Option
from reldesign.formulas.formula import parse
from reldesign.formulas.intervals import least_over
from reldesign.laws.continuous import GRID_POINTS, ContinuousReliability, CostCurve, grid
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, as_invalid

_ANY_RELIABILITY = (0.5, 0.5)  # for a formula that does not name r


def _continuous(given: dict[str, Any]) -> ContinuousReliability:
    if given["min"] > given["max"]:
        raise Invalid("min is above max. Exchange them.")
    points = given.get("points", GRID_POINTS)
    with as_invalid("points"):
        limits.POLICY_VALUES.check(points)
    return ContinuousReliability(reliability=given["min"], policies=grid(given["min"], given["max"], points))


def _curve(given: dict[str, str]) -> CostCurve:
    with as_invalid("total"):
        formula = parse(given["total"])
    formulas = f.FORMULAS.get()
    assert formulas is not None
    constants = [name for name in formula.names if name not in ("r", "n")]
    return CostCurve(formula, {name: float(formulas.work_out(f"`{name}`")) for name in constants})


_RANGE = {
    "min": f.PROBABILITY.about("The least that it may be."),
    "max": f.PROBABILITY.about("The most that it may be."),
    "points": f.whole(2).about(f"The size of the grid, for a question that needs one. Default: {GRID_POINTS}."),
}
CONTINUOUS = f.record(_RANGE, "min", "max").then(_continuous)
TOTAL = f.record({"total": f.NAME.about("A formula of n, the units, and r, their reliability.")}, "total").then(_curve)


def _listed(curve: CostCurve, reliability: float, most: int) -> tuple[Fraction, ...]:
    """Return the exact totals for 1 to `most` units of a given reliability."""
    values = {name: as_written(value) for name, value in curve.constants.items()} | {"r": as_written(reliability)}
    amounts = [curve.formula.exactly(values | {"n": Fraction(count)}) for count in range(1, most + 1)]
    return tuple(max(without_noise(amount), ZERO) for amount in amounts)


def _worked_out(option: Option, most: int) -> Option:
    law = option.unit.law
    uses = dict(option.uses)
    curves = {}
    for name, curve in option.curves.items():
        names_r = "r" in curve.formula.names
        if names_r and not law.reliability_range():
            cause = "r is a reliability that is given or decided, and this law has none. Leave r out."
            raise Invalid(cause, "uses", name)
        low, high = law.reliability_range() or _ANY_RELIABILITY
        with as_invalid("uses", name):
            counts = map(float, range(1, most + 1))
            least = [least_over(curve.formula, curve.constants | {"n": count}, low, high) for count in counts]
            if names_r and law.traits.continuous:
                curves[name] = replace(curve, least=tuple(Fraction(f"{x * (1 - 1e-8):.9g}") for x in least))
            else:
                uses[name] = _listed(curve, low, most)
    return replace(option, uses=uses, curves=curves)


def _check_continuous(component: Component, given: dict[str, Any]) -> None:
    for key in ("options", "actions", "failed"):
        if key in given:
            raise Invalid(refusals.CONTINUOUS_WITH_OTHERS.message(second=key), key)
    if component.most is None:
        raise Invalid("with a reliability to decide, the units need a most. Give units a max.", "units")


def with_cost_curves(component: Component, given: dict[str, Any]) -> Component:
    """Make a list of each total that does not rest on a decided reliability, and check the others over their range."""
    if any(option.traits.continuous for option in component.options):
        _check_continuous(component, given)
    if not any(option.curves for option in component.options):
        return component
    if component.most is None:
        raise Invalid("a total needs a most. Give units a max.", "units")
    with as_invalid("units"):
        limits.TOTALLED_UNITS.check(component.most)
    most = max(component.most, 1)
    return replace(component, options=tuple(_worked_out(option, most) for option in component.options))

"""A reliability that is to be decided, and uses that are formulas of it and of the number of units."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from reldesign import limits
from reldesign.base.exact import ZERO, as_written, without_noise
from reldesign.components.component import Component, Option
from reldesign.formulas.formula import parse
from reldesign.formulas.intervals import least_over
from reldesign.laws.chosen import Chosen, Total
from reldesign.laws.fixed import Fixed
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, as_invalid


def _chosen(given: dict[str, float]) -> Chosen:
    if given["min"] > given["max"]:
        raise Invalid("min is above max. Exchange them.")
    return Chosen(given["min"], given["max"], given["min"])


def _total(given: dict[str, str]) -> Total:
    with as_invalid("total"):
        formula = parse(given["total"])
    formulas, names = f.FORMULAS.get(), [name for name in formula.names if name not in ("r", "n")]
    assert formulas is not None
    return Total(formula, {name: float(formulas.work_out(f"`{name}`")) for name in names})


CHOSEN = f.record({"min": f.PROBABILITY, "max": f.PROBABILITY}, "min", "max").then(_chosen)
TOTAL = f.record({"total": f.NAME}, "total").then(_total).about("A formula of n, the units, and r, their reliability.")


def _listed(total: Total, reliability: float, most: int) -> tuple[Fraction, ...]:
    """Return the exact totals for 1 to `most` units of a given reliability."""
    values = {name: as_written(value) for name, value in total.constants.items()} | {"r": as_written(reliability)}
    with as_invalid("uses"):
        amounts = [total.formula.exactly(values | {"n": Fraction(count)}) for count in range(1, most + 1)]
    return tuple(max(without_noise(amount), ZERO) for amount in amounts)


def _worked_out(option: Option, most: int | None) -> Option:
    law, uses, totals = option.unit.law, dict(option.uses), {}
    for name, total in option.totals.items():
        if most is None or most > limits.TOTALLED_UNITS.most:
            raise Invalid(
                str(limits.TOTALLED_UNITS.refusal()) if most else "a total needs a most. Give units a max.", "units"
            )
        if "r" in total.formula.names and not isinstance(law, Chosen | Fixed):
            raise Invalid(
                "r is a reliability that is given or decided, and this law has none. Leave r out.", "uses", name
            )
        low, high = (law.low, law.high) if isinstance(law, Chosen) else (getattr(law, "reliability", 0.5),) * 2
        with as_invalid("uses", name):
            least = [
                least_over(total.formula, total.constants | {"n": float(n)}, low, high)
                for n in range(1, max(most, 1) + 1)
            ]
        if isinstance(law, Chosen) and "r" in total.formula.names:
            totals[name] = replace(total, least=tuple(Fraction(f"{x * (1 - 1e-8):.9g}") for x in least))
        else:
            uses[name] = _listed(total, low, len(least))
    return replace(option, uses=uses, totals=totals)


def with_totals(component: Component, given: dict[str, Any]) -> Component:
    """Make a list of each total that does not rest on a decided reliability, and check the others over their range."""
    if any(isinstance(unit.law, Chosen) for unit in component.units):
        for key in given.keys() & {"options", "standby", "common_cause", "actions", "failed", "capacity"}:
            raise Invalid(f"{key} with a reliability to decide is not supported. Remove one of them.", key)
        if component.most is None:
            raise Invalid("with a reliability to decide, the units need a most. Give units a max.", "units")
    if not any(option.totals for option in component.options):
        return component
    return replace(component, options=tuple(_worked_out(option, component.most) for option in component.options))

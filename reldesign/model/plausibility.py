"""Rates and lives that are absurd for the mission, which nearly always means that a unit was left out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import Exponential, Gamma, Weibull
from reldesign.laws.proof_tests import Tested
from reldesign.laws.repair import Repairable

if TYPE_CHECKING:
    from reldesign.model.model import Model

_LIVES = 10  # in one mission, beyond which a unit without spares has no chance worth asking about
_AGES = 1e14  # hours: a life that no part has, and that a rate per hour gives if it is marked as FIT


def _life(law: Law) -> float | None:
    if isinstance(law, Exponential):
        return 1 / law.rate if law.rate else None
    if isinstance(law, Gamma):
        return law.scale * law.shape
    return law.scale + law.location if isinstance(law, Weibull) else None


def _likely_unit(law: Law, life: float, model: "Model") -> str:
    if isinstance(law, Exponential) and not law.by_mttf:
        if law.rate >= 100:
            return f"Is the rate in FIT? Write it as {law.rate:g} FIT"
        if law.rate >= 1:
            return f"Is the rate per million hours, or in FIT? Write it as {law.rate:g} per 1e6 h"
        return f"Is the rate per year, or per million hours? Write it as {law.rate:g}/year"
    mission = (model.mission_time or 0) * HOURS[model.time_unit]
    unit = "days" if life >= 100 and life * HOURS["days"] > mission else "years"
    return f"Is the life in {unit}? Write it as {life:g} {unit}"


def absurd_times(model: "Model") -> Iterator[str]:
    short, long, slow = dict[str, str](), dict[str, None](), dict[str, None]()
    untested: dict[str, None] = {}
    longest = _AGES / float(HOURS[model.time_unit])
    for name, component in model.components.items():
        for option in component.options:
            law = option.unit.law
            if isinstance(law, Repairable) and law.mttr > law.mttf:
                slow[name] = None
            elif isinstance(law, Tested) and law.rate * min(law.values) > _LIVES:
                untested[name] = None
            elif (life := _life(law)) and life > longest:
                long[name] = None
            elif life and not option.standby and life * _LIVES < (model.mission_time or 0):
                short.setdefault(name, "" if short else _likely_unit(law, life, model))
    heading = "or put the unit in brackets in the column's heading"
    if short:
        mission, advice = f"{model.mission_time:g} {model.time_unit}", next(iter(short.values()))
        yield f"The mission of {mission} is over {_LIVES} lives of {listing(short)}. {advice}, {heading}."
    if untested:
        yield f"A unit of {listing(untested)} would fail over {_LIVES} times between tests. Is its rate in FIT?"
    if long:
        yield f"A unit of {listing(long)} would last over ten billion years. Is a rate per hour marked as FIT?"
    if slow:
        yield (
            f"A unit of {listing(slow)} takes longer to repair than to fail. Is its life in years, or its rate in FIT? "
            f"Write the unit after the number, {heading}."
        )

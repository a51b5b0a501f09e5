"""Rates and lives that are absurd for the mission, which nearly always means that a unit was left out."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.laws.fixed import FailureRates
from reldesign.laws.fuzzy import FuzzyBeta
from reldesign.laws.law import Law
from reldesign.laws.lifetimes import Beta, Exponential, FromSciPy, Gamma, Lognormal, Weibull
from reldesign.laws.proof_tests import Tested
from reldesign.laws.renewal import Renewed
from reldesign.laws.repair import Repairable

if TYPE_CHECKING:
    from reldesign.model.model import Model

_LIVES = 10  # in one mission, beyond which a unit without spares has no chance worth asking about
_AGES = 1e14  # hours: a life that no part has, and that a rate per hour gives if it is marked as FIT


def _life(law: Law) -> float | None:
    """Return a usual life of the law, if it has one."""
    match law:
        case Exponential(rate=rate):
            return 1 / rate if rate else None
        case FailureRates():
            return _life(Exponential(law.open_rate + law.closed_rate))
        case Gamma():
            return law.scale * law.shape
        case Weibull():
            return law.scale + law.location
        case Lognormal():
            return math.exp(min(law.mu, 700.0))
        case Beta() | FuzzyBeta():
            return law.scale
        case FromSciPy():
            return float(law.frozen.median())
    return None


def _likely_unit(law: Law, life: float, model: "Model") -> str:
    heading = "or put the unit in brackets in the column's heading"
    if isinstance(law, FailureRates) or (isinstance(law, Exponential) and not law.by_mttf):
        rate = max(law.open_rate, law.closed_rate) if isinstance(law, FailureRates) else law.rate
        if rate >= 100:
            return f"Is the rate in FIT? Write it as {rate:g} FIT, {heading}"
        if rate >= 1:
            return f"Is the rate per million hours, or in FIT? Write it as {rate:g} per 1e6 h, {heading}"
        return f"Is the rate per year, or per million hours? Write it as {rate:g}/year, {heading}"
    mission = (model.mission_time or 0) * HOURS[model.time_unit]
    unit = "days" if life >= 100 and life * HOURS["days"] > mission else "years"
    stretch = HOURS[unit] / HOURS[model.time_unit]
    if isinstance(law, Lognormal):
        mu = law.mu + math.log(stretch)
        return f"Is the life in {unit}? mu is the log of the median in {model.time_unit}, so write mu: {mu:.6g}"
    if isinstance(law, FromSciPy):
        return f"Is the life in {unit}? Multiply its scale by {float(stretch):g}"
    return f"Is the life in {unit}? Write it as {getattr(law, 'scale', life):g} {unit}, {heading}"


def misplaced_price(model: "Model") -> Iterator[str]:
    """Warn that `failure_cost` is not the price of each failure, where the plant fails again and again."""
    laws = [option.unit.law for part in model.components.values() for option in part.options if model.failure_cost]
    ways = []
    if any(isinstance(law, Renewed) for law in laws):
        ways.append(f"To price each failure of a renewed unit, add it to renewal.unplanned.uses.{model.minimize}.")
    if any(isinstance(law, Repairable) for law in laws):
        ways.append("To price each outage, give downtime_cost: that price over the mean down time.")
    if ways:
        yield " ".join(["failure_cost is charged once, at the chance of being down, and not for each failure.", *ways])


def absurd_times(model: "Model") -> Iterator[str]:
    short, long, slow = dict[str, str](), dict[str, None](), dict[str, None]()
    untested: dict[str, None] = {}
    longest = _AGES / float(HOURS[model.time_unit])
    for name, component in model.components.items():
        for option in (*component.options, *component.actions):
            law = option.unit.law
            if (isinstance(law, Repairable) and law.mttr > law.mttf) or (
                isinstance(law, Renewed) and law.unplanned.duration > (_life(law.life) or math.inf)
            ):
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
        yield f"The mission of {mission} is over {_LIVES} lives of {listing(short)}. {advice}."
    if untested:
        yield f"A unit of {listing(untested)} would fail over {_LIVES} times between tests. Is its rate in FIT?"
    if long:
        yield f"A unit of {listing(long)} would last over ten billion years. Is a rate per hour marked as FIT?"
    if slow:
        yield (
            f"A unit of {listing(slow)} takes longer to repair than to fail. Is its life in years, or its rate in FIT? "
            f"Write the unit after the number, {heading}."
        )

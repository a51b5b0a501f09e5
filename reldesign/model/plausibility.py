"""Numbers that are valid and absurd, which nearly always means that a unit was left out or a key mistaken."""

import math
from collections.abc import Iterator

from reldesign.base.time_units import HOURS
from reldesign.base.words import listing
from reldesign.components.component import Option
from reldesign.laws.law import Law, UsualLife
from reldesign.model.plant import Plant

_LIVES = 10  # in one mission, beyond which a unit without spares has no chance worth asking about
_AGES = 1e14  # hours: a life that no part has, and that a rate per hour gives if it is marked as FIT
_IN_THE_HEADING = "or put the unit in brackets in the column's heading"


def _likely_rate(rate: float) -> str:
    if rate >= 100:
        return f"Is the rate in FIT? Write it as {rate:g} FIT"
    if rate >= 1:
        return f"Is the rate per million hours, or in FIT? Write it as {rate:g} per 1e6 h"
    return f"Is the rate per year, or per million hours? Write it as {rate:g}/year"


def _likely_unit(life: UsualLife, plant: Plant) -> str:
    if life.key == "rate":
        return f"{_likely_rate(life.value)}, {_IN_THE_HEADING}"
    mission = (plant.mission_time or 0) * HOURS[plant.time_unit]
    unit = "days" if life.time >= 100 and life.time * HOURS["days"] > mission else "years"
    stretch = float(HOURS[unit] / HOURS[plant.time_unit])
    if life.key == "mu":
        mu = life.value + math.log(stretch)
        return f"Is the life in {unit}? mu is the log of the median in {plant.time_unit}, so write mu: {mu:.6g}"
    if life.key == "lifetime":
        return f"Is the life in {unit}? Multiply its scale by {stretch:g}"
    return f"Is the life in {unit}? Write it as {life.value:g} {unit}, {_IN_THE_HEADING}"


def _absurdity(option: Option, law: Law, life: UsualLife, plant: Plant) -> str | None:
    """The law is the option's own, or that of one of its modes."""
    traits = law.traits
    if life.time * HOURS[plant.time_unit].numerator > _AGES * HOURS[plant.time_unit].denominator:
        return "long"
    if traits.tested:
        return "untested" if life.time * _LIVES < min(law.policies) else None
    if traits.restored:
        return "slow" if law.repair_time() > life.time else None
    lives_add = not option.traits.outputs_add
    return "short" if life.time * _LIVES < (plant.mission_time or 0) and not lives_add else None


def absurd_times(plant: Plant) -> Iterator[str]:
    named: dict[str, dict[str, UsualLife]] = {}
    for name, component in plant.components.items():
        for option, law in ((x, part) for x in component.every_option for part in x.unit.law.parts):
            life = law.usual_life()
            if life and (absurdity := _absurdity(option, law, life, plant)):
                named.setdefault(absurdity, {}).setdefault(name, life)
    if short := named.get("short"):
        advice = _likely_unit(next(iter(short.values())), plant)
        mission = f"{plant.mission_time:g} {plant.time_unit}"
        yield f"The mission of {mission} is over {_LIVES} lives of {listing(short)}. {advice}."
    if untested := named.get("untested"):
        yield f"A unit of {listing(untested)} would fail over {_LIVES} times between tests. Is its rate in FIT?"
    if long := named.get("long"):
        yield f"A unit of {listing(long)} would last over ten billion years. Is a rate per hour marked as FIT?"
    if slow := named.get("slow"):
        yield (
            f"A unit of {listing(slow)} takes longer to repair than to fail. Is its life in years, or its rate in FIT? "
            f"Write the unit after the number, {_IN_THE_HEADING}."
        )

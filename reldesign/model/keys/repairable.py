"""The keys of a unit that is repaired: two mean times or two laws, and a delay."""

import math
from collections.abc import Mapping
from typing import Any

from reldesign.laws.law import Law
from reldesign.laws.lifetimes import Exponential
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import POSITIVE_TIME, TIME


def _the_one(given: dict[str, Any]) -> Any:
    from reldesign.laws.mean_lives import mean_life

    if len(given) != 1:
        raise Invalid("give one law, such as weibull: {scale: 900, shape: 2}.")
    (law,) = given.values()
    if isinstance(law, Law) and mean_life(law) == math.inf:  # type: ignore[arg-type]
        raise Invalid("this law has no finite mean, so there is no long run. Give one with a lighter tail.")
    return law


def _repairable(given: dict[str, Any]) -> Law:
    from reldesign.laws.mean_lives import mean_life
    from reldesign.laws.repair import Repairable, RepairableByLaws, repair_of_mean

    faults = Invalid()
    for mean, law in (("mttf", "life"), ("mttr", "repair")):
        if mean in given and law in given:
            faults.add(f"{mean} and {law} say the same thing. Keep one.", law)
        elif mean not in given and law not in given:
            faults.add(f"{mean} is missing. Add it.")
    faults.raise_any()
    if given.keys() <= {"mttf", "mttr", "delay"}:
        return Repairable(**given)
    life = given.get("life") or Exponential(1 / given["mttf"], by_mttf=True)
    repair = given["repair"] if "repair" in given else repair_of_mean(given["mttr"])
    means = mean_life(life), repair if isinstance(repair, float) else mean_life(repair)
    delay = given.get("delay", 0.0)
    by_laws = RepairableByLaws(*means, life, repair, delay=delay)
    cycle = by_laws.cycle()
    return Repairable(*means, delay=delay) if cycle.life_is_exponential and cycle.repair_is_exponential else by_laws


def repairable(lifetimes: Mapping[str, f.Field]) -> f.Field:
    fixed = {"fixed": TIME.about("Every repair takes just this long.")}
    keys = {
        "mttf": POSITIVE_TIME.about("The mean time to failure, of a life that is exponential."),
        "mttr": TIME.about("The mean time to repair, of a repair that is exponential."),
        "life": f.record(lifetimes).then(_the_one).about("In place of mttf: any lifetime law."),
        "repair": f.record({**lifetimes, **fixed})
        .then(_the_one)
        .about("In place of mttr: any lifetime law, or fixed."),
        "delay": TIME.about("The mean wait before a repair begins. It is exponential, and holds no crew. Default: 0."),
    }
    return f.record(keys).then(_repairable).about("A unit that is repaired after each failure.")

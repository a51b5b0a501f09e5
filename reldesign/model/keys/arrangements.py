"""The keys that say how a component's units work together."""

from collections.abc import Mapping
from typing import Any

from reldesign import refusals
from reldesign.components.arrangement import ACTIVE, Arrangement
from reldesign.components.common_cause import CommonCause
from reldesign.components.pool import Pool
from reldesign.components.standby import Standby
from reldesign.components.tested_group import TestedGroup
from reldesign.components.units import Unit
from reldesign.model.keys.policies import STOCKS
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, as_invalid
from reldesign.model.values.times import TIME, amounts

_STANDBY = {
    "switch": f.EXACT_PROBABILITY.about("The chance that a change-over works. Default: 1."),
    "dormancy": f.PROBABILITY.about("A waiting unit's share of the failure rate. Default: 0."),
}
_SPARES = {
    "stock": STOCKS.about("The spares in stock, or several numbers to choose among."),
    "lead_time": TIME.about("The mean wait for a spare that is ordered."),
    "uses": amounts().about("Resources for each spare in stock."),
}
_SHARES = f.record(
    {
        "hidden": f.PROBABILITY.about("For a tested law: the common share of the hidden failures."),
        "detected": f.PROBABILITY.about("For a tested law: the common share of the detected failures."),
    }
)

# A key whose reader gives an `Arrangement` needs nothing else. Crews and spares make one together.
ARRANGEMENTS: dict[str, f.Field] = {
    "standby": f.record(_STANDBY)
    .then(lambda given: Standby(**given))
    .about("The required units run, and the others wait."),
    "crews": f.whole(1).about("Repairs under way at once. Default: one for each unit."),
    "spares": f.record(_SPARES, "stock", "lead_time").about("A stock, replenished one for one."),
}
COMMON_CAUSE = f.either(f.PROBABILITY, _SHARES).about("The share of the hazard that fails all the units together.")


def _pool(given: Mapping[str, Any]) -> Pool:
    if "spares" not in given:
        return Pool(crews=given["crews"])
    spares = given["spares"]
    return Pool(
        crews=given.get("crews"),
        stock=spares["stock"][0],
        policies=spares["stock"],
        lead_time=spares["lead_time"],
        spare_uses=spares.get("uses", {}),
    )


def _tested_group(shares: Any) -> TestedGroup:
    return TestedGroup(**shares) if isinstance(shares, dict) else TestedGroup(shares, shares)


def arrangement_in(given: Mapping[str, Any], unit: Unit, required: int) -> Arrangement:
    """Return the one arrangement that these keys give to such units."""
    named = {key: value for key, value in given.items() if key in ARRANGEMENTS and isinstance(value, Arrangement)}
    if "crews" in given or "spares" in given:
        named["spares" if "spares" in given else "crews"] = _pool(given)
    shares = given.get("common_cause", 0.0)
    if unit.law.traits.tested:
        named["tested"] = _tested_group(shares)
    elif isinstance(shares, dict):
        raise Invalid("only a tested law has hidden and detected failures. Give one share.", "common_cause")
    if len(named) > 1:
        first, second, *_ = named
        raise Invalid(refusals.TWO_ARRANGEMENTS.message(first, second), first)
    for key, arrangement in named.items():
        with as_invalid(key):
            arrangement.check(unit, required)
    arrangement = next(iter(named.values()), ACTIVE)
    if shares and not unit.law.traits.tested:
        arrangement = CommonCause(shares, arrangement)
        with as_invalid("common_cause"):
            arrangement.check(unit, required)
    return arrangement

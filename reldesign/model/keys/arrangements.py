"""The keys that say how a component's units work together."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reldesign import refusals
from reldesign.components.arrangement import ACTIVE, Arrangement
from reldesign.components.units import Unit
from reldesign.model.keys.policies import STOCKS
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, as_invalid
from reldesign.model.values.times import TIME, amounts

_STEEPEST = 20
_LETTER = re.compile(r"[^\W\d]")
# The workbench tries the first of these to see whether standby can be added, so it is one that suits every law.
_STANDBY = {
    "start": f.EXACT_PROBABILITY.about("The chance that a waiting unit starts when it is called. Default: 1."),
    "switch": f.EXACT_PROBABILITY.about("The chance that a change-over works. Default: 1."),
    "dormancy": f.PROBABILITY.about("The share of its usual pace at which a waiting unit ages. Default: 0."),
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
        "safe": f.PROBABILITY.about("For a tested law: the common share of the safe failures."),
    }
)

_OWN_CREWS = f.whole(1)


def _crews(value: Any) -> int | str:
    """A word is a pool's name, unless it is a parameter's."""
    if isinstance(value, str) and _LETTER.search(value):
        with suppress(Invalid):
            return int(_OWN_CREWS.read(value))
        if not re.search(r"[+*/(]", value):
            return value.strip()
    return int(_OWN_CREWS.read(value))


def _standby(given: dict[str, Any]) -> Arrangement:
    from reldesign.components.standby import Standby

    return Standby(**given)


def _exponent(value: float) -> Arrangement:
    from reldesign.components.load_sharing import LoadSharing

    if value > _STEEPEST:
        raise Invalid(f"{value:g} is not allowed here. Give an exponent from 0 to {_STEEPEST}.")
    return LoadSharing(value)


# A key whose reader gives an `Arrangement` needs nothing else. With a repairable law, these together make one.
ARRANGEMENTS: dict[str, f.Field] = {
    "standby": f.record(_STANDBY).then(_standby).about("The required units run, and the others wait."),
    "load_sharing": f.NOT_NEGATIVE.then(_exponent).about(
        "While w units work, each ages at (required / w) to this power times its usual pace."
    ),
    "crews": f.Field(_crews, _OWN_CREWS.schema).about(
        "Repairs under way at once, or the name of a pool of crews. Default: one for each unit."
    ),
    "priority": f.NUMBER.about("A pool's free crew takes the lowest first. Default: 0."),
    "spares": f.either(f.NAME, f.record(_SPARES, "stock", "lead_time")).about(
        "The name of a pool of spares, or a stock of its own. It is replenished one for one."
    ),
}
COMMON_CAUSE = f.either(f.PROBABILITY, _SHARES).about("The share of the hazard that fails all the units together.")


def _repaired(given: Mapping[str, Any], named: dict[str, Arrangement], has_modes: bool) -> Arrangement:
    """Take the standby or the load sharing out of `named`, if it has just one of them."""
    from reldesign.components.repaired import Repaired
    from reldesign.components.repaired_modes import RepairedByModes

    keys: dict[str, Any] = {"crews": given.get("crews"), "priority": given.get("priority", 0.0)}
    if isinstance(spares := given.get("spares"), dict):
        keys |= {"stock": spares["stock"][0], "policies": spares["stock"], "lead_time": spares["lead_time"]}
        keys["spare_uses"] = spares.get("uses", {})
    elif spares:
        keys["shared_stock"] = spares
    if named.keys() == {"standby"}:
        keys["standby"] = named.pop("standby")
    elif named.keys() == {"load_sharing"}:
        keys["load_sharing"] = given["load_sharing"].exponent
        named.clear()
    return RepairedByModes(**keys) if has_modes else Repaired(**keys)


def _tested_group(shares: Any) -> Arrangement:
    from reldesign.components.tested_group import TestedGroup

    return TestedGroup(**shares) if isinstance(shares, dict) else TestedGroup(shares, shares, shares)


def arrangement_in(given: Mapping[str, Any], unit: Unit, required: int) -> Arrangement:
    """Return the one arrangement that these keys give to such units."""
    named = {key: value for key, value in given.items() if key in ARRANGEMENTS and isinstance(value, Arrangement)}
    waits = given.keys() & {"crews", "spares"}
    has_several_lives = unit.law.traits.repaired or (unit.law.modes and not unit.law.cycle())
    if waits or (has_several_lives and named.keys() & {"standby", "load_sharing"}):
        repaired = _repaired(given, named, bool(unit.law.modes))
        named[repaired.key] = repaired
    shares = given.get("common_cause", 0.0)
    if named and "renewal" in given:
        first = next(iter(named))
        raise Invalid(refusals.TWO_ARRANGEMENTS.message(first, "renewal"), first)
    is_tested = unit.law.traits.tested and not unit.law.modes
    if is_tested:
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
    if shares and not is_tested:
        from reldesign.components.common_cause import CommonCause

        arrangement = CommonCause(shares, arrangement)
        with as_invalid("common_cause"):
            arrangement.check(unit, required)
    return arrangement

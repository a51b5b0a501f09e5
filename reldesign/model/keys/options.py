"""One kind of unit, from the keys of a component, of one of its options, or of an action that replaces it."""

from collections.abc import Mapping
from typing import Any

from reldesign import refusals
from reldesign.components.component import Option
from reldesign.components.units import Unit
from reldesign.laws.continuous import CostCurve
from reldesign.laws.law import Kind
from reldesign.model.keys.arrangements import arrangement_in
from reldesign.model.keys.laws import law_in
from reldesign.model.keys.upkeep import renewed
from reldesign.model.values.document import Invalid

_NO_LAW = "no law says how a unit fails. Add one, such as reliability: 0.95 or weibull: {scale: 8000, shape: 1.8}."
_NO_AGE = "age can have no effect, since this law has no age. Give a lifetime such as weibull, or remove age."
_RENEWED_AGE = "age can have no effect, since a unit with renewal starts new, or counts by its long run. Remove age."


def _unit(given: Mapping[str, Any]) -> Unit:
    law, output = law_in(given)
    if law is None:
        raise Invalid(_NO_LAW)
    if output is not None:
        law = law.with_capacity()
    age = given.get("age", 0.0)
    if age and not law.traits.ageing:
        raise Invalid(_NO_AGE, "age")
    if age and not law.survives(age):
        raise Invalid(f"age {age:g} is past the end of this law's life. Check the age and the scale.", "age")
    if "renewal" in given:
        if law.modes and law.kind != Kind.TWO_STATE:
            raise Invalid(refusals.NO_TIME_TO_FAILURE.message("renewal", "modes that leave some output"), "renewal")
        law = renewed(law, given["renewal"])
        if age:
            raise Invalid(_RENEWED_AGE, "age")
    return Unit(law, output, age, given.get("failed", False))


def option_from(name: str, given: Mapping[str, Any]) -> Option:
    """`given` has the keys that were read, with those that an option takes from its component."""
    unit = _unit(given)
    amounts = given.get("uses", {})
    votings = given.get("voting", ())
    required = max((voting.required for voting in votings), default=given.get("required", 1))
    return Option(
        name=name,
        uses={resource: use for resource, use in amounts.items() if not isinstance(use, CostCurve)},
        unit=unit,
        arrangement=arrangement_in(given, unit, required),
        votings=votings,
        curves={resource: use for resource, use in amounts.items() if isinstance(use, CostCurve)},
    )

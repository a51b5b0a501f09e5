"""The keys of a unit's failure modes. Each has a law, which is read as a unit's own is."""

from collections.abc import Mapping
from typing import Any

from reldesign import refusals
from reldesign.base.words import listing
from reldesign.laws.law import Law, Mode
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid

_NO_LAW = "no law says how this mode comes about. Add one, such as repairable: {mttf: 6900, mttr: 66}."
_BY_PHASE = {
    "waiting": f.PROBABILITY.about("The share while it waits out its delay, or for a spare or a crew. Default: 0."),
    "repair": f.PROBABILITY.about("The share during the repair. Default: 0."),
}
_OUTPUT = f.either(f.PROBABILITY, f.record(_BY_PHASE)).about(
    "The share of its capacity that the unit gives in this mode, or {waiting, repair}. Default: 0."
)


def the_law_among(given: Mapping[str, Any]) -> tuple[str, Law | None]:
    """Return the key and the value of the one law among the keys that were read."""
    keys = [key for key, value in given.items() if isinstance(value, Law)]
    if len(keys) > 1:
        raise Invalid(f"{listing(keys)} are each a law. Keep one.", keys[1])
    return (keys[0], given[keys[0]]) if keys else ("", None)


def _of_the_whole_unit(law: Any) -> str | None:
    """Name what a law has that only a whole unit can have."""
    if law.traits.continuous:
        return "a reliability to decide"
    if max(len(law.policies), len(law.partial_intervals)) > 1:
        return "several intervals"
    if law.resources or (law.traits.tested and law.stagger):
        return "the uses, safe_rate or stagger of tests"
    return None


def _mode(given: dict[str, Any]) -> tuple[Law, float, float]:
    key, law = the_law_among(given)
    if law is None:
        raise Invalid(_NO_LAW)
    if what := _of_the_whole_unit(law):
        raise Invalid(refusals.POLICY_IN_MODE.message(second=what), key)
    output = given.get("output", 0.0)
    if not isinstance(output, dict):
        return law, output, output
    if not law.traits.repaired:
        raise Invalid(f"only a repairable mode waits and is repaired, and this one is {key}. Give one share.", "output")
    return law, output.get("waiting", 0.0), output.get("repair", 0.0)


def _modes(given: dict[str, tuple[Law, float, float]]) -> Law:
    from reldesign.laws.modes import law_of_modes

    return law_of_modes([Mode(name, *mode) for name, mode in given.items()])


def modes(two_state_laws: Mapping[str, f.Field]) -> f.Field:
    mode = f.record({**two_state_laws, "output": _OUTPUT}).then(_mode)
    about = "Independent ways to fail, by name, each with a two-state law. The unit gives the least of their outputs."
    return f.map_of(mode, least=1).then(_modes).about(about)

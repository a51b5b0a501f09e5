"""The keys of planned outages, and the checks on what they name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reldesign import limits
from reldesign.base.words import amount, quoted, suggestion
from reldesign.model.outages import Outage
from reldesign.model.structure.copies import WrittenOut
from reldesign.model.structure.gates import Structure, parts_below
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid
from reldesign.model.values.times import POSITIVE_TIME, TIME

_KEYS = {
    "every": POSITIVE_TIME.about("The time from the start of one outage to the start of the next."),
    "duration": POSITIVE_TIME.about("How long each lasts."),
    "first": TIME.about("When the first begins. Default: every, less duration."),
    "of": f.list_of(f.NAME).about("The components or blocks whose units are all taken out. Default: the whole plant."),
}


def _checked(given: dict[str, Any]) -> dict[str, Any]:
    if given["duration"] >= given["every"]:
        lengths = f"it lasts {amount(given['duration'])} and comes every {amount(given['every'])}"
        raise Invalid(f"{lengths}, so it would never end. Give a duration that is less than every.", "duration")
    return given


OUTAGES = f.map_of(f.record(_KEYS, "every", "duration").then(_checked)).about(
    "Planned outages of the plant, or of some components. Figures are then means over the mission."
)


def _components_under(name: str, structure: Structure, copies: WrittenOut | None) -> set[str]:
    """Return those that a component or a block stands for. An original stands for all its copies."""
    originals = {**copies.originals, **copies.components} if copies else {}
    names = {name, *(copy for copy, original in originals.items() if original == name)}
    tops = [structure.named[each] for each in names if each in structure.named]
    return {structure.names[part] for part in parts_below(tops, structure.numbered) if part < len(structure.names)}


def _check_the_mission(outages: Sequence[Outage], given: Mapping[str, Any], faults: Invalid) -> None:
    if given.get("measure") == "end":
        faults.add("with outages, the figures are means over the mission. Remove measure, or the outages.", "measure")
    if not (end := given.get("mission_time")):
        faults.add("outages take a share of the mission, and there is no mission_time. Add one.", "outages")
    elif sum(outage.count(end) for outage in outages) > limits.OUTAGES.most:
        commonest = max(outages, key=lambda outage: outage.count(end))
        faults.add(str(limits.OUTAGES.refusal()), "outages", commonest.name, "every")


def read_outages(
    given: Mapping[str, Any], structure: Structure, copies: WrittenOut | None, faults: Invalid
) -> tuple[Outage, ...]:
    """`given` has the model's top-level keys, as they were read."""
    outages = []
    for name, keys in given.get("outages", {}).items():
        if name in structure.named:
            faults.add("a component or a block has this name too. Rename one of them.", "outages", name)
        taken_out: set[str] = set()
        for part in keys.get("of", ()):
            if not (components := _components_under(part, structure, copies)):
                advice = suggestion(part, structure.named)
                faults.add(f"no component or block is named {quoted(part)}. {advice}", "outages", name, "of")
            taken_out |= components
        # The shared event of a common cause is no equipment, and would take its other members out too.
        of = frozenset(taken_out & set(copies.components if copies else given["components"])) if "of" in keys else None
        first = keys.get("first", keys["every"] - keys["duration"])
        outages.append(Outage(name, keys["every"], keys["duration"], first, of))
    if outages and not faults.faults:
        _check_the_mission(outages, given, faults)
    return tuple(outages)


def outage_notes(outages: Sequence[Outage], end: float, is_spread_evenly: bool, is_tested: bool) -> Iterator[str]:
    for outage in outages:
        if not outage.count(end):
            yield f"The outage {outage.name!r} first begins at {amount(outage.first)}, when the mission is over."
    if outages and is_tested:
        yield "Planned outages count as time in which the function is unavailable, and so raise the PFDavg."
    if outages and is_spread_evenly:
        yield "The cost of planned outages is discounted as if it were spread evenly over the mission."

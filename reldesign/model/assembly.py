"""The system as a model writes it: all its components, and the structure under all its tops."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reldesign.base.clock import tick
from reldesign.base.words import listing, quoted, suggestion
from reldesign.components.component import Component, state_count
from reldesign.model.keys.common_causes import with_common_causes
from reldesign.model.keys.components import COMPONENT
from reldesign.model.structure.gates import Structure, read_structure
from reldesign.model.values import times
from reldesign.model.values.document import Invalid
from reldesign.model.values.parameters import Parameters

SYSTEM_KEYS = ("components", "structure", "blocks", "tops", "common_causes")


@dataclass(frozen=True)
class Written:
    """A component as it was read."""

    raw: Any
    component: Component
    ways: set[str]  # how its times are written
    names: set[str]  # the parameters in its formulas


@dataclass(frozen=True)
class Assembly:
    written: dict[str, Written]
    components: dict[str, Component]  # with the shared events of the common causes
    structure: Structure | None  # None if it has faults


def _read_components(
    raw: Mapping[str, Any], parameters: Parameters, unit: str, before: Mapping[str, Written], faults: Invalid
) -> dict[str, Written]:
    written, asked = {}, parameters.asked
    with times.times_in(unit) as keeping:
        for name, given in raw.items():
            tick()
            if name in before and before[name].raw is given:
                written[name] = before[name]
                continue
            keeping.ways, parameters.asked = set(), set()
            try:
                written[name] = Written(given, COMPONENT.read(given), keeping.ways, parameters.asked)
            except Invalid as inner:
                faults.adopt(inner, "components", name)
    parameters.asked = asked.union(*(each.names for each in written.values()))
    return written


def assemble(
    given: Mapping[str, Any], whole: bool, parameters: Parameters, unit: str, like: Assembly | None, faults: Invalid
) -> Assembly:
    """Components that are the very ones that `like` has read are not read again. `whole` says that no key was lost."""
    raw = given.get("components", {})
    written = _read_components(raw, parameters, unit, like.written if like else {}, faults)
    components, groups = {name: each.component for name, each in written.items()}, given.get("common_causes", {})
    shared: dict[str, list[str]] = {}
    if groups and len(written) == len(raw):
        components, shared = with_common_causes(components, groups, faults)
    structure = None
    if raw and whole and not (groups and faults.faults):
        with faults.gathering():
            structure = read_structure(
                given, {name: state_count(components.get(name)) for name in {**raw, **components}}, shared
            )
    return Assembly(written, components, structure)


def gate_called(name: str, structure: Structure) -> str:
    """A private gate, such as cooling.top, may go by the end of its path if that is its alone."""
    alike = [known for known in structure.named if known.endswith((f".{name}", f"/{name}"))]
    if name in structure.named or len(alike) == 1:
        return name if name in structure.named else alike[0]
    advice = f"Say which: {listing(alike, 6, 'or')}." if alike else suggestion(name, structure.named)
    raise Invalid(f"no one gate, block or sequence is named {quoted(name)}. {advice}", "gate")

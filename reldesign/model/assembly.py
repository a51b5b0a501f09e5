"""The system as a model writes it: all its components, and the structure under all its tops."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reldesign.base.clock import tick
from reldesign.base.words import listing, quoted, suggestion
from reldesign.components.component import Component
from reldesign.model.keys.common_causes import with_common_causes
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.formulas_of_time import FormulasOfTime, formulas_of_time
from reldesign.model.structure.copies import WrittenOut, has_copies, written_out
from reldesign.model.structure.dead_ends import dead_end_warnings
from reldesign.model.structure.gates import Structure
from reldesign.model.structure.reading import read_structure
from reldesign.model.structure.repeats import refuse_repeats, repeat_warnings
from reldesign.model.values import times
from reldesign.model.values.document import Invalid
from reldesign.model.values.parameters import Parameters

SYSTEM_KEYS = ("components", "structure", "blocks", "tops", "common_causes", "dependencies")


@dataclass(frozen=True)
class Written:
    """A component as it was read."""

    raw: Any
    component: Component
    ways: set[str]  # how its times are written
    names: set[str]  # the parameters in its formulas
    of_time: FormulasOfTime


@dataclass(frozen=True)
class Assembly:
    written: dict[str, Written]
    components: dict[str, Component]  # with the shared events of the common causes
    structure: Structure | None  # None if it has faults
    complete: bool  # every component could be read
    copies: WrittenOut | None = None

    def under(self, gate: str | None) -> tuple[Structure, dict[str, Component]]:
        """Return the structure below a gate, or below the root, and the components that it rests on."""
        assert self.structure is not None
        structure = self.structure.below(self.structure.named[gate] if gate else self.structure.root)
        return structure, {name: self.components[name] for name in structure.names}

    def formulas_of_time(self, name: str) -> FormulasOfTime:
        """A shared event of a common cause has none of its own."""
        return self.written[name].of_time if name in self.written else FormulasOfTime()

    @cached_property
    def has_frozen_formulas(self) -> bool:
        return any(written.of_time.frozen for written in self.written.values())

    def caveats(self, structure: Structure, is_fault_tree: bool) -> list[str]:
        """Return the doubts about how the structure, or a part of it, is written."""
        return [
            *dead_end_warnings(structure),
            *(self.copies.caveats if self.copies else ()),
            *repeat_warnings(structure, is_fault_tree),
        ]


def _read_components(
    raw: Mapping[str, Any], parameters: Parameters, unit: str, before: Mapping[str, Written], faults: Invalid
) -> dict[str, Written]:
    written = {}
    asked = parameters.asked
    with times.times_in(unit) as keeping:
        for name, given in raw.items():
            tick()
            if name in before and before[name].raw is given:
                written[name] = before[name]
                continue
            keeping.ways = set()
            parameters.asked = set()
            try:
                component = COMPONENT.read(given)
            except Invalid as inner:
                faults.adopt(inner, "components", name)
                continue
            is_timed = not parameters.timed.isdisjoint(parameters.asked)
            of_time = formulas_of_time(given, parameters) if is_timed else FormulasOfTime()
            written[name] = Written(given, component, keeping.ways, parameters.asked, of_time)
    parameters.asked = asked.union(*(each.names for each in written.values()))
    return written


def assemble(
    given: Mapping[str, Any], whole: bool, parameters: Parameters, unit: str, like: Assembly | None, faults: Invalid
) -> Assembly:
    """Components that are the very ones that `like` has read are not read again. `whole` says that no key was lost."""
    raw = given.get("components", {})
    written = _read_components(raw, parameters, unit, like.written if like else {}, faults)
    complete = len(written) == len(raw)
    readable = bool(raw) and whole
    copies = None
    as_stated = given
    if readable and has_copies(given):
        readable = False
        with faults.gathering():
            copies = written_out(given)
            readable = True
    if copies:
        given = {**given, **copies.keys}
        written = {name: written[original] for name, original in copies.components.items() if original in written}
    components = {name: each.component for name, each in written.items()}
    groups = given.get("common_causes", {})
    shared: dict[str, list[str]] = {}
    if groups and complete:
        components, shared = with_common_causes(components, groups, faults)
    structure = None
    if readable and not (groups and faults.faults):
        names = {**(copies.components if copies else raw), **components}
        try:
            structure = read_structure(
                given, {name: components[name].state_count if name in components else None for name in names}, shared
            )
        except Invalid as invalid:
            faults.faults += [(copies.as_written(path) if copies else path, cause) for path, cause in invalid.faults]
        else:
            with faults.gathering():
                refuse_repeats(structure, as_stated, copies)
    return Assembly(written, components, structure, complete, copies)


def gate_called(name: str, structure: Structure) -> str:
    """A private gate, such as cooling.top, may go by the end of its path if that is its alone."""
    alike = [known for known in structure.named if known.endswith((f".{name}", f"/{name}"))]
    if name in structure.named or len(alike) == 1:
        return name if name in structure.named else alike[0]
    advice = f"Say which: {listing(alike, 6, 'or')}." if alike else suggestion(name, structure.named)
    raise Invalid(f"no one gate, block or sequence is named {quoted(name)}. {advice}", "gate")

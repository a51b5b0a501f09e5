"""The dependencies of a dynamic fault tree, and the rules for a well-formed one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reldesign import refusals
from reldesign.base.words import quoted
from reldesign.model.structure.gates import Gate, Structure, parts_below
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid

_PLAIN = ("series", "parallel", "k_of_n")
_KEYS = {
    "trigger": f.NAME.about("The component or block whose failure fails the dependents, just after it."),
    "dependents": f.list_of(f.NAME).about("The components that it fails."),
    "probability": f.PROBABILITY.about("The chance that it does. That is one draw for them all. Default: 1."),
    "seq": f.list_of(f.NAME, 2).about("These can fail only in this order. Until its turn, a component does not age."),
    "mutex": f.list_of(f.NAME, 2).about("Once one of these has failed, the others cannot."),
}


def _one_kind(given: dict[str, Any]) -> dict[str, Any]:
    if given.keys() - {"probability"} != {"trigger", "dependents"} and given.keys() not in ({"seq"}, {"mutex"}):
        raise Invalid("a dependency has a trigger and dependents, or else seq, or else mutex. Give one of the three.")
    return given


DEPENDENCY = f.record(_KEYS).then(_one_kind)


def _called(structure: Structure, part: int) -> str:
    return next((quoted(name) for name, named in structure.named.items() if named == part), "one of its inputs")


def _spare_gates(structure: Structure) -> list[Gate]:
    return [gate for gate in structure.gates if gate.op == "spare"]


def _faults_of_gate(structure: Structure, gate: Gate) -> Iterator[str]:
    members = gate.inputs[1:] if gate.op == "fdep" else gate.inputs
    part, times = Counter(members).most_common(1)[0]
    if times > 1:
        yield f"{_called(structure, part)} is named {times} times. Name it once."
    if gate.op == "fdep" and gate.inputs[0] in members:
        yield f"{_called(structure, gate.inputs[0])} is its own trigger. Take it out of the dependents."
    below = filter(None, map(structure.gate, sorted(parts_below(gate.inputs, structure.numbered))))
    if other := next((x for x in below if not (x.op in _PLAIN or x.is_dynamic) or x.written == "common_causes"), None):
        yield refusals.UNDER_DYNAMIC_GATES.message(second=f"{other.written} below it")
    elif gate.op == "fdep" and (block := max(members)) >= len(structure.names):
        yield f"{_called(structure, block)} is a gate, and only components can be dependents. Name its components."


def _modules(structure: Structure) -> dict[int, set[int]]:
    """Return the module of the root, and of each input of a spare gate: all that gates of other kinds tie to it."""
    ties: dict[int, list[int]] = {}
    for number, gate in structure.numbered.items():
        for part in gate.inputs if gate.op in ("pand", "por") or not gate.is_dynamic else ():
            ties.setdefault(number, []).append(part)
            ties.setdefault(part, []).append(number)
    modules: dict[int, set[int]] = {}
    for first in (structure.root, *(part for gate in _spare_gates(structure) for part in gate.inputs)):
        module = modules.get(first) or {first}
        for part in (waiting := [] if first in modules else [first]):
            modules[part] = module
            fresh = set(ties.get(part, ())) - module
            module |= fresh
            waiting += fresh
    return modules


def _faults_of_spares(structure: Structure, modules: dict[int, set[int]]) -> Iterator[tuple[str, Gate]]:
    """Each input of a spare gate is a module of its own, so that it is clear when it wakes, and who claims first."""
    others = {number: gate for number, gate in structure.numbered.items() if gate.op != "spare"}
    owners: dict[int, int] = {}
    primaries = set()
    for gate in _spare_gates(structure):
        if gate.inputs[0] in primaries:
            yield (
                f"{_called(structure, gate.inputs[0])} is the first input of two spare gates. Give each its own.",
                gate,
            )
        primaries.add(gate.inputs[0])
        for spare in gate.inputs:
            own = parts_below([spare], others) if structure.root in modules[spare] else modules[spare]
            if rivals := sorted({owners.setdefault(part, spare) for part in own} - {spare}):
                names = f"{_called(structure, rivals[0])} and {_called(structure, spare)}"
                cause = f"{names} are inputs of spare gates, and have a part in common, or another gate joins them."
                yield f"{cause} Give each its own parts, and let a trigger fail those that fail together.", gate


def with_spare_modules(structure: Structure) -> Structure:
    """Check the dynamic gates, and tell each spare gate what it wakes. What is tied to the root is never dormant."""
    faults = Invalid()
    for gate in (gate for gate in structure.gates if gate.is_dynamic):
        for cause in _faults_of_gate(structure, gate):
            faults.add(cause, *gate.path)
    faults.raise_any()
    modules = _modules(structure)
    for cause, gate in _faults_of_spares(structure, modules):
        faults.add(cause, *gate.path)
    faults.raise_any()

    def woken(spare: int) -> tuple[int, ...]:
        module = () if structure.root in modules[spare] else sorted(modules[spare])
        return tuple(part for part in module if (gate := structure.gate(part)) is None or gate.op == "spare")

    gates = (replace(x, wakes=tuple(map(woken, x.inputs))) if x.op == "spare" else x for x in structure.gates)
    return replace(structure, gates=tuple(gates))

"""One part named twice in one gate. It is still one part, which is seldom what was meant."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from reldesign.model.structure.gates import Gate, Structure
from reldesign.model.values.document import dotted

_LISTS = ("series", "parallel", "k_of_n")


def _advice(gate: Gate, name: str, times: int, is_component: bool) -> str:
    copies = f"{{copies: {times}, of: {name}}}"
    if is_component and gate.op == "parallel":
        return f"name it once and give it units: {times}, or list {copies}"
    return f"list {copies} in its place"


def _first_alike(structure: Structure) -> list[int]:
    """Return, for each part, the first that is the same gate over the same components."""
    first = list(range(len(structure.names)))
    known: dict[Any, int] = {}
    for part, gate in enumerate(structure.gates, len(first)):
        key = (gate.op, gate.k, *sorted(first[inner] for inner in gate.inputs)) if gate.op in _LISTS else part
        first.append(known.setdefault(key, part))
    return first


def repeat_warnings(structure: Structure, is_fault_tree: bool) -> Iterator[str]:
    """In a fault tree, two gates may well come to the same thing, so only a repeated name counts."""
    first = range(len(structure.names) + len(structure.gates)) if is_fault_tree else _first_alike(structure)
    for gate in structure.gates:
        if gate.written not in _LISTS or gate.path == ("tops",):
            continue
        parts = [first[inner] for inner in gate.inputs]
        if len(set(parts)) == len(parts):
            continue
        part, times = Counter(parts).most_common(1)[0]
        name = next((name for name, named in structure.named.items() if named == part), None)
        what = f"names {name!r}" if name else "has the same block"
        advice = _advice(gate, name or "...", times, part < len(structure.names))
        yield (
            f"{dotted(gate.path)} {what} {times} times. That is one part, which works or fails in all those places at "
            f"once. For {times} that fail independently, {advice}."
        )

"""A structure with the components whose state is sure put in. Industrial trees switch whole branches off that way."""

from collections.abc import Mapping
from dataclasses import replace

from reldesign.model.structure.gates import Gate, Structure


def settled(structure: Structure, sure: Mapping[int, bool]) -> Structure:
    """`sure` says whether each of some two-state components works. Every part keeps its number."""
    known = dict(sure)
    gates = []
    for part, gate in enumerate(structure.gates, len(structure.names)):
        free = tuple(inner for inner in gate.inputs if inner not in known)
        working = sum(known.get(inner, False) for inner in gate.inputs)
        needed = {"series": len(gate.inputs), "parallel": 1, "k_of_n": gate.k}.get(gate.op)
        if needed is not None and not 1 <= needed - working <= len(free):
            known[part] = needed <= working
        elif needed is not None and len(free) < len(gate.inputs):
            gate = replace(gate, inputs=free, k=needed - working if gate.k else 0)
        elif gate.written == "not" and not free:
            known[part] = not working
        if part in known:
            gate = Gate("table", (0,), values=(int(known[part]),) * 2, shape=(2,), path=gate.path)
        gates.append(gate)
    return replace(structure, gates=tuple(gates))

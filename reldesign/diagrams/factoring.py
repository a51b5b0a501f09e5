"""Taking out what several inputs of a gate have in common: (a and x) or (a and y) is a and (x or y)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from reldesign.base.clock import tick
from reldesign.diagrams.modules import Gates, Piece, gates_below
from reldesign.model.structure.gates import Gate

_DUAL = {"series": "parallel", "parallel": "series"}


def _factored_once(
    gates: Gates, number: int, readers: Counter[int], fresh: Iterator[int], keep_inputs: bool
) -> list[int]:
    """Rewrite one gate if it has a common factor, and return the gates that may then have one."""
    gate = gates[number]
    dual = _DUAL.get(gate.op)
    terms = {x: set(gates[x].inputs) for x in gate.inputs if x in gates and gates[x].op == dual and readers[x] == 1}
    commonest = Counter(part for inputs in terms.values() for part in sorted(inputs)).most_common(1)
    if not dual or not commonest or commonest[0][1] < 2:
        return []
    terms = {term: inputs for term, inputs in terms.items() if commonest[0][0] in inputs}
    common = set.intersection(*terms.values())
    is_absorbed = common in terms.values()  # a or (a and x) is a
    if is_absorbed and keep_inputs:
        return []
    rests, product = next(fresh), next(fresh)
    for term, inputs in terms.items():
        gates[term] = replace(gates[term], inputs=tuple(sorted(inputs - common)))
    gates[rests] = Gate(gate.op, tuple(terms))
    gates[product] = Gate(dual, (*sorted(common), *([] if is_absorbed else [rests])))
    gates[number] = replace(gate, inputs=(product, *(part for part in gate.inputs if part not in terms)))
    readers.update([rests, product])
    readers.subtract(dict.fromkeys(common, len(terms) - 1))
    return [number] if is_absorbed else [number, rests]


def factored(piece: Piece, keep_inputs: bool = False) -> Piece:
    """Return a piece with the same two-state function, and fewer large operations.

    Without `keep_inputs`, it may need fewer of its inputs.
    """
    gates = dict(piece.gates)
    readers = Counter(part for gate in gates.values() for part in gate.inputs)
    fresh = count(1 + max(*gates, *readers))
    waiting = list(gates)
    while waiting:
        tick()
        waiting += _factored_once(gates, waiting.pop(), readers, fresh, keep_inputs)
    return Piece(piece.top, gates_below(piece.top, gates))

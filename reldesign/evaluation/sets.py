"""Minimal cut sets and path sets, as zero-suppressed diagrams (Rauzy): counted without being listed."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import Diagram
from reldesign.diagrams.system import Module, System, compile_system, without_constants
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.plant import Plant

LISTED = 1000
_EMPTY, _DONE = 0, 1  # the terminals: no set at all, and the set so far


def binary_system(plant: Plant) -> System:
    """Compile the structure with every component either working or failed."""
    plant.refuse_dynamic_gates("--sets")
    limits.SET_COMPONENTS.check(len(plant.components), plant.place("components"))
    components = list(plant.components.values())
    for gate in plant.structure.gates:
        many = gate.values and (
            max(gate.values) > 1 or any(x.state_count != 2 for i in gate.inputs for x in components[i : i + 1])
        )
        if many or not (gate.written in ("not", "xor") or gate.is_monotone):
            cause = "minimal sets of a table need two states and a monotone structure. Use prioritize for this plant."
            raise plant.error(cause, *gate.path)
    return without_constants(compile_system(plant, [BINARY] * len(components), Algebra()))


def family(module: Module, cuts: bool) -> Diagram:
    """Return the module's minimal sets. A row of a table is (without the input, with it)."""
    n = len(module.inputs)
    if module.op in ("series", "parallel"):
        below = np.arange(n, 0, -1)
        if (module.op == "series") != cuts:
            return Diagram(tuple(np.array([[_EMPTY, node]]) for node in below), BINARY, n + 1)
        return Diagram(tuple(np.array([[node if node > 1 else _EMPTY, _DONE]]) for node in below), BINARY, n + 1)
    from oxidd.zbdd import ZBDDManager

    from reldesign.diagrams.binary import as_arrays, new_manager

    manager = new_manager(ZBDDManager, n)
    ends = [manager.empty(), manager.base()]
    nodes = ends[::-1] if cuts else ends[:]
    try:
        for index, _, table in module.diagram.upward():
            variable = manager.singleton(index)
            for without, with_it in (table[:, ::-1] if cuts else table).tolist():
                # A set that does the job without this input is not minimal with it.
                nodes.append(variable.make_node(nodes[with_it] - nodes[without], nodes[without]))
    except MemoryError:
        raise limits.DIAGRAM_NODES.refusal("the minimal sets") from None
    return as_arrays(nodes[module.diagram.root], ends, n)


@dataclass(frozen=True)
class MinimalSets:
    count: int
    first: list[list[str]]  # the shortest, then by name


def minimal_sets(
    system: System, names: list[str], cuts: bool, most: int = LISTED, chances: Sequence[float] = ()
) -> MinimalSets:
    """Count all the sets, and list the first ones; with each component's `chances`, the likeliest.

    A component weighs 2^n less its own bit, so a set's weight spells out its members and sorts it by size, then name.
    Its improbability goes in the bits above those.
    """
    n = len(names)
    ranked = sorted(names)
    rank = {name: position for position, name in enumerate(ranked)}
    counts = [1] * n
    lightest: list[Any] = [(1 << n) - (1 << n - 1 - rank[name]) for name in names]
    for index, chance in enumerate(chances):
        lightest[index] += round(-math.log(chance) * 2**44 if chance else 2**70) << n + n.bit_length() + 1
    never = sum(lightest) + 1
    nodes: dict[int, list[Any]] = {}
    roots = {}
    for part, module in system.modules.items():
        # The root of a coherent hull stands for every module that is not monotone.
        diagram = family(module, cuts) if module.monotone else Diagram((), BINARY, _EMPTY)
        total = [0, 1]
        rows = [(never,), (0,)]
        for index, _, table in diagram.upward():
            inner = module.inputs[index]
            for without, with_it in table.tolist():
                total.append(total[without] + counts[inner] * total[with_it])
                weight = min(rows[without][0], lightest[inner] + rows[with_it][0])
                rows.append((weight, inner, without, with_it))  # type: ignore[arg-type]
        counts.append(total[diagram.root])
        lightest.append(rows[diagram.root][0])
        nodes[part] = rows
        roots[part] = diagram.root

    # Each entry of the heap is the lightest set that begins in a given way, with the nodes still to be gone through.
    ticket = count()
    heap: list[Any] = [(lightest[-1], next(ticket), (system.root, roots[system.root], None))]
    first: list[list[str]] = []
    while len(first) < min(most, counts[-1]):
        tick()
        weight, _, pending = heapq.heappop(heap)
        bits = f"{-weight % (1 << n):0{n}b}"
        first.append([name for name, bit in zip(ranked, bits, strict=True) if bit == "1"])
        while pending:
            part, node, pending = pending
            if node == _DONE:
                continue
            rows = nodes[part]
            best, inner, without, with_it = rows[node]
            taken = (part, with_it, pending)
            ways = [
                (rows[without][0], (part, without, pending)),
                (lightest[inner] + rows[with_it][0], (inner, roots[inner], taken) if inner in roots else taken),
            ]
            (_, pending), (heavier, other) = ways if ways[0][0] == best else ways[::-1]
            if heavier < never:
                heapq.heappush(heap, (weight + heavier - best, next(ticket), other))
        if len(heap) > 4 * most:
            heap = heapq.nsmallest(most, heap)
    return MinimalSets(counts[-1], first)

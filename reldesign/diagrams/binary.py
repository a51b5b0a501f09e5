"""Two-state modules with shared parts, built with OxiDD and brought back as arrays."""

import os
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from oxidd.bdd import BDDManager

from reldesign import limits
from reldesign.base.clock import aside, tick
from reldesign.diagrams.diagram import Diagram, from_nodes
from reldesign.diagrams.gates import gate_diagram
from reldesign.diagrams.modules import Piece, walk
from reldesign.laws.levels import BINARY, Algebra

_LARGEST = 3 * limits.DIAGRAM_NODES.most // 2  # nodes in a manager, with room for partial results
_QUICK_WORKSPACE = 1 << 19  # nodes that are built before a time limit could be missed
_WORKSPACES = (1 << 16, _QUICK_WORKSPACE, 1 << 21, _LARGEST)
_FEW_INPUTS = 28  # modules up to this size share a manager
DEEP = 10_000  # inputs, each of which is a level of OxiDD's recursion
_SMALL = 4_000  # nodes: a diagram that is not worth a second try in another order


# Each manager's threads would reserve 1 GB of stack apiece, which a cap on address space does not allow.
os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))


@cache
def _common_manager(kind: Any, process: int) -> Any:
    """Its threads do not survive a fork, so each process has its own."""
    manager = kind(_LARGEST, 1 << 14, 1)
    manager.add_vars(_FEW_INPUTS)
    return manager


def new_manager(kind: Any, variables: int, capacity: int = _LARGEST) -> Any:
    """A manager starts threads, which would pile up over thousands of small modules. So those share one."""
    if variables <= _FEW_INPUTS:
        manager = _common_manager(kind, os.getpid())
        if manager.approx_num_inner_nodes() > 1 << 18:
            manager.gc()
        return manager
    manager = kind(capacity + 4 * variables, min(capacity // 4, 1 << 20), 1)
    manager.add_vars(variables)
    return manager


def as_arrays(function: Any, terminals: Sequence[Any], variables: int) -> Diagram:
    """Flatten an OxiDD function, whose false and true terminals are given."""
    numbers = {terminal: number for number, terminal in enumerate(terminals)}
    root = numbers.setdefault(function, 2)
    nodes = [function] if root == 2 else []
    children = []
    for node in nodes:
        high, low = node.cofactors()
        count = len(numbers)
        if (low_number := numbers.setdefault(low, count)) == count:
            nodes.append(low)
            count += 1
        if (high_number := numbers.setdefault(high, count)) == count:
            nodes.append(high)
        children.append((low_number, high_number))
        if not len(children) & 0xFFF:
            tick()
            limits.DIAGRAM_NODES.check(count)
    return from_nodes([node.node_level() for node in nodes], children, [2] * variables, BINARY, root)


def input_orders(piece: Piece) -> list[list[int]]:
    """Return depth-first orders of the inputs. No one of them is best for every tree."""
    weight: dict[int, float] = {}
    for part, gate in piece.gates.items():
        weight[part] = min(1e300, sum(weight.get(index, 1.0) for index in gate.inputs))

    def order(sign: int) -> tuple[int, ...]:
        def inputs(part: int) -> Sequence[int]:
            gate = piece.gates[part]
            if gate.network:
                from reldesign.diagrams.arcs import elements

                return [gate.inputs[item.input] for item in elements(gate.network) if item.input is not None]
            return sorted(gate.inputs, key=lambda index: sign * weight.get(index, 1.0))

        return tuple({part: None for part, _ in walk(piece.top, piece.gates, inputs) if part not in piece.gates})

    return [list(inputs) for inputs in dict.fromkeys(map(order, (1, -1, 0)))]


def _build(piece: Piece, inputs: list[int], capacity: int, steps: list[None]) -> tuple[Any, Any, int]:
    """Return the manager, the function and its size. `steps` grows with the work done, even if that then fails."""
    manager = new_manager(BDDManager, len(inputs), capacity)
    built = {part: manager.var(index) for index, part in enumerate(inputs)}
    for part, gate in piece.gates.items():
        tick()
        operands = [built[index] for index in gate.inputs]
        if gate.op in ("series", "parallel"):
            # From the bottom up, each step only adds to the top of what is there.
            built[part], *rest = sorted(operands, key=lambda operand: -(operand.node_level() or 0))
            for operand in rest:
                tick()
                steps.append(None)
                built[part] = built[part] & operand if gate.op == "series" else built[part] | operand
            continue
        diagram, order = gate_diagram(gate, [BINARY] * len(operands), Algebra())
        nodes = [manager.false(), manager.true()]
        for index, _, table in diagram.upward():
            nodes += [operands[order[index]].ite(nodes[high], nodes[low]) for low, high in table.tolist()]
        built[part] = nodes[diagram.root]
    return manager, built[piece.top], built[piece.top].node_count()


def binary_diagram(piece: Piece, used_once: bool = False) -> tuple[Diagram, list[int]]:
    """Return the module's two-state diagram and its inputs, in the best of a few orders, or the first that fits."""
    orders = input_orders(piece)
    # Small workspaces come first, so that a bad order is given up cheaply.
    for capacity in _WORKSPACES:
        best = None
        progress = [list[None]() for _ in orders]
        for inputs, steps in zip(orders, progress, strict=True):
            build = partial(_build, piece, inputs, capacity, steps)
            try:
                # One large operation can outlast the time that is left, or recurse past this thread's stack.
                manager, function, size = aside(build) if capacity > _QUICK_WORKSPACE or len(inputs) > DEEP else build()
            except MemoryError:
                continue
            if best is None or size < best[0]:
                best = (size, manager, function, inputs)
            if used_once or size <= _SMALL + 2 * len(inputs):
                break
        if best:
            _, manager, function, inputs = best
            return as_arrays(function, [manager.false(), manager.true()], len(inputs)), inputs
        if capacity == _WORKSPACES[-2]:
            # The largest workspace goes only to the order that got the furthest.
            orders = [max(zip(map(len, progress), orders, strict=True))[1]]
    raise limits.DIAGRAM_NODES.refusal()

"""The diagram of one gate over independent inputs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reldesign.base.arrays import Floats, Ints, distinct_rows, distinct_values
from reldesign.diagrams.convolution import convolution
from reldesign.diagrams.diagram import Diagram, check_layer, from_layers, step
from reldesign.laws.law import Kind
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.structure.gates import Gate


def fold(
    levels: Sequence[Floats], start: float, combine: Callable[[Floats, Floats], Floats]
) -> tuple[list[Ints], Floats]:
    """Return the automaton that combines the inputs one by one, and its last states."""
    layers = []
    states = np.array([start])
    size = 0
    known: dict[tuple[bytes, bytes], tuple[Floats, Ints]] = {}
    for level in levels:
        check_layer(len(states), len(level), size)
        size += len(states)
        if (key := (states.tobytes(), level.tobytes())) not in known:
            reached = combine(states[:, None], level)
            after, numbers = np.unique(reached, return_inverse=True)
            known[key] = after, numbers.reshape(reached.shape)
        states, layer = known[key]
        layers.append(layer)
    return layers, states


def vote(k: int, n: int) -> Diagram:
    """Return the two-state diagram of "at least k of n", counting whichever of successes and failures is fewer."""
    if k <= n - k + 1:
        layers, working = fold([BINARY] * n, 0, lambda count, x: np.minimum(count + x, k))
        return from_layers(layers, (working == k).astype(float), BINARY)
    layers, failed = fold([BINARY] * n, 0, lambda count, x: np.minimum(count + 1 - x, n - k + 1))
    return from_layers(layers, (failed <= n - k).astype(float), BINARY)


def tabled(gate: Gate, levels: Sequence[Floats]) -> Diagram:
    """A level above a component's own states, as that of a two-state unit that works, counts as its highest."""
    states = [np.minimum(level, count - 1).astype(np.intp) for level, count in zip(levels, gate.shape, strict=True)]
    sizes = np.cumprod([1, *gate.shape])
    layers = [np.arange(sizes[i + 1]).reshape(sizes[i], -1)[:, state] for i, state in enumerate(states)]
    return from_layers(layers, np.array(gate.values, dtype=float), np.arange(max(1, *gate.values) + 1.0))


def lift(diagram: Diagram, levels: Sequence[Floats], top: float) -> Diagram:
    """Extend a monotone two-state diagram to ordered levels.

    The system is at level j or above exactly when the inputs at j or above make it work (Barlow and Wu). So the new
    diagram runs the old one once for every threshold, side by side.
    """
    terminals = distinct_values(np.concatenate([*levels, [0.0, top]]))
    if len(terminals) == 2 and all(len(level) == 2 for level in levels):
        return replace(diagram, terminals=terminals)
    thresholds = terminals[1:]
    layers = []
    states = np.full((1, len(thresholds)), diagram.root)
    size = 0
    for index, level in enumerate(levels):
        check_layer(len(states), len(level) * len(thresholds), size)
        size += len(states)
        children = step(diagram, index, states)
        passes = level[:, None] >= thresholds
        reached = np.where(passes, children[:, None, :, 1], children[:, None, :, 0]).reshape(-1, len(thresholds))
        first, numbers = distinct_rows(reached)
        layers.append(numbers.reshape(len(states), len(level)))
        states = reached[first]
    return from_layers(layers, terminals[states.sum(axis=1)], terminals)


def gate_diagram(
    gate: Gate, levels: Sequence[Floats], algebra: Algebra, used_once: bool = False
) -> tuple[Diagram, Sequence[int]]:
    """Return the gate's diagram, and the order in which it tests the gate's inputs."""
    order: Sequence[int] = range(len(levels))
    if algebra.kind == Kind.CAPACITY and algebra.ceiling == np.inf and (direct := convolution(gate.op, levels)):
        return direct, order
    if gate.op == "series":
        return from_layers(*fold(levels, np.inf, np.minimum)), order
    if gate.op == "parallel":
        return from_layers(*fold(levels, 0.0, algebra.add)), order
    if gate.op == "table" and algebra.kind != Kind.FAILURE_MODES:
        return tabled(gate, levels), order
    if gate.network and algebra.kind == Kind.CAPACITY:
        from reldesign.diagrams.flows import flow_diagram

        return flow_diagram(gate.network, levels, algebra.ceiling)
    if gate.network:
        from reldesign.diagrams.networks import connection_diagram

        two_state = algebra.kind == Kind.TWO_STATE and all(len(level) == 2 for level in levels)
        binary, order = connection_diagram(gate.network, used_once and two_state)
        if binary.direct:
            return binary, order
    else:
        binary = vote(gate.k, len(levels)) if gate.op == "k_of_n" else tabled(gate, [BINARY] * len(levels))
    return lift(binary, [levels[position] for position in order], algebra.unrestricted), order

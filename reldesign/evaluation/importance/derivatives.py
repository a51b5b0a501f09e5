"""Direct partial logic derivatives (Zaitseva and Levashenko), counted and weighed on the diagrams.

∂φ(j→k)/∂x(a→b) is true for a state vector if moving x from a to b moves the system from j to k. Both versions of the
vector go down the diagram together, as a pair of nodes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from reldesign import refusals
from reldesign.base.arrays import Ints
from reldesign.base.words import quoted, suggestion
from reldesign.diagrams.diagram import check_layer, to_layers
from reldesign.diagrams.system import System
from reldesign.errors import InputError
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Kind
from reldesign.model.model import Model

Numbers = NDArray[Any]  # floats, or Python integers for counts
Change = tuple[int, int]
Vector = tuple[int, ...]


def _reach(layers: list[Ints], weights: Sequence[Numbers], terminals: int) -> list[Numbers]:
    masses = [np.ones(1, dtype=weights[0].dtype)]
    for layer, weight, count in zip(layers, weights, [*map(len, layers[1:]), terminals], strict=True):
        masses.append(np.zeros(count, dtype=weight.dtype))
        np.add.at(masses[-1], layer, masses[-2][:, None] * weight)
    return masses


def _pair_up(layers: list[Ints], terminals: int) -> tuple[list[tuple[Ints, Ints]], Ints]:
    """Return, for each layer, where its pairs lead and which pairs begin there; and the pairs of terminals.

    A pair is a code. Code 0 stands for all pairs of equal nodes, which can never part again.
    """
    steps = []
    codes = np.zeros(1, dtype=np.intp)
    size = 0
    for layer, count in zip(layers, [*map(len, layers[1:]), terminals], strict=True):
        check_layer(len(codes) + layer.size, layer.shape[1], size)
        size += len(codes)
        onward = layer[codes // len(layer)], layer[codes % len(layer)]
        begun = layer[:, :, None], layer[:, None, :]
        pair_codes = [np.where(a == b, 0, a * count + b) for a, b in (onward, begun)]
        codes = np.unique(np.concatenate([code.ravel() for code in pair_codes]))
        steps.append((np.searchsorted(codes, pair_codes[0]), np.searchsorted(codes, pair_codes[1])))
    return steps, codes


def weigh_changes(system: System, weights: Sequence[Numbers], changes: Sequence[Change]) -> list[Numbers]:
    """Return, for each component, the weight of the others' vectors as [a, b, change of the system]."""
    parts = list(weights)
    masses = {}
    layered = {id(module.diagram): module.diagram for module in system.modules.values()}
    layers = {key: to_layers(diagram) for key, diagram in layered.items()}
    pairs = {key: _pair_up(layers[key], len(diagram.terminals)) for key, diagram in layered.items()}
    for part, module in system.modules.items():
        inputs = [parts[inner] for inner in module.inputs]
        masses[part] = _reach(layers[id(module.diagram)], inputs, len(module.diagram.terminals))
        parts.append(masses[part][-1])
    levels = system.levels(system.root)
    wanted = np.array([np.outer(levels == j, levels == k) for j, k in changes]).transpose(1, 2, 0)
    worth = {system.root: wanted.astype(int).astype(weights[0].dtype)}
    for part, module in reversed(system.modules.items()):
        steps, codes = pairs[id(module.diagram)]
        value = worth.pop(part).reshape(-1, len(changes))[codes]
        for inner, (onward, begun), mass in reversed(list(zip(module.inputs, steps, masses[part], strict=False))):
            worth[inner] = (value[begun] * mass[:, None, None, None]).sum(axis=0)
            value = (value[onward] * parts[inner][:, None]).sum(axis=1)
    return [worth[part] for part in range(len(weights))]


def count_changes(system: System, changes: Sequence[Change]) -> list[Numbers]:
    return weigh_changes(system, [np.ones(len(levels), dtype=object) for levels in system.leaves], changes)


def _vectors(system: System, component: int, move: Change, change: Change) -> Iterator[Vector]:
    order, layers = system.flattened()

    def onward(depth: int, pair: Change) -> list[tuple[int, Change]]:
        first = layers[depth][pair[0]].tolist()
        second = layers[depth][pair[1]].tolist()
        if order[depth] == component:
            return [(move[0], (first[move[0]], second[move[1]]))]
        return list(enumerate(zip(first, second, strict=True)))

    alive = [{(0, 0)}]
    size = 0
    for depth in range(len(layers)):
        check_layer(len(alive[-1]), 1, size := size + len(alive[-1]))
        alive.append({child for pair in alive[-1] for _, child in onward(depth, pair)})
    levels = system.levels(system.root)
    alive[-1] = {pair for pair in alive[-1] if (levels[pair[0]], levels[pair[1]]) == change}
    for depth in reversed(range(len(layers))):
        alive[depth] = {pair for pair in alive[depth] if any(to in alive[depth + 1] for _, to in onward(depth, pair))}
    vector = [0] * len(order)
    stack = [(0, *step) for step in reversed(onward(0, (0, 0)))]
    while stack:
        depth, level, pair = stack.pop()
        if pair in alive[depth + 1]:
            vector[order[depth]] = level
            if depth + 1 == len(layers):
                yield tuple(vector)
            else:
                stack += [(depth + 1, *step) for step in reversed(onward(depth + 1, pair))]


@dataclass(frozen=True)
class Derivative:
    """The state vectors, with the component in its first state, for which the derivative is true."""

    count: int
    structural_probability: float  # their share of all state vectors
    probability: float  # that the system is in one of them
    warnings: list[str]
    _listing: tuple[System, int, Change, Change] = field(repr=False, compare=False)

    def vectors(self) -> Iterator[Vector]:
        """Yield the vectors one at a time, with the components in the model's order."""
        return _vectors(*self._listing)


def has_ordered_states(model: Model) -> bool:
    return model.plant.kind in (Kind.TWO_STATE, Kind.STATES)


def _ordered(model: Model) -> Mission:
    if not has_ordered_states(model):
        raise refusals.DERIVATIVES.error("a logic derivative", model.plant.kind)
    model.plant.refuse_dependence("a logic derivative")
    return Mission(model.plant)


def _number(model: Model, component: str) -> int:
    if component not in model.components:
        raise InputError(f"No component named {quoted(component)}. {suggestion(component, model.components)}")
    return model.plant.structure.names.index(component)


def derivative(model: Model, component: str, change: Change, system_change: Change) -> Derivative:
    """Return the direct partial logic derivative ∂φ(j→k)/∂x(a→b), with its `count`, `probability` and `vectors()`.

    Args:
        model: Two-state, or with ordered states.
        component: The name of x.
        change: Its states (a, b).
        system_change: The system's states (j, k).

    >>> import reldesign as rd
    >>> rd.derivative(rd.example("radio"), "tuner", (1, 0), (1, 0)).count
    4

    Source: Zaitseva and Levashenko, as used by Fadam and Dawood.
    """
    mission = _ordered(model)
    index = _number(model, component)
    system = mission.system
    (a, b) = change
    (j, k) = system_change
    for what, states, count in (
        (component, change, len(system.leaves[index])),
        ("system", (j, k), int(model.plant.top) + 1),
    ):
        if states[0] == states[1] or not all(state in range(count) for state in states):
            raise InputError(f"The change of {what} is {states}. Give two different states from 0 to {count - 1}.")
    count = int(count_changes(system, [(j, k)])[index][a, b, 0])
    if mission.at.weights is not None:
        raise refusals.DERIVATIVES.error("a logic derivative", "measure: mean")
    chances = [chance[:, 0] for chance in mission.chances]
    probability = float(weigh_changes(system, chances, [(j, k)])[index][a, b, 0] * chances[index][a])
    return Derivative(
        count, count / prod(map(len, system.leaves)), probability, mission.warnings, (system, index, (a, b), (j, k))
    )


def boundary(system: System, component: int, of: str) -> tuple[Change, Change]:
    """Return the move of the component, and the change of the system, that make a failure or a repair."""
    return ((1, 0), (1, 0)) if of == "failure" else ((0, len(system.leaves[component]) - 1), (0, 1))


def on_boundary(system: System, vectors: Ints, component: int, of: str) -> NDArray[np.bool_]:
    (a, b), (j, k) = boundary(system, component, of)
    moved = vectors.copy()
    moved[:, component] = b
    return (vectors[:, component] == a) & (system.state(vectors) == j) & (system.state(moved) == k)


def boundary_states(model: Model, of: Literal["failure", "repair"], component: str | None = None) -> Iterator[Vector]:
    """Yield the state vectors at which a component's failure fails the system, or its repair restores it.

    Args:
        model: Two-state, or with ordered states.
        of: "failure" or "repair".
        component: Without one, yield the union over all of them, each vector once.

    >>> import reldesign as rd
    >>> len(list(rd.boundary_states(rd.example("radio"), "failure", "tuner")))
    4

    Source: Fadam and Dawood; see docs/how-to/rank.md.
    """
    if of not in ("failure", "repair"):
        raise InputError(f"The boundary is of 'failure' or 'repair', and not of {quoted(of)}.")
    system = _ordered(model).system
    indices = list(range(len(system.leaves))) if component is None else [_number(model, component)]
    return (
        vector
        for position, index in enumerate(indices)
        for vector in _vectors(system, index, *boundary(system, index, of))
        if not any(on_boundary(system, np.array([vector]), earlier, of)[0] for earlier in indices[:position])
    )

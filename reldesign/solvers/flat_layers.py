"""A diagram's layers in one array, on which a design is evaluated quickly."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import loop, step, summing_step


class FlatLayers(NamedTuple):
    """The nodes are numbered from the root down. A design is `chances`: those of each layer's levels in turn."""

    first_nodes: Ints  # of each layer, and then of the terminals
    first_levels: Ints
    first_links: Ints
    links: NDArray[np.uint32]  # each layer's children, as [level, node]

    @classmethod
    def of(cls, layers: Sequence[Ints]) -> "FlatLayers":
        nodes, levels = np.array([layer.shape for layer in layers]).T
        first_nodes, first_levels, first_links = (np.append(0, x.cumsum()) for x in (nodes, levels, nodes * levels))
        links = [layer.T.ravel() + first for layer, first in zip(layers, first_nodes[1:], strict=True)]
        return cls(first_nodes, first_levels, first_links, np.concatenate(links).astype(np.uint32))

    def with_terminals(self, terminals: Floats) -> Floats:
        """Return room for the value of every node, with those of the terminals in it."""
        values = np.empty(self.first_nodes[-1] + len(terminals))
        values[self.first_nodes[-1] :] = terminals
        return values

    def values(self, chances: Floats, terminals: Floats) -> Floats:
        """Return the mean of the terminals from each node."""
        values = self.with_terminals(terminals)
        _evaluate.for_work(2 * len(self.links) + 10 * len(chances))(self, chances, values)
        return values

    def held_in_turn(self, chances: Floats, terminals: Floats) -> Floats:
        """Return the root's value with each layer held at each of its levels, in the order of `chances`."""
        values = self.values(chances, terminals)
        held = np.empty(len(chances))
        _hold_each.for_work(5 * len(self.links) + 20 * len(chances))(self, chances, values, np.zeros(len(values)), held)
        return held

    def held(self, chances: Floats, terminals: Floats) -> list[Floats]:
        """Return the same for each layer apart."""
        held = self.held_in_turn(chances, terminals)
        return [held[start:end] for start, end in pairwise(self.first_levels.tolist())]


@step
def _links_of(layers: FlatLayers, layer: int, level: int) -> slice:
    count = layers.first_nodes[layer + 1] - layers.first_nodes[layer]
    first = layers.first_links[layer] + level * count
    return slice(first, first + count)


@step
def _nodes_of(layers: FlatLayers, layer: int) -> slice:
    return slice(layers.first_nodes[layer], layers.first_nodes[layer + 1])


@step
def levels_of(layers: FlatLayers, layer: int) -> slice:
    return slice(layers.first_levels[layer], layers.first_levels[layer + 1])


@step
def pull_values(layers: FlatLayers, chances: Floats, values: Floats) -> None:
    """Give every node its value, from those of the terminals."""
    for layer in range(len(layers.first_nodes) - 2, -1, -1):
        own = values[_nodes_of(layers, layer)]
        by_level = chances[levels_of(layers, layer)]
        if len(by_level) == 2:  # the usual case, in one pass
            failed, working = layers.links[_links_of(layers, layer, 0)], layers.links[_links_of(layers, layer, 1)]
            fails, works = by_level[0], by_level[1]
            for node in range(len(own)):
                own[node] = fails * values[failed[node]] + works * values[working[node]]
            continue
        for node in range(len(own)):
            own[node] = 0.0
        for level, chance in enumerate(by_level):
            children = layers.links[_links_of(layers, layer, level)]
            for node in range(len(own)):
                own[node] += chance * values[children[node]]


@summing_step
def value_if_held(layers: FlatLayers, layer: int, level: int, masses: Floats, values: Floats) -> float:
    """Return the root's value with one layer held at a level. `masses` are the chances of reaching its nodes."""
    own = masses[_nodes_of(layers, layer)]
    children = layers.links[_links_of(layers, layer, level)]
    value = 0.0
    for node in range(len(own)):
        value += own[node] * values[children[node]]
    return value


@step
def push_masses(layers: FlatLayers, layer: int, chances: Floats, masses: Floats) -> None:
    """Add the chances of reaching the next layer's nodes."""
    own = masses[_nodes_of(layers, layer)]
    for level, chance in enumerate(chances[levels_of(layers, layer)]):
        children = layers.links[_links_of(layers, layer, level)]
        for node in range(len(own)):
            masses[children[node]] += chance * own[node]


@loop
def _evaluate(layers: FlatLayers, chances: Floats, values: Floats) -> None:
    pull_values(layers, chances, values)


@loop
def _hold_each(layers: FlatLayers, chances: Floats, values: Floats, masses: Floats, held: Floats) -> None:
    masses[0] = 1.0
    for layer in range(len(layers.first_nodes) - 1):
        own = held[levels_of(layers, layer)]
        for level in range(len(own)):
            own[level] = value_if_held(layers, layer, level, masses, values)
        push_masses(layers, layer, chances, masses)

"""The diagram of "the source reaches the sink", built element by element and never from paths.

A state says, for each node that can still be entered, which of the nodes that can still be left it reaches. For an
undirected network that is the frontier partition of Hardy, Lucet and Limnios; the same state serves a directed one.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldesign import limits
from reldesign.base.arrays import Bools, Ints, distinct_rows
from reldesign.base.clock import tick
from reldesign.diagrams.arcs import SINK, SOURCE, Element, elements
from reldesign.diagrams.diagram import Diagram, StandIn, from_layers
from reldesign.laws.levels import BINARY
from reldesign.model.structure.gates import Network

Reach = NDArray[Any]  # [state, entry]: a bit for each exit that the entry reaches
_ARRIVED = 1  # the sink's bit
_GROWTH = 4  # of the states with each further open node, by which a hopeless network is refused early
_MOST_BYTES = 50_000_000  # in one layer's states, of which a step makes about a dozen copies


def _simplified(reach: Reach) -> Reach:
    """Forget what cannot matter, so that states with the same future become equal."""
    from_source = reach[:, :1].copy()
    reach &= ~from_source
    reach[:, :1] = from_source
    reach[reach & _ARRIVED > 0] = _ARRIVED
    reach[from_source[:, 0] & _ARRIVED > 0, 1:] = 0
    reach[from_source[:, 0] == 0] = 0
    return reach


def _widths(sequence: list[Element]) -> Ints:
    """Return how many nodes are half finished after each element."""
    touched = [(node, index) for index, element in enumerate(sequence) for arc in element.arcs for node in arc]
    first, last = (np.bincount(list(dict(x).values()), minlength=len(sequence)) for x in (touched[::-1], touched))
    return np.cumsum(first - last)


def _flowed(layers: list[Ints], arrived: Bools, chances: Sequence[Any]) -> Any:
    """Push the probability through the layers, one circumstance at a time."""
    every = np.array(np.broadcast_arrays(*chances))
    outcomes = np.empty_like(every[0])
    for column in range(every.shape[2]):
        mass = np.ones(1, every.dtype)
        for layer, chance, count in zip(layers, every[:, :, column], map(len, [*layers[1:], arrived]), strict=True):
            tick()
            above = mass
            mass = np.zeros(count, every.dtype)
            for children, share in zip(layer.T, chance, strict=True):
                np.add.at(mass, children, above * share)
        outcomes[:, column] = mass[~arrived].sum(), mass[arrived].sum()
    return outcomes


class _Frontier:
    """The states so far, and the nodes that are half finished."""

    def __init__(self, sequence: list[Element]) -> None:
        self.last_exit = {a: index for index, element in enumerate(sequence) for a, _ in element.arcs}
        self.last_entry = {b: index for index, element in enumerate(sequence) for _, b in element.arcs}
        self.free_bits = [1 << bit for bit in range(limits.NETWORK_WIDTH.most + 1, 1, -1)]
        self.bits = {SINK: _ARRIVED, SOURCE: 2}
        self.entries = [SOURCE]
        self.seen = {SOURCE}
        self.reach: Reach = np.array([[self.bits[SOURCE]]], dtype=np.int16)

    def _open(self, node: Any) -> None:
        self.seen.add(node)
        if node in self.last_exit:
            if not self.free_bits:
                raise limits.NETWORK_WIDTH.refusal()
            self.bits[node] = self.free_bits.pop()
            wide_enough = np.promote_types(self.reach.dtype, np.min_scalar_type(-2 * self.bits[node]))
            self.reach = self.reach.astype(wide_enough, copy=False)
        if node in self.last_entry:
            self.entries.append(node)
            itself = np.full(len(self.reach), self.bits.get(node, 0), self.reach.dtype)
            self.reach = np.column_stack([self.reach, itself])

    def _join(self, element: Element) -> None:
        """Let the element work. If it can fail, the states with it failed come first."""
        joined = self.reach.copy()
        for start, end in element.arcs:
            joined |= np.where(joined & self.bits[start], joined[:, [self.entries.index(end)]], 0)
        self.reach = joined if element.input is None else np.concatenate([self.reach, joined])

    def _close(self, node: Any, index: int) -> None:
        if self.last_exit.get(node) == index:
            self.free_bits.append(self.bits.pop(node))
            self.reach &= ~self.free_bits[-1]
        if self.last_entry.get(node) == index:
            self.reach = np.delete(self.reach, self.entries.index(node), axis=1)
            self.entries.remove(node)

    def advance(self, element: Element, index: int) -> Ints:
        """Decide an element, and return the number of the new state that each old one leads to."""
        touched = list(dict.fromkeys(node for arc in element.arcs for node in arc))
        for node in touched:
            if node not in self.seen:
                self._open(node)
        self._join(element)
        for node in touched:
            self._close(node, index)
        first, numbers = distinct_rows(_simplified(self.reach))
        self.reach = self.reach[first]
        return numbers.astype(np.int32)


def connection_diagram(network: Network, only_evaluated: bool = False) -> tuple[Diagram, list[int]]:
    """Return the two-state diagram, and the order in which it tests the network's inputs.

    A network that is `only_evaluated` may have more states than a diagram, and then gets a stand-in.
    """
    sequence = elements(network)
    frontier = _Frontier(sequence)
    layers: list[Any] = []
    size = 0
    widest = np.maximum.accumulate(_widths(sequence))
    for index, element in enumerate(sequence):
        tick()
        size += len(frontier.reach)
        if not only_evaluated:
            limits.DIAGRAM_NODES.check(size)
        expected = size * _GROWTH ** int(widest[-1] - widest[index]) if size > limits.DIAGRAM_NODES.most else size
        limits.NETWORK_STATES.check(math.inf if frontier.reach.nbytes > _MOST_BYTES else expected)
        numbers = frontier.advance(element, index)
        if element.input is not None:
            layers.append(numbers.reshape(2, -1).T)
        elif layers:
            layers[-1] = numbers[layers[-1]]
    order = [element.input for element in sequence if element.input is not None]
    arrived = frontier.reach[:, 0] & _ARRIVED > 0
    if size > limits.DIAGRAM_NODES.most:
        return StandIn(BINARY, partial(_flowed, layers, arrived), str(limits.DIAGRAM_NODES.refusal())), order
    return from_layers(layers, arrived.astype(float), BINARY), order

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
    found = np.empty_like(every[0])
    for column in range(every.shape[2]):
        mass = np.ones(1, every.dtype)
        for layer, chance, count in zip(layers, every[:, :, column], map(len, [*layers[1:], arrived]), strict=True):
            tick()
            above, mass = mass, np.zeros(count, every.dtype)
            for children, share in zip(layer.T, chance, strict=True):
                np.add.at(mass, children, above * share)
        found[:, column] = mass[~arrived].sum(), mass[arrived].sum()
    return found


def connection_diagram(network: Network, only_evaluated: bool = False) -> tuple[Diagram, list[int]]:
    """Return the two-state diagram, and the order in which it tests the network's inputs.

    A network that is `only_evaluated` may have more states than a diagram, and then gets a stand-in.
    """
    sequence = elements(network)
    last_exit = {a: index for index, element in enumerate(sequence) for a, _ in element.arcs}
    last_entry = {b: index for index, element in enumerate(sequence) for _, b in element.arcs}
    free = [1 << bit for bit in range(limits.NETWORK_WIDTH.most + 1, 1, -1)]
    bits, entries, seen = {SINK: _ARRIVED, SOURCE: 2}, [SOURCE], {SOURCE}
    reach: Reach = np.array([[bits[SOURCE]]], dtype=np.int16)
    layers: list[Any] = []
    size, widest = 0, np.maximum.accumulate(_widths(sequence))
    for index, element in enumerate(sequence):
        tick()
        size += len(reach)
        if not only_evaluated:
            limits.DIAGRAM_NODES.check(size)
        expected = size * _GROWTH ** int(widest[-1] - widest[index]) if size > limits.DIAGRAM_NODES.most else size
        limits.NETWORK_STATES.check(math.inf if reach.nbytes > _MOST_BYTES else expected)
        touched = list(dict.fromkeys(node for arc in element.arcs for node in arc))
        for node in (node for node in touched if node not in seen):
            seen.add(node)
            if node in last_exit:
                if not free:
                    raise limits.NETWORK_WIDTH.refusal()
                bits[node] = free.pop()
                reach = reach.astype(np.promote_types(reach.dtype, np.min_scalar_type(-2 * bits[node])), copy=False)
            if node in last_entry:
                entries.append(node)
                reach = np.column_stack([reach, np.full(len(reach), bits.get(node, 0), reach.dtype)])
        joined = reach.copy()
        for a, b in element.arcs:
            joined |= np.where(joined & bits[a], joined[:, [entries.index(b)]], 0)
        reach = joined if element.input is None else np.concatenate([reach, joined])
        for node in touched:
            if last_exit.get(node) == index:
                free.append(bits.pop(node))
                reach &= ~free[-1]
            if last_entry.get(node) == index:
                reach = np.delete(reach, entries.index(node), axis=1)
                entries.remove(node)
        first, numbers = distinct_rows(_simplified(reach))
        reach, numbers = reach[first], numbers.astype(np.int32)
        if element.input is not None:
            layers.append(numbers.reshape(2, -1).T)
        elif layers:
            layers[-1] = numbers[layers[-1]]
    order, arrived = [element.input for element in sequence if element.input is not None], reach[:, 0] & _ARRIVED > 0
    if size > limits.DIAGRAM_NODES.most:
        return StandIn(BINARY, partial(_flowed, layers, arrived), str(limits.DIAGRAM_NODES.refusal())), order
    return from_layers(layers, arrived.astype(float), BINARY), order

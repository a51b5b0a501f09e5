"""The diagram of "the source reaches the sink", built element by element and never from paths.

A state says, for each node that can still be entered, which of the nodes that can still be left it reaches. For an
undirected network that is the frontier partition of Hardy, Lucet and Limnios; the same state serves a directed one.
"""

import numpy as np
from numpy.typing import NDArray

from reldesign import limits
from reldesign.arrays import Ints, distinct_rows
from reldesign.diagrams.arcs import SINK, SOURCE, elements
from reldesign.diagrams.diagram import Diagram, check_layer, from_layers
from reldesign.model.structure import Network

Reach = NDArray[np.int64]  # [state, entry]: a bit for each exit that the entry reaches
_ARRIVED = 1  # the sink's bit


def _simplified(reach: Reach) -> Reach:
    """Forget what cannot matter, so that states with the same future become equal."""
    from_source = reach[:, :1].copy()
    reach &= ~from_source
    reach[:, :1] = from_source
    reach[reach & _ARRIVED > 0] = _ARRIVED
    reach[from_source[:, 0] & _ARRIVED > 0, 1:] = 0
    reach[from_source[:, 0] == 0] = 0
    return reach


def connection_diagram(network: Network) -> tuple[Diagram, list[int]]:
    """Return the two-state diagram, and the order in which it tests the network's inputs."""
    sequence = elements(network)
    last_exit = {a: index for index, element in enumerate(sequence) for a, _ in element.arcs}
    last_entry = {b: index for index, element in enumerate(sequence) for _, b in element.arcs}
    free = [1 << bit for bit in range(limits.NETWORK_WIDTH.most + 1, 1, -1)]
    bits, entries, seen = {SINK: _ARRIVED, SOURCE: 2}, [SOURCE], {SOURCE}
    reach: Reach = np.array([[bits[SOURCE]]])
    layers: list[Ints] = []
    size = 0
    for index, element in enumerate(sequence):
        check_layer(len(reach), 2 * len(entries), size)
        size += len(reach)
        touched = list(dict.fromkeys(node for arc in element.arcs for node in arc))
        for node in (node for node in touched if node not in seen):
            seen.add(node)
            if node in last_exit:
                if not free:
                    raise limits.NETWORK_WIDTH.refusal()
                bits[node] = free.pop()
            if node in last_entry:
                entries.append(node)
                reach = np.column_stack([reach, np.full(len(reach), bits.get(node, 0))])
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
        reach = reach[first]
        if element.input is not None:
            layers.append(numbers.reshape(2, -1).T)
        elif layers:
            layers[-1] = numbers[layers[-1]]
    diagram = from_layers(layers, (reach[:, 0] & _ARRIVED).astype(float), np.array([0.0, 1.0]))
    return diagram, [element.input for element in sequence if element.input is not None]

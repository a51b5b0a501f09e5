"""The diagram of a network's maximum flow, which is its least cut.

A state holds, for each way of putting the half-finished nodes on the source's side or the sink's, the least capacity
cut so far.
"""

from collections.abc import Sequence

import numpy as np

from reldesign.base.arrays import Floats, Ints, distinct_rows, snap
from reldesign.diagrams.arcs import SINK, SOURCE, elements
from reldesign.diagrams.diagram import Diagram, check_layer, from_layers
from reldesign.model.structure.gates import Network


def flow_diagram(network: Network, levels: Sequence[Floats], ceiling: float) -> tuple[Diagram, list[int]]:
    """Return the diagram, and the order in which it tests the network's inputs."""
    sequence = elements(network)
    last = {node: index for index, element in enumerate(sequence) for arc in element.arcs for node in arc}
    frontier: list[int] = []  # bit i of a column's number puts frontier[i] on the source's side
    cuts = np.zeros((1, 1))
    layers: list[Ints] = []
    size = 0
    for index, element in enumerate(sequence):
        capacities = np.array([np.inf]) if element.input is None else levels[element.input]
        touched = [node for node in dict.fromkeys(n for arc in element.arcs for n in arc) if node not in (SOURCE, SINK)]
        frontier += [node for node in touched if node not in frontier]
        check_layer(len(cuts), len(capacities) << len(frontier), size)
        size += len(cuts)
        sides = np.arange(1 << len(frontier))
        upstream = {node: (sides >> frontier.index(node)) & 1 == 1 for node in touched}
        upstream |= {SOURCE: sides >= 0, SINK: sides < 0}
        crossing = np.zeros(len(sides), dtype=bool)
        for a, b in element.arcs:
            crossing |= upstream[a] & ~upstream[b]
        widened = np.tile(cuts, len(sides) // cuts.shape[1])
        grown = (widened[:, None] + np.where(crossing, capacities[:, None], 0.0)).reshape(-1, len(sides))
        for node in (node for node in touched if last[node] == index):
            grown = grown.reshape(len(grown), -1, 2, 1 << frontier.index(node)).min(axis=2).reshape(len(grown), -1)
            frontier.remove(node)
        grown = np.minimum(snap(grown), ceiling)
        if last[SOURCE] <= index:
            # Leaving every other node on the sink's side costs nothing more, so no dearer cut can be the least.
            grown = np.minimum(grown, grown[:, :1])
        first, numbers = distinct_rows(grown)
        if element.input is not None:
            layers.append(numbers.reshape(len(cuts), -1))
        elif layers:
            layers[-1] = numbers[layers[-1]]
        cuts = grown[first]
    return from_layers(layers, cuts[:, 0]), [element.input for element in sequence if element.input is not None]

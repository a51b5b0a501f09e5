"""Capacities that stand in several places of a structure. The routes through such a part share its output.

So the output rests only on which sets of parts make a route, and a structure may be rewritten as a two-state one may.
What branches have in common is first taken out of them. Whatever is still shared after that goes by its bottlenecks.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from reldesign.base.arrays import Floats, Ints, distinct_rows, snap
from reldesign.diagrams.bottlenecks import bottlenecks, routes_of
from reldesign.diagrams.diagram import Diagram, check_layer, from_layers
from reldesign.diagrams.factoring import factored
from reldesign.diagrams.modules import Gates, Piece, as_one_piece
from reldesign.laws.levels import Algebra
from reldesign.model.structure.gates import Gate, Structure


def _loads(gate: Gate) -> list[int]:
    """Return the part on each place that can bear a flow. No flow goes both ways between two nodes."""
    if gate.network is None or not gate.network.directed:
        return list(gate.inputs)
    links = gate.network.links
    ways = Counter((start, end, gate.inputs[position]) for start, end, position in links if position is not None)
    one_way: Counter[tuple[str, str, int]] = Counter()
    for (start, end, part), count in ways.items():
        one_way |= {(min(start, end), max(start, end), part): count}
    nodes = [gate.inputs[position] for position in gate.network.failing.values()]
    return [*nodes, *(part for _, _, part in one_way.elements())]


def shared_capacities(gates: Gates, levels: Mapping[int, Floats], algebra: Algebra) -> list[int]:
    """Return the parts that stand in several places and can limit a flow. One that passes all or nothing cannot."""
    loads = Counter(part for gate in gates.values() for part in _loads(gate))
    limiting = set()
    for part in loads.keys() - gates.keys():
        if ((levels[part] > 0) & (levels[part] < algebra.unrestricted)).any():
            limiting.add(part)
    for part, gate in gates.items():
        if not limiting.isdisjoint(gate.inputs):
            limiting.add(part)
    return [part for part, count in loads.items() if count > 1 and part in limiting]


def with_common_parts_taken_out(structure: Structure, levels: Mapping[int, Floats], algebra: Algebra) -> Structure:
    """Rewrite branches that all draw on one feed as that feed in series with the rest of them."""
    if not shared_capacities(structure.numbered, levels, algebra):
        return structure
    piece = factored(as_one_piece(structure), keep_inputs=True)
    parts = [*range(len(structure.names)), *piece.gates]
    numbers = {part: number for number, part in enumerate(parts)}
    gates = tuple(gate.renumbered(numbers) for gate in piece.gates.values())
    return Structure(structure.names, gates, numbers[piece.top])


def _weighted(weights: Floats, capacities: Floats) -> Floats:
    """Return [capacity, bottleneck]. A part that has no weight adds nothing, even if it has no limit."""
    return np.where(weights > 0, capacities[:, None], 0.0) * weights


def _least_sum(weights: Floats, levels: Sequence[Floats], ceiling: float) -> tuple[list[Ints], Floats]:
    """Return the automaton of the least weighted sum, and its last states. A state has each bottleneck's sum so far."""
    at_best = sum(_weighted(column, level[-1:]) for column, level in zip(weights.T, levels, strict=True))
    ceiling = min(ceiling, float(snap(np.min(at_best))))
    sums = np.zeros((1, len(weights)))
    layers = []
    size = 0
    for level in levels:
        check_layer(len(sums), len(level) * len(weights), size)
        size += len(sums)
        grown = (sums[:, None] + _weighted(weights[:, 0], level)).reshape(-1, len(weights))
        # Of the bottlenecks that weigh the remaining inputs alike, only the least so far can matter.
        weights, kinds = np.unique(weights[:, 1:], axis=0, return_inverse=True)
        least = np.full((len(grown), len(weights)), ceiling)
        np.minimum.at(least.T, kinds.ravel(), snap(grown).T)
        if not weights[0].any():
            least = np.minimum(least, least[:, :1])  # that sum is complete
        first, numbers = distinct_rows(least)
        layers.append(numbers.reshape(len(sums), len(level)))
        sums = least[first]
    return layers, sums[:, 0]


def shared_flow_diagram(piece: Piece, levels: Mapping[int, Floats], ceiling: float) -> tuple[Diagram, list[int]]:
    """Return the diagram of the most that the module's routes can carry together, and its inputs."""
    from reldesign.diagrams.binary import binary_diagram

    connected, inputs = binary_diagram(piece)
    weights, divisors = bottlenecks(routes_of(connected))
    own_levels = [levels[part] for part in inputs]
    if not len(weights):  # a route has no part that could limit it
        return from_layers([np.zeros((1, len(level)), np.intp) for level in own_levels], np.array([ceiling])), inputs
    # With one divisor for them all, the sums stay decimals.
    divisor = float(np.lcm.reduce(divisors.astype(object)))
    layers, sums = _least_sum(weights * (divisor / divisors[:, None]), own_levels, ceiling * divisor)
    return from_layers(layers, np.where(sums < ceiling * divisor, snap(sums / divisor), ceiling)), inputs

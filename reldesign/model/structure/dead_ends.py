"""The parts of a network that lie on no route from its source to its sink. A mistyped node leaves such parts."""

from collections.abc import Iterator, Mapping

from reldesign.base.words import listing
from reldesign.model.structure.gates import Network, Structure

Neighbours = Mapping[str, list[str]]


def _reached(onward: Neighbours, start: str, stop: str) -> set[str]:
    reached = {start}
    queue = [start]
    for node in queue:
        queue += (fresh := [x for x in dict.fromkeys(onward.get(node, ())) if x not in reached and node != stop])
        reached.update(fresh)
    return reached


def _on_a_route(near: Neighbours, source: str, sink: str) -> set[str]:
    """Return the nodes on a cycle with an added link from the source to the sink (Hopcroft and Tarjan's low points)."""
    rank = {source: 0, sink: 1}
    low = {sink: 0}
    parent: dict[str, str] = {}
    stack = [(sink, iter(near[sink]))]
    while stack:
        node, others = stack[-1]
        other = next(others, None)
        if other is None:
            stack.pop()
            if stack:
                low[parent[node]] = min(low[parent[node]], low[node])
        elif other in rank:
            low[node] = min(low[node], rank[other])
        else:
            rank[other] = low[other] = len(rank)
            parent[other] = node
            stack.append((other, iter(near[other])))
    live = {source, sink}
    for node, above in parent.items():
        if above in live and low[node] < rank[above]:
            live.add(node)
    return live


def dead_ends(network: Network) -> list[str]:
    onward: dict[str, list[str]] = {}
    back: dict[str, list[str]] = {}
    for start, end, _ in network.links:
        onward.setdefault(start, []).append(end)
        back.setdefault(end, []).append(start)
    near = {node: onward.get(node, []) + back.get(node, []) for link in network.links for node in link[:2]}
    live = _on_a_route(near, network.source, network.sink)
    if network.directed:
        live &= _reached(onward, network.source, network.sink) & _reached(back, network.sink, network.source)
    return [node for node in near if node not in live]


def dead_end_warnings(structure: Structure) -> Iterator[str]:
    for gate in structure.gates:
        if gate.network and (dead := dict.fromkeys(dead_ends(gate.network))):
            network = gate.network
            names = structure.names
            stranded = [link[2] for link in network.links if link[0] in dead or link[1] in dead]
            parts = dict.fromkeys(gate.inputs[position] for position in stranded if position is not None)
            carried = listing((names[part] for part in parts if part < len(names)), len(parts))
            nodes = f"{'node' if len(dead) == 1 else 'nodes'} {listing(map(repr, dead), len(dead))}"
            cause = f"No route from {network.source!r} to {network.sink!r} passes through the {nodes}"
            if carried:
                cause += f", so nothing there uses {carried}"
            yield f"{cause}. Check the spelling of the links' ends."

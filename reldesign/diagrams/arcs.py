"""A network as a sequence of elements, ordered so that few nodes are half finished at any time."""

from collections.abc import Iterable
from dataclasses import dataclass

from reldesign.base.clock import tick
from reldesign.model.structure.gates import Network

SOURCE, SINK = 0, 1


@dataclass(frozen=True)
class Element:
    """A link, or a node that can fail. `input` is None if it never fails."""

    arcs: tuple[tuple[int, int], ...]
    input: int | None


Neighbours = dict[str, dict[str, None]]


def _breadth_first(near: Neighbours, start: str) -> list[str]:
    order = [start]
    seen = {start}
    for node in order:
        order += [other for other in near[node] if other not in seen]
        seen.update(near[node])
    return order


def _narrowest_first(near: Neighbours, source: str, sink: str) -> list[str]:
    """Always add the node that leaves the fewest nodes half finished."""
    waiting = {node: len(others.keys() - {source, sink}) for node, others in near.items()}
    placed = {source: None, sink: None}
    candidates = dict.fromkeys(node for node in near[source] if node not in placed)

    def growth(node: str) -> int:
        closes = sum(other in placed and waiting[other] == 1 and other not in (source, sink) for other in near[node])
        return (waiting[node] > 0) - closes

    while candidates:
        tick()
        # The newest candidates are enough to choose from, and keep a hub from making this quadratic.
        pool = [node for node, _ in zip(reversed(candidates), range(64), strict=False)]
        node = min(reversed(pool), key=growth)
        del candidates[node]
        placed[node] = None
        for other in near[node]:
            waiting[other] -= 1
            if other not in placed:
                candidates[other] = None
    return list(placed)


def _ranks(order: Iterable[str], network: Network, near: Neighbours) -> dict[str, int]:
    # The two ends cost nothing to keep open, so they come first.
    return {node: rank for rank, node in enumerate(dict.fromkeys([network.source, network.sink, *order, *near]))}


def _effort(rank: dict[str, int], near: Neighbours) -> float:
    change = [0] * (len(rank) + 1)
    for node, position in rank.items():
        last = max((rank[other] for other in near[node]), default=0)
        if 1 < position < last:
            change[position] += 1
            change[last] -= 1
    effort = 0.0
    width = 0
    for delta in change:
        width += delta
        effort += 3.0 ** min(width, 200)
    return effort


def elements(network: Network) -> list[Element]:
    """Return the elements in a good order. A node that can fail becomes an arc from its way in to its way out."""
    near: Neighbours = {}
    for start, end, _ in network.links:
        near.setdefault(start, {}).update({} if start == end else {end: None})
        near.setdefault(end, {}).update({} if start == end else {start: None})
    orders = (_breadth_first(near, network.source), _narrowest_first(near, network.source, network.sink), near)
    rank = min((_ranks(order, network, near) for order in orders), key=lambda rank: _effort(rank, near))
    way_in = dict(rank)
    way_out = dict(rank)
    keyed = []
    for node, position in network.failing.items():
        (way_in if node == network.sink else way_out)[node] = len(rank) + rank[node]
        keyed.append(((rank[node], -1), [(way_in[node], way_out[node])], position))
    ranked: list[tuple[tuple[int, int], list[tuple[int, int]], int | None]] = [*keyed]
    for start, end, carrier in network.links:
        ways = [(start, end)] if network.directed else [(start, end), (end, start)]
        arcs = [(way_out[a], way_in[b]) for a, b in ways if a not in (b, network.sink) and b != network.source]
        ranked.append(((max(rank[start], rank[end]), min(rank[start], rank[end])), arcs, carrier))
    return [Element(tuple(arcs), carrier) for _, arcs, carrier in sorted(ranked, key=lambda item: item[0])]

"""Delta-star reduction (Habib, equations 32 to 37): an approximation, for comparison with the exact value.

A triangle becomes a star in which each pair of corners is joined with the same probability as before. The open mode
asks whether a link conducts at all, and the closed mode whether it is shorted; the reduction is the same for both.
"""

from dataclasses import dataclass
from itertools import combinations, count

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats, minus_log
from reldesign.diagrams.diagram import terminal_distribution
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Kind
from reldesign.model.model import Model
from reldesign.model.structure.gates import Network
from reldesign.results import Record

Link = Floats  # [does not conduct, conducts] for each mode
Graph = dict[str | int, dict[str | int, Link]]


@dataclass(frozen=True, kw_only=True)
class DeltaStar(Record):
    """The approximate reliability and modes of failure; `error` is the approximate reliability less the exact one."""

    reliability: float
    open: float
    closed: float
    error: float
    warnings: list[str]


def _in_series(a: Link, b: Link) -> Link:
    return np.array([a[0] + a[1] * b[0], a[1] * b[1]])


def _in_parallel(a: Link, b: Link) -> Link:
    return _in_series(a[::-1], b[::-1])[::-1]


def _connect(graph: Graph, a: str | int, b: str | int, link: Link) -> None:
    if a != b:
        known = graph.setdefault(a, {}).get(b)
        graph[a][b] = graph.setdefault(b, {})[a] = link if known is None else _in_parallel(known, link)


def _remove_simple_nodes(graph: Graph, ends: tuple[str, str]) -> None:
    waiting = list(graph)
    while waiting:
        node = waiting.pop()
        if node in graph and node not in ends and len(graph[node]) <= 2:
            links = graph.pop(node)
            for other in links:
                del graph[other][node]
            if len(links) == 2:
                (a, first), (b, second) = links.items()
                _connect(graph, a, b, _in_series(first, second))
            waiting += links


def _make_star(graph: Graph, corners: tuple[str | int, ...], centre: int) -> None:
    a, b, c = corners
    sides = [graph[b][c], graph[a][c], graph[a][b]]  # each opposite its corner
    joined = [_in_parallel(sides[i], _in_series(sides[i - 1], sides[i - 2])) for i in range(3)]
    logs = [np.minimum(minus_log(link[1], link[0]), 700.0) for link in joined]
    for start, end in combinations(corners, 2):
        del graph[start][end], graph[end][start]
    for index, corner in enumerate(corners):
        leg = np.maximum(logs[index - 1] + logs[index - 2] - logs[index], 0.0) / 2
        _connect(graph, corner, centre, np.array([-np.expm1(-leg), np.exp(-leg)]))


def _reduced(network: Network, links: list[Link]) -> Link | None:
    ends = (network.source, network.sink)
    graph: Graph = {network.source: {}}
    for start, end, carrier in network.links:
        _connect(graph, start, end, np.array([[0.0] * 2, [1.0] * 2]) if carrier is None else links[carrier])
    for centre in count():
        _remove_simple_nodes(graph, ends)
        if len(graph) == 2:
            return graph[network.source][network.sink]
        triangles = [(a, b, c) for a in graph for b, c in combinations(graph[a], 2) if c in graph[b]]
        if not triangles:
            break
        # A corner with just one other link falls into series with its leg, which shrinks the network.
        best = max(triangles, key=lambda corners: sum(len(graph[c]) == 3 and c not in ends for c in corners))
        _make_star(graph, best, centre)
    return None


def approximate(mission: Mission) -> DeltaStar:
    plant = mission.plant
    system = mission.system
    if plant.kind not in (Kind.TWO_STATE, Kind.FAILURE_MODES):
        raise refusals.DELTA_STAR.error(second=plant.kind)
    if mission.at.weights is not None:
        raise refusals.DELTA_STAR.error(second="measure: mean")
    plant.refuse_dependence("--delta-star")
    networks = [gate for gate in plant.structure.gates if gate.network]
    if not networks:
        raise plant.error("delta-star reduces a network, and there is none. Write the structure as one.", "structure")
    parts = list(mission.chances)
    done = []
    for module in system.modules.values():
        gate = module.gate
        inputs = [parts[part] for part in module.inputs]
        if gate is None or gate.network is None:
            parts.append(terminal_distribution(module.diagram, inputs))
            continue
        if gate.network.directed or gate.network.failing:
            cause = "delta-star cannot reduce a network that is directed or has failing nodes. Use the exact value."
            raise plant.error(cause, *gate.path)
        done.append(gate.path)
        links = [np.array([[p[0], p[:2].sum()], [p[1:].sum(), p[2:].sum()]]) for p in (x[:, 0] for x in inputs)]
        link = _reduced(gate.network, [links[index] for index in np.argsort(module.positions)])
        if link is None:
            cause = "delta-star cannot reduce this network: what is left of it has no triangle. Use the exact value."
            raise plant.error(cause, *gate.path)
        parts.append(np.array([[link[0, 0]], [link[1, 0] - link[1, 1]], [link[1, 1]]])[: len(inputs[0])])
    for gate in networks:
        if gate.path not in done:
            cause = "delta-star cannot reduce a network whose links are shared or used twice. Use the exact value."
            raise plant.error(cause, *gate.path)
    rough = parts[-1][:, 0]
    (unreliability, _) = mission.risk()
    shorted = float(rough[2:].sum())
    error = float(unreliability - rough[0] - shorted)
    return DeltaStar(
        reliability=float(rough[1]), open=float(rough[0]), closed=shorted, error=error, warnings=mission.warnings
    )


def delta_star(model: Model) -> DeltaStar:
    """Approximate the model's networks by delta-star reduction.

    Args:
        model: Two-state or three-state, with undirected networks whose nodes do not fail.

    >>> import reldesign as rd
    >>> rough = rd.delta_star(rd.example("bridge"))
    >>> round(rough.reliability, 6), round(rough.error, 6)
    (0.978775, 0.000295)

    Source: Habib, equations 32 to 37.
    """
    return approximate(Mission(model.plant))

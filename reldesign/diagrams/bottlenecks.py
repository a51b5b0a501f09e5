"""The bottlenecks of a module whose routes share capacities.

The module's output is the most that its routes can carry together, where a part bears the flow of every route that it
is on. By the duality of linear programmes, that is the least of some weighted sums of the parts' capacities. The
weights are the vertices of {y ≥ 0: the weights along every route sum to 1 or more}, which is Fulkerson's blocking
polyhedron. In a network they are the minimal cuts. Where any two of three parts make a route, (½, ½, ½) is one too.
"""

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Bools, Ints
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import Diagram

_PAIRS_AT_ONCE = 512
_LARGEST_WEIGHT = 1 << 24  # so that no product of two overflows


def routes_of(diagram: Diagram) -> Ints:
    """Return the minimal sets of inputs that make a monotone two-state diagram work, as [route, input]."""
    routes: list[set[frozenset[int]]] = [set(), {frozenset()}]
    for index, _, table in diagram.upward():
        for failed, working in table.tolist():
            tick()
            through_it = {route | {index} for route in routes[working] - routes[failed]}
            routes.append(routes[failed] | through_it)
            limits.SHARED_ROUTES.check(len(routes[-1]))
    ordered = sorted(map(sorted, routes[diagram.root]), reverse=True)
    members = np.zeros((len(ordered), len(diagram.tables)), np.intp)
    for row, route in zip(members, ordered, strict=True):
        row[route] = 1
    return members


def _neighbours(tight: Bools, inside: Ints, outside: Ints, dimension: int) -> tuple[Ints, Ints]:
    """Return the pairs of rays that an edge joins: no third ray is tight in all the constraints that both are."""
    marks = tight.astype(np.float32)
    first, second = np.nonzero(marks[inside] @ marks[outside].T >= dimension - 2)
    first, second = inside[first], outside[second]
    is_edge = np.zeros(len(first), bool)
    for start in range(0, len(first), _PAIRS_AT_ONCE):
        tick()
        pairs = slice(start, start + _PAIRS_AT_ONCE)
        in_both = marks[first[pairs]] * marks[second[pairs]]
        is_on_face = in_both @ marks.T == in_both.sum(axis=1, keepdims=True)
        is_edge[pairs] = is_on_face.sum(axis=1) == 2
    return first[is_edge], second[is_edge]


def bottlenecks(routes: Ints) -> tuple[Ints, Ints]:
    """Return each bottleneck's whole weights, as [bottleneck, input], and the number by which its sum is divided.

    This is Motzkin's double description method, in whole numbers. A ray is the weights followed by the divisor, and
    each route in turn cuts off the rays whose weights along it fall short of the divisor.
    """
    dimension = routes.shape[1] + 1
    rays = np.eye(dimension, dtype=np.intp)
    tight = rays == 0  # [ray, constraint]
    for route in routes:
        slack = rays[:, :-1] @ route - rays[:, -1]
        inside, outside = _neighbours(tight, np.flatnonzero(slack > 0), np.flatnonzero(slack < 0), dimension)
        is_kept = slack >= 0
        limits.BOTTLENECKS.check(is_kept.sum() + len(inside))
        crossings = slack[inside, None] * rays[outside] - slack[outside, None] * rays[inside]
        crossings //= np.gcd.reduce(crossings, axis=1, keepdims=True)
        if crossings.max(initial=0) > _LARGEST_WEIGHT:
            raise limits.BOTTLENECKS.refusal()
        rays = np.vstack([rays[is_kept], crossings])
        is_on_route = np.append(slack[is_kept] == 0, np.ones(len(crossings), bool))
        tight = np.column_stack([np.vstack([tight[is_kept], tight[inside] & tight[outside]]), is_on_route])
    vertices = rays[rays[:, -1] > 0]
    return vertices[:, :-1], vertices[:, -1]

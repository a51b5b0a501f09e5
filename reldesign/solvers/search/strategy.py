"""The search on a general problem: cheap bounds first, and dearer ones only when the tree is worth them.

Effort is counted in operations and not in seconds, so that the same problem always gets the same design. Only a time
limit changes the plan.
"""

import math
import time
from itertools import pairwise

import numpy as np

from reldesign import clock
from reldesign.arrays import Floats
from reldesign.solvers.branch_and_bound import beam_search, depth_first, report, tree_size
from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.search.local_search import local_search
from reldesign.solvers.search.ordering import other_orders
from reldesign.solvers.search.space import DiagramSpace

_UNLIKELY = 7.0  # the hazard beyond which 1 − R has too few of R's digits
_CHEAP_TREE = 6_000  # partial designs that cost about as much as better bounds would

# Bound tables. More cells or clusters prune more of the tree, and take longer to build.
_CLUSTERS = (8, 24, 64, 160, 400)
_FEW_CELLS, _CELLS, _MANY_CELLS = 64, 128, 512  # for the first clustered tables, the usual, and the unclustered
_USEFUL_CELLS = 32  # with fewer, rounding loses more than the clusters gain
_SHALLOW = 24  # slots, beyond which the cells grow in proportion, since each slot can lose one to rounding
_MOST_CELLS, _TABLE_SIZE = 30_000, 30_000_000  # memory: cells in a table, and numbers in it
_TABLE_SPEED = 25  # operations of building a table that cost as much as one partial design
_LEANS = (0.4, 0.9)  # how far the weights that are tried lean towards one resource
_KEPT_WEIGHINGS = 3  # each adds a look-up for every partial design

# Heuristics. A wider beam and more rounds find a better design to prune with, and delay the proof.
_FIRST_BEAM, _BEAM_PER_CLUSTER = 48, 32
_QUICKLY_PROVEN, _FIRST_ROUNDS = 16, 60  # slots that need no local search, and the most rounds of it at first

# Under a time limit.
_SAFE_SHARE = 0.6  # of the time left that one step may plan to use: more risks having nothing to show for it
_LAST_STEP, _GROWTH = 30, 4  # a tree within the first factor of the last is the final try; else it grows by the second
_BISECTIONS, _ROUGH_SAMPLE = 7, 100  # for the cut-off that gives a tree of a wanted size


def _cells(space: DiagramSpace, wanted: int, copies: int = 1) -> int:
    for_depth = max(wanted, wanted * space.depth // _SHALLOW)
    for_memory = min(_MOST_CELLS, _TABLE_SIZE // copies // sum(space.widths))
    return max(2, min(for_depth, for_memory))


def _weighings(count: int) -> list[Floats]:
    """Return ways of weighing the resources into one budget: evenly, and leaning towards each."""
    even = np.full(count, 1 / max(count, 1))
    return [even, *(even + lean * (row - even) for lean in _LEANS for row in np.eye(count) if count > 1)]


def _first_look(problem: Problem, best: Incumbents) -> DiagramSpace:
    assert problem.layers is not None
    for unlikely in (False, True):
        space = DiagramSpace(problem, range(len(problem.slots)), problem.layers, unlikely)
        even = _weighings(len(space.slack))[0]
        space.tables = [space.table(even, _cells(space, _CELLS))]
        beam_search(space, best, _FIRST_BEAM)
        if not best.found or best.found[-1][0] < _UNLIKELY:
            break
    best.raise_bound(space.hazard(space.root().bound[0]))
    return space


def _sharpen(space: DiagramSpace, best: Incumbents, shares: list[Floats], clusters: int) -> float:
    """Give the space tables with so many clusters, and return the size of the tree that is left."""
    if clusters == _CLUSTERS[0]:
        space.tables = [space.table(each, _cells(space, _MANY_CELLS, len(shares))) for each in shares]
    cells = _cells(space, _FEW_CELLS if clusters <= _CLUSTERS[1] else _CELLS, clusters)
    incumbent = best.found[0][1] if best.found else None
    del space.tables[len(shares) :]
    space.tables.append(space.table(shares[0], cells, clusters, incumbent))
    best.raise_bound(space.hazard(space.root().bound[0]))
    beam_search(space, best, _BEAM_PER_CLUSTER * clusters)
    report(best)
    return tree_size(space, best.threshold)


def _table_cost(space: DiagramSpace, clusters: int) -> float:
    """Return the number of partial designs that cost as much as a table with so many clusters."""
    return _cells(space, _CELLS, clusters) * space.depth * clusters**2 / _TABLE_SPEED


def _cutoff_for(space: DiagramSpace, best: Incumbents, size: float) -> float:
    """Return the hazard below which the tree has about this size."""
    low, high = max(best.lower_bound, 1e-300), min(best.threshold, 700.0)
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        if tree_size(space, middle, _ROUGH_SAMPLE) < size:
            low = middle
        else:
            high = middle
    return low


def _raise_bound(space: DiagramSpace, best: Incumbents, size: float) -> None:
    """Prove ever higher bounds, while the whole tree is too large for the time that is left."""
    while True:
        cutoff = _cutoff_for(space, best, size)
        started = time.monotonic()
        depth_first(space, best, cutoff=cutoff)
        report(best)
        speed = size / (time.monotonic() - started + 1e-3)
        affordable = speed * clock.current().left
        if tree_size(space, best.threshold) < max(affordable, 2 * size):
            return
        if affordable < _LAST_STEP * size:
            size = max(size, affordable * _SAFE_SHARE)
        else:
            size *= _GROWTH


def _best_order(space: DiagramSpace, best: Incumbents, shares: list[Floats]) -> DiagramSpace:
    """Return the space, among a few orders of the slots, whose tree is the least work."""
    problem = space.problem
    assert problem.layers is not None
    others = [DiagramSpace(problem, *order, space.unlikely) for order in other_orders(problem, problem.layers)]
    for other in others:
        _sharpen(other, best, shares, _CLUSTERS[0])
    return min([space, *others], key=lambda each: tree_size(each, best.threshold) * sum(each.widths))


def search_general(problem: Problem, best: Incumbents, budget: float = math.inf, any_will_do: bool = False) -> bool:
    """Fill `best`, and say whether the search came to its end. With a finite `budget` it only takes a first look."""
    space = _first_look(problem, best)
    if (any_will_do and best.full) or depth_first(space, best, budget=min(budget, _CHEAP_TREE)):
        return True
    if budget < math.inf:
        return False
    local_search(problem, best, min(max(space.depth - _QUICKLY_PROVEN, 0), _FIRST_ROUNDS))
    report(best)
    weighings = _weighings(len(space.slack))
    weighings.sort(key=lambda each: -space.root_bound(space.table(each, _cells(space, _CELLS))))
    shares = weighings[:_KEPT_WEIGHINGS]
    started = time.monotonic()
    size = _sharpen(space, best, shares, _CLUSTERS[0])
    took = time.monotonic() - started
    if size > 4 * _table_cost(space, _CLUSTERS[0]):
        space = _best_order(space, best, shares)
        size = tree_size(space, best.threshold)
    for before, clusters in pairwise(_CLUSTERS):
        if any_will_do and best.full:
            return True
        cost = _table_cost(space, clusters)
        # The size is only an estimate, so a tree that seems cheaper than the next table gets room to be twice that.
        if size < 2 * cost and depth_first(space, best, budget=4 * cost):
            return True
        local_search(problem, best, before * space.depth // _CLUSTERS[0])
        would_take = took * cost / _table_cost(space, before)
        if _cells(space, _CELLS, clusters) < _USEFUL_CELLS or would_take > _SAFE_SHARE * clock.current().left:
            break
        started = time.monotonic()
        size = _sharpen(space, best, shares, clusters)
        took = time.monotonic() - started
    if clock.current().left < math.inf and size > _LAST_STEP * _CHEAP_TREE:
        _raise_bound(space, best, 5 * _CHEAP_TREE)
    return depth_first(space, best)

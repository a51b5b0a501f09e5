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
from reldesign.solvers.masses import Masses
from reldesign.solvers.ordering import other_orders
from reldesign.solvers.polishing import polish
from reldesign.solvers.problem import Best, Problem
from reldesign.solvers.tree import beam, estimate, exhaust, report

_UNLIKELY = 7.0  # the hazard beyond which 1 − R has too few of R's digits
_TABLE_SIZE = 30_000_000  # numbers in a table
_CLUSTERS = (8, 24, 64, 160, 400)
_QUICK = 6_000  # partial designs that cost about as much as better bounds would


def _cells(space: Masses, wanted: int, copies: int = 1) -> int:
    """Every slot can lose a cell to rounding, so deep problems get more of them, as far as memory allows."""
    return max(2, min(max(wanted, wanted * space.depth // 24), 30_000, _TABLE_SIZE // copies // sum(space.widths)))


def _weighings(count: int) -> list[Floats]:
    even = np.full(count, 1 / max(count, 1))
    return [even, *(even + lean * (row - even) for lean in (0.4, 0.9) for row in np.eye(count) if count > 1)]


def _first_look(problem: Problem, best: Best) -> Masses:
    assert problem.layers is not None
    for unlikely in (False, True):
        space = Masses(problem, range(len(problem.slots)), problem.layers, unlikely)
        space.tables = [space.table(_weighings(len(space.slack))[0], _cells(space, 128))]
        beam(space, best, 48)
        if not best.found or best.found[-1][0] < _UNLIKELY:
            break
    best.raise_floor(space.hazard(space.root().bound[0]))
    return space


def _sharpen(space: Masses, best: Best, shares: list[Floats], clusters: int) -> float:
    """Give the space tables with so many clusters, and return the size of the tree that is left."""
    if clusters == _CLUSTERS[0]:
        space.tables = [space.table(each, _cells(space, 512, len(shares))) for each in shares]
    cells = _cells(space, 64 if clusters <= _CLUSTERS[1] else 128, clusters)
    del space.tables[len(shares) :]
    space.tables.append(space.table(shares[0], cells, clusters, best.found[0][1] if best.found else None))
    best.raise_floor(space.hazard(space.root().bound[0]))
    beam(space, best, 32 * clusters)
    report(best)
    return estimate(space, best.threshold)


def _worth(space: Masses, clusters: int) -> float:
    """Return the number of partial designs that cost as much as a table with so many clusters."""
    return _cells(space, 128, clusters) * space.depth * clusters**2 / 25


def _raise_floor(space: Masses, best: Best, size: float) -> None:
    """Prove ever higher bounds, while the whole tree is too large for the time that is left."""
    while True:
        low, high = max(best.floor, 1e-300), min(best.threshold, 700.0)
        for _ in range(7):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if estimate(space, middle, 100) < size else (low, middle)
        started = time.monotonic()
        exhaust(space, best, cutoff=low)
        report(best)
        affordable = size * clock.current().left / (time.monotonic() - started + 1e-3)
        if estimate(space, best.threshold) < max(affordable, 2 * size):
            return
        size = max(size, affordable * 0.6 if affordable < 30 * size else 4 * size)


def search_general(problem: Problem, best: Best, budget: float = math.inf, any_will_do: bool = False) -> bool:
    """Fill `best`, and say whether the search came to its end. With a finite `budget` it only takes a first look."""
    space = _first_look(problem, best)
    if (any_will_do and best.full) or exhaust(space, best, budget=min(budget, _QUICK)):
        return True
    if budget < math.inf:
        return False
    polish(problem, best, min(max(space.depth - 16, 0), 60))
    report(best)
    weighings = _weighings(len(space.slack))
    shares = sorted(weighings, key=lambda each: -space.root_bound(space.table(each, _cells(space, 128))))[:3]
    started = time.monotonic()
    size = _sharpen(space, best, shares, _CLUSTERS[0])
    took = time.monotonic() - started
    if size > _worth(space, _CLUSTERS[0]) * 4:
        assert problem.layers is not None
        spaces = [space, *(Masses(problem, *x, space.unlikely) for x in other_orders(problem, problem.layers))]
        for other in spaces[1:]:
            _sharpen(other, best, shares, _CLUSTERS[0])
        space = min(spaces, key=lambda each: estimate(each, best.threshold) * sum(each.widths))
        size = estimate(space, best.threshold)
    for before, clusters in pairwise(_CLUSTERS):
        if any_will_do and best.full:
            return True
        worth = _worth(space, clusters)
        if size < 2 * worth and exhaust(space, best, budget=4 * worth):
            return True
        polish(problem, best, before * space.depth // 8)
        if _cells(space, 128, clusters) < 32 or took * worth / _worth(space, before) > 0.6 * clock.current().left:
            break
        started = time.monotonic()
        size = _sharpen(space, best, shares, clusters)
        took = time.monotonic() - started
    if clock.current().left < math.inf and size > 30 * _QUICK:
        _raise_floor(space, best, 5 * _QUICK)
    return exhaust(space, best)

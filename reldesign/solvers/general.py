"""The search on a general problem: cheap bounds first, and dearer ones only when those prove too weak."""

import math

import numpy as np

from reldesign.solvers.problem import Best, Problem
from reldesign.solvers.relaxation import Relaxation
from reldesign.solvers.tree import beam, exhaust, report

_UNLIKELY = 7.0  # the hazard beyond which 1 − R has too few of R's digits


def _shares(count):
    even = np.full(count, 1 / max(count, 1))
    return [even, *((even + row) / 2 for row in np.eye(count) if count > 1)]


def search_general(problem: Problem, best: Best, budget: float = math.inf, any_will_do: bool = False) -> bool:
    assert problem.layers is not None
    unlikely = False
    for cells, width, effort in ((256, 64, 3000), (2048, 512, math.inf)):
        while True:
            space = Relaxation(problem, range(len(problem.slots)), problem.layers, unlikely)
            shares = _shares(len(space.slack))
            space.tables = [space.tabulate(share, cells) for share in shares[: 1 if effort < math.inf else None]]
            beam(space, best, width)
            if unlikely or not best.found or best.found[-1][0] < _UNLIKELY:
                break
            unlikely = True
        if any_will_do and best.full:
            return True
        report(best)
        if exhaust(space, best, budget=min(effort, budget)):
            return True
        if effort >= budget:
            break
    return False

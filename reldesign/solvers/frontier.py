"""Every design that no other beats on both one resource and reliability."""

import math
import time
from contextlib import suppress

import numpy as np

from reldesign.arrays import Floats, Ints
from reldesign.clock import GRACE, Clock, Stopped, tell, tick, using
from reldesign.solvers.pareto import efficient, undominated
from reldesign.solvers.problem import TOLERANCE, Best, Picks, Problem
from reldesign.solvers.solve import Outcome, fill, first_look

_GRID_WORK = 2e9  # cells times choices
_GRID_CELLS = 5e7  # cells times slots
_SKETCHED = (1.0, 0.5, 0.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)  # shares of the range, the most telling first

_COMBINATIONS = 4_000_000


def _stages(problem: Problem, columns: list[int]) -> list[tuple[Ints, Floats, Floats]]:
    """Return each slot's efficient choices, their uses above the least, and their hazards."""
    stages = []
    for slot, least, hazards in zip(problem.slots, problem.least_uses, problem.hazards, strict=True):
        kept = efficient(slot.uses[:, columns], slot.chances, monotone=True)
        stages.append((kept, (slot.uses[kept] - least)[:, columns], np.minimum(hazards[kept], 1e290)))
    return stages


def _by_grid(stages: list[tuple[Ints, Floats, Floats]], slack: Floats) -> list[Picks] | None:
    """Dynamic programming over every whole amount of each resource, the first of which is the frontier's."""
    every = np.concatenate([uses for _, uses, _ in stages]).astype(np.int64)
    step = np.maximum(np.gcd.reduce(every, axis=0), 1)
    shape = tuple((slack // step + 1).astype(np.int64).tolist())
    if math.prod(shape) * len(every) > _GRID_WORK or math.prod(shape) * len(stages) > _GRID_CELLS:
        return None
    tables, shifts = [np.zeros(shape)], [(uses // step).astype(np.intp) for _, uses, _ in stages]
    for (_, _, hazards), moves in zip(stages, shifts, strict=True):
        tick()
        table = np.full(shape, np.inf)
        for hazard, move in zip(hazards, moves.tolist(), strict=True):
            if all(map(int.__lt__, move, shape)):
                target = table[tuple(slice(by, None) for by in move)]
                np.minimum(target, tables[-1][tuple(map(slice, target.shape))] + hazard, out=target)
        tables.append(table)
    edge = tables[-1].reshape(shape[0], -1)[:, -1]
    amounts = np.flatnonzero(edge < np.concatenate([[np.inf], edge[:-1]]))
    cells = np.tile(np.array(shape) - 1, (len(amounts), 1))
    cells[:, 0], picks = amounts, []
    for (kept, _, hazards), moves, table in zip(stages[::-1], shifts[::-1], tables[-2::-1], strict=True):
        before = cells[:, None] - moves
        reached = table[tuple(np.maximum(before, 0).transpose(2, 0, 1))] + hazards
        choice = np.where((before >= 0).all(axis=2), reached, np.inf).argmin(axis=1)
        cells = cells - moves[choice]
        picks.append(kept[choice].tolist())
    return list(zip(*picks[::-1], strict=True))


def _by_merging(stages: list[tuple[Ints, Floats, Floats]], slack: Floats) -> list[Picks] | None:
    """Add one slot at a time, keeping only the partial designs that no other beats."""
    points, trail = np.zeros((1, len(slack) + 1)), []
    for kept, uses, hazards in stages:
        if len(points) * len(kept) > _COMBINATIONS or (len(slack) > 1 and len(points) > 20_000):
            return None
        sums = (points[:, None] + np.column_stack([uses, hazards])).reshape(-1, points.shape[1])
        rows = np.flatnonzero((sums[:, :-1] <= slack).all(axis=1))
        rows = rows[undominated(sums[rows])]
        points = sums[rows]
        trail.append((rows // len(kept), kept[rows % len(kept)]))
        tick()
    rows, picks = undominated(points[:, [0, -1]]), []
    for before, choice in trail[::-1]:
        picks.append(choice[rows].tolist())
        rows = before[rows]
    return list(zip(*picks[::-1], strict=True))


def _by_descent(problem: Problem, resource: int, solver: str, proven: list[Picks], others: list[Picks]) -> None:
    """Find the best design, and then the best that uses less, and so on down."""
    amount = min(problem.limits[resource], problem.most_used[resource])
    while amount >= problem.least_uses[:, resource].sum():
        best = Best()
        try:
            fill(problem.limited(resource, amount), best, solver, Outcome(solver))
        except Stopped:
            others += [picks for _, picks in best.found]
            raise
        if not best.found:
            break
        proven.append(best.found[0][1])
        amount = problem.used(proven[-1])[resource] - 1
        tell(f"{len(proven)} points so far")


def _sketch(problem: Problem, resource: int, proven: list[Picks]) -> list[Picks]:
    """Return good designs, quickly found, across the amounts that no proven point covers."""
    low, high = problem.least_uses[:, resource].sum(), min(problem.limits[resource], problem.most_used[resource])
    high = problem.used(proven[-1])[resource] if proven else high
    found: list[Picks] = []
    with using(Clock(time.monotonic() + GRACE)), suppress(Stopped):
        for share in _SKETCHED:
            found += first_look(problem.limited(resource, math.floor(low + share * (high - low))))[1]
    return found


def efficient_designs(problem: Problem, resource: int, solver: str) -> tuple[dict[Picks, bool], bool]:
    """Return the frontier, by ascending use of the resource, and whether it is whole.

    With each design comes whether it is proven to be the best for its amount, which all are unless the work is stopped.
    """
    columns = [resource, *(r for r in np.flatnonzero(problem.binding).tolist() if r != resource)]
    slack = (np.minimum(problem.limits, problem.most_used) - problem.least_uses.sum(axis=0))[columns]
    if (slack < 0).any():
        return {}, True
    proven, others, whole = list[Picks](), list[Picks](), True
    try:
        designs = None
        if problem.layers is None and solver != "highs":
            stages = _stages(problem, columns)
            designs = _by_grid(stages, slack) if len(columns) > 1 else None
            designs = _by_merging(stages, slack) if designs is None else designs
        if designs is None:
            _by_descent(problem, resource, solver, proven, others)
        proven += designs or []
    except Stopped:
        others, whole = others + _sketch(problem, resource, proven), False
    sure = dict.fromkeys(others, False) | dict.fromkeys(proven, True)
    frontier, least = dict[Picks, bool](), math.nan
    for _, hazard, picks in sorted((problem.used(picks)[resource], problem.hazard(picks), picks) for picks in sure):
        if not frontier or hazard < (least - TOLERANCE / 1000 * least if least < math.inf else least):
            frontier[picks], least = sure[picks], hazard
    return frontier, whole

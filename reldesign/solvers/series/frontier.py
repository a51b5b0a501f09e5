"""The frontier of a series, by dynamic programming."""

import math

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.presolve.dominance import efficient, undominated
from reldesign.solvers.problem import Picks, Problem

_GRID_WORK = 2e9  # cells times choices
_GRID_CELLS = 5e7  # cells times slots
_COMBINATIONS = 4_000_000  # made in one step of merging
_SEVERAL_RESOURCES = 20_000  # partial designs, beyond which dominance in several resources is slower than solving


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
    tables = [np.zeros(shape)]
    shifts = [(uses // step).astype(np.intp) for _, uses, _ in stages]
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
    cells[:, 0] = amounts
    picks = []
    for (kept, _, hazards), moves, table in zip(stages[::-1], shifts[::-1], tables[-2::-1], strict=True):
        before = cells[:, None] - moves
        reached = table[tuple(np.maximum(before, 0).transpose(2, 0, 1))] + hazards
        choice = np.where((before >= 0).all(axis=2), reached, np.inf).argmin(axis=1)
        cells = cells - moves[choice]
        picks.append(kept[choice].tolist())
    return list(zip(*picks[::-1], strict=True))


def _by_merging(stages: list[tuple[Ints, Floats, Floats]], slack: Floats) -> list[Picks] | None:
    """Add one slot at a time, keeping only the partial designs that no other beats."""
    points = np.zeros((1, len(slack) + 1))
    trail = []
    for kept, uses, hazards in stages:
        if len(points) * len(kept) > _COMBINATIONS or (len(slack) > 1 and len(points) > _SEVERAL_RESOURCES):
            return None
        sums = (points[:, None] + np.column_stack([uses, hazards])).reshape(-1, points.shape[1])
        rows = np.flatnonzero((sums[:, :-1] <= slack).all(axis=1))
        rows = rows[undominated(sums[rows])]
        points = sums[rows]
        trail.append((rows // len(kept), kept[rows % len(kept)]))
        tick()
    rows = undominated(points[:, [0, -1]])
    picks = []
    for before, choice in trail[::-1]:
        picks.append(choice[rows].tolist())
        rows = before[rows]
    return list(zip(*picks[::-1], strict=True))


def series_frontier(problem: Problem, columns: list[int], slack: Floats) -> list[Picks] | None:
    """Return the designs, unless the amounts are too many. The first of the `columns` is the resource to trade."""
    stages = _stages(problem, columns)
    designs = _by_grid(stages, slack) if len(columns) > 1 else None
    return _by_merging(stages, slack) if designs is None else designs

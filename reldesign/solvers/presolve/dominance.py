"""Dropping the choices that others beat."""

from typing import Any

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick

_BLOCK = 256  # points compared with each other at once: more waste comparisons, and fewer cost calls
# Beyond these a grid is too large, or too coarse to drop much.
_GRID_CELLS = 1 << 20
_GRID_MEASURES = 6
_MOST_PAIRS = 4_000_000  # comparisons spent on finding outpriced choices


def weaknesses(chances: Floats, monotone: bool) -> Floats:
    """Return measures, as [choice, measure], such that a choice that is no higher in any of them is no worse.

    Where the system is monotone these are the log-odds of being at or below each level. Elsewhere only an equal
    distribution is sure to be no worse.
    """
    if not monotone:
        return np.concatenate([chances, -chances], axis=1)
    below = np.cumsum(chances[:, :-1], axis=1)
    above = np.cumsum(chances[:, :0:-1], axis=1)[:, ::-1]
    with np.errstate(divide="ignore"):
        return np.log(below) - np.log(above)


def _no_higher(these: Floats, those: Floats) -> Bools:
    """Say, as [this, that], whether this point is no higher than that in every measure."""
    result = np.ones((len(these), len(those)), dtype=bool)
    for mine, theirs in zip(these.T.copy(), those.T.copy(), strict=True):
        result &= mine[:, None] <= theirs
    return result


def _grid_survivors(points: Floats) -> Ints:
    """Cheaply drop most of the beaten points: those above the least last measure of a cell that is wholly lower."""
    axes = points.shape[1] - 1
    side = max(2, int(min(len(points), _GRID_CELLS) ** (1 / axes)))
    cells = []
    before = []
    for column in points.T[:-1]:
        low = column.min()
        span = np.ptp(column)
        exact = span < side and (column == np.rint(column)).all()
        cell = ((column - low) * (1.0 if exact else (side - 1) / (span or 1.0))).astype(np.intp) + 1
        cells.append(cell)
        before.append(cell if exact else cell - 1)
    least = np.full([cell.max() + 1 for cell in cells], np.inf)
    np.minimum.at(least.reshape(-1), np.ravel_multi_index(cells, least.shape), points[:, -1])
    for axis in range(axes):
        np.minimum.accumulate(least, axis=axis, out=least)
    return np.flatnonzero(points[:, -1] <= least[tuple(before)])


def undominated(points: Floats, keep: int = 1) -> Ints:
    """Return, ascending, the points that fewer than `keep` others beat. Of equal points the earlier beats the later."""
    if len(points) <= keep or not points.shape[1]:
        return np.arange(min(keep, len(points)))
    candidates = np.arange(len(points))
    suits_grid = keep == 1 and len(points) > 2 * _BLOCK and 2 <= points.shape[1] <= _GRID_MEASURES
    if suits_grid and np.isfinite(points[:, :-1]).all():
        candidates = _grid_survivors(points)
    # In this order, whatever beats a point comes before it.
    order = candidates[np.lexsort(points[candidates].T[::-1])]
    rest = points[order, 1:]
    if keep == 1 and rest.shape[1] == 1:
        lowest = np.minimum.accumulate(rest[:, 0])
        return np.sort(order[np.concatenate([[True], lowest[1:] < lowest[:-1]])])
    if len(order) > _BLOCK:
        # Ranks compare alike, and several times as fast.
        ranks = [np.unique(column, return_inverse=True)[1] for column in rest.T]
        rest = np.array(ranks, dtype=np.min_scalar_type(len(order))).reshape(-1, len(order)).T
    kept = np.zeros(0, dtype=np.intp)
    for start in range(0, len(order), _BLOCK):
        tick()
        block = np.arange(start, min(start + _BLOCK, len(order)))
        beats: Any = _no_higher(rest[kept], rest[block])
        beaten = beats.sum(axis=0) if keep > 1 else beats.any(axis=0).astype(np.intp)
        block = block[beaten < keep]
        beaten = beaten[beaten < keep]
        beaten += (_no_higher(rest[block], rest[block]) & (block[:, None] < block)).sum(axis=0)
        kept = np.concatenate([kept, block[beaten < keep]])
    return np.sort(order[kept])


def thinned(points: Floats, keep: int) -> Ints:
    """Drop the beaten points that are quick to find: among them, all that differ from a better one only at the end."""
    if points.shape[1] <= 2 and keep == 1:
        return undominated(points)
    rows = _grid_survivors(points) if keep == 1 and len(points) > _BLOCK and points.shape[1] == 3 else None
    order = np.lexsort(points.T[::-1]) if rows is None else rows[np.lexsort(points[rows].T[::-1])]
    leading = points[order, :-1]
    fresh = np.ones(len(order), dtype=bool)
    fresh[keep:] = (leading[keep:] != leading[: max(0, len(order) - keep)]).any(axis=1)
    return order[fresh]


def not_outpriced(prices: Floats, chances: Floats, monotone: bool, margin: float) -> Ints:
    """Return the choices for which no other is as good and cheaper by more than the margin."""
    weak = weaknesses(chances, monotone)
    rivals = undominated(np.column_stack([prices, weak]))[: _MOST_PAIRS // len(prices)]
    return np.flatnonzero(~(_no_higher(weak[rivals], weak) & (prices[rivals, None] + margin < prices)).any(axis=0))


def efficient(uses: Floats, chances: Floats, monotone: bool, keep: int = 1) -> Ints:
    """Return the choices that could be part of one of the `keep` best designs."""
    if not monotone and len(chances) > 2 * _BLOCK:
        return np.arange(len(chances))
    return undominated(np.concatenate([uses, weaknesses(chances, monotone)], axis=1), keep)

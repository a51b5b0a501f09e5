"""The level of several independent units together: the best, the k-th best, or the sum."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, distinct_values, minus_log
from reldesign.base.clock import tick
from reldesign.components.units import Group
from reldesign.laws.levels import Distribution, gathered, side_by_side

Combine = Callable[[Floats, Floats], Floats]
_MANY_MIXES, _MOST_BY_MATRIX = 500, 1_500  # where matrix products repay their set-up, and still fit in memory
_FEW_PAIRS, _CELLS_AT_ONCE = 2_000, 1 << 15
_NEVER = 800.0  # e^−800 is 0 as a float, and unlike infinity it can be multiplied by a count of 0


def _combined_levels(a: Floats, b: Floats, combine: Combine) -> tuple[Floats, Ints]:
    """Return the levels that two give together, and the number of that of each pair, as [level of b, level of a]."""
    levels, numbers = np.unique(combine(a, b[:, None]), return_inverse=True)
    return levels, numbers.reshape(len(b), len(a))


@lru_cache(maxsize=1 << 10)
def _few_combined_levels(a: tuple[float, ...], b: tuple[float, ...], combine: Combine) -> tuple[Floats, Ints]:
    """The components of a large plant differ in their chances far more than in their levels."""
    return _combined_levels(np.array(a), np.array(b), combine)


def _join(a: Distribution, b: Distribution, combine: Combine) -> Distribution:
    a, b = (a, b) if len(a.levels) >= len(b.levels) else (b, a)
    pairs = len(a.levels) * len(b.levels)
    limits.DIAGRAM_EDGES.check(pairs)
    if pairs <= _FEW_PAIRS:
        levels, numbers = _few_combined_levels(tuple(a.levels.tolist()), tuple(b.levels.tolist()), combine)
    else:
        levels, numbers = _combined_levels(a.levels, b.levels, combine)
    batch = max(a.chances.shape[1], b.chances.shape[1])
    limits.CHOICE_CELLS.check(len(levels) * batch)
    chances = np.zeros(len(levels) * batch, np.result_type(a.chances, b.chances))
    stride = max(_CELLS_AT_ONCE // (len(a.levels) * batch), 1)
    for first in range(0, len(b.levels), stride):
        tick()
        rows = slice(first, first + stride)
        cells = numbers[rows, :, None] * batch + np.arange(batch)
        np.add.at(chances, cells.ravel(), (a.chances * b.chances[rows, None]).ravel())
    return Distribution(levels, chances.reshape(-1, batch))


def _copies(unit: Distribution, counts: Ints, combine: Combine) -> Distribution:
    """Return the distribution of so many equal units, for each of the counts."""
    distinct = sorted(set(counts.tolist()))
    so_far = nothing = Distribution(np.zeros(1), np.ones((1, unit.chances.shape[1])))
    doubled = [unit]
    distributions = []
    for more in (count - before for before, count in pairwise([0, *distinct])):
        for bit in range(more.bit_length()):
            if bit == len(doubled):
                doubled.append(_join(doubled[-1], doubled[-1], combine))
            if more >> bit & 1:
                # A lone unit is joined to nothing all the same, since that may cap or round its levels.
                is_first_of_several = so_far is nothing and more > 1
                so_far = doubled[bit] if is_first_of_several else _join(so_far, doubled[bit], combine)
        distributions.append(so_far)
        limits.CHOICE_CELLS.check(len(so_far.levels) * len(counts))
    if len(distributions) == 1:
        return so_far
    every = side_by_side(distributions)
    return Distribution(every.levels, every.chances[:, np.searchsorted(distinct, counts)])


def _pool(units: Sequence[Distribution], counts: Ints, combine: Combine) -> Distribution:
    pool = _copies(units[0], counts[:, 0], combine)
    for unit, column in zip(units[1:], counts.T[1:], strict=True):
        pool = _join(pool, _copies(unit, column, combine), combine)
    return pool


def _any_one(units: Sequence[Distribution], counts: Ints) -> Distribution:
    """Two-level units in parallel fail only if all of them do."""
    failed, working = np.array([unit.chances for unit in units]).transpose(1, 0, 2)
    strength = (counts @ np.minimum(minus_log(failed, working), _NEVER)).ravel()
    return Distribution(units[0].levels, np.array([np.exp(-strength), -np.expm1(-strength)]))


def _at_least(units: Sequence[Distribution], counts: Ints, k: int) -> Floats:
    """Return [fewer than k work, k or more do] for many mixes. Mixes that begin alike share that work."""
    tally = np.eye(1, k + 1)
    rows = np.zeros(len(counts), dtype=np.intp)
    gained = np.arange(k + 1) - np.arange(k + 1)[:, None]
    for index, (unit, column) in enumerate(zip(units, counts.T, strict=True)):
        last = index == len(units) - 1
        most = int(column.max())
        codes, rows = np.unique(column * len(tally) + rows, return_inverse=True)
        added, before = np.divmod(codes, len(tally))
        limits.CHOICE_CELLS.check(len(codes) * (2 if last else k + 1))
        after = np.empty((len(codes), 2 if last else k + 1))
        working = np.eye(1, k + 1)[0]
        failed, works = unit.on(np.array([0.0, max(unit.levels[-1], 1.0)]))[:, 0]
        for count in range(most + 1):
            tick()
            if len(here := np.arange(*np.searchsorted(added, [count, count + 1]))):
                move = np.where(gained >= 0, working[gained], 0.0)
                move[:, -1] = np.cumsum(working[::-1])
                move = np.column_stack([move[:, :-1].sum(axis=1), move[:, -1]]) if last else move
                after[here] = tally[before[here]] @ move
            working = np.append(working[:-1] * failed, working[-1]) + np.append(0.0, working[:-1] * works)
        tally = after
    return tally[rows].T


def _worst(units: Sequence[Distribution], counts: Ints) -> Distribution:
    """Every unit is needed. The worst level is the best of the levels counted from the top."""
    levels = distinct_values(np.concatenate([[0.0], *(unit.levels for unit in units)]))
    ranks = np.arange(float(len(levels)))
    pool = _pool([Distribution(ranks, unit.on(levels)[::-1]) for unit in units], counts, np.maximum)
    return Distribution(levels, pool.on(ranks)[::-1])


def _kth_best(units: Sequence[Distribution], counts: Ints, k: int) -> Distribution:
    """Count the units at or above each level, up to k, as the digits of one number."""
    levels = distinct_values(np.concatenate([[0.0], *(unit.levels for unit in units)]))
    limits.STATE_TALLIES.check((k + 1) ** (len(levels) - 1))
    if len(levels) == 2 and len(counts) > _MANY_MIXES and len(units) > 1 and k <= _MOST_BY_MATRIX:
        return Distribution(levels, _at_least(units, counts, k))
    places = (k + 1.0) ** np.arange(len(levels) - 1)

    def digits(code: Floats) -> Floats:
        return code[..., None] // places % (k + 1)

    def combine(a: Floats, b: Floats) -> Floats:
        return np.minimum(digits(a) + digits(b), k) @ places

    coded = [Distribution((unit.levels[:, None] >= levels[1:]) @ places, unit.chances) for unit in units]
    pool = _pool(coded, counts, combine)
    return gathered(levels[(digits(pool.levels) == k).sum(axis=1)], pool.chances)


def active_distribution(group: Group, units: Sequence[Distribution], counts: Ints) -> Distribution:
    """Return the distribution of independent units that all run, for counts [mix, kind of unit]."""
    if group.must_work > 1 and (counts.sum(axis=1) == group.required).all():
        return _worst(units, counts)
    if group.must_work > 1:
        return _kth_best(units, counts, group.required)
    if counts.shape == (1, 1) and counts[0, 0] == 1:
        return units[0]
    if group.levels is not None and len(group.levels) == 2 and units[0].chances.dtype == float:
        return _any_one(units, counts)
    return _pool(units, counts, group.algebra.add)

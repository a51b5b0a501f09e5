"""From the units fitted in a component to the component's level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.arrays import Floats, Ints, minus_log
from reldesign.clock import tick
from reldesign.errors import InputError
from reldesign.evaluation.gates import BINARY, Algebra
from reldesign.model.components import Component, Unit
from reldesign.model.consistency import state_count
from reldesign.model.laws import CLOSED, Conditions, Kind
from reldesign.model.lifetimes import Lifetime

Combine = Callable[[Floats, Floats], Floats]
_MANY_MIXES, _MOST_BY_MATRIX = 500, 1_500  # where matrix products repay their set-up, and still fit in memory

_NEVER = 800.0  # e^−800 is 0 as a float, and unlike infinity it can be multiplied by a count of 0


@dataclass(frozen=True)
class Spread:
    """A probability distribution for each member of a batch."""

    levels: Floats
    chances: Floats  # [level, batch]

    def on(self, levels: Floats) -> Floats:
        """Return the chances over a wider set of levels."""
        if len(levels) == len(self.levels):
            return self.chances
        wider = np.zeros((len(levels), self.chances.shape[1]), self.chances.dtype)
        wider[np.searchsorted(levels, self.levels)] = self.chances
        return wider


def side_by_side(spreads: Sequence[Spread]) -> Spread:
    levels = np.unique(np.concatenate([spread.levels for spread in spreads]))
    limits.CHOICE_CELLS.check(len(levels) * len(spreads))
    return Spread(levels, np.concatenate([spread.on(levels) for spread in spreads], axis=1))


def _gathered(levels: Floats, chances: Floats) -> Spread:
    distinct, numbers = np.unique(levels, return_inverse=True)
    gathered = np.zeros((len(distinct), chances.shape[1]), chances.dtype)
    np.add.at(gathered, numbers, chances)
    return Spread(distinct, gathered)


def _join(a: Spread, b: Spread, combine: Combine) -> Spread:
    a, b = (a, b) if len(a.levels) >= len(b.levels) else (b, a)
    limits.DIAGRAM_EDGES.check(len(a.levels) * len(b.levels))
    levels, numbers = np.unique(combine(a.levels[:, None], b.levels), return_inverse=True)
    batch = max(a.chances.shape[1], b.chances.shape[1])
    limits.CHOICE_CELLS.check(len(levels) * batch)
    chances = np.zeros(len(levels) * batch, np.result_type(a.chances, b.chances))
    for column, chance in zip(numbers.reshape(len(a.levels), -1).T, b.chances, strict=True):
        tick()
        np.add.at(chances, (column[:, None] * batch + np.arange(batch)).ravel(), (a.chances * chance).ravel())
    return Spread(levels, chances.reshape(-1, batch))


def _copies(unit: Spread, counts: Ints, combine: Combine) -> Spread:
    """Return the spread of so many equal units, for each of the counts."""
    distinct, numbers = np.unique(counts, return_inverse=True)
    so_far, doubled, spreads = Spread(np.zeros(1), np.ones((1, unit.chances.shape[1]))), [unit], []
    for more in np.diff(distinct, prepend=0).tolist():
        for bit in range(more.bit_length()):
            if bit == len(doubled):
                doubled.append(_join(doubled[-1], doubled[-1], combine))
            if more >> bit & 1:
                so_far = _join(so_far, doubled[bit], combine)
        spreads.append(so_far)
        limits.CHOICE_CELLS.check(len(so_far.levels) * len(counts))
    if len(spreads) == 1:
        return so_far
    every = side_by_side(spreads)
    return Spread(every.levels, every.chances[:, numbers])


def _pool(units: Sequence[Spread], counts: Ints, combine: Combine) -> Spread:
    pool = _copies(units[0], counts[:, 0], combine)
    for unit, column in zip(units[1:], counts.T[1:], strict=True):
        pool = _join(pool, _copies(unit, column, combine), combine)
    return pool


def _any_one(units: Sequence[Spread], counts: Ints) -> Spread:
    """Two-level units in parallel fail only if all of them do."""
    failed, working = np.array([unit.chances for unit in units]).transpose(1, 0, 2)
    strength = (counts @ np.minimum(minus_log(failed, working), _NEVER)).ravel()
    return Spread(units[0].levels, np.array([np.exp(-strength), -np.expm1(-strength)]))


def _at_least(units: Sequence[Spread], counts: Ints, k: int) -> Floats:
    """Return [fewer than k work, k or more do] for many mixes. Mixes that begin alike share that work."""
    tally, rows = np.eye(1, k + 1), np.zeros(len(counts), dtype=np.intp)
    gained = np.arange(k + 1) - np.arange(k + 1)[:, None]
    for index, (unit, column) in enumerate(zip(units, counts.T, strict=True)):
        last, most = index == len(units) - 1, int(column.max())
        codes, rows = np.unique(column * len(tally) + rows, return_inverse=True)
        added, before = np.divmod(codes, len(tally))
        limits.CHOICE_CELLS.check(len(codes) * (2 if last else k + 1))
        after, working = np.empty((len(codes), 2 if last else k + 1)), np.eye(1, k + 1)[0]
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


def _kth_best(units: Sequence[Spread], counts: Ints, k: int) -> Spread:
    """Count the units at or above each level, up to k, as the digits of one number."""
    levels = np.unique(np.concatenate([[0.0], *(unit.levels for unit in units)]))
    if (k + 1) ** (len(levels) - 1) >= 2**52:
        raise InputError(f"required: {k} with {len(levels)} states is not supported. Use fewer states.")
    if len(levels) == 2 and len(counts) > _MANY_MIXES and len(units) > 1 and k <= _MOST_BY_MATRIX:
        return Spread(levels, _at_least(units, counts, k))
    places = (k + 1.0) ** np.arange(len(levels) - 1)

    def digits(code: Floats) -> Floats:
        return code[..., None] // places % (k + 1)

    def combine(a: Floats, b: Floats) -> Floats:
        return np.minimum(digits(a) + digits(b), k) @ places

    coded = [Spread((unit.levels[:, None] >= levels[1:]) @ places, unit.chances) for unit in units]
    pool = _pool(coded, counts, combine)
    return _gathered(levels[(digits(pool.levels) == k).sum(axis=1)], pool.chances)


def own_levels(component: Component, algebra: Algebra) -> Floats | None:
    """Return the component's levels, unless they depend on how many units it has."""
    if algebra.kind == Kind.TWO_STATE:
        return BINARY
    if algebra.kind == Kind.FAILURE_MODES:
        return np.arange(CLOSED + 1.0)
    if all(unit.kind == Kind.TWO_STATE for unit in component.units):
        return np.array([0.0, algebra.unrestricted])
    if algebra.kind != Kind.STATES:
        return None
    plain = [algebra.top] * any(unit.kind == Kind.TWO_STATE for unit in component.units)
    return np.union1d(np.arange(float(state_count(component) or 0)), plain)


def placed(unit: Unit, chances: Floats, algebra: Algebra) -> Spread:
    """Return the spread of one unit whose law gives these chances."""
    if unit.law.kind != Kind.TWO_STATE:
        levels = np.array(unit.law.levels, dtype=float)
    elif algebra.kind in (Kind.TWO_STATE, Kind.FAILURE_MODES):
        levels = BINARY
    else:
        levels = np.array([0.0, algebra.unrestricted if unit.output is None else unit.output])
    if unit.failed:
        levels = np.union1d(levels, [0.0])
        chances = (levels == 0)[:, None] * np.ones(chances.shape[1], chances.dtype)
    if algebra.kind == Kind.CAPACITY and (levels[-1] > algebra.ceiling or not levels[-1]):
        return _gathered(np.minimum(levels, algebra.ceiling), chances)
    return Spread(levels, chances)


def unit_spread(unit: Unit, algebra: Algebra, at: Conditions) -> Spread:
    return placed(unit, np.zeros((1, len(at.times))) if unit.failed else unit.law.chances(at, unit.age), algebra)


def with_common_cause(pool: Spread, common: Floats) -> Spread:
    """`common` is [failed, working] for something that takes all the units down with it."""
    chances = pool.chances * common[1]
    chances[0] += common[0]
    return Spread(pool.levels, chances)


def active_spread(
    component: Component, units: Sequence[Spread], counts: Ints, own: Floats | None, algebra: Algebra
) -> Spread:
    if component.required > 1:
        return _kth_best(units, counts, component.required)
    if counts.shape == (1, 1) and counts[0, 0] == 1:
        return units[0]
    if own is not None and len(own) == 2 and np.isrealobj(units[0].chances):
        return _any_one(units, counts)
    return _pool(units, counts, algebra.add)


def _one_kind(component: Component, index: int, counts: Ints, algebra: Algebra, at: Conditions) -> Spread:
    """Return the spread of equal units that stand by cold, or have a common cause of failure."""
    own, unit = own_levels(component, algebra), component.options[index].unit
    alone = unit_spread(unit, algebra, at)
    if len(alone.levels) == 1 or counts.max() < 2:
        return active_spread(component, [alone], counts[:, None], own, algebra)
    if component.switch is not None:
        from reldesign.evaluation.standby import standby_chances

        return Spread(alone.levels, standby_chances(unit.law, component.switch, counts, at))
    hazard, share = minus_log(alone.chances[1], alone.chances[0]), component.common_cause
    apart, common = (hazard * part if part else np.zeros_like(hazard) for part in (1 - share, share))
    separate = Spread(alone.levels, np.array([-np.expm1(-apart), np.exp(-apart)]))
    pool = active_spread(component, [separate], counts[:, None], own, algebra)
    return with_common_cause(pool, np.array([-np.expm1(-common), np.exp(-common)]))


def component_spread(component: Component, counts: Ints, algebra: Algebra, at: Conditions) -> Spread:
    """Return the spread for counts [mix, option]. The batch is the mixes, or else the circumstances."""
    own = own_levels(component, algebra)
    if component.switch is None and not component.common_cause:
        fitted = np.flatnonzero(counts.any(axis=0)).tolist() or [0]
        units = [unit_spread(component.options[index].unit, algebra, at) for index in fitted]
        spread = active_spread(component, units, counts[:, fitted], own, algebra)
    else:
        kinds = counts.argmax(axis=1)
        spread = side_by_side(
            [_one_kind(component, kind, counts[kinds == kind, kind], algebra, at) for kind in np.unique(kinds)]
        )
        if len(counts) > 1:
            spread = Spread(spread.levels, spread.chances[:, np.argsort(np.argsort(kinds, kind="stable"))])
    return spread if own is None else Spread(own, spread.on(own))


def worst_spread(component: Component, counts: Ints, algebra: Algebra, at: Conditions) -> Spread:
    """Return the spread if every unit is at the lowest level that it could be at, however unlikely that is."""
    units = []
    for option in component.options:
        unit = option.unit
        spread = unit_spread(unit, algebra, at)
        possible = spread.chances[:, 0] > 0
        possible[0] |= isinstance(unit.law, Lifetime) and unit.law.can_fail_by(unit.age + at.times.max())
        units.append(Spread(spread.levels, np.eye(len(possible))[:, [possible.argmax()]]))
    return active_spread(component, units, counts, own_levels(component, algebra), algebra)

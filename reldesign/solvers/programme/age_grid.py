"""A bound on what a stage can still cost, from a dynamic programme over a grid of ages.

An age is rounded down to the grid, and each point counts as the best of those that are no younger. So the bound holds
for any law whose chance of failing in a period has no dip as the age grows: it may rise, fall, or rise and then fall.
Where the ages that can be reached are few, they are the grid, and the bound is exact.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints, distinct_values
from reldesign.base.clock import tick
from reldesign.components.ageing import Ageing
from reldesign.solvers.programme.assets import Assets, States
from reldesign.solvers.programme.problem import Stages

_TICKS = 10**11  # in the oldest age. Sums of periods differ from their multiples by less than one.


class _Key(NamedTuple):
    """Where states stand in the order of a grid's points: by component, then by condition, and then by age."""

    component: Ints
    condition: Ints
    age_in_ticks: Ints

    @classmethod
    def of(cls, states: States, oldest: float) -> Self:
        ticks = np.minimum(states.age / oldest, 1.0) * _TICKS
        return cls(states.which, states.condition, ticks.astype(np.int64))

    def ranks(self, assets: Assets) -> Ints:
        """Return whole numbers that sort as the keys do, with a tick to spare after the oldest age."""
        conditions = assets.wears.shape[1]
        group = self.component * conditions + self.condition
        return group * np.int64(_TICKS + 2) + self.age_in_ticks


def _reachable(ageing: Ageing, wears: Bools, first: tuple[int, float], periods: int, most: int) -> list[Floats] | None:
    """Return the ages that each condition can have just after a shutdown, unless they are more than `most`."""
    reached: set[tuple[int, float]] = set()
    before = {first}
    moves = [list(zip(row, ageing.kept.tolist(), strict=True)) for row in ageing.after.tolist()]
    for _ in range(periods):
        after = {(to, age * kept) for condition, age in before for to, kept in moves[condition]} - reached
        reached |= after
        if len(reached) > most:
            return None
        before = {(condition, age + ageing.period * bool(wears[condition])) for condition, age in after}
    return [np.array(sorted(age for own, age in reached if own == condition)) for condition in range(len(moves))]


def _lattice(period: float, wears: Bools, age: float, periods: int, most: int) -> list[Floats]:
    """Return even steps that a period maps onto one another, and the ages of a unit that is left alone."""
    oldest = age + (periods - 1) * period
    alone = age + period * np.arange(periods)
    each = max(most // max(int(wears.sum()), 1), 2)
    alone = alone[: each // 3]
    step = oldest / max(each - len(alone) - 1, 1)
    if not step:
        return [np.zeros(1)] * len(wears)
    step = period / math.floor(period / step) if step <= period else period * math.ceil(step / period)
    ages = distinct_values(np.concatenate([np.arange(0, oldest, step), alone, [oldest]]))
    return [ages if wearing else np.zeros(1) for wearing in wears]


def _best_from_here(badness: Floats) -> Ints:
    """Return, for each point, the one that is least bad among it and those after it."""
    least = np.minimum.accumulate(badness[::-1])[::-1]
    places = np.where(badness == least, np.arange(len(badness)), len(badness))
    return np.minimum.accumulate(places[::-1])[::-1]


def _go_back(onward: Ints, paid: Floats, after: Floats, before: Floats) -> None:
    """Go back over one member's action. The tables are [row, cell of the later members].

    `onward` is [action, stage, row], and `paid` [stage, action]. The first action is to do nothing, and is free.
    """
    least = before.reshape(*onward.shape[1:], -1)
    after.take(onward[0], axis=0, out=least, mode="clip")  # with which `out` is written directly
    for action in range(1, len(onward)):
        total = after.take(onward[action], axis=0, mode="clip")
        total += paid[:, action, None, None]
        np.minimum(least, total, out=least)


@dataclass(frozen=True, eq=False)
class Axis:
    """The grid of one member of like stages. Its last cell stands for the time before the first shutdown."""

    assets: Assets
    ranks: Ints  # of the points' keys, ascending
    cells: Ints  # of the points, each within its component's
    oldest: float
    moves: Ints  # [component, action, cell]: where a period and then the action lead
    chances: Floats  # [level, component, cell]
    costs: Floats  # [component, cell], of its own failures
    exact: bool
    wears_out: bool  # younger is never worse

    @property
    def idle_is_worst(self) -> bool:
        """Whether no action can do harm."""
        return self.wears_out and self.assets.wears.shape[1] == 1

    def flattened(self) -> Self:
        """Return it as one cell, which counts as the best of them all."""
        best = np.cumsum(self.chances, axis=0)[:-1].sum(axis=0).argmin(axis=1)
        return replace(
            self,
            cells=0 * self.cells,
            moves=np.zeros((*self.moves.shape[:2], 1), np.intp),
            chances=self.chances[:, np.arange(len(best)), best, None],
            costs=self.costs.min(axis=1, keepdims=True),
            exact=self.exact and self.costs.shape[1] == 2,
        )

    def cells_of(self, states: States) -> Ints:
        """Return the cell of the last point that is no older than each state, to within a tick."""
        ranks = _Key.of(states, self.oldest).ranks(self.assets) + 1
        return self.cells.take(np.searchsorted(self.ranks, ranks, side="right") - 1)

    @classmethod
    def of(cls, assets: Assets, periods: int, most: int) -> Self:
        firsts = zip(assets.first.condition.tolist(), assets.first.age.tolist(), strict=True)
        ages, reachable = [], []
        for ageing, wears, first in zip(assets.each, assets.wears, firsts, strict=True):
            tick()
            reachable.append(_reachable(ageing, wears, first, periods, most))
            ages += reachable[-1] or _lattice(assets.period, wears, first[1], periods, most)
        sizes = list(map(len, ages))
        which, condition = np.divmod(np.repeat(np.arange(len(ages)), sizes), assets.wears.shape[1])
        points = States(which, condition, np.concatenate(ages))
        cells = np.arange(len(which)) - np.searchsorted(which, which)
        chances, costs = assets.in_a_period(points)
        badness = np.cumsum(chances, axis=0)[:-1].sum(axis=0)
        starts = np.cumsum(sizes) - sizes
        is_exact = np.array([own is not None for own in reachable])
        improves = (np.diff(badness) < -1e-9 * badness[1:]) & ~np.isin(np.arange(1, len(which)), starts)
        stand_in = np.arange(len(which))
        for pair in distinct_values(np.searchsorted(starts, np.flatnonzero(improves), side="right") - 1):
            if not is_exact[pair // assets.wears.shape[1]]:
                span = slice(starts[pair], starts[pair] + sizes[pair])
                stand_in[span] = starts[pair] + _best_from_here(badness[span])
        count, size = len(assets.each), cells.max() + 2
        oldest = max(points.age.max(), assets.period) or 1.0
        axis = cls(
            assets=assets,
            ranks=_Key.of(points, oldest).ranks(assets),
            cells=cells,
            oldest=oldest,
            moves=np.zeros((count, assets.actions, size), np.intp),
            chances=chances[:, np.searchsorted(which, np.arange(count)), None].repeat(size, axis=2),
            costs=np.zeros((count, size)),
            exact=bool(is_exact.all()),
            wears_out=not improves.any(),
        )
        axis.chances[:, which, cells] = chances[:, stand_in]
        axis.costs[which, cells] = costs[stand_in]
        for before, at in ((assets.aged(points), cells), (assets.start(np.arange(count)), -1)):
            for action in range(assets.actions):
                after = assets.treated(before, np.full(len(before.which), action))
                axis.moves[before.which, action, at] = axis.cells_of(after)
        return axis


class Charges(NamedTuple):
    """What a stage pays. An action that cannot be taken, and a risk above the ceiling, cost infinity."""

    actions: Floats  # [component, period, action]
    failures: Floats  # [period], for each unit of the cost of its own failures
    risks: Floats  # [period], for each unit of risk
    ceilings: Floats  # [period]


@dataclass(frozen=True, eq=False)
class Grid:
    stages: Stages
    axes: list[Axis]
    risks: Floats  # [stage, cell of all the axes together]
    costs: Floats  # the same

    @classmethod
    def of(cls, stages: Stages, periods: int, most: int, most_cells: int) -> Self:
        """`most` is about how many points each member's axis may have. Those that there is no room for get one."""
        axes: list[Axis] = []
        size = 1
        for assets in reversed(stages.members):
            axis = Axis.of(assets, periods, most)
            has_room = axis.costs.shape[1] > 2 and (size == 1 or size * axis.costs.shape[1] <= most_cells)
            axes.insert(0, axis if has_room else axis.flattened())
            size *= axes[0].costs.shape[1]
        shape = (len(stages), *(axis.costs.shape[1] for axis in axes))
        which = np.arange(math.prod(shape))
        cells: list[Ints] = []
        for length in shape[:0:-1]:
            which, own = np.divmod(which, length)
            cells.insert(0, own)
        risks = stages.risk([axis.chances[:, which, own] for axis, own in zip(axes, cells, strict=True)])
        if not (stages.coherent or all(axis.exact for axis in axes)):
            risks = np.zeros(len(which))
        costs = np.sum([axis.costs[which, own] for axis, own in zip(axes, cells, strict=True)], axis=0)
        return cls(stages, axes, risks.reshape(len(stages), -1), costs.reshape(len(stages), -1))

    def index(self, which: Ints, cells: list[Ints]) -> Ints:
        """Return where states lie in a table."""
        index = which
        for axis, own in zip(self.axes, cells, strict=True):
            index = index * axis.costs.shape[1] + own
        return index

    @cached_property
    def _onward(self) -> list[Ints]:
        """For each member, the row to which each action leads. A row is a stage, with the cells up to that member's."""
        tables = []
        rows = np.arange(len(self.stages))[:, None]
        for axis in self.axes:
            cells = axis.costs.shape[1]
            firsts = rows[:, :, None] * cells
            onward = firsts + axis.moves.swapaxes(0, 1)[:, :, None]
            tables.append(onward.reshape(len(onward), len(rows), -1))
            rows = (firsts + np.arange(cells)).reshape(len(rows), -1)
        return tables

    def to_come(self, charges: Charges) -> Floats:
        """Return the least that is still to be paid, as [period, step, state].

        The steps are before each member's action, and then after the last.
        """
        sizes = [axis.costs.shape[1] for axis in self.axes]
        risks, costs = self.risks.ravel(), self.costs.ravel()
        has_costs = costs.any()
        tables = np.empty((len(charges.risks), len(sizes) + 1, len(risks)))
        later: Floats | float = 0.0
        for period in reversed(range(len(tables))):
            tick()
            steps = tables[period]
            np.multiply(risks, charges.risks[period], out=steps[-1])
            steps[-1] += later
            if has_costs:
                steps[-1] += charges.failures[period] * costs
            if charges.ceilings[period] < np.inf:
                steps[-1, risks > charges.ceilings[period]] = np.inf
            for place, axis in reversed(list(enumerate(self.axes))):
                inner = math.prod(sizes[place + 1 :])
                paid = charges.actions[axis.assets.numbers, period]
                _go_back(self._onward[place], paid, steps[place + 1].reshape(-1, inner), steps[place])
            later = steps[0]
        return tables

"""Every runner-up of a series, from one list of the designs that are nearly the best.

At the best prices, a design's hazard is the Lagrangian bound, plus the reduced costs of its choices, plus the price of
what it leaves unspent. Barring one slot's choice costs at least the reduced cost of another. What the other slots must
add to that, to make the amounts fit, is small, and about the same whichever slot is barred. So the unbeaten sets of
moves whose reduced costs are within some reach are listed once, and each slot's other choices are tried beside them.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import Stopped, tick
from reldesign.solvers.presolve.dominance import thinned
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.series.lagrangian import LagrangianDual

_SETS_FOR_A_SLOT = 2_000  # beyond which a search for each slot is quicker
_FIRST_REACH, _GROWTH = 1.5, 1.4  # in gaps of the best design; and for as long as some runner-up lies beyond it
_FEW_SLOTS = 12  # for which a search each is as quick
_MOST_RESOURCES = 2  # whose limits bind. With more, few sets beat one another.
_WORTH_THINNING = 2.0  # times as many sets as were last left
_CELLS_FOR_A_SET = 100  # of a table that costs as much as sorting one set

Known = tuple[float, Picks]  # a design and its hazard


class _TooMany(Exception):
    """The sets within this reach are too many to list."""


class _Sets(NamedTuple):
    """Sets of moves away from the cheapest design, with at most one for each slot."""

    costs: Floats  # reduced
    figures: Floats  # [set, each resource and then the hazard], above the cheapest design's
    links: Ints  # to its last move, in the trail

    def only(self, rows: Ints) -> "_Sets":
        return _Sets(self.costs.take(rows), self.figures.take(rows, axis=0), self.links.take(rows))

    def by_hazard(self) -> "_Sets":
        return self.only(np.argsort(self.figures[:, -1], kind="stable"))


def _unbeaten(figures: Floats) -> Ints:
    """Return the sets that no other beats, by a table of every whole amount; or most of them, if that is too large."""
    amounts = np.ascontiguousarray(figures[:, :-1].T)
    amounts -= amounts.min(axis=1, keepdims=True)
    shape = amounts.max(axis=1) + 1
    if shape.prod() > _CELLS_FOR_A_SET * len(figures):
        return thinned(figures, 1)
    least = np.full(shape.astype(np.intp), np.inf)
    cells = np.ravel_multi_index(tuple(amounts.astype(np.intp)), least.shape)
    np.minimum.at(least.reshape(-1), cells, figures[:, -1])
    for axis in range(least.ndim):
        np.minimum.accumulate(least, axis=axis, out=least)
    kept = np.flatnonzero(figures[:, -1] == least.reshape(-1)[cells])
    least.reshape(-1)[cells[kept]] = kept  # of equal sets, the one that is written last stays
    return kept[least.reshape(-1)[cells[kept]] == kept]


class _Lister:
    """It lists the sets within one reach. Their moves are kept in a trail, in which each links to the one before."""

    def __init__(self, near: "NearOptimum", reach: float) -> None:
        self.near = near
        self.reach = reach + near.margin
        is_move = near.reduced <= self.reach
        is_move[near.base] = False
        self.moves: dict[int, list[int]] = {}
        for row in np.flatnonzero(is_move).tolist():
            self.moves.setdefault(int(near.dual.owner[row]), []).append(row)
        # The dearest go first, so that the sets stay few for as long as they can.
        self.slots = sorted(self.moves, key=lambda slot: -near.reduced[self.moves[slot]].min())
        self.none = _Sets(np.zeros(1), np.zeros((1, near.figures.shape[1])), np.zeros(1, np.intp))
        self.starts = [0, 1]  # of each stretch of the trail
        self.stretches: list[tuple[int, Ints]] = [(-1, self.none.links)]  # a move, and the links that it follows

    def _with_move(self, sets: _Sets, row: int) -> _Sets:
        near = self.near
        before = sets.only(np.flatnonzero(sets.costs <= self.reach - near.reduced[row]))
        links = self.starts[-1] + np.arange(len(before.links))
        self.stretches.append((row, before.links))
        self.starts.append(self.starts[-1] + len(links))
        return _Sets(before.costs + near.reduced[row], before.figures + near.figures[row], links)

    def grown(self, sets: _Sets, slots: Sequence[int]) -> _Sets:
        """Add the moves of these slots, and drop sets that others beat."""
        left = max(len(sets.costs), 1_000)
        for slot in slots:
            tick()
            more = [self._with_move(sets, row) for row in self.moves[slot]]
            sets = _Sets(*map(np.concatenate, zip(sets, *more, strict=True)))
            if len(sets.costs) > _WORTH_THINNING * left:
                sets = sets.only(_unbeaten(sets.figures))
                left = len(sets.costs)
            if len(sets.costs) > _SETS_FOR_A_SLOT * len(self.near.base):
                raise _TooMany
        return sets

    @cached_property
    def every(self) -> _Sets:
        return self.grown(self.none, self.slots).by_hazard()

    def without_each(self, slots: Sequence[int]) -> Iterator[tuple[int, _Sets]]:
        """Yield, for each of some slots, the sets that leave it alone. Halves of them share the work."""
        slots = [slot for slot in self.slots if slot in slots]
        waiting = [(self.none, [slot for slot in self.slots if slot not in slots], slots)] if slots else []
        while waiting:
            sets, added, left_out = waiting.pop()
            sets = self.grown(sets, added)
            if len(left_out) == 1:
                yield left_out[0], sets
                continue
            first, second = left_out[: len(left_out) // 2], left_out[len(left_out) // 2 :]
            waiting += [(sets, first, second), (sets, second, first)]

    def rows_in(self, link: int) -> list[int]:
        rows = []
        while link:
            stretch = bisect_right(self.starts, link) - 1
            row, before = self.stretches[stretch]
            rows.append(row)
            link = int(before[link - self.starts[stretch]])
        return rows


def _best_that_fits(sets: _Sets, room: Floats, span: slice) -> int | None:
    """Return the number of the set of least hazard, among a span of them, that fits in the room."""
    figures = sets.figures[span]
    fits = figures[:, 0] <= room[0]
    for resource in range(1, len(room)):
        fits &= figures[:, resource] <= room[resource]
    numbers = np.flatnonzero(fits)
    return span.start + int(numbers[figures[numbers, -1].argmin()]) if len(numbers) else None


class NearOptimum:
    def __init__(self, dual: LagrangianDual, best: Picks) -> None:
        self.dual = dual
        self.reduced = dual.reduced_costs(dual.prices)
        self.base = dual.cheapest(self.reduced)
        self.hazard = math.fsum(dual.hazard[self.base])
        self.spare = dual.slack - dual.uses[self.base].sum(axis=0)
        self.bound = self.hazard - dual.prices @ self.spare
        self.margin = 1e-12 * (self.hazard + dual.prices @ dual.slack)  # for the rounding in the bound
        figures = np.column_stack([dual.uses, dual.hazard])
        self.figures = figures - figures[self.base][dual.owner]
        self.is_best = dual.choice == np.array(best)[dual.owner]
        gap = dual.problem.hazard(best) - self.bound
        self.lister = _Lister(self, max(_FIRST_REACH * gap, 1e-6 * self.hazard))

    @classmethod
    def of(cls, problem: Problem, best: Picks) -> "NearOptimum | None":
        dual = LagrangianDual(problem)
        if len(best) <= _FEW_SLOTS or not dual.possible or not 0 < len(dual.slack) <= _MOST_RESOURCES:
            return None
        dual.maximise(Incumbents())
        return cls(dual, best)

    def _design(self, moves: list[int]) -> Known:
        rows = self.base.copy()
        rows[self.dual.owner[moves]] = moves
        return self.dual.design(rows)

    def _best_moves(self, others: Ints, sets: _Sets, hazards: Floats | None) -> list[int] | None:
        """Return one of a slot's other choices and the best set beside it, if no design out of reach is better.

        The choices come by their reduced cost. `hazards` are those of the sets, if they are in that order.
        """
        most = self.bound + self.reduced[others[0]] + self.lister.reach
        found = None
        for row in others:
            least = self.bound + self.reduced[row] - self.margin
            if least > most:
                break
            own = self.hazard + self.figures[row, -1]
            ends = (0, len(sets.costs)) if hazards is None else hazards.searchsorted((least - own, most - own)).tolist()
            number = _best_that_fits(sets, self.spare - self.figures[row, :-1], slice(*ends))
            if number is not None and own + sets.figures[number, -1] <= most:
                found = int(row), int(sets.links[number])
                most = own + sets.figures[number, -1]
        return found and [found[0], *self.lister.rows_in(found[1])]

    def _within_reach(self, waiting: dict[int, Ints]) -> Iterator[tuple[int, Known]]:
        """Yield the runners-up that this reach proves. A set that moves the barred slot too gives only a bound."""
        sets = self.lister.every
        hazards = sets.figures[:, -1].copy()
        moved_twice = []
        for slot, others in waiting.items():
            if (moves := self._best_moves(others, sets, hazards)) and slot in self.dual.owner[moves[1:]]:
                moved_twice.append(slot)
            elif moves:
                yield slot, self._design(moves)
        for slot, own_sets in self.lister.without_each(moved_twice):
            if moves := self._best_moves(waiting[slot], own_sets, None):
                yield slot, self._design(moves)

    @cached_property
    def runners_up(self) -> dict[int, Known]:
        """Each slot's, where that is proven. The other slots need a search."""
        dual = self.dual
        others = np.flatnonzero(~self.is_best)
        by_slot = np.split(others, np.searchsorted(dual.owner[others], range(1, len(self.base))))
        waiting = {slot: rows[np.argsort(self.reduced[rows])] for slot, rows in enumerate(by_slot) if len(rows)}
        known: dict[int, Known] = {}
        with suppress(_TooMany, Stopped):
            while True:
                known.update(self._within_reach(waiting))
                waiting = {slot: rows for slot, rows in waiting.items() if slot not in known}
                if not waiting or not 0 < self.lister.reach < self.hazard:
                    break
                self.lister = _Lister(self, _GROWTH * self.lister.reach)
        return known

    def best_within(self, limits: Floats, ceiling: float) -> tuple[Picks | None, bool]:
        """Return the best design within higher limits, if it has at most this hazard. Say too whether that is known."""
        problem = self.dual.problem
        more = limits[problem.binding] - problem.limits[problem.binding]
        if len(self.dual.owner) < sum(map(len, problem.slots)):  # choices that only higher limits afford are left out
            return None, False
        reach = ceiling - self.bound + self.dual.prices @ more
        if reach > _GROWTH * self.lister.reach:
            return None, False
        if reach > self.lister.reach:
            self.lister = _Lister(self, reach)
        try:
            sets = self.lister.every
        except _TooMany:
            return None, False
        number = _best_that_fits(sets, self.spare + more, slice(0, len(sets.costs)))
        if number is None or self.hazard + sets.figures[number, -1] > ceiling:
            return None, True
        return self._design(self.lister.rows_in(int(sets.links[number])))[1], True

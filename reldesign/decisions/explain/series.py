"""Every runner-up of a series, from one list of the designs that are nearly the best.

At the best prices, a design's hazard is the Lagrangian bound, plus the reduced costs of its choices, plus the price of
what it leaves unspent. Barring one slot's choice costs at least the reduced cost of another. What the other slots must
add to that, to make the amounts fit, is small, and about the same whichever slot is barred. So all the sets of moves
whose reduced costs are within some reach are listed once, and each slot's other choices are tried beside each set.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.series.lagrangian import LagrangianDual

_MOST_SETS = 300_000  # beyond which a search for each slot that is left is quicker
_GROWTH = 1.3  # of the reach, for as long as some runner-up lies beyond it
_FEW_SLOTS = 12  # for which a search each is as quick
_FIRST_BLOCK = 64  # sets that are tried for a fit at first. The blocks grow, since an early one usually has it.


class _Sets(NamedTuple):
    """Sets of moves away from the cheapest design, with at most one for each slot. The one of least hazard is first."""

    hazards: Floats  # above the cheapest design's
    uses: Floats  # [set, resource], above the cheapest design's
    rows: Ints  # [set, move]: among the dual's choices, and −1 after the last


class NearOptimum:
    def __init__(self, dual: LagrangianDual, best: Picks) -> None:
        self.dual = dual
        self.reduced = dual.reduced_costs(dual.prices)
        self.base = dual.cheapest(self.reduced)
        self.hazard = math.fsum(dual.hazard[self.base])
        self.spare = dual.slack - dual.uses[self.base].sum(axis=0)
        self.bound = self.hazard - dual.prices @ self.spare
        self.margin = 1e-12 * (self.hazard + dual.prices @ dual.slack)  # for the rounding in the bound
        self.rises = dual.hazard - dual.hazard[self.base][dual.owner]
        self.extras = dual.uses - dual.uses[self.base][dual.owner]
        self.is_best = dual.choice == np.array(best)[dual.owner]
        self.gap = dual.problem.hazard(best) - self.bound
        self.reach = -1.0
        self.sets = _Sets(np.zeros(0), self.extras[:0], np.zeros((0, 0), np.intp))

    @classmethod
    def of(cls, problem: Problem, best: Picks) -> "NearOptimum | None":
        dual = LagrangianDual(problem)
        if len(best) <= _FEW_SLOTS or not dual.possible or not len(dual.slack):
            return None
        dual.maximise(Incumbents())
        return cls(dual, best)

    def _list_within(self, reach: float) -> bool:
        """List the sets whose reduced costs add to no more than this, and say whether they were few enough."""
        is_move = self.reduced <= reach + self.margin
        is_move[self.base] = False
        moves = np.flatnonzero(is_move)
        moves = moves[np.argsort(self.reduced[moves], kind="stable")]
        costs = self.reduced[moves]
        # Each set is grown only by moves that come later in this order, so that it is made once.
        by_size = [np.zeros((1, 0), np.intp)]
        totals = np.zeros(1)
        firsts = np.zeros(1, np.intp)
        while len(totals):
            tick()
            counts = np.maximum(np.searchsorted(costs, reach + self.margin - totals, side="right") - firsts, 0)
            if counts.sum() + sum(map(len, by_size)) > _MOST_SETS:
                return False
            before = np.repeat(np.arange(len(totals)), counts)
            added = np.arange(len(before)) - np.repeat(counts.cumsum() - counts - firsts, counts)
            rows = by_size[-1][before]
            is_new_slot = (self.dual.owner[rows] != self.dual.owner[moves[added], None]).all(axis=1)
            by_size.append(np.column_stack([rows, moves[added]])[is_new_slot])
            totals = (totals[before] + costs[added])[is_new_slot]
            firsts = added[is_new_slot] + 1
        hazards = np.concatenate([self.rises[rows].sum(axis=1) for rows in by_size])
        uses = np.concatenate([self.extras[rows].sum(axis=1) for rows in by_size])
        padded = [np.pad(rows, ((0, 0), (0, len(by_size) - rows.shape[1])), constant_values=-1) for rows in by_size]
        order = np.argsort(hazards, kind="stable")
        self.sets = _Sets(hazards[order], uses[order], np.concatenate(padded)[order])
        self.reach = reach
        return True

    def _first_that_fits(self, room: Floats, least: float, most: float, untouched: int = -1) -> int | None:
        """Of the sets whose hazard is in a range, return the first that fits in the room and leaves one slot alone."""
        sets = self.sets
        start, end = np.searchsorted(sets.hazards, [least - self.margin, most + self.margin]).tolist()
        size = _FIRST_BLOCK
        while start < end:
            for number in start + np.flatnonzero((sets.uses[start : min(start + size, end)] <= room).all(axis=1)):
                rows = sets.rows[number]
                if untouched not in self.dual.owner[rows[rows >= 0]]:
                    return int(number)
            start += size
            size *= 4
        return None

    def _design(self, number: int, *more: int) -> tuple[float, Picks]:
        moves = np.append(self.sets.rows[number], more).astype(np.intp)
        moves = moves[moves >= 0]
        rows = self.base.copy()
        rows[self.dual.owner[moves]] = moves
        return self.dual.design(rows)

    def _runner_up(self, slot: int, others: Ints) -> tuple[float, Picks] | None:
        """Return it if it is within reach. `others` are the slot's other choices, by their reduced cost."""
        most = self.bound + self.reduced[others[0]] + self.reach  # no design that is not listed has less hazard
        found = None
        for row in others.tolist():
            least = self.bound + self.reduced[row]
            if least > most + self.margin:
                break
            own = self.hazard + self.rises[row]
            number = self._first_that_fits(self.spare - self.extras[row], least - own, most - own, slot)
            if number is not None:
                found = number, row
                most = own + self.sets.hazards[number]
        return found and self._design(*found)

    @cached_property
    def runners_up(self) -> dict[int, tuple[float, Picks]]:
        """The hazard and the picks of each slot's, where that is proven. The other slots need a search."""
        dual = self.dual
        others = np.flatnonzero(~self.is_best)
        others = others[np.lexsort((self.reduced[others], dual.owner[others]))]
        by_slot = np.split(others, np.searchsorted(dual.owner[others], range(1, len(self.base))))
        waiting = [slot for slot, rows in enumerate(by_slot) if len(rows)]
        known = {}
        reach = max(2 * self.gap, 1e-6 * self.hazard)
        while waiting and self.reach < self.reduced.sum() and reach > self.reach and self._list_within(reach):
            known |= {slot: found for slot in waiting if (found := self._runner_up(slot, by_slot[slot]))}
            waiting = [slot for slot in waiting if slot not in known]
            reach *= _GROWTH
        return known

    def covers(self, limits: Floats, ceiling: float) -> bool:
        """Say whether every design within these limits that has at most this hazard is listed, or now can be."""
        problem = self.dual.problem
        more = (limits[problem.binding] - problem.limits[problem.binding]).clip(min=0.0)
        if more.any() and len(self.dual.owner) < sum(map(len, problem.slots)):
            return False  # the dual has dropped the choices that the lower limits cannot afford
        reach = ceiling - self.bound + self.dual.prices @ more
        return reach <= self.reach or self._list_within(reach)

    def best_within(self, limits: Floats, ceiling: float) -> Picks | None:
        binding = self.dual.problem.binding
        room = self.spare + limits[binding] - self.dual.problem.limits[binding]
        number = self._first_that_fits(room, -math.inf, ceiling - self.hazard)
        if number is None:
            return None
        hazard, picks = self._design(number)
        return picks if hazard <= ceiling else None

"""The designs in a box whose choices add least to a sum, for many questions at once, by dynamic programming.

Each question has its own room, and leaves out one slot, whose choice is its own affair. Amounts are whole cells.
"""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.search.choices import ChoiceList


class _Stage(NamedTuple):
    slot: int
    rows: Ints
    later: Floats  # [table, room]: the least that the later stages add


class Knapsack:
    def __init__(self, choices: ChoiceList, box: Bools, adds: Floats, cells: Ints, slots: Ints, rooms: Ints) -> None:
        """Each slot has a choice in the box that takes no cells, and one with no other choice adds nothing.

        `slots` and `rooms` are the questions'.
        """
        self.choices = choices
        self.adds = adds
        self.cells = cells
        self.rooms = rooms
        self.width = int(rooms.max()) + 1
        self.box = box & (cells < self.width)
        self.cheapest = choices.least(cells.astype(float), box)
        is_open = choices.counts(box) > 1
        # There is a table for each open slot that is left out, and one for all the other questions.
        self.left_out, self.table = np.unique(np.where(is_open[slots], slots, -1), return_inverse=True)
        # Those slots come first, so that the later stages need only one table.
        order = sorted(np.flatnonzero(is_open).tolist(), key=set(self.left_out.tolist()).__contains__)
        rows = np.flatnonzero(self.box)
        ends = np.append(0, choices.counts(self.box).cumsum())
        self.stages: list[_Stage] = []
        least = np.zeros((1, self.width))
        for slot in order:
            tick()
            if slot in self.left_out:
                least = self._in_each_table(least)
            self.stages.insert(0, _Stage(slot, rows[ends[slot] : ends[slot + 1]], least))
            least = self._with_stage(self.stages[0])
        self.least_sums: Floats = self._in_each_table(least)[self.table, rooms]

    def _in_each_table(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (len(self.left_out), self.width))

    def _with_stage(self, stage: _Stage) -> Floats:
        least = np.full(stage.later.shape, np.inf)
        for cells, adds in zip(self.cells[stage.rows].tolist(), self.adds[stage.rows].tolist(), strict=True):
            np.minimum(least[:, cells:], stage.later[:, : self.width - cells] + adds, out=least[:, cells:])
        for table in np.flatnonzero(self.left_out == stage.slot):
            least[table] = stage.later[table]
        return least

    def find_useful(self, allowed: Floats) -> Bools:
        """Return the box of the choices that are in some design whose sum its question allows."""
        useful = self.box.copy()
        spare = np.full((len(self.left_out), self.width), -np.inf)  # the most of the sum that is left, with each room
        np.maximum.at(spare, (self.table, self.rooms), allowed)
        for stage in self.stages:
            tick()
            if len(stage.later) < len(spare):
                spare = spare.max(axis=0, keepdims=True)
            own = np.flatnonzero(self.left_out == stage.slot)
            after = np.full(spare.shape, -np.inf)
            after[own] = spare[own]
            spare[own] = -np.inf
            for row in stage.rows.tolist():
                left = spare[:, self.cells[row] :] - self.adds[row]
                width = left.shape[1]
                useful[row] = (left >= stage.later[:, :width]).any()
                np.maximum(after[:, :width], left, out=after[:, :width])
            useful[self.cheapest[stage.slot]] |= not useful[stage.rows].any()
            spare = after
        return useful

    def _steps(self, stage: _Stage, tables: Ints, rooms: Ints) -> tuple[Floats, Floats]:
        """Return what each choice adds to each partial design, and the least that it and the later stages add."""
        left = rooms[:, None] - self.cells[stage.rows]
        adds = np.where(left >= 0, self.adds[stage.rows], np.inf)
        adds[self.left_out[tables] == stage.slot] = np.where(stage.rows == self.cheapest[stage.slot], 0.0, np.inf)
        return adds, adds + stage.later[tables[:, None] % len(stage.later), np.maximum(left, 0)]

    def find_best(self, questions: Ints) -> Ints:
        """Return each one's design of least sum, as [question, slot]."""
        designs = np.tile(self.cheapest, (len(questions), 1))
        rooms = self.rooms[questions]
        for stage in self.stages:
            rows = stage.rows[self._steps(stage, self.table[questions], rooms)[1].argmin(axis=1)]
            designs[:, stage.slot] = rows
            rooms = rooms - self.cells[rows]
        return designs

    def list_allowed(self, questions: Ints, allowed: Floats, most: int) -> tuple[Ints, Ints, Floats, Bools]:
        """Return each design that a question allows, that question and the sum; and which questions allow too many."""
        too_many = np.zeros(len(self.rooms), dtype=bool)
        rooms = self.rooms[questions]
        sums = np.zeros(len(questions))
        trail = []
        for stage in self.stages:
            tick()
            adds, least = self._steps(stage, self.table[questions], rooms)
            is_allowed = sums[:, None] + least <= allowed[questions, None]
            too_many |= np.bincount(questions, is_allowed.sum(axis=1), len(too_many)) > most
            parents, taken = np.nonzero(is_allowed & ~too_many[questions, None])
            rows = stage.rows[taken]
            questions, rooms = questions[parents], rooms[parents] - self.cells[rows]
            sums = sums[parents] + adds[parents, taken]
            trail.append((stage.slot, parents, rows))
        designs = np.tile(self.cheapest, (len(questions), 1))
        ancestors = np.arange(len(questions))
        for slot, parents, rows in trail[::-1]:
            designs[:, slot] = rows[ancestors]
            ancestors = parents[ancestors]
        return designs, questions, sums, too_many

"""A head start for each search of a large two-state structure, from the searches before it."""

import math

import numpy as np

from reldesign.base.arrays import Bools, Floats
from reldesign.solvers.problem import Incumbents, Picks, Problem, Slot, with_picks
from reldesign.solvers.search.boxes import BoxSearch, suits_boxes

_BOXES = 4  # that are explored from a head start, before the usual search takes over
_PATIENCE = 3  # searches in a row that boxes do not settle, after which the slots are taken to interact too much


class _WholeBox(BoxSearch):
    def find_ranges(self) -> Floats:
        """Return those of each slot's criticality, over all the designs."""
        return self._narrowed(self.choices.every, self.waiting[0].ranges)


class _BoxesFrom(BoxSearch):
    """It starts from a good design, and from ranges of criticality that are known to hold in the whole box."""

    def __init__(self, problem: Problem, best: Incumbents, ranges: Floats) -> None:
        super().__init__(problem, best)
        (whole,) = self.waiting
        whole.near = self.choices.starts + best.found[0][1]
        whole.ranges = self.known_ranges = ranges

    def _narrowed(self, box: Bools, ranges: Floats) -> Floats:
        """The first pass follows every slot through the diagram, and is the dearest."""
        if ranges is self.known_ranges:
            return ranges.copy()
        return super()._narrowed(box, ranges)


class WarmStart:
    """One pass through the diagram evaluates a design with any choice in any one slot. Good designs keep that."""

    def __init__(self, problem: Problem, best: Picks) -> None:
        self.problem = problem
        self.best = best
        self.designs: list[Picks] = []
        self.losses: list[Floats] = []  # [slot, level]
        self.used: list[Floats] = []
        self.note(best, 0)
        self.in_vain = 0
        self.ranges = _WholeBox(problem, Incumbents()).find_ranges() if suits_boxes(problem) else None

    def note(self, picks: Picks, barred: int) -> None:
        """Keep a runner-up, with the best design's choice in the slot that was barred."""
        picks = with_picks(picks, [barred], (self.best[barred],))
        if picks not in self.designs:
            self.designs.append(picks)
            self.losses.append(np.array(self.problem.losses_by_level(picks)))
            self.used.append(self.problem.used(picks))

    def _first_design(self, number: int, slot: Slot) -> Picks | None:
        """Return the best of the designs that are kept, with one of these choices in place of its own."""
        own = self.problem.slots[number].uses[[picks[number] for picks in self.designs]]
        room = self.problem.limits - np.array(self.used) + own
        risks = np.array([losses[number] for losses in self.losses]) @ slot.chances.T
        risks[(slot.uses > room[:, None]).any(axis=2)] = math.inf
        design, choice = divmod(int(risks.argmin()), len(slot))
        return with_picks(self.designs[design], [number], (choice,)) if risks[design, choice] < math.inf else None

    def search(self, problem: Problem, number: int, best: Incumbents) -> bool:
        """Offer a first design for a problem that differs in one slot. Say whether a few boxes then settle it."""
        slot = problem.slots[number]
        if picks := self._first_design(number, slot):
            best.offer(problem.hazard(picks), picks)
        own, barred = self.problem.slots[number].chances[:, 0], slot.chances[:, 0]
        is_in_the_box = own.min() <= barred.min() and barred.max() <= own.max()
        if self.ranges is None or self.in_vain >= _PATIENCE or not (best.found and is_in_the_box):
            return False
        is_settled = _BoxesFrom(problem, best, self.ranges).search(_BOXES)
        self.in_vain = 0 if is_settled else self.in_vain + 1
        return is_settled

"""Branch and bound over boxes of choices, for a coherent two-state system with many slots of which few interact.

In a box each slot's criticality has a range, and so has what one of its choices gains over another. That serves twice:

- At any prices, a choice that always costs more than it gains is in no design of least priced hazard. Dropping those
  narrows the ranges, until that least value is known closely. Then a choice that always costs more than it gains, by
  more than the gap, is in no better design.
- Changing one design into another, a slot at a time, gains no more than each change can. That bounds the hazard by a
  sum, and the search for a series lists the few designs that the sum leaves open.
"""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Problem, Slot
from reldesign.solvers.search.choices import ChoiceList, is_two_state
from reldesign.solvers.search.criticality import Criticality
from reldesign.solvers.series.core import search_cores

_RUNNERS_UP = 30  # more than are wanted, since a sum ranks them only roughly
_LISTED, _TRIED = 200, 3  # designs that are cheaper to evaluate than a box is to split, and those tried of more
_LISTING = 20_000  # extensions that listing them may take
_STEPS = 4  # of solving as if the slots' effects added, each from the design that the last one found
_ROUNDING = 1e-12  # of the terms of a bound, which is a difference of larger ones
_LIKELY = 0.01  # the least chance of working that every choice needs, for the ranges to keep their digits


@dataclass(order=True)
class _Box:
    bound: float
    open: Bools = field(compare=False)
    near: Ints = field(compare=False)  # a good design in it or beside it
    ranges: Floats = field(compare=False)  # of each slot's criticality


def is_likely_to_work(slot: Slot) -> bool:
    return slot.chances[:, 1].min() >= _LIKELY


def suits_boxes(problem: Problem) -> bool:
    return is_two_state(problem) and all(map(is_likely_to_work, problem.slots))


def criticality_of(choices: ChoiceList) -> Criticality:
    """It holds for any chances, so it is made once for a diagram."""
    problem = choices.problem
    assert problem.layers is not None
    if "criticality" not in problem.prepared:
        weakest = choices.chances[choices.least(-choices.weakness, choices.every)]
        problem.prepared["criticality"] = Criticality(problem.layers, problem.outcomes, weakest)
    return problem.prepared["criticality"]


class BoxSearch:
    def __init__(self, problem: Problem, best: Incumbents) -> None:
        self.choices = ChoiceList(problem)
        self.best = best
        weakest = self.choices.least(-self.choices.weakness, self.choices.every)
        self.criticality = criticality_of(self.choices)
        self.waiting = [_Box(-math.inf, self.choices.every, weakest, np.outer([0.0, 1.0], np.ones(len(weakest))))]

    @property
    def bound(self) -> float:
        return self.waiting[0].bound if self.waiting else math.inf

    def _hazard(self, rows: Ints) -> float:
        """Evaluate a design, and offer it if it is within the limits."""
        picks = self.choices.picks(rows)
        tick()
        hazard = self.choices.problem.hazard(picks)
        if (self.choices.uses[rows].sum(axis=0) <= self.choices.limits).all():
            self.best.offer(hazard, picks)
        return hazard

    def _like(self, rows: Ints, box: Bools, count: int) -> tuple[list[Ints], Floats]:
        """Return the best designs in the box if the slots' effects on one design added, and the prices there."""
        choices = self.choices
        dual, _ = choices.as_series(choices.hazards(choices.criticality_at(rows)), box)
        local = Incumbents(count)
        search_cores(dual, local, 0 if count == 1 else _LISTING)
        return [choices.starts + picks for _, picks in local.found], dual.prices

    def _improved(self, rows: Ints, box: Bools) -> tuple[Ints, Floats]:
        """Return a good design in the box, and the prices of the resources there. The runners-up are sought near it."""
        before = self.best.threshold
        hazard = math.inf
        for _ in range(_STEPS):
            designs, prices = self._like(rows, box, 1)
            if not designs or self._hazard(designs[0]) >= hazard:
                break
            rows = designs[0]
            hazard = self._hazard(rows)
        if self.best.keep > 1 and hazard < before:
            for design in self._like(rows, box, self.best.keep + _RUNNERS_UP)[0]:
                self._hazard(design)
        return rows, prices

    def _narrowed(self, box: Bools, ranges: Floats) -> Floats:
        choices = self.choices
        weakest, strongest = (choices.chances[choices.least(sign * choices.weakness, box)] for sign in (-1, 1))
        low, high = self.criticality.ranges(weakest, strongest, choices.counts(box) > 1)
        return np.array([np.maximum(low, ranges[0]), np.minimum(high, ranges[1])])

    def _settled(self, box: Bools, ranges: Floats, costs: Floats, gap: float) -> tuple[Bools, Floats]:
        """Drop each choice whose priced hazard is always more than `gap` above another's, for as long as any is."""
        choices = self.choices
        while True:
            unbeaten = choices.unbeaten(box, ranges, costs, gap)
            if (unbeaten == box).all() or np.count_nonzero(unbeaten) == len(choices.starts):
                return unbeaten, ranges
            box = unbeaten
            ranges = self._narrowed(box, ranges)

    def _listed(self, box: Bools, ranges: Floats, near: Ints, margin: float) -> float:
        """Evaluate the designs that could be better, if they are few. Return a bound on those that are left."""
        dual, rest = self.choices.as_series(self.choices.rises(ranges, near), box)
        rest += self._hazard(near) - margin
        if rest > self.best.threshold:
            return math.inf
        listed = Incumbents(_LISTED + self.best.keep, self.best.threshold - rest)
        whole = search_cores(dual, listed, _LISTING, any_will_do=True) and not listed.full
        for hazard, picks in listed.found if whole else listed.found[: _TRIED * self.best.keep]:
            if rest + hazard <= self.best.threshold:
                self._hazard(self.choices.starts + picks)
        return math.inf if whole else rest + listed.lower_bound

    def _explore(self, parent: _Box) -> list[_Box]:
        """Return the parts of the box that are still open."""
        choices = self.choices
        best = self.best
        if (box := choices.screened(parent.open, best.threshold)) is None:
            return []
        near, prices = self._improved(choices.nearest(parent.near, box), box)
        costs = choices.uses @ prices
        budget = choices.limits @ prices
        margin = _ROUNDING * (np.maximum.reduceat(np.abs(costs), choices.starts).sum() + self._hazard(near))
        ranges = self._narrowed(box, parent.ranges)
        core, core_ranges = self._settled(box, ranges, costs, margin)
        rows = choices.least(choices.hazards(core_ranges.mean(axis=0)) + costs, core)
        changes = choices.rises(core_ranges, rows) + costs
        bound = self._hazard(rows) + math.fsum(changes[choices.least(changes, core)]) - budget - margin
        if bound > best.threshold:
            return []
        box, ranges = self._settled(box, ranges, costs, best.threshold - bound + margin)
        near = choices.nearest(near, box)
        bound = max(parent.bound, bound, self._listed(box, ranges, near, margin))
        if bound > best.threshold or choices.counts(box).max() == 1:
            return []
        in_doubt = choices.counts(core & box).all() and choices.counts(core & box).max() > 1
        halves = choices.halves(box, core & box, core_ranges) if in_doubt else choices.halves(box, box, ranges)
        return [_Box(bound, half, near, ranges) for half in halves]

    def search(self, boxes: float, any_will_do: bool = False) -> bool:
        """Explore up to so many more boxes, and say whether the search has come to its end."""
        while self.waiting and self.bound <= self.best.threshold and not (any_will_do and self.best.full):
            if (boxes := boxes - 1) < 0:
                return False
            parts = self._explore(self.waiting[0])
            heapq.heappop(self.waiting)
            for part in parts:
                heapq.heappush(self.waiting, part)
            self.best.raise_bound(self.bound)
        return True

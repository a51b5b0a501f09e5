"""The least total cost, where outages are priced over the moments of a mission: by their number, and by their length.

How often a system fails does not follow from its unreliability, so the best design need not be on the frontier. This is
branch and bound over boxes of choices. Around one design, the total is at least a sum over the slots, which is exact at
that design and wrong only by a share of each change. Either solver finds the least of that sum within the limits.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import Stopped, tell, tick
from reldesign.base.control import Progress
from reldesign.solvers.outage_bounds import least_changes
from reldesign.solvers.outage_problem import OutageProblem
from reldesign.solvers.problem import (
    TOLERANCE,
    TOTAL_COST,
    Incumbents,
    Outcome,
    Picks,
    Problem,
    Slot,
    among_all,
    hazard_of,
)
from reldesign.solvers.series.lagrangian import LagrangianDual
from reldesign.solvers.solve import fill

_STEPS = 1e9  # in which the room that a target leaves is counted, as one more resource
_NOISE = 1e-13  # the share of an unreliability that rounding may take from a bound
_SAFE = 1 - 1e-6  # of a solver's least sum, that is sure whatever its tolerances


@dataclass(frozen=True, order=True)
class _Box:
    """Some choices of each slot, a bound on their designs' totals, and the design around which to bound them."""

    bound: float
    number: int
    kept: list[Ints] = field(compare=False)
    centre: Picks = field(compare=False)


@dataclass(frozen=True)
class _Sum:
    """A series whose hazard, times `unit` and added to `least`, is at most the total of each design in a box."""

    series: Problem
    least: float
    unit: float

    def total(self, hazard: float) -> float:
        return self.least + self.unit * hazard * _SAFE

    def hazard(self, total: float) -> float:
        return (total - self.least) / self.unit


def _above_their_least(shares: Sequence[Floats]) -> tuple[list[Floats], float]:
    return [each - each.min() for each in shares], math.fsum(each.min() for each in shares)


class _Search:
    def __init__(self, problem: OutageProblem, ceiling: float, solver: str, keep: int, gap: float) -> None:
        self.problem = problem
        self.ceiling = ceiling
        self.solver = solver
        self.gap = gap
        self.totals = Incumbents(keep)
        self.outcome = Outcome("highs" if solver == "highs" else "search")
        # Like slots can trade their choices, so the best design is also found with those in order.
        self.twins = problem.twins() if keep == 1 else []
        self.numbers = count()

    @property
    def enough(self) -> float:
        """A design must have a lower total than this, to be worth finding."""
        return self.totals.found[-1][0] * (1 - max(TOLERANCE, self.gap)) if self.totals.full else math.inf

    def offer(self, picks: Picks) -> None:
        total, unreliability = self.problem.evaluated(picks)
        if self.problem.fits(picks) and hazard_of(unreliability, 1 - unreliability) <= self.ceiling:
            self.totals.offer(total, picks)

    def _uses_and_limits(self, box: _Box) -> tuple[list[Floats], Floats] | None:
        """Return them with any target as one more resource; or None if no design in the box can meet it."""
        problem = self.problem
        uses = [slot.uses[kept] for slot, kept in zip(problem.slots, box.kept, strict=True)]
        if self.ceiling == math.inf:
            return uses, problem.limits
        rises, least = _above_their_least(least_changes(problem, box.centre, box.kept, problem.judged))
        at_the_centre = problem.evaluated(box.centre)[1]
        target = -math.expm1(-self.ceiling)
        room = target - at_the_centre - least + _NOISE * (target + at_the_centre)
        if room < 0:
            return None
        steps = (np.floor(np.minimum(each / (room or 1e-300), 2.0) * _STEPS) for each in rises)
        return list(map(np.column_stack, zip(uses, steps, strict=True))), np.append(problem.limits, _STEPS)

    def _sum_below(self, box: _Box) -> _Sum | None:
        """Return None if the box holds no design that is worth finding."""
        problem = self.problem
        changes = least_changes(problem, box.centre, box.kept, problem.prices)
        shares = [
            slot.costs[kept] - slot.costs[pick] + change
            for slot, kept, pick, change in zip(problem.slots, box.kept, box.centre, changes, strict=True)
        ]
        rises, least = _above_their_least(shares)
        least += problem.evaluated(box.centre)[0]
        if least >= self.enough or (limited := self._uses_and_limits(box)) is None:
            return None
        unit = self.enough - least if self.totals.full else math.fsum(each.max() for each in rises) or 1.0
        uses_of_each, limits = limited
        slots = []
        for number, (rise, uses) in enumerate(zip(rises, uses_of_each, strict=True)):
            hazards = np.minimum(rise / unit, 2.0)  # more than that is out of reach in any case
            chances = np.column_stack([-np.expm1(-hazards), np.exp(-hazards)])
            slots.append(Slot(chances, uses, (number,), np.arange(len(rise))[:, None], monotone=True))
        return _Sum(Problem(tuple(slots), None, np.eye(2), limits), least, unit)

    def _in_order(self, kept: list[Ints]) -> list[Ints]:
        kept = list(kept)
        for earlier, later in self.twins:
            kept[later] = kept[later][kept[later] >= kept[earlier].min(initial=np.iinfo(np.intp).max)]
        for earlier, later in reversed(self.twins):
            kept[earlier] = kept[earlier][kept[earlier] <= kept[later].max(initial=-1)]
        return kept

    def _box(self, bound: float, kept: list[Ints], near: Picks) -> Iterator[_Box]:
        """Yield the box, with the design nearest to this one as its centre, unless it is empty."""
        kept = self._in_order(kept)
        if all(map(len, kept)):
            centre = tuple(int(own[np.abs(own - pick).argmin()]) for own, pick in zip(kept, near, strict=True))
            yield _Box(bound, -next(self.numbers), kept, centre)

    def _halves(self, box: _Box, rival: Picks) -> Iterator[_Box]:
        """Split a slot in which the bound prefers the rival to the centre, where its choices differ the most."""
        undecided = [number for number, kept in enumerate(box.kept) if len(kept) > 1]
        differing = [number for number in undecided if rival[number] != box.centre[number]]
        downs = {number: self.problem.slots[number].down[box.kept[number]] for number in differing or undecided}
        slot = max(downs, key=lambda number: np.ptp(downs[number]))
        for half in np.split(box.kept[slot], [np.diff(downs[slot]).argmax() + 1]):
            near = box.centre if box.centre[slot] in half else rival
            yield from self._box(box.bound, [*box.kept[:slot], half, *box.kept[slot + 1 :]], near)

    def parts_of(self, box: _Box) -> Iterator[_Box]:
        """Look into a box, and yield what is left of it."""
        self.offer(box.centre)
        if max(map(len, box.kept)) == 1 or (below := self._sum_below(box)) is None:
            return
        best = Incumbents(ceiling=below.hazard(self.enough))
        if not (dual := LagrangianDual(below.series)).possible:
            return
        dual.maximise(replace(best))
        within = dual.within(best.ceiling) if self.totals.full else [np.arange(len(kept)) for kept in box.kept]
        if not all(map(len, within)):
            return
        fill(below.series.only(within), best, self.solver, self.outcome)
        if not best.found:
            return
        hazard, picks = best.found[0]
        kept = [own[choices] for own, choices in zip(box.kept, within, strict=True)]
        rival = among_all(kept, picks)
        before = self.enough
        self.offer(rival)
        bound = max(box.bound, below.total(hazard))
        if self.enough < before:
            yield from self._box(bound, kept, rival)
        elif sum(map(len, kept)) < sum(map(len, box.kept)):
            yield from self._box(bound, kept, box.centre)
        else:
            yield from self._halves(replace(box, bound=bound), rival)

    def run(self) -> None:
        slots = self.problem.slots
        cheapest = math.fsum(slot.costs.min() for slot in slots)
        boxes = list(self._box(cheapest, [np.arange(len(slot.costs)) for slot in slots], (0,) * len(slots)))
        while boxes and boxes[0].bound < self.enough:
            tick()
            box = heapq.heappop(boxes)
            self.outcome.bound = box.bound
            if self.totals.found:
                best = self.totals.found[0][0]
                tell(Progress(objective=TOTAL_COST, best=best, bound=min(box.bound, best * (1 - self.gap))))
            for part in self.parts_of(box):
                heapq.heappush(boxes, part)
        self.outcome.proven = True


def least_with_outages(problem: OutageProblem, ceiling: float, solver: str, keep: int = 1, gap: float = 0.0) -> Outcome:
    """Return the designs of least total cost, among those that have at most `ceiling` hazard."""
    search = _Search(problem, ceiling, solver, keep, gap)
    with suppress(Stopped):
        search.run()
    outcome = search.outcome
    outcome.designs = [picks for _, picks in search.totals.found]
    if search.totals.found:
        outcome.bound = min(outcome.bound, search.totals.found[0][0] * (1 - gap))
    return outcome

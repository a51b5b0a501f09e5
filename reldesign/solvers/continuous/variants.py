"""Which sets of variants to search: all that the whole-number limits allow, or in a series those worth their price."""

from collections.abc import Sequence

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, affordable
from reldesign.base.clock import Stopped, tick
from reldesign.solvers.continuous.bounds import priced
from reldesign.solvers.continuous.search import Search
from reldesign.solvers.continuous.space import Best, ContinuousProblem
from reldesign.solvers.problem import Incumbents, Problem, Slot
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual

_SEGMENTS = 256  # over a slot's whole range, for pricing its variants
_MOST_LISTED = 4096
_AIM, _PATIENCE = 4e-7, 150  # a series is taken on to this gap unasked, for so many rounds


def _every(uses: Sequence[Floats], most: Floats) -> Ints:
    sets = np.zeros((1, 0), dtype=np.intp)
    left = (most - sum(each.min(axis=0) for each in uses))[None]
    for each in (each - each.min(axis=0) for each in uses):
        tick()
        rows, variants = np.nonzero(affordable(left, each))
        limits.UNIT_COUNTS.check(len(rows))
        sets = np.column_stack([sets[rows], variants])
        left = left[rows] - each[variants]
    return sets


class VariantSearch:
    """`uses` has each slot's whole amounts as [variant, resource], of which there may be `most` in all."""

    def __init__(
        self, problem: ContinuousProblem, uses: Sequence[Floats], most: Floats, gap: float, further: bool
    ) -> None:
        self.problem = problem
        self.uses = uses
        self.most = most
        self.gap = gap
        self.best = Best(min(gap, _AIM) if further and not problem.loss else gap)
        self.search = Search(problem, self.best)
        self.unlisted = 0.0  # a bound for the sets of variants that the search has not been given

    def _run(self, variants: Ints) -> None:
        if not self.search.run(variants, _PATIENCE if self.best.gap < self.gap else np.inf):
            self.best.gap = self.gap
            self.search.run(variants[:0])

    def _listed(
        self, points: list[Floats], prices: Floats, count: int
    ) -> tuple[list[tuple[float, tuple[int, ...]]], bool]:
        """Return the sets with the least bounds at these prices, and whether they are all that could matter."""
        problem = self.problem
        each = [np.einsum("r,rvp->vp", prices + problem.weights, x).min(axis=1) for x in points]
        gross = sum(x.min() for x in each) + (prices + problem.weights) @ problem.base
        base = float(gross - prices[prices > 0] @ problem.limits[prices > 0] - 1e-12 * abs(gross))
        slots = tuple(Slot(np.ones((len(x), 2)), x, (), np.zeros((len(x), 0), dtype=np.intp)) for x in self.uses)
        cheapest = Incumbents(count, self.best.threshold - base)
        if cheapest.ceiling >= 0:
            dual = LagrangianDual(Problem(slots, None, np.eye(2), self.most), [x - x.min() for x in each])
            search_cores(dual, cheapest, np.inf)
        return [(base + extra * (1 - 1e-8), picks) for extra, picks in cheapest.found], not cheapest.full

    def _series(self) -> None:
        problem = self.problem
        points = []
        for slot in problem.slots:
            x = np.tile(
                np.linspace(slot.ends[0], slot.ends[1], _SEGMENTS + 1 if slot.low < slot.high else 2),
                (len(slot.units), 1),
            )
            lines = slot.outline(np.arange(len(slot.units)), x)[0]
            points.append(lines.reshape(*lines.shape[:2], -1))
        flat = [x.reshape(len(x), -1)[:, :: 1 + x[0].size // 1000] for x in points]
        wide = np.stack([np.pad(x, ((0, 0), (0, 1000 - x.shape[1])), "edge") for x in flat], axis=1)[:, None]
        no_prices = np.zeros((1, len(wide)))
        (prices,) = priced(wide, problem.base[:, None], problem.weights, problem.limits, no_prices, 12)[1]
        count = 1
        given = set()
        while count <= _MOST_LISTED:
            listed, whole = self._listed(points, prices, count)
            fresh = [picks for _, picks in listed if picks not in given]
            given.update(fresh)
            self.search.boxes = self.search.boxes.joined(
                self.search.whole(np.array(fresh, dtype=np.intp).reshape(-1, len(points)))
            )
            self.unlisted = max(self.unlisted, self.best.threshold if whole else listed[-1][0])
            self._run(self.search.boxes.variants[:0])
            if self.unlisted >= self.best.threshold:
                return
            prices = prices if self.search.prices is None else self.search.prices
            count *= 4

    def solve(self) -> float:
        """Fill `best`, and return a bound on the objective: infinity if there is surely no design."""
        try:
            if self.problem.loss:
                self.search.boxes = self.search.whole(_every(self.uses, self.most))
                self.unlisted = np.inf
                self._run(self.search.boxes.variants[:0])
            else:
                with np.errstate(all="ignore"):
                    self._series()
        except Stopped:
            pass
        return max(min(self.search.bound, self.unlisted), 0.0)

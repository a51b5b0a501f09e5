"""The order of work: price the rows, round to a good programme, and search every column that the gap leaves open."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.base import clock
from reldesign.base.control import Progress
from reldesign.solvers.branch_and_bound import beam_search, depth_first
from reldesign.solvers.problem import TOLERANCE, TOTAL_COST, Incumbents, Outcome
from reldesign.solvers.programme.master import Dual, Master
from reldesign.solvers.programme.pricing import FINE, ROUGH, Pricing
from reldesign.solvers.programme.problem import Actions, Columns, Programme
from reldesign.solvers.programme.ranges import Ranges
from reldesign.solvers.programme.relaxation import Relaxation
from reldesign.solvers.programme.rounding import Rounding
from reldesign.solvers.programme.search import ColumnSpace

_FEW = 5_000  # partial programmes, which do not repay learning prices
_LAST_STRIDE = 1.7  # within which the whole gap is searched at once
_SOME = 100_000  # which do not repay learning them twice
_FEW_STAGES = 20  # for which a quick proof is worth a try
_GROWTH, _SLOW_GROWTH = 3.0, 1.3  # of the reach, while searches are quick and afterwards
_FEW_SEQUENCES = 3_000
_PATIENCE = 1e6
_BEAM, _WIDE_BEAM = 2_000, 8_000
_FIRST_ROUNDING, _ROUNDINGS = 1e7, 3  # columns that are tried; and how often that is then raised fourfold


@dataclass
class _Best(Incumbents):
    """Its values are those of the objective, and not hazards."""

    @property
    def threshold(self) -> float:
        if not self.full:
            return math.inf
        return self.found[-1][0] * (1 - max(TOLERANCE, self.gap)) or -1.0

    @property
    def is_proven(self) -> bool:
        return self.lower_bound >= self.threshold

    def offer(self, hazard: float, picks: tuple[int, ...]) -> None:
        if hazard < math.inf:
            super().offer(hazard, picks)

    def raise_bound(self, hazard: float) -> None:
        """Nothing is ever shown of what lies above the threshold, since that is not looked for."""
        if (bound := min(hazard, self.threshold)) > self.lower_bound:
            self.lower_bound = bound
            self._tell()

    @property
    def bound(self) -> float:
        """The least that any programme could be, found or not."""
        return min([self.lower_bound, *(value for value, _ in self.found[:1])])

    def _tell(self) -> None:
        if self.bound < math.inf:
            clock.tell(Progress(objective=TOTAL_COST, best=self.found[0][0] if self.found else None, bound=self.bound))


class _Solver:
    def __init__(self, programme: Programme, solver: str, best: _Best, idle: Columns) -> None:
        self.programme = programme
        self.solver = solver
        self.best = best
        self.master = Master(Pricing(programme), idle)
        self.is_curved = programme.in_series and (programme.prices.any() or programme.most_unreliability < math.inf)
        self.ranges = Ranges(self.master)
        self.growth = _GROWTH

    def _climbed(self, relaxation: Relaxation, start: Dual | None) -> Dual:
        prices = start.prices if start else np.zeros(len(relaxation.most))
        dual = self.master.climb(relaxation, prices, ROUGH, 1e-4)
        self._offer_lone_columns()
        if dual.bound < math.inf:
            dual = self.master.climb(relaxation, dual.prices, FINE, 1e-2 / self.master.stages**1.5)
            self._offer_lone_columns()
        return dual

    def _offer_lone_columns(self) -> None:
        """If there is one stage, each column is a whole programme."""
        columns = self.master.columns
        for column in range(len(columns) if self.master.stages == 1 else 0):
            self.best.offer(*self.programme.judged(columns.rows([column])))

    def _bounding(self, start: Dual | None) -> Dual:
        """Return the dual of the chords."""
        dual = self._climbed(self.ranges.relaxation, start)
        self.best.raise_bound(dual.bound)
        self.ranges.note(dual)
        return dual

    def _guide(self) -> Dual:
        """Return the dual of the tangents. It bounds nothing, but what keeps its rows meets the targets."""
        guide = self._climbed(Relaxation.between(self.programme, self.ranges.low, self.ranges.low), None)
        self.ranges.note(guide)
        return guide

    def _searched(self, dual: Dual, columns: Columns, reach: float, effort: float) -> bool:
        """Search within a reach of the bound. Say whether that came to its end."""
        cutoff = dual.bound + reach
        if self.solver == "highs":
            from reldesign.solvers.programme.milp import best_by_highs

            best_by_highs(self.programme, columns, self.best, cutoff, self.ranges.high)
            return True
        space = ColumnSpace(dual, columns, reach)
        if depth_first(space, self.best, cutoff, min(_FEW, effort)):
            self.growth = _GROWTH
            return True
        self.growth = _SLOW_GROWTH
        if effort <= _FEW:
            return False
        # The second sample has passed the first one's prices, so it shows where those are weak.
        for _ in range(2 if reach < math.inf else 1):
            if reach < math.inf:
                space.learn(min(cutoff, self.best.threshold), reach)
            beam_search(space, self.best, _BEAM)
            if depth_first(space, self.best, cutoff, min(_SOME, effort)):
                return True
        if effort > _PATIENCE:
            beam_search(space, self.best, _WIDE_BEAM)
        return depth_first(space, self.best, cutoff, effort)

    def _covered(self, dual: Dual, reach: float, effort: float) -> bool:
        """List the columns within a reach of the bound, and search them. Say whether room and effort were enough."""
        room = int(min(limits.SEQUENCES.most, 10 * effort))
        listed = self.master.pricing.within(dual.relaxation.charges(dual.prices), dual.least, reach, room)
        columns = listed.columns.rows(np.argsort(listed.columns.stage, kind="stable"))
        has_every_stage = np.bincount(columns.stage, minlength=len(dual.least)).all()
        if has_every_stage and not self._searched(dual, columns, listed.reach, effort):
            return False
        self.best.raise_bound(dual.bound + listed.reach)
        return listed.reach >= reach

    def _prove(self, dual: Dual, effort: float) -> None:
        """Search ever further above the bound, for as long as each search ends within the effort."""
        best = self.best
        size = max(abs(dual.bound), best.threshold / 100 if best.full else float(np.abs(dual.least).sum()))
        size = size or self.master.unit(dual.relaxation, 0.0)
        while not best.is_proven:
            reach = max(self.growth * (best.lower_bound - dual.bound), size / len(dual.least) ** 2 / 10)
            if (gap := best.threshold - dual.bound + 1e-12 * size) < reach * _LAST_STRIDE:
                reach = gap
            if not self._covered(dual, reach, effort):
                return

    def _try_everything(self) -> None:
        """Search all the sequences at once, if they are few. Prices would take longer to find than they save."""
        batches = self.programme.batches
        sizes = (len(x) * math.prod(own.actions for own in x.members) ** self.programme.periods for x in batches)
        if sum(sizes) > _FEW_SEQUENCES or len(self.programme.members) > _FEW_STAGES:
            return
        relaxation = self.ranges.relaxation
        dual = self.master.dual(relaxation, np.zeros(len(relaxation.most)), FINE)[0]
        self._covered(dual, math.inf, _FEW)

    def _narrowed(self, dual: Dual) -> Dual:
        self.ranges.narrow(self.best.threshold)
        dual = self._bounding(dual)
        self.ranges.raise_bound(self.best)
        return dual

    def run(self, patience: float) -> None:
        best = self.best
        stages = self.master.stages
        self._try_everything()
        if best.is_proven:
            return
        guide = self._guide() if self.is_curved else None
        is_small = stages <= _FEW_STAGES
        dual = self._bounding(guide) if is_small or not guide else guide
        if is_small and self.solver != "highs":
            self._prove(dual, _FEW)
        if best.is_proven:
            return
        rounding = Rounding(self.master, guide if guide and guide.bound < math.inf else dual)
        effort = min(_FIRST_ROUNDING * min(stages / 50, 1.0) ** 2, 10 * patience)
        rounding.improve(best, effort)
        if guide and not best.is_proven:
            self.ranges.probe(guide)
            dual = self._narrowed(guide)
        for _ in range(0 if patience < _PATIENCE else 1 if is_small else _ROUNDINGS):
            if not best.is_proven:
                rounding.improve(best, effort := 4 * effort)
        if guide and not best.is_proven:
            dual = self._narrowed(dual)
        self._prove(dual, patience)


def _solved(programme: Programme, solver: str, best: _Best, start: Actions | None, patience: float) -> list[str]:
    """Fill `best`, and return why any linear programmes were not solved."""
    with clock.unlimited():
        idle = programme.columns_of(np.zeros(programme.costs.shape[:2], np.int16))
        best.offer(*programme.judged(idle))
        if start is not None:
            best.offer(*programme.judged(programme.columns_of(start)))
    failures: list[str] = []
    with suppress(clock.Stopped):
        if not best.is_proven:
            search = _Solver(programme, solver, best, idle)
            failures = search.master.failures
            search.run(patience)
    return failures


def best_programmes(
    programme: Programme, solver: str, keep: int, gap: float, start: Actions | None = None, patience: float = math.inf
) -> Outcome:
    """Return the best, or what has been found when it is time to stop.

    `start` is a programme that may be good, and `patience` the partial programmes after which a search gives up.
    """
    best = _Best(keep, gap=gap)
    failures = _solved(programme, solver, best, start, patience)
    name = "highs" if solver == "highs" else "search"
    return Outcome(name, [picks for _, picks in best.found], best.is_proven, best.bound, failures)


def is_impossible(programme: Programme) -> bool:
    """Say whether it can be shown, with moderate effort, that nothing is feasible."""
    best = _Best(gap=1.0)
    _solved(programme, "search", best, None, _PATIENCE)
    clock.tick()
    return best.is_proven and not best.found

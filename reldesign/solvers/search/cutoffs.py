"""A tree that is too large for the time that is left is searched only below a cutoff, which proves that as a bound."""

import math
from collections.abc import Callable

from reldesign.base import clock, stopwatch
from reldesign.solvers.branch_and_bound import depth_first, tree_size
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.search.space import DiagramSpace

_FIRST_STEP = 30_000  # partial designs in the first tree whose speed is measured
_LAST_STEP, _GROWTH = 40, 4  # a tree within the first factor of the last is the final try; else it grows by the second
_PLANNED, _LATE = 0.6, 0.2  # shares of its time: what the last try plans to take, and in which it gives way
_BISECTIONS, _ROUGH_SAMPLE = 7, 200  # for the cutoff that gives a tree of a wanted size
_SLOWER = 2  # times as long as a partial design takes with one budget, that it takes with all


def cutoff_for(space: DiagramSpace, best: Incumbents, size: float) -> float:
    """Return the hazard below which the tree has about this size."""
    low = max(best.lower_bound, 1e-300)
    high = min(best.threshold, 700.0)
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        if tree_size(space, middle, _ROUGH_SAMPLE) < size:
            low = middle
        else:
            high = middle
    return low


def _giving_way(cutoff: float, known: float) -> Callable[[], float]:
    """If the time runs short, the cutoff sinks to the bound that is known, so that the search still ends."""
    now = clock.current()
    late = max(_LATE * now.left, 1e-9)
    return lambda: known + (cutoff - known) * min(now.left / late, 1.0)


class _Rising:
    """Ever higher cutoffs, in a space or in its relaxation."""

    def __init__(self, space: DiagramSpace, best: Incumbents, relaxed: DiagramSpace | None = None) -> None:
        self.space = space
        self.best = best
        self.searched = relaxed or space
        self.met = Incumbents(ceiling=best.threshold) if relaxed else best  # a relaxation's designs need not fit

    @property
    def is_spent(self) -> bool:
        """Whether the relaxation has given all that it can, which is its own optimum."""
        return self.met is not self.best and bool(self.met.found)

    def _search(self, cutoff: float | Callable[[], float]) -> None:
        try:
            depth_first(self.searched, self.met, cutoff)
        finally:
            self.best.raise_bound(self.met.lower_bound)

    def run(self, whole: float) -> None:
        """Go on until the `whole` tree fits in the time that is left, or that is used up."""
        size = float(_FIRST_STEP)
        while whole > _LAST_STEP * size and not self.is_spent:
            cutoff = cutoff_for(self.searched, self.best, size)
            started = stopwatch.now()
            self._search(cutoff)
            affordable = size / (stopwatch.now() - started + 1e-3) * clock.current().left
            whole = tree_size(self.space, self.best.threshold)
            if whole < affordable / (1 if self.searched is self.space else _SLOWER):
                return
            if affordable < _LAST_STEP * size and not self.is_spent:
                cutoff = cutoff_for(self.searched, self.best, max(size, _PLANNED * affordable))
                self._search(_giving_way(cutoff, self.best.lower_bound))
                return
            size *= _GROWTH


def raise_bound(space: DiagramSpace, best: Incumbents, whole: float) -> None:
    """Prove as high a bound as the time allows, unless the `whole` tree, of so many partial designs, fits in it."""
    if whole <= _LAST_STEP * _FIRST_STEP:
        return
    if len(space.slack) > 1:
        relaxed = space.weighed()
        if cutoff_for(relaxed, best, _FIRST_STEP) > cutoff_for(space, best, _FIRST_STEP):
            (rising := _Rising(space, best, relaxed)).run(whole)
            if not rising.is_spent:
                return
    _Rising(space, best).run(whole)

"""A hard series, put to both solvers. They share their designs and bounds, and the first proof ends the work of both.

The search is the quicker if each choice uses every resource. HiGHS's cuts win if the resources are many, and each
choice uses few. Which of them a model is cannot be told beforehand.
"""

import threading
from contextlib import suppress
from functools import partial

import numpy as np

from reldesign.base import clock, cores, stopwatch
from reldesign.base.control import Control
from reldesign.errors import InputError
from reldesign.solvers.problem import Incumbents, Problem, among_all
from reldesign.solvers.series.core import narrowed, search_series
from reldesign.solvers.series.neighbourhoods import Neighbourhoods

_FEW_RESOURCES = 5
_SOON, _LATE = 1e6, 1e8  # extensions of the search before HiGHS joins it: with more resources than that, and with fewer
_TURN = 0.2  # seconds, where the two share one core


class HighsOnSeries:
    """HiGHS on the choices that the prices leave open. It has incumbents of its own, in terms of those."""

    def __init__(self, problem: Problem, best: Incumbents, watched: bool) -> None:
        self.best = best
        self.core, self.kept = narrowed(problem, best)
        self.inner = Incumbents(best.keep, best.ceiling, lower_bound=best.lower_bound, gap=best.gap, watched=watched)
        self.may_run = threading.Event()
        self.may_run.set()
        self._exchanged: tuple[object, object] = None, None
        self.exchange()

    def exchange(self) -> None:
        ours, theirs = self._exchanged
        self._exchanged = self.best.found, self.inner.found
        for hazard, picks in self.inner.found if self.inner.found is not theirs else ():
            self.best.offer(hazard, among_all(self.kept, picks))
        for hazard, picks in self.best.found if self.best.found is not ours else ():
            places = [np.flatnonzero(kept == pick) for kept, pick in zip(self.kept, picks, strict=True)]
            if all(map(len, places)):
                self.inner.offer(hazard, tuple(int(place[0]) for place in places))
        self.best.raise_bound(self.inner.lower_bound)

    def solve(self) -> None:
        from reldesign.solvers.milp import highs

        highs.most_reliable(self.core, self.inner, self.may_run.wait)


class _Settled(Exception):
    """The search need not go on."""


class _Race:
    def __init__(self, problem: Problem, best: Incumbents, any_will_do: bool) -> None:
        self.problem = problem
        self.best = best
        self.any_will_do = any_will_do
        self.neighbourhoods = Neighbourhoods(problem, best)
        self.patience = _SOON if problem.binding.sum() > _FEW_RESOURCES else _LATE
        self.highs: HighsOnSeries | None = None
        self.control = Control()
        self.has_proof = False
        self.has_ended = threading.Event()
        self.turn_began = 0.0

    def _run_highs(self, highs: HighsOnSeries) -> None:
        """If HiGHS cannot solve the model, the search goes on alone."""
        with suppress(clock.Stopped, InputError), clock.limited(None, self.control):
            highs.solve()
            self.has_proof = True
        self.has_ended.set()

    def _give_a_turn(self, highs: HighsOnSeries) -> None:
        if stopwatch.now() > self.turn_began + _TURN:
            highs.may_run.set()
            self.has_ended.wait(min(_TURN, clock.current().left))
            highs.may_run.clear()
            self.turn_began = stopwatch.now()

    def meanwhile(self, extensions: int) -> None:
        self.neighbourhoods.keep_pace(extensions)
        self.patience -= extensions
        if self.highs:
            if cores.count() == 1:
                self._give_a_turn(self.highs)
            if self.has_proof or (self.any_will_do and self.best.full):
                raise _Settled
            self.highs.exchange()
        elif self.patience < 0:
            self.highs = HighsOnSeries(self.problem, self.best, watched=False)
            clock.start_aside(partial(self._run_highs, self.highs))

    def end(self) -> None:
        self.control.stop()
        if self.highs:
            self.highs.may_run.set()
            self.has_ended.wait(clock.GRACE)
            self.highs.exchange()


def race(problem: Problem, best: Incumbents, any_will_do: bool) -> str:
    """Fill `best`, and return the solver that came to an end."""
    both = _Race(problem, best, any_will_do)
    try:
        search_series(problem, best, any_will_do=any_will_do, meanwhile=both.meanwhile)
    except _Settled:
        return "highs" if both.has_proof else "search"
    finally:
        both.end()
    return "search"

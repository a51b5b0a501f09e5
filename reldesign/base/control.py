"""Stopping a search from outside, and watching it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from reldesign.base import stopwatch


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a search has come. What does not apply is None.

    Attributes:
        objective: What `best` and `bound` are: "unreliability", "lost performance", "total cost" or a resource's name.
            If the work is counted instead, what `done` counts: "points" or "runs".
        best: That of the best design so far. Less is better.
        bound: The least that it could be, as far as has been shown. It is never above the true optimum, and is
            None while the search covers only some of the designs. Where the result has a `grid`, it is of that grid.
        done, total: How many are finished, and of how many.
        seconds: Since the search began.

    >>> Progress(objective="cost", best=200.0, bound=150.0).gap
    0.25
    """

    objective: str
    best: float | None = None
    bound: float | None = None
    done: int | None = None
    total: int | None = None
    seconds: float = 0.0

    @property
    def gap(self) -> float | None:
        """The share of `best` that is unproven."""
        if self.best is None or self.bound is None:
            return None
        return max(1 - self.bound / self.best, 0.0) if self.best else 0.0


class Control:
    """A handle on a search, for any thread. Give it to `optimize`, `maintain`, `frontier` or `compare`.

    Args:
        on_progress: Called with each `Progress`, in a thread of the search. It should return quickly.

    Attributes:
        progress: The latest `Progress`, or None before the first.

    >>> import reldesign as rd
    >>> control = rd.Control()
    >>> best = rd.optimize(rd.example("cooling-plant"), control=control)
    >>> control.progress.objective, control.progress.gap
    ('unreliability', 0.0)
    """

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self.progress: Progress | None = None
        self._on_progress = on_progress
        # A time, and not an event: the grace for rounding off runs from it, and a signal handler may set it safely.
        self._stopped_at = math.inf

    def stop(self) -> None:
        """Make the search return within a second, with the best that it has, as at a time limit."""
        self._stopped_at = min(self._stopped_at, stopwatch.now())

    @property
    def stopped(self) -> bool:
        """Whether `stop` has been called, or Ctrl-C pressed. It stays so, and a new search needs a new control."""
        return self._stopped_at < math.inf

    def _report(self, progress: Progress) -> None:
        self.progress = progress
        if self._on_progress:
            self._on_progress(progress)

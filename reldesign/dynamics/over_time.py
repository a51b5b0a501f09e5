"""The chances of a chain's classes over time, by the method that suits its shape. A rare class keeps its digits."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.dynamics.chain import Chain, timed_part
from reldesign.dynamics.one_way import OneWay
from reldesign.dynamics.uniformisation import Figures, Jumps, forward_links

_SPARE_TERMS, _MOST_STEPS = 20, 150  # of the series for one short step: beyond the longest path, and of that path
_SMALL, _MOST_SQUARED = 250, 2_000  # states of a chain whose matrix is always squared, and of one whose ever is
_LINKS_FOR_A_CUBE = 3  # squaring takes about as long as following so many links for each state cubed


class Course(Protocol):
    def at(self, times: Floats) -> Floats:
        """Return some figures and their slopes, as [2, figure, time]."""


def _longest_path(chain: Chain, start: Floats) -> int:
    """Return how many moves it takes to reach the farthest state from the start."""
    reached = start > 0
    steps = 0
    while not reached[:-1].all() and steps < _MOST_STEPS:
        reached[chain.targets[reached[chain.sources]]] = True
        steps += 1
    return steps


class _Squared:
    """A short step is taken by uniformisation, and its matrix is squared up. Any time then costs about the same."""

    def __init__(self, chain: Chain, start: Floats, classes: np.ndarray, count: int) -> None:
        size = len(start)
        rates = np.zeros((size, size))
        np.add.at(rates, (chain.sources, chain.targets), chain.rates)
        leaving = rates.sum(axis=1)
        self.start = start
        self.pace = 2 * leaving.max() or 1.0
        self.jumps = rates / self.pace + np.diag(1 - leaving / self.pace)
        self.terms = _SPARE_TERMS + _longest_path(chain, start)
        self.members = np.equal.outer(np.append(classes, count), np.arange(count + 1)).astype(float)
        entering = rates @ self.members * (1 - self.members)
        self.changes = entering - self.members * entering.sum(axis=1, keepdims=True)

    def _advanced(self, chances: Floats, lengths: Any) -> Floats:
        """Advance each row by its length, which is at most one jump in the mean."""
        term = total = chances
        for number in range(1, self.terms):
            term = term @ self.jumps * (lengths / number)
            total = total + term
        return total / total.sum(axis=1, keepdims=True)

    @cached_property
    def _one_jump(self) -> Floats:
        return self._advanced(np.eye(len(self.start)), 1.0)

    def at(self, times: Floats) -> Floats:
        with np.errstate(over="ignore"):
            whole, part = np.divmod(np.minimum(times * self.pace, 1e300), 1.0)
        chances = self._advanced(np.tile(self.start, (len(times), 1)), part[:, None])
        stride = self._one_jump
        while whole.any():
            tick()
            whole, odd = np.divmod(whole, 2.0)
            chances[odd > 0] = chances[odd > 0] @ stride
            before, stride = stride, stride @ stride
            stride /= stride.sum(axis=1, keepdims=True)
            if np.array_equal(before, stride):  # any longer time is the same
                chances[whole > 0] = chances[whole > 0] @ stride
                break
        return np.array([(chances @ self.members).T, (chances @ self.changes).T])


class _Figured:
    """Figures that are worked out from the chances of the classes, once those are known."""

    def __init__(self, course: Course, figures: Figures | None) -> None:
        self.course = course
        self.figures = figures or np.asarray

    def at(self, times: Floats) -> Floats:
        chances, slopes = self.course.at(times)
        return np.array(np.hsplit(self.figures(np.hstack([chances, slopes])), 2))


class _Sparse:
    """A large chain is uniformised until it has settled. If that takes too long, it is squared if it can be."""

    def __init__(self, chain: Chain, start: Floats, classes: np.ndarray, count: int, figures: Figures | None) -> None:
        links = forward_links(chain, classes, count)
        self.jumps = Jumps(links, start, count + 1, _longest_path(chain, start), links.least_pace, figures)
        self.most_links = min(limits.SWEEPS.most, _LINKS_FOR_A_CUBE * len(chain) ** 3)
        self._to_square = (chain, start, classes, count) if len(chain) <= _MOST_SQUARED else None
        self._figures = figures

    @cached_property
    def _squared(self) -> Course:
        if self._to_square is None:
            raise limits.SWEEPS.refusal()
        return _Figured(_Squared(*self._to_square), self._figures)

    def at(self, times: Floats) -> Floats:
        is_followed = self.jumps.follow(times.max(), self.most_links, limits.CHOICE_CELLS.most)
        return self.jumps.at(times) if is_followed else self._squared.at(times)


def over_time(chain: Chain, classes: np.ndarray, count: int, figures: Figures | None = None) -> Course:
    """Follow a chain whose states fall into `count` classes. One more class has all that is beyond the chain.

    The figures are the chances of those classes, or what `figures` makes of them. No order may be left unstated.
    """
    if chain.depth is not None:
        one_way = OneWay.forward(chain, classes, count)
        return _Figured(one_way, figures) if figures else one_way
    timed, states, start = timed_part(chain)
    if len(timed) <= _SMALL:
        return _Figured(_Squared(timed, start, classes[states], count), figures)
    return _Sparse(timed, start, classes[states], count, figures)

"""A chain over time, as one that jumps at the same pace in every state and may land where it was (Jensen, 1953).

The number of jumps by a time is a Poisson one, so one pass over the jumps serves all times. Nothing is subtracted, so a
rare state keeps its digits. Only sums of the states' values are kept for each jump.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Numbers
from reldesign.base.clock import tick
from reldesign.base.compiled import loop, step
from reldesign.dynamics.chain import Chain, Ways
from reldesign.dynamics.process import CHOICE, NONE, TIMED

Figures = Callable[[Floats], Floats]  # a linear map from sums as [sum, case] to figures as [figure, case]
MARGIN = 1.02  # of the pace of jumps over the fastest rate
_LINKS_AT_ONCE, _CELLS_AT_ONCE = 30_000_000, 2_000_000  # between two looks at the clock
_FIRST_STAGE, _LATER_STAGES = 16, 0.25  # so many jumps, or such a share of those before
_SETTLED = 1e-10  # the relative change of every state in a stage, at which the jumps end
_NEGLIGIBLE = 1e-290  # below which floats are slow


class Links(NamedTuple):
    """Values on nodes. Node n is fed by the links from `firsts[n]` up to `firsts[n + 1]`.

    A TIMED node's value changes at the rate of its feed, less `leaving` times itself. A CHANCE node's is its feed.
    A CHOICE node takes the greatest of its sources, or with a `sign` of −1 the least. Those two have earlier sources.
    """

    ways: Ways
    firsts: Numbers
    sources: Numbers
    weights: Floats
    leaving: Floats
    reads: Numbers  # the sum that each node is in, or NONE
    sign: float

    @property
    def size(self) -> int:
        return len(self.ways) + len(self.sources)

    @property
    def least_pace(self) -> float:
        return MARGIN * float(self.leaving.max()) or 1.0


def with_one_more(values: np.ndarray, last: float, dtype: type) -> np.ndarray:
    """Return the values of a chain's states, and one for all that lies beyond them."""
    longer: np.ndarray = np.empty(len(values) + 1, dtype)
    longer[:-1], longer[-1] = values, last
    return longer


def forward_links(chain: Chain, classes: np.ndarray, count: int) -> Links:
    """The values are the chances of the states, summed by class. One more sum has what is beyond the chain."""
    is_timed = chain.ways == TIMED
    return Links(
        ways=with_one_more(chain.ways, TIMED, np.int8),
        firsts=chain.inward.firsts,
        sources=chain.inward.sources,
        weights=chain.rates[chain.inward.moves],
        leaving=with_one_more(chain.leaving * is_timed, 0.0, float),
        reads=with_one_more(np.where(is_timed, classes, NONE), count, np.int32),
        sign=0.0,
    )


@step
def feed(links: Links, node: int, values: Floats) -> float:
    first, last = links.firsts[node], links.firsts[node + 1]
    if links.ways[node] == CHOICE:
        chosen = values[links.sources[first]]
        for link in range(first + 1, last):
            if links.sign * values[links.sources[link]] > links.sign * chosen:
                chosen = values[links.sources[link]]
        return chosen
    total = 0.0
    for link in range(first, last):
        total += links.weights[link] * values[links.sources[link]]
    return total


@loop
def _jump(links: Links, pace: float, values: Floats, landed: Floats, sums: Floats) -> None:
    """Take a jump for each row of `sums`, after adding the values to that row.

    `landed` is room for the new values. If every source is an earlier node, it may be the values themselves.
    """
    between_jumps = 1 / pace
    for row in sums:
        for node in range(len(values)):
            values[node] = landed[node] if links.ways[node] == TIMED else feed(links, node, values)
            if links.reads[node] != NONE:
                row[links.reads[node]] += values[node]
        for node in range(len(values) - 1, -1, -1):
            if links.ways[node] == TIMED:
                value = (values[node] * (pace - links.leaving[node]) + feed(links, node, values)) * between_jumps
                landed[node] = value if value > _NEGLIGIBLE else 0.0


@cache
def _log_factorials(doublings: int) -> Floats:
    return np.array([math.lgamma(number + 1) for number in range(1 << doublings)])


def _poisson(means: Floats, count: int) -> Floats:
    """Return the chances of 0, 1, ... jumps as [mean, jumps]."""
    log_factorials = _log_factorials(int(count).bit_length())[:count]
    logs = np.log(np.maximum(means, 1e-320))[:, None] * np.arange(count) - means[:, None] - log_factorials
    chances = np.exp(logs)
    return chances / chances.sum(axis=1, keepdims=True)


def _spread(means: Floats | float) -> Floats:
    """Return how far from its mean the number of jumps can matter."""
    return 10 * np.sqrt(means) + 12


class _Progress(NamedTuple):
    values: Floats  # after the last jump
    figures: Floats  # before each jump, as [figure, jump]
    has_settled: bool = False


class Jumps:
    """The jumps so far. Its `depth` is how many it takes to reach every node."""

    def __init__(
        self, links: Links, start: Floats, count: int, depth: int, pace: float, figures: Figures | None = None
    ) -> None:
        self.links = links
        self.count = count
        self.depth = depth
        self.pace = pace
        self._figures = figures or np.asarray
        self._progress = _Progress(start, self._figures(np.zeros((count, 0))))

    def _after(self, before: _Progress, jumps: int, is_one_way: bool) -> _Progress:
        landed = before.values.copy()
        values = landed if is_one_way else np.empty_like(landed)
        figures = [before.figures]
        stride = 1 + min(_LINKS_AT_ONCE // self.links.size, _CELLS_AT_ONCE // self.count)
        jump = _jump.for_work(jumps * (10 * len(landed) + 2 * len(self.links.sources)))
        for first in range(0, jumps, stride):
            tick()
            sums = np.zeros((min(stride, jumps - first), self.count))
            jump(self.links, self.pace, values, landed, sums)
            figures.append(self._figures(sums.T))
        return _Progress(landed, np.hstack(figures))

    def _needed(self, time: float) -> int:
        mean = min(self.pace * float(time), 1e18)
        return self.depth + int(mean + _spread(mean)) + 1

    def follow_one_way(self, time: float) -> None:
        """Take the jumps that a time needs, where every source is an earlier node."""
        progress = self._progress
        if (missing := self._needed(time) - progress.figures.shape[1]) > 0:
            self._progress = self._after(progress, missing, is_one_way=True)

    def follow(self, time: float, most_links: float, most_cells: float) -> bool:
        """Take the jumps that a time needs, or until the chances have settled. Say whether that much work was enough.

        They have settled when a long stage changes no state's chance. Any slower change would show, since the states
        that it fills began with nothing.
        """
        progress = self._progress
        while not progress.has_settled and (taken := progress.figures.shape[1]) < self._needed(time):
            stage = max(_FIRST_STAGE, int(_LATER_STAGES * taken))
            if (taken + stage) * self.links.size > most_links or progress.figures.size > most_cells:
                return False
            values, figures, _ = self._after(progress, stage, is_one_way=False)
            values /= values.sum()
            has_settled = bool((np.abs(values - progress.values) <= _SETTLED * values + 1e10 * _NEGLIGIBLE).all())
            progress = self._progress = _Progress(values, figures, has_settled)
        return True

    def at(self, times: Floats) -> Floats:
        """Return the figures and their slopes as [2, figure, time], for times that have been followed."""
        figures = self._progress.figures
        last = figures.shape[1] - 1
        found = np.zeros((2, len(figures), len(times)))
        found[0] = figures[:, last:]
        means = self.pace * np.minimum(times, 1e18 / self.pace)
        unsettled = np.flatnonzero(means - _spread(means) < last)
        stride = 1 + _CELLS_AT_ONCE // (last + 1)
        for first in range(0, len(unsettled), stride):
            tick()
            some = unsettled[first : first + stride]
            jumps = self._needed(times[some].max())
            chances = _poisson(means[some], jumps - 1).T
            by_jump = figures[:, np.minimum(np.arange(jumps), last)]
            found[0][:, some] = by_jump[:, :-1] @ chances
            found[1][:, some] = self.pace * (np.diff(by_jump) @ chances)
        return found

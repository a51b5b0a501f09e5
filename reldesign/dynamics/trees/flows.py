"""A chain that never returns to a state, over time. `kernel/flows.c` has the steps.

While the fastest rate times the time is small, the chain is uniformised, which only ever adds. Beyond that, each value
is a Legendre series on spans that grow with the time, so that rates which lie far apart cost little.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reldesign import kernel
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics.trees.listing import CHOICE, TIMED, Numbers

_NEAR = 30.0  # jumps that are expected, up to which the chain is uniformised
_MARGIN = 1.02  # of the pace of jumps over the fastest rate
_LINKS_AT_ONCE = 30_000_000  # between two looks at the clock
_TERMS, _FIRST_SPAN, _GROWTH = 16, 4.0, 0.2  # a span is so many jumps, or such a share of the time before it
_FEW_TIMES, _MOST_JUMPS, _RACE_WORK = 16, 20_000, 50_000_000  # for the bounds on a race


def _poisson(means: Floats, count: int) -> Floats:
    """Return the chances of 0, 1, ... jumps as [mean, jumps]."""
    log_factorials = np.array([math.lgamma(jumps + 1) for jumps in range(count)])
    logs = np.log(np.maximum(means, 1e-320))[:, None] * np.arange(count) - means[:, None] - log_factorials
    chances = np.exp(logs)
    return chances / chances.sum(axis=1, keepdims=True)


def _legendre(places: Floats) -> tuple[Floats, Floats]:
    """Return the polynomials and their slopes as [term, place]."""
    values, slopes = np.zeros((2, _TERMS, len(places)))
    values[0], values[1], slopes[1] = 1.0, places, 1.0
    for k in range(1, _TERMS - 1):
        values[k + 1] = ((2 * k + 1) * places * values[k] - k * values[k - 1]) / (k + 1)
        slopes[k + 1] = slopes[k - 1] + (2 * k + 1) * values[k]
    return values, slopes


@dataclass(eq=False, kw_only=True)
class Flow:
    """Values on nodes, each of which is fed by earlier ones. What is read of them is `count` sums."""

    kinds: Numbers
    firsts: Ints
    sources: Numbers
    weights: Floats
    leaving: Floats
    start: Floats
    reads: Numbers  # the sum that each node is in, or −1
    count: int
    depth: int
    sign: float = 0.0  # a choice takes the greatest with 1, and the least with −1

    _jumped: dict[float, Floats] = field(default_factory=dict)  # for a pace, the sums as [jumps, sum]
    _ends: list[float] = field(default_factory=lambda: [0.0])  # of the spans
    _series: list[Floats] = field(default_factory=list)  # on each span, as [sum, term]

    @property
    def _links(self) -> tuple[object, ...]:
        return len(self.kinds), self.kinds, self.firsts, self.sources, self.weights, self.leaving

    @cached_property
    def _fastest(self) -> float:
        return _MARGIN * float(self.leaving.max()) or 1.0

    @cached_property
    def _last_time(self) -> float:
        """Less than 1e-30 is still on its way by then."""
        moving = self.leaving[(self.kinds == TIMED) & (self.leaving > 0)]
        return (3 * self.depth + 80) / float(moving.min()) if len(moving) else 0.0

    @cached_property
    def _crossed(self) -> Floats:
        """The values at the end of the last span."""
        return self.start.copy()

    def _sums_by_jumps(self, pace: float, jumps: int) -> Floats:
        if len(self._jumped.get(pace, ())) < jumps:
            values = self.start.copy()
            sums = np.zeros((jumps, self.count))
            stride = 1 + _LINKS_AT_ONCE // (len(self.sources) + len(values))
            for some in (sums[first : first + stride] for first in range(0, jumps, stride)):
                tick()
                kernel.loop("jump_in_step")(*self._links, self.reads, self.sign, pace, *some.shape, values, some)
            self._jumped[pace] = sums
        return self._jumped[pace][:jumps]

    def _by_jumps(self, times: Floats, pace: float) -> Floats:
        most = pace * times.max()
        chances = _poisson(pace * times, self.depth + int(most + 10 * math.sqrt(most)) + 12)
        sums = self._sums_by_jumps(pace, chances.shape[1] + 1)
        return np.array([chances @ sums[:-1], pace * (chances @ np.diff(sums, axis=0))]).transpose(0, 2, 1)

    def _cross_to(self, time: float) -> None:
        room = np.empty((len(self.kinds), _TERMS))
        while self._ends[-1] < time:
            tick()
            span = max(_FIRST_SPAN / self._fastest, _GROWTH * self._ends[-1])
            sums = np.zeros((self.count, _TERMS))
            kernel.loop("cross_span")(*self._links, self.reads, self.sign, span, self._crossed, room, sums)
            self._series.append(sums)
            self._ends.append(self._ends[-1] + span)

    def _by_spans(self, times: Floats) -> Floats:
        self._cross_to(times.max())
        ends = np.array(self._ends)
        spans = np.searchsorted(ends, times) - 1
        halves = np.diff(ends)[spans] / 2
        values, slopes = _legendre((times - ends[spans]) / halves - 1)
        terms = np.array([values, slopes / halves])
        found = np.empty((2, self.count, len(times)))
        for span in set(spans.tolist()):
            found[:, :, spans == span] = self._series[span] @ terms[:, :, spans == span]
        found[0] = np.maximum(found[0], 0.0)
        return found

    @cached_property
    def _limit(self) -> Floats:
        self._cross_to(self._last_time)
        values = self._crossed.copy()
        kernel.loop("reach_limit")(*self._links, self.sign, values)
        return np.bincount(self.reads + 1, values, self.count + 1)[1:].astype(float)

    def _pace_for(self, times: Floats) -> tuple[float, float]:
        """Return the pace of jumps, and the time up to which they are counted.

        A choice is made as if the number of jumps still to come were known. That gives a bound, which is exact if one
        order is always the worst, and otherwise tightens as the jumps get more.
        """
        jumps = min(_MOST_JUMPS, _RACE_WORK // (len(self.sources) + 1))
        if len(times) <= _FEW_TIMES and jumps > _NEAR and times.max() > 0 and self.sign and CHOICE in self.kinds:
            pace = max(self._fastest, jumps / times.max())
            return pace, max(jumps, _RACE_WORK // (len(self.sources) + 50)) / pace * _MARGIN
        return self._fastest, _NEAR / self._fastest

    def at(self, times: Floats) -> Floats:
        """Return the sums and their slopes, as [2, sum, time]."""
        pace, reach = self._pace_for(times)
        near = times <= reach
        far = ~near & (times > self._last_time)
        found = np.zeros((2, self.count, len(times)))
        if near.any():
            found[:, :, near] = self._by_jumps(times[near], pace)
        if (between := ~near & ~far).any():
            found[:, :, between] = self._by_spans(times[between])
        if far.any():
            found[0][:, far] = self._limit[:, None]
        return found

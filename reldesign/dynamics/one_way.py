"""A chain that never returns to a state, over time.

While the fastest rate times the time is small, the chain is uniformised, which only ever adds. Beyond that, each value
is a Legendre series on spans that grow with the time, so that rates which lie far apart cost little.
"""

from functools import cached_property

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.compiled import loop, step
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.process import CHOICE, NONE, TIMED
from reldesign.dynamics.uniformisation import MARGIN, Jumps, Links, feed, forward_links, with_one_more

_NEAR = 30.0  # jumps that are expected, up to which the chain is uniformised
_TERMS, _FIRST_SPAN, _GROWTH = 16, 4.0, 0.2  # a span is so many jumps, or such a share of the time before it
_FEW_TIMES, _MOST_JUMPS, _RACE_WORK = 16, 20_000, 50_000_000  # for the bounds on a race
_NEGLIGIBLE = 1e-250

# Term k of a series' integral is made of its terms k − 1, k and k + 1, with these weights.
_BEFORE = np.array([0.0, *(1 / (2 * k - 1) for k in range(1, _TERMS))])
_OWN = np.array([1.0, *[0.0] * (_TERMS - 2), 1 / (2 * _TERMS - 1)])
_AFTER = np.array([*(-1 / (2 * k + 3) for k in range(_TERMS - 1)), 0.0])


def _legendre(places: Floats) -> tuple[Floats, Floats]:
    """Return the polynomials and their slopes as [term, place]."""
    values, slopes = np.zeros((2, _TERMS, len(places)))
    values[0], values[1], slopes[1] = 1.0, places, 1.0
    for k in range(1, _TERMS - 1):
        values[k + 1] = ((2 * k + 1) * places * values[k] - k * values[k - 1]) / (k + 1)
        slopes[k + 1] = slopes[k - 1] + (2 * k + 1) * values[k]
    return values, slopes


@loop
def _spread_start(links: Links, values: Floats) -> None:
    """Pass on what starts in CHANCE nodes."""
    for node in range(len(values)):
        for link in range(links.firsts[node], links.firsts[node + 1]):
            if links.ways[links.sources[link]] != TIMED:
                values[node] += links.weights[link] * values[links.sources[link]]


@loop
def _reach_limit(links: Links, values: Floats) -> None:
    """Set the values that are reached in the end."""
    for node in range(len(values)):
        fed = feed(links, node, values)
        if links.ways[node] != TIMED:
            values[node] = fed
        elif links.leaving[node]:
            values[node] = fed / links.leaving[node]


@step
def _feed_series(links: Links, node: int, series: Floats) -> None:
    """A choice holds for the whole span, and goes by the mean."""
    own = series[node]
    first, last = links.firsts[node], links.firsts[node + 1]
    for k in range(_TERMS):
        own[k] = 0.0
    for link in range(first, last):
        source = series[links.sources[link]]
        weight = links.weights[link]
        if links.ways[node] != CHOICE:
            for k in range(_TERMS):
                own[k] += weight * source[k]
        elif link == first or links.sign * source[0] > links.sign * own[0]:
            for k in range(_TERMS):
                own[k] = source[k]
    if abs(own[0]) < _NEGLIGIBLE:
        for k in range(_TERMS):
            own[k] = 0.0


@step
def _integrate(series: Floats, start: float, half: float, decay: float, above: Floats) -> None:
    """Turn the series of a feed into that of the value, by Radau's method.

    In Legendre's terms that is a tridiagonal system. It is solved in place, with `above` for the upper diagonal.
    """
    fed_before = solved = ratio = 0.0
    for k in range(_TERMS):
        fed = series[k]
        fed_after = series[k + 1] if k < _TERMS - 1 else 0.0
        integral = _BEFORE[k] * fed_before + _OWN[k] * fed + _AFTER[k] * fed_after
        pivot = 1 / (1 + decay * (_OWN[k] - _BEFORE[k] * ratio))
        ratio = decay * _AFTER[k] * pivot
        solved = (half * integral + (-decay * _BEFORE[k] * solved if k else start)) * pivot
        above[k] = ratio
        series[k] = solved
        fed_before = fed
    for k in range(_TERMS - 2, -1, -1):
        solved = series[k] - above[k] * solved
        series[k] = solved


@loop
def _cross_span(links: Links, span: float, values: Floats, series: Floats, sums: Floats) -> None:
    """Take the values across a span of time, in which each is a series. The last row of `series` is to work in."""
    for node in range(len(values)):
        own = series[node]
        _feed_series(links, node, series)
        if links.ways[node] == TIMED and (own[0] or values[node]):
            _integrate(own, values[node], span / 2, links.leaving[node] * span / 2, series[-1])
        at_the_end = 0.0
        for k in range(_TERMS - 1, -1, -1):
            at_the_end += own[k]
        values[node] = at_the_end if at_the_end > _NEGLIGIBLE else 0.0
        if links.reads[node] != NONE:
            total = sums[links.reads[node]]
            for k in range(_TERMS):
                total[k] += own[k]


class OneWay:
    """Values on nodes, each of which is fed by earlier ones. What is read of them is `count` sums."""

    def __init__(self, links: Links, start: Floats, count: int, depth: int) -> None:
        self.links = links
        self.start = start
        self.count = count
        self.depth = depth
        self._fastest = links.least_pace
        self._jumps: Jumps | None = None
        self._ends = [0.0]  # of the spans
        self._series: list[Floats] = []  # on each span, as [sum, term]

    @classmethod
    def forward(cls, chain: Chain, classes: np.ndarray, count: int) -> "OneWay":
        """The sums are the chances of the classes, and last of all that is beyond the chain."""
        links = forward_links(chain, classes, count)
        start = np.eye(1, len(chain) + 1)[0]
        if chain.ways[0] != TIMED:
            _spread_start.for_work(3 * links.size)(links, start)
        return cls(links, start, count + 1, chain.depth or 0)

    @classmethod
    def backward(cls, chain: Chain, worths: Floats, sign: float) -> "OneWay":
        """The one sum is the mean worth of the state after a time, in the order that makes it greatest, or least.

        The values are that mean from each state. The last of the `worths` is that of being beyond the chain.
        """
        reads = np.full(len(chain) + 1, NONE, np.int32)
        reads[-1] = 0
        links = Links(
            ways=with_one_more(chain.ways, TIMED, np.int8)[::-1].copy(),
            firsts=chain.firsts[-1] - with_one_more(chain.firsts, chain.firsts[-1], np.int32)[::-1],
            sources=np.int32(len(chain)) - chain.targets[::-1],
            weights=chain.rates[::-1].copy(),
            leaving=with_one_more(chain.leaving * (chain.ways == TIMED), 0.0, float)[::-1].copy(),
            reads=reads,
            sign=sign,
        )
        return cls(links, worths[::-1].copy(), 1, chain.depth or 0)

    @cached_property
    def _last_time(self) -> float:
        """Less than 1e-30 is still on its way by then."""
        moving = self.links.leaving[self.links.leaving > 0]
        return (3 * self.depth + 80) / float(moving.min()) if len(moving) else 0.0

    @cached_property
    def _crossed(self) -> Floats:
        """The values at the end of the last span."""
        return self.start.copy()

    def _by_jumps(self, times: Floats, pace: float) -> Floats:
        if self._jumps is None or self._jumps.pace != pace:
            self._jumps = Jumps(self.links, self.start, self.count, self.depth, pace)
        self._jumps.follow_one_way(times.max())
        return self._jumps.at(times)

    def _cross_to(self, time: float) -> None:
        room = np.empty((len(self.start) + 1, _TERMS))
        work = _TERMS * (14 * len(self.start) + len(self.links.sources))
        while self._ends[-1] < time:
            tick()
            span = max(_FIRST_SPAN / self._fastest, _GROWTH * self._ends[-1])
            sums = np.zeros((self.count, _TERMS))
            _cross_span.for_work(work)(self.links, span, self._crossed, room, sums)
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
        _reach_limit.for_work(4 * self.links.size)(self.links, values)
        return np.bincount(self.links.reads + 1, values, self.count + 1)[1:].astype(float)

    def _pace_for(self, times: Floats) -> tuple[float, float]:
        """Return the pace of jumps, and the time up to which they are counted.

        A choice is made as if the number of jumps still to come were known. That gives a bound, which is exact if one
        order is always the worst, and otherwise tightens as the jumps get more.
        """
        jumps = min(_MOST_JUMPS, _RACE_WORK // (len(self.links.sources) + 1))
        has_choices = self.links.sign and CHOICE in self.links.ways
        if has_choices and len(times) <= _FEW_TIMES and jumps > _NEAR and times.max() > 0:
            pace = max(self._fastest, jumps / times.max())
            return pace, max(jumps, _RACE_WORK // (len(self.links.sources) + 50)) / pace * MARGIN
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

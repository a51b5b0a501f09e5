"""The chances of what a dynamic fault tree's outputs do: exact, or between bounds that can be tightened."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Numbers
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.one_way import OneWay
from reldesign.dynamics.over_time import Course, over_time
from reldesign.dynamics.trees.listing import Lister, Listing

FIRST_ROOM = 4_096  # states
_GROWTH = 4  # of the states, from one listing to the next
_FIRST_REACH = 1e-3


class TreeChances:
    """A listing under one row of rates. The outputs fall into `count` classes, and with races there is one output."""

    def __init__(self, listing: Listing, rates: Floats, classes: Numbers, count: int, ends: tuple[int, int]) -> None:
        """`classes` has that of each state, and `ends` the worst class and the best."""
        self.listing = listing
        self.classes = classes
        self.count = count
        self.ends = ends
        self._rates = rates
        self._backward: dict[tuple[int, bool], Course] = {}

    def under(self, rates: Floats) -> "TreeChances":
        return TreeChances(self.listing, rates, self.classes, self.count, self.ends)

    @cached_property
    def _chain(self) -> Chain:
        return self.listing.chain.under(self._rates)

    @cached_property
    def _forward(self) -> Course:
        return over_time(self._chain, self.classes, self.count)

    def _ending_in(self, level: int, hopeful: bool) -> Course:
        """Return the chance to be in a class after a time, in the worst order or the best."""
        if (level, hopeful) not in self._backward:
            is_favoured = level == self.ends[hopeful]
            worths = np.append(self.classes == level, is_favoured).astype(float)
            self._backward[level, hopeful] = OneWay.backward(self._chain, worths, 1.0 if is_favoured else -1.0)
        return self._backward[level, hopeful]

    def at(self, times: Floats, hopeful: bool = False) -> Floats:
        """Return the chances and their slopes as [2, class, time]: the worst that can be, or if `hopeful` the best."""
        if self.listing.has_races:
            return np.concatenate([self._ending_in(level, hopeful).at(times) for level in range(self.count)], axis=1)
        found = self._forward.at(times)
        found[:, self.ends[hopeful]] += found[:, -1]
        return found[:, :-1]


def whole_listing(lister: Lister, most_states: int) -> Listing | None:
    """List every state, if there are at most so many. Little room is tried first, since most trees need no more."""
    room = FIRST_ROOM
    while (listing := lister.listed(min(room, most_states))) is None and room < most_states:
        room *= _GROWTH**3
    return listing


def growing_listings(lister: Lister, horizon: float, most_states: int) -> Iterator[Listing]:
    """Yield the likeliest states, about four times as many each time, until they are all or there is no room."""
    most = min(most_states, limits.TREE_STATES.most * 8 // max(8, lister.tree.words))
    reach = _FIRST_REACH
    step = math.log(10)
    size = FIRST_ROOM // _GROWTH**2
    while True:
        room = min(most, max(FIRST_ROOM, size * _GROWTH**2))
        listing = lister.listed(room, horizon, reach)
        assert listing is not None
        yield listing
        if listing.is_whole or len(listing) > 0.6 * most or reach < 1e-250:
            return
        wanted = min(_GROWTH, 0.85 * most / len(listing))
        step *= min(math.log(wanted) / math.log(max(len(listing) / size, 1.01)), 2.0) if reach < _FIRST_REACH else 1.0
        step = max(step, 0.2)
        size = len(listing)
        reach /= math.exp(min(step, 20.0))

"""A Markov chain in continuous time, or a part of one."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Floats, Ints, Numbers
from reldesign.base.clock import tick
from reldesign.base.compiled import loop
from reldesign.dynamics.process import CHOICE, TIMED

Ways = NDArray[np.int8]  # how each state is left


class Inward(NamedTuple):
    """The moves by their targets, of which the last is all that lies beyond the chain."""

    firsts: Numbers
    sources: Numbers
    moves: Numbers


@loop
def _add_up_rates(firsts: Numbers, targets: Numbers, rates: Floats, leaving: Floats, escaping: Floats) -> None:
    states = len(leaving)
    for state in range(states):
        total = beyond = 0.0
        for move in range(firsts[state], firsts[state + 1]):
            total += rates[move]
            beyond += rates[move] if targets[move] == states else 0.0
        leaving[state] = total
        escaping[state] = beyond


@loop
def _sort_by_target(firsts: Numbers, targets: Numbers, inward: Inward) -> None:
    """A counting sort. The new `firsts` begin as zeros, and have one to spare."""
    for target in targets:
        inward.firsts[target + 2] += 1
    for place in range(2, len(inward.firsts)):
        inward.firsts[place] += inward.firsts[place - 1]
    for state in range(len(firsts) - 1):
        for move in range(firsts[state], firsts[state + 1]):
            place = inward.firsts[targets[move] + 1]
            inward.firsts[targets[move] + 1] += 1
            inward.sources[place] = state
            inward.moves[place] = move


@dataclass(frozen=True, eq=False, kw_only=True)
class Chain:
    """It starts in state 0. The moves of state i are those from `firsts[i]` up to `firsts[i + 1]`.

    A move whose target is `len(chain)` escapes from the states that are listed. A move's rate, or its chance, is its
    share of the rate of the activity that is its label. So processes that differ only in those rates share one listing.
    """

    ways: Ways
    firsts: Numbers
    targets: Numbers
    shares: Floats
    labels: Numbers | None = None  # without them, or with a label of NONE, the share is the rate itself
    activity_rates: Floats | None = None
    depth: int | None = None  # if every move leads to a later state, the most timed moves in a row
    _known: dict[str, Any] = field(default_factory=dict)  # what does not depend on the rates

    @classmethod
    def of_matrix(cls, rates: Floats) -> "Chain":
        """Return the chain whose rates are [from, to]."""
        sources, targets = np.nonzero(rates)
        firsts = np.searchsorted(sources, np.arange(len(rates) + 1)).astype(np.int32)
        ways = np.full(len(rates), TIMED, np.int8)
        return cls(ways=ways, firsts=firsts, targets=targets.astype(np.int32), shares=rates[sources, targets])

    def __len__(self) -> int:
        return len(self.ways)

    def under(self, activity_rates: Floats) -> "Chain":
        return replace(self, activity_rates=activity_rates)

    @cached_property
    def rates(self) -> Floats:
        if self.labels is None or self.activity_rates is None:
            return self.shares
        return np.append(self.activity_rates, 1.0)[self.labels] * self.shares

    @cached_property
    def _totals(self) -> Floats:
        totals = np.empty((2, len(self)))
        work = 3 * (len(self) + len(self.targets))
        _add_up_rates.for_work(work)(self.firsts, self.targets, self.rates, totals[0], totals[1])
        return totals

    @property
    def leaving(self) -> Floats:
        """The rate at which each state is left."""
        return self._totals[0]

    @property
    def escaping(self) -> Floats:
        """The part of that which leads to no state that is listed."""
        return self._totals[1]

    @property
    def is_whole(self) -> bool:
        if "is whole" not in self._known:
            self._known["is whole"] = bool(self.targets.max(initial=0) < len(self))
        return self._known["is whole"]

    @property
    def sources(self) -> Numbers:
        if "sources" not in self._known:
            self._known["sources"] = np.arange(len(self), dtype=np.int32).repeat(np.diff(self.firsts))
        return self._known["sources"]

    @property
    def inward(self) -> Inward:
        if "inward" not in self._known:
            sources, moves = np.empty((2, len(self.targets)), np.int32)
            inward = Inward(np.zeros(len(self) + 3, np.int32), sources, moves)
            _sort_by_target.for_work(8 * len(self.targets))(self.firsts, self.targets, inward)
            self._known["inward"] = inward
        return self._known["inward"]


class TimedPart(NamedTuple):
    chain: Chain
    states: Ints  # the number that each had before
    start: Floats  # the chance to begin in each, and last beyond them all


def timed_part(chain: Chain) -> TimedPart:
    """Return the chain without the states that are left at once by chance. A move into one goes on through it."""
    count = len(chain)
    if not chain.ways.any():
        return TimedPart(chain, np.arange(count), np.eye(1, count + 1)[0])
    if CHOICE in chain.ways:
        raise ValueError("an order that is not stated can be bounded only in a chain that never returns to a state")
    is_instant = np.append(chain.ways != TIMED, False)
    kept = ~is_instant[chain.sources]
    # One more move, from beyond the chain, stands for the start.
    sources = np.append(chain.sources[kept], count)
    targets = np.append(chain.targets[kept], 0)
    rates = np.append(chain.rates[kept], 1.0)
    while (passing := is_instant[targets]).any():
        tick()
        firsts = chain.firsts[targets[passing]]
        branches = chain.firsts[targets[passing] + 1] - firsts
        onward = np.arange(branches.sum()) + np.repeat(firsts - np.cumsum(branches) + branches, branches)
        sources = np.append(sources[~passing], sources[passing].repeat(branches))
        targets = np.append(targets[~passing], chain.targets[onward])
        rates = np.append(rates[~passing], rates[passing].repeat(branches) * chain.rates[onward])

    states = np.flatnonzero(~is_instant[:-1])
    new_numbers = np.cumsum(~is_instant) - 1
    order = np.argsort(sources, kind="stable")
    targets, rates = new_numbers[targets[order]].astype(np.int32), rates[order]
    firsts = np.searchsorted(sources[order], np.append(states, count)).astype(np.int32)
    moves = firsts[-1]
    timed = Chain(ways=chain.ways[states], firsts=firsts, targets=targets[:moves], shares=rates[:moves])
    return TimedPart(timed, states, np.bincount(targets[moves:], rates[moves:], len(states) + 1).astype(float))

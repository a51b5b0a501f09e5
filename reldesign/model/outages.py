"""Planned outages. Whether one is on rests on the time alone, so a mission falls into spells that are known."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints, distinct_values

_INSTANT = 1e-12  # as a share of the time: more than rounding, and less than anything that is planned


@dataclass(frozen=True)
class Outage:
    name: str
    every: float
    duration: float
    first: float
    of: frozenset[str] | None = None  # the components that it takes out, unless that is the whole plant

    def count(self, end: float) -> float:
        """Return how often it begins before the end."""
        periods = (end * (1 - _INSTANT) - self.first) / self.every
        return max(math.ceil(periods), 0) if math.isfinite(periods) else math.inf

    def starts(self, end: float) -> Floats:
        return self.first + self.every * np.arange(self.count(end))

    def time_on_until(self, times: Floats) -> Floats:
        periods, into_the_next = np.divmod(np.maximum(times - self.first, 0.0), self.every)
        return periods * self.duration + np.minimum(into_the_next, self.duration)

    def is_on(self, times: Floats) -> Bools:
        """It is on at its start and not at its end. Where one outage follows another, the first has ended by then."""
        latest = np.floor((times * (1 + _INSTANT) - self.first) / self.every)
        has_ended = times * (1 + 3 * _INSTANT) >= self.first + latest * self.every + self.duration
        return (latest >= 0) & ~has_ended


def just_before(starts: Floats) -> Floats:
    """Return the instants at which these outages have not begun, and any that they follow have ended."""
    return starts * (1 - 2 * _INSTANT)


def any_is_on(outages: Iterable[Outage], times: Floats) -> Bools:
    is_on = np.zeros(len(times), bool)
    for outage in outages:
        is_on |= outage.is_on(times)
    return is_on


def outage_edges(outages: Sequence[Outage], end: float) -> Floats:
    """Return 0, every time at which an outage begins or ends, and the end of the mission."""
    inner = [outage.starts(end) + later for outage in outages for later in (0.0, outage.duration)]
    edges = distinct_values(np.minimum(np.concatenate([[0.0, end], *inner]), end))
    return edges[np.append(np.diff(edges) > 8 * _INSTANT * edges[1:], True)]


class Spells(NamedTuple):
    """The sets of outages that are on together in a mission."""

    times: Floats  # one at which each set is on
    shares: Floats  # of the mission
    is_on: Bools  # [set, outage]


def sets_on(outages: Sequence[Outage], times: Floats) -> tuple[Ints, Ints, Bools]:
    """Return the first of the times at which each set of outages is on, the set at each time, and [set, outage].

    While the whole plant is out, the outages of its components do not count.
    """
    is_on = np.column_stack([outage.is_on(times) for outage in outages])
    of_plant = np.array([outage.of is None for outage in outages])
    is_on[is_on[:, of_plant].any(axis=1)] &= of_plant
    _, first, which = np.unique(np.packbits(is_on, axis=1), axis=0, return_index=True, return_inverse=True)
    return first, which.ravel(), is_on[first]


def spells_of(outages: Sequence[Outage], end: float) -> Spells:
    edges = outage_edges(outages, end)
    middles = (edges[:-1] + edges[1:]) / 2
    first, which, is_on = sets_on(outages, middles)
    shares = np.bincount(which, np.diff(edges)) / end
    in_time = np.argsort(first)
    return Spells(middles[first[in_time]], shares[in_time], is_on[in_time])

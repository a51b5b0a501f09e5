"""The clocks of a simulation: which activity holds each, and which is due soonest."""

import math
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.compiled import step


class Agenda(NamedTuple):
    """A tournament. Its second half are the entries, and each node before those holds the soonest below it."""

    dues: Floats
    entries: Ints


def empty_agenda(entries: int) -> Agenda:
    nodes = 2 * max(2, 1 << (entries - 1).bit_length())
    return Agenda(np.empty(nodes), np.empty(nodes, np.int64))


@step
def clear_agenda(agenda: Agenda) -> None:
    leaves = len(agenda.dues) // 2
    for node in range(2 * leaves):
        agenda.dues[node] = math.inf
        agenda.entries[node] = max(node - leaves, 0)


@step
def set_due(agenda: Agenda, entry: int, due: float) -> None:
    node = len(agenda.dues) // 2 + entry
    agenda.dues[node] = due
    while node > 1:
        rival_due = agenda.dues[node ^ 1]
        entry += (agenda.entries[node ^ 1] - entry) * (rival_due < due)  # with no branch, which could only be guessed
        due = min(due, rival_due)
        node >>= 1
        agenda.dues[node] = due
        agenda.entries[node] = entry


class Clocks(NamedTuple):
    """The clocks of a holder form a ring, from the oldest to the newest. It closes at the node `len(holders) + holder`.

    The holders are the activities, and then one more that has the idle clocks.
    """

    holders: Ints
    later: Ints
    earlier: Ints
    held: Ints  # how many each holder has
    paces: Floats  # at which those run
    work_left: Floats  # of a clock that stands still
    is_cut_short: Bools


def empty_clocks(clocks: int, activities: int) -> Clocks:
    later, earlier = np.empty((2, clocks + activities + 1), np.int64)
    held = np.empty(activities + 1, np.int64)
    holders = np.empty(clocks, np.int64)
    return Clocks(holders, later, earlier, held, np.zeros(activities), np.zeros(clocks), np.zeros(clocks, np.bool_))


@step
def _link(clocks: Clocks, clock: int, holder: int) -> None:
    ring = len(clocks.holders) + holder
    newest = clocks.earlier[ring]
    clocks.later[newest] = clocks.earlier[ring] = clock
    clocks.earlier[clock] = newest
    clocks.later[clock] = ring
    clocks.holders[clock] = holder
    clocks.held[holder] += 1


@step
def clear_clocks(clocks: Clocks) -> None:
    for holder in range(len(clocks.held)):
        ring = len(clocks.holders) + holder
        clocks.later[ring] = clocks.earlier[ring] = ring
        clocks.held[holder] = 0
    for clock in range(len(clocks.holders) - 1, -1, -1):
        _link(clocks, clock, len(clocks.held) - 1)


@step
def hand_over(clocks: Clocks, clock: int, holder: int) -> None:
    clocks.later[clocks.earlier[clock]] = clocks.later[clock]
    clocks.earlier[clocks.later[clock]] = clocks.earlier[clock]
    clocks.held[clocks.holders[clock]] -= 1
    _link(clocks, clock, holder)


@step
def nth_oldest(clocks: Clocks, holder: int, older: int) -> int:
    """Return the clock of a holder that has so many older ones."""
    clock = clocks.later[len(clocks.holders) + holder]
    for _ in range(older):
        clock = clocks.later[clock]
    return clock


@step
def wind(clocks: Clocks, agenda: Agenda, clock: int, now: float, work: float, pace: float) -> None:
    clocks.work_left[clock] = work
    set_due(agenda, clock, now + work / pace if pace else math.inf)


@step
def work_to_go(clocks: Clocks, agenda: Agenda, clock: int, now: float) -> float:
    pace = clocks.paces[clocks.holders[clock]]
    return (agenda.dues[len(agenda.dues) // 2 + clock] - now) * pace if pace else clocks.work_left[clock]

"""A process: states and moves as data. The explorer and the simulator know nothing else of what they follow.

A state is a vector of small whole numbers. In each state some activities are going on, such as the lives of the units
that run, or their repairs. When one of them ends, the state changes. This is a generalised semi-Markov process, and if
every activity has a constant rate, it is a Markov chain.

A kind of process is a named tuple of arrays, for which the rules below are registered. The first four are needed, and
the others have defaults. Each rule is a step of `base/compiled.py`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.compiled import step, step_by_kind

NONE = -1  # in the place of an activity, a component or any other number
TIMED, CHANCE, CHOICE = range(3)  # a state is left in time, at once by chance, or at once in an unstated order
_SCRATCH_STATES = 4


class Activity(NamedTuple):
    """Work that is done at a `rate`. How much there is of it is drawn from its `law`.

    Without a law the work is exponential with a mean of 1, so that the activity ends at just that rate. For one that is
    due at once, the rate is its chance.
    """

    rate: float = 1.0
    law: Any = None  # a lifetime, or a number if the work is fixed
    age: float = 0.0  # the work that the law has behind it already
    blame: int = NONE  # the component that is blamed for what follows from its end; without one, the last stays blamed
    outputs: range = range(0)  # those that its end can change
    takes_over: int = NONE  # an activity whose copies, if it loses some as this one gains, go on here with their wear
    longest: float = math.inf  # after so much work it is cut short,
    instead: int = NONE  # and ends as this activity does
    tests: tuple[tuple[float, float], ...] = ()  # it waits for the next of these: up to two (first time, interval)


class Notes(NamedTuple):
    """What the rules write on."""

    is_kept: bool  # whether anyone reads what is touched
    touched: Ints  # how many activities have been touched, and then which
    is_touched: Bools
    scratch: Ints  # a few vectors as long as a state


@dataclass(frozen=True, eq=False, kw_only=True)
class Process:
    rules: Any  # a named tuple, whose class is the kind of process
    start: Ints  # a state in which every output is at its best
    activities: Sequence[Activity]
    best_levels: Sequence[int]  # of the outputs, whose levels count from 0
    clocks: int  # the most copies of activities that go on at once
    events: Callable[[float], float]  # about how many activities end within a time
    effort: float  # about how many statements the rules take for one move
    ranks: int = 0  # if it never returns to a state, one more than the highest `rank`
    counters: int = 0  # without ranks, how many numbers at the start of each packed state are kept with its chain

    @cached_property
    def rates(self) -> Floats:
        return np.array([activity.rate for activity in self.activities], dtype=float)

    @property
    def is_markov(self) -> bool:
        return all(activity.law is None and not activity.tests for activity in self.activities)

    def notes(self, is_kept: bool) -> Notes:
        return blank_notes(len(self.activities), len(self.start), is_kept)


def blank_notes(activities: int, length: int, is_kept: bool = False) -> Notes:
    scratch = np.zeros((_SCRATCH_STATES, length), np.int64)
    return Notes(is_kept, np.zeros(1 + activities, np.int64), np.zeros(activities, np.bool_), scratch)


@step
def touch(notes: Notes, activity: int) -> None:
    """Note that an activity's copies or its pace may have changed. One that takes over is touched before the other."""
    if notes.is_kept and not notes.is_touched[activity]:
        notes.is_touched[activity] = True
        notes.touched[0] += 1
        notes.touched[notes.touched[0]] = activity


@step
def copy_into(target: Any, source: Any, length: int) -> None:
    for place in range(length):
        target[place] = source[place]


# The rules that every kind gives.


@step_by_kind
def copies(rules: Any, state: Ints, activity: int) -> int:
    """Return how many copies of an activity are going on. One that stops loses its wear."""
    raise TypeError("a kind of process must say which activities go on")


@step_by_kind
def pace(rules: Any, state: Ints, activity: int, notes: Notes) -> float:
    """Return the multiple of its rate at which each copy goes on. At a pace of 0 it keeps its wear."""
    raise TypeError("a kind of process must give the pace of its activities")


@step_by_kind
def end(rules: Any, state: Ints, activity: int, outcome: int, notes: Notes) -> None:
    """Change the state as the end of one copy does. `touch` that activity if it goes on, and all others that change."""
    raise TypeError("a kind of process must say what the end of an activity does")


@step_by_kind
def levels_down(rules: Any, state: Ints, output: int) -> int:
    """Return how many levels an output is below its best."""
    raise TypeError("a kind of process must give the levels of its outputs")


# The rules of chance.


@step_by_kind
def due_at_once(rules: Any, state: Ints, notes: Notes, listed: Ints) -> tuple[int, int]:
    """Return how the state is left. Unless that is in time, list the activities of which one ends, and count them."""
    return TIMED, 0


@step_by_kind
def outcomes(rules: Any, state: Ints, activity: int) -> int:
    """Return in how many ways an activity that takes time can end."""
    return 1


@step_by_kind
def chance_of(rules: Any, state: Ints, activity: int, outcome: int) -> float:
    return 1.0


# The rules that only make the explorer quicker.


@step_by_kind
def list_going_on(rules: Any, state: Ints, notes: Notes, listed: Ints, shares: Floats) -> tuple[int, float]:
    """List the activities that may be going on, each with its copies times its pace.

    Return their count, and the total rate of any that are left out because they lead past the cut.
    """
    count = 0
    for activity in range(len(notes.is_touched)):
        if copies(rules, state, activity):
            listed[count] = activity
            shares[count] = copies(rules, state, activity) * pace(rules, state, activity, notes)
            count += 1
    return count, 0.0


@step_by_kind
def is_past_the_cut(rules: Any, state: Ints) -> bool:
    """Say whether a state lies outside the part of the chain that is wanted."""
    return False


@step_by_kind
def make_canonical(rules: Any, state: Ints) -> None:
    """Turn a state into the one that stands for all those which behave as it does."""


@step_by_kind
def rank(rules: Any, state: Ints) -> int:
    """Return a number that every move adds to, if the process has `ranks`."""
    return 0


@step_by_kind
def length_in_use(rules: Any, state: Ints) -> int:
    """Return how much of the vector the state takes up."""
    return len(state)


@step_by_kind
def pack(rules: Any, state: Ints, key: Ints) -> int:
    """Write the state as numbers from 0 to below 2³¹, no more of them than it has, and return how many."""
    copy_into(key, state, len(state))
    return len(state)


@step_by_kind
def unpack(rules: Any, key: Ints, length: int, state: Ints) -> None:
    copy_into(state, key, length)

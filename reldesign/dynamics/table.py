"""A plain table of states and moves, as a process. A new kind of behaviour that fits in one needs no new rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.compiled import Records, records
from reldesign.dynamics import process
from reldesign.dynamics.process import CHANCE, TIMED, Activity, Notes, Process, touch
from reldesign.laws.law import Law


class After(NamedTuple):
    """A move that is made after just this time."""

    time: float


@dataclass(frozen=True)
class Table:
    """Each move is (from, to, how): a constant rate, a lifetime law, or `After` a fixed time.

    The moves out of a state all begin as it is entered, and the soonest is made. Each state has a level, of which 0 is
    the worst. It starts in one state, or in each with some chance.
    """

    moves: Sequence[tuple[int, int, Any]]
    levels: Sequence[int]
    start: int | Sequence[float] = 0

    def __post_init__(self) -> None:
        # A law is hashed, and its table with it.
        object.__setattr__(self, "moves", tuple(map(tuple, self.moves)))
        object.__setattr__(self, "levels", tuple(self.levels))
        object.__setattr__(self, "start", self.start if isinstance(self.start, int) else tuple(self.start))
        states = range(len(self.levels))
        for source, target, how in self.moves:
            if source not in states or target not in states or source == target:
                raise ValueError(f"a move from {source} to {target} must join two of the {len(states)} states")
            if not isinstance(how, Law) and not 0 <= (how.time if isinstance(how, After) else how) < math.inf:
                raise ValueError(f"the move from {source} to {target} needs a finite rate or time, of at least 0")
        chances = self.start_chances
        if min(self.levels) < 0 or len(chances) != len(states) or min(chances) < -1e-9 or abs(sum(chances) - 1) > 1e-6:
            raise ValueError("a table needs levels of at least 0, and a start that is a state or a chance for each")

    @classmethod
    def drawn_once(cls, chances: Sequence[float]) -> "Table":
        """Return the table that starts at each level with some chance, and stays there."""
        return cls((), range(len(chances)), chances)

    @property
    def start_chances(self) -> Sequence[float]:
        if isinstance(self.start, int):
            return [float(state == self.start) for state in range(len(self.levels))]
        return self.start


class _State(NamedTuple):
    first_move: int
    last_move: int
    levels_down: int


class _Move(NamedTuple):
    member: int
    source: int
    target: int


class Tables(NamedTuple):
    """Independent members, each in a state of its own table. A last number counts those that have started.

    Before it starts, a member is in one more state, whose moves are made by chance.
    """

    states: Records
    moves: Records  # which are the activities


@process.copies.register
def _copies(tables: Tables, state: Ints, activity: int) -> int:
    move = tables.moves[activity]
    return 1 if move.member < state[-1] and state[move.member] == move.source else 0


@process.pace.register
def _pace(tables: Tables, state: Ints, activity: int, notes: Notes) -> float:
    return 1.0


@process.end.register
def _end(tables: Tables, state: Ints, activity: int, outcome: int, notes: Notes) -> None:
    move = tables.moves[activity]
    state[move.member] = move.target
    state[-1] = max(state[-1], move.member + 1)
    for number in (move.source, move.target):
        for other in range(tables.states[number].first_move, tables.states[number].last_move):
            touch(notes, other)


@process.levels_down.register
def _levels_down(tables: Tables, state: Ints, output: int) -> int:
    return tables.states[state[output]].levels_down


@process.due_at_once.register
def _next_start(tables: Tables, state: Ints, notes: Notes, listed: Ints) -> tuple[int, int]:
    started = state[-1]
    if started == len(state) - 1:
        return TIMED, 0
    unstarted = tables.states[state[started]]
    for move in range(unstarted.first_move, unstarted.last_move):
        listed[move - unstarted.first_move] = move
    return CHANCE, unstarted.last_move - unstarted.first_move


def _activity(how: Any) -> Activity:
    if isinstance(how, After):
        return Activity(law=float(how.time))
    if isinstance(how, Law):
        return Activity(how.constant_rate()) if how.traits.memoryless else Activity(law=how)
    return Activity(float(how))


def _usual_time(activity: Activity) -> float:
    if activity.law is None:
        return 1 / activity.rate if activity.rate else math.inf
    return activity.law if isinstance(activity.law, float) else math.exp(activity.law.log_quantiles(np.ones(1))[0])


def _events(tables: Sequence[Table], time: float) -> float:
    """Suppose that each goes round all its states in turn."""
    events = 0.0
    for table in tables:
        stays = [math.inf] * len(table.levels)
        for source, _, how in table.moves:
            stays[source] = min(stays[source], _usual_time(_activity(how)))
        events += 1 + (len(stays) * (1 + time / max(sum(stays), 1e-300)) if table.moves else 0)
    return events


def table_process(tables: Sequence[Table], owners: Sequence[int] = ()) -> Process:
    """Return independent members, one for each table and each with one output. `owners` has the component of each."""
    states: list[_State] = []
    moves: list[_Move] = []
    activities = []
    start = []
    for member, table in enumerate(tables):
        first = len(states)
        best = max(table.levels)
        onward: list[list[tuple[int, Any]]] = [[] for _ in table.levels]
        for source, target, how in table.moves:
            onward[source].append((target, how))
        onward.append([(target, chance) for target, chance in enumerate(table.start_chances) if chance > 0])
        own = {"blame": owners[member] if owners else member, "outputs": range(member, member + 1)}
        for level, ways_out in zip([*table.levels, best], onward, strict=True):
            source = len(states)
            states.append(_State(len(moves), len(moves) + len(ways_out), best - level))
            moves += [_Move(member, source, first + target) for target, _ in ways_out]
            activities += [_activity(how)._replace(**own) for _, how in ways_out]  # type: ignore[arg-type]
        start.append(len(states) - 1)
    return Process(
        rules=Tables(records(_State, states), records(_Move, moves)),
        start=np.array([*start, 0], np.int64),
        activities=activities,
        best_levels=[max(table.levels) for table in tables],
        clocks=sum(len(table.moves) for table in tables),
        events=partial(_events, tables),
        effort=80,
    )

"""The states that a process can reach, and the moves between them: all of them, or the likeliest.

States are expanded breadth first. Those of a process that never returns to a state are expanded by rank, so that all
the ways into one are known by then, and with them about how likely it is to be reached in time.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints, Numbers
from reldesign.base.clock import tick
from reldesign.base.compiled import Records, blank_records, loop, step
from reldesign.dynamics.chain import Chain, Ways
from reldesign.dynamics.numbering import NO_ROOM, Numbering, empty_numbering, number_of, read_key
from reldesign.dynamics.process import (
    CHOICE,
    NONE,
    TIMED,
    Notes,
    Process,
    chance_of,
    copy_into,
    due_at_once,
    end,
    is_past_the_cut,
    length_in_use,
    levels_down,
    list_going_on,
    make_canonical,
    outcomes,
    pack,
    rank,
    unpack,
)

_MOVES_FOR_A_STATE = 24  # that there is room for
_MOST_WORDS, _MOST_MOVES = 130_000_000, 48_000_000  # which keep it within 2 GB
_MOST_PATTERNS, _MOST_CELLS = 2_000_000, 40_000_000
_TRIED_FIRST = (1_000, 30_000, 1_000_000)  # numbers of states, since a large table is slow to clear and to search
_WORK_AT_ONCE = 100_000_000  # statements between two looks at the clock
_INSTANTS_COUNT = 1_000  # times as much as timed moves do, in what is worth following
_EXPANDED, _MOVES, _RANK, _DEEPEST, _IS_FULL, _IS_LOST = range(6)  # the tally. What is lost cannot even be bounded.


class Likeliest(NamedTuple):
    """Only the moves that are at least so likely to be made within the horizon. A `least_reach` of 0 is all of them."""

    horizon: float = 0.0
    least_reach: float = 0.0


EVERY_MOVE = Likeliest()


@dataclass(frozen=True, eq=False)
class Explored:
    """A state's pattern says how many levels each output is down, and no more."""

    chain: Chain
    patterns: Any  # [pattern, output]
    pattern_of: Numbers  # each state's
    counters: Numbers  # [counter, state]

    def by_pattern(self, weights: Floats) -> Floats:
        return np.bincount(self.pattern_of, weights, len(self.patterns)).astype(float)


class _Found(NamedTuple):
    """What is kept of a state that has a rank."""

    reach: float  # about how likely it is to be reached in time
    next_of_rank: np.int32
    depth: np.int32  # the most timed moves that lead to it


class _Queue(NamedTuple):
    """The states that are yet to be expanded, as a linked list for each rank. It is empty if there are no ranks."""

    heads: Numbers
    found: Records
    places: Numbers  # of the states, in the order of their expansion


class _Listed(NamedTuple):
    """The chain so far. A move that escapes has the target NONE."""

    ways: Ways
    pattern_of: Numbers
    firsts: Numbers
    targets: Numbers
    labels: Numbers  # empty if they are not wanted
    shares: Floats
    most_moves: int  # beyond which there is room only for one escape from each state


class _Search(NamedTuple):
    states: Numbering
    queue: _Queue
    tally: Ints
    here: Ints  # the state that is being expanded
    there: Ints  # and the one that a move leads to
    key: Ints
    activities: Ints  # that can end here,
    shares: Floats  # with the share of its rate at which each does
    due: Ints  # the activities that are due at once there


@step
def _number_state(rules: Any, search: _Search, state: Ints) -> int:
    """Return the number of a state, and queue it if it is new. If there is no room for it, return NONE."""
    known = search.states.known[0]
    number = number_of(search.states, search.key, pack(rules, state, search.key))
    if number == NO_ROOM:
        search.tally[_IS_FULL] = True
        return NONE
    if number == known and len(search.queue.heads):
        own_rank = rank(rules, state)
        found = search.queue.found[number]
        found.reach = 0.0
        found.depth = 0
        found.next_of_rank = search.queue.heads[own_rank]
        search.queue.heads[own_rank] = number
    return number


@step
def _take_from_queue(queue: _Queue, tally: Ints) -> int:
    while queue.heads[tally[_RANK]] == NONE:
        tally[_RANK] += 1
    number = queue.heads[tally[_RANK]]
    queue.heads[tally[_RANK]] = queue.found[number].next_of_rank
    queue.places[number] = tally[_EXPANDED]
    tally[_DEEPEST] = max(tally[_DEEPEST], queue.found[number].depth)
    return number


@step
def _make_move(rules: Any, search: _Search, notes: Notes, activity: int, outcome: int) -> int:
    """End an activity, and then whatever is sure to follow at once. Return the state that this leads to, or NONE."""
    state = search.there
    copy_into(state, search.here, length_in_use(rules, search.here))
    while True:
        end(rules, state, activity, outcome, notes)
        if is_past_the_cut(rules, state):
            return NONE
        if due_at_once(rules, state, notes, search.due)[1] != 1:
            break
        activity = search.due[0]
        outcome = 0
    make_canonical(rules, state)
    return _number_state(rules, search, state)


@step
def _add_move(listed: _Listed, tally: Ints, target: int, label: int, share: float, rate: float) -> None:
    move = tally[_MOVES]
    tally[_MOVES] += 1
    listed.targets[move] = target
    if len(listed.labels):
        listed.labels[move] = label
        listed.shares[move] = share
    else:
        listed.shares[move] = rate


@step
def _add_escape(listed: _Listed, tally: Ints, way: int, rate: float) -> None:
    """One move stands for all those of a state that are not followed."""
    if rate:
        share = 1.0 if way == CHOICE else rate
        _add_move(listed, tally, NONE, NONE, share, share)


@step
def _stay(found: _Found, horizon: float, way: int, leaving: float) -> float:
    """Return the factor by which the rate of a move gives about how likely it is to be made within the horizon."""
    return found.reach * horizon / (leaving * horizon + found.depth + 1) if way == TIMED else found.reach / leaving


@step
def _note_arrival(found: Records, source: int, target: int, way: int, reach: float) -> None:
    if len(found):
        found[target].reach += reach
        found[target].depth = max(found[target].depth, found[source].depth + (way == TIMED))


@step
def _total_rate(rates: Floats, activities: Ints, shares: Floats, count: int) -> float:
    total = 0.0
    for place in range(count):
        total += shares[place] * rates[activities[place]]
    return total


@step
def _expand(
    rules: Any, rates: Floats, wanted: Likeliest, search: _Search, notes: Notes, listed: _Listed, number: int
) -> int:
    """List the moves out of the state that is `here`, and return how it is left."""
    state, tally, found = search.here, search.tally, search.queue.found
    way, count = due_at_once(rules, state, notes, search.activities)
    escaping = 0.0
    if way == TIMED:
        count, escaping = list_going_on(rules, state, notes, search.activities, search.shares)
    else:
        search.shares[:count] = 1.0

    reach = stay = 0.0
    if wanted.least_reach and count:
        reach = found[number].reach
        leaving = escaping + _total_rate(rates, search.activities, search.shares, count)
        stay = _stay(found[number], wanted.horizon, way, leaving)

    for place in range(count):
        activity = search.activities[place]
        for outcome in range(outcomes(rules, state, activity)):
            share = search.shares[place] * chance_of(rules, state, activity, outcome)
            rate = share * rates[activity]
            if not rate:
                continue
            target = NONE
            if tally[_MOVES] >= listed.most_moves:
                tally[_IS_FULL] = True
            elif (rate * stay if way == TIMED else reach * _INSTANTS_COUNT) >= wanted.least_reach:
                target = _make_move(rules, search, notes, activity, outcome)
            if target == NONE:
                escaping += rate
            elif target != number:
                _add_move(listed, tally, target, activity, share, rate)
                _note_arrival(found, number, target, way, rate * stay)
    _add_escape(listed, tally, way, escaping)
    return way


@step
def _number_pattern(rules: Any, state: Ints, outputs: int, patterns: Numbering, key: Ints) -> int:
    """A pattern's key has a word for each output that is down at all, which says which it is and how far."""
    length = 0
    for output in range(outputs):
        down = levels_down(rules, state, output)
        key[length] = down * outputs + output
        length += down > 0
    return number_of(patterns, key, length)


@loop
def _explore(
    rules: Any,
    rates: Floats,
    outputs: int,
    wanted: Likeliest,
    search: _Search,
    notes: Notes,
    patterns: Numbering,
    listed: _Listed,
    steps: int,
) -> None:
    """Expand up to so many more states."""
    tally = search.tally
    is_ranked = len(search.queue.heads) > 0
    if not search.states.known[0]:
        _number_state(rules, search, search.here)
        if is_ranked:
            search.queue.found[0].reach = 1.0
    for place in range(tally[_EXPANDED], tally[_EXPANDED] + steps):
        if place == search.states.known[0] or tally[_IS_LOST]:
            return
        number = _take_from_queue(search.queue, tally) if is_ranked else place
        unpack(rules, search.key, read_key(search.states, number, search.key), search.here)
        listed.pattern_of[place] = _number_pattern(rules, search.here, outputs, patterns, search.key)
        listed.ways[place] = _expand(rules, rates, wanted, search, notes, listed, number)
        listed.firsts[place + 1] = tally[_MOVES]
        tally[_EXPANDED] += 1
        tally[_IS_LOST] = listed.pattern_of[place] == NO_ROOM or (tally[_IS_FULL] != 0 and wanted.least_reach == 0)


def _begin_search(process: Process, most: int) -> _Search:
    length = len(process.start)
    ranked = most if process.ranks else 0
    queue = _Queue(
        np.full(process.ranks, NONE, np.int32), blank_records(_Found, ranked), np.empty(ranked + 1, np.int32)
    )
    activities, due = np.empty((2, len(process.activities)), np.int64)
    return _Search(
        states=empty_numbering(most, min(most * length, _MOST_WORDS)),
        queue=queue,
        tally=np.zeros(6, np.int64),
        here=process.start.copy(),
        there=process.start.copy(),
        key=np.empty(max(length, len(process.best_levels)), np.int64),
        activities=activities,
        shares=np.empty(len(process.activities)),
        due=due,
    )


def _room_for_chain(most: int, labelled: bool) -> _Listed:
    most_moves = min(most * _MOVES_FOR_A_STATE, _MOST_MOVES)
    room = most_moves + most
    firsts = np.empty(most + 1, np.int32)
    firsts[0] = 0
    return _Listed(
        ways=np.empty(most, np.int8),
        pattern_of=np.empty(most, np.int32),
        firsts=firsts,
        targets=np.empty(room, np.int32),
        labels=np.empty(room if labelled else 0, np.int32),
        shares=np.empty(room),
        most_moves=most_moves,
    )


def _room_for_patterns(process: Process, most_states: int) -> Numbering:
    outputs = max(len(process.best_levels), 1)
    possible = 1
    for best in process.best_levels:
        possible = min(possible * (best + 1), most_states)
    most = min(possible, _MOST_PATTERNS, _MOST_CELLS // outputs)
    return empty_numbering(most, most * outputs)


def _written_out(patterns: Numbering, outputs: int) -> Any:
    starts = patterns.starts[: patterns.known[0] + 1]
    down, output = np.divmod(patterns.words[: starts[-1]], max(outputs, 1))
    dense = np.zeros((len(starts) - 1, outputs), np.int16)
    dense[np.arange(len(dense)).repeat(np.diff(starts)), output] = down
    return dense


def _finished(process: Process, search: _Search, listed: _Listed, patterns: Numbering) -> Explored:
    states, moves = search.tally[[_EXPANDED, _MOVES]].tolist()
    targets = listed.targets[:moves]
    if process.ranks:
        search.queue.places[NONE] = states
        targets = search.queue.places[targets]
    else:
        np.putmask(targets, targets == NONE, states)
    chain = Chain(
        ways=listed.ways[:states],
        firsts=listed.firsts[: states + 1],
        targets=targets,
        shares=listed.shares[:moves],
        labels=listed.labels[:moves] if len(listed.labels) else None,
        activity_rates=process.rates,
        depth=int(search.tally[_DEEPEST]) if process.ranks else None,
    )
    dense = _written_out(patterns, len(process.best_levels))
    starts = search.states.starts[:states]
    counters = np.empty((process.counters, states), np.int32)
    for place, counter in enumerate(counters):
        search.states.words[place:].take(starts, out=counter, mode="clip")
    return Explored(chain, dense, listed.pattern_of[:states], counters)


def explore_within(
    process: Process, most: int, wanted: Likeliest = EVERY_MOVE, labelled: bool = False
) -> Explored | None:
    """List the moves that are wanted, with room for so many states. If every move is, and they do not fit, return None.

    The likeliest can be asked for only of a process that has ranks. A move is listed unless its rate is 0.
    """
    if not process.is_markov or (wanted.least_reach and not process.ranks):
        raise ValueError("only a process with constant rates has a chain, and only one with ranks its likeliest states")
    search = _begin_search(process, most)
    listed = _room_for_chain(most, labelled)
    patterns = _room_for_patterns(process, most)
    notes = process.notes(is_kept=False)
    outputs = len(process.best_levels)
    tally = search.tally
    while True:
        # The steps grow with what has been found, so that a small chain is never taken for much work.
        work = process.effort * (1 + int(tally[_MOVES] + 2) / int(tally[_EXPANDED] + 1))
        steps = int(min(max(4, search.states.known[0]), 1 + _WORK_AT_ONCE / work))
        go_on = _explore.for_work(steps * work, type(process.rules))
        go_on(process.rules, process.rates, outputs, wanted, search, notes, patterns, listed, steps)
        if tally[_IS_LOST]:
            return None
        if tally[_EXPANDED] == search.states.known[0]:
            return _finished(process, search, listed, patterns)
        tick()


def explore(process: Process, most: int, expected: float = 0, labelled: bool = False) -> Explored | None:
    """List every state, if there are at most so many. Little room is tried first, unless more are `expected`."""
    for room in (*(size for size in _TRIED_FIRST if expected <= size < most), most):
        tick()
        if found := explore_within(process, room, labelled=labelled):
            return found
    return None

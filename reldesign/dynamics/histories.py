"""Runs of one process, event by event. A run's history is the list of the changes of its outputs."""

import math
from typing import Any, NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import Records, loop, records, step
from reldesign.dynamics.clocks import (
    Agenda,
    Clocks,
    clear_agenda,
    clear_clocks,
    empty_agenda,
    empty_clocks,
    hand_over,
    nth_oldest,
    set_due,
    wind,
    work_to_go,
)
from reldesign.dynamics.draws import Drawing, Quantiles, Random, begin_draws, draw_time, uniform
from reldesign.dynamics.process import (
    CHOICE,
    NONE,
    Activity,
    Notes,
    Process,
    chance_of,
    copies,
    copy_into,
    due_at_once,
    end,
    levels_down,
    outcomes,
    pace,
    touch,
)

_NO_ROOM, _NO_CLOCK, _TOO_MANY_EVENTS = -1, -2, -3  # why runs are given up
_MOST_EVENTS = 2 * limits.RUN_EVENTS.most


class Change(NamedTuple):
    time: float
    output: np.int32  # among those of all the processes
    levels_down: np.int32
    blame: np.int32


class _Timing(NamedTuple):
    """An activity, but for its law. An interval of 0 is no test."""

    rate: float
    longest: float
    instead: int
    takes_over: int
    blame: int
    first_output: int
    last_output: int
    first_test: float
    interval: float
    other_first_test: float
    other_interval: float


class _Activities(NamedTuple):
    timings: Records
    laws: Records
    tables: Floats


class _Asked(NamedTuple):
    start: Ints
    end: float
    seed: Any
    first_run: int
    most_events: int


class _Run(NamedTuple):
    state: Ints
    down: Ints  # each output's levels, as they were last written
    listed: Ints
    at_the_start: Ints  # the activities that go on then
    random: Random
    first_output: int  # the number of the process's first, among those of all


@step
def _wait_for_test(timing: _Timing, now: float) -> float:
    wait = math.inf
    for first, interval in ((timing.first_test, timing.interval), (timing.other_first_test, timing.other_interval)):
        if interval:
            wait = min(wait, first + max(np.ceil((now - first) / interval), 0.0) * interval - now)
    return max(wait, 0.0)


@step
def _set_clocks(
    rules: Any, activities: _Activities, run: _Run, notes: Notes, clocks: Clocks, agenda: Agenda, own: int, now: float
) -> bool:
    """Give an activity a clock for each of its copies, at its pace. Say whether there were enough."""
    timing = activities.timings[own]
    idle = len(activities.timings)
    rings = len(clocks.holders)
    wanted = copies(rules, run.state, own)
    while clocks.held[own] > wanted:
        clock = clocks.later[rings + own]
        hand_over(clocks, clock, idle)
        set_due(agenda, clock, math.inf)
    if not wanted:
        return True

    new_pace = timing.rate * pace(rules, run.state, own, notes)
    if new_pace != clocks.paces[own]:
        clock = clocks.later[rings + own]
        while clock != rings + own:
            wind(clocks, agenda, clock, now, work_to_go(clocks, agenda, clock, now), new_pace)
            clock = clocks.later[clock]
        clocks.paces[own] = new_pace

    while clocks.held[own] < wanted:
        other = timing.takes_over
        given_up = 0 if other == NONE else clocks.held[other] - copies(rules, run.state, other)
        if given_up > 0:
            clock = nth_oldest(clocks, other, given_up - 1)  # any that are older were called first, and are lost
            work = work_to_go(clocks, agenda, clock, now)
        elif clocks.held[idle]:
            clock = clocks.earlier[rings + idle]
            work = draw_time(run.random, activities.laws[own], activities.tables)
            clocks.is_cut_short[clock] = work > timing.longest
            work = min(work, timing.longest)
            if timing.interval:
                work += new_pace * _wait_for_test(timing, now)
        else:
            return False
        hand_over(clocks, clock, own)
        wind(clocks, agenda, clock, now, work, new_pace)
    return True


@step
def _draw_activity(timings: Records, listed: Ints, count: int, way: int, random: Random) -> int:
    """Draw one of those that are due at once: by its chance, or evenly if the order is not stated."""
    left = uniform(random) if count > 1 else 0.0
    for place in range(count - 1):
        left -= 1 / count if way == CHOICE else timings[listed[place]].rate
        if left < 0:
            return listed[place]
    return listed[count - 1]


@step
def _draw_outcome(rules: Any, state: Ints, activity: int, random: Random) -> int:
    count = outcomes(rules, state, activity)
    left = uniform(random) if count > 1 else 0.0
    for outcome in range(count - 1):
        left -= chance_of(rules, state, activity, outcome)
        if left < 0:
            return outcome
    return count - 1


@step
def _list_first_activities(rules: Any, start: Ints, listed: Ints) -> int:
    count = 0
    for activity in range(len(listed)):
        if copies(rules, start, activity):
            listed[count] = activity
            count += 1
    return count


@step
def _begin_run(asked: _Asked, number: int, run: _Run, going_on: int, notes: Notes) -> None:
    begin_draws(run.random, asked.seed, asked.first_run + number)
    copy_into(run.state, asked.start, len(asked.start))
    run.down[:] = 0
    for place in range(going_on):
        touch(notes, run.at_the_start[place])


@step
def _write_changes(rules: Any, run: _Run, timing: _Timing, now: float, blame: int, changes: Records, count: int) -> int:
    """Add what the end of an activity has changed to so many changes, and return their count. There is room for it."""
    for output in range(timing.first_output, timing.last_output):
        down = levels_down(rules, run.state, output)
        if down != run.down[output]:
            change = changes[count]
            change.time = now
            change.output = run.first_output + output
            change.levels_down = run.down[output] = down
            change.blame = blame
            count += 1
    return count


@loop
def _follow(
    rules: Any,
    activities: _Activities,
    asked: _Asked,
    run: _Run,
    notes: Notes,
    clocks: Clocks,
    agenda: Agenda,
    changes: Records,
    firsts: Ints,
) -> int:
    """Write the history of run i from `changes[firsts[i]]` on. Return how many orders were drawn, or why it gave up."""
    state = run.state
    idle = len(activities.timings)
    written = firsts[0]
    races = 0
    going_on = _list_first_activities(rules, asked.start, run.at_the_start)

    for number in range(len(firsts) - 1):
        _begin_run(asked, number, run, going_on, notes)
        clear_clocks(clocks)
        clear_agenda(agenda)
        now = 0.0
        blame = events = 0
        ended = NONE
        while True:
            for place in range(1, notes.touched[0] + 1):
                notes.is_touched[notes.touched[place]] = False
                if not _set_clocks(rules, activities, run, notes, clocks, agenda, notes.touched[place], now):
                    return _NO_CLOCK
            notes.touched[0] = 0
            if ended != NONE and clocks.holders[ended] == idle:  # most often it has been wound again
                set_due(agenda, ended, math.inf)

            way, count = due_at_once(rules, state, notes, run.listed)
            if count:
                races += way == CHOICE and count > 1
                activity = _draw_activity(activities.timings, run.listed, count, way, run.random)
                ended = NONE
            elif agenda.dues[1] < asked.end:
                now = agenda.dues[1]
                ended = agenda.entries[1]
                activity = clocks.holders[ended]
                activity = activities.timings[activity].instead if clocks.is_cut_short[ended] else activity
                hand_over(clocks, ended, idle)
            else:
                break
            end(rules, state, activity, _draw_outcome(rules, state, activity, run.random), notes)

            timing = activities.timings[activity]
            blame = blame if timing.blame == NONE else timing.blame
            events += 1
            if events > asked.most_events or written + len(run.down) > len(changes):
                return _TOO_MANY_EVENTS if events > asked.most_events else _NO_ROOM
            written = _write_changes(rules, run, timing, now, blame, changes, written)
        firsts[number + 1] = written
    return races


def _timing(activity: Activity) -> _Timing:
    one, other, *_ = *activity.tests, (0.0, 0.0), (0.0, 0.0)
    ties = activity.instead, activity.takes_over, activity.blame, activity.outputs.start, activity.outputs.stop
    return _Timing(activity.rate, activity.longest, *ties, *one, *other)


class Follower:
    """It follows a process from its start until an end. Several threads may use one at once."""

    def __init__(self, process: Process, end: float, first_output: int) -> None:
        self.process = process
        self.end = float(end)
        self.first_output = first_output
        self.events = process.events(end)
        quantiles = Quantiles()
        laws = records(Drawing, [quantiles.drawing(activity.law, activity.age) for activity in process.activities])
        timings = records(_Timing, list(map(_timing, process.activities)))
        self._activities = _Activities(timings, laws, quantiles.joined())

    def write(self, seed: np.random.SeedSequence, first_run: int, changes: Records, firsts: Ints) -> int | None:
        """Write the histories of some runs. Return how many orders were drawn, or None if the changes do not fit."""
        process = self.process
        asked = _Asked(process.start, self.end, seed.generate_state(4, np.uint64), first_run, _MOST_EVENTS)
        listed, at_the_start = np.empty((2, len(process.activities)), np.int64)
        down = np.empty(len(process.best_levels), np.int64)
        run = _Run(process.start.copy(), down, listed, at_the_start, Random.blank(), self.first_output)
        follow = _follow.for_work((len(firsts) - 1) * (1 + self.events) * 2 * process.effort, type(process.rules))
        count = max(process.clocks, 1)
        while True:
            room = process.notes(is_kept=True), empty_clocks(count, len(process.activities)), empty_agenda(count)
            outcome = follow(process.rules, self._activities, asked, run, *room, changes, firsts)
            if outcome == _TOO_MANY_EVENTS:
                raise limits.RUN_EVENTS.refusal()
            if outcome != _NO_CLOCK:
                return None if outcome == _NO_ROOM else int(outcome)
            count *= 2

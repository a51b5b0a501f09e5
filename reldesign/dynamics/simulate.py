"""Runs of a system whose inputs are the outputs of some independent processes.

Each process is followed by itself, with its own stream of random numbers. Their histories are then merged in the order
of time, and each change is carried up through the structure as far as it makes a difference.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import Records, blank_records, loop, records, step
from reldesign.dynamics.clocks import Agenda, clear_agenda, empty_agenda, set_due
from reldesign.dynamics.histories import Change, Follower
from reldesign.dynamics.process import NONE, Process, copy_into

_SPARE_CHANGES = 1_000  # that there is room for, beyond those that are expected
_DOWNTIME, _FAILURES, _OUTPUT, _YEARS = range(4)  # the last is the first of the outputs of each year


class Automaton(NamedTuple):
    """A part's level, from those of earlier parts. Each layer leads from a state and an input's level to the next."""

    inputs: Sequence[int]
    layers: Sequence[Ints]
    start: int = 0


class Runs(NamedTuple):
    outcomes: Floats  # each run's downtime, failures and output
    blame: Floats  # the downtime that each component began, in them all
    races: int  # how often an order that is not stated was drawn
    yearly: Floats  # each run's output in each year


class _Part(NamedTuple):
    parent: int
    start: int  # for an output, its best level
    first_layer: int
    last_layer: int


class _Layer(NamedTuple):
    input: int
    width: int
    first: int  # of its steps


class _System(NamedTuple):
    """The parts are the processes' outputs and then the automata, of which the last is the system."""

    parts: Records
    layers: Records
    steps: Ints
    losses: Floats  # at each level of the system
    outputs: Floats
    warm_up: float
    end: float
    year: float


@step
def _level_of(system: _System, levels: Ints, number: int) -> int:
    part = system.parts[number]
    state = part.start
    for place in range(part.first_layer, part.last_layer):
        layer = system.layers[place]
        state = system.steps[layer.first + state * layer.width + levels[layer.input]]
    return state


@step
def _carry_up(system: _System, levels: Ints, part: int, level: int) -> None:
    while levels[part] != level:
        levels[part] = level
        part = system.parts[part].parent
        if part == NONE:
            return
        level = _level_of(system, levels, part)


@step
def _add_to_years(system: _System, output: float, start: float, stop: float, outcome: Floats) -> None:
    """Add an output to the years that it lasts in. The times are counted from the end of the warm-up."""
    years = len(outcome) - _YEARS
    year = int(min(start / system.year, years))
    while year < years and year * system.year < stop:
        outcome[_YEARS + year] += output * (min(stop, (year + 1) * system.year) - max(start, year * system.year))
        year += 1


@step
def _add_spell(system: _System, level: int, since: float, until: float, outcome: Floats) -> float:
    """Add a spell at one level, as far as it lies after the warm-up. Return its downtime."""
    span = until - max(since, system.warm_up)
    if span <= 0:
        return 0.0
    outcome[_DOWNTIME] += span * system.losses[level]
    outcome[_OUTPUT] += span * system.outputs[level]
    if len(outcome) > _YEARS:
        start = max(since - system.warm_up, 0.0)
        _add_to_years(system, system.outputs[level], start, until - system.warm_up, outcome)
    return span * system.losses[level]


@loop
def _add_up(
    system: _System, changes: Records, firsts: Ints, agenda: Agenda, room: Ints, outcomes: Floats, blame: Floats
) -> None:
    """`firsts[process, run]` is where a history begins. An outage is blamed on the failure that began it."""
    at_best, levels, places = room[0], room[1], room[2]
    root = len(system.parts) - 1
    for part in range(len(system.parts)):
        at_best[part] = _level_of(system, at_best, part)
    for run in range(len(outcomes)):
        outcome = outcomes[run]
        copy_into(levels, at_best, len(system.parts))
        clear_agenda(agenda)
        for process in range(len(firsts)):
            places[process] = firsts[process, run]
            if places[process] < firsts[process, run + 1]:
                set_due(agenda, process, changes[places[process]].time)
        since = 0.0
        culprit = 0
        while agenda.dues[1] < math.inf:
            process = agenda.entries[1]
            change = changes[places[process]]
            places[process] += 1
            has_more = places[process] < firsts[process, run + 1]
            set_due(agenda, process, changes[places[process]].time if has_more else math.inf)

            before = levels[root]
            output = int(change.output)
            _carry_up(system, levels, output, at_best[output] - change.levels_down)
            if levels[root] != before:
                blame[culprit] += _add_spell(system, before, since, change.time, outcome)
                since = change.time
                more_loss = system.losses[levels[root]] - system.losses[before]
                if more_loss > 0:
                    culprit = change.blame
                    outcome[_FAILURES] += more_loss if since > system.warm_up else 0.0  # to begin down is not to fail
        blame[culprit] += _add_spell(system, levels[root], since, system.end, outcome)


def _structure(best_levels: Sequence[int], automata: Sequence[Automaton]) -> tuple[Records, Records, Ints]:
    parents = {part: number for number, each in enumerate(automata, len(best_levels)) for part in each.inputs}
    parts = [_Part(parents.get(number, NONE), best, 0, 0) for number, best in enumerate(best_levels)]
    layers: list[_Layer] = []
    size = 0
    for each in automata:
        parts.append(_Part(parents.get(len(parts), NONE), each.start, len(layers), len(layers) + len(each.layers)))
        for part, layer in zip(each.inputs, each.layers, strict=True):
            layers.append(_Layer(part, layer.shape[1], size))
            size += layer.size
    steps = np.concatenate([np.zeros(0), *(layer.ravel() for each in automata for layer in each.layers)])
    return records(_Part, parts), records(_Layer, layers), steps.astype(np.int64)


class Simulator:
    """The parts are the outputs of the processes in turn, and then the automata, of which the last is the system.

    `losses` and `outputs` are the system's at each of its levels. Each run begins with a `warm_up` that is not counted.
    The output is also kept for each of so many `years`.
    """

    def __init__(
        self,
        processes: Sequence[Process],
        automata: Sequence[Automaton],
        losses: Floats,
        outputs: Floats,
        mission_time: float,
        warm_up: float = 0.0,
        year: float = 1.0,
        years: int = 0,
    ) -> None:
        self.mission_time = mission_time
        self._years = years
        end = float(warm_up + mission_time)
        best_levels: list[int] = []
        self._followers = []
        for process in processes:
            self._followers.append(Follower(process, end, len(best_levels)))
            best_levels += process.best_levels
        self.events = 1 + sum(follower.events for follower in self._followers)  # about how many there are in a run
        limits.RUN_EVENTS.check(self.events)
        self.work = sum(each.events * each.process.effort for each in self._followers) + len(automata)  # in statements
        self._blamed = 1 + max([0, *(activity.blame for process in processes for activity in process.activities)])
        figures = np.array(losses, float), np.array(outputs, float)
        self._system = _System(*_structure(best_levels, automata), *figures, float(warm_up), end, float(year))

    def _with_room(self, seed: int, numbers: range, room: int) -> Runs | None:
        changes = blank_records(Change, room)
        firsts = np.zeros((len(self._followers), len(numbers) + 1), np.int64)
        races = written = 0
        for stream, (follower, own) in enumerate(zip(self._followers, firsts, strict=True)):
            own[0] = written
            drawn = follower.write(np.random.SeedSequence(seed, spawn_key=(stream,)), numbers.start, changes, own)
            if drawn is None:
                return None
            races += drawn
            written = int(own[-1])
        parts = len(self._system.parts)
        outcomes, blame = np.zeros((len(numbers), _YEARS + self._years)), np.zeros(self._blamed)
        add_up = _add_up.for_work(150 * written + (20 + parts + 5 * self._years) * len(numbers))
        add_up(
            self._system, changes, firsts, empty_agenda(len(firsts)), np.empty((3, parts), np.int64), outcomes, blame
        )
        return Runs(outcomes[:, :_YEARS].copy(), blame, races, outcomes[:, _YEARS:].copy())

    def runs(self, seed: int, numbers: range) -> Runs:
        """A run depends on its number and the seed alone."""
        room = _SPARE_CHANGES + int(2 * self.events * len(numbers))
        while (found := self._with_room(seed, numbers, room)) is None:
            if len(numbers) > 1 and room > limits.RUN_EVENTS.most // 8:
                half = len(numbers) // 2
                one, other = self.runs(seed, numbers[:half]), self.runs(seed, numbers[half:])
                outcomes, yearly = np.vstack([one.outcomes, other.outcomes]), np.vstack([one.yearly, other.yearly])
                return Runs(outcomes, one.blame + other.blame, one.races + other.races, yearly)
            room *= 4
        return found

"""A dynamic fault tree as numbered parts, and as a process. `gates.py` says what each gate means."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import as_plain, records
from reldesign.dynamics.process import NONE, Activity, Process, blank_notes
from reldesign.dynamics.trees import gates as meanings
from reldesign.dynamics.trees.gates import CLAIM, DEPENDENCY, EVENT, MUTEX, PAND, POR, SEQ, SPARE, STEP, VOTE
from reldesign.dynamics.trees.twins import Twins

_KINDS = {"vote": VOTE, "pand": PAND, "por": POR, "spare": SPARE, "seq": SEQ, "mutex": MUTEX}
_WORD_BITS = 31
Blocks = list[list[int]]  # of equal length, with like parts in the same places
Life = tuple[Any, float]  # a lifetime, and the age that it has reached


class Event(NamedTuple):
    """It has failed at the start with some chance. Otherwise it fails after so many phases at one rate."""

    rate: float = 0.0
    phases: int = 1
    dormancy: float = 1.0
    at_start: tuple[float, float] = (0.0, 1.0)  # the chances that it has failed, and that it has not

    @property
    def shape(self) -> tuple[int, bool, bool]:
        """Events of one shape differ only in their numbers, and so can share a list of states."""
        return self.phases, self.at_start[0] > 0, self.dormancy != 1


class Rule(NamedTuple):
    """A gate or a dependency. Its inputs are numbered: first the events, and then the rules, each after its inputs."""

    op: str  # vote, pand, por, spare, seq, mutex, or fdep with its trigger first
    inputs: tuple[int, ...]
    needed: int = 0  # failures, for a vote
    chance: float = 1.0  # that an fdep acts
    wakes: tuple[tuple[int, ...], ...] = ()  # what is dormant until a spare gate uses each input


@dataclass
class Part:
    kind: int
    links: list[int] = field(default_factory=list)  # a gate's inputs, or the parts on which it rests
    needed: int = 0
    claims: list[int] = field(default_factory=list)  # on a spare gate's inputs
    claim: int = -1  # that wakes it
    dependent: int = -1
    rivals: int = 0
    chances: tuple[float, float] = (0.0, 0.0)  # that a dependency acts, and that it does not

    @property
    def states(self) -> int:
        steps = {EVENT: self.needed, SPARE: len(self.links), DEPENDENCY: 2, CLAIM: 2}.get(self.kind, 1)
        return STEP * steps

    @property
    def activities(self) -> int:
        return {EVENT: 2 * self.needed, DEPENDENCY: 3}.get(self.kind, 0)


class Tree:
    """The parts are the events, the gates, a dependency for each dependent, and a claim for each input of a spare gate.

    An fdep with a chance is one draw. If it has several dependents, it fails a hidden event, which triggers them.
    """

    def __init__(self, events: Sequence[Event], rules: Sequence[Rule], outputs: Sequence[int]) -> None:
        self.parts = [Part(EVENT, needed=event.phases) for event in events]
        numbers = {event: event for event in range(len(events))}
        fdeps = [rule for rule in rules if rule.op == "fdep" and rule.chance]
        hidden = [self._add(Part(EVENT, needed=1)) if x.chance < 1 and len(x.inputs) > 2 else None for x in fdeps]
        self.events = len(self.parts)
        gates = {number: rule for number, rule in enumerate(rules, len(events)) if rule.op != "fdep"}
        for number, rule in gates.items():
            numbers[number] = self._add(Part(_KINDS[rule.op], [numbers[x] for x in rule.inputs], rule.needed))
        self.gates_end = len(self.parts)
        self.starts = {x: self._depend(x, None, event.at_start) for x, event in enumerate(events) if event.at_start[0]}
        for rule, between in zip(fdeps, hidden, strict=True):
            self._add_fdep(numbers[rule.inputs[0]], rule.inputs[1:], rule.chance, between)
        self.dependencies_end = len(self.parts)
        self._add_claims({numbers[x]: [[numbers[y] for y in woken] for woken in gates[x].wakes] for x in gates})
        for number, event in enumerate(events):
            if event.dormancy == 1:
                self.parts[number].claim = -1
        self.outputs = [numbers[output] for output in outputs]
        self._add_restrictions()
        self._find_rivals()

    def _add(self, part: Part) -> int:
        self.parts.append(part)
        return len(self.parts) - 1

    def _depend(self, event: int, trigger: int | None, chances: tuple[float, float] = (1.0, 0.0)) -> int:
        links = [] if trigger is None else [trigger]
        number = self._add(Part(DEPENDENCY, links, needed=2, dependent=event, chances=chances))
        self.parts[event].links.append(number)
        return number

    def _add_fdep(self, trigger: int, dependents: Sequence[int], chance: float, between: int | None) -> None:
        if between is not None:
            self._depend(between, trigger, (chance, 1 - chance))
            trigger, chance = between, 1.0
        for dependent in dependents:
            self._depend(dependent, trigger, (chance, 1 - chance))

    def _add_claims(self, wakes: dict[int, list[list[int]]]) -> None:
        claims: dict[int, int] = {}
        for number, woken_by_each in wakes.items():
            gate = self.parts[number]
            for spare, woken in zip(gate.links, woken_by_each, strict=False):
                if spare not in claims:
                    wakes_gates = any(part >= self.events for part in woken)
                    claims[spare] = self._add(Part(CLAIM, needed=wakes_gates))
                gate.claims.append(claims[spare])
                self.parts[claims[spare]].links.append(number)
                for part in woken:
                    self.parts[part].claim = claims[spare]

    def _below(self, tops: Sequence[int]) -> list[int]:
        """Return the events and gates whose failure can reach these gates."""
        reached = dict.fromkeys(part for top in tops for part in self.parts[top].links)
        for part in (waiting := list(reached)):
            fresh = [x for x in self.parts[part].links if x not in reached] if part >= self.events else []
            reached |= dict.fromkeys(fresh)
            waiting += fresh
        return list(reached)

    def _of_kinds(self, *kinds: int) -> list[int]:
        return [number for number, part in enumerate(self.parts) if part.kind in kinds]

    def _add_restrictions(self) -> None:
        """An event rests on the restrictions that can hold it back."""
        for number in self._of_kinds(SEQ, MUTEX):
            for event in self._below([number]):
                if event < self.events:
                    self.parts[event].links.append(number)

    def _heeds_order(self) -> list[int]:
        """Return the gates to which the order of failures can matter. A spare gate with events to itself is not one."""
        spares = []
        for number in self._of_kinds(SPARE):
            gate = self.parts[number]
            woken = (each for each, part in enumerate(self.parts) if part.claim in gate.claims)
            shares = any(len(self.parts[claim].links) > 1 for claim in gate.claims)
            if shares or max(gate.links) >= self.events or any(each not in gate.links for each in woken):
                spares.append(number)
        return [*self._of_kinds(PAND, POR, SEQ, MUTEX), *spares]

    def _find_rivals(self) -> None:
        """Give one number to the dependencies that lead to the same such gates. The others can act in any order."""
        dependencies = self.parts[self.gates_end : self.dependencies_end]
        groups: list[set[int]] = []
        for gate in self._heeds_order() if len(dependencies) > 1 else ():
            reached = {gate}
            for part in (waiting := [gate]):
                fresh = set(self.parts[part].links) - reached
                reached |= fresh
                waiting += fresh
            tied = [group for group in groups if not group.isdisjoint(reached)]
            groups = [*(group for group in groups if group not in tied), reached.union(*tied)]
        for number, group in enumerate(groups, 1):
            for member in group:
                self.parts[member].rivals = number
        racing = [dependency for dependency in dependencies if dependency.rivals]
        if any(dependency.chances[1] for dependency in racing):  # a draw may decide which order is the worst
            for dependency in racing:
                dependency.rivals = 1

    @cached_property
    def first_activities(self) -> list[int]:
        """Each part's, and after them the count of all."""
        return [0, *accumulate(part.activities for part in self.parts)]

    def rates(self, events: Sequence[Event]) -> Floats:
        """Return the rate or the chance of each activity, for events of the tree's own shapes."""
        rates = self._own_rates.copy()
        wearing = [pace * event.rate for event in events for pace in (1.0, event.dormancy) * event.phases]
        rates[: len(wearing)] = wearing
        for event_number, number in self.starts.items():
            first = self.first_activities[number]
            rates[first : first + 2] = events[event_number].at_start
        return rates

    @cached_property
    def _own_rates(self) -> Floats:
        by_part = ((*part.chances, 1.0) if part.kind == DEPENDENCY else (0.0,) * part.activities for part in self.parts)
        return np.array([rate for rates in by_part for rate in rates])

    @cached_property
    def _places(self) -> list[tuple[int, int, int]]:
        """Each part's word in a packed state, its shift there, and the mask of its bits."""
        places = []
        word = shift = 0
        for part in self.parts:
            bits = (part.states - 1).bit_length()
            if shift + bits > _WORD_BITS:
                word, shift = word + 1, 0
            places.append((word, shift, (1 << bits) - 1))
            shift += bits
        return places

    @property
    def words(self) -> int:
        return self._places[-1][0] + 1

    @cached_property
    def _gates(self) -> meanings.Gates:
        """The rules, as far as they do not depend on the rates."""
        rows = []
        links: list[int] = []
        for part, activity, place in zip(self.parts, self.first_activities, self._places, strict=False):
            ties = len(links), len(part.links), part.needed, part.claim, part.dependent, part.rivals
            rows.append(meanings.PartRow(part.kind, *ties, activity, *place))
            links += part.links + part.claims
        return meanings.Gates(
            parts=records(meanings.PartRow, rows),
            links=np.array(links, np.int64),
            outputs=np.array(self.outputs, np.int64),
            events=self.events,
            gates_end=self.gates_end,
            dependencies_end=self.dependencies_end,
            part_of=np.arange(len(rows), dtype=np.int64).repeat(np.diff(self.first_activities)),
            rates=self._own_rates,
            twins=records(Twins, []),
            blocks=np.zeros(0, np.int64),
        )

    @cached_property
    def _start(self) -> Ints:
        """Each spare gate uses its first input."""
        state = np.zeros(len(self.parts), np.int64)
        state[[part.claims[0] for part in self.parts if part.kind == SPARE]] = meanings.TAKEN
        rules = as_plain(self._gates)
        meanings.wake(rules, state)
        meanings.forget_idle_parts(rules, state, blank_notes(0, len(state)))
        return state

    def _activities(self, rates: Floats, lives: Sequence[Life | None], owners: Sequence[int]) -> list[Activity]:
        """What a dependency does is blamed on the event that triggered it, or at the start on the dependent."""
        outputs = range(len(self.outputs))
        laws = {event: life for event, life in enumerate(lives) if life}
        blamed = dict(enumerate(owners))
        blamed |= {number: blamed.get(event, NONE) for event, number in self.starts.items()}
        activities = []
        for number, (part, rate) in enumerate(zip(self._gates.part_of.tolist(), rates.tolist(), strict=True)):
            law, age = laws.get(part, (None, 0.0))
            can_wake = part < self.events and self.parts[part].claim != NONE and number % 2 == 0
            dormant = number + 1 if can_wake else NONE
            activities.append(Activity(rate, law, age, blamed.get(part, NONE), outputs, takes_over=dormant))
        return activities

    def process(
        self, rates: Floats, lives: Sequence[Life | None] = (), owners: Sequence[int] = (), twins: Sequence[Blocks] = ()
    ) -> Process:
        """Return the tree under some `rates`. `owners` has the component that each event is.

        An event may have one of `lives` in the place of its constant rate, and its rate is then the pace of its wear.
        `twins` are the groups of blocks that can change places.
        """
        rows = []
        blocks: list[int] = []
        for group in twins:
            rows.append(Twins(len(blocks), len(blocks) + len(group) * len(group[0]), len(group[0])))
            blocks += [part for block in group for part in block]
        alike = {"twins": records(Twins, rows), "blocks": np.array(blocks, np.int64)}
        steps = sum(part.needed for part in self.parts if part.kind in (EVENT, DEPENDENCY))
        return Process(
            rules=self._gates._replace(rates=rates, **alike),
            start=self._start,
            activities=self._activities(rates, lives, owners),
            best_levels=[1] * len(self.outputs),
            clocks=self.events,
            events=lambda _: steps,
            effort=80 + 10 * len(self.parts),
            ranks=steps + 1,
        )

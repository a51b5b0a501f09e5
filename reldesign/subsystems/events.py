"""Components under dynamic gates as events, and their gates as the rules of a `Tree`."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reldesign import limits, refusals
from reldesign.components.arrangement import ACTIVE
from reldesign.components.distributions import arranged, component_distribution
from reldesign.components.units import Unit
from reldesign.diagrams.clusters import Cluster
from reldesign.diagrams.triggers import failures_needed
from reldesign.dynamics.trees.tree import Event, Rule, Tree
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Algebra
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Gate
from reldesign.subsystems.subsystem import Installed

FAILED = Event(at_start=(1.0, 0.0))
PERFECT = Event()
TimedEvent = Callable[[Unit, float], Event]  # that of a unit which fails in time, under a dormancy


class Units(NamedTuple):
    """A component as an event for each of its units. It has failed once so many of them have."""

    events: tuple[Event, ...]
    failures_needed: int = 1
    lives: tuple[Unit | None, ...] = (None,)  # the unit of each event that takes time

    @property
    def shape(self) -> tuple[object, ...]:
        return self.failures_needed, *(event.shape for event in self.events)


def any_of(offers: Sequence[Units]) -> Event:
    """Return one event that can fail whenever any of these components can. Its numbers mean no more than that."""
    events = events_in(offers)
    failed, working = np.mean([event.at_start for event in events], axis=0).tolist()
    rate = max(event.rate for event in events)
    dormancy = max((event.dormancy for event in events if event.rate), default=1.0)
    return Event(rate, dormancy=dormancy, at_start=(failed, working))


def _is_timeless(unit: Unit) -> bool:
    """Say whether it has failed at the start, or never will."""
    traits = unit.law.traits
    return unit.failed or not (traits.timed or traits.restored or traits.fuzzy)


def _drawn_at_the_start(installed: Installed) -> Units:
    at_the_start = Circumstances(np.zeros(1))
    distribution = component_distribution(installed.component, np.array([installed.counts]), Algebra(), at_the_start)
    failed, working = distribution.chances[:, 0].tolist()
    return Units((Event(at_start=(failed, working)),))


def _timeless_event(unit: Unit) -> Event:
    failed, working = unit.distribution(Algebra(), Circumstances(np.zeros(1))).chances[:, 0].tolist()
    return Event(at_start=(failed, working))


def at_constant_rates(unit: Unit, dormancy: float) -> Event:
    """Return the event that a chain can follow."""
    phases, rate = unit.law.as_erlang() or (0, 0.0)
    if not phases or (unit.age and phases > 1):
        raise refusals.DYNAMIC_WITHOUT_RATES.error()
    limits.PHASES.check(phases)
    return Event(rate, phases, dormancy)


def at_any_pace(unit: Unit, dormancy: float) -> Event:
    """Return the event that a simulation follows, whose rate is the pace at which the unit wears."""
    if unit.law.modes and not unit.law.traits.mortal:
        raise refusals.UNDER_DYNAMIC_GATES.error(second="modes that are not all lifetimes")
    if not unit.law.traits.ageing or unit.law.traits.fuzzy:
        raise refusals.SIMULATING_A_FORMULA.error()
    return Event(1.0, dormancy=dormancy)


def _units_of(installed: Installed, timed_event: TimedEvent) -> Units:
    component, counts = installed
    kinds = np.flatnonzero(counts).tolist() or [0]
    arrangement, group = arranged(component, kinds, Algebra())
    units = [unit for unit, kind in zip(group.units, kinds, strict=True) for _ in range(counts[kind])]
    if any(unit.kind != Kind.TWO_STATE or unit.law.traits.restored for unit in units):
        raise refusals.UNDER_DYNAMIC_GATES.error(second="repair or several states in its module")
    if len(units) < group.required:
        return Units((FAILED,))
    if all(map(_is_timeless, units)):
        return _drawn_at_the_start(installed)
    if len(units) > 1 and arrangement is not ACTIVE:
        raise refusals.UNDER_DYNAMIC_GATES.error(second=f"{arrangement.key} below it")
    events = tuple(_timeless_event(x) if _is_timeless(x) else timed_event(x, component.dormancy) for x in units)
    lives = tuple(None if _is_timeless(unit) else unit for unit in units)
    return Units(events, len(units) - group.required + 1, lives)


def units_of(plant: Plant, name: str, installed: Installed, timed_event: TimedEvent) -> Units:
    try:
        return _units_of(installed, timed_event)
    except InputError as error:
        raise plant.placed(error, "components", name) from None


def hindrance(offers: Iterable[Installed], timed_event: TimedEvent) -> InputError | None:
    """Return what keeps a component from being followed with dynamic gates, if anything does."""
    try:
        for installed in offers:
            _units_of(installed, timed_event)
    except InputError as error:
        return error
    return None


def events_in(components: Sequence[Units]) -> list[Event]:
    return [event for units in components for event in units.events]


def tree_of(cluster: Cluster, components: Sequence[Units]) -> Tree:
    """A component of several units is a vote over them. A trigger fails them all, and a spare gate wakes them all."""
    ends = list(accumulate(len(units.events) for units in components))
    own_events = {
        part: tuple(range(end - len(units.events), end))
        for part, units, end in zip(cluster.events, components, ends, strict=True)
    }
    numbers: dict[int, int] = {}
    rules: list[Rule] = []

    def add(rule: Rule) -> int:
        rules.append(rule)
        return ends[-1] + len(rules) - 1

    def unit_by_unit(parts: Sequence[int]) -> tuple[int, ...]:
        return tuple(number for part in parts for number in own_events.get(part) or (numbers[part],))

    def rule_of(gate: Gate) -> Rule:
        inputs = tuple(numbers[part] for part in gate.inputs)
        if gate.op == "fdep":
            return Rule("fdep", (inputs[0], *unit_by_unit(gate.inputs[1:])), chance=gate.chance)
        if gate.is_dynamic:
            return Rule(gate.op, inputs, wakes=tuple(map(unit_by_unit, gate.wakes)))
        return Rule("vote", inputs, failures_needed(gate) or 0)

    for (part, events), units in zip(own_events.items(), components, strict=True):
        numbers[part] = events[0] if len(events) == 1 else add(Rule("vote", events, units.failures_needed))
    numbers |= {part: number for number, part in enumerate(cluster.gates, ends[-1] + len(rules))}
    rules += map(rule_of, cluster.gates.values())
    return Tree(events_in(components), rules, [numbers[output] for output in cluster.outputs])

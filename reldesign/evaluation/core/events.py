"""A cluster of a dynamic fault tree, in the terms of `dynamics/trees`."""

from collections.abc import Mapping, Sequence

import numpy as np

from reldesign import limits, refusals
from reldesign.components.component import Component
from reldesign.components.units import Unit
from reldesign.diagrams.clusters import Cluster
from reldesign.diagrams.triggers import failures_needed
from reldesign.dynamics.trees.tree import Event, Rule, Tree
from reldesign.laws.law import Circumstances
from reldesign.model.plant import Plant

Installed = Mapping[str, tuple[Component, Sequence[int]]]  # each component, with its count of each option
FAILED = Event(at_start=(1.0, 0.0))
PERFECT = Event()


def lone_unit(plant: Plant, name: str, component: Component, counts: Sequence[int]) -> Unit:
    if sum(counts) != 1 or component.required != 1:
        raise plant.error(refusals.UNITS_UNDER_DYNAMIC.message(), "components", name)
    return component.options[list(counts).index(1)].unit


def timeless_event(unit: Unit) -> Event | None:
    """Return the event of a unit that has failed at the start or never will, if it is one."""
    if unit.failed:
        return FAILED
    if unit.law.traits.timed or unit.law.traits.restored or unit.law.traits.fuzzy:
        return None
    failed, working = unit.law.chances(Circumstances(np.zeros(1)))[:, 0].tolist()
    return Event(at_start=(failed, working))


def event_of(plant: Plant, name: str, component: Component, counts: Sequence[int]) -> Event:
    unit = lone_unit(plant, name, component, counts)
    if timeless := timeless_event(unit):
        return timeless
    phases, rate = unit.law.as_erlang() or (0, 0.0)
    if not phases or (unit.age and phases > 1):
        raise plant.error(refusals.DYNAMIC_WITHOUT_RATES.message(), "components", name)
    if phases > limits.PHASES.most:
        raise limits.PHASES.refusal(plant.place("components", name))
    return Event(rate, phases, component.dormancy)


def tree_of(cluster: Cluster, events: Sequence[Event]) -> Tree:
    numbers = {part: number for number, part in enumerate([*cluster.events, *cluster.gates])}
    rules = []
    for gate in (gate.renumbered(numbers) for gate in cluster.gates.values()):
        if gate.is_dynamic:
            rules.append(Rule(gate.op, gate.inputs, chance=gate.chance, wakes=gate.wakes))
        else:
            rules.append(Rule("vote", gate.inputs, failures_needed(gate) or 0))
    return Tree(events, rules, [numbers[output] for output in cluster.outputs])

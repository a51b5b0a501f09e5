"""Decisions that are the better for a part's being left out, or left failed.

Such a part counts as failed from the start. Where order matters, or a gate is not monotone, that can keep the system
from failing. It follows from the model, but is seldom what was meant.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial

from reldesign import limits
from reldesign.base import clock
from reldesign.base.words import listing, opposite
from reldesign.components.component import Component
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import Counts, Policies, stated_counts
from reldesign.evaluation.core.mission import Mission, maintained
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.model.structure.gates import parts_below

_NOTICEABLE = 1e-9  # a share of the loss that is more than rounding
Build = Callable[[], Mission]


def _under_doubtful_gates(plant: Plant) -> dict[str, str]:
    """Return the components whose failure may help the system, each with the kind of gate that could make it so."""
    structure = plant.structure
    gates: dict[str, str] = {}
    if structure.is_dynamic or not structure.is_monotone:
        for gate in structure.gates:
            if (gate.is_dynamic and gate.op != "fdep") or not gate.is_monotone:
                below = (part for part in parts_below(gate.inputs, structure.numbered) if part < len(structure.names))
                gates |= {structure.names[part]: gate.written or gate.op for part in sorted(below)}
    return gates


def _is_down_from_the_start(component: Component, counts: Counts) -> bool:
    working = sum(count for option, count in zip(component.options, counts, strict=True) if not option.unit.failed)
    return working < component.must_work


def _loss(mission: Mission, question: Question) -> float:
    if question.maximize == "performance":
        return float((mission.plant.top - mission.levels) @ mission.distribution()[:, 0])
    return mission.risk()[0]


def _gaining(question: Question, decided: Build, working: Mapping[str, Iterable[Build]]) -> list[str]:
    """Return the components with which working, in one of the ways that are given, the system would be worse."""
    names = []
    with clock.with_grace(), clock.silent(), suppress(clock.Stopped, InputError):
        loss = _loss(decided(), question) if working else 0.0
        for name, ways in working.items():
            if any(_loss(build(), question) > loss * (1 + _NOTICEABLE) for build in ways):
                names.append(name)
    return names


def left_out_for_gain(plant: Plant, question: Question, counts: Mapping[str, Counts], policies: Policies) -> list[str]:
    """Return the components that a design leaves out, where to install them would make the system worse."""
    build = partial(Mission, plant, policies=policies, most_states=limits.QUICK_STATES)

    def with_units_of(name: str) -> Iterator[Build]:
        part = plant.components[name]
        for taken in range(len(part.options)):
            own = tuple(max(part.least, part.required) * (option == taken) for option in range(len(part.options)))
            yield partial(build, {**counts, name: own})

    open_to_choice = (name for name in _under_doubtful_gates(plant) if plant.components[name].has_choice)
    missing = (name for name in open_to_choice if _is_down_from_the_start(plant.components[name], counts[name]))
    return _gaining(question, partial(build, counts), {name: with_units_of(name) for name in missing})


def left_failed_for_gain(plant: Plant, question: Question, plan: Mapping[str, str]) -> list[str]:
    """Return the components that a plan leaves failed, where to mend them would make the system worse."""
    working = {}
    for name in _under_doubtful_gates(plant):
        part = plant.components[name]
        if name not in plan and part.actions and _is_down_from_the_start(part, stated_counts(plant, name)):
            working[name] = [partial(maintained, plant, {**plan, name: action.name}) for action in part.actions]
    return _gaining(question, partial(maintained, plant, plan), working)


def missing_part_warnings(plant: Plant, question: Question, names: Iterable[str], subject: str, noun: str) -> list[str]:
    """Word what those two have found. `subject` is such as "This design", and `noun` is "design" or "plan"."""
    names = list(dict.fromkeys(names))
    if not names:
        return []
    gates = _under_doubtful_gates(plant)
    first = names[0] if names[0].isidentifier() else f"`{names[0]}`"
    needed = plant.components[names[0]].required if noun == "design" else 1
    leaves = f"leaves out {listing(names)}" if noun == "design" else f"leaves {listing(names)} failed"
    worse = "performance lower" if question.maximize == "performance" else f"{opposite(plant.reliability_is)} higher"
    return [
        f"{subject} {leaves}, and gains by that: a working part there would make the {worse}. Under "
        f"{listing(dict.fromkeys(gates[name] for name in names))}, a part that is down from the start can keep the "
        f"system from failing. If the plant needs the part, add a constraint such as {first} >= {needed}, or put it in "
        "the structure where its own failure counts."
    ]

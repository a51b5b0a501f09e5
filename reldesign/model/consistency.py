"""The checks that span the parts of a model."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from reldesign import refusals
from reldesign.base.words import listing
from reldesign.components.component import Component
from reldesign.laws.law import Kind
from reldesign.model.dynamic_checks import check_dynamic, idle_dormancies
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.model.structure.gates import Gate, Structure
from reldesign.model.values.document import Invalid

NOT_MONOTONE = "not, xor, or a table that is not monotone"


def kind_and_top(components: Mapping[str, Component], structure: Structure) -> tuple[Kind, float]:
    """Return the plant's kind, and the level at which a plain two-state component works in it."""
    first: dict[Kind, str] = {}
    for name, component in components.items():
        for unit in component.units:
            first.setdefault(unit.kind, name)
    first.pop(Kind.TWO_STATE, None)
    if len(first) > 1:
        (kind, name), (other, other_name) = list(first.items())[:2]
        cause = refusals.MIXED_KINDS.message(f"{other} in {other_name!r}", f"{kind} in {name!r}")
        raise Invalid(cause, "components", other_name)
    tabled = max((max(gate.values) for gate in structure.gates if gate.values), default=1)
    kind = next(iter(first), Kind.STATES if tabled > 1 else Kind.TWO_STATE)
    if kind == Kind.STATES:
        return kind, float(max(tabled, *(component.state_count - 1 for component in components.values())))
    return kind, np.inf if kind == Kind.CAPACITY else 1.0


def _check_demand(plant: Plant, question: Question) -> None:
    if plant.kind in (Kind.TWO_STATE, Kind.FAILURE_MODES):
        if plant.demand is not None:
            raise Invalid(f"demand needs states or capacity, and this model is {plant.kind}. Remove it.", "demand")
        if question.maximize == "performance":
            raise Invalid(f"performance needs states or capacity, and this model is {plant.kind}.", "maximize")
    if plant.kind == Kind.STATES and plant.demand and min(plant.demand) > plant.top:
        cause = f"no design can meet demand {min(plant.demand):g}: the top state is {plant.top:g}. Lower the demand."
        raise Invalid(cause, "demand")


def _check_gate(gate: Gate, kind: Kind) -> None:
    if gate.written in ("not", "xor", "common_causes"):
        raise Invalid(refusals.LOGIC_WITH_LEVELS.message(gate.written, kind), *gate.path)
    if kind == Kind.FAILURE_MODES and gate.values and (max(gate.values) > 1 or not gate.is_monotone):
        cause = "with failure_modes, a table says whether the system conducts: 0 or 1, and monotone."
        raise Invalid(cause, *gate.path)


def _check_capacity_gates(plant: Plant) -> Iterator[str]:
    structure = plant.structure
    carries = [any(unit.kind == Kind.CAPACITY for unit in part.units) for part in plant.components.values()]
    for gate in structure.gates:
        carries.append(any(carries[part] for part in gate.inputs))
        if gate.op == "table" or (carries[-1] and gate.written in ("k_of_n", "paths", "cuts")):
            raise Invalid(refusals.VOTE_WITH_CAPACITY.message(gate.written), *gate.path)
    uses = Counter(part for gate in structure.gates for part in gate.inputs if carries[part])
    if shared := [part for part, count in uses.items() if count > 1]:
        names = listing(structure.names[part] if part < len(structure.names) else "a block" for part in shared)
        yield (
            f"Wherever {names} appears in the structure, its whole capacity counts again. "
            "If the branches must share that capacity, describe them as a network that holds it once."
        )


def _check_levels(plant: Plant) -> None:
    """Refuse what needs two states, in a plant that has more."""
    for gate in plant.structure.gates:
        _check_gate(gate, plant.kind)
    for name, component in plant.components.items():
        if component.is_continuous:
            raise Invalid(refusals.CONTINUOUS_WITH_LEVELS.message(second=plant.kind), "components", name)


def _check_fuzzy_numbers(plant: Plant) -> None:
    if plant.measure == "mean" and plant.has_fuzzy_numbers:
        raise Invalid(refusals.FUZZY_WITH_MEAN.message(), "measure")
    if not plant.is_coherent and plant.has_fuzzy_numbers:
        why = "failure_modes" if plant.kind == Kind.FAILURE_MODES else NOT_MONOTONE
        raise Invalid(refusals.FUZZY_NOT_COHERENT.message(second=f"{why}, which is not coherent,"), "structure")


def _common_cause_notes(plant: Plant) -> Iterator[str]:
    events = [name for name in plant.components if name not in plant.assembly.written]
    if not events:
        return
    yield f"Common causes are applied: members share part of their unreliability in events such as {events[0]}."
    members = (part for part in plant.components.values() if part.options[0].unit.share != 1)
    if any(part.actions or part.has_choice for part in members):
        yield "More units, or an action, lower only a member's own share of its group, and not the shared events."


def check_consistency(plant: Plant, question: Question) -> list[str]:
    """Refuse what the plant's kind does not support, and return the caveats on what it does."""
    _check_demand(plant, question)
    caveats = list(_common_cause_notes(plant))
    if plant.structure.is_dynamic:
        check_dynamic(plant)
    caveats += idle_dormancies(plant)
    if plant.kind != Kind.TWO_STATE:
        _check_levels(plant)
    if plant.kind == Kind.CAPACITY:
        caveats += _check_capacity_gates(plant)
    _check_fuzzy_numbers(plant)
    return caveats

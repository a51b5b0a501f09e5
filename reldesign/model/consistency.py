"""The checks that span the parts of a model."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from reldesign import refusals
from reldesign.base.words import listing
from reldesign.components.component import Component
from reldesign.laws.law import Kind
from reldesign.laws.levels import LEVEL_TOLERANCE
from reldesign.model.dynamic_checks import can_be_dormant, check_dynamic, dormancy_warnings, first_on_duty
from reldesign.model.keys.idle import IdleKey, idle_keys_of
from reldesign.model.plant import Plant, offers_a_choice
from reldesign.model.question import Question
from reldesign.model.structure.gates import Gate, Structure
from reldesign.model.values.document import Invalid, dotted, entries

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


def _check_production(plant: Plant, question: Question) -> None:
    keys = [key for key in ("production_target", "shortfall_cost") if key in plant.document]
    if not keys and question.maximize != "production":
        return
    key = keys[0] if keys else "maximize"
    if plant.kind != Kind.CAPACITY:
        cause = f"production needs capacities and a demand, and this model is {plant.kind}."
        instead = "downtime_cost" if key == "shortfall_cost" else "target" if keys else "reliability"
        raise Invalid(f"{cause} Give the units their capacity, or use {instead}.", key)
    if not plant.has_production:
        raise Invalid("production is a share of the demand. Give a demand above 0.", key)
    if question.maximize == "production" and plant.measure == "end" and plant.is_timed:
        raise Invalid("production availability is a mean over the mission. Remove measure: end.", key)


def _check_gate(gate: Gate, kind: Kind) -> None:
    if gate.written in ("not", "xor", "common_causes"):
        raise Invalid(refusals.LOGIC_WITH_LEVELS.message(gate.written, kind), *gate.path)
    if kind == Kind.FAILURE_MODES and gate.values and (max(gate.values) > 1 or not gate.is_monotone):
        cause = "with failure_modes, a table says whether the system conducts: 0 or 1, and monotone."
        raise Invalid(cause, *gate.path)


def _check_capacity_gates(plant: Plant) -> None:
    structure = plant.structure
    carries = [part.has_capacity for part in plant.components.values()]
    for gate in structure.gates:
        carries.append(any(carries[part] for part in gate.inputs))
        if gate.op == "table" or (carries[-1] and gate.written in ("k_of_n", "paths", "cuts")):
            raise Invalid(refusals.VOTE_WITH_CAPACITY.message(gate.written), *gate.path)


def _check_fuzzy_numbers(plant: Plant) -> None:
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


def _written_name(name: str, plant: Plant) -> str:
    """Return the name of the component that this one is a copy of, or else its own."""
    copies = plant.assembly.copies
    return copies.components.get(name, name) if copies else name


def _as_written(plant: Plant) -> Iterator[tuple[str, Any, Component]]:
    """Yield each component's name and keys as the document has them, with what was read from those."""
    read = {_written_name(name, plant): written.component for name, written in plant.assembly.written.items()}
    for name, keys in entries(plant.document, "components"):
        if component := read.get(str(name).strip()):
            yield str(name), keys, component


def _idle_in_components(plant: Plant) -> Iterator[IdleKey]:
    sharers = plant.assembly.components.values() if plant.pools else ()
    users = Counter(pool for component in sharers for pool in component.pools)
    for name, keys, component in _as_written(plant):
        yield from (key.under("components", name) for key in idle_keys_of(keys, component, plant.pools, users))


def _idle_dormancies(plant: Plant) -> Iterator[IdleKey]:
    """A dormancy is harmless on a duty unit that is like its spares, and in a fault tree, where every event has one."""
    dormant = {name: component for name, keys, component in _as_written(plant) if "dormancy" in keys}
    structure = plant.assembly.structure
    if not dormant or structure is None:
        return
    spares = {_written_name(name, plant) for name in can_be_dormant(structure)}
    on_duty = {_written_name(name, plant) for name in first_on_duty(structure)}
    is_tree = plant.document.get("drawn_as") == "fault_tree"
    cause = "no spare gate keeps this component waiting"
    remedy = "Make it a spare that no other kind of gate names, use standby for a component's own units"
    for name, component in dormant.items():
        if name.strip() not in spares:
            harmless = is_tree or name.strip() in on_duty or component.dormancy == 1
            yield IdleKey(("components", name, "dormancy"), cause, remedy, harmless)


def _most_output(component: Component) -> float:
    """Return the most that one of its units gives."""
    return max(max(unit.law.levels) if unit.output is None else unit.output for unit in component.units)


def _idle_requirements(plant: Plant) -> Iterator[IdleKey]:
    """Where all the units run and their outputs add, `required` only repeats the demand, and must not contradict it."""
    for name, _, component in _as_written(plant) if plant.kind == Kind.CAPACITY else ():
        all_run = not any(x.traits.stands_by or x.traits.shares_a_load for x in component.every_option)
        if all_run and component.must_work < component.required:
            with_fewer = (component.required - 1) * _most_output(component) * (1 + LEVEL_TOLERANCE)
            agrees = with_fewer < max(plant.demand or [0.0])
            cause = "every unit that works gives its output, and the demand says how much is enough"
            remedy = f"Give a demand that needs {component.required} units, add standby if only so many run"
            yield IdleKey(("components", name, "required"), cause, remedy, harmless=agrees)


def _has_shares_of_nothing(component: Component) -> bool:
    modes = (mode for unit in component.units if unit.output is None for mode in unit.law.modes)
    return any(0 < share < 1 for mode in modes for share in (mode.waiting, mode.repair))


def _output_notes(plant: Plant) -> Iterator[str]:
    parts = plant.components.items() if plant.kind == Kind.CAPACITY else ()
    if unsized := [name for name, part in parts if _has_shares_of_nothing(part)]:
        yield (
            f"No capacity is given for {listing(unsized)}, so a mode that leaves some output loses none there. "
            "Add capacity."
        )
    partly = [name for name, part in plant.components.items() if part.must_work < part.required]
    if partly and plant.demand is None:
        yield (
            f"There is no demand, so any output counts as working, even from fewer units of {listing(partly)} than are "
            "required. Add demand."
        )


def without_formulas(plant: Plant) -> Iterator[str]:
    """Say of each component that can only be simulated why that is."""
    for name, component in plant.components.items():
        for option in component.every_option:
            required = max((voting.required for voting in option.votings), default=component.required)
            if what := option.arrangement.without_a_formula(option.unit.law, required):
                yield f"{name} has {what.rstrip(',')}. There is no exact formula for that, so use simulate."


def _has_later_costs(plant: Plant, question: Question) -> bool:
    parts = plant.assembly.components.values()
    if question.periods or question.prices or question.trip_cost or any(x.failure_cost or x.actions for x in parts):
        return True
    return any(question.minimize in option.unit.law.resources for part in parts for option in part.options)


def _idle_at_the_top(plant: Plant, question: Question) -> Iterator[IdleKey]:
    document = plant.document
    units = (unit for part in plant.assembly.components.values() for unit in part.units)
    if "alpha" in document and not any(unit.law.traits.fuzzy == "number" for unit in units):
        yield IdleKey(("alpha",), "no law is a fuzzy number", "Give a triangular or trapezoidal law", plant.alpha == 1)
    if "max_changes" in document and not offers_a_choice(plant.assembly.components, plant.pools):
        cause = "no component or pool has a choice of units, options or policy. It does not count a plan's actions"
        yield IdleKey(("max_changes",), cause, "Give a range, as in units: {min: 1, max: 3}")
    if "discount_rate" in document and not question.minimize:
        cause = "it discounts a total cost, and nothing is minimised"
        yield IdleKey(("discount_rate",), cause, "Add minimize: cost", not question.discount_rate)
    elif "discount_rate" in document and not _has_later_costs(plant, question):
        cause = "all is bought at the start, and no cost comes later"
        yield IdleKey(("discount_rate",), cause, "Give failure a price", not question.discount_rate)


def _idle_names(plant: Plant, question: Question) -> Iterator[IdleKey]:
    parameters = plant.parameters
    used = set(parameters.behind(parameters.asked))
    for name in parameters.definitions.keys() - used:
        if not any(name in constraint.text for constraint in question.constraints):
            yield IdleKey(("parameters", name), "no formula rests on it", "Use it in a law or an amount", harmless=True)
    named = {str(name).strip() for key in ("components", "blocks") for name, _ in entries(plant.document, key)}
    for name in plant.labels.keys() - named - plant.assembly.components.keys():
        yield IdleKey(("labels", name), "no component or block has this name", "Check the spelling", harmless=True)


def idle_keys(plant: Plant, question: Question) -> list[IdleKey]:
    """Return the keys that can have no effect on any command, under any gate and for any choice of units."""
    return [
        *_idle_in_components(plant),
        *_idle_dormancies(plant),
        *_idle_requirements(plant),
        *_idle_at_the_top(plant, question),
        *_idle_names(plant, question),
    ]


def _idle_key_warnings(plant: Plant, question: Question) -> Iterator[str]:
    """Warn of the idle keys that are not refused: those that a change has left so, and those that are doubtful."""
    has_redundant_parts = any(gate.op != "series" for gate in plant.structure.gates)
    for key in idle_keys(plant, question):
        if not key.harmless:
            yield f"In this case, {dotted(key.path)} has no effect, since {key.cause}."
        elif key.doubtful and has_redundant_parts:
            yield f"{dotted(key.path)}: {key.message}"


def check_consistency(plant: Plant, question: Question) -> list[str]:
    """Refuse what the plant's kind does not support, and return the caveats on what it does."""
    _check_demand(plant, question)
    _check_production(plant, question)
    caveats = list(_common_cause_notes(plant))
    if plant.structure.is_dynamic:
        check_dynamic(plant)
    if plant.document.get("drawn_as") == "fault_tree":
        caveats += dormancy_warnings(plant)
    caveats += _idle_key_warnings(plant, question)
    if plant.kind != Kind.TWO_STATE:
        for gate in plant.structure.gates:
            _check_gate(gate, plant.kind)
    if plant.kind == Kind.CAPACITY:
        _check_capacity_gates(plant)
        caveats += _output_notes(plant)
    _check_fuzzy_numbers(plant)
    return caveats

"""The checks that span the parts of a model."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign import limits
from reldesign.base.words import base_name, listing, quoted, suggestion
from reldesign.components.component import Component, state_count
from reldesign.laws.fuzzy import FuzzyNumber
from reldesign.laws.law import Kind, Law
from reldesign.laws.upkeep import Upkeep
from reldesign.model.structure.gates import Gate
from reldesign.model.values.document import Invalid, resources_in, units_in
from reldesign.model.values.times import amount_of, times_in

if TYPE_CHECKING:
    from reldesign.model.model import Model


NOT_MONOTONE = "not, xor, or a table that is not monotone"


def resources(components: Iterable[Component], *, actions: bool = False) -> list[str]:
    """Return what the units use, or what the actions use."""
    users = (option for component in components for option in (component.actions if actions else component.options))
    return list(dict.fromkeys(resource for option in users for resource in option.resources))


def is_monotone(model: "Model", gate: Gate) -> bool:
    """Say whether a better input can never make the gate worse."""
    if gate.op != "table":
        return True
    table = np.reshape(gate.values, gate.shape)
    return all((np.diff(table, axis=axis) >= 0).all() for axis in range(table.ndim))


def has_monotone_structure(model: "Model") -> bool:
    return all(is_monotone(model, gate) for gate in model.structure.gates)


def is_coherent(model: "Model") -> bool:
    return model.kind != Kind.FAILURE_MODES and has_monotone_structure(model)


def has_law(model: "Model", kind: type[Law]) -> bool:
    return any(isinstance(option.unit.law, kind) for part in model.components.values() for option in part.options)


def reliability_is(model: "Model") -> str:
    """Say what the number called `reliability` is, for this model."""
    if model.measure == "mean":
        return "mean availability"
    return "availability" if has_law(model, Upkeep) else "reliability"


def has_fuzzy_numbers(model: "Model") -> bool:
    return any(isinstance(unit.law, FuzzyNumber) for part in model.components.values() for unit in part.units)


def resource_called(name: str, known: Collection[str]) -> str | None:
    """A resource with its unit in brackets, such as `cost ($)`, may be called by its name alone."""
    alike = [resource for resource in known if name.casefold() in (base_name(resource), resource.casefold())]
    return name if name in known else alike[0] if len(alike) == 1 else None


def read_resources(
    model: "Model", given: Mapping[str, Any], document: Mapping[str, Any], faults: Invalid
) -> tuple[dict[str, Fraction], str | None]:
    """Return the limits and what is minimised, under the resources' own names."""
    # From the keys as written, so that this is checked even where a component has a fault of its own.
    known: dict[str, None] = {}
    asked = {*given, *filter(None, [model.minimize])}
    for _, unit in units_in(document):
        known |= dict.fromkeys(resources_in(unit))
        if known.keys() >= asked:
            break

    def own_name(name: str, *path: str) -> str:
        if (resource := resource_called(name, known)) is None:
            advice = suggestion(name, known) if known else "Add it to a component's uses."
            faults.add(f"nothing uses {quoted(name)}. {advice}", *path)
        return resource or name

    amounts = {}
    for name, amount in given.items():
        with faults.gathering("limits", name), times_in(model.time_unit):
            resource = own_name(name, "limits", name)
            amounts[resource] = amount_of(resource, amount)
    return amounts, model.minimize and own_name(model.minimize, "minimize")


def check_question(model: "Model", document: Mapping[str, Any], faults: Invalid) -> None:
    targets = [key for key in ("target", "max_unreliability") if key in document]
    if len(targets) > 1:
        faults.add("target and max_unreliability say the same thing. Keep one.", "max_unreliability")
    prices = [key for key in ("failure_cost", "downtime_cost") if key in document]
    if model.minimize and not targets and not prices:
        cause = "minimize needs a reliability to reach, or a price for failure."
        faults.add(f"{cause} Add target, max_unreliability, failure_cost or downtime_cost.", "minimize")
    if prices and model.max_unreliability == 0:
        faults.add(f"with a target of 1 nothing fails, so {prices[0]} is never paid. Remove one of them.", prices[0])
    if prices and not model.minimize:
        faults.add(f"{prices[0]} is added to the resource that is minimised. Add minimize: cost.", prices[0])
    if model.downtime_cost and "mission_time" not in document:
        faults.add("downtime_cost is paid over the mission. Add mission_time, or give --time.", "downtime_cost")
    if (
        model.crews
        and resource_called("time", resources(model.components.values(), actions=True)) is None
        and not faults.faults
    ):
        faults.add("crews share out the actions' time, and no action uses any. Add uses: {time: ...} to them.", "crews")
    if model.maximize == "performance" and (targets or model.minimize):
        faults.add("maximize: performance with minimize or a target is not supported. Keep one question.", "maximize")


def _counts(chosen: int | dict[str, int], component: Component) -> tuple[int, ...]:
    names = [option.name for option in component.options]
    if isinstance(chosen, int):
        if len(names) > 1 and chosen:
            raise Invalid(f"say which options the units are, as in {{{names[0]}: {chosen}}}.")
        chosen = {names[0]: chosen}
    elif not component.has_options:
        raise Invalid("this component has no options. Give a plain count.")
    for name in chosen:
        if name not in names:
            raise Invalid(f"no option named {quoted(name)}. {suggestion(name, names)}", name)
    counts = tuple(chosen.get(name, 0) for name in names)
    total, most = sum(counts), limits.UNITS.most if component.most is None else component.most
    if not component.least <= total <= most:
        raise Invalid(f"{total} units are outside the component's range, {component.least} to {most}. Change either.")
    if not component.mixing and sum(map(bool, counts)) > 1:
        raise Invalid("the component has mixing: false. Choose one option.")
    for option, count in zip(component.options, counts, strict=True):
        if option.most is not None and count > option.most:
            raise Invalid(f"its list of uses ends at {option.most} units. Lengthen the list.", option.name)
    return counts


def read_design(
    given: Mapping[str, Any], components: Mapping[str, Component], faults: Invalid
) -> dict[str, tuple[int, ...]]:
    design = {}
    for name, chosen in given.items():
        with faults.gathering("design", name):
            if name not in components:
                raise Invalid(f"no component named {quoted(name)}. {suggestion(name, components)}")
            design[name] = _counts(chosen, components[name])
    return design


def kind_and_top(model: "Model") -> tuple[Kind, float]:
    """Return the model's kind, and the level at which a plain two-state component works in it."""
    first: dict[Kind, str] = {}
    for name, component in model.components.items():
        for unit in component.units:
            first.setdefault(unit.kind, name)
    first.pop(Kind.TWO_STATE, None)
    if len(first) > 1:
        (kind, name), (other, other_name) = list(first.items())[:2]
        cause = f"{other_name!r} has {other} and {name!r} has {kind}: these kinds cannot be mixed. Use one of them."
        raise Invalid(cause, "components", other_name)
    tabled = max((max(gate.values) for gate in model.structure.gates if gate.values), default=1)
    kind = next(iter(first), Kind.STATES if tabled > 1 else Kind.TWO_STATE)
    if kind == Kind.STATES:
        return kind, float(max(tabled, *((state_count(part) or 0) - 1 for part in model.components.values())))
    return kind, np.inf if kind == Kind.CAPACITY else 1.0


def _check_capacity_gates(model: "Model") -> Iterator[str]:
    structure = model.structure
    carries = [any(unit.kind == Kind.CAPACITY for unit in part.units) for part in model.components.values()]
    for gate in structure.gates:
        carries.append(any(carries[part] for part in gate.inputs))
        if gate.op == "table" or (carries[-1] and gate.written in ("k_of_n", "paths", "cuts")):
            cause = f"{gate.written} with capacity is not supported. Use series, parallel or network, with a demand."
            raise Invalid(cause, *gate.path)
    uses = Counter(part for gate in structure.gates for part in gate.inputs if carries[part])
    if shared := [part for part, count in uses.items() if count > 1]:
        names = listing(structure.names[part] if part < len(structure.names) else "a block" for part in shared)
        yield (
            f"Wherever {names} appears in the structure, its whole capacity counts again. "
            "If the branches must share that capacity, describe them as a network that holds it once."
        )


def _common_cause_notes(model: "Model") -> Iterator[str]:
    if events := [name for name in model.components if name not in model.assembly.written]:
        yield f"Common causes are applied: members share part of their unreliability in events such as {events[0]}."
        if any(part.actions or part.has_choice for part in model.components.values() if part.units[0].share != 1):
            yield "More units, or an action, lower only a member's own share of its group, and not the shared events."


def has_common_causes(model: "Model") -> bool:
    return any(gate.written == "common_causes" for gate in model.structure.gates)


def check_kind(model: "Model") -> Iterator[str]:
    """Refuse what the model's kind does not support, and yield what it supports with a caveat."""
    if model.kind in (Kind.TWO_STATE, Kind.FAILURE_MODES):
        if model.demand is not None:
            raise Invalid(f"demand needs states or capacity, and this model is {model.kind}. Remove it.", "demand")
        if model.maximize == "performance":
            raise Invalid(f"performance needs states or capacity, and this model is {model.kind}.", "maximize")
    if model.kind == Kind.STATES and model.demand and min(model.demand) > model.top:
        cause = f"no design can meet demand {min(model.demand):g}: the top state is {model.top:g}. Lower the demand."
        raise Invalid(cause, "demand")
    yield from model.structure.caveats
    yield from _common_cause_notes(model)
    for gate in model.structure.gates if model.kind != Kind.TWO_STATE else ():
        if gate.written in ("not", "xor", "common_causes"):
            raise Invalid(f"{gate.written} with {model.kind} is not supported. Use two-state laws.", *gate.path)
    if model.kind == Kind.CAPACITY:
        yield from _check_capacity_gates(model)
    for gate in model.structure.gates:
        if model.kind == Kind.FAILURE_MODES and gate.values and (max(gate.values) > 1 or not is_monotone(model, gate)):
            cause = "with failure_modes, a table says whether the system conducts: 0 or 1, and monotone."
            raise Invalid(cause, *gate.path)
    for name in (name for name, part in model.components.items() if part.chosen and model.kind != Kind.TWO_STATE):
        raise Invalid(f"a reliability to decide with {model.kind} is not supported. Give a number.", "components", name)
    if model.measure == "mean" and has_fuzzy_numbers(model):
        raise Invalid("fuzzy numbers with measure: mean are not supported. Give crisp reliabilities.", "measure")
    if not is_coherent(model) and has_fuzzy_numbers(model):
        why = "failure_modes" if model.kind == Kind.FAILURE_MODES else NOT_MONOTONE
        cause = f"fuzzy numbers need a coherent structure, and one with {why} is not. Give crisp reliabilities."
        raise Invalid(cause, "structure")

"""What may stand in a dynamic fault tree, and the doubts about its spares."""

from collections.abc import Iterable, Iterator

from reldesign import refusals
from reldesign.base.words import listing
from reldesign.components.component import Component
from reldesign.laws.law import Kind
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Structure, parts_below
from reldesign.model.values.document import Invalid


def _hindrance(component: Component) -> str | None:
    """Name what keeps a component from standing under a dynamic gate, if anything does."""
    if any(option.traits.restored for option in component.every_option):
        return "repair, renewal or tests"
    if any(option.traits.can_rise or option.traits.fuzzy for option in component.every_option):
        return "a fuzzy law or a formula of time"
    return next((unit.kind for unit in component.units if unit.kind != Kind.TWO_STATE), None)


def _not_failing_by_themselves(plant: Plant) -> set[str]:
    """Return the components whose failures a trigger or a restriction can bring about or hold back."""
    structure = plant.structure
    dependents = (part for gate in structure.gates if gate.op == "fdep" for part in gate.inputs[1:])
    restricted = (part for gate in structure.gates if gate.op in ("seq", "mutex") for part in gate.inputs)
    dormant = {name for name in can_be_dormant(structure) if plant.components[name].dormancy != 1}
    return dormant | _components_below([*dependents, *restricted], structure)


def check_dynamic(plant: Plant) -> None:
    structure = plant.structure
    dynamic = {number: gate for number, gate in structure.numbered.items() if gate.is_dynamic}
    if plant.kind == Kind.FAILURE_MODES:
        raise Invalid(refusals.UNDER_DYNAMIC_GATES.message(second=plant.kind), *next(iter(dynamic.values())).path)
    below = _components_below(dynamic, structure)
    driven = _not_failing_by_themselves(plant)
    for name, component in plant.components.items():
        if name in below and (hindrance := _hindrance(component)):
            raise Invalid(refusals.UNDER_DYNAMIC_GATES.message(second=f"{hindrance} below it"), "components", name)
        if name in driven and component.failure_cost:
            cause = refusals.FAILURES_NOT_COUNTED.message(second="a dormant spare, a trigger or a restriction")
            raise Invalid(cause, "components", name, "failure_cost")


def _components_below(parts: Iterable[int], structure: Structure) -> set[str]:
    return {structure.names[part] for part in parts_below(parts, structure.numbered) if part < len(structure.names)}


def can_be_dormant(structure: Structure) -> set[str]:
    """Return the components that wait for a spare gate to call on them."""
    return _components_below(
        (part for gate in structure.gates for woken in gate.wakes[1:] for part in woken), structure
    )


def first_on_duty(structure: Structure) -> set[str]:
    """Return the components that make up the first input of a spare gate."""
    return _components_below((gate.inputs[0] for gate in structure.gates if gate.op == "spare"), structure)


def dormancy_warnings(plant: Plant) -> Iterator[str]:
    """Warn of spares that have a dormancy, and yet are in use from the start."""
    structure = plant.structure
    dormant = {part: name for part, (name, x) in enumerate(plant.components.items()) if x.dormancy != 1}
    if not dormant or plant.gate:
        return
    gates = [gate for gate in structure.gates if gate.op == "spare"]
    if not gates:
        names = listing(dormant.values())
        yield f"No spare gate calls on {names}, so dormancy has no effect. For a component's own units, use standby."
    awake = (spare for x in gates for spare, woken in zip(x.inputs[1:], x.wakes[1:], strict=True) if not woken)
    if spares := sorted(parts_below(awake, structure.numbered) & dormant.keys()):
        names = listing(dormant[part] for part in spares)
        yield f"Another gate uses the spare {names} too, so it is in use from the start, and is never dormant."

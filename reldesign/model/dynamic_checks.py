"""What may stand in a dynamic fault tree, and the doubts about its spares."""

from collections.abc import Iterable, Iterator

from reldesign import refusals
from reldesign.base.words import listing
from reldesign.laws.law import Kind
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Structure, parts_below
from reldesign.model.values.document import Invalid


def check_dynamic(plant: Plant) -> None:
    structure = plant.structure
    dynamic = {number: gate for number, gate in structure.numbered.items() if gate.is_dynamic}
    if plant.kind != Kind.TWO_STATE or plant.pools:
        cause = refusals.DYNAMIC_WITH_LEVELS.message(second="pools" if plant.pools else plant.kind)
        raise Invalid(cause, *next(iter(dynamic.values())).path)
    below = parts_below(dynamic, structure.numbered)
    for part, (name, component) in enumerate(plant.components.items()):
        if part in below and any(option.traits.restored for option in component.every_option):
            raise Invalid(refusals.REPAIR_UNDER_DYNAMIC.message(), "components", name)
        if part in below and any(option.traits.can_rise or option.traits.fuzzy for option in component.every_option):
            raise Invalid(refusals.NO_LIFE_UNDER_DYNAMIC.message(), "components", name)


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

"""Components that the structure names, and whose state can never matter to it."""

from collections.abc import Sequence
from contextlib import suppress

from reldesign.base import clock
from reldesign.base.words import listing
from reldesign.components.distributions import own_levels
from reldesign.diagrams.system import System, without_constants
from reldesign.errors import LimitError
from reldesign.laws.law import Kind
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.plant import Plant
from reldesign.subsystems.partition import for_the_structure_alone
from reldesign.subsystems.subsystem import Context

_PATIENCE = 10.0  # seconds that `check` spends on compiling a structure
_TOO_LARGE = "The structure is too large to look for components that can never matter."


def _idle(system: System) -> list[int]:
    relevant = {system.root}
    for part, module in reversed(system.modules.items()):
        if part in relevant:
            relevant.update(
                inner for inner, nodes in zip(module.inputs, module.diagram.tables, strict=True) if len(nodes)
            )
    return [part for part in range(len(system.leaves)) if part not in relevant]


def idle_components(plant: Plant, system: System) -> list[str]:
    """Return a warning that names them, if there are any. Among capacities only dead ends can be told for sure."""
    if plant.kind == Kind.CAPACITY:
        return []
    if system.too_large:
        return [_TOO_LARGE]
    is_binary = plant.kind == Kind.TWO_STATE and all(len(levels) == 2 for levels in system.leaves)
    return never_matter(plant, _idle(without_constants(system) if is_binary else system))


def never_matter(plant: Plant, idle: Sequence[int]) -> list[str]:
    names = listing((plant.structure.names[part] for part in idle), 12 if plant.is_fault_tree else len(idle))
    verb = "works" if len(idle) == 1 else "work"
    return [f"Whether {names} {verb} can never matter to the system. Check the structure."] if idle else []


def structure_warnings(plant: Plant) -> list[str]:
    """Return the same warning for a model that has not been compiled, and may have no design or mission yet."""
    if plant.kind == Kind.CAPACITY or plant.tops:
        return []
    algebra = Algebra(plant.kind, plant.top)
    own = [own_levels(component, algebra) for component in plant.components.values()]
    with suppress(LimitError, clock.Stopped), clock.limited(_PATIENCE):
        parts = for_the_structure_alone(Context(plant, algebra, horizon=0.0))
        leaves = [BINARY if levels is None else levels for levels in own]
        leaves += [BINARY] * (len(parts.structure.names) - len(leaves))
        return [*idle_components(plant, parts.compile(leaves).by_member), *never_matter(plant, parts.unread)]
    return [_TOO_LARGE]

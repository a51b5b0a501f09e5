"""The coherent system that has the same minimal sets as one that is not coherent."""

from typing import Any

from oxidd.bdd import BDDManager

from reldesign import limits
from reldesign.diagrams.binary import as_arrays, new_manager
from reldesign.diagrams.diagram import Diagram
from reldesign.diagrams.modules import walk
from reldesign.diagrams.system import Module, System


def _rebuilt(diagram: Diagram, ends: list[Any], node: Any) -> Any:
    nodes = list(ends)
    for index, _, table in diagram.upward():
        nodes += [node(index, nodes[low], nodes[high]) for low, high in table.tolist()]
    return nodes[diagram.root]


def coherent_hull(system: System, cuts: bool) -> System:
    """For cuts, the system that has failed once any subset of the failures would fail this one. For paths, the dual."""
    mixed: set[int] = set()
    for part, module in system.modules.items():
        if not module.monotone or not mixed.isdisjoint(module.inputs):
            mixed.add(part)
    if not mixed:
        return system
    inputs = [
        part for part, _ in walk(system.root, mixed, lambda part: system.modules[part].inputs) if part not in mixed
    ]
    manager = new_manager(BDDManager, len(inputs))
    ends = [manager.false(), manager.true()]
    variables = [manager.var(index) for index in range(len(inputs))]
    built = dict(zip(inputs, variables, strict=True))
    try:
        for part in sorted(mixed):
            module = system.modules[part]
            operands = [built[inner] for inner in module.inputs]
            own_ends = [ends[int(level)] for level in module.diagram.terminals]
            built[part] = _rebuilt(module.diagram, own_ends, lambda i, low, high, of=operands: of[i].ite(high, low))
        hull = _rebuilt(
            as_arrays(built[system.root], ends, len(inputs)),
            ends,
            lambda i, low, high: variables[i].ite(high, low & high) if cuts else variables[i].ite(low | high, low),
        )
    except MemoryError:
        raise limits.DIAGRAM_NODES.refusal("the minimal sets") from None
    root = Module(tuple(inputs), as_arrays(hull, ends, len(inputs)), None, monotone=True)
    return System(system.leaves, system.modules | {system.root: root})

"""The parts of a plant that a page has room for."""

from collections.abc import Mapping

from reldesign.model.plant import Plant
from reldesign.model.structure.gates import DEPENDENCIES, Gate, Network
from reldesign.reports.layout.parts import DEEPEST, Part, Wiring

MOST_DEPENDENCIES = 12
_MOST_BOXES, _MOST_GATES, _MOST_LINKS = 70, 280, 210  # of a block diagram
_LEAVES, _DEPTH, _INPUTS = 9, 7, 7  # of a fault tree: the most that are drawn across, down, and under one gate
Notes = Mapping[str, list[str]]  # the lines under each component's name


def _meaning(gate: Gate) -> str:
    if gate.op == "fdep":
        return "the first fails the rest" + (f", with chance {gate.chance:.3g}" if gate.chance < 1 else "")
    return "only in this order" if gate.op == "seq" else "at most one"


class _Outliner:
    def __init__(self, plant: Plant, notes: Notes) -> None:
        self.plant = plant
        self.structure = plant.structure
        self.notes = notes
        self.names = {number: name for name, number in self.structure.named.items()}
        self.names |= dict(enumerate(self.structure.names))
        self.opened: set[int] = set()

    def key_and_inputs(self, gate: Gate) -> tuple[str, tuple[int, ...]]:
        inner = self.structure.gate(gate.inputs[0])
        if self.plant.is_fault_tree and gate.written == "not" and inner and inner.written == "xor":
            return "not xor", inner.inputs
        if gate.chance < 1:
            return "pdep", gate.inputs
        is_as_written = gate.written in ("not", "xor", "common_causes")
        return gate.written if is_as_written else gate.op, gate.inputs

    def folded(self, number: int) -> Part:
        name = self.names.get(number, "")
        part = Part(name=name, label=self.plant.labels.get(name, ""), notes=self.notes.get(name, []))
        if gate := self.structure.gate(number):
            part.gate, inputs = self.key_and_inputs(gate)
            part.size = len(inputs)
            part.count = str(gate.k)
            if gate.op in DEPENDENCIES:
                part.name = str(gate.path[1]) if len(gate.path) > 1 else part.gate
                part.label = _meaning(gate)
        return part

    def _wiring(self, network: Network, inputs: tuple[int, ...]) -> Wiring:
        ends = [(start, end) for start, end, _ in network.links]
        nodes = {name: Part(name=name, gate="junction") for pair in ends for name in pair}
        for name in (network.source, network.sink):
            nodes[name].gate = "terminal"
        nodes |= {name: self.folded(inputs[position]) for name, position in network.failing.items()}
        return Wiring(network.source, network.sink, ends, nodes, network.directed)

    def block(self, number: int, depth: int = 0) -> Part:
        """Return a part of a block diagram. A block is drawn in full wherever it stands."""
        part = self.folded(number)
        gate = self.structure.gate(number)
        if gate is None or depth >= DEEPEST:
            return part
        if gate.network is None:
            for member in (self.block(inner, depth + 1) for inner in gate.inputs):
                is_same_series = part.gate == member.gate == "series" and member.members and not member.name
                part.members += member.members if is_same_series else [member]
        elif len(gate.network.links) <= _MOST_LINKS:
            part.wiring = self._wiring(gate.network, gate.inputs)
            for _, _, carrier in gate.network.links:
                part.members.append(Part() if carrier is None else self.block(gate.inputs[carrier], depth + 1))
        return part

    def tree(self, top: int) -> Part:
        """Return a fault tree, with its gates opened level by level while there is room, and each only once."""
        root = self.folded(top)
        waiting = [(root, top, 0)]
        leaves = 1
        for part, number, depth in waiting:
            gate = self.structure.gate(number)
            more_leaves = min(part.size, _INPUTS) - 1
            if gate is None or number in self.opened or depth >= _DEPTH or leaves + more_leaves > _LEAVES:
                continue
            self.opened.add(number)
            leaves += more_leaves
            _, inputs = self.key_and_inputs(gate)
            shown = inputs if len(inputs) <= _INPUTS else inputs[: _INPUTS - 1]
            part.members = [self.folded(inner) for inner in shown]
            waiting += [(member, inner, depth + 1) for member, inner in zip(part.members, shown, strict=True)]
            if left_out := len(inputs) - len(shown):
                part.members.append(Part(name=f"{left_out} more", gate=part.gate, size=left_out))
        return root


def outline_blocks(plant: Plant, notes: Notes) -> Part | None:
    """Return a block diagram's parts, unless they are too many to be read as a picture."""
    structure = plant.structure
    boxes = [1] * len(structure.names)
    for gate in structure.gates:
        boxes.append(min(sum(boxes[part] for part in gate.inputs), _MOST_BOXES + 1))
    if boxes[structure.root] > _MOST_BOXES or len(structure.gates) > _MOST_GATES:
        return None
    return _Outliner(plant, notes).block(structure.root)


def dependencies_of(plant: Plant) -> list[int]:
    return [number for number, gate in plant.structure.numbered.items() if gate.op in DEPENDENCIES]


def outline_tree(plant: Plant, notes: Notes) -> Part:
    outliner = _Outliner(plant, notes)
    root = outliner.tree(plant.structure.root)
    root.dependencies = [outliner.tree(number) for number in dependencies_of(plant)[:MOST_DEPENDENCIES]]
    return root

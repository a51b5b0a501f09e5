"""A structure compiled to a tree of modules, each with its diagram."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldesign.base import trampoline
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.base.trampoline import Recursion
from reldesign.base.words import listing
from reldesign.diagrams.diagram import Diagram, check_layer, from_layers, terminal_distribution, terminal_of, to_layers
from reldesign.diagrams.gates import gate_diagram, lift
from reldesign.diagrams.modules import Piece, pieces
from reldesign.diagrams.sharing import shared_capacities, shared_flow_diagram, with_common_parts_taken_out
from reldesign.errors import LimitError
from reldesign.laws.law import Kind
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Gate, Structure, parts_below


@dataclass(frozen=True)
class Module:
    inputs: tuple[int, ...]  # parts, in the diagram's order
    diagram: Diagram
    gate: Gate | None  # if the module is one gate over independent inputs
    monotone: bool
    positions: Sequence[int] = ()  # of the inputs among that gate's

    @property
    def op(self) -> str:
        return self.gate.op if self.gate else "shared"


@dataclass(frozen=True)
class System:
    """Parts are numbered: first the components, then the modules, of which the last is the whole system."""

    leaves: tuple[Floats, ...]  # each component's levels
    modules: dict[int, Module]

    @property
    def root(self) -> int:
        return len(self.leaves) + len(self.modules) - 1

    @property
    def too_large(self) -> bool:
        """Whether some module has only a stand-in for its diagram."""
        return any(module.diagram.direct for module in self.modules.values())

    def levels(self, part: int) -> Floats:
        return self.modules[part].diagram.terminals if part in self.modules else self.leaves[part]

    def distributions(self, chances: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
        """Return every part's [level, batch] probabilities, given the components'."""
        parts = list(chances)
        for module in self.modules.values():
            parts.append(terminal_distribution(module.diagram, [parts[part] for part in module.inputs]))
        return parts

    def state(self, vectors: Ints) -> Floats:
        """Return the system's level for each row of component level numbers."""
        parts = list(vectors.T)
        for module in self.modules.values():
            parts.append(terminal_of(module.diagram, [parts[part] for part in module.inputs]))
        return self.levels(self.root)[parts[-1]]

    def flattened(self, whole: Container[int] = ()) -> tuple[list[int], list[Ints]]:
        """Return one automaton over the components and the modules in `whole`, and those parts in its order."""
        parts: list[int] = []
        layers: list[Ints] = []
        size = 0

        def open_up(part: int, copies: int) -> Recursion[None]:
            # Each of `copies` outer states runs its own copy of the part. State numbers are copy × count + inner.
            nonlocal size
            if part in whole or part not in self.modules:
                width = len(self.levels(part))
                check_layer(copies, width, size)
                size += copies
                parts.append(part)
                layers.append(np.arange(copies * width).reshape(copies, width))
                return
            module = self.modules[part]
            own = to_layers(module.diagram)
            counts = [*(len(layer) for layer in own[1:]), len(module.diagram.terminals)]
            for inner, layer, count in zip(module.inputs, own, counts, strict=True):
                yield open_up(inner, copies * len(layer))
                layers[-1] = (np.arange(copies)[:, None] * count + layer.ravel()).ravel()[layers[-1]]

        trampoline.run(open_up(self.root, 1))
        return parts, layers


def _shared_diagram(
    piece: Piece, levels: dict[int, Floats], algebra: Algebra, used_once: bool
) -> tuple[Diagram, list[int]]:
    tables = any(gate.op == "table" for gate in piece.gates.values())
    if algebra.kind == Kind.CAPACITY or (algebra.kind == Kind.STATES and tables):
        from reldesign.diagrams.multivalued import multivalued_diagram

        return multivalued_diagram(piece, levels, algebra)
    from reldesign.diagrams.binary import binary_diagram

    diagram, inputs = binary_diagram(piece, used_once)
    return lift(diagram, [levels[part] for part in inputs], algebra.unrestricted), inputs


class Compiler:
    """It takes the pieces of a structure in turn, and numbers their modules."""

    def __init__(self, plant: Plant, leaves: Sequence[Floats], algebra: Algebra, used_once: bool) -> None:
        if plant.tops:
            cause = f"there are {len(plant.tops)} top events ({listing(plant.tops)}). Choose one with --gate."
            raise plant.error(cause, "tops")
        self.plant = plant
        self.leaves = tuple(leaves)
        self.algebra = algebra
        self.used_once = used_once
        self.levels = dict(enumerate(leaves))
        self.numbers = {part: part for part in self.levels}
        self.modules: dict[int, Module] = {}
        self._alike: dict[Any, tuple[Diagram, Sequence[int]]] = {}

    def _of_gate(self, gate: Gate) -> tuple[Diagram, Sequence[int]]:
        given = [self.levels[part] for part in gate.inputs]
        key = (gate.op, gate.k, gate.values, gate.shape, id(gate.network), *(level.tobytes() for level in given))
        if key not in self._alike:
            self._alike[key] = gate_diagram(gate, given, self.algebra, self.used_once)
        return self._alike[key]

    def _components_in(self, parts: list[int], piece: Piece) -> list[str]:
        """Return the names of the components that some parts of a piece are made of."""
        inputs = parts_below(parts, piece.gates) - piece.gates.keys()
        reached = [self.numbers[part] for part in sorted(inputs)]
        for number in reached:
            reached += self.modules[number].inputs if number in self.modules else ()
        return [self.plant.structure.names[number] for number in sorted(reached) if number not in self.modules]

    def _of_shared_capacities(self, piece: Piece, shared: list[int]) -> tuple[Diagram, list[int]]:
        try:
            return shared_flow_diagram(piece, self.levels, self.algebra.ceiling)
        except LimitError as error:
            names = listing(self._components_in(shared, piece))
            raise LimitError(f"sharing the capacity of {names}: {error}") from None

    def add(self, piece: Piece) -> None:
        tick()
        order: Sequence[int] = ()
        has_capacities = self.algebra.kind == Kind.CAPACITY
        try:
            if gate := piece.lone_gate:
                diagram, order = self._of_gate(gate)
                inputs = [gate.inputs[position] for position in order]
            elif has_capacities and (shared := shared_capacities(piece.gates, self.levels, self.algebra)):
                diagram, inputs = self._of_shared_capacities(piece, shared)
            else:
                diagram, inputs = _shared_diagram(piece, self.levels, self.algebra, self.used_once)
        except LimitError as error:
            raise LimitError(f"{self.plant.place(*piece.gates[piece.top].path or ['structure'])}: {error}") from None
        self.levels[piece.top] = diagram.terminals
        number = self.numbers[piece.top] = len(self.numbers)
        monotone = all(inner.is_monotone for inner in piece.gates.values())
        self.modules[number] = Module(tuple(self.numbers[part] for part in inputs), diagram, gate, monotone, order)

    @property
    def system(self) -> System:
        return System(self.leaves, self.modules)


def compile_system(
    plant: Plant,
    leaves: Sequence[Floats],
    algebra: Algebra,
    structure: Structure | None = None,
    used_once: bool = False,
) -> System:
    """Compile the model's structure, or one that stands in for it, over components that have these levels.

    A system that is `used_once`, to be evaluated, does not repay a search for smaller diagrams, and may do without one.
    """
    compiler = Compiler(plant, leaves, algebra, used_once)
    if structure is None:
        plant.refuse_dynamic_gates("a static analysis")
    structure = structure or plant.structure
    if algebra.kind == Kind.CAPACITY:
        structure = with_common_parts_taken_out(structure, compiler.levels, algebra)
    for piece in pieces(structure):
        compiler.add(piece)
    return compiler.system


def without_constants(system: System) -> System:
    """Put in the value of each two-state module that cannot vary, such as a network with a bypass."""
    modules = dict(system.modules)
    constants: dict[int, int] = {}
    for part, module in system.modules.items():
        if not constants.keys().isdisjoint(module.inputs):
            layers = [
                layer[:, [constants[inner]] * 2] if inner in constants else layer
                for layer, inner in zip(to_layers(module.diagram), module.inputs, strict=True)
            ]
            diagram = from_layers(layers, module.diagram.terminals, BINARY)
            modules[part] = Module(module.inputs, diagram, None, module.monotone)
        if modules[part].diagram.root < len(BINARY):
            constants[part] = modules[part].diagram.root
    return System(system.leaves, modules)

"""How components make a system: gates over components and earlier gates."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reldesign.model.values.document import Path

DYNAMIC_GATES = ("pand", "por", "spare")
DEPENDENCIES = ("fdep", "seq", "mutex")  # they are no gate's input. An fdep has its trigger first.


@dataclass(frozen=True)
class Network:
    """A link's third item, and the values of `failing`, are positions among the gate's inputs."""

    source: str
    sink: str
    links: tuple[tuple[str, str, int | None], ...]
    failing: dict[str, int]
    directed: bool


@dataclass(frozen=True)
class Gate:
    op: str  # series, parallel, k_of_n, network, table, a dynamic gate or a dependency
    inputs: tuple[int, ...]
    k: int = 0
    network: Network | None = None
    values: tuple[int, ...] = ()
    shape: tuple[int, ...] = ()  # how many states a table gives each input
    written: str = ""  # the key that the user wrote: paths and cuts become series and parallel, not and xor tables
    path: Path = field(default=(), compare=False)
    chance: float = 1.0  # that an fdep acts
    wakes: tuple[tuple[int, ...], ...] = ()  # the components and spare gates that a spare gate wakes with each input

    @property
    def is_dynamic(self) -> bool:
        return self.op in DYNAMIC_GATES or self.op in DEPENDENCIES

    @property
    def parts(self) -> tuple[int, ...]:
        """Its inputs, and what it wakes."""
        return (*self.inputs, *(part for woken in self.wakes for part in woken)) if self.wakes else self.inputs

    def over(self, inputs: tuple[int, ...]) -> "Gate":
        """Return the same gate over these inputs."""
        return self if inputs == self.inputs else replace(self, inputs=inputs)

    def renumbered(self, numbers: Mapping[int, int]) -> "Gate":
        wakes = tuple(tuple(map(numbers.__getitem__, woken)) for woken in self.wakes)
        return replace(self, inputs=tuple(map(numbers.__getitem__, self.inputs)), wakes=wakes)

    @property
    def is_monotone(self) -> bool:
        """Whether a better input can never make the gate worse."""
        if self.op != "table":
            return True
        table = np.reshape(self.values, self.shape)
        return all((np.diff(table, axis=axis) >= 0).all() for axis in range(table.ndim))


def parts_below(tops: Iterable[int], gates: Mapping[int, Gate]) -> set[int]:
    """Return these parts, and all that their gates name."""
    reached = set(tops)
    for part in (waiting := list(reached)):
        if part in gates:
            fresh = set(gates[part].parts) - reached
            reached |= fresh
            waiting += fresh
    return reached


def bearing_on(top: int, gates: Mapping[int, Gate]) -> set[int]:
    """Return the parts below one, and whatever else can fail them, hold them back, wake them or take their spares."""
    acting_on: dict[int, list[int]] = {}
    for number, gate in gates.items():
        touched = {"fdep": gate.inputs[1:], "spare": gate.parts}.get(gate.op, ())
        for part in parts_below(gate.inputs, gates) if gate.op in ("seq", "mutex") else touched:
            acting_on.setdefault(part, []).append(number)
    reached = {top}
    for part in (waiting := [top]):
        fresh = {*(gates[part].parts if part in gates else ()), *acting_on.get(part, ())} - reached
        reached |= fresh
        waiting += fresh
    return reached


@dataclass(frozen=True)
class Structure:
    """Parts are numbered: first the components, then the gates, each after its inputs."""

    names: tuple[str, ...]
    gates: tuple[Gate, ...]
    root: int
    named: Mapping[str, int] = field(default_factory=dict, compare=False)  # the part that each name stands for

    def below(self, root: int) -> "Structure":
        """Return the structure of one part, without whatever that does not rest on."""
        reached = bearing_on(root, self.numbered) if self.is_dynamic else parts_below([root], self.numbered)
        numbers = {part: number for number, part in enumerate(sorted(reached))}
        gates = (gate.renumbered(numbers) for gate in map(self.gate, numbers) if gate)
        names = tuple(self.names[part] for part in numbers if part < len(self.names))
        named = {name: numbers[part] for name, part in self.named.items() if part in numbers}
        return Structure(names, tuple(gates), numbers[root], named)

    @cached_property
    def numbered(self) -> dict[int, Gate]:
        return dict(enumerate(self.gates, len(self.names)))

    @cached_property
    def is_dynamic(self) -> bool:
        return any(gate.is_dynamic for gate in self.gates)

    def gate(self, part: int) -> Gate | None:
        return self.gates[part - len(self.names)] if part >= len(self.names) else None

    @cached_property
    def is_monotone(self) -> bool:
        return all(gate.is_monotone for gate in self.gates)

    @cached_property
    def has_common_causes(self) -> bool:
        return any(gate.written == "common_causes" for gate in self.gates)

    @cached_property
    def tabled(self) -> set[str]:
        """The components that some table is over."""
        parts = {part for gate in self.gates if gate.values for part in gate.inputs}
        return {self.names[part] for part in parts if part < len(self.names)}

"""How components make a system: gates over components and earlier gates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reldesign.model.values.document import Path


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
    op: str  # series, parallel, k_of_n, network or table
    inputs: tuple[int, ...]
    k: int = 0
    network: Network | None = None
    values: tuple[int, ...] = ()
    shape: tuple[int, ...] = ()  # how many states a table gives each input
    written: str = ""  # the key that the user wrote: paths and cuts become series and parallel, not and xor tables
    path: Path = field(default=(), compare=False)

    @property
    def is_monotone(self) -> bool:
        """Whether a better input can never make the gate worse."""
        if self.op != "table":
            return True
        table = np.reshape(self.values, self.shape)
        return all((np.diff(table, axis=axis) >= 0).all() for axis in range(table.ndim))


@dataclass(frozen=True)
class Structure:
    """Parts are numbered: first the components, then the gates, each after its inputs."""

    names: tuple[str, ...]
    gates: tuple[Gate, ...]
    root: int
    named: Mapping[str, int] = field(default_factory=dict, compare=False)  # the part that each name stands for

    def below(self, root: int) -> "Structure":
        """Return the structure of one part, without whatever that does not rest on."""
        reached = {root}
        for part in range(root, len(self.names) - 1, -1):
            if part in reached:
                reached.update(self.gates[part - len(self.names)].inputs)
        numbers = {part: number for number, part in enumerate(sorted(reached))}
        gates = (replace(x, inputs=tuple(map(numbers.__getitem__, x.inputs))) for x in map(self.gate, numbers) if x)
        names = tuple(self.names[part] for part in numbers if part < len(self.names))
        named = {name: numbers[part] for name, part in self.named.items() if part in numbers}
        return Structure(names, tuple(gates), numbers[root], named)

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

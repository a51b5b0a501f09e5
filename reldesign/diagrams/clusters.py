"""A dynamic fault tree as a static one over clusters.

A cluster is the least that must be followed through time together: some dynamic gates, and all that is below them.
Its outputs are the parts that the rest of the tree reads. If there is only one, the cluster is a module.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reldesign.base.clock import tick
from reldesign.diagrams.modules import Gates
from reldesign.diagrams.triggers import failures_needed, in_order, without_plain_triggers
from reldesign.model.structure.gates import Gate, Structure, parts_below


@dataclass(frozen=True)
class Cluster:
    events: tuple[int, ...]  # components
    gates: Gates  # each after its inputs
    outputs: tuple[int, ...]


class Outline:
    """The gates that are in no cluster are static."""

    def __init__(self, structure: Structure) -> None:
        self.names = structure.names
        self.root, self.gates = without_plain_triggers(structure)
        self._fresh = max([len(structure.names) + len(structure.gates), *self.gates])
        self._cluster_of: dict[int, set[int]] = {}
        for number in [number for number, gate in self.gates.items() if gate.is_dynamic]:
            self._gather(number)
        self._take_in_what_is_free()

    def _gather(self, top: int) -> None:
        """Make one cluster of a gate, what is below it, and the clusters that those are in."""
        parts = parts_below([top], self.gates)
        cluster = parts.union(*{id(x): x for part in parts if (x := self._cluster_of.get(part))}.values())
        self._cluster_of |= dict.fromkeys(cluster, cluster)

    def _readers(self) -> dict[int, set[int]]:
        """Return the static gates that read each part, where −1 stands for the question itself."""
        readers = {self.root: {-1}}
        for number, gate in self.gates.items():
            for part in gate.inputs if number not in self._cluster_of else ():
                readers.setdefault(part, set()).add(number)
        return readers

    def _take_in(self, number: int, inputs: Sequence[int]) -> int:
        """Put a gate in the cluster of its inputs; or of a series or a parallel, only some of them. Return which."""
        gate = self.gates[number]
        if others := [part for part in gate.inputs if part not in inputs]:
            self._fresh += 1
            self.gates[number] = replace(gate, inputs=(self._fresh, *others))
            number = self._fresh
            self.gates[number] = replace(gate, inputs=tuple(inputs))
        self._gather(number)
        return number

    def _take_in_what_is_free(self) -> None:
        """A gate over a cluster's own parts adds no event to it, and tells it sooner what no longer matters."""
        readers = self._readers()
        for number, gate in list(self.gates.items()):
            if number in self._cluster_of or not failures_needed(gate):
                continue
            by_cluster: dict[int, list[int]] = {}
            for part in (part for part in gate.inputs if part in self._cluster_of):
                by_cluster.setdefault(id(self._cluster_of[part]), []).append(part)
            for inputs in by_cluster.values():
                is_whole = len(inputs) == len(gate.inputs)
                can_split = len(set(inputs)) > 1 and gate.op != "k_of_n"
                if (is_whole or can_split) and any(readers[part] == {number} for part in inputs):
                    self._take_in(number, inputs)
                    for part in inputs:
                        readers[part].discard(number)
        self.gates = in_order(self.gates)

    def grow(self, event: int) -> bool:
        """Enlarge an event's cluster until it is a module. Say whether the gates above it allow that."""
        while True:
            tick()
            cluster = self._cluster_of[event]
            readers = {part: own for part, own in self._readers().items() if part in cluster}
            if len(readers) <= 1:
                return True
            number = next(number for number in self.gates if any(number in own for own in readers.values()))
            gate = self.gates[number]
            below = (self.gates[part] for part in parts_below([number], self.gates) if part in self.gates)
            if any(not (x.is_dynamic or failures_needed(x)) or x.written == "common_causes" for x in below):
                return False
            own = [part for part in gate.inputs if part in cluster]
            self._take_in(number, own if len(set(own)) > 1 and gate.op != "k_of_n" else gate.inputs)
            self.gates = in_order(self.gates)

    def clusters(self) -> list[Cluster]:
        """Return those that the static gates read, by their first events."""
        read = self._readers()
        found = []
        for parts in {id(cluster): cluster for cluster in self._cluster_of.values()}.values():
            events = tuple(sorted(part for part in parts if part < len(self.names)))
            gates = {number: gate for number, gate in self.gates.items() if number in parts}
            found.append(Cluster(events, gates, tuple(sorted(part for part in parts if part in read))))
        return sorted((cluster for cluster in found if cluster.outputs), key=lambda cluster: cluster.events)

    def plain_events(self) -> set[int]:
        """Return the components that static gates read, and that are in no cluster."""
        parts = parts_below([self.root], self._static_gates())
        return {part for part in parts if part < len(self.names) and part not in self._cluster_of}

    def _static_gates(self) -> Gates:
        return {number: gate for number, gate in self.gates.items() if number not in self._cluster_of}

    def structure(self, leaves: int, stand_ins: Mapping[int, int], idle: Sequence[int] = ()) -> Structure:
        """Return the static gates over so many leaves, of which the first are the components.

        `stand_ins` has the leaf for each output. The `idle` leaves are put in series with the root.
        """
        static = self._static_gates()
        numbers = {part: part for part in range(len(self.names))} | dict(stand_ins)
        numbers |= {part: number for number, part in enumerate(static, leaves)}
        gates = [*(gate.renumbered(numbers) for gate in static.values()), Gate("series", (numbers[self.root], *idle))]
        names = (*self.names, *[""] * (leaves - len(self.names)))
        return Structure(names, tuple(gates), leaves + len(static))

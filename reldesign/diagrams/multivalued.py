"""Modules with shared parts whose gates are sums, flows or tables of many levels.

Each place gets a shared part's whole level, so shared capacities go to sharing.py instead.
"""

from collections.abc import Mapping

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.trampoline import Recursion
from reldesign.diagrams.diagram import Diagram, from_nodes
from reldesign.diagrams.gates import gate_diagram
from reldesign.diagrams.modules import Piece, walk
from reldesign.laws.levels import Algebra


class _Store:
    """Unique nodes. The terminal of level number i is ~i, which is negative."""

    def __init__(self, widths: list[int]) -> None:
        self.widths = widths
        self.nodes: list[tuple[int, tuple[int, ...]]] = []
        self.numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self.known: dict[tuple[int, ...], int] = {}
        self.work = 0

    def node(self, index: int, children: tuple[int, ...]) -> int:
        if len(set(children)) == 1:
            return children[0]
        number = self.numbers.setdefault((index, children), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((index, children))
        return number

    def select(self, key: tuple[int, ...]) -> Recursion[int]:
        """Return the function that is key[1 + i] wherever key[0] is at its level number i."""
        if key[0] < 0 or len(set(key[1:])) == 1:
            return key[1 + ~min(key[0], -1)]
        if key not in self.known:
            tick()
            self.work += 12 + len(key)
            limits.DIAGRAM_EDGES.check(self.work)
            index = min(self.nodes[node][0] for node in key if node >= 0)
            width = self.widths[index]
            rows = [self.nodes[n][1] if n >= 0 and self.nodes[n][0] == index else (n,) * width for n in key]
            children = []
            for inner in zip(*rows, strict=True):
                children.append((yield self.select(inner)))
            self.known[key] = self.node(index, tuple(children))
        return self.known[key]

    def diagram(self, root: int, terminals: Floats) -> Diagram:
        numbers = {~level: level for level in range(len(terminals))}
        reached = [root] if root >= 0 else []
        numbers.setdefault(root, len(numbers))
        for node in reached:
            for child in self.nodes[node][1]:
                if child not in numbers:
                    numbers[child] = len(numbers)
                    reached.append(child)
        children = [[numbers[child] for child in self.nodes[node][1]] for node in reached]
        return from_nodes([self.nodes[node][0] for node in reached], children, self.widths, terminals, numbers[root])


def multivalued_diagram(piece: Piece, levels: Mapping[int, Floats], algebra: Algebra) -> tuple[Diagram, list[int]]:
    """Return the module's diagram and its inputs, by putting its gates' diagrams into one another."""
    steps = walk(piece.top, piece.gates, lambda part: piece.gates[part].inputs)
    inputs = list({part: None for part, _ in steps if part not in piece.gates})
    known = {part: levels[part] for part in inputs}
    store = _Store([len(known[part]) for part in inputs])
    built = {part: store.node(i, tuple(~level for level in range(store.widths[i]))) for i, part in enumerate(inputs)}
    for part, gate in piece.gates.items():
        diagram, order = gate_diagram(gate, [known[index] for index in gate.inputs], algebra)
        nodes = [~level for level in range(len(diagram.terminals))]
        for index, _, table in diagram.upward():
            operand = built[gate.inputs[order[index]]]
            nodes += [trampoline.run(store.select((operand, *(nodes[n] for n in row)))) for row in table.tolist()]
        built[part] = nodes[diagram.root]
        known[part] = diagram.terminals
    return store.diagram(built[piece.top], known[piece.top]), inputs

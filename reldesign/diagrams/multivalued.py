"""Modules with shared parts whose gates are sums, flows or tables of many levels.

Each place gets a shared part's whole level, so shared capacities go to sharing.py instead.
"""

from collections.abc import Mapping
from typing import NamedTuple

from reldesign import limits
from reldesign.base import trampoline
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.trampoline import Recursion
from reldesign.diagrams.diagram import Diagram, from_nodes
from reldesign.diagrams.gates import gate_diagram
from reldesign.diagrams.modules import Piece, walk
from reldesign.laws.levels import Algebra


def _terminal(level: int) -> int:
    """Return the node that stands for a level's number. Terminals are negative, and other nodes are not."""
    return -1 - level


def _terminal_level(terminal: int) -> int:
    return -1 - terminal


class _Node(NamedTuple):
    input: int  # the one that it asks about
    children: tuple[int, ...]  # for each of that input's levels


class _Store:
    """Unique nodes."""

    def __init__(self, widths: list[int]) -> None:
        self.widths = widths
        self.nodes: list[_Node] = []
        self.numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self.known: dict[tuple[int, ...], int] = {}
        self.work = 0

    def node(self, index: int, children: tuple[int, ...]) -> int:
        if len(set(children)) == 1:
            return children[0]
        number = self.numbers.setdefault((index, children), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(_Node(index, children))
        return number

    def children_on(self, index: int, node: int) -> tuple[int, ...]:
        """Return where each level of an input leads from a node. One that does not ask about it stays where it is."""
        if node >= 0 and self.nodes[node].input == index:
            return self.nodes[node].children
        return (node,) * self.widths[index]

    def select(self, selector: int, *branches: int) -> Recursion[int]:
        """Return the function that is `branches[i]` wherever the selector is at its level number i."""
        if selector < 0:
            return branches[_terminal_level(selector)]
        if len(set(branches)) == 1:
            return branches[0]
        operands = (selector, *branches)
        if operands not in self.known:
            tick()
            self.work += 12 + len(operands)
            limits.DIAGRAM_EDGES.check(self.work)
            first_input = min(self.nodes[node].input for node in operands if node >= 0)
            by_operand = [self.children_on(first_input, node) for node in operands]
            children = []
            for at_one_level in zip(*by_operand, strict=True):
                children.append((yield self.select(*at_one_level)))
            self.known[operands] = self.node(first_input, tuple(children))
        return self.known[operands]

    def diagram(self, root: int, terminals: Floats) -> Diagram:
        numbers = {_terminal(level): level for level in range(len(terminals))}
        reached = [root] if root >= 0 else []
        numbers.setdefault(root, len(numbers))
        for node in reached:
            for child in self.nodes[node].children:
                if child not in numbers:
                    numbers[child] = len(numbers)
                    reached.append(child)
        children = [[numbers[child] for child in self.nodes[node].children] for node in reached]
        return from_nodes([self.nodes[node].input for node in reached], children, self.widths, terminals, numbers[root])


def multivalued_diagram(piece: Piece, levels: Mapping[int, Floats], algebra: Algebra) -> tuple[Diagram, list[int]]:
    """Return the module's diagram and its inputs, by putting its gates' diagrams into one another."""
    steps = walk(piece.top, piece.gates, lambda part: piece.gates[part].inputs)
    inputs = list({part: None for part, _ in steps if part not in piece.gates})
    known = {part: levels[part] for part in inputs}
    store = _Store([len(known[part]) for part in inputs])
    built = {part: store.node(i, tuple(map(_terminal, range(store.widths[i])))) for i, part in enumerate(inputs)}
    for part, gate in piece.gates.items():
        diagram, order = gate_diagram(gate, [known[index] for index in gate.inputs], algebra)
        nodes = [_terminal(level) for level in range(len(diagram.terminals))]
        for index, _, table in diagram.upward():
            operand = built[gate.inputs[order[index]]]
            for row in table.tolist():
                branches = [nodes[child] for child in row]
                nodes.append(trampoline.run(store.select(operand, *branches)))
        built[part] = nodes[diagram.root]
        known[part] = diagram.terminals
    return store.diagram(built[piece.top], known[piece.top]), inputs

"""A two-state module that is too large for a diagram, as one that leaves its unlikely nodes unknown.

Each gate's diagram has a third terminal, to which every node that is seldom reached is sent. Gates combine in
three-valued logic, so whatever the diagram does say is true, with NOT gates too and at any probabilities. Counting the
unknown once as failed and once as working gives bounds.
"""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base import cores
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import Diagram
from reldesign.diagrams.gates import gate_diagram
from reldesign.diagrams.modules import Piece
from reldesign.diagrams.products import (
    FAILED,
    NO_ROOM,
    NODE,
    TERMINALS,
    UNKNOWN,
    WORKING,
    Operands,
    Records,
    Room,
    multiply,
)
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.structure.gates import Gate

_SWAPPED = np.array([WORKING, FAILED, UNKNOWN], np.int32)
_SIDES = ("if_failed", "if_working")


class Truncated(NamedTuple):
    nodes: Records  # from the bottom up
    root: int

    @property
    def is_whole(self) -> bool:
        return self.root != UNKNOWN and not any(UNKNOWN in self.nodes[TERMINALS:][side] for side in _SIDES)

    def negated(self) -> "Truncated":
        nodes = self.nodes.copy()
        for children in (nodes[TERMINALS:][side] for side in _SIDES):
            children[children < TERMINALS] = _SWAPPED[children[children < TERMINALS]]
        return Truncated(nodes, int(_SWAPPED[self.root]) if self.root < TERMINALS else self.root)

    def as_diagram(self, unknown: int) -> Diagram:
        """Return the plain diagram in which what is unknown is FAILED, or WORKING."""
        numbers = np.append([FAILED, WORKING, unknown], np.arange(2, len(self.nodes) - 1))
        inner = self.nodes[TERMINALS:]
        counts = np.bincount(inner["level"], minlength=self.nodes[0]["level"])
        children = np.column_stack([numbers[inner[side]] for side in _SIDES])
        tables = np.split(children, np.cumsum(counts[::-1])[:-1])
        return Diagram(tuple(tables[::-1]), BINARY, int(numbers[self.root]))


class _Builder:
    def __init__(self, chances: Floats, least_reach: float, is_monotone: bool) -> None:
        self.chances = np.ascontiguousarray(chances, np.float32)
        self.least_reach = float(least_reach)
        self.is_monotone = is_monotone
        self.ends = np.array([(len(chances), end, end, end != WORKING) for end in range(TERMINALS)], NODE)
        self.sizes: list[int] = []  # of every product

    def variable(self, level: int) -> Truncated:
        node = (level, FAILED, WORKING, self.chances[level, 0])
        return Truncated(np.array([*self.ends.tolist(), node], NODE), TERMINALS)

    def _product(self, one: Truncated, other: Truncated, deciding: int) -> Truncated:
        most = 2 * limits.DIAGRAM_NODES.most
        pairs = min(most, 4 * (len(one.nodes) + len(other.nodes)))
        operands = Operands(one.nodes, other.nodes, deciding, self.chances, self.least_reach, self.is_monotone)
        while True:
            tick()
            room = Room.for_pairs(pairs, len(self.chances))
            root = int(multiply.for_work(50 * pairs + 4 * len(self.chances))(operands, one.root, other.root, room))
            if root != NO_ROOM:
                self.sizes.append(root)
                return Truncated(room.nodes[: max(root + 1, TERMINALS)].copy(), root)
            if pairs == most:
                raise limits.DIAGRAM_NODES.refusal()
            pairs = min(most, 6 * pairs)

    def joined(self, operands: Sequence[Truncated], deciding: int) -> Truncated:
        """The smallest go first, since every product copies its operands."""
        waiting = [(len(each.nodes), number, each) for number, each in enumerate(operands)]
        heapq.heapify(waiting)
        while len(waiting) > 1:
            (_, _, one), (_, number, other) = heapq.heappop(waiting), heapq.heappop(waiting)
            both = self._product(one, other, deciding)
            heapq.heappush(waiting, (len(both.nodes), number, both))
        return waiting[0][2]

    def gate(self, gate: Gate, operands: Sequence[Truncated]) -> Truncated:
        if gate.op in ("series", "parallel"):
            return self.joined(operands, FAILED if gate.op == "series" else WORKING)
        if gate.values == (1, 0):
            return operands[0].negated()
        diagram, order = gate_diagram(gate, [BINARY] * len(operands), Algebra())
        built = [Truncated(self.ends, FAILED), Truncated(self.ends, WORKING)]
        for index, _, table in diagram.upward():
            operand = operands[order[index]]
            for low, high in table.tolist():
                if_failed = built[low] if gate.is_monotone else self.joined([operand.negated(), built[low]], FAILED)
                built.append(self.joined([if_failed, self.joined([operand, built[high]], FAILED)], WORKING))
        return built[diagram.root]


def _waves(piece: Piece) -> list[list[int]]:
    """Return the gates in groups, each of which rests only on earlier ones."""
    heights: dict[int, int] = {}
    waves: dict[int, list[int]] = {}
    for part, gate in piece.gates.items():
        heights[part] = 1 + max((heights.get(each, 0) for each in gate.inputs), default=0)
        waves.setdefault(heights[part], []).append(part)
    return [waves[height] for height in sorted(waves)]


def truncated(piece: Piece, inputs: Sequence[int], chances: Floats, least_reach: float) -> tuple[Truncated, int]:
    """Return the diagram over the inputs in this order, and the work that it took. `chances` is [input, level]."""
    builder = _Builder(chances, least_reach, all(gate.is_monotone for gate in piece.gates.values()))
    built = {part: builder.variable(level) for level, part in enumerate(inputs)}
    readers = Counter(part for gate in piece.gates.values() for part in gate.inputs)

    def build(part: int) -> Truncated:
        return builder.gate(piece.gates[part], [built[each] for each in piece.gates[part].inputs])

    for wave in _waves(piece):
        # The largest go first, so that no core is left with one at the end.
        wave.sort(key=lambda part: -sum(len(built[each].nodes) for each in piece.gates[part].inputs))
        built.update(zip(wave, cores.each(build, wave), strict=True))
        limits.HELD_NODES.check(sum(len(each.nodes) for each in built.values()))
        readers.subtract(each for part in wave for each in piece.gates[part].inputs)
        built = {part: each for part, each in built.items() if readers[part] or part == piece.top}
    return built[piece.top], sum(builder.sizes)

"""The space of a general problem, bounded by a relaxation in which every node of the diagram chooses for itself.

    V[node, budget] = min over choices of Σ_level p[choice, level] · V[child(node, level), budget − use[choice]]

A partial design is a probability mass over the next layer's nodes, and its bound is mass · V. The resources are
weighed into one budget, which leaves room for a fine grid; several weighings each give a bound, and the best counts.
Uses are rounded down to whole cells, so the bound is never too high.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reldesign.arrays import Floats, Ints
from reldesign.clock import tick
from reldesign.solvers.pareto import efficient
from reldesign.solvers.problem import Picks, Problem, hazard_of
from reldesign.solvers.tree import Block

_NO_DESIGN = 1e30  # stands for infinity, which a mass of 0 would turn into NaN
_TABLE_CELLS = 40_000_000
_WORKSPACE = 1 << 19


def _mover(layer: Ints, count: int) -> Any:
    """Return the matrix that takes a mass over the nodes to [level, child], flattened."""
    nodes, levels = layer.shape
    where = np.repeat(np.arange(nodes), levels), (layer + count * np.arange(levels)).ravel()
    if nodes * count > 10_000:
        from scipy.sparse import csr_array

        return csr_array((np.ones(layer.size), where), shape=(nodes, levels * count))
    matrix = np.zeros((nodes, levels * count))
    matrix[where] = 1.0
    return matrix


class Relaxation:
    def __init__(self, problem: Problem, order: Sequence[int], layers: list[Ints], unlikely: bool) -> None:
        """`layers` test the slots in `order`. If success is `unlikely` the measure is −R, which keeps R's digits."""
        self.problem, self.order, self.layers, self.unlikely = problem, order, layers, unlikely
        self.depth = len(layers)
        self.binding = problem.limits < problem.most_used
        self.slots = [problem.slots[index] for index in order]
        least = problem.least_uses[:, self.binding]
        self.uses = [slot.uses[:, self.binding] - least[i] for i, slot in zip(order, self.slots, strict=True)]
        self.least = least.sum(axis=0)
        self.slack = problem.limits[self.binding] - self.least
        self.final = -problem.outcomes[1] if unlikely else problem.outcomes[0]
        self.widths = [*map(len, layers[1:]), len(self.final)]
        self.movers = [_mover(layer, width) for layer, width in zip(layers, self.widths, strict=True)]
        self.tables: list[tuple[Floats, list[Floats]]] = []
        self.work = 0

    def tabulate(self, shares: Floats, cells: int) -> tuple[Floats, list[Floats]]:
        """Return the cells that a unit of each resource takes, and V as [budget, node] for each layer."""
        cells = max(2, min(cells, _TABLE_CELLS // sum(self.widths) // (2 * len(self.slack) + 1)))
        weights = shares / np.maximum(self.slack, 1.0) * (cells - 1)
        if np.count_nonzero(shares) == 1 and self.slack @ (shares > 0) < cells:
            weights = (shares > 0) * 1.0
        cells = int(max(self.slack @ weights, 0.0) + 1e-6) + 1
        tables = [np.tile(self.final, (cells, 1))]
        for layer, slot, uses in zip(self.layers[::-1], self.slots[::-1], self.uses[::-1], strict=True):
            shifts = (uses @ weights).astype(np.intp)
            useful = np.flatnonzero(shifts < cells)
            if len(useful) > 3:
                useful = useful[efficient(shifts[useful, None] * 1.0, slot.chances[useful], slot.monotone)]
            below = np.array([tables[-1][:, children] for children in layer.T]).reshape(layer.shape[1], -1)
            table = np.full(below.shape[1], _NO_DESIGN)
            for shift, chances in zip((shifts[useful] * len(layer)).tolist(), slot.chances[useful], strict=True):
                tick()
                np.minimum(table[shift:], chances @ below[:, : len(table) - shift], out=table[shift:])
            tables.append(table.reshape(cells, -1))
        return weights, tables[::-1]

    def root(self) -> Block:
        left = self.slack[None]
        bound = max(tables[0][self._cells(left, weights), 0] for weights, tables in self.tables)
        bound = bound if (left >= 0).all() else np.array([_NO_DESIGN])
        return Block(np.ones((1, 1)), left, bound, *np.zeros((2, 1), dtype=np.intp))

    @staticmethod
    def _cells(left: Floats, weights: Floats) -> Ints:
        return (np.maximum(left @ weights, 0.0) + 1e-6).astype(np.intp)

    def block_size(self, depth: int) -> int:
        room = min(_WORKSPACE, 64 * _WORKSPACE // self.depth)
        return max(1, room // (max(len(self.slots[depth]), self.layers[depth].shape[1]) * self.widths[depth]))

    def extend(self, depth: int, block: Block, threshold: float) -> Block:
        uses, chances = self.uses[depth], self.slots[depth].chances
        fits = np.ones((len(block), len(uses)), dtype=bool)
        for left, use in zip(block.left.T, uses.T, strict=True):
            fits &= left[:, None] >= use
        parent, choice = np.nonzero(fits)
        self.work += len(parent)
        moved = (block.state @ self.movers[depth]).reshape(len(block), chances.shape[1], -1)
        state = (chances @ moved).reshape(fits.size, -1).take(parent * len(uses) + choice, axis=0)
        left = block.left.take(parent, axis=0) - uses.take(choice, axis=0)
        children = Block(state, left, np.full(len(state), -np.inf), parent, choice)
        for weights, tables in self.tables:
            value = tables[depth + 1].take(self._cells(children.left, weights), axis=0)
            children.bound = np.maximum(children.bound, np.einsum("ij,ij->i", children.state, value))
            children = children.rows(np.flatnonzero(children.bound <= threshold))
        return children

    def measure(self, hazard: float) -> float:
        if hazard == math.inf:
            return 2.0
        return min(-math.exp(-hazard), -1e-320) if self.unlikely else -math.expm1(-hazard)

    def hazard(self, measure: float) -> float:
        return hazard_of(1 + measure, -measure) if self.unlikely else hazard_of(measure, 1 - measure)

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        picks = tuple(choice for _, choice in sorted(zip(self.order, choices, strict=True)))
        return self.problem.hazard(picks), picks

"""The space of a general problem, in which a partial design is a probability mass over a layer of the diagram."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign.arrays import Floats, Ints, affordable
from reldesign.solvers.branch_and_bound import Nodes
from reldesign.solvers.problem import Picks, Problem, hazard_of
from reldesign.solvers.search.bound_tables import Stage, Table, tabulate

_WORKSPACE = 1 << 20  # numbers in the children of one block: more cost memory, and fewer cost calls
_DEPTHS_HELD = 40  # workspaces that the blocks along one path may fill together
_DENSE = 20_000  # entries, up to which a dense matrix moves a mass faster than a sparse one


def _mover(layer: Ints, count: int) -> Any:
    """Return the matrix that takes a mass over the nodes to [level, child], flattened."""
    nodes, levels = layer.shape
    where = np.repeat(np.arange(nodes), levels), (layer + count * np.arange(levels)).ravel()
    if nodes * count > _DENSE:
        from scipy.sparse import csr_array

        return csr_array((np.ones(layer.size), where), shape=(nodes, levels * count))
    matrix = np.zeros((nodes, levels * count))
    matrix[where] = 1.0
    return matrix


class DiagramSpace:
    def __init__(self, problem: Problem, order: Sequence[int], layers: list[Ints], unlikely: bool) -> None:
        """`layers` test the slots in `order`. If success is `unlikely` the measure is −R, which keeps R's digits."""
        self.problem, self.order, self.unlikely = problem, order, unlikely
        self.copies = 1 if problem.weights is None else len(problem.weights)
        self.start = np.ones(self.copies) if problem.weights is None or problem.worst else problem.weights
        counts = [*map(len, layers[1:]), problem.outcomes.shape[1]]
        binding = problem.binding
        least = problem.least_uses[:, binding]
        self.stages = [
            Stage(
                self._repeated(layer, count), problem.slots[index], problem.slots[index].uses[:, binding] - least[index]
            )
            for layer, count, index in zip(layers, counts, order, strict=True)
        ]
        self.depth = len(layers)
        self.slack = problem.limits[binding] - least.sum(axis=0)
        self.final = np.tile(-problem.outcomes[1] if unlikely else problem.outcomes[0], self.copies)
        self.widths = [count * self.copies for count in counts]
        self.movers = [_mover(stage.layer, width) for stage, width in zip(self.stages, self.widths, strict=True)]
        self.tables: list[Table] = []

    def _repeated(self, layer: Ints, count: int) -> Ints:
        """Return the layer once for each circumstance, each copy leading to its own copy of the `count` children."""
        return (layer + count * np.arange(self.copies)[:, None, None]).reshape(-1, layer.shape[1])

    def _weighed(self, chances: Floats, moved: Floats) -> Floats:
        """Combine [design, level, circumstance] with masses [design, level, child]."""
        moved = moved.reshape(*moved.shape[:2], self.copies, moved.shape[2] // self.copies)
        return np.einsum("ilg,ilgn->ign", chances, moved).reshape(len(moved), self.copies * moved.shape[3])

    def table(self, shares: Floats, cells: int, clusters: int = 1, like: Picks | None = None) -> Table:
        """Build a table of bounds, clustered so as to be tightest for designs between the cheapest and `like`."""
        typical = [self.start]
        for stage, index, mover in zip(self.stages, self.order, self.movers, strict=True) if clusters > 1 else ():
            cheapest = int((stage.uses / np.maximum(self.slack, 1.0)).sum(axis=1).argmin())
            chances = stage.slot.in_each[[cheapest, like[index] if like else cheapest]].mean(axis=0)
            typical.append(self._weighed(chances[None], (typical[-1] @ mover).reshape(1, len(chances), -1))[0])
        table = tabulate(self.stages, self.final, self.slack, shares, cells, clusters, typical)
        return replace(table, worst_of=self.copies) if self.problem.worst else table

    def root_bound(self, table: Table) -> float:
        return float(table.bound(0, self.start[None], self.slack[None])[0]) if (self.slack >= 0).all() else math.inf

    def root(self) -> Nodes:
        bound = np.array([max(map(self.root_bound, self.tables))])
        return Nodes(self.start[None], self.slack[None], bound, *np.zeros((2, 1), dtype=np.intp))

    def block_size(self, depth: int) -> int:
        room = min(_WORKSPACE, _DEPTHS_HELD * _WORKSPACE // self.depth)
        return max(1, room // (max(self.stages[depth].slot.chances.shape[:2]) * self.widths[depth]))

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        uses, chances = self.stages[depth].uses, self.stages[depth].slot.chances
        fits = affordable(block.left, uses)
        parent, choice = np.nonzero(fits)
        moved = (block.state @ self.movers[depth]).reshape(len(block), chances.shape[1], -1)
        if chances.ndim == 3:
            mass = self._weighed(chances.take(choice, axis=0), moved.take(parent, axis=0))
        elif 4 * len(parent) < fits.size and chances.shape[1] == 2:
            mass = np.einsum("il,iln->in", chances.take(choice, axis=0), moved.take(parent, axis=0))
        else:
            mass = (chances @ moved).reshape(fits.size, -1).take(parent * len(uses) + choice, axis=0)
        left = block.left.take(parent, axis=0) - uses.take(choice, axis=0)
        children = Nodes(mass, left, np.full(len(mass), -np.inf), parent, choice)
        for table in self.tables:
            children.bound = np.maximum(children.bound, table.bound(depth + 1, children.state, children.left))
            children = children.rows(np.flatnonzero(children.bound <= threshold))
        return children

    def measure(self, hazard: float) -> float:
        if hazard == math.inf:
            return 2.0
        return min(-math.exp(-hazard), -1e-320) if self.unlikely else -math.expm1(-hazard)

    def hazard(self, measure: float) -> float:
        return hazard_of(1 + measure, -measure) if self.unlikely else hazard_of(measure, 1 - measure)

    def measures(self, choices: Ints, bounds: Floats) -> Floats:
        return bounds

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        picks = tuple(choice for _, choice in sorted(zip(self.order, choices, strict=True)))
        return self.problem.hazard(picks), picks

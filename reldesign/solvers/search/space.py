"""The space of a general problem, in which a partial design is a probability mass over a layer of the diagram."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.kernel import loop
from reldesign.solvers.branch_and_bound import Nodes
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Picks, Problem, hazard_of
from reldesign.solvers.search.bound_tables import Focus, Stage, Table, tabulate

_WORKSPACE = 1 << 20  # children of one block, or numbers in its masses: more cost memory, and fewer cost calls
_DEPTHS_HELD = 16  # workspaces that the blocks along one path may fill together
_MOST_WORK = 1e10  # multiplications that a block could need between two looks at the clock
_WORTH_SHARING = 400_000  # children times nodes, from which a block is shared between cores
_WORTH_GUARDING = 20_000  # children of a block
_TOGETHER = 4  # as in children.c
_ROOM = 1e-6  # of a cell, given to each partial design lest rounding put it in too small a budget


class DiagramSpace:
    """The rows of a block have no state of their own. They share the masses of the block above, moved one layer on."""

    def __init__(
        self, problem: Problem, order: Sequence[int], layers: list[Ints], unlikely: bool, kept: list[Ints] | None = None
    ) -> None:
        """`layers` test the slots in `order`. If success is `unlikely` the measure is −R, which keeps R's digits.

        Only the choices that are `kept` are searched.
        """
        self.problem = problem
        self.order = order
        self.layers = layers
        self.unlikely = unlikely
        self.kept = kept or [np.arange(len(slot)) for slot in problem.slots]
        self.copies = 1 if problem.weights is None else len(problem.weights)
        self.start = np.ones(self.copies) if problem.weights is None or problem.worst else problem.weights
        counts = [*map(len, layers[1:]), problem.outcomes.shape[1]]
        self.binding = problem.binding
        self.stages: list[Stage] = []
        self.least = np.zeros(np.count_nonzero(self.binding))
        for layer, count, index in zip(layers, counts, order, strict=True):
            slot = problem.slots[index]
            own = self.kept[index]
            uses = slot.uses[own][:, self.binding]
            self.least += uses.min(axis=0)
            chances = np.ascontiguousarray(slot.in_each[own])
            above = np.ascontiguousarray(uses - uses.min(axis=0))
            self.stages.append(Stage(self._repeated(layer, count), chances, above, slot.monotone))
        self.depth = len(layers)
        self.slack = problem.limits[self.binding] - self.least
        self.final = np.tile(-problem.outcomes[1] if unlikely else problem.outcomes[0], self.copies)
        self.widths = [count * self.copies for count in counts]
        self.tables: list[Table] = []

    def within(self, problem: Problem) -> "DiagramSpace | None":
        """Return the space of the same problem at other limits, if its tables hold there too."""
        if (problem.limits > self.problem.limits).any() or (problem.binding != self.binding).any():
            return None
        tighter = copy.copy(self)
        tighter.slack = problem.limits[self.binding] - self.least
        return tighter

    def weighed(self) -> "DiagramSpace":
        """Return the relaxation with one budget, into which the resources are weighed as the first table has them.

        Far fewer choices are then unbeaten, so its tree is smaller. Its bounds hold, and its designs may break a limit.
        """
        weights = self.tables[0].weights
        relaxed = copy.copy(self)
        relaxed.slack = np.array([self.slack @ weights + _ROOM])
        relaxed.kept = list(self.kept)
        relaxed.stages = []
        for stage, index in zip(self.stages, self.order, strict=True):
            uses = (stage.uses @ weights)[:, None]
            useful = np.arange(len(uses))
            if stage.chances.shape[2] == 1:
                useful = useful[efficient(uses, stage.chances[:, :, 0], stage.monotone)]
            relaxed.kept[index] = self.kept[index][useful]
            relaxed.stages.append(replace(stage, chances=stage.chances[useful], uses=uses[useful]))
        relaxed.tables = []
        for table in self.tables:
            ratio = table.weights.sum() / weights.sum()
            if np.allclose(table.weights, ratio * weights, rtol=1e-13, atol=0):
                relaxed.tables.append(replace(table, weights=np.array([ratio]), stages=relaxed.stages))
        return relaxed

    def _repeated(self, layer: Ints, count: int) -> Ints:
        """Return the layer once for each circumstance, each copy leading to its own copy of the `count` children."""
        repeated = layer + count * np.arange(self.copies)[:, None, None]
        return np.ascontiguousarray(repeated.reshape(-1, layer.shape[1]))

    def table(self, shares: Floats, cells: int, clusters: int = 1, focus: Sequence[Focus] = ()) -> Table:
        return tabulate(self.stages, self.final, self.slack, shares, cells, clusters, focus)

    def root_bound(self, table: Table) -> float:
        room = self.slack @ table.weights + _ROOM - table.committed[0]
        if room < 0 or (self.slack < 0).any():
            return math.inf
        losses = self.start[:, None] * table.depths[0].vectors(min(int(room), len(table.depths[0].counts) - 1))
        return float((losses.max(axis=0) if self.problem.worst else losses.sum(axis=0)).min())

    def root(self) -> Nodes:
        bound = np.array([max(map(self.root_bound, self.tables))])
        first = np.zeros(1, dtype=np.intp)
        return Nodes(np.empty((1, 0)), np.empty((1, 0)), bound, first, first)

    def block_size(self, depth: int) -> int:
        choices, levels, _ = self.stages[depth].chances.shape
        room = min(_WORKSPACE, _DEPTHS_HELD * _WORKSPACE // self.depth)
        work = choices * self.widths[depth] * max(table.clusters for table in self.tables)
        return max(1, min(room // choices, 2 * room // (levels * self.widths[depth]), int(_MOST_WORK // work)))

    def left(self, depth: int, block: Nodes) -> Floats:
        """Return what each partial design may still spend above the least."""
        if not depth:
            return self.slack[None]
        return block.shared[1].take(block.parent, axis=0) - self.stages[depth - 1].uses.take(block.choice, axis=0)

    def masses(self, depth: int, block: Nodes) -> Floats:
        """Return the partial designs below the root as [design, node]."""
        chances = self.stages[depth - 1].chances[block.choice]
        moved = block.shared[0][block.parent].reshape(*chances.shape, -1)
        return np.einsum("dlc,dlcn->dcn", chances, moved).reshape(len(block), -1)

    def _move(self, depth: int, block: Nodes, rows: slice, moved: Floats) -> None:
        """Fill these rows of `moved`, as [row, level, node of the next layer]."""
        above = block.shared[0] if depth else self.start[None, None]
        chances = self.stages[depth - 1].chances if depth else np.ones((1, 1, 1))
        loop("move_masses")(
            *(len(moved[rows]), block.parent[rows], block.choice[rows], above.shape[2], *chances.shape[1:]),
            *(above, chances, *moved.shape[:0:-1], self.stages[depth].layer, np.empty(above.shape[2]), moved[rows]),
        )

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        stage = self.stages[depth]
        nodes = self.widths[depth]
        left = self.left(depth, block)
        moved = np.empty((len(block), stage.chances.shape[1], nodes))
        choices = len(stage.uses)
        sizes = nodes, *stage.chances.shape[1:], self.copies if self.problem.worst else 1
        guards = self.tables[0].guards[depth] if len(block) * choices > _WORTH_GUARDING else None

        def pruned(parent: Ints, choice: Ints, tables: list[Table]) -> tuple[Floats, Ints, Ints]:
            count = len(parent)
            order = np.empty_like(parent)
            bound = np.full(count, -np.inf)
            masses = np.zeros((_TOGETHER, nodes))
            for table in tables:
                tick()
                cells = table.depths[depth + 1]
                weights = table.weights
                budget = left @ weights + (_ROOM - table.committed[depth + 1]), stage.uses @ weights
                count = count and loop("prune_children")(
                    *(count, parent, choice, bound, threshold, *sizes, moved, stage.chances, *budget),
                    *(len(cells.counts), *cells[1:], masses, order, np.empty(len(cells.counts) + 1, dtype=np.intp)),
                )
            return bound[:count], parent[:count], choice[:count]

        def children(rows: slice) -> tuple[Floats, Ints, Ints]:
            self._move(depth, block, rows, moved)
            parents = np.arange(rows.start, rows.stop)
            if guards:
                pairs = parents.repeat(len(guards.choices)), np.tile(guards.choices, len(parents))
                leading = *pruned(*pairs, self.tables[:1])[1:], guards.starts, guards.followers
            else:
                leading = parents, np.zeros_like(parents), np.array([0, choices]), np.arange(choices)
            parent, choice = np.empty((2, len(parents) * choices + 1), dtype=np.intp)
            count = loop("affordable_children")(
                len(leading[0]), *leading, len(left.T), left, stage.uses, parent, choice
            )
            return pruned(parent[:count], choice[:count], self.tables)

        pieces = max(1, min(len(block) * choices * nodes // _WORTH_SHARING, cores.count()))
        ends = [len(block) * number // pieces for number in range(pieces + 1)]
        batches = cores.each(children, list(map(slice, ends, ends[1:])))
        bound, parent, choice = map(np.concatenate, zip(*batches, strict=True))
        nothing = np.empty((len(bound), 0))
        return Nodes(nothing, nothing, bound, parent, choice, (moved, left))

    def measure(self, hazard: float) -> float:
        if hazard == math.inf:
            return 2.0
        return min(-math.exp(-hazard), -1e-320) if self.unlikely else -math.expm1(-hazard)

    def hazard(self, measure: float) -> float:
        return hazard_of(1 + measure, -measure) if self.unlikely else hazard_of(measure, 1 - measure)

    def measures(self, choices: Ints, bounds: Floats) -> Floats:
        return bounds

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        ordered = sorted(zip(self.order, choices, strict=True))
        picks = tuple(int(self.kept[index][choice]) for index, choice in ordered)
        return self.problem.hazard(picks), picks

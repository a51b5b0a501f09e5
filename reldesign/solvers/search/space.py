"""The space of a general problem, in which a partial design is a probability mass over a layer of the diagram."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.branch_and_bound import Nodes
from reldesign.solvers.children import Children
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Picks, Problem, hazard_of
from reldesign.solvers.search.bound_tables import Focus, Stage, Table, tabulate
from reldesign.solvers.search.cells import PlainCells
from reldesign.solvers.search.pruning import (
    TOGETHER,
    Budget,
    Family,
    Followers,
    Room,
    list_affordable,
    move_masses,
    prune_by_clusters,
    prune_by_plain,
)

_WORKSPACE = 1 << 20  # children of one block, or numbers in its masses: more cost memory, and fewer cost calls
_DEPTHS_HELD = 16  # workspaces that the blocks along one path may fill together
_MOST_WORK = 1e10  # multiplications that a block could need between two looks at the clock
_WORTH_SHARING = 400_000  # children times nodes, from which a block is shared between cores
_WORTH_GUARDING = 20_000  # children of a block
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
        self.allowed: dict[int, Bools] = {}  # the choices, at each depth that has some barred

    def within(self, problem: Problem) -> "DiagramSpace | None":
        """Return the space of the same problem at other limits, if its tables hold there too."""
        if (problem.limits > self.problem.limits).any() or (problem.binding != self.binding).any():
            return None
        tighter = copy.copy(self)
        tighter.slack = problem.limits[self.binding] - self.least
        return tighter

    def without(self, slot: int, choice: int) -> "DiagramSpace":
        """Return the space with one choice barred. A table bounds every completion, so the tables still hold."""
        barred = copy.copy(self)
        barred.allowed = {list(self.order).index(slot): self.kept[slot] != choice}
        return barred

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
        losses = self.start[:, None] * table.depths[0].vectors(min(int(room), table.depths[0].cells - 1))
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
        if depth:
            above = Family(block.shared[0], self.stages[depth - 1].chances, 1)
        else:
            above = Family(self.start[None, None], np.ones((1, 1, 1)), 1)
        layer = self.stages[depth].layer
        own = moved[rows]
        own.fill(0.0)
        move = move_masses.for_work(len(own) * (10 + 6 * layer.size))
        move(above, block.parent[rows], block.choice[rows], layer, np.empty(len(layer)), own)

    def _prune(
        self, depth: int, family: Family, left: Floats, children: Children, tables: Sequence[Table], threshold: float
    ) -> Children:
        """Return those whose bounds are within the threshold by each of the tables."""
        nodes = self.widths[depth]
        masses = np.zeros((TOGETHER, nodes))
        order = np.empty_like(children.parent)
        for table in tables:
            tick()
            if not len(children.bound):
                break
            cells = table.depths[depth + 1]
            spare = left @ table.weights + (_ROOM - table.committed[depth + 1])
            budget = Budget(spare, self.stages[depth].uses @ table.weights)
            room = Room(masses, order, np.empty(cells.cells + 1, np.intp))
            work = len(children.bound) * (20 + 6 * nodes * table.clusters)
            if isinstance(cells, PlainCells):
                kept = prune_by_plain.for_work(work)(cells, budget, family, children, threshold, room)
            else:
                kept = prune_by_clusters.for_work(work)(cells, budget, family, children, threshold, room)
            children = children.first(kept)
        return children

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        stage = self.stages[depth]
        nodes = self.widths[depth]
        left = self.left(depth, block)
        moved = np.empty((len(block), stage.chances.shape[1], nodes))
        family = Family(moved, stage.chances, self.copies if self.problem.worst else 1)
        choices = len(stage.uses)
        guards = self.tables[0].guards[depth] if len(block) * choices > _WORTH_GUARDING else None
        threshold = float(threshold)

        def guarding(parents: Ints) -> tuple[Children, Followers]:
            """Return the guards that are not pruned. Where there are none, every choice follows the first."""
            if not guards:
                every = Followers(np.array([0, choices]), np.arange(choices))
                return Children(parents, np.zeros_like(parents), np.empty(0)), every
            pairs = parents.repeat(len(guards.choices)), np.tile(guards.choices, len(parents))
            listed = Children(*pairs, np.full(len(pairs[0]), -np.inf))
            return self._prune(depth, family, left, listed, self.tables[:1], threshold), guards.followers

        def children_of(rows: slice) -> Children:
            self._move(depth, block, rows, moved)
            most = (rows.stop - rows.start) * choices + 1
            children = Children.with_room(most)
            leading, followers = guarding(np.arange(rows.start, rows.stop))
            count = list_affordable.for_work(10 * most)(leading, followers, left, stage.uses, children)
            return self._prune(depth, family, left, children.first(count), self.tables, threshold)

        pieces = max(1, min(len(block) * choices * nodes // _WORTH_SHARING, cores.count()))
        ends = [len(block) * number // pieces for number in range(pieces + 1)]
        batches = cores.each(children_of, list(map(slice, ends, ends[1:])))
        parent, choice, bound = map(np.concatenate, zip(*batches, strict=True))
        nothing = np.empty((len(bound), 0))
        children = Nodes(nothing, nothing, bound, parent, choice, (moved, left))
        return children.rows(np.flatnonzero(self.allowed[depth][choice])) if depth in self.allowed else children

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

"""Exhaustive search with bounds, a block of partial designs at a time.

The tree decides one slot at each depth. What a partial design is, and how it is bounded, belongs to the `Space`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Picks

Meanwhile = Callable[[int], None]  # other work, which is told of the extensions since it was last called
_RECORDED = 256  # complete designs measured at once
_FIRST_STEPS, _SIDE_BY_SIDE = 64, 16  # steps of one block, which reach good designs soonest; and blocks in later steps
_MOST_HELD = 250_000_000  # bytes of waiting blocks, as they near which a step narrows to one block again
_SLIGHT = 0.05  # of the most room under the threshold: every partial design is sampled as if it had this much more


@dataclass
class Nodes:
    """Partial designs of one depth."""

    state: Floats
    left: Floats  # [design, resource]: what may still be spent above the least
    bound: Floats  # no completion does better, in the space's own measure
    parent: Ints  # the row in the block above
    choice: Ints
    shared: Any = None  # whatever the space keeps for all the rows together

    def __len__(self) -> int:
        return len(self.bound)

    def trace(self) -> "Nodes":
        """Keep only what it takes to read the designs back."""
        return Nodes(np.empty(0), np.empty(0), self.bound, self.parent, self.choice)

    def rows(self, index: Ints | slice) -> "Nodes":
        columns: tuple[Any, ...] = (self.state, self.left, self.bound, self.parent, self.choice)
        taken = [x[index] if isinstance(index, slice) else x.take(index, axis=0) for x in columns]
        state, left, bound, parent, choice = taken
        return Nodes(state, left, bound, parent, choice, self.shared)


class Space(Protocol):
    depth: int

    def root(self) -> Nodes: ...

    def block_size(self, depth: int) -> int:
        """How many partial designs to extend at once."""

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        """Return the children whose bound is at most the threshold."""

    def measure(self, hazard: float) -> float:
        """Convert a hazard to the measure of the bounds."""

    def hazard(self, measure: float) -> float: ...

    def measures(self, choices: Ints, bounds: Floats) -> Floats:
        """Return the true measure of complete designs, given as [depth, design], which have these bounds."""

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        """Return the exact hazard and the picks of a complete design."""


def _record(space: Space, path: list[Nodes], best: Incumbents) -> None:
    """Offer the best rows of the path's last block, whose designs are complete."""
    order = np.argsort(path[-1].bound, kind="stable")
    for start in range(0, len(order), _RECORDED):
        rows = leaves = order[start : start + _RECORDED]
        if path[-1].bound[leaves[0]] > space.measure(best.threshold):
            break
        choices = np.empty((len(path), len(leaves)), dtype=np.intp)
        for depth in reversed(range(len(path))):
            choices[depth] = path[depth].choice[rows]
            rows = path[depth].parent[rows]
        measures = space.measures(choices, bounds := path[-1].bound[leaves])
        for leaf in np.argsort(measures, kind="stable")[: 2 * best.keep].tolist():
            tick()
            if measures[leaf] > space.measure(best.threshold):
                break
            best.offer(*space.design(choices[:, leaf].tolist()))
        if measures is bounds and len(leaves) >= 2 * best.keep:  # they were exact, so the best came first
            break


def beam_search(space: Space, best: Incumbents, width: int) -> None:
    """Look for good designs by following only the most promising partial ones."""
    block = space.root()
    path = []
    threshold = space.measure(best.threshold)
    for depth in range(space.depth):
        tick()
        block = space.extend(depth, block, threshold)
        most = min(width, 4 * space.block_size(depth + 1)) if depth + 1 < space.depth else len(block)
        if len(block) > most:
            block = block.rows(np.argpartition(block.bound, most)[:most])
        if not len(block):
            return
        path.append(block.trace())
    _record(space, path, best)


def sampled(block: Nodes, weights: Floats, threshold: float, most: int, random: Any) -> tuple[Nodes, Floats]:
    """Return about so many of the partial designs, and how many each stands for.

    Those with the most room under the threshold have the most descendants, so they are the likeliest to be taken.
    """
    room = (threshold - block.bound) / (threshold - block.bound.min() or 1.0)
    chances = weights * (room + _SLIGHT) ** 2
    chances = np.minimum(chances * most / chances.sum(), 1.0)
    taken = np.flatnonzero(np.diff(np.floor(np.cumsum(np.append(random.random(), chances)))))
    return block.rows(taken), (weights / chances)[taken]


def tree_size(space: Space, hazard: float, sample: int = 256) -> float:
    """Estimate how many partial designs could reach this hazard, by following a random few (after Knuth)."""
    random = np.random.default_rng(0)
    block = space.root()
    threshold = space.measure(hazard)
    weights = np.ones(1)
    total = 0.0
    for depth in range(space.depth - 1):
        tick()
        block = space.extend(depth, block, threshold)
        weights = weights[block.parent]
        total += weights.sum()
        if not len(block) or total > 1e100:
            break
        if len(block) > (most := min(sample, space.block_size(depth + 1))):
            block, weights = sampled(block, weights, threshold, most, random)
    return total


@dataclass
class _Branch:
    """Partial designs by ascending bound, and the block that they were extended from."""

    depth: int
    nodes: Nodes
    above: "_Branch | None"
    size: int = 0  # the bytes that it keeps in memory

    def path(self) -> list[Nodes]:
        blocks = []
        branch = self
        while branch.above:
            blocks.append(branch.nodes)
            branch = branch.above
        return blocks[::-1]


def _next_blocks(space: Space, waiting: list[_Branch], threshold: float, most: int) -> list[_Branch]:
    """Take blocks from the top of the stack, and drop what the threshold has overtaken."""
    blocks: list[_Branch] = []
    while waiting and len(blocks) < most:
        top = waiting[-1]
        useful = int(np.searchsorted(top.nodes.bound, threshold, side="right"))
        if count := min(space.block_size(top.depth), useful):
            blocks.append(replace(top, nodes=top.nodes.rows(slice(count))))
        waiting[-1:] = [replace(top, nodes=top.nodes.rows(slice(count, useful)))] if count < useful else []
    return blocks


def _extended(space: Space, threshold: float, block: _Branch) -> _Branch:
    tick()
    children = space.extend(block.depth, block.nodes, threshold)
    children = children.rows(np.argsort(children.bound))
    arrays = children.state, children.left, children.bound, children.parent, children.choice, *(children.shared or ())
    return _Branch(
        block.depth + 1, children, replace(block, nodes=block.nodes.trace()), sum(array.nbytes for array in arrays)
    )


def depth_first(
    space: Space,
    best: Incumbents,
    cutoff: float | Callable[[], float] = math.inf,
    budget: float = math.inf,
    meanwhile: Meanwhile | None = None,
) -> bool:
    """Find every design that belongs in `best` and has at most `cutoff` hazard. Give up after `budget` extensions.

    The cutoff may be a function, which gives less as the search goes on.
    A long search extends several blocks in each step, for the cores to share. How many does not depend on the cores.
    """
    waiting = [_Branch(0, space.root(), None)]
    blocks: list[_Branch] = []
    steps = 0
    lowest = math.inf
    try:
        while waiting:
            lowest = min(lowest, cutoff() if callable(cutoff) else cutoff)
            threshold = space.measure(min(best.threshold, lowest))
            steps += 1
            held = sum(branch.size for branch in waiting)
            most = 1 if steps <= _FIRST_STEPS else int(_SIDE_BY_SIDE * (1 - held / _MOST_HELD))
            blocks = _next_blocks(space, waiting, threshold, max(1, most))
            if (budget := budget - sum(len(block.nodes) for block in blocks)) < 0:
                return False
            # The largest go first, so that no core is left with one of them at the end.
            blocks.sort(key=lambda block: -len(block.nodes))
            grown = cores.each(partial(_extended, space, threshold), blocks)
            grown = sorted((x for x in grown if len(x.nodes)), key=lambda x: (x.depth, -x.nodes.bound[0]))
            for complete in (branch for branch in grown[::-1] if branch.depth == space.depth):
                _record(space, complete.path(), best)
            waiting += [branch for branch in grown if branch.depth < space.depth]
            extensions, blocks = sum(len(block.nodes) for block in blocks), []
            if meanwhile:
                meanwhile(extensions)
        return True
    finally:
        best.raise_bound(min([lowest, *(space.hazard(branch.nodes.bound[0]) for branch in waiting + blocks)]))

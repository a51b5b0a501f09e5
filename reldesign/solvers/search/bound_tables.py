"""Tables that bound the loss still to come, for each budget.

A way of deciding the remaining slots is a vector: the loss from each node of the layer. A partial design is a
probability mass over those nodes, so its best completion has the least mass · vector among the vectors within its
budget. There are too many vectors to keep. Replacing a cluster of them by their node-by-node minimum can only lower
that least value, so it stays a bound, and it is tight if the vectors of a cluster are alike.

With one cluster this is the relaxation in which each node chooses for itself:

    V[node, budget] = min over choices of Σ_level p[choice, level] · V[child(node, level), budget − use[choice]]

The resources are weighed into one budget, and uses are rounded down to whole cells of it.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.base.lanes import LANES
from reldesign.solvers.presolve.dominance import efficient, weaknesses
from reldesign.solvers.search.cells import MOST_VECTORS, Cells, ClusteredCells, PlainCells, blocks_for
from reldesign.solvers.search.clustering import Layer, Room, cluster_cells
from reldesign.solvers.search.pruning import Followers

_PIECE = 600_000  # numbers clustered in one call: more are shared less evenly between cores, and fewer cost more calls
_IN_CACHE = 40_000  # numbers of a plain table that are mixed at once, for several choices if they fit
_WORTH_GUARDING = 32  # choices
_ASIDE = 8  # times fewer vectors in a cell that is outside the window


@dataclass(frozen=True)
class Stage:
    """One layer of the diagram, with its slot's choices. `uses` are above the least of them.

    With several circumstances the layer is repeated for each, so that a node is one node in one circumstance.
    """

    layer: Ints
    chances: Floats  # [choice, level, circumstance], where one circumstance may stand for all
    uses: Floats
    monotone: bool


class Focus(NamedTuple):
    """Where one depth of a clustered table should be tight. It bears on the bounds' quality, and not on their truth."""

    scales: Floats  # of the nodes, so that a weighted loss of 1 is about the least that matters
    window: tuple[float, float] = (0.0, 1.0)  # the shares of the budget that are usually left there
    negligible: float = 0.0  # a chance of failing, below which two-state choices are not told apart


class Guards(NamedTuple):
    """A choice follows a guard that takes no more of the budget and is no weaker. If that is pruned, so is it."""

    choices: Ints
    followers: Followers


@dataclass(frozen=True)
class Table:
    weights: Floats  # the cells that a unit of each resource takes
    committed: Floats  # the cells that the slots from each depth on take at the least
    depths: Sequence[Cells]
    clusters: int
    stages: Sequence[Stage]

    @cached_property
    def guards(self) -> list[Guards | None]:
        return [_guards(stage, self.weights) for stage in self.stages]


def _guards(stage: Stage, weights: Floats) -> Guards | None:
    if len(stage.uses) < _WORTH_GUARDING or stage.chances.shape[1:] != (2, 1) or not stage.monotone:
        return None
    weakness = weaknesses(stage.chances[:, :, 0], monotone=True)[:, 0]
    order = np.lexsort([weakness, stage.uses @ weights])
    strongest = np.minimum.accumulate(weakness[order])
    leads = np.append(True, strongest[1:] < strongest[:-1])
    if 2 * leads.sum() > len(order):
        return None
    guard = order[leads][np.cumsum(leads) - 1]
    starts = np.append(0, np.cumsum(np.bincount(guard, minlength=len(order))))
    return Guards(order[leads], Followers(starts, order[np.argsort(guard, kind="stable")]))


def _mixed(chances: Floats, children: Floats) -> Floats:
    """Return the loss from each node under each choice, as [choice, cell, node]. `children` is [level, cell, node]."""
    choices, levels, circumstances = chances.shape
    if circumstances == 1:
        return (chances[:, :, 0] @ children.reshape(levels, -1)).reshape(choices, *children.shape[1:])
    by_node = chances.repeat(children.shape[2] // circumstances, axis=2)
    return np.einsum("kln,lcn->kcn", by_node, children)


def _minima(below: PlainCells, layer: Ints, shifts: Ints, chances: Floats) -> PlainCells:
    """Return one vector for each cell."""
    children = np.array([below.values.take(nodes, axis=1) for nodes in layer.T])
    table = np.full(children.shape[1:], np.inf)
    stride = max(1, _IN_CACHE // table.size)
    for start in range(0, len(shifts), stride):
        tick()
        some = slice(start, start + stride)
        for shift, losses in zip(shifts[some].tolist(), _mixed(chances[some], children), strict=True):
            np.minimum(table[shift:], losses[: len(table) - shift], out=table[shift:])
    return PlainCells(table)


def _clusters(
    below: ClusteredCells, children: Ints, shifts: Ints, chances: Floats, focus: Focus, most: int
) -> ClusteredCells:
    """Return up to `most` vectors for each cell, and far fewer outside the window."""
    cells = below.cells
    nodes = len(children)
    vectors = int(below.counts.max()) * len(shifts)
    most = min(most, vectors, MOST_VECTORS)
    # The largest budgets have the most vectors, and go first so that no core is left with one at the end.
    pieces = np.array_split(np.arange(cells - 1, -1, -1), min(cells, 1 + cells * vectors * nodes // _PIECE))
    allowed = np.full(cells, most)
    for some in pieces:
        if some[0] + 1 < focus.window[0] * cells or some[-1] > focus.window[1] * cells:
            allowed[some] = min(most, max(LANES, most // _ASIDE))
    table = ClusteredCells.with_room(allowed, nodes)
    layer = Layer(children, np.arange(nodes) // (nodes // chances.shape[2]), focus.scales, chances, shifts)
    blocks = int(blocks_for(below.counts.max())) * len(shifts)
    cluster = cluster_cells.for_work(10 * cells * blocks * nodes * (most + LANES))
    own = threading.local()

    def fill(some: Ints) -> None:
        tick()
        if not hasattr(own, "room"):
            own.room = Room.of(blocks, nodes)
        cluster(layer, below, some, int(allowed[some[0]]), own.room, table)

    cores.each(fill, pieces)
    return table


def _worth_tabulating(stage: Stage, shifts: Ints, cells: int) -> Ints:
    """Return the choices that no other beats, by ascending shift."""
    useful = np.flatnonzero(shifts < cells)
    if len(useful) > 3 and stage.chances.shape[2] == 1:
        useful = useful[efficient(shifts[useful, None].astype(float), stage.chances[useful, :, 0], stage.monotone)]
    return useful[np.argsort(shifts[useful], kind="stable")]


def _with_one_tail(stage: Stage, shifts: Ints, chances: Floats, negligible: float) -> tuple[Ints, Floats]:
    """Let the cheapest of the choices that hardly ever fail stand for them all, with the chances of the strongest."""
    tail = np.flatnonzero(chances[:, 0, 0] < negligible)
    if chances.shape[1:] != (2, 1) or not stage.monotone or len(tail) < 2:
        return shifts, chances
    strongest = chances[tail[0] :][chances[tail[0] :, 0, 0].argmin()]
    return shifts[: tail[0] + 1], np.concatenate([chances[: tail[0]], strongest[None]])


def tabulate(
    stages: Sequence[Stage],
    final: Floats,
    slack: Floats,
    shares: Floats,
    cells: int,
    clusters: int,
    focus: Sequence[Focus],
) -> Table:
    """Build the table in which the resources have these `shares` of the budget. Only clusters need a `focus`."""
    weights = shares / np.maximum(slack, 1.0)
    least = np.array([(stage.uses @ weights).min() for stage in stages])
    free = max(slack @ weights - least.sum(), 1e-3)
    weights = weights * (cells - 1) / free
    least = least * (cells - 1) / free
    if np.count_nonzero(shares) < 2 and slack @ (shares > 0) < cells:
        # One resource with few whole amounts needs no rounding at all.
        weights = np.sign(shares)
        least = least * 0
        cells = int((slack @ weights).clip(0)) + 1
    plain = [PlainCells(np.tile(final, (cells, 1)))]
    clustered = [ClusteredCells.of(plain[0])] if clusters > 1 else []
    for depth in reversed(range(len(stages))):
        stage = stages[depth]
        shifts = np.clip(stage.uses @ weights - least[depth], 0, cells).astype(np.intp)
        useful = _worth_tabulating(stage, shifts, cells)
        if clusters == 1:
            plain.append(_minima(plain[-1], stage.layer, shifts[useful], stage.chances[useful]))
            continue
        choices = _with_one_tail(stage, shifts[useful], stage.chances[useful], focus[depth].negligible)
        clustered.append(_clusters(clustered[-1], stage.layer, *choices, focus[depth], clusters))
    depths = clustered or plain
    return Table(weights, np.append(np.cumsum(least[::-1])[::-1], 0.0), depths[::-1], clusters, stages)

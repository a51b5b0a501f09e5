"""Tables that bound the loss still to come, for each budget.

A way of deciding the remaining slots is a vector: the loss from each node of the layer. A partial design is a
probability mass over those nodes, so its best completion has the least mass · vector among the vectors within its
budget. There are too many vectors to keep. Replacing a cluster of them by their node-by-node minimum can only lower
that least value, so it stays a bound, and it is tight if the vectors of a cluster are alike.

With one cluster this is the relaxation in which each node chooses for itself:

    V[node, budget] = min over choices of Σ_level p[choice, level] · V[child(node, level), budget − use[choice]]

The resources are weighed into one budget, and uses are rounded down to whole cells of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reldesign.arrays import Floats, Ints
from reldesign.clock import tick
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Slot

_IN_CACHE = 150_000  # numbers clustered at once: more spill out of the cache, and fewer cost more calls
_GATHERED = 400_000  # numbers worth copying out of a table; beyond that it is quicker to group the designs by cell


@dataclass(frozen=True)
class Stage:
    """One layer of the diagram, with its slot. `uses` are above the slot's least.

    With several circumstances the layer is repeated for each, so that a node is one node in one circumstance.
    """

    layer: Ints
    slot: Slot
    uses: Floats


@dataclass(frozen=True)
class Table:
    weights: Floats  # the cells that a unit of each resource takes
    committed: Floats  # the cells that the slots from each depth on take at the least
    values: list[Floats]  # [cell, node, cluster] at each depth
    worst_of: int = 1  # so many circumstances, of which only the worst counts

    def bound(self, depth: int, mass: Floats, left: Floats) -> Floats:
        """Bound the partial designs that have these masses, and these amounts left."""
        values = self.values[depth]
        room = left @ self.weights + (1e-6 - self.committed[depth])
        cells = np.clip(room, 0, len(values) - 1).astype(np.intp)
        if self.worst_of > 1:
            bound = np.empty(len(mass))
            for cell in np.unique(cells).tolist():
                each = mass[cells == cell].reshape(-1, self.worst_of, mass.shape[1] // self.worst_of).swapaxes(0, 1)
                bound[cells == cell] = (
                    (each @ values[cell].reshape(self.worst_of, -1, values.shape[2])).max(axis=0).min(axis=1)
                )
        elif values.shape[2] == 1:
            bound = np.einsum("ij,ij->i", mass, values[:, :, 0].take(cells, axis=0))
        elif len(mass) * values[0].size < _GATHERED:
            bound = (mass[:, None] @ values[cells]).min(axis=(1, 2), initial=np.inf)
        else:
            bound, order = np.empty(len(mass)), np.argsort(cells.astype(np.int16), kind="stable")
            ends = np.cumsum(np.bincount(cells)).tolist()
            for cell, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
                if start < end:
                    bound[order[start:end]] = (values[cell].T @ mass[order[start:end]].T).min(axis=0)
        bound[room < 0] = np.inf
        return bound


def _expected(chance: Floats, values: Floats, nodes: int) -> Floats:
    """Weigh [level, cell × node] by one choice's chances, which may differ between the nodes' circumstances."""
    if chance.ndim == 1:
        return chance @ values
    return np.einsum(
        "lg,lxgn->xgn", chance, values.reshape(len(chance), -1, chance.shape[1], nodes // chance.shape[1])
    ).ravel()


def _minima(below: Floats, shifts: Ints, chances: Floats) -> Floats:
    """Return one vector for each cell, given the children's values as [level, cell, node, 1]."""
    flat = below.reshape(len(below), -1)
    table = np.full(flat.shape[1], np.inf)
    for shift, chance in zip((shifts * below.shape[2]).tolist(), chances, strict=True):
        tick()
        np.minimum(table[shift:], _expected(chance, flat[:, : len(table) - shift], below.shape[2]), out=table[shift:])
    return table.reshape(below.shape[1:])


def _clustered(vectors: Floats, typical: Floats, count: int) -> Floats:
    """Reduce [cell, node, vector] to `count` clusters in each cell.

    Each seed is the vector that would do the most harm by joining any earlier one: harm is how far it would pull that
    seed down, as seen by a typical mass, and it counts for less among vectors that are poor anyway.
    """
    cells, nodes, _ = vectors.shape
    seen = vectors * typical[:, None]
    seen = (seen / np.maximum(np.abs(seen).max(axis=(1, 2), keepdims=True), 1e-300)).astype(np.float32)
    ones = np.ones(nodes, dtype=np.float32)
    rows, scratch = np.arange(cells), np.empty_like(seen)
    worth = ones @ seen
    size, least = np.abs(worth) + np.float32(1e-18), np.abs(worth.min(axis=1, keepdims=True)) + np.float32(1e-18)
    matters = (np.minimum(size, least) / np.maximum(size, least)) ** 2
    raised = np.empty((count, *worth.shape), dtype=np.float32)
    nearest, seeds = np.full_like(worth, np.inf), [worth.argmin(axis=1)]
    for cluster in range(count):
        np.maximum(seen, seen[rows, :, seeds[-1]][:, :, None], out=scratch)
        np.minimum(nearest, np.matmul(ones, scratch, out=raised[cluster]), out=nearest)
        seeds.append(((nearest - worth) * matters).argmax(axis=1))
    clusters = np.take_along_axis(vectors, np.array(seeds[:-1]).T[:, None], axis=2).copy()
    places = np.arange(cells * nodes).reshape(cells, nodes, 1) * count + raised.argmin(axis=0)[:, None]
    np.minimum.at(clusters.reshape(-1), places.ravel(), vectors.ravel())
    return clusters


def _clusters(below: Floats, shifts: Ints, chances: Floats, typical: Floats, most: int) -> Floats:
    """Return up to `most` vectors for each cell, given the children's values as [level, cell, node, cluster]."""
    _, cells, nodes, before = below.shape
    count = min(most, before * len(shifts))
    table = np.empty((cells, nodes, count))
    stride = max(1, _IN_CACHE // (nodes * before * len(shifts)))
    for start in range(0, cells, stride):
        tick()
        rows = np.arange(start, min(start + stride, cells))[:, None]
        # The shifts ascend from 0, and the first choice stands in for any that a cell cannot afford.
        offered = np.arange(max(np.count_nonzero(shifts <= rows[-1]), -(-count // before)))
        choice = np.where(shifts[offered] <= rows, offered, 0)
        children = below[:, rows - shifts[choice]]
        if chances.ndim == 2:
            vectors = np.einsum("lrcnk,rcl->rnck", children, chances[choice])
        else:
            children = children.reshape(*children.shape[:3], chances.shape[2], -1, before)
            vectors = np.einsum("lrcgnk,rclg->rgnck", children, chances[choice])
        vectors = vectors.reshape(len(rows), nodes, -1)
        table[start : start + stride] = vectors if vectors.shape[2] == count else _clustered(vectors, typical, count)
    return table


def tabulate(
    stages: Sequence[Stage],
    final: Floats,
    slack: Floats,
    shares: Floats,
    cells: int,
    clusters: int,
    typical: list[Floats],
) -> Table:
    """Build the table in which the resources have these `shares` of the budget. `typical` is a mass at each depth."""
    weights = shares / np.maximum(slack, 1.0)
    least = np.array([(stage.uses @ weights).min() for stage in stages])
    free = max(slack @ weights - least.sum(), 1e-3)
    weights, least = weights * (cells - 1) / free, least * (cells - 1) / free
    if np.count_nonzero(shares) < 2 and slack @ (shares > 0) < cells:
        # One resource with few whole amounts needs no rounding at all.
        weights, least = np.sign(shares), least * 0
        cells = int((slack @ weights).clip(0)) + 1
    values = [np.tile(final[:, None], (cells, 1, 1))]
    for depth in reversed(range(len(stages))):
        stage = stages[depth]
        shifts = np.minimum(stage.uses @ weights - least[depth], cells).astype(np.intp)
        useful = np.flatnonzero(shifts < cells)
        if len(useful) > 3 and not stage.slot.varies:
            useful = useful[efficient(shifts[useful, None] * 1.0, stage.slot.chances[useful], stage.slot.monotone)]
        useful = useful[np.argsort(shifts[useful], kind="stable")]
        below = np.array([values[-1][:, children] for children in stage.layer.T])
        if clusters == 1:
            values.append(_minima(below, shifts[useful], stage.slot.chances[useful]))
        else:
            # Where just one node is in doubt, one vector is the best of all.
            most = clusters if np.count_nonzero(np.ptp(below, axis=(0, 1, 3))) > 1 else 1
            values.append(_clusters(below, shifts[useful], stage.slot.chances[useful], typical[depth], most))
    return Table(weights, np.append(np.cumsum(least[::-1])[::-1], 0.0), values[::-1])

"""One depth of a bound table: for each cell of the budget, vectors of the loss from each node of the layer."""

from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import step
from reldesign.base.lanes import LANES, aligned

GROUPS = 64  # in which a cell of more vectors than this has them
MOST_VECTORS = 62 * LANES  # so that a whole number has a bit for each block


@step
def blocks_for(vectors: Any) -> Any:
    return (vectors + LANES - 1) // LANES


class PlainCells(NamedTuple):
    """One vector for each cell."""

    values: Floats  # [cell, node]

    @property
    def cells(self) -> int:
        return len(self.values)

    def vectors(self, cell: int) -> Floats:
        return self.values[cell][:, None]


class ClusteredCells(NamedTuple):
    """Several vectors for each cell, in blocks of lanes. The lanes that are left over repeat the cell's first vector.

    A cell of many vectors has an outline too: the minima of each group, which bound all of its vectors at once.
    """

    starts: Ints  # of each cell, among the blocks
    counts: Ints  # of each cell's vectors
    blocks: Floats  # [block, node, lane]
    outlines: Floats  # [cell, block, node, lane]
    reaches: Ints  # [cell, group]: a bit for each of the cell's blocks that the group reaches into

    @classmethod
    def with_room(cls, most: Ints, nodes: int) -> "ClusteredCells":
        """Return cells that are yet to be filled, with room for so many vectors in each."""
        sizes = blocks_for(most)
        outlined = len(most) if most.max() > GROUPS else 0
        outlines = aligned((outlined, GROUPS // LANES, nodes, LANES), np.float64)
        blocks = aligned((sizes.sum(), nodes, LANES), np.float64)
        return cls(sizes.cumsum() - sizes, np.ones_like(most), blocks, outlines, np.empty((outlined, GROUPS), np.intp))

    @classmethod
    def of(cls, plain: PlainCells) -> "ClusteredCells":
        clustered = cls.with_room(np.ones(plain.cells, np.intp), plain.values.shape[1])
        clustered.blocks[:] = plain.values[:, :, None]
        return clustered

    @property
    def cells(self) -> int:
        return len(self.counts)

    def vectors(self, cell: int) -> Floats:
        """Return a cell as [node, vector]."""
        return np.hstack(list(self.blocks[self.starts[cell] :][: blocks_for(self.counts[cell])]))


Cells = PlainCells | ClusteredCells

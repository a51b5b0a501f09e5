"""A diagram's layers in one array, for the kernel to evaluate designs on."""

from collections.abc import Sequence

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.kernel import loop


class FlatLayers:
    def __init__(self, layers: Sequence[Ints]) -> None:
        self.sizes = np.array([layer.shape for layer in layers], np.int64)
        self.links = np.concatenate([layer.ravel() for layer in layers], dtype=np.int32, casting="same_kind")
        self.nodes = int(self.sizes[:, 0].sum())

    def values(self, chances: Floats, terminals: Floats) -> Floats:
        """Return the mean of the terminals from each node, the root first. `chances` has every level in turn."""
        values = np.empty(self.nodes + len(terminals))
        values[self.nodes :] = terminals
        loop("pull_values")(
            len(self.sizes), self.sizes, self.nodes, len(self.links), len(chances), self.links, chances, values
        )
        return values

    def held(self, chances: Floats, terminals: Floats) -> list[Floats]:
        """Return, for each layer, the root's value with that layer held at each of its levels."""
        values = self.values(chances, terminals)
        masses = np.zeros(len(values))
        masses[0] = 1.0
        held = np.empty(len(chances))
        loop("held_values")(len(self.sizes), self.sizes, self.links, chances, values, masses, held)
        ends = np.cumsum(self.sizes[:, 1]).tolist()
        return [held[start:end] for start, end in zip([0, *ends], ends, strict=False)]

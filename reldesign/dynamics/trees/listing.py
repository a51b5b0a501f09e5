"""The states of a dynamic fault tree and the moves between them: all of them, or the likeliest."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reldesign.base.arrays import Floats, Numbers
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.explore import Likeliest, explore_within
from reldesign.dynamics.races import settle_races
from reldesign.dynamics.trees.symmetry import symmetric_blocks
from reldesign.dynamics.trees.tree import Tree


@dataclass(frozen=True)
class Listing:
    chain: Chain
    patterns: Numbers  # for each state, a bit for each output that works
    has_races: bool  # the order in which dependencies act leads to states that behave differently

    def __len__(self) -> int:
        return len(self.chain)

    @property
    def is_whole(self) -> bool:
        return self.chain.is_whole


class Lister:
    """It lists the states for several rows of rates at once. A move is there if it is in any of them."""

    def __init__(self, tree: Tree, rates: Floats) -> None:
        self.tree = tree
        numbers = [rates[:, first:last].tobytes() for first, last in pairwise(tree.first_activities)]
        self.process = tree.process(rates.max(axis=0), twins=symmetric_blocks(tree, numbers))

    def listed(self, most_states: int, horizon: float = 0.0, least_reach: float = 0.0) -> Listing | None:
        """List the moves that are at least so likely to be made within the horizon.

        If that is all of them, and they do not fit, return None.
        """
        wanted = Likeliest(float(horizon), float(least_reach))
        explored = explore_within(self.process, most_states, wanted, labelled=True)
        if explored is None:
            return None
        working = (explored.patterns == 0) @ (1 << np.arange(len(self.tree.outputs)))
        return Listing(explored.chain, working.astype(np.int32)[explored.pattern_of], settle_races(explored))

"""The states of a dynamic fault tree and the moves between them: all of them, or the likeliest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reldesign import kernel
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics.trees.symmetry import symmetric_blocks
from reldesign.dynamics.trees.tree import Tree

Numbers = NDArray[np.int32]
TIMED, CHANCE, CHOICE = range(3)  # how a state is left
MOVES_FOR_A_STATE = 12  # that there is room for
_MORE, _FULL = 1, 2
_WORK_AT_ONCE = 20_000_000  # states times parts squared, between two looks at the clock


@dataclass(frozen=True)
class Listing:
    """Every move leads to a later state. The first is the start, and the last stands for all that is not listed."""

    kinds: Numbers
    patterns: Numbers  # a bit for each output that works
    firsts: Ints  # of each state's moves
    targets: Numbers
    labels: Numbers  # a move's rate, or its chance, is its share of the rate that this names
    shares: Floats
    depth: int  # the most timed moves in a row
    is_whole: bool
    has_races: bool  # the order in which dependencies act leads to states that behave differently

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def inward(self) -> tuple[Ints, Numbers, Numbers]:
        """The moves by their targets: each state's first, their sources, and which move each is."""
        firsts = np.zeros(len(self) + 2, np.int64)
        sources, origins = np.empty((2, len(self.targets)), np.int32)
        kernel.loop("reverse_moves")(len(self), self.firsts, self.targets, firsts, sources, origins)
        return firsts, sources, origins


class Lister:
    """It lists the states for several rows of rates at once. A move is there if it is in any of them."""

    def __init__(self, tree: Tree, rates: Floats) -> None:
        self.tree = tree
        self.rates = rates.max(axis=0)
        numbers = [rates[:, 2 * part : 2 * part + 2].tobytes() for part in range(len(tree.parts))]
        groups = (
            [len(x), len(x[0]), *(part for block in x for part in block)] for x in symmetric_blocks(tree, numbers)
        )
        self.groups = np.array([*(number for group in groups for number in group), 0], np.int64)

    def listed(self, most_states: int, horizon: float = 0.0, least_reach: float = 0.0) -> Listing | None:
        """List the moves that are at least so likely to be made within the horizon.

        If that is all of them, and they do not fit, return None.
        """
        tree = self.tree
        most_moves = MOVES_FOR_A_STATE * most_states + len(tree.parts)
        room = np.array([most_states, most_moves, 2 << most_states.bit_length(), tree.words], np.int64)
        tally = np.zeros(5, np.int64)
        words = np.empty((most_states + 1, tree.words), np.uint64)
        known = words, np.zeros(room[2], np.int32), np.zeros(tree.ranks, np.int32), np.empty((most_states, 2))
        places, kinds, patterns = np.zeros((3, most_states + 1), np.int32)
        firsts = np.zeros(most_states + 2, np.int64)
        targets, labels = np.empty((2, most_moves + most_states), np.int32)
        shares = np.empty(most_moves + most_states)
        asked = tree.packed, self.rates, self.groups, horizon, least_reach, 1 + _WORK_AT_ONCE // len(tree.parts) ** 2
        written = places, kinds, patterns, firsts, targets, labels, shares, np.empty(7 * len(tree.parts), np.int32)
        while (status := kernel.loop("list_tree_states")(*asked, room, tally, *known, *written)) == _MORE:
            tick()
        if status == _FULL:
            return None
        _, states, moves, _, depth = tally.tolist()
        places[-1] = states  # the target of a move that is not followed is −1
        firsts[states + 1] = moves
        targets = places[targets[:moves]]
        listed = (
            kinds[: states + 1],
            patterns[: states + 1],
            firsts[: states + 2],
            targets,
            labels[:moves],
            shares[:moves],
        )
        races = CHOICE in listed[0] and kernel.loop("drop_idle_choices")(states + 1, *listed, room[2], known[1], places)
        return Listing(*listed, depth, not (targets == states).any(), bool(races))

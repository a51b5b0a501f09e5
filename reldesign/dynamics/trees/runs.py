"""Runs of a dynamic fault tree with any lifetimes, in `kernel/tree_runs.c`.

A dormant event wears at its dormancy times the usual pace, and one that a restriction holds back does not wear.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reldesign import kernel
from reldesign.base.arrays import Floats
from reldesign.dynamics.draws import Tables
from reldesign.dynamics.trees.tree import Tree


class TreeRuns:
    def __init__(self, tree: Tree, paces: Floats, lives: Sequence[tuple[Any, float]], owners: Sequence[int]) -> None:
        """Each event has a law of life with its age, and the component that it is."""
        self.tree = tree
        self.owners = owners
        self.raced = False  # in some run, the order of dependencies was drawn
        self._paces = paces
        tables = Tables()
        hidden = [(math.inf, 0.0)] * (tree.events - len(lives))
        self._lives = np.frombuffer(b"".join(tables.law(*life) for life in (*lives, *hidden)), np.int64)
        self._tables = np.concatenate(tables.pieces)
        self._packed = tree.packed

    @property
    def events(self) -> float:
        """About how many of the simulator's events a run is worth."""
        return self.tree.events * (1 + len(self.tree.parts) / 20)

    def failures(self, end: float, seed: int, numbers: range) -> Floats:
        """Return a row for each run: when each output fails, and after that the component that began it."""
        tree = self.tree
        noted = np.empty((len(numbers), len(tree.outputs), 2))
        own_seed = np.random.SeedSequence(seed, spawn_key=self.owners[:1]).generate_state(4, np.uint64)
        asked = self._packed, self._paces, self._lives, self._tables, end, own_seed, numbers.start, len(numbers)
        scratch = np.empty(5 * len(tree.parts), np.int32), np.empty(2 * tree.events)
        if kernel.loop("run_tree")(*asked, *scratch, noted):
            self.raced = True
        noted[:, :, 1] = np.take(self.owners, noted[:, :, 1].astype(np.intp))
        return noted.reshape(len(numbers), -1)

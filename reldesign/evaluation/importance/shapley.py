"""Shapley's shares among a few players: what each adds to the worth, in the mean over all the orders of joining."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Bools, Floats


@dataclass(frozen=True)
class Game:
    """The worth is asked of each of the `coalitions`, of which the first is empty and the last is whole.

    A game that is not exact asks only what each player adds if it joins first, and if it joins last. The mean of the
    two is its share wherever no more than two players act together. The shares are then made to sum to the whole.
    """

    players: int
    is_exact: bool = True

    @cached_property
    def coalitions(self) -> Bools:
        """[coalition, player]. In an exact game, the bits of a coalition's number are its players."""
        if self.is_exact:
            return (np.arange(2**self.players)[:, None] >> np.arange(self.players) & 1).astype(bool)
        alone = np.eye(self.players, dtype=bool)
        nobody = np.zeros((1, self.players), bool)
        return np.vstack([nobody, alone, ~alone, ~nobody])

    def gains(self, worths: Floats, weights: Floats) -> Floats:
        """Sum what each player adds to the coalitions without it, each with the weight of its size."""
        numbers, players = np.nonzero(~self.coalitions)
        sizes = self.coalitions.sum(axis=1)[numbers]
        added = worths[numbers + (1 << players)] - worths[numbers]
        return np.bincount(players, weights[sizes] * added).astype(float)

    def shares(self, worths: Floats) -> Floats:
        count = self.players
        if self.is_exact:
            return self.gains(worths, np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)]))
        first = worths[1 : count + 1] - worths[0]
        last = worths[-1] - worths[count + 1 : -1]
        return scaled_to((first + last) / 2, worths[-1] - worths[0])


def scaled_to(shares: Floats, total: float) -> Floats:
    """Spread what the shares lack of a total over them, by their sizes."""
    sizes = np.abs(shares) if shares.any() else np.ones(len(shares))
    return shares + (total - shares.sum()) * sizes / sizes.sum()

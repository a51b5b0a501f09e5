"""Bringing a programme within its rows, and improving it, by changing one stage's column at a time."""

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick

_PENALTIES = (1.3, 1.6, 2, 3, 5, 10, 100, 1e3)  # on overspending, as multiples of a row's price
_MOST_MOVES = 150  # at one penalty
_SHAKEN = 3  # rows whose limit is moved for a while, to leave a programme that no one change improves


class _Descent:
    def __init__(self, chosen: Ints, stage: Ints, costs: Floats, uses: Floats, most: Floats) -> None:
        """Amounts are times their prices."""
        self.stage, self.costs, self.uses = stage, costs, uses
        self.chosen = chosen.copy()
        self.changes = (uses - uses[chosen[stage]]).T.astype(np.float32, order="C")  # which only rank the moves
        self.dearer = costs - costs[chosen[stage]]
        self.over = uses[chosen].sum(axis=0) - most
        self.noise = 1e-12 * np.abs(costs[chosen]).sum() + 1e-6 * np.abs(self.changes).max(initial=0.0)

    def take(self, column: int) -> None:
        stage = self.stage[column]
        self.over = self.over + self.uses[column] - self.uses[self.chosen[stage]]
        self.chosen[stage] = column
        own = np.flatnonzero(self.stage == stage)
        self.changes[:, own] = (self.uses[own] - self.uses[column]).T
        self.dearer[own] = self.costs[own] - self.costs[column]

    def descend(self, penalty: float, shift: Floats | float = 0.0) -> None:
        for _ in range(_MOST_MOVES):
            tick()
            over = (self.over + shift).astype(np.float32)
            merits = self.dearer + penalty * (
                np.maximum(self.changes + over[:, None], 0).sum(axis=0) - over.clip(0).sum()
            )
            if merits.min() >= -self.noise * penalty:
                return
            self.take(int(merits.argmin()))

    def value(self) -> float:
        """Overspending costs ever more, so that it is undone in the cheapest way first."""
        for penalty in _PENALTIES:
            self.descend(penalty)
        return np.inf if (self.over > 1e-6 * self.noise).any() else float(self.costs[self.chosen].sum())


def mended(chosen: Ints, stage: Ints, costs: Floats, uses: Floats, most: Floats, shakes: int) -> Ints:
    """Return a column for each stage. `uses` and `most` are times their prices."""
    descent = _Descent(chosen, stage, costs, uses, most)
    least, best = descent.value(), descent.chosen.copy()
    random = np.random.default_rng(0)
    for _ in range(shakes if len(most) and least < np.inf else 0):
        shift = np.zeros(len(most))
        shift[random.integers(len(most), size=_SHAKEN)] = (
            4 * np.median(np.abs(descent.over)) * random.normal(size=_SHAKEN)
        )
        descent.descend(3, shift)
        if (value := descent.value()) <= least:
            least, best = value, descent.chosen.copy()
        for column in best[best != descent.chosen].tolist():
            descent.take(column)
    return best

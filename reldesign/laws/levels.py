"""Levels: how they combine, and a probability distribution over them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, distinct_values, snap
from reldesign.laws.law import CLOSED, Kind

BINARY = np.array([0.0, 1.0])
LEVEL_TOLERANCE = 1e-9  # a level that misses another by this share reaches it: three times 100/3 meets 100


@dataclass(frozen=True)
class Algebra:
    """How levels combine. Output above `ceiling` is of no use, and is not told apart from it."""

    kind: Kind = Kind.TWO_STATE
    top: float = 1.0
    ceiling: float = np.inf

    def add(self, a: Floats, b: Floats) -> Floats:
        """Combine levels in parallel."""
        return np.minimum(snap(a + b), self.ceiling) if self.kind == Kind.CAPACITY else np.maximum(a, b)

    @property
    def unrestricted(self) -> float:
        """The level of a link that never fails."""
        return CLOSED if self.kind == Kind.FAILURE_MODES else min(self.top, self.ceiling)

    @property
    def failed_and_working(self) -> Floats:
        """The levels of something that has two states, and no capacity of its own."""
        return np.array([0.0, self.unrestricted])


@dataclass(frozen=True)
class Distribution:
    """A probability distribution for each member of a batch."""

    levels: Floats
    chances: Floats  # [level, batch]

    def on(self, levels: Floats) -> Floats:
        """Return the chances over a wider set of levels."""
        if len(levels) == len(self.levels):
            return self.chances
        wider = np.zeros((len(levels), *self.chances.shape[1:]), self.chances.dtype)
        wider[np.searchsorted(levels, self.levels)] = self.chances
        return wider


def side_by_side(distributions: Sequence[Distribution]) -> Distribution:
    if len(distributions) == 1:
        return distributions[0]
    levels = distinct_values(np.concatenate([distribution.levels for distribution in distributions]))
    limits.CHOICE_CELLS.check(len(levels) * len(distributions))
    return Distribution(levels, np.concatenate([distribution.on(levels) for distribution in distributions], axis=1))


def stacked(distributions: Sequence[Distribution]) -> Distribution:
    """Return the chances as [level, distribution, batch]. A batch of one is broadcast."""
    levels = distinct_values(np.concatenate([distribution.levels for distribution in distributions]))
    limits.MISSION_CELLS.check(len(levels) * sum(each.chances.shape[1] for each in distributions))
    return Distribution(levels, np.stack(np.broadcast_arrays(*(each.on(levels) for each in distributions)), axis=1))


def gathered(levels: Floats, chances: Floats) -> Distribution:
    distinct, numbers = np.unique(levels, return_inverse=True)
    gathered = np.zeros((len(distinct), chances.shape[1]), chances.dtype)
    np.add.at(gathered, numbers, chances)
    return Distribution(distinct, gathered)

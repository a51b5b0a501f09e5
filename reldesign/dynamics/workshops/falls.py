"""The moves by which a mode takes output away, where their rates do not follow from the units that are down.

Such are the start of a repair that stops a unit, and a failure in a team. They are read from the chain itself. If one
repair ends as another begins, the first unit is back just before the second stops, as it is in a simulation.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.dynamics.explore import Explored
from reldesign.dynamics.workshops.classes import Classes
from reldesign.dynamics.workshops.workshop import Workshop


def _before_the_fall(shop: Workshop, source: Any, after: Any) -> Any:
    """Return the patterns once all else that each move does is done. For a move that is no fall, that is its target."""
    before = np.where([fleet.falls_by_pattern for fleet in shop.fleets], after, np.minimum(source, after))
    for first, fleet in enumerate(shop.fleets):
        if fleet.team and not fleet.seat and not fleet.can_wait:
            # Its units may have changed places, but only one of its modes has moved.
            team = slice(first, first + fleet.team.units * fleet.team.modes)
            has_fallen = after[:, team].sum(axis=1) > source[:, team].sum(axis=1)
            before[:, team] = np.where(has_fallen[:, None], source[:, team], after[:, team])
    return before


class Falls(NamedTuple):
    """Each leads from a state to a pattern, by way of another. The patterns are [fall, fleet]."""

    states: Ints
    rates: Floats
    kinds: Ints  # the row of each in the patterns
    before: Any
    after: Any

    @classmethod
    def of(cls, shop: Workshop, part: Explored) -> Self:
        chain = part.chain
        moves = np.flatnonzero(chain.targets < len(chain))
        states = chain.sources[moves]
        codes = part.pattern_of[states].astype(np.int64) * len(part.patterns) + part.pattern_of[chain.targets[moves]]
        pairs, kinds = np.unique(codes, return_inverse=True)
        source, after = (part.patterns[each] for each in np.divmod(pairs, len(part.patterns)))
        before = _before_the_fall(shop, source, after)
        is_fall = (before != after).any(axis=1)
        kept = is_fall[kinds]
        rows = np.cumsum(is_fall) - 1
        return cls(states[kept], chain.rates[moves[kept]], rows[kinds[kept]], before[is_fall], after[is_fall])

    def summed(self, chances: Floats) -> Self:
        """Return them as the falls from one state, which stands for all with these chances."""
        count = len(self.before)
        rates = np.bincount(self.kinds, self.rates * chances[self.states], count).astype(float)
        return self._replace(states=np.zeros(count, np.intp), rates=rates, kinds=np.arange(count))

    def flows(self, classes: Classes, states: int) -> Any:
        """Return the rate at which they change each class's chance from each state, as a sparse [class, state]."""
        from scipy.sparse import csr_array

        before, after = classes.of(self.before)[self.kinds], classes.of(self.after)[self.kinds]
        moved = before != after
        rates = self.rates[moved]
        places = np.append(after[moved], before[moved]), np.tile(self.states[moved], 2)
        return csr_array((np.append(rates, -rates), places), (classes.count, states))

"""Units that share a load and are not repaired: those that are left fail faster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.base.slopes import joined
from reldesign.components.arrangement import Arrangement, Moving, Slope, plain_fleet
from reldesign.components.units import Group, Unit
from reldesign.dynamics.chain import Chain, over_time
from reldesign.laws.law import UNDERFLOW, Circumstances, Law
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.traits import Traits


@dataclass(frozen=True)
class LoadSharing(Arrangement):
    """While w units work, each fails at (required / w) ** exponent times its law's rate."""

    key = "load_sharing"

    exponent: float

    def traits(self, law: Law) -> Traits:
        return super().traits(law).but(pooled=True, most_units=limits.LOADED_UNITS)

    def check(self, unit: Unit, required: int) -> None:
        if not (unit.law.traits.memoryless and unit.law.traits.mortal):
            raise refusals.LOAD_SHARING_THAT_WEARS.error()

    def _working(self, group: Group, count: int, at: Circumstances) -> tuple[Floats, Floats]:
        """Return the chance that just so many units work, and its slope, as [number, time]."""
        working = np.arange(count, 0, -1.0)
        rates = group.unit.law.constant_rate() * working * (group.required / working) ** self.exponent
        down = over_time(Chain.of_steps(rates), at.times).T
        leaving = down * np.append(rates, 0.0)[:, None]
        return down[::-1], (np.roll(leaving, 1, axis=0) - leaving)[::-1]

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        working = (self._working(group, count, at)[0] for count in counts[:, 0].tolist())
        return side_by_side(list(map(group.from_working_units, working)))

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        chances, slopes = self._working(group, int(counts[0, 0]), at)
        lost = chances[group.required :].sum(axis=0) < UNDERFLOW
        return Slope(group.from_working_units(joined(chances, slopes, step)), np.where(lost, UNDERFLOW * 1e10, 0.0))

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        fleet = replace(plain_fleet(group.unit, counts[0], at), required=group.required, load_sharing=self.exponent)
        return Moving([(group.unit, [fleet])])

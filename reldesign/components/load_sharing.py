"""Units that share a load and are not repaired: those that are left fail faster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Arrangement, Moving, Slope, plain_fleet
from reldesign.components.losses import slope_of_working_units, working_units
from reldesign.components.units import Group, Unit
from reldesign.laws.law import Circumstances, Kind, Law
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.traits import Traits


@dataclass(frozen=True)
class LoadSharing(Arrangement):
    """While w units work, each ages at (required / w) ** exponent times its usual pace."""

    key = "load_sharing"

    exponent: float

    def traits(self, law: Law) -> Traits:
        return super().traits(law).but(pooled=True, shares_a_load=True, most_units=limits.LOADED_UNITS)

    def check(self, unit: Unit, required: int) -> None:
        if not unit.law.traits.mortal or unit.law.kind != Kind.TWO_STATE:
            raise refusals.NO_TIME_TO_FAILURE.error(self.key, "a law that is neither a lifetime nor repairable")

    def without_a_formula(self, law: Law, required: int) -> str | None:
        return None if law.traits.memoryless else "load_sharing among units whose law is not exponential"

    def _working(self, group: Group, count: int, at: Circumstances) -> tuple[Floats, Floats]:
        """Return the chance that just so many units work, and its slope, as [number, time]."""
        self.refuse_without_a_formula(group)
        working = np.arange(count, 0, -1.0)
        rates = group.unit.law.constant_rate() * working * (group.required / working) ** self.exponent
        return working_units(np.diag(rates, 1), at.times)

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        if counts.max() == group.required == 1:  # a lone unit carries just its rated load
            return super().distribution(group, counts, at)
        working = (self._working(group, count, at)[0] for count in counts[:, 0].tolist())
        return side_by_side(list(map(group.from_working_units, working)))

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        if counts.max() == group.required == 1:
            return super().slope(group, counts, at, step)
        return slope_of_working_units(group, *self._working(group, int(counts[0, 0]), at), step)

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        fleet = replace(plain_fleet(group.unit, counts[0], at), required=group.required, load_sharing=self.exponent)
        return Moving([(group.unit, [fleet])])

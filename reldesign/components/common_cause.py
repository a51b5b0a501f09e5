"""A share of each unit's hazard that fails all of a component's units together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Ints
from reldesign.components.arrangement import ACTIVE, Arrangement, Moving, Slope, plain_fleet
from reldesign.components.units import Group, Unit
from reldesign.laws.derived import thinned, thinned_life
from reldesign.laws.law import Circumstances, Kind, Law
from reldesign.laws.levels import Distribution
from reldesign.laws.traits import Traits


def _struck(apart: Distribution, common: Any) -> Distribution:
    """Add a cause that takes all the units down with it. `common` is its [failed, working]."""
    chances = apart.chances * common[1]
    chances[0] += common[0]
    return Distribution(apart.levels, chances)


@dataclass(frozen=True)
class CommonCause(Arrangement):
    """It wraps the arrangement that the units have apart from the common cause."""

    key = "common_cause"

    share: float
    inner: Arrangement = ACTIVE

    def traits(self, law: Law) -> Traits:
        """A share leaves each unit's own hazard as it was, so the units fail as often as without it."""
        traits = self.inner.traits(law).but(mixable=False, independent=False, has_frequency=False)
        if not traits.outputs_add and not traits.memoryless:
            return traits.but(most_units=limits.STANDBY_UNITS)  # a share of a gamma law's hazard is no gamma law
        return traits

    def check(self, unit: Unit, required: int) -> None:
        self.inner.check(unit, required)
        if unit.law.kind != Kind.TWO_STATE:
            what = "modes that leave some output" if unit.law.modes else unit.law.kind
            raise refusals.SHARE_OF_NO_ONE_PROBABILITY.error(self.key, what)
        if unit.law.traits.restored and self.inner.traits(unit.law).pooled:
            raise refusals.COMMON_CAUSE_WITHOUT_AN_EVENT.error(self.key, f"{self.inner.key} for repairable units")
        if unit.law.traits.restored and unit.law.policies:
            raise refusals.COMMON_CAUSE_WITHOUT_AN_EVENT.error(self.key, "renewal")

    def without_a_formula(self, law: Law, required: int) -> str | None:
        return self.inner.without_a_formula(law, required)

    def idealised(self) -> Arrangement:
        """Return the inner arrangement. Its units have their whole hazard, so no fewer of them are enough."""
        return self.inner.idealised()

    @property
    def label(self) -> str:
        return self.inner.label

    def _apart(self, group: Group) -> Group:
        """Return the units with only their own share of the hazard. Standby needs that as a lifetime."""
        law = group.unit.law
        thin = thinned_life if law.traits.mortal and self.inner != ACTIVE else thinned
        return group.with_law(thin(law, 1 - self.share))

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        if counts.max() < 2:
            return self.inner.distribution(group, counts, at)
        common = thinned(group.unit.law, self.share).chances(at, group.unit.age)
        return _struck(self.inner.distribution(self._apart(group), counts, at), common)

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        if counts[0] < 2:
            return self.inner.moving(group, counts, at)
        law = group.unit.law
        if law.traits.restored:
            raise refusals.SIMULATING_A_SHARE.error(second="the common_cause of a repairable law")
        thin = thinned_life if law.traits.mortal else thinned
        if not law.traits.mortal and law.traits.timed:
            raise refusals.SIMULATING_A_FORMULA.error()
        shock = plain_fleet(replace(group.unit, law=thin(law, self.share)), 1, at)
        return Moving(self.inner.moving(group.with_law(thin(law, 1 - self.share)), counts, at).kinds, [shock])

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        if counts.max() < 2:
            return self.inner.slope(group, counts, at, step)
        common = thinned(group.unit.law, self.share).time_derivative(at, group.unit.age)
        apart = self.inner.slope(self._apart(group), counts, at, step)
        struck = _struck(apart.distribution, common.stepped(step))
        return Slope(struck, np.maximum(apart.floor, common.floor))

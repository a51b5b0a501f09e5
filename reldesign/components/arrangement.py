"""How the units of a component work together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.components.active import active_distribution
from reldesign.components.units import Group, Unit
from reldesign.laws.law import Circumstances, Law
from reldesign.laws.levels import Distribution
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Upkeep


class Slope(NamedTuple):
    """A distribution whose imaginary parts are a small step times its rates of change (the complex step).

    A system's probability below `floor` cannot be trusted, since a law has lost the digits that would decide it.
    """

    distribution: Distribution
    floor: Floats | float = 0.0


def stepped(chances: Any, slopes: Any, step: Any) -> Any:
    """Return complex chances that carry their slopes."""
    moved = np.array(chances, dtype=np.clongdouble)
    moved.imag = slopes * step
    return moved


class Arrangement(Upkeep):
    """Counts are [mix, kind of unit]. A batch is either the mixes or the circumstances, and never both.

    If the component's level follows from its units' levels at the same moment, an arrangement needs only `combine`.
    One that rests on what happened before gives `distribution`, and `slope` or `failure_flow` as far as they apply.
    """

    key: ClassVar[str]  # in a model file

    def traits(self, law: Law) -> Traits:
        """Return what units of this law can do, arranged so."""
        return law.traits.but(mixable=False, independent=False, takes_arrays=False)

    def check(self, unit: Unit, required: int) -> None:
        """Refuse a unit that cannot be arranged so."""

    def combine(self, group: Group, units: Sequence[Distribution], counts: Ints) -> Distribution:
        """Return the component's distribution from those of its kinds of unit. The chances may be complex."""
        return active_distribution(group, units, counts)

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        return self.combine(group, [unit.distribution(group.algebra, at) for unit in group.units], counts)

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        """Return the distribution with its rate of change in time."""
        units = []
        floor: Any = 0.0
        for unit in group.units:
            derivative = unit.law.time_derivative(at, unit.age)
            units.append(unit.with_chances(stepped(derivative.chances, derivative.slopes, step), group.algebra))
            floor = np.maximum(floor, derivative.floor)
        return Slope(self.combine(group, units, counts), floor)

    def failure_flow(self, group: Group, counts: Ints, at: Circumstances, step: float) -> Distribution:
        """Return the distribution, with the rate at which failures alone change it as the imaginary part."""
        units = []
        for unit in group.units:
            flow = 1j * step * unit.law.failure_frequency()
            units.append(unit.with_chances(unit.law.chances(at) + np.array([[flow], [-flow]]), group.algebra))
        return self.combine(group, units, counts)

    def can_fail(self, unit: Unit, time: float) -> bool:
        """Say whether a unit can be down by this time, where its probability may be too small for a float."""
        return unit.law.can_fail_by(unit.age + time)

    def idealised(self) -> "Arrangement":
        """Return it without those causes of failure that no number of units makes up for."""
        return self

    def test_times(self, law: Law, counts: Sequence[int], mission_time: float) -> list[Floats]:
        """Return the times of the proof tests, for any of these numbers of units."""
        return []

    def settling_time(self, law: Law) -> float:
        """Return about how long the availability takes to reach its long run, from a start with all up."""
        return law.repair_time() if law.traits.memoryless else 0.0

    @property
    def label(self) -> str:
        """What a drawing says of it."""
        return self.key.replace("_", " ")


@dataclass(frozen=True)
class Active(Arrangement):
    """All the units run, and each fails by itself."""

    key = ""

    def traits(self, law: Law) -> Traits:
        return law.traits


ACTIVE = Active()

"""One unit, and the units of a component that an arrangement combines."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats, snap
from reldesign.laws.law import Circumstances, Kind, Law
from reldesign.laws.levels import BINARY, Algebra, Distribution, gathered


@dataclass(frozen=True)
class Unit:
    """One unit as it starts the mission."""

    law: Law
    output: float | None = None  # at its best, if the levels of its law are shares
    age: float = 0.0
    failed: bool = False
    share: float = 1.0  # of the law's unreliability, where a common-cause group divides that

    @property
    def kind(self) -> Kind:
        return self.law.kind if self.output is None else Kind.CAPACITY

    def _levels(self, algebra: Algebra) -> Floats:
        if self.law.kind != Kind.TWO_STATE:
            levels = np.array(self.law.levels, dtype=float)
            return levels if self.output is None else snap(levels * self.output)
        if algebra.kind in (Kind.TWO_STATE, Kind.FAILURE_MODES):
            return BINARY
        return np.array([0.0, algebra.unrestricted if self.output is None else self.output])

    def with_chances(self, chances: Any, algebra: Algebra) -> Distribution:
        """Return the unit's distribution over the system's levels, if its law gives these chances."""
        levels = self._levels(algebra)
        if self.failed:
            levels = np.union1d(levels, [0.0])
            chances = (levels == 0)[:, None] * np.ones(chances.shape[1], chances.dtype)
        elif self.share != 1:
            chances = np.array([chances[0] * self.share, chances[1] + chances[0] * (1 - self.share)])
        if algebra.kind == Kind.CAPACITY and (levels[-1] > algebra.ceiling or not levels[-1]):
            return gathered(np.minimum(levels, algebra.ceiling), chances)
        return Distribution(levels, chances)

    def distribution(self, algebra: Algebra, at: Circumstances) -> Distribution:
        chances = np.zeros((1, len(at.times))) if self.failed else self.law.chances(at, self.age)
        return self.with_chances(chances, algebra)


@dataclass(frozen=True)
class Group:
    """The kinds of unit that stand together. Only a mixable arrangement is given more than one."""

    units: tuple[Unit, ...]
    required: int
    algebra: Algebra
    levels: Floats | None  # of the component, unless they depend on how many units it has

    @property
    def unit(self) -> Unit:
        (unit,) = self.units
        return unit

    @property
    def must_work(self) -> int:
        """The fewest units with which the component is not wholly down. With capacities, each gives its output."""
        return 1 if any(unit.kind == Kind.CAPACITY for unit in self.units) else self.required

    def with_law(self, law: Law) -> "Group":
        return replace(self, units=(replace(self.unit, law=law),))

    def levels_by_working(self, count: int) -> Floats:
        """Return the level of like units, while just 0, 1, ... `count` of them work."""
        working = np.arange(count + 1.0)
        if self.unit.output is not None:
            return self.algebra.add(working * self.unit.output, np.zeros(1))
        return np.where(working >= self.required, self.unit.with_chances(np.eye(2), self.algebra).levels[-1], 0.0)

    def from_working_units(self, working: Any) -> Distribution:
        """Return the distribution of like units, from the chances that just so many of them work."""
        if self.unit.output is not None:
            outputs = np.arange(len(working), dtype=np.float64) * self.unit.output
            return gathered(self.algebra.add(outputs, np.zeros(1)), working)
        too_few = working[: self.required].sum(axis=0)
        enough = working[self.required :].sum(axis=0)
        return self.unit.with_chances(np.array([too_few, enough]), self.algebra)

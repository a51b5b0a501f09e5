"""A law whose own numbers are formulas of the time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.laws.law import Circumstances, Kind, Law, TimeDerivative
from reldesign.laws.traits import Traits

_STEP = 1e-5  # of a difference, as a share of the time
_EARLIEST_SLOPE = 1e-6  # as a share of the mission. Before that, a difference would have too few digits.


@dataclass(frozen=True)
class Changing(Law):
    """At each time, it gives what a mission of that length would end with. It does not say when a unit fails."""

    text: str  # as it was written
    at_end: Law
    mission_time: float
    law_at: Callable[[float], Law] = field(compare=False)

    @property
    def kind(self) -> Kind:  # type: ignore[override]
        return self.at_end.kind

    @property
    def traits(self) -> Traits:  # type: ignore[override]
        return self.at_end.traits.but(timed=True, can_rise=True, mortal=False, memoryless=False, takes_arrays=False)

    @property
    def levels(self) -> tuple[float, ...]:
        return self.at_end.levels

    def _law(self, time: float) -> Law:
        if not time and self.at_end.traits.timed:
            return self.at_end  # nothing has failed yet, and a life such as 2 * mission_time would have no length
        return self.law_at(time)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        columns = []
        for time, alpha in zip(at.times.tolist(), np.broadcast_to(at.alpha, at.times.shape).tolist(), strict=True):
            tick()
            moment = Circumstances(np.array([time]), alpha, at.high_end, at.notes)
            columns.append(self._law(time).chances(moment, age))
        return np.hstack(columns)

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        """The slope is a difference of second order. It looks back, since a formula need not hold after its time."""
        now, before, earlier = (self.chances(replace(at, times=at.times * (1 - n * _STEP)), age) for n in range(3))
        step = np.where(at.times > _EARLIEST_SLOPE * self.mission_time, _STEP * at.times, np.nan)
        return TimeDerivative(now, (3 * (now - before) - (before - earlier)) / (2 * step))

    def survives(self, age: float) -> bool:
        return self.at_end.survives(age)

    def can_fail_by(self, time: float) -> bool:
        return self._law(time).can_fail_by(time)


def at_the_end(law: Law) -> Law:
    """Return the law with the numbers that it has at the end of the mission."""
    return law.with_each_part(lambda part: part.at_end if isinstance(part, Changing) else part)

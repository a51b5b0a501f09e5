"""Laws that are given as probabilities, and the three-state law of two competing rates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.errors import InputError
from reldesign.laws.law import CLOSED, OPEN, WORKING, Circumstances, Kind, Law, TimeDerivative, UsualLife
from reldesign.laws.traits import Traits


@dataclass(frozen=True)
class Fixed(Law):
    """The same probabilities at any time."""

    traits = Traits(given=True)

    unreliability: float
    reliability: float

    @classmethod
    def working(cls, probability: Decimal) -> "Fixed":
        return cls(float(1 - probability), float(probability))

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return at.repeated((self.unreliability, self.reliability))

    def reliability_range(self) -> tuple[float, float]:
        return self.reliability, self.reliability


@dataclass(frozen=True)
class States(Law):
    kind: ClassVar[Kind] = Kind.STATES
    probabilities: tuple[float, ...]

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(map(float, range(len(self.probabilities))))

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return at.repeated(self.probabilities)


@dataclass(frozen=True)
class Capacity(States):
    kind: ClassVar[Kind] = Kind.CAPACITY
    outputs: tuple[float, ...]

    @property
    def levels(self) -> tuple[float, ...]:
        return self.outputs


@dataclass(frozen=True)
class FailureModes(States):
    kind: ClassVar[Kind] = Kind.FAILURE_MODES


@dataclass(frozen=True)
class FailureRates(Law):
    """An element that fails open or closed, at constant competing rates."""

    kind: ClassVar[Kind] = Kind.FAILURE_MODES
    traits = Traits(timed=True, mortal=True, ageing=True)

    open_rate: float
    closed_rate: float

    @property
    def levels(self) -> tuple[float, ...]:
        return (OPEN, WORKING, CLOSED)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        rate = self.open_rate + self.closed_rate
        with np.errstate(over="ignore"):
            exponent = -rate * at.times
        share = -np.expm1(exponent) / (rate or 1.0)
        return np.array([self.open_rate * share, np.exp(exponent), self.closed_rate * share])

    def can_fail_by(self, time: float) -> bool:
        return time > 0 and self.open_rate > 0

    def usual_life(self) -> UsualLife | None:
        rate = self.open_rate + self.closed_rate
        return UsualLife(1 / rate, "rate", max(self.open_rate, self.closed_rate)) if rate else None

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        chances = self.chances(at)
        chances[WORKING] = 1.0
        rate = self.open_rate + self.closed_rate
        slopes = at.repeated((self.open_rate, -rate, self.closed_rate))
        return TimeDerivative(chances, slopes, hazard=rate * at.times)


@dataclass(frozen=True)
class OfTime(Law):
    """A unit whose chance of having failed, or of working, is any formula of the time."""

    traits = Traits(timed=True, can_rise=True)

    text: str
    function: Callable[[Floats], Floats] = field(compare=False)
    works: bool

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        given = np.broadcast_to(self.function(at.times), at.times.shape)
        if (wrong := ~((given >= -1e-15) & (given <= 1 + 1e-15))).any():
            where = f"{given[wrong][0]:g} at time {at.times[wrong][0]:g}"
            raise InputError(f"{self.text} comes to {where}, which is not a probability. Keep it from 0 to 1.")
        given = given.clip(0.0, 1.0)
        return np.array([1 - given, given] if self.works else [given, 1 - given])


@dataclass(frozen=True, eq=False)
class Drawn(Law):
    """A unit with chances of its own in each circumstance, as [level, circumstance]."""

    traits = Traits(timed=True)

    each: Floats

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return self.each

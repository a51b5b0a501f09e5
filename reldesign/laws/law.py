"""How one unit behaves. A law gives the probability of each of its levels, each computed in its own right."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats


class Kind(StrEnum):
    TWO_STATE = "two-state"
    STATES = "states"
    CAPACITY = "capacity"
    FAILURE_MODES = "failure_modes"


# In this order a series takes the least state and a parallel the greatest, as in any other ordered system.
OPEN, WORKING, CLOSED = 0, 1, 2


UNDERFLOW = 1e-290  # a probability that is still large beside one that a float has lost


@dataclass(frozen=True)
class Conditions:
    """A batch of circumstances: for each, a time and the end of an α-cut. `notes` gathers caveats.

    With `weights`, what counts is the mean over the batch. With `transient`, repairable units all start up at time 0,
    where otherwise they are in their long run.
    """

    times: Floats
    alpha: Floats | float = 1.0
    high_end: bool = False
    notes: dict[str, None] = field(default_factory=dict)

    weights: Floats | None = None
    transient: bool = False

    @property
    def last(self) -> "Conditions":
        """The latest of the circumstances, which stands for them all where nothing depends on time."""
        return self if self.weights is None else replace(self, times=self.times[-1:], weights=None)

    def repeated(self, probabilities: tuple[float, ...]) -> Floats:
        return np.array(probabilities)[:, None].repeat(len(self.times), axis=1)


class TimeDerivative(NamedTuple):
    """Probabilities as [level, time], and how fast each changes. Both are long doubles, which underflow far later.

    A system's probability below `floor` cannot be trusted, since this law has lost the digits that would decide it.
    """

    chances: Any
    slopes: Any
    floor: Floats | float = 0.0

    @classmethod
    def failing(cls, failed: Any, working: Any, density: Any, floor: Any = 0.0) -> "TimeDerivative":
        return cls(np.array([failed, working], np.longdouble), np.array([density, -density], np.longdouble), floor)


class Law:
    kind: ClassVar[Kind] = Kind.TWO_STATE
    timed: ClassVar[bool] = False  # depends on the mission time
    mortal: ClassVar[bool] = False  # a lifetime: it fails once, and surely in the end
    ageing: ClassVar[bool] = False  # `age` means something to it
    pooled = False  # its units depend on each other, or differ, so it gives `working_units`

    @property
    def levels(self) -> tuple[float, ...]:
        return (0.0, 1.0)

    def chances(self, at: Conditions, age: float = 0.0) -> Floats:
        """Return the probabilities as [level, circumstance], given survival to `age`."""
        raise TypeError("a law must give its chances")

    def time_derivative(self, at: Conditions, age: float = 0.0) -> TimeDerivative:
        """A law that depends on time gives its own, from its density."""
        chances = self.chances(at, age).astype(np.longdouble)
        return TimeDerivative(chances, chances * (np.nan if self.timed else 0))

    def survives(self, age: float) -> bool:
        return True

"""Laws of time as records from which the kernel draws, in `kernel/draws.h`."""

import struct
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.laws.derived import remaining_life

_FIXED, _POWER, _TABLE, _GIVEN = range(4)
_HAZARDS = np.exp(np.linspace(-38.0, 4.0, 4096))  # as in draws.h


class Given(NamedTuple):
    """A time that has been drawn for each run already, and stands in this column."""

    column: int


class Tables:
    """Numbers that the records point into."""

    def __init__(self) -> None:
        self.pieces: list[Floats] = [np.zeros(1)]
        self.size = 1
        self._quantiles: dict[Any, int] = {}

    def added(self, numbers: Floats) -> int:
        self.pieces.append(numbers)
        self.size += len(numbers)
        return self.size - len(numbers)

    def law(self, time: Any, age: float = 0.0) -> bytes:
        """Return the record of a lifetime, or of a time that is fixed."""
        if isinstance(time, float | int):
            return struct.pack("2q4d", _FIXED, 0, 0, 0, time, 0)
        if isinstance(time, Given):
            return struct.pack("2q4d", _GIVEN, time.column, 0, 0, 0, 0)
        if power := time.as_weibull():
            scale, shape, location = power
            worn = (max(age - location, 0.0) / scale) ** shape
            return struct.pack("2q4d", _POWER, 0, scale, 1 / shape, location - age, worn)
        life, delay = remaining_life(time, age)
        if life not in self._quantiles:
            tick()
            self._quantiles[life] = self.added(life.log_quantiles(_HAZARDS))
        return struct.pack("2q4d", _TABLE, self._quantiles[life], 0, 0, delay, 0)

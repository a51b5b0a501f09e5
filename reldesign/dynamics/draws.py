"""Random numbers, and times drawn from laws. A run's numbers depend on the seed and on its own number alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.compiled import step
from reldesign.laws.derived import remaining_life

_FIXED, _POWER, _TABLE = range(3)
_LEAST_LOG_HAZARD, _MOST_LOG_HAZARD, _POINTS = -38.0, 4.0, 4096  # of a table of log times
_POINTS_PER_LOG = (_POINTS - 1) / (_MOST_LOG_HAZARD - _LEAST_LOG_HAZARD)
_LONGEST_LOG = 700.0
_U = np.uint64
_GOLDEN, _FIRST_MIX, _SECOND_MIX = _U(0x9E3779B97F4A7C15), _U(0xBF58476D1CE4E5B9), _U(0x94D049BB133111EB)


class Drawing(NamedTuple):
    """How a time follows from a cumulative hazard: as a power of it, or from a table."""

    kind: int
    table: int = 0  # where its log times begin
    scale: float = 1.0
    exponent: float = 1.0
    shift: float = 0.0
    worn: float = 0.0  # the hazard that is behind it


class Quantiles:
    """The tables of those laws that need one."""

    def __init__(self) -> None:
        self._starts: dict[Any, int] = {}
        self._tables: list[Floats] = []

    def drawing(self, law: Any, age: float = 0.0) -> Drawing:
        """Return that of a lifetime, of a time that is fixed, or for None of an exponential time with a mean of 1."""
        if law is None:
            return Drawing(_POWER)
        if isinstance(law, float | int):
            return Drawing(_FIXED, shift=law)
        if power := law.as_weibull():
            scale, shape, location = power
            return Drawing(_POWER, 0, scale, 1 / shape, location - age, (max(age - location, 0.0) / scale) ** shape)
        life, delay = remaining_life(law, age)
        if life not in self._starts:
            tick()
            self._starts[life] = _POINTS * len(self._tables)
            self._tables.append(life.log_quantiles(np.exp(np.linspace(_LEAST_LOG_HAZARD, _MOST_LOG_HAZARD, _POINTS))))
        return Drawing(_TABLE, self._starts[life], shift=delay)

    def joined(self) -> Floats:
        return np.concatenate([np.zeros(0), *self._tables])


class Random(NamedTuple):
    words: Any  # of the generator
    ahead: Floats  # the next hazard and its logarithm. They are drawn early, so that no event waits for them.

    @classmethod
    def blank(cls) -> "Random":
        return cls(np.empty(4, np.uint64), np.empty(2))


@step
def _draw_ahead(random: Random) -> None:
    random.ahead[0] = -math.log(uniform(random))
    random.ahead[1] = math.log(random.ahead[0])


@step
def begin_draws(random: Random, seed: Any, run: int) -> None:
    """Fill the generator's four words by SplitMix64."""
    for word in range(4):
        mixed = seed[word] + _U(run) * _GOLDEN
        mixed = (mixed ^ (mixed >> _U(30))) * _FIRST_MIX
        mixed = (mixed ^ (mixed >> _U(27))) * _SECOND_MIX
        random.words[word] = mixed ^ (mixed >> _U(31))
    _draw_ahead(random)


@step
def uniform(random: Random) -> float:
    """Return a number strictly between 0 and 1, by xoshiro256++ (Blackman and Vigna)."""
    words = random.words
    first, second, third, fourth = words[0], words[1], words[2], words[3]
    total = first + fourth
    bits = ((total << _U(23)) | (total >> _U(41))) + first
    third ^= first
    fourth ^= second
    words[0] = first ^ fourth
    words[1] = second ^ third
    words[2] = third ^ (second << _U(17))
    words[3] = (fourth << _U(45)) | (fourth >> _U(19))
    return float((np.int64(bits >> _U(12)) + 0.5) * 2.0**-52)


@step
def draw_time(random: Random, law: Drawing, tables: Floats) -> float:
    if law.kind == _FIXED:
        return law.shift
    hazard = law.worn + random.ahead[0]
    log_hazard = math.log(hazard) if law.worn else random.ahead[1]
    _draw_ahead(random)
    if law.kind == _POWER:
        power = hazard if law.exponent == 1 else np.exp(law.exponent * log_hazard)
        return max(float(law.scale * power) + law.shift, 0.0)
    place = (log_hazard - _LEAST_LOG_HAZARD) * _POINTS_PER_LOG
    below = tables[law.table + int(place)]
    above = tables[law.table + int(place) + 1]
    return law.shift + math.exp(min(below + (above - below) * (place - int(place)), _LONGEST_LOG))

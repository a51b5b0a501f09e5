"""A unit that fails in several independent modes. It gives the least of the outputs that they leave it."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import UNDERFLOW, Circumstances, Kind, Law, Mode, TimeDerivative, Timing
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.traits import Traits

_OF_ANY_MODE = ("timed", "ageing", "can_rise", "restored", "from_new", "repaired", "tested")
_OF_EVERY_MODE = ("memoryless", "counts_failures")


def _or_above(chances: Any) -> Any:
    return np.cumsum(chances[::-1], axis=0)[::-1]


@dataclass(frozen=True)
class Modes(Law):
    """Its levels are shares of the unit's capacity. A unit with no capacity works while its share is above 0."""

    modes: tuple[Mode, ...]
    has_capacity: bool = False

    def outputs_of(self, mode: Mode) -> tuple[float, float]:
        """Return the unit's levels while this mode waits for its repair, and during that."""
        if self.has_capacity:
            return mode.waiting, mode.repair
        return float(mode.waiting > 0), float(mode.repair > 0)

    @cached_property
    def levels(self) -> tuple[float, ...]:
        return tuple(sorted({0.0, 1.0}.union(*map(self.outputs_of, self.modes))))

    @property
    def kind(self) -> Kind:  # type: ignore[override]
        return Kind.TWO_STATE if len(self.levels) == 2 else Kind.CAPACITY

    @cached_property
    def _stopping(self) -> list[Law]:
        """The laws of the modes that can stop the unit."""
        return [mode.law for mode in self.modes if not min(mode.waiting, mode.repair)]

    @cached_property
    def traits(self) -> Traits:  # type: ignore[override]
        every = [law.traits for law in self.parts]
        shared = {name: any(getattr(each, name) for each in every) for name in _OF_ANY_MODE}
        shared |= {name: all(getattr(each, name) for each in every) for name in _OF_EVERY_MODE}
        fuzzy = min((each.fuzzy for each in every), key=["number", "rating", "beta", ""].index)
        mortal = bool(self._stopping) and all(each.mortal for each in every)
        return Law.traits.but(**shared, fuzzy=fuzzy, mortal=mortal, takes_arrays=False)

    def with_capacity(self) -> Law:
        return law_of_modes(self.modes, has_capacity=True)

    def with_each_part(self, change: Callable[[Law], Law]) -> Law:
        return law_of_modes([mode._replace(law=change(mode.law)) for mode in self.modes], self.has_capacity)

    def with_only_modes(self, names: Container[str]) -> Self:
        return replace(self, modes=tuple(x if x.name in names else Mode(x.name, x.law, 1.0, 1.0) for x in self.modes))

    def least_of(self, phases: Sequence[Any]) -> Any:
        """Return the chances of the levels, from each mode's `phases`. They may carry slopes."""
        least: Any = None
        for mode, (in_repair, waiting, sound) in zip(self.modes, phases, strict=True):
            own = np.zeros((len(self.levels), len(sound)), sound.dtype)
            own[-1] = sound
            for output, chance in zip(self.outputs_of(mode), (waiting, in_repair), strict=True):
                own[self.levels.index(output)] += chance
            if least is None:
                least = own
                continue
            is_higher = _or_above(least[1:])
            least = least * _or_above(own)
            least[:-1] += is_higher * own[:-1]
        return least

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return self.least_of([law.phases(at, age) for law in self.parts])

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        """The chances are linear in those of each mode, so the slope is a sum over the modes."""
        phases = [law.phases(at, age) for law in self.parts]
        chances = self.least_of(phases)
        slopes = np.zeros_like(chances)
        floor: Any = np.where(chances[-1] < UNDERFLOW, UNDERFLOW * 1e10, 0.0)
        for number, law in enumerate(self.parts):
            if law.traits.timed:
                own = law.time_derivative(at, age)
                failing, working = own.stepped(1.0).imag
                slopes += self.least_of([*phases[:number], (failing, 0.0, working), *phases[number + 1 :]])
                floor = np.maximum(floor, own.floor)
        return TimeDerivative(chances, slopes, floor)

    def survives(self, age: float) -> bool:
        return all(law.survives(age) for law in self.parts)

    def can_fail_by(self, time: float) -> bool:
        return any(law.can_fail_by(time) for law in self._stopping)

    def log_quantiles(self, hazards: Floats) -> Floats:
        """They are those of each mode in turn."""
        return np.concatenate([law.log_quantiles(hazards) for law in self.parts])

    def sharp_times(self, end: float) -> Floats:
        return np.concatenate([law.sharp_times(end) for law in self.parts])

    def failure_rate(self, at: Circumstances) -> Floats:
        """It counts the failures in every mode, whatever output they leave."""
        return np.sum([law.failure_rate(at) for law in self.parts], axis=0)

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        return sum(law.expected_failures(at, age) for law in self.parts)

    def timing(self, end: float, force: float) -> Timing | None:
        timings = [law.timing(end, force) for law in self.parts]
        if not any(timings):
            return None
        evenly = -math.expm1(-force * end) / (force * end)
        failures = np.array([law.expected_failures(Circumstances(np.array([end]))) for law in self.parts])
        worths = [timing.failures if timing else evenly for timing in timings]
        return Timing(float(failures @ worths / (failures.sum() or 1.0)), {})

    def constant_rate(self) -> float:
        return sum(law.constant_rate() for law in self.parts)

    def repair_time(self) -> float:
        return max(self.repair_times)

    @property
    def repair_times(self) -> tuple[float, ...]:
        return tuple(time for law in self.parts for time in law.repair_times)


@dataclass(frozen=True)
class CompetingLives(Modes, Lifetime):  # type: ignore[override]
    """Each mode is a lifetime that stops the unit, or takes nothing from it. The first to stop it ends its life."""

    chances = Lifetime.chances
    time_derivative = Lifetime.time_derivative
    log_quantiles = Lifetime.log_quantiles

    @property
    def _lives(self) -> list[Lifetime]:
        return cast(list[Lifetime], self._stopping)

    @property
    def end(self) -> float:
        return min((life.end for life in self._lives), default=math.inf)

    def cumulative_hazard(self, t: Floats) -> Floats:
        return sum((life.cumulative_hazard(t) for life in self._lives), np.zeros_like(t))

    def hazard_after(self, age: float, t: Floats) -> Floats:
        return sum((life.hazard_after(age, t) for life in self._lives), np.zeros_like(t))

    def hazard_rate(self, t: Floats) -> Floats:
        return sum((life.hazard_rate(t) for life in self._lives), np.zeros_like(t))

    def log_density(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            hazard = self.cumulative_hazard(t)
            return np.where(np.isinf(hazard), -np.inf, np.log(self.hazard_rate(t)) - hazard)

    def constant_rate(self) -> float:
        return sum(life.constant_rate() for life in self._lives) if self.traits.memoryless else 0.0

    def as_gamma(self) -> tuple[float, float] | None:
        return (1.0, self.constant_rate()) if self.traits.memoryless else None


def law_of_modes(modes: Sequence[Mode], has_capacity: bool = False) -> Modes:
    law = Modes(tuple(modes), has_capacity)
    is_one_life = law.traits.mortal and law.kind == Kind.TWO_STATE
    return CompetingLives(law.modes, has_capacity) if is_one_life else law

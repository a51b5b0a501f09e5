"""Units whose hidden failures wait for a proof test."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.exact import as_written
from reldesign.laws.law import Conditions
from reldesign.laws.upkeep import Upkeep, Uses

Pair = tuple[Any, Any]  # the chances of being down and up, each computed in its own right
_EARLY = 1e-12  # a time within this share of a test is just before it


def _both_up(a: Pair, b: Pair) -> Pair:
    return a[0] + a[1] * b[0], a[1] * b[1]


def _hidden(rate: float, mttr: float, first: float, interval: float, times: Floats) -> Pair:
    """An element that fails unseen, is found by the next test, and is then repaired."""
    tests = np.ceil((times * (1 - _EARLY) - first) / interval).clip(0)
    since = times - np.where(tests > 0, first + (tests - 1) * interval, 0.0)
    fails, survives = -np.expm1(-rate * since), np.exp(-rate * since)
    if not mttr:
        return fails, survives

    def back_up(span: Any) -> Any:
        """The chance that an element which was in repair has been repaired, and has not failed again."""
        gap = abs(1 / mttr - rate)
        return np.exp(-min(rate, 1 / mttr) * span) * (-np.expm1(-gap * span) / gap if gap else span) / mttr

    # From one test to the next, P(down) becomes `fresh` + `kept` × P(down).
    fresh, restored = -math.expm1(-rate * interval), float(back_up(interval))
    kept, settled = math.exp(-rate * interval) - restored, fresh / (fresh + restored or 1.0)
    numbers, which = (np.arange(tests.max() + 1), tests.astype(np.intp)) if tests.max() < len(times) else (tests, ...)
    found = settled + (-math.expm1(-rate * first) - settled) * kept ** np.maximum(numbers - 1, 0)
    found, back = np.where(numbers > 0, found, 0.0)[which], back_up(since)
    return (1 - found) * fails + found * (1 - back), (1 - found) * survives + found * back


def _unaffected_by_tests(missed: float, detected: float, mttr: float, times: Floats) -> Pair:
    """Hidden failures that no test finds, and failures that show themselves."""
    pair = -np.expm1(-missed * times), np.exp(-missed * times)
    if not (detected and mttr):
        return pair
    down, exponent = detected / (detected + 1 / mttr), -(detected + 1 / mttr) * times
    return _both_up(pair, (-down * np.expm1(exponent), 1 / (1 + detected * mttr) + down * np.exp(exponent)))


class _Times:
    """An array as a key, by its identity, so that the choices of one component can share their elements."""

    def __init__(self, times: Floats) -> None:
        self.times = times

    def __hash__(self) -> int:
        return id(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Times) and other.times is self.times


@lru_cache(maxsize=48)
def _element(
    found: float, missed: float, detected: float, mttr: float, first: float, interval: float, key: _Times
) -> Pair:
    tick()
    return _both_up(
        _hidden(found, mttr, first, interval, key.times), _unaffected_by_tests(missed, detected, mttr, key.times)
    )


@dataclass(frozen=True, kw_only=True)
class Tested(Upkeep):
    key, spent_on = "interval", "tests"
    timed = pooled = True

    rate: float
    interval: float
    detected_rate: float = 0.0
    mttr: float = 0.0
    coverage: float = 1.0
    stagger: bool = False
    first_test: float | None = None  # without it, one interval from the start
    common: tuple[float, float] = (0.0, 0.0)  # the shares of hidden and of detected failures that strike all the units
    test_uses: Uses = field(default_factory=dict, compare=False)

    @property
    def resources(self) -> list[str]:
        return list(self.test_uses)

    def running_uses(self, mission_time: float) -> Uses:
        tests = as_written(mission_time) / as_written(self.interval)
        return {name: use * tests for name, use in self.test_uses.items()}

    def times_of_tests(self, count: int, mission_time: float) -> Floats:
        """Return the times within the mission at which any of so many units is tested."""
        gap = self.interval / (max(count, 1) if self.stagger else 1)
        limits.TEST_TIMES.check(mission_time / gap)
        if self.first_test is not None:
            return self.first_test + gap * np.arange(
                math.ceil((mission_time - self.first_test) / gap), dtype=np.float64
            )
        return gap * np.arange(1, math.ceil(mission_time / gap), dtype=np.float64)

    def chances(self, at: Conditions, age: float = 0.0) -> Floats:
        return self.working_units(1, at)

    def working_units(self, count: int, at: Conditions, step: float = 0.0) -> Floats:
        def element(hidden: float, detected: float, first: float, interval: float) -> Pair:
            first = first if self.first_test is None else self.first_test
            rate, shown = self.rate * hidden, self.detected_rate * detected
            rates = rate * self.coverage, rate * (1 - self.coverage), shown
            down, up = _element(*rates, self.mttr, first, interval, _Times(at.times))
            failing = 1j * step * (rate + shown) * up if step else 0.0
            return down + failing, up - failing

        working = np.zeros((count + 1, len(at.times)), complex if step else float)
        working[0] = 1.0
        for number in range(1, count + 1):
            first = self.interval * (number / count if self.stagger else 1)
            down, up = element(1 - self.common[0], 1 - self.common[1], first, self.interval)
            gained = working[:number] * up
            working[:number] *= down
            working[1 : number + 1] += gained
        if count and any(self.common):
            gap = self.interval / (count if self.stagger else 1)
            down, up = element(*self.common, gap, gap)
            working *= up
            working[0] += down
        return working

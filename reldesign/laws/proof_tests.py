"""Units whose hidden failures wait for a proof test."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.exact import as_written
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Exponential
from reldesign.laws.repair import repair_of_mean
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Uses

Pair = tuple[Any, Any]  # the chances of being down and up, each computed in its own right
_EARLY = 1e-12  # a time within this share of a test is just before it


def _both_up(a: Pair, b: Pair) -> Pair:
    return a[0] + a[1] * b[0], a[1] * b[1]


def _hidden(rate: float, mttr: float, first: float, interval: float, times: Floats) -> Pair:
    """An element that fails unseen, is found by the next test, and is then repaired."""
    tests = np.ceil((times * (1 - _EARLY) - first) / interval).clip(0)
    since = times - np.where(tests > 0, first + (tests - 1) * interval, 0.0)
    fails = -np.expm1(-rate * since)
    survives = np.exp(-rate * since)
    if not mttr:
        return fails, survives

    def back_up(span: Any) -> Any:
        """The chance that an element which was in repair has been repaired, and has not failed again."""
        gap = abs(1 / mttr - rate)
        return np.exp(-min(rate, 1 / mttr) * span) * (-np.expm1(-gap * span) / gap if gap else span) / mttr

    # From one test to the next, P(down) becomes `fresh` + `kept` × P(down).
    fresh = -math.expm1(-rate * interval)
    restored = float(back_up(interval))
    kept = math.exp(-rate * interval) - restored
    settled = fresh / (fresh + restored or 1.0)
    numbers, which = (np.arange(tests.max() + 1), tests.astype(np.intp)) if tests.max() < len(times) else (tests, ...)
    failed_at_test = settled + (-math.expm1(-rate * first) - settled) * kept ** np.maximum(numbers - 1, 0)
    failed_at_test = np.where(numbers > 0, failed_at_test, 0.0)[which]
    back = back_up(since)
    return (1 - failed_at_test) * fails + failed_at_test * (1 - back), (
        1 - failed_at_test
    ) * survives + failed_at_test * back


def _unaffected_by_tests(missed: float, detected: float, mttr: float, times: Floats) -> Pair:
    """Hidden failures that no test finds, and failures that show themselves."""
    pair = -np.expm1(-missed * times), np.exp(-missed * times)
    if not (detected and mttr):
        return pair
    down = detected / (detected + 1 / mttr)
    exponent = -(detected + 1 / mttr) * times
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
    revealed: float, missed: float, detected: float, mttr: float, first: float, interval: float, key: _Times
) -> Pair:
    tick()
    return _both_up(
        _hidden(revealed, mttr, first, interval, key.times), _unaffected_by_tests(missed, detected, mttr, key.times)
    )


@dataclass(frozen=True, kw_only=True)
class Tested(Law):
    traits = Traits(
        timed=True, can_rise=True, restored=True, tested=True, mixable=False, takes_arrays=False, counts_failures=False
    )
    policy_key = "interval"
    spent_on = "tests"

    rate: float
    interval: float
    detected_rate: float = 0.0
    mttr: float = 0.0
    coverage: float = 1.0
    stagger: bool = False
    first_test: float | None = None  # without it, one interval from the start
    test_uses: Uses = field(default_factory=dict, compare=False)
    policies: tuple[float, ...] = field(compare=False)

    def under(self, policy: float) -> Self:
        return replace(self, interval=policy)

    @property
    def resources(self) -> list[str]:
        return list(self.test_uses)

    def running_uses(self, mission_time: float) -> Uses:
        tests = as_written(mission_time) / as_written(self.interval)
        return {name: use * tests for name, use in self.test_uses.items()}

    def constant_rate(self) -> float:
        return self.rate + self.detected_rate

    def repair_time(self) -> float:
        return self.mttr

    def usual_life(self) -> UsualLife | None:
        return UsualLife(1 / self.rate, "rate", self.rate) if self.rate else None

    def element(self, shares: tuple[float, float], first: float, interval: float, times: Floats, step: float) -> Pair:
        """Return the chances of something that has these shares of the hidden and of the detected failures.

        With a `step`, the imaginary part is that times the rate at which failures alone change each probability.
        """
        hidden = self.rate * shares[0]
        detected = self.detected_rate * shares[1]
        if self.first_test is not None:
            first = self.first_test
        rates = (hidden * self.coverage, hidden * (1 - self.coverage), detected)
        down, up = _element(*rates, self.mttr, first, interval, _Times(times))
        failing = 1j * step * (hidden + detected) * up if step else 0.0
        return down + failing, up - failing

    def cycles(self, shares: tuple[float, float], first: float, interval: float) -> list[Cycle]:
        """Return the same element as its ways of failing, of which any one takes it down."""
        hidden = self.rate * shares[0]
        repair = repair_of_mean(self.mttr)
        tests: dict[str, Any] = {
            "first_test": first if self.first_test is None else self.first_test,
            "interval": interval,
        }
        ways = [
            (hidden * self.coverage, repair, self.mttr, tests),
            (hidden * (1 - self.coverage), math.inf, math.inf, {}),
        ]
        ways.append((self.detected_rate * shares[1], repair, self.mttr, {}))
        return [Cycle(Exponential(rate), time, 1 / rate, mean, **when) for rate, time, mean, when in ways if rate]

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return np.array(self.element((1.0, 1.0), self.interval, self.interval, at.times, 0.0))

"""Units whose hidden failures wait for a proof test."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.base.exact import as_written
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Exponential
from reldesign.laws.repair import repair_of_mean
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import TRIPS, Uses

Pair = tuple[Any, Any]  # the chances of being down and up, each computed in its own right
_REMEMBERED = 48  # schedules and elements, which the choices of a component share
_EARLY = 1e-12  # a time within this share of a test is just before it


def _both_up(a: Pair, b: Pair) -> Pair:
    return a[0] + a[1] * b[0], a[1] * b[1]


class Tests(NamedTuple):
    """Tests at `first`, and at every `interval` after that."""

    first: float
    interval: float

    def before(self, end: float) -> Floats:
        limits.TEST_TIMES.check(end / self.interval)
        return self.first + self.interval * np.arange(math.ceil((end - self.first) / self.interval), dtype=np.float64)


Schedule = tuple[Tests, Tests | None]  # the full tests, and any partial ones


class _Times:
    """An array as a key, by its identity, so that the choices of one component can share their elements."""

    def __init__(self, times: Floats) -> None:
        self.times = times

    def __hash__(self) -> int:
        return id(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Times) and other.times is self.times


def _back_up(rate: float, mttr: float, span: Any) -> Any:
    """The chance that an element which was in repair has been repaired, and has not failed again."""
    gap = abs(1 / mttr - rate)
    return np.exp(-min(rate, 1 / mttr) * span) * (-np.expm1(-gap * span) / gap if gap else span) / mttr


def _since_test(rate: float, mttr: float, failed_at_test: Any, since: Floats) -> Pair:
    fails = -np.expm1(-rate * since)
    survives = np.exp(-rate * since)
    if not mttr:
        return fails, survives
    back = _back_up(rate, mttr, since)
    passed = 1 - failed_at_test
    return passed * fails + failed_at_test * (1 - back), passed * survives + failed_at_test * back


@lru_cache(maxsize=_REMEMBERED)
def _past(full: Tests, key: _Times) -> tuple[Floats, Floats, Any]:
    """Return the time since the latest test, some counts of tests, and which of those is each time's."""
    tests = np.ceil((key.times * (1 - _EARLY) - full.first) / full.interval).clip(0)
    since = key.times - np.where(tests > 0, full.first + (tests - 1) * full.interval, 0.0)
    if tests.max() < len(tests):
        return since, np.arange(tests.max() + 1), tests.astype(np.intp)
    return since, tests, ...


def _hidden(rate: float, mttr: float, full: Tests, key: _Times) -> Pair:
    """An element that fails unseen, is found by the next test, and is then repaired."""
    first, interval = full
    since, numbers, which = _past(full, key)
    if not mttr:
        return _since_test(rate, mttr, 0.0, since)
    # From one test to the next, P(down) becomes `fresh` + `kept` × P(down).
    fresh = -math.expm1(-rate * interval)
    restored = float(_back_up(rate, mttr, interval))
    kept = math.exp(-rate * interval) - restored
    settled = fresh / (fresh + restored or 1.0)
    failed_at_test = settled + (-math.expm1(-rate * first) - settled) * kept ** np.maximum(numbers - 1, 0)
    return _since_test(rate, mttr, np.where(numbers > 0, failed_at_test, 0.0)[which], since)


def _hidden_from_two(rate: float, mttr: float, full: Tests, partial: Tests, times: Floats) -> Pair:
    """The same, where either kind of test finds it. Those need not be evenly spaced."""
    tests = np.sort(np.concatenate([[0.0], full.before(times.max()), partial.before(times.max())]))
    latest = np.maximum(np.searchsorted(tests, times * (1 - _EARLY)) - 1, 0)
    failed_at_test = [0.0]
    if mttr:
        spans = np.diff(tests)
        for fresh, restored in zip(
            (-np.expm1(-rate * spans)).tolist(), _back_up(rate, mttr, spans).tolist(), strict=True
        ):
            failed_at_test.append((1 - failed_at_test[-1]) * fresh + failed_at_test[-1] * (1 - restored))
    return _since_test(rate, mttr, np.array(failed_at_test)[latest] if mttr else 0.0, times - tests[latest])


@lru_cache(maxsize=2)
def _unaffected_by_tests(missed: float, detected: float, mttr: float, key: _Times) -> Pair:
    """Hidden failures that no test finds, and failures that show themselves."""
    times = key.times
    pair = -np.expm1(-missed * times), np.exp(-missed * times)
    if not (detected and mttr):
        return pair
    down = detected / (detected + 1 / mttr)
    exponent = -(detected + 1 / mttr) * times
    return _both_up(pair, (-down * np.expm1(exponent), 1 / (1 + detected * mttr) + down * np.exp(exponent)))


class Rates(NamedTuple):
    """An element's failures, by what finds them."""

    by_any_test: float
    by_full_test: float
    never: float
    at_once: float


@lru_cache(maxsize=_REMEMBERED)
def _element(rates: Rates, mttr: float, mrt: float, full: Tests, partial: Tests | None, key: _Times) -> Pair:
    tick()
    untested = _unaffected_by_tests(rates.never, rates.at_once, mttr, key)
    pair = _both_up(_hidden(rates.by_full_test, mrt, full, key), untested)
    if partial and rates.by_any_test:
        return _both_up(_hidden_from_two(rates.by_any_test, mrt, full, partial, key.times), pair)
    return pair


@dataclass(frozen=True, kw_only=True)
class PartialTest:
    """A lesser test, such as a valve's partial stroke."""

    interval: float
    coverage: float  # of the whole hidden rate
    intervals: tuple[float, ...] = field(compare=False)  # to choose among
    uses: Uses = field(default_factory=dict, compare=False)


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
    mttr: float = 0.0  # after a failure that shows itself
    mrt: float = 0.0  # after one that a test has found
    coverage: float = 1.0
    safe_rate: float | None = None
    partial: PartialTest | None = None
    stagger: bool = False
    first_test: float | None = None  # without it, one interval from the start
    test_uses: Uses = field(default_factory=dict, compare=False)
    policies: tuple[float, ...] = field(compare=False)

    def under(self, policy: float) -> Self:
        return replace(self, interval=policy)

    @property
    def partial_intervals(self) -> tuple[float, ...]:
        return self.partial.intervals if self.partial else ()

    def with_partial_interval(self, interval: float | None) -> Self:
        return replace(self, partial=replace(self.partial, interval=interval)) if self.partial and interval else self

    @property
    def resources(self) -> list[str]:
        trips = [] if self.safe_rate is None else [TRIPS]
        return list(dict.fromkeys([*self.test_uses, *(self.partial.uses if self.partial else ()), *trips]))

    def running_uses(self, mission_time: float) -> Uses:
        kinds = [
            (self.interval, self.test_uses),
            *([(self.partial.interval, self.partial.uses)] if self.partial else []),
        ]
        total: Uses = {}
        for interval, uses in kinds:
            tests = as_written(mission_time) / as_written(interval)
            total |= {name: total.get(name, 0) + use * tests for name, use in uses.items()}
        return total

    def constant_rate(self) -> float:
        return self.rate + self.detected_rate

    def repair_time(self) -> float:
        return max(self.repair_times)

    @property
    def repair_times(self) -> tuple[float, ...]:
        return self.mttr, self.mrt

    def usual_life(self) -> UsualLife | None:
        return UsualLife(1 / self.rate, "rate", self.rate) if self.rate else None

    def schedule(self, start: float = 1.0, spacing: float = 1.0) -> Schedule:
        """Return the full and the partial tests. They begin at, and are spaced by, these shares of their intervals."""
        first = self.interval * start if self.first_test is None else self.first_test
        partial = Tests(self.partial.interval * start, self.partial.interval * spacing) if self.partial else None
        return Tests(first, self.interval * spacing), partial

    def _rates(self, shares: tuple[float, float]) -> Rates:
        hidden = self.rate * shares[0]
        partly = self.partial.coverage if self.partial else 0.0
        found = self.coverage
        return Rates(hidden * partly, hidden * (found - partly), hidden * (1 - found), self.detected_rate * shares[1])

    def element(self, shares: tuple[float, float], schedule: Schedule, times: Floats, steps: Pair = (0, 0)) -> Pair:
        """Return the chances of something that has these shares of the hidden and of the detected failures.

        The imaginary part is the rate at which each of those two kinds changes a probability, times its step.
        """
        down, up = _element(self._rates(shares), self.mttr, self.mrt, *schedule, _Times(times))
        rate = steps[0] * self.rate * shares[0] + steps[1] * self.detected_rate * shares[1]
        failing = 1j * rate * up if any(steps) else 0.0
        return down + failing, up - failing

    def with_flow(self, times: Floats, step: float, only_hidden: bool) -> Any:
        """Return the same for a lone unit, as one array."""
        return np.array(self.element((1.0, 1.0), self.schedule(), times, (step, 0.0 if only_hidden else step)))

    def cycles(self, shares: tuple[float, float], schedule: Schedule) -> list[Cycle]:
        """Return the same element as its ways of failing, of which any one takes it down."""
        rates = self._rates(shares)
        full, partial = schedule
        once_found = repair_of_mean(self.mrt), self.mrt
        ways: list[tuple[float, Any, float, tuple[Tests, ...]]] = [
            (rates.by_full_test, *once_found, (full,)),
            (rates.never, math.inf, math.inf, ()),
            (rates.at_once, repair_of_mean(self.mttr), self.mttr, ()),
            (rates.by_any_test, *once_found, (full, partial or full)),
        ]
        return [Cycle(Exponential(rate), time, 1 / rate, mean, tests=tests) for rate, time, mean, tests in ways if rate]

    def cycles_of_a_unit(self) -> list[Cycle]:
        return self.cycles((1.0, 1.0), self.schedule()) or [Cycle(Exponential(0.0))]

    def test_times(self, end: float) -> list[Floats]:
        return [tests.before(end) for tests in self.schedule() if tests]

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return np.array(self.element((1.0, 1.0), self.schedule(), at.times))

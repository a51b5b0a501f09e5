"""The failures and the planned renewals of a unit that starts new, by the renewal equation (Cox, Renewal Theory).

Whatever follows from no failure, or from just one, has a closed form, and so keeps its digits however rare it is. The
rest is smoother, and is solved on a grid of times by the fast Fourier transform. It is good to about five digits.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, gauss_nodes
from reldesign.base.clock import tick
from reldesign.laws.delays import time_down
from reldesign.laws.law import Cycle
from reldesign.laws.lifetimes import Exponential, Lifetime
from reldesign.laws.mean_lives import mean_life_within

EARLY = 1e-12  # a time within this share of a planned renewal is just before it
NEGLIGIBLE = 30.0  # a hazard that no unit is taken to survive
_CELLS_IN_A_LIFE, _FEWEST_CELLS, _FIRST_CELLS = 256, 1 << 12, 1 << 15
_SETTLED = 1e-6  # the share by which a rate may still vary, at the end of a grid that stands for all later times
_DAMPING = 1e-10  # of a sequence over the length of its transform, so that its end does not wrap round
_QUARTILES = -np.log([0.75, 0.5, 0.25])  # as hazards
_REPAIR_HAZARDS = np.geomspace(1e-9, NEGLIGIBLE, 28)


@dataclass(frozen=True)
class FirstFailure:
    """The time to a new unit's first failure, which each planned renewal puts off."""

    life: Lifetime
    at_age: float = math.inf
    planned: float = 0.0  # how long a planned renewal takes

    @cached_property
    def hazard(self) -> float:
        """What a unit gathers from one planned renewal to the next."""
        return float(self._gathered(np.array([self.at_age]))[0]) if self.at_age < math.inf else math.inf

    @property
    def is_planned(self) -> bool:
        """Whether any unit lives to be renewed as planned."""
        return self.hazard < NEGLIGIBLE

    @property
    def period(self) -> float:
        return self.at_age + self.planned

    @cached_property
    def time_scale(self) -> float:
        """The shortest time over which its density changes much."""
        with np.errstate(over="ignore"):
            early, median, late = np.exp(self.life.log_quantiles(_QUARTILES)).tolist()
        return min(late - early, median, self.at_age)

    def _gathered(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return self.life.cumulative_hazard(ages.ravel()).reshape(ages.shape)

    def _rounds(self, t: Floats) -> tuple[Any, Floats, Floats]:
        """Return, for a unit that has not failed, its finished renewals, their hazard, and the time since the last."""
        t = np.maximum(t, 0.0)
        if not self.is_planned:
            return 0.0, np.zeros_like(t), t
        rounds = np.floor(t / self.period)
        return rounds, rounds * self.hazard, np.maximum(t - rounds * self.period, 0.0)

    def chance_by(self, t: Floats) -> Floats:
        _, before, since = self._rounds(t)
        return -np.expm1(-before - self._gathered(np.minimum(since, self.at_age)))

    def density(self, t: Floats) -> Floats:
        _, before, since = self._rounds(t)
        with np.errstate(all="ignore"):
            density = np.exp(self.life.log_density(since) - before)
        return np.where((since > 0) & (since < self.at_age), density, 0.0)

    def _reaching(self, count: Any) -> Any:
        """Return how many of the first so many planned renewals a unit reaches without a failure, in the mean."""
        return -np.expm1(-count * self.hazard) / math.expm1(self.hazard) if self.hazard else count

    def renewals_before(self, t: Floats) -> Floats:
        """Return the planned renewals that begin by these times, and before the first failure."""
        return self._reaching(np.ceil((t * (1 - EARLY) - self.at_age) / self.period).clip(0))

    def in_renewal(self, t: Floats) -> Floats:
        """Return the chance of being down for one of those."""
        begun = np.ceil((t * (1 - EARLY) - self.at_age) / self.period).clip(0)
        ended = np.ceil(t * (1 - EARLY) / self.period - 1).clip(0)
        return np.where((begun > ended) & bool(self.planned), np.exp(-begun * self.hazard), 0.0)

    def renewals_after(self, t: Floats) -> Floats:
        """Return those that begin between the first failure and the second, if its repair took no time."""
        rounds, before, since = self._rounds(t - self.at_age)
        survived = np.exp(-self.hazard - before - self._gathered(np.minimum(since, self.at_age)))
        return np.where(t > self.at_age, self._reaching(rounds + 1) - (rounds + 1) * survived, 0.0)

    def rate_of_renewals_after(self, t: Floats) -> Floats:
        rounds, _, _ = self._rounds(t - self.at_age)
        return (rounds + 1) * math.exp(-self.hazard) * self.density(t - self.at_age)


@dataclass(frozen=True)
class _Events:
    """Events at a rate that is linear between the points of a grid, and constant beyond its end."""

    step: float
    rates: Floats

    @classmethod
    def of(cls, masses: Floats, step: float) -> "_Events":
        rates = np.maximum(masses, 0.0) / step
        rates[0] *= 2  # the first point stands for half a cell
        return cls(step, rates)

    @property
    def end(self) -> float:
        return self.step * (len(self.rates) - 1)

    @property
    def is_settled(self) -> bool:
        late = self.rates[len(self.rates) // 2 :]
        return bool(np.ptp(late) <= _SETTLED * late[-1])

    @cached_property
    def _counts(self) -> Floats:
        return np.append(0.0, np.cumsum(self.rates[:-1] + self.rates[1:]) * self.step / 2)

    def _cells(self, t: Floats) -> tuple[Any, Floats]:
        places = np.clip(t, 0.0, self.end) / self.step
        cells = np.minimum(places.astype(np.intp), len(self.rates) - 2)
        return cells, places - cells

    def rate(self, t: Floats) -> Floats:
        cells, share = self._cells(t)
        return self.rates[cells] * (1 - share) + self.rates[cells + 1] * share

    def count(self, t: Floats) -> Floats:
        cells, share = self._cells(t)
        within = (self.rates[cells] + self.rate(t)) / 2 * share * self.step
        return self._counts[cells] + within + self.rates[-1] * np.maximum(t - self.end, 0.0)


def _masses_of_a_time(first: FirstFailure, step: float, cells: int) -> Floats:
    """Share each value of a random time between the two nearest points of the grid, which keeps its mean."""
    nodes, weights = gauss_nodes(np.linspace(0.0, cells * step, cells + 1), 3)
    mean_chances = (first.chance_by(nodes) * weights).sum(axis=1) / step
    if mean_chances[0] > 1e-9:  # where a density may be infinite, or a whole repair may fit
        mean_chances[0] = 1 - mean_life_within(first.life, step) / step
    return np.diff(mean_chances, prepend=0.0)


def _masses_at(times: Floats, weights: Floats, step: float, cells: int) -> Floats:
    """Do the same for fixed times."""
    points, share = np.divmod(np.minimum(times / step, cells), 1.0)
    below = np.bincount(points.astype(np.intp), weights * (1 - share), cells + 2)
    above = np.bincount(points.astype(np.intp) + 1, weights * share, cells + 2)
    return (below + above)[:cells].astype(float)


@dataclass(frozen=True)
class History:
    """What happens to a unit in the mean, from a start when it is new."""

    first: FirstFailure
    repair: Lifetime | float
    later_failures: _Events  # after the first
    later_renewals: _Events  # the planned ones after the second failure

    @property
    def is_settled(self) -> bool:
        """Whether it has reached its long run by the end of its grid."""
        has_failed = self.first.chance_by(np.array([self.later_failures.end / 2]))[0] > 1 - _SETTLED**2
        return bool(has_failed) and self.later_failures.is_settled

    @property
    def _fixed_repair(self) -> float:
        """Only a unit that is renewed has planned work, and its repair takes a fixed time."""
        assert not isinstance(self.repair, Lifetime)
        return self.repair

    def failures(self, t: Floats) -> Floats:
        return self.first.chance_by(t) + self.later_failures.count(t)

    def failure_rate(self, t: Floats) -> Floats:
        return self.first.density(t) + self.later_failures.rate(t)

    def renewals_after_failures(self, t: Floats) -> Floats:
        """Return the planned renewals that have begun since the first failure."""
        if not self.first.is_planned:
            return np.zeros_like(t)
        counted = self.first.renewals_after(t - self._fixed_repair) + self.later_renewals.count(t)
        return np.where(t > self.first.at_age, counted, 0.0)

    def renewals(self, t: Floats) -> Floats:
        """Return the planned renewals that have begun."""
        if not self.first.is_planned:
            return np.zeros_like(t)
        return self.first.renewals_before(t) + self.renewals_after_failures(t)

    def renewal_rate(self, t: Floats) -> Floats:
        """Return their rate, without those that a unit which never fails has at fixed times."""
        if not self.first.is_planned:
            return np.zeros_like(t)
        return self.first.rate_of_renewals_after(t - self._fixed_repair) + self.later_renewals.rate(t)

    def _in_repair(self, t: Floats) -> Floats:
        """A unit is in repair if it has failed within the time that a repair takes."""
        failures = self.failures(t)
        if not isinstance(self.repair, Lifetime):
            return failures - self.failures(t - self.repair)
        repair = FirstFailure(self.repair)
        quantiles = np.exp(self.repair.log_quantiles(_REPAIR_HAZARDS))
        # A repair that began at the very start meets the life's density at 0, which may be infinite.
        from_the_start = t[:, None] * (1 - 4.0 ** -np.arange(10))
        edges = np.sort(np.column_stack([np.minimum(quantiles, t[:, None]), from_the_start, t]), axis=1)
        (shares,), (weights,) = gauss_nodes(np.array([0.0, 1.0]), 8)
        widths = np.diff(edges)[:, :, None]
        lengths = edges[:, :-1, None] + widths * shares
        recent = failures[:, None, None] - self.failures(t[:, None, None] - lengths)
        ended = (recent * repair.density(lengths) * widths * weights).sum(axis=(1, 2))
        return ended + failures * (1 - repair.chance_by(t))

    def waiting(self, t: Floats, delay: float) -> Floats:
        """Return the chance of being in the delay with which each time down begins."""
        t = np.minimum(t, self.later_failures.end)
        return np.maximum(replace(self, repair=Exponential(1 / delay))._in_repair(t), 0.0)

    def down(self, t: Floats) -> Floats:
        t = np.minimum(t, self.later_failures.end)
        down = self._in_repair(t)
        if self.first.is_planned and self.first.planned:
            begun_lately = self.renewals_after_failures(t) - self.renewals_after_failures(t - self.first.planned)
            down = down + begun_lately + self.first.in_renewal(t)
        # A unit that cannot have failed yet is not down by the grid's rounding.
        return np.where(self.first.chance_by(t) > 0, down.clip(0.0, 1.0), self._planned_alone(t))

    def _planned_alone(self, t: Floats) -> Floats:
        return self.first.in_renewal(t) if self.first.is_planned else np.zeros_like(t)


@lru_cache(maxsize=256)
def _solved(first: FirstFailure, repair: Lifetime | float, step: float, cells: int) -> History:
    tick()
    damping = _DAMPING ** (np.arange(cells) / (2 * cells))

    def transformed(masses: Floats) -> Any:
        return np.fft.rfft(masses * damping, 2 * cells)

    def events(transform: Any) -> _Events:
        return _Events.of(np.fft.irfft(transform)[:cells] / damping, step)

    failing = transformed(_masses_of_a_time(first, step, cells))
    if isinstance(repair, Lifetime):
        repairing = transformed(_masses_of_a_time(FirstFailure(repair), step, cells))
    else:
        repairing = transformed(_masses_at(np.array([repair]), np.ones(1), step, cells))
    again = failing * repairing
    later = failing * again / (1 - again)
    if not first.is_planned:
        return History(first, repair, events(later), _Events(step, np.zeros(2)))
    rounds = np.arange(1.0, 2 + cells * step // first.period)
    planned = _masses_at(rounds * first.period - first.planned, np.exp(-rounds * first.hazard), step, cells)
    return History(first, repair, events(later), events(later * repairing * transformed(planned)))


@lru_cache(maxsize=1024)
def first_failure(cycle: Cycle) -> FirstFailure:
    return FirstFailure(cycle.life, cycle.at_age, cycle.planned)


def history(cycle: Cycle, until: float) -> History:
    """Solve the renewal equation up to this time, or to an earlier one by which it has settled."""
    first = first_failure(cycle)
    # The span is rounded up, so that the calls for one mission share a grid.
    span = 2.0 ** math.ceil(math.log2(max(until, 1e-9 * first.time_scale) * (1 + 1e-3)))
    step = min(span / _FEWEST_CELLS, 2.0 ** math.floor(math.log2(first.time_scale / _CELLS_IN_A_LIFE)))
    cells = _FIRST_CELLS
    repair = time_down(cycle.delay, cycle.repair)
    while cells * step < span:
        solved = _solved(first, repair, step, cells)
        if solved.is_settled:
            return solved
        cells *= 2
        limits.RENEWAL_CELLS.check(cells)
    return _solved(first, repair, step, int(span / step))

"""How one unit behaves. A law gives the probability of each of its levels, each computed in its own right."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reldesign.base import slopes
from reldesign.base.arrays import Floats, minus_log
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Upkeep


class Kind(StrEnum):
    TWO_STATE = "two-state"
    STATES = "states"
    CAPACITY = "capacity"
    FAILURE_MODES = "failure_modes"


# In this order a series takes the least state and a parallel the greatest, as in any other ordered system.
OPEN, WORKING, CLOSED = 0, 1, 2


MOST_HAZARD = 1e6  # that is counted as failures, so that a unit which is sure to fail has a price
UNDERFLOW = 1e-290  # a probability that is still large beside one that a float has lost


@dataclass(frozen=True)
class Circumstances:
    """A batch of circumstances: for each, a time and the end of an α-cut. `notes` gathers caveats.

    With `weights`, what counts is the mean over the batch. With `edges` too, the times are the nodes of a quadrature,
    with equally many in each panel between two edges.
    """

    times: Floats
    alpha: Floats | float = 1.0
    high_end: bool = False
    notes: dict[str, None] = field(default_factory=dict)

    weights: Floats | None = None
    edges: Floats | None = None

    @property
    def last(self) -> "Circumstances":
        """The latest of the circumstances, which stands for them all where nothing depends on time."""
        return self if self.weights is None else replace(self, times=self.times[-1:], weights=None, edges=None)

    def mean_of(self, chances: Floats) -> Floats:
        """Average [level, circumstance] into one column, if what counts is the mean."""
        return chances if self.weights is None or chances.shape[1] == 1 else chances @ self.weights[:, None]

    def made_to_add_up(self, rates: Floats, totals: Callable[[Floats], Floats]) -> Floats:
        """Shift the rates in each panel, so that they add up to just what their `totals` gain between its edges.

        A quadrature misses some of a density that is infinite somewhere. The times are on the last axis.
        """
        if self.edges is None or self.weights is None:
            return rates
        lengths = (self.weights * self.edges[-1]).reshape(len(self.edges) - 1, -1)
        in_panels = np.where(np.isfinite(rates), rates, 0.0).reshape(*rates.shape[:-1], *lengths.shape)
        missed = np.diff(totals(self.edges)) - (in_panels * lengths).sum(axis=-1)
        return (in_panels + (missed / lengths.sum(axis=1))[..., None]).reshape(rates.shape)

    def repeated(self, probabilities: tuple[float, ...]) -> Floats:
        return np.array(probabilities)[:, None].repeat(len(self.times), axis=1)


class TimeDerivative(NamedTuple):
    """Probabilities as [level, time], and how fast each changes.

    The chance of working, and all the slopes, are yet to be multiplied by e^−hazard, which might underflow.
    A system's probability below `floor` cannot be trusted, since this law has lost the digits that would decide it.
    """

    chances: Floats
    slopes: Floats
    floor: Floats | float = 0.0
    hazard: Floats | None = None

    @classmethod
    def failing(cls, failed: Floats, working: Floats, density: Floats) -> "TimeDerivative":
        return cls(np.array([failed, working]), np.array([density, -density]))

    @classmethod
    def of_hazard(cls, hazard: Floats, rate: Floats, floor: Floats | float = 0.0) -> "TimeDerivative":
        rate = np.where(np.isinf(hazard), 0.0, rate)
        return cls(np.array([-np.expm1(-hazard), np.ones_like(hazard)]), np.array([rate, -rate]), floor, hazard)

    def stepped(self, step: Any) -> Any:
        """Return chances that carry their slopes."""
        if self.hazard is None:
            return slopes.joined(self.chances, self.slopes, step)
        survival = slopes.exp(-self.hazard, step)
        is_working = np.arange(len(self.chances))[:, None] == WORKING
        return slopes.joined(self.chances, self.slopes, step, (np.where(is_working, survival, 1), survival))


class UsualLife(NamedTuple):
    """A typical life, with the key that sets it and that key's value."""

    time: float
    key: str
    value: float


class Timing(NamedTuple):
    """What 1 is worth at the start, if it is spent as a unit's failures fall; or as its work uses each resource."""

    failures: float
    work: dict[str, float]


class Mode(NamedTuple):
    """One way to fail, with the shares of its capacity that the unit gives until the repair begins, and during it."""

    name: str
    law: "Law"
    waiting: float = 0.0
    repair: float = 0.0


@dataclass(frozen=True)
class Cycle:
    """How a unit goes down and comes up again. A time is a lifetime law, or a number if it is fixed."""

    life: Any
    repair: Any = math.inf
    mttf: float = math.inf  # the means, if it is repaired
    mttr: float = math.inf
    delay: float = 0.0  # the mean of an exponential wait, before the repair can begin
    age: float = 0.0
    at_age: float = math.inf  # at which it is renewed, in the time `planned`
    planned: float = 0.0
    tests: tuple[tuple[float, float], ...] = ()  # the first time and the interval of each kind that a repair waits for
    odds: tuple[float, ...] = ()  # of each level, for what is drawn once and never moves
    table: Any = None  # in place of all those, states and moves as in dynamics/table.py

    @property
    def life_is_exponential(self) -> bool:
        return isinstance(self.life, Law) and self.life.traits.memoryless

    @property
    def repair_is_exponential(self) -> bool:
        return self.repair.traits.memoryless if isinstance(self.repair, Law) else not self.repair


class Law(Upkeep):
    """A law gives its `traits` and its `chances`. The rest has defaults, for a law to which it does not apply."""

    kind: ClassVar[Kind] = Kind.TWO_STATE
    traits: ClassVar[Traits] = Traits()
    modes: tuple[Mode, ...] = ()
    delay: float = 0.0  # the mean wait before a repair

    @property
    def levels(self) -> tuple[float, ...]:
        return (0.0, 1.0)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        """Return the probabilities as [level, circumstance], given survival to `age`."""
        raise TypeError("a law must give its chances")

    def phases(self, at: Circumstances, age: float = 0.0) -> Floats:
        """Return a two-state law's chances of being failed or in repair, of being in a delay, and of working."""
        failed, working = self.chances(at, age)
        return np.array([failed, np.zeros_like(failed), working])

    @property
    def parts(self) -> "list[Law]":
        """The laws of its modes; or else itself."""
        return [mode.law for mode in self.modes] or [self]

    def with_each_part(self, change: "Callable[[Law], Law]") -> "Law":
        return change(self)

    def with_only_modes(self, names: Container[str]) -> "Law":
        """Return the law under which any other of its modes leaves the whole output."""
        return self

    def with_capacity(self) -> "Law":
        """Return the law for a unit that has a capacity, of which it may then give only a share."""
        return self

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        """Return the probabilities with their slopes. A law that depends on time gives its own, from its density."""
        chances = self.chances(at, age)
        return TimeDerivative(chances, chances * (np.nan if self.traits.timed else 0))

    def survives(self, age: float) -> bool:
        """Say whether a unit can reach this age."""
        return True

    def can_fail_by(self, time: float) -> bool:
        """Say whether failure is possible by this time, where its probability may be too small for a float."""
        return False

    def log_quantiles(self, hazards: Floats) -> Floats:
        """Return the log times at which the cumulative hazard reaches these values; none if it is no lifetime."""
        return np.zeros(0)

    def sharp_times(self, end: float) -> Floats:
        """Return the times in a mission at which the chances of a restored unit jump or turn sharply."""
        return np.zeros(0)

    def test_times(self, end: float) -> list[Floats]:
        """Return the times of each kind of proof test of a lone unit, in a mission."""
        return []

    def failure_rate(self, at: Circumstances) -> Floats:
        """Return how often a lone unit that is restored fails, at each time."""
        return np.zeros(len(at.times))

    def planned_outage_rate(self, at: Circumstances) -> Floats:
        """Return how often it is taken down for planned work. Work that takes no time is no outage."""
        return np.zeros(len(at.times))

    def planned_outage_times(self, end: float) -> Floats:
        """Return the fixed times at which such work may begin. The rate leaves those out."""
        return np.zeros(0)

    def timing(self, end: float, force: float) -> Timing | None:
        """Discount a mission's failures and work at a force of interest, if they are not spread evenly over it."""
        return None

    def time_between_renewals(self) -> float:
        """Return the mean time from one renewal to the next, if the unit is renewed; and else 0."""
        return 0.0

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        """Return a lone unit's failures in a mission: at its long-run rate if it is restored, or else its hazard."""
        if self.traits.restored:
            return float(self.failure_rate(at)[0] * at.times[0])
        failed, working = self.chances(at, age)[:, 0]
        return min(float(minus_log(working, failed)), MOST_HAZARD)

    def hazards_from(self, ages: Floats, time: float) -> Floats:
        """Return the hazard gathered in this time, from each of the ages."""
        at = Circumstances(np.array([time]))
        failed, working = np.hstack([self.chances(at, age) for age in ages.tolist()])
        return np.minimum(minus_log(working, failed), MOST_HAZARD)

    def constant_rate(self) -> float:
        """Return the rate at which a working unit fails, if that is constant; and else 0."""
        return 0.0

    def repair_time(self) -> float:
        """Return the mean time that a unit is down, once its failure is known."""
        return 0.0

    @property
    def repair_times(self) -> tuple[float, ...]:
        """Those of each way in which it can fail."""
        return (self.repair_time(),)

    def cycles_of_a_unit(self) -> list[Cycle]:
        """Return the ways in which a lone unit fails, of which any one takes it down; none if it cannot be followed."""
        return [cycle] if (cycle := self.cycle()) else []

    def cycle(self) -> Cycle | None:
        """Return how a unit fails and is restored, if that can be followed in time."""
        return None

    def as_erlang(self) -> tuple[int, float] | None:
        """Return the number of phases and the rate of each, if the life is a row of constant rates."""
        return None

    def usual_life(self) -> UsualLife | None:
        """Return about how long a unit lasts, by which a unit of time that was left out can be noticed."""
        return None

    def reliability_range(self) -> tuple[float, float] | None:
        """Return the least and the most reliability, if that is given or decided as a plain number."""
        return None

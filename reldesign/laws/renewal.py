"""Age replacement (Barlow and Proschan): a unit is made new when it fails, or when it reaches an age."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from reldesign.base.arrays import Floats, gauss_nodes
from reldesign.base.exact import from_computed
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Uses

# A life is integrated between the times at which its hazard reaches these, so no piece holds a sharp change.
_HAZARDS = np.concatenate([np.geomspace(1e-17, 0.01, 60), np.geomspace(0.012, 700, 100)])


def _lived(life: Lifetime, log_times: Floats) -> Floats:
    """Return the integral of R between each of these and the next."""
    nodes, weights = gauss_nodes(log_times, 16)
    with np.errstate(all="ignore"):
        return (np.exp(nodes - life.cumulative_hazard(np.exp(nodes).ravel()).reshape(nodes.shape)) * weights).sum(
            axis=1
        )


@lru_cache(maxsize=1024)
def _table(life: Lifetime) -> tuple[Floats, Floats]:
    log_times = life.log_quantiles(_HAZARDS)
    return log_times, np.cumsum([math.exp(log_times[0]), *_lived(life, log_times)])


def mean_life_within(life: Lifetime, age: float) -> float:
    """Return the mean of the life or the age, whichever is less."""
    log_times, lived = _table(life)
    piece = int(np.searchsorted(log_times, math.log(age))) - 1
    if piece < 0:
        return age
    if piece == len(lived) - 1:
        return float(lived[-1])
    return float(lived[piece] + _lived(life, np.array([log_times[piece], math.log(age)]))[0])


def mean_life(life: Lifetime) -> float:
    """Return the mean, or infinity if the tail is too heavy to have one."""
    if gamma := life.as_gamma():
        return gamma[0] / gamma[1] if gamma[1] else math.inf
    if weibull := life.as_weibull():
        scale, shape, location = weibull
        return location + scale * math.exp(min(math.lgamma(1 + 1 / shape), 700.0))
    _, lived = _table(life)
    return float(lived[-1]) if lived[-1] - lived[-4] < 1e-9 * lived[-1] else math.inf


@dataclass(frozen=True)
class Work:
    duration: float = 0.0
    uses: Uses = field(default_factory=dict, compare=False)


@dataclass(frozen=True, kw_only=True)
class Renewed(Law):
    traits = Traits(restored=True, mixable=False, takes_arrays=False)
    policy_key = "at_age"
    spent_on = "renewals"

    life: Lifetime
    at_age: float
    planned: Work
    unplanned: Work
    policies: tuple[float, ...] = field(compare=False)

    def under(self, policy: float) -> Self:
        return replace(self, at_age=policy)

    def repair_time(self) -> float:
        return self.unplanned.duration

    def usual_life(self) -> UsualLife | None:
        return self.life.usual_life()

    @cached_property
    def _cycle(self) -> tuple[float, float, float, float]:
        """The chances that a cycle ends in failure and as planned, and its mean times up and down."""
        failed = 1.0
        survived = 0.0
        if self.at_age < math.inf:
            failed, survived = self.life.chances(Circumstances(np.array([self.at_age])))[:, 0].tolist()
        down = failed * self.unplanned.duration + survived * self.planned.duration
        return failed, survived, mean_life_within(self.life, self.at_age), down

    @property
    def resources(self) -> list[str]:
        return list(self.planned.uses | self.unplanned.uses)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        _, _, up, down = self._cycle
        if at.transient:
            at.notes["the availability over time takes a renewed unit to be in its long run from the start."] = None
        return at.repeated((down / (up + down), up / (up + down)))

    def cycle(self) -> Cycle:
        _, _, up, down = self._cycle
        return Cycle(self.life, self.unplanned.duration, up, down, at_age=self.at_age, planned=self.planned.duration)

    def failure_frequency(self) -> float:
        """Return how often a unit goes down. Planned work that takes no time is no outage."""
        failed, survived, up, down = self._cycle
        return (failed + survived * bool(self.planned.duration)) / (up + down)

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        failed, _, up, down = self._cycle
        return failed * float(at.times[0]) / (up + down)

    def running_uses(self, mission_time: float) -> Uses:
        failed, survived, up, down = self._cycle
        uses = {}
        for name in self.resources:
            each = failed * float(self.unplanned.uses.get(name, 0)) + survived * float(self.planned.uses.get(name, 0))
            uses[name] = from_computed(each * mission_time / (up + down))
        return uses

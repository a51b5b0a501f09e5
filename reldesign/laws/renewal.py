"""Age replacement (Barlow and Proschan): a unit is made new when it fails, or when it reaches an age."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.exact import from_computed
from reldesign.laws.law import Circumstances, Cycle, Law, UsualLife
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.mean_lives import mean_life_within
from reldesign.laws.traits import Traits
from reldesign.laws.upkeep import Uses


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

    @property
    def uses_at_failure(self) -> Uses:
        return self.unplanned.uses

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        _, _, up, down = self._cycle
        return at.repeated((down / (up + down), up / (up + down)))

    def cycle(self) -> Cycle:
        _, _, up, down = self._cycle
        return Cycle(self.life, self.unplanned.duration, up, down, at_age=self.at_age, planned=self.planned.duration)

    def time_between_renewals(self) -> float:
        _, _, up, down = self._cycle
        return up + down

    def failure_rate(self, at: Circumstances) -> Floats:
        failed, _, up, down = self._cycle
        return np.full(len(at.times), failed / (up + down))

    def planned_outage_rate(self, at: Circumstances) -> Floats:
        _, survived, up, down = self._cycle
        return np.full(len(at.times), survived * bool(self.planned.duration) / (up + down))

    def _jobs(self, mission_time: float) -> tuple[float, float]:
        """Return how many renewals follow a failure in a mission, and how many are planned."""
        failed, survived, up, down = self._cycle
        return failed * mission_time / (up + down), survived * mission_time / (up + down)

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        return self._jobs(float(at.times[0]))[0]

    def running_uses(self, mission_time: float) -> Uses:
        unplanned, planned = self._jobs(mission_time)
        uses = {}
        for name in self.resources:
            after_failures = unplanned * float(self.unplanned.uses.get(name, 0))
            uses[name] = from_computed(after_failures + planned * float(self.planned.uses.get(name, 0)))
        return uses

"""Repaired and renewed units that start the mission new. Their chances and their costs are those of that mission."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, distinct_values, gauss_nodes
from reldesign.laws.law import Circumstances, Cycle, Law, Timing
from reldesign.laws.renewal import Renewed
from reldesign.laws.renewal_equation import EARLY, NEGLIGIBLE, History, first_failure, history
from reldesign.laws.repair import Repairable, RepairableByLaws
from reldesign.laws.traits import Traits

_MOST_WAVES = 400  # panels, each as long as the spread of a life, over which its failures may still come in waves
_EARLY_FAILURES = np.array([1e-5, 1e-3, 3e-2])  # shares of the hazard up to the age of renewal


def _followed(traits: Traits) -> Traits:
    return traits.but(timed=True, from_new=True, takes_arrays=False)


def _round_three_phases(failing: float, starting: float, repairing: float, times: Floats) -> Floats:
    """Return the chances of being in repair, waiting and up, for a unit that leaves each at a constant rate.

    Their Laplace transforms share the denominator s (s² + total s + pairs), whose roots may be complex or equal.
    """
    total = failing + starting + repairing
    pairs = failing * starting + starting * repairing + repairing * failing
    fast = -(total + cmath.sqrt(total**2 - 4 * pairs)) / 2
    slow = pairs / fast
    gap = fast - slow
    impulse = np.exp(slow * times) * (np.expm1(gap * times) / gap if gap else times)  # of 1 / (s² + total s + pairs)
    integral = np.maximum((slow * impulse - np.expm1(slow * times)).real / pairs, 0.0)
    in_repair = failing * starting * integral
    waiting = failing * (impulse.real + repairing * integral)
    return np.array([in_repair, waiting, 1 - in_repair - waiting])


@dataclass(frozen=True)
class RepairableFromNew(Repairable):
    traits = _followed(Repairable.traits)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        in_repair, waiting, up = self.phases(at)
        return np.array([in_repair + waiting, up])

    def phases(self, at: Circumstances, age: float = 0.0) -> Floats:
        if self.delay and self.mttr:
            return _round_three_phases(1 / self.mttf, 1 / self.delay, 1 / self.mttr, at.times)
        in_repair, waiting, up = settled = super().phases(at)
        if not self.repair_time():
            return settled
        exponent = -at.times * (1 / self.mttf + 1 / self.repair_time())
        reached = -np.expm1(exponent)
        return np.array([in_repair * reached, waiting * reached, up + (in_repair + waiting) * np.exp(exponent)])

    def failure_rate(self, at: Circumstances) -> Floats:
        return self.chances(at)[1] / self.mttf

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        """The time that its failures cost is that which it has been down, and that which is still to come."""
        in_repair, waiting, _ = self.phases(at)[:, 0].tolist()
        still_to_come = in_repair * self.mttr + waiting * self.repair_time()
        return (float(at.times[0]) + still_to_come) / (self.mttf + self.repair_time())


class _ByRenewalEquation(Law):
    """What follows from a unit's cycle, whatever its laws are."""

    def cycle(self) -> Cycle:
        raise TypeError("a unit that is followed from new must give its cycle")

    def _history(self, times: Floats) -> History:
        return history(self.cycle(), float(times.max()))

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        down = self._history(at.times).down(at.times)
        return np.array([down, 1 - down])

    def phases(self, at: Circumstances, age: float = 0.0) -> Floats:
        down, up = self.chances(at)
        waiting = np.minimum(self._history(at.times).waiting(at.times, self.delay), down) if self.delay else 0 * down
        return np.array([down - waiting, waiting, up])

    def failure_rate(self, at: Circumstances) -> Floats:
        followed = self._history(at.times)
        return at.made_to_add_up(followed.failure_rate(at.times), followed.failures)

    def expected_failures(self, at: Circumstances, age: float = 0.0) -> float:
        return float(self._history(at.times).failures(at.times)[0])

    def _present_worth(self, counted: Callable[[Floats], Floats], end: float, force: float) -> float:
        """Return what 1 for each of some events is worth at the start, by parts from their count."""
        edges = distinct_values(np.append(np.linspace(0, end, 33), self.sharp_times(end).clip(0, end)))
        times, weights = (each.ravel() for each in gauss_nodes(edges, 8))
        at_the_end = math.exp(-force * end) * counted(np.array([end]))[0]
        return float(at_the_end + force * (np.exp(-force * times) * counted(times)) @ weights)

    def timing(self, end: float, force: float) -> Timing:
        failures = self._history(np.array([end])).failures
        return Timing(self._present_worth(failures, end, force) / (failures(np.array([end]))[0] or 1.0), {})

    def log_quantiles(self, hazards: Floats) -> Floats:
        return self.cycle().life.log_quantiles(hazards)

    def sharp_times(self, end: float) -> Floats:
        cycle = self.cycle()
        spread = first_failure(cycle).time_scale
        waves = spread * np.arange(1.0, min(end / spread, _MOST_WAVES))
        return np.append(waves, self.repair_time())


@dataclass(frozen=True)
class RepairableByLawsFromNew(_ByRenewalEquation, RepairableByLaws):
    traits = _followed(RepairableByLaws.traits)
    cycle = RepairableByLaws.cycle


@dataclass(frozen=True, kw_only=True)
class RenewedFromNew(_ByRenewalEquation, Renewed):
    traits = _followed(Renewed.traits)
    cycle = Renewed.cycle

    def _jobs(self, mission_time: float) -> tuple[float, float]:
        end = np.array([mission_time])
        followed = self._history(end)
        return float(followed.failures(end)[0]), float(followed.renewals(end)[0])

    def timing(self, end: float, force: float) -> Timing:
        followed = self._history(np.array([end]))
        worths = [self._present_worth(counted, end, force) for counted in (followed.failures, followed.renewals)]
        work = {}
        for name in self.resources:
            each = np.array([float(job.uses.get(name, 0)) for job in (self.unplanned, self.planned)])
            work[name] = float(each @ worths / (each @ self._jobs(end) or 1.0))
        return super().timing(end, force)._replace(work=work)

    def planned_outage_rate(self, at: Circumstances) -> Floats:
        if not self.planned.duration:
            return np.zeros(len(at.times))
        followed = self._history(at.times)
        return at.made_to_add_up(followed.renewal_rate(at.times), followed.renewals_after_failures)

    def _fresh_starts(self, end: float) -> Floats:
        """Return the times at which a unit that has never failed is new, for as long as there may be one."""
        first = first_failure(self.cycle())
        if not first.is_planned:
            return np.zeros(0)
        rounds = min(end / first.period + 2, NEGLIGIBLE / first.hazard + 1 if first.hazard else math.inf)
        limits.RENEWAL_TIMES.check(rounds)
        return first.period * np.arange(int(rounds), dtype=np.float64)

    def planned_outage_times(self, end: float) -> Floats:
        times = self._fresh_starts(end) + self.at_age if self.planned.duration else np.zeros(0)
        return times[times < end * (1 - EARLY)]

    def sharp_times(self, end: float) -> Floats:
        starts = self._fresh_starts(end)
        if not len(starts):
            return super().sharp_times(end)
        planned, unplanned = self.planned.duration, self.unplanned.duration
        # Where the planned work of such a unit begins and ends, and the same after a failure at the last moment.
        turns = [0.0, -planned, unplanned, unplanned - planned, unplanned - 2 * planned]
        hazard = first_failure(self.cycle()).hazard
        early = np.exp(self.life.log_quantiles(hazard * _EARLY_FAILURES)) if hazard else np.zeros(0)
        return np.append(super().sharp_times(end), starts[:, None] + np.append(turns, early))


_FROM_NEW: dict[type[Law], type[Law]] = {
    Repairable: RepairableFromNew,
    RepairableByLaws: RepairableByLawsFromNew,
    Renewed: RenewedFromNew,
}


def started_new(law: Any) -> Law:
    """Return the law of a unit that starts the mission new, if this one counts by its long run; and else itself."""
    if law.modes:
        return law.with_each_part(started_new)
    if type(law) not in _FROM_NEW:
        return law
    return _FROM_NEW[type(law)](**{key.name: getattr(law, key.name) for key in fields(law)})

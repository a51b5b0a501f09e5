"""Standby: some units run, and the others wait to take over through a switch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, cast

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Arrangement, Moving, Slope, plain_fleet
from reldesign.components.losses import slope_of_working_units, working_units
from reldesign.components.sums import TRUSTED_TAIL, sums_of_lifetimes
from reldesign.components.units import Group, Unit
from reldesign.laws.derived import remaining_life
from reldesign.laws.law import UNDERFLOW, Circumstances, Kind, Law, TimeDerivative
from reldesign.laws.levels import Distribution, side_by_side
from reldesign.laws.lifetimes import Exponential, Lifetime
from reldesign.laws.traits import Traits


def _sums(life: Lifetime, delay: float, most: int, at: Circumstances) -> Floats:
    """Return P(failed), P(working) and the density for the sums of 1..most lifetimes, as [3, count, time]."""
    from scipy.special import gammainc, gammaincc, gammaln, xlogy

    if (gamma := life.as_gamma()) is None:
        return sums_of_lifetimes(life, delay, most, at)
    shape, rate = gamma
    shapes = shape * np.arange(1, most + 1)[:, None]
    x = rate * at.times
    density = rate * np.exp(xlogy(shapes - 1, x) - x - gammaln(shapes))
    return np.array([gammainc(shapes, x), gammaincc(shapes, x), density])


def _cold(sums: Floats, switch: Decimal) -> Floats:
    """Weigh the sums of lifetimes by the chances that the switch lets just so many units run."""
    mixed = sums * float(switch) ** np.arange(sums.shape[1])[:, None]
    if switch < 1:
        mixed[:, 1:] += np.cumsum(mixed * float(1 - switch), axis=1)[:, :-1]
    return mixed


def _warm(duty: float, waiting: float, switch: Decimal, spares: int, times: Floats) -> Floats:
    """Return the same three, as [3, time], where the duty units together and each waiting one fail at these rates.

    Each loss of a unit leaves a rate that is lower by `waiting`, so the time to any loss is a beta variable's log.
    """
    from scipy.special import betainc, betaincc, betaln, xlogy

    left = np.arange(spares, -1, -1)[:, None]
    leaving = duty + left * waiting
    losses = spares + 1 - left
    fatal = np.where(left > 0, float(1 - switch), 1.0) * duty / leaving
    goes_on = (float(switch) * duty + left * waiting) / leaving
    ends_here = fatal * np.cumprod(np.append(1.0, goes_on[:-1]))[:, None]
    lost = -np.expm1(-waiting * times)
    kept = np.exp(-waiting * times)
    a = leaving / waiting

    early = lost < 0.5
    failed = np.where(early, betainc(losses, a, lost), betaincc(a, losses, kept))
    working = np.where(early, betaincc(losses, a, lost), betainc(a, losses, kept))
    density = waiting * np.exp(xlogy(losses - 1, lost) - leaving * times - betaln(losses, a))
    return (np.array([failed, working, density]) * ends_here).sum(axis=1)


@dataclass(frozen=True)
class Standby(Arrangement):
    key = "standby"

    switch: Decimal = Decimal(1)  # the chance that a change-over works
    dormancy: float = 0.0  # the share of its usual pace at which a waiting unit ages
    start: Decimal = Decimal(1)  # the chance that a unit which is called starts

    def traits(self, law: Law) -> Traits:
        # Lives add up in closed form for a gamma law, and take a convolution for each unit otherwise.
        is_quick = cast(Lifetime, law).as_gamma() and self.start == 1
        most_units = limits.UNITS if is_quick else limits.STANDBY_UNITS
        return super().traits(law).but(stands_by=True, outputs_add=False, most_units=most_units)

    def check(self, unit: Unit, required: int) -> None:
        if not unit.law.traits.mortal or unit.law.kind != Kind.TWO_STATE:
            raise refusals.STANDBY_WITHOUT_LIFETIME.error()

    def without_a_formula(self, law: Law, required: int) -> str | None:
        if law.traits.memoryless or not (self.dormancy or required > 1):
            return None
        what = "standby.dormancy" if self.dormancy else "standby and required above 1"
        return f"{what}, for units whose law is not exponential,"

    def idealised(self) -> Arrangement:
        return replace(self, switch=Decimal(1))

    def _lives(self, group: Group, counts: Ints, at: Circumstances) -> Floats:
        """Return P(failed), P(working) and the density, as [3, count, time].

        Whether a waiting unit will start might as well be drawn beforehand, which leaves a binomial number of spares.
        """
        if self.start == 1:
            return self._lives_if_all_start(group, counts, at)
        every = self._lives_if_all_start(group, np.arange(counts.max() + 1), at)
        lives = every.copy()
        starting = np.ones(1)
        for count in range(group.required + 1, counts.max() + 1):
            starting = np.convolve(starting, [float(1 - self.start), float(self.start)])
            weights = starting > 0  # a density may be infinite at time 0
            lives[:, count] = starting[weights] @ every[:, group.required : count + 1][:, weights]
        return lives[:, counts]

    def _lives_if_all_start(self, group: Group, counts: Ints, at: Circumstances) -> Floats:
        life, delay = remaining_life(cast(Lifetime, group.unit.law), group.unit.age)
        rate = life.constant_rate()
        spares = counts - group.required
        waiting = np.maximum(spares, 0)
        with np.errstate(all="ignore"):
            if rate and self.dormancy:
                rates = (group.required * rate, self.dormancy * rate)
                lives = np.stack([_warm(*rates, self.switch, count, at.times) for count in waiting.tolist()], axis=1)
            else:
                duty = Exponential(group.required * rate) if life.traits.memoryless else life
                lives = _cold(_sums(duty, delay, int(waiting.max()) + 1, at), self.switch)[:, waiting]
        lives[:, spares < 0] = np.array([1.0, 0.0, 0.0])[:, None, None]
        return lives

    def _loss_rates(self, group: Group, count: int) -> Floats:
        """Return the rate from each number of units lost to each other. A switch that fails loses all that wait."""
        rate = group.unit.law.constant_rate()
        switch, start = float(self.switch), float(self.start)
        rates = np.zeros((count + 1, count + 1))
        for lost in range(count):
            running = min(count - lost, group.required)
            waiting = count - lost - running
            calls = running * rate
            not_started = np.arange(waiting)
            rates[lost, lost + 1 + not_started] = calls * switch * (1 - start) ** not_started * start
            rates[lost, lost + 1 + waiting] = calls * (1 - switch + switch * (1 - start) ** waiting)
            rates[lost, lost + 1] += waiting * self.dormancy * rate
        return rates

    def _running(self, group: Group, count: int, at: Circumstances) -> list[Floats]:
        """Return the chance that just so many units run, and its slope, as [number, time]."""
        limits.LOADED_UNITS.check(count)
        numbers = np.arange(min(count, group.required) + 1)
        return [np.add.reduceat(each, numbers) for each in working_units(self._loss_rates(group, count), at.times)]

    def distribution(self, group: Group, counts: Ints, at: Circumstances) -> Distribution:
        if counts.max() <= group.required:  # none waits
            return super().distribution(group, counts, at)
        self.refuse_without_a_formula(group)
        if group.must_work < group.required:  # those that are left go on giving output
            running = (self._running(group, count, at)[0] for count in counts[:, 0].tolist())
            return side_by_side(list(map(group.from_working_units, running)))
        return group.unit.with_chances(self._lives(group, counts[:, 0], at)[:2].reshape(2, -1), group.algebra)

    def moving(self, group: Group, counts: Sequence[int], at: Circumstances) -> Moving:
        fleet = replace(plain_fleet(group.unit, counts[0], at), required=group.required, standby=True)
        fleet = replace(fleet, dormancy=self.dormancy, start=float(self.start), switch=float(self.switch))
        return Moving([(group.unit, [fleet])])

    def slope(self, group: Group, counts: Ints, at: Circumstances, step: Any) -> Slope:
        if counts.max() <= group.required:
            return super().slope(group, counts, at, step)
        self.refuse_without_a_formula(group)
        if group.must_work < group.required:
            chances, slopes = self._running(group, int(counts[0, 0]), at)
            return slope_of_working_units(group, chances, slopes, step)
        failed, working, density = self._lives(group, counts[:, 0], at)[:, 0]
        derivative = TimeDerivative.failing(failed, working, density)
        life, _ = remaining_life(cast(Lifetime, group.unit.law), group.unit.age)
        least = UNDERFLOW if life.as_gamma() else TRUSTED_TAIL
        chances = derivative.stepped(step)
        return Slope(group.unit.with_chances(chances, group.algebra), np.where(working < least, least * 1e10, 0.0))

"""A component over several periods: the conditions that actions can leave it in, and its chances at any age."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.components.arrangement import ACTIVE
from reldesign.components.component import Component, Option
from reldesign.components.distributions import component_distribution
from reldesign.components.failures import expected_failures
from reldesign.laws.law import Circumstances, Kind, Law
from reldesign.laws.levels import Algebra, Distribution
from reldesign.laws.lifetimes import Lifetime
from reldesign.laws.traits import Traits


@dataclass(frozen=True, eq=False)
class _AtAges(Law):
    """A lifetime over one period, from each of many ages. Those take the place of the circumstances."""

    traits = Traits(timed=True)

    gained: Floats  # the hazard, from each

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return np.array([-np.expm1(-self.gained), np.exp(-self.gained)])


def _wears(option: Option) -> bool:
    """Two failure modes have constant rates, so only a lifetime can wear."""
    law = option.unit.law
    return law.traits.ageing and not law.traits.memoryless and law.kind == Kind.TWO_STATE and not option.unit.failed


def _with_units(options: tuple[Option, ...], **changes: float | bool) -> tuple[Option, ...]:
    return tuple(replace(option, unit=replace(option.unit, **changes)) for option in options)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Ageing:
    """A condition is the component's units apart from their age: as they start, repaired, or with an action's law.

    Action 0 is to leave it alone, and action i is its i-th.
    """

    conditions: list[Component]
    counts: tuple[int, ...]
    age: float  # at the start
    after: Ints  # [condition, action]: the condition that follows
    kept: Floats  # [action]: the share of the age that is left
    algebra: Algebra
    at: Circumstances  # the end of one period
    _known: dict[tuple[int, float], Distribution] = field(default_factory=dict)

    @classmethod
    def of(cls, component: Component, counts: tuple[int, ...], algebra: Algebra, at: Circumstances) -> Self:
        installed = [option for option, count in zip(component.options, counts, strict=True) if count]
        ages = {option.unit.age for option in installed if option.unit.law.traits.ageing}
        failed = {option.unit.failed for option in installed}
        if len(ages) > 1 or len(failed) > 1:
            raise refusals.PERIODS_WITH_UNLIKE_AGES.error()
        conditions = [component.options]
        if any(failed):
            conditions.append(_with_units(component.options, failed=False))
        laws = {}
        for number, action in enumerate(component.actions, 1):
            if action.brings_law:
                laws[number] = len(conditions)
                conditions.append(action.options)
        numbers = range(1, len(component.actions) + 1)
        working = [max(condition, any(failed)) for condition in range(len(conditions))]
        after = [[now, *(laws.get(number, mended) for number in numbers)] for now, mended in enumerate(working)]
        units = tuple(component.units)
        return cls(
            conditions=[replace(component, options=options, actions=(), absent=units) for options in conditions],
            counts=counts,
            age=max(ages, default=0.0),
            after=np.array(after),
            kept=np.array([1.0, *(action.age_factor for action in component.actions)]),
            algebra=algebra,
            at=at,
        )

    def with_chances(self, distribution: Distribution) -> Self:
        """Return it with the same chances in every period. It must have no actions, and not wear."""
        return replace(self, _known={(0, 0.0): distribution})

    @property
    def period(self) -> float:
        return float(self.at.times[0])

    def _installed(self, condition: int) -> list[tuple[Option, int]]:
        return [pair for pair in zip(self.conditions[condition].options, self.counts, strict=True) if pair[1]]

    def wears(self, condition: int) -> bool:
        """Say whether its age matters in this condition, and so grows."""
        return any(_wears(option) for option, _ in self._installed(condition))

    def lone_weibull(self, condition: int) -> tuple[float, float, float] | None:
        """Return the law's parameters, if the component is one plain working unit of a Weibull law."""
        installed = self._installed(condition)
        if len(installed) != 1:
            return None
        ((option, count),) = installed
        unit = option.unit
        is_plain = option.arrangement is ACTIVE and unit.share == 1 and unit.output is None
        is_life = _wears(option) and unit.law.traits.mortal
        is_alone = count == 1 == self.conditions[condition].required
        return cast(Lifetime, unit.law).as_weibull() if is_plain and is_alone and is_life else None

    def _at_age(self, condition: int, age: float) -> Distribution:
        if (condition, age) not in self._known:
            tick()
            component = self.conditions[condition]
            options = tuple(_with_units((x,), age=age)[0] if _wears(x) else x for x in component.options)
            aged = replace(component, options=options)
            self._known[condition, age] = component_distribution(aged, np.array([self.counts]), self.algebra, self.at)
        return self._known[condition, age]

    def levels(self) -> Floats:
        """Return all that it can have, in any condition."""
        own = [self._at_age(number, 0.0).levels for number in range(len(self.conditions))]
        return np.unique(np.concatenate(own))

    def chances(self, condition: int, ages: Floats, levels: Floats) -> Floats:
        """Return its chances at the end of a period, as [level, age at the start]."""
        component = self.conditions[condition]
        if not self.wears(condition):
            return self._at_age(condition, 0.0).on(levels).repeat(len(ages), axis=1)
        if any(x.arrangement is not ACTIVE or x.unit.law.modes for x, _ in self._installed(condition)):
            distinct, numbers = np.unique(ages, return_inverse=True)
            return np.hstack([self._at_age(condition, age).on(levels) for age in distinct.tolist()])[:, numbers]
        options = []
        for option in component.options:
            if _wears(option):
                law = _AtAges(option.unit.law.hazards_from(ages, self.period))
                option = replace(option, unit=replace(option.unit, law=law))
            options.append(option)
        at = replace(self.at, times=np.full(len(ages), self.period))
        at_ages = replace(component, options=tuple(options))
        return component_distribution(at_ages, np.array([self.counts]), self.algebra, at).on(levels)

    def failures(self, condition: int, ages: Floats) -> Floats:
        """Return its units' expected failures in a period, from each age."""
        total = np.zeros(len(ages))
        for option, count in self._installed(condition):
            if _wears(option):
                for law in option.unit.law.parts:
                    ageing = law.traits.ageing
                    total += count * (law.hazards_from(ages, self.period) if ageing else law.expected_failures(self.at))
            else:
                total += expected_failures(self.conditions[condition], option, count, self.at)
        return total

"""Components of many like stages, side by side, so that one step serves them all."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.components.ageing import Ageing
from reldesign.laws.lifetimes import weibull_hazards


class States(NamedTuple):
    """Some of the components, each in a condition and at an age. `which` has their places among the `Assets`."""

    which: Ints
    condition: Ints
    age: Floats

    def rows(self, index: Ints) -> "States":
        return States(self.which.take(index), self.condition.take(index), self.age.take(index))


@dataclass(frozen=True, eq=False)
class Assets:
    """They have the same levels, and as many conditions and actions as one another."""

    numbers: Ints  # among all the components
    each: list[Ageing]
    levels: Floats
    failure_costs: Floats
    after: Ints  # [component, condition, action]
    kept: Floats  # [component, action]
    wears: Bools  # [component, condition]
    first: States  # before the first shutdown
    weibulls: Floats  # [parameter, component, condition]; NaN unless it is a lone unit of that law

    @classmethod
    def of(cls, numbers: list[int], each: list[Ageing], levels: Floats, failure_costs: list[float]) -> Self:
        conditions = range(len(each[0].conditions))
        weibulls = [[(len(levels) == 2 and x.lone_weibull(c)) or (np.nan,) * 3 for c in conditions] for x in each]
        return cls(
            numbers=np.array(numbers),
            each=each,
            levels=levels,
            failure_costs=np.array(failure_costs),
            after=np.array([x.after for x in each]),
            kept=np.array([x.kept for x in each]),
            wears=np.array([[x.wears(condition) for condition in conditions] for x in each]),
            first=States(np.arange(len(each)), np.zeros(len(each), np.intp), np.array([x.age for x in each])),
            weibulls=np.array(weibulls).transpose(2, 0, 1).copy(),
        )

    @property
    def actions(self) -> int:
        """How many each has, with that of leaving it alone."""
        return int(self.kept.shape[1])

    @property
    def period(self) -> float:
        return self.each[0].period

    def start(self, which: Ints) -> States:
        return self.first.rows(which)

    def later(self, actions: Ints) -> Self:
        """Return them as they start the next period, after these actions."""
        return replace(self, first=self.aged(self.treated(self.first, actions)))

    def _pairs(self, states: States) -> Ints:
        return states.which * self.wears.shape[1] + states.condition

    def treated(self, states: States, actions: NDArray[Any]) -> States:
        condition = self.after.take(self._pairs(states) * self.actions + actions)
        return States(states.which, condition, states.age * self.kept.take(states.which * self.actions + actions))

    def aged(self, states: States) -> States:
        """Return them a period later."""
        return states._replace(age=states.age + self.period * self.wears.take(self._pairs(states)))

    def in_a_period(self, states: States) -> tuple[Floats, Floats]:
        """Return the chances at its end as [level, state], and the cost of each one's own failures."""
        pairs = self._pairs(states)
        scale, shape, location = self.weibulls.reshape(3, -1).take(pairs, axis=1)
        failures = weibull_hazards(scale, shape, location, states.age, self.period)
        chances = np.empty((len(self.levels), len(pairs)))
        chances[0] = -np.expm1(-failures)
        chances[-1] = np.exp(-failures)
        others = np.flatnonzero(np.isnan(scale))
        others = others[np.argsort(pairs[others], kind="stable")]
        for rows in np.split(others, np.flatnonzero(np.diff(pairs[others])) + 1) if len(others) else ():
            tick()
            which, condition = divmod(int(pairs[rows[0]]), self.wears.shape[1])
            chances[:, rows] = self.each[which].chances(condition, states.age[rows], self.levels)
            failures[rows] = self.each[which].failures(condition, states.age[rows]) if self.failure_costs[which] else 0
        return chances, failures * self.failure_costs.take(states.which)

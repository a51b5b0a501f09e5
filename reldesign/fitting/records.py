"""What was seen of a population's lives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.lifetimes import Lifetime


@dataclass(frozen=True, eq=False)
class Records:
    """`count` units were watched from the age `entry`, and fail between `low` and `high`.

    Those two are equal for a failure that was seen, and `high` is infinite for a unit that still works.

    If units were `repaired` to be as old as they were, each stretch between two events is a life that is watched from
    the age of the first. The likelihood is then that of a Poisson process whose intensity is the law's hazard.
    """

    low: Floats
    high: Floats
    entry: Floats
    count: Floats
    repaired: bool = False

    @cached_property
    def failures(self) -> int:
        return int(self.count[np.isfinite(self.high)].sum())

    @cached_property
    def _terms(self) -> tuple[tuple[Floats, Floats], ...]:
        def tallied(ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
            distinct, which = np.unique(ages[ages > 0], return_inverse=True)
            return distinct, np.bincount(which, weights[ages > 0], len(distinct)).astype(float)

        seen = self.low == self.high
        between = ~seen & np.isfinite(self.high)
        lived = tallied(np.append(self.low[~seen], self.entry), np.append(self.count[~seen], -self.count))
        spans = np.array([self.low[between], self.high[between]])
        return tallied(self.low[seen], self.count[seen]), lived, (spans, self.count[between])

    def log_likelihood(self, law: Lifetime) -> float:
        (failed, failures), (ages, survivors), (spans, in_spans) = self._terms
        with np.errstate(all="ignore"):
            total = law.log_density(failed) @ failures - law.cumulative_hazard(ages) @ survivors
            if len(in_spans):
                total += np.log(-np.expm1(law.cumulative_hazard(spans[0]) - law.cumulative_hazard(spans[1]))) @ in_spans
        return float(total) if np.isfinite(total) else -np.inf

    def _observed_under_repair(self) -> tuple[Floats, Floats]:
        """Return the same from the mean number of failures of a unit, which is the cumulative hazard (Nelson).

        The product-limit estimate would end at the first age at which every watched unit fails, as a lone one does.
        """
        failed = np.isfinite(self.high)
        ages, which = np.unique(self.high[failed], return_inverse=True)
        present = self._before(ages, self.entry, self.count) - self._before(ages, self.low, self.count)
        steps = np.bincount(which, self.count[failed]) / present
        return ages, -np.expm1(steps / 2 - steps.cumsum())

    @staticmethod
    def _before(ages: Floats, times: Floats, weights: Floats) -> Floats:
        """Return how many of the times come before each of the ages."""
        return np.bincount(np.searchsorted(ages, times, "right"), weights, len(ages) + 1).cumsum()[:-1]

    def observed(self) -> tuple[Floats, Floats]:
        """Return ages, and the share that had failed by each, with no law assumed: the points of a probability plot.

        It is the product-limit estimate, halfway up each step. Failures between inspections are shared out among the
        ages that they could have had, until the estimate agrees with itself (Turnbull).
        """
        if self.repaired:
            return self._observed_under_repair()
        failed = np.isfinite(self.high)
        ages = np.unique(self.high[failed])
        last = np.searchsorted(ages, self.high[failed])
        first = np.minimum(np.searchsorted(ages, self.low[failed], "right"), last)
        entered = self._before(ages, np.minimum(self.entry, np.nextafter(self.high, 0)), self.count)
        present = entered - self._before(ages, self.low[~failed], self.count[~failed])
        mass = np.full(len(ages), 1 / len(ages))
        for _ in range(1 if (first == last).all() else 300):
            below = np.append(0.0, mass.cumsum())
            density = self.count[failed] / np.maximum(below[last + 1] - below[first], 1e-14)
            spread = np.bincount(first, density, len(ages) + 1) - np.bincount(last + 1, density, len(ages) + 1)
            deaths = mass * np.maximum(spread.cumsum()[:-1], 0.0)
            surviving = np.cumprod(1 - np.minimum(deaths / np.maximum(present - deaths.cumsum() + deaths, 1e-9), 1.0))
            mass = np.maximum(-np.diff(surviving, prepend=1.0), 1e-12)
        shown = deaths > 1e-3
        return ages[shown], (1 - surviving - mass / 2 * (first == last).all())[shown]

"""The programme with each period's unreliability as a straight line in its risk, and the prices of that one's rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.solvers.programme.age_grid import Charges
from reldesign.solvers.programme.problem import Columns, Programme


def chords(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the intercepts and the slopes of the lines that lie below 1 − e^(−H) between these hazards."""
    width = np.maximum(high - low, 1e-300)
    slopes = np.exp(-low) * -np.expm1(-width) / width
    return -np.expm1(-low) - slopes * low, slopes


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Its rows are the programme's own, then a ceiling for each period that has one, and then any mean target."""

    programme: Programme
    intercepts: Floats  # [period]
    slopes: Floats  # [period]
    weight: float = 1.0  # of the objective. At 0, a bound above 0 shows that nothing is feasible.

    @classmethod
    def between(cls, programme: Programme, low: Floats, high: Floats) -> Self:
        """It holds for the programmes whose risks lie between these."""
        if not programme.in_series:
            return cls(programme, np.zeros(len(low)), np.ones(len(low)))
        return cls(programme, *chords(low, high))

    @cached_property
    def _on_risks(self) -> tuple[Floats, Floats]:
        """The rows on the risks as [period, row], and the most of each."""
        programme = self.programme
        rows = np.column_stack([np.eye(programme.periods), self.slopes])
        most = np.append(programme.ceilings, programme.most_unreliability - self.intercepts.sum())
        return rows[:, most < np.inf], most[most < np.inf]

    @cached_property
    def most(self) -> Floats:
        return np.append(self.programme.most, self._on_risks[1])

    @property
    def constant(self) -> float:
        return self.weight * float(self.programme.prices @ self.intercepts)

    def costs(self, columns: Columns) -> Floats:
        return self.weight * (columns.costs + columns.risks @ (self.programme.prices * self.slopes))

    def uses(self, columns: Columns) -> Floats:
        return np.hstack([columns.uses, columns.risks @ self._on_risks[0]])

    def charges(self, prices: Floats) -> Charges:
        """Return what the stages pay, if the rows have these prices."""
        programme = self.programme
        on_actions, on_risks = np.split(prices, [len(programme.most)])
        actions = self.weight * programme.costs + (programme.rows @ on_actions).reshape(programme.costs.shape)
        for period, most in enumerate(programme.period_limits):
            actions[:, period][(programme.uses > most).any(axis=2)] = np.inf
        risks = self.weight * programme.prices * self.slopes + self._on_risks[0] @ on_risks
        return Charges(actions, self.weight * programme.discounts, risks, programme.ceilings)

    def bound(self, prices: Floats, cheapest: Floats) -> float:
        """Return the Lagrangian bound, from the least that each stage can pay. It allows for rounding."""
        credit = prices * self.most
        noise = 1e-13 * (np.abs(credit).sum() + np.abs(cheapest[np.isfinite(cheapest)]).sum())
        return float(self.constant + cheapest.sum() - credit.sum() - noise)

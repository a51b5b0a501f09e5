"""A unit whose reliability is itself a decision, and what it then uses."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.formulas.formula import Formula
from reldesign.formulas.intervals import from_log_odds, log_odds
from reldesign.laws.law import Circumstances, Law
from reldesign.laws.traits import Traits

GRID_POINTS = 33
_NEAREST_TO_THE_ENDS = 1e-6  # where a grid's inner points stop, in a range that reaches 0 or 1


def _in_few_digits(reliability: float) -> float:
    """Keep four digits of the reliability or of its complement, whichever is less."""
    if reliability < 0.5:
        return float(f"{reliability:.4g}")
    return float(1 - Fraction(f"{1 - reliability:.4g}"))


def grid(low: float, high: float, points: int) -> tuple[float, ...]:
    """Return reliabilities from `low` to `high`, evenly spaced in their log-odds.

    >>> grid(0.5, 0.99, 3)
    (0.5, 0.90867, 0.99)
    """
    ends = log_odds(np.array([low or _NEAREST_TO_THE_ENDS, high if high < 1 else 1 - _NEAREST_TO_THE_ENDS]))
    inner = map(_in_few_digits, from_log_odds(np.linspace(ends[0], ends[1], points)[1:-1], low, high).tolist())
    return tuple(sorted({low, high, *(value for value in inner if low < value < high)}))


@dataclass(frozen=True, kw_only=True)
class ContinuousReliability(Law):
    """Its `policies` are a grid over the range, for the questions that need a list of choices."""

    traits = Traits(continuous=True, mixable=False)
    policy_key = "reliability"

    reliability: float
    policies: tuple[float, ...] = field(compare=False)

    def under(self, policy: float) -> Self:
        return replace(self, reliability=policy)

    def reliability_range(self) -> tuple[float, float]:
        return self.policies[0], self.policies[-1]

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return at.repeated((1 - self.reliability, self.reliability))


@dataclass(frozen=True)
class CostCurve:
    """What n units of reliability r use together. `least` has a lower bound over all r, for 1, 2, 3... units."""

    formula: Formula
    constants: dict[str, float] = field(default_factory=dict)
    least: tuple[Fraction, ...] = ()

    def at(self, r: Any, n: Any) -> Any:
        return self.formula.over({**self.constants, "r": r, "n": n})

    def totals(self, reliability: float, most: int) -> tuple[Fraction, ...]:
        """Return the amounts for 1 to `most` units."""
        amounts = (float(self.at(reliability, float(count))) for count in range(1, most + 1))
        return tuple(Fraction(f"{max(amount, 0.0):.15g}") for amount in amounts)

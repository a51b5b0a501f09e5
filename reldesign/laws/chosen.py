"""A unit whose reliability is itself a decision, and what it then uses."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from reldesign.base.arrays import Floats
from reldesign.formulas.formula import Formula
from reldesign.laws.law import Conditions, Law


@dataclass(frozen=True)
class Chosen(Law):
    low: float
    high: float
    value: float

    def chances(self, at: Conditions, age: float = 0.0) -> Floats:
        return at.repeated((1 - self.value, self.value))


@dataclass(frozen=True)
class Total:
    """What n units of reliability r use together. `least` has a lower bound over all r, for 1, 2, 3... units."""

    formula: Formula
    constants: dict[str, float] = field(default_factory=dict)
    least: tuple[Fraction, ...] = ()

    def at(self, r: Any, n: Any) -> Any:
        return self.formula.over({**self.constants, "r": r, "n": n})

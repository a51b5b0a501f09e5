"""What the laws of units that are put back into service have in common."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, ClassVar, Self

from reldesign.base.arrays import Floats
from reldesign.laws.law import Conditions, Law

Uses = dict[str, Fraction]


@dataclass(frozen=True, kw_only=True)
class Upkeep(Law):
    """One of its fields, named by `key`, is a policy: a number that may be decided among the `values`."""

    key: ClassVar[str]
    spent_on: ClassVar[str]  # what its own uses are called in a breakdown

    values: tuple[float, ...] = field(default=(), compare=False)

    @property
    def resources(self) -> list[str]:
        return []

    @property
    def policy(self) -> Any:
        return getattr(self, self.key)

    def under(self, value: float) -> Self:
        changes: dict[str, Any] = {self.key: value}
        return replace(self, **changes)

    def running_uses(self, mission_time: float) -> Uses:
        """Return what each unit uses over the mission."""
        return {}

    def shared_uses(self) -> Uses:
        """Return what the component uses once, however many units it has."""
        return {}

    def frequency(self) -> float:
        """Return how often a unit that is not `pooled` goes down, in the long run."""
        raise TypeError("this law gives the frequency of its units together")

    def working_units(self, count: int, at: Conditions, step: float = 0.0) -> Floats:
        """Return P(just so many of `count` units work), as [number, circumstance].

        With a `step`, the imaginary part is that times the rate at which failures alone change each probability.
        """
        raise TypeError("this law's units are independent")

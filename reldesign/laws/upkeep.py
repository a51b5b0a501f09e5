"""What a law or an arrangement leaves to be decided, and what it uses beyond the units themselves."""

from fractions import Fraction
from typing import ClassVar, Self

Uses = dict[str, Fraction]
TRIPS = "trips"  # the resource that is the spurious trips in a mission


class Upkeep:
    """A policy is one number, such as a stock or an interval, that is chosen among `policies`. Most have none."""

    policy_key: ClassVar[str] = ""
    spent_on: ClassVar[str] = ""  # what its own uses are called in a breakdown
    policies: tuple[float, ...] = ()

    def under(self, policy: float) -> Self:
        """Return it with its policy set to this value."""
        return self

    @property
    def partial_intervals(self) -> tuple[float, ...]:
        """The times between partial tests that it may have."""
        return ()

    def with_partial_interval(self, interval: float | None) -> Self:
        return self

    @property
    def resources(self) -> list[str]:
        return []

    def running_uses(self, mission_time: float) -> Uses:
        """Return what each unit uses over the mission."""
        return {}

    @property
    def uses_at_failure(self) -> Uses:
        """What each failure of a unit uses."""
        return {}

    def shared_uses(self) -> Uses:
        """Return what the component uses once, however many units it has."""
        return {}

"""A result that may be only bounded: the worst that it can be, the best, and why they differ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Cause(NamedTuple):
    """Why something is only bounded, in the words of a warning."""

    fact: str
    advice: str
    is_truncation: bool = True  # not all was worked out. Otherwise the model itself leaves the answer open.


@dataclass(frozen=True)
class Enclosure(Generic[T]):
    """Without a cause it is exact, and its two ends are one."""

    worst: T
    best: T
    causes: tuple[Cause, ...] = ()

    @staticmethod
    def exactly(value: R) -> "Enclosure[R]":
        return Enclosure(value, value)

    @staticmethod
    def of_all(enclosures: "Sequence[Enclosure[R]]") -> "Enclosure[list[R]]":
        """Return the enclosure of several results together."""
        worst = [each.worst for each in enclosures]
        causes = tuple(dict.fromkeys(cause for each in enclosures for cause in each.causes))
        return Enclosure(worst, [each.best for each in enclosures] if causes else worst, causes)

    @property
    def is_exact(self) -> bool:
        return not self.causes

    @property
    def is_truncated(self) -> bool:
        return any(cause.is_truncation for cause in self.causes)

    def map(self, follow: Callable[[T], R]) -> "Enclosure[R]":
        """Return what follows from each end. That must keep the order of better and worse."""
        worst = follow(self.worst)
        return Enclosure(worst, worst if self.is_exact else follow(self.best), self.causes)

"""Units that fail and are repaired, and the crews and stocks that they wait for."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.laws.law import Cycle

Order = Literal["stock", "first_come", "shared"]
_NEVER_SHORT = 1 << 30


@dataclass(frozen=True)
class Resource:
    """Some crews, or a stock of spares. Fleets that hold equal ones share them."""

    name: str
    order: Order
    size: int
    lead_time: float = 0.0


ANY_CREW = Resource("", "shared", _NEVER_SHORT)


class Team(NamedTuple):
    """Units with modes, of which only the `required` run unless they share a load. Their fleets stand in a row."""

    units: int
    modes: int
    required: int
    dormancy: float = 0.0
    load_sharing: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Like units. With `standby` only the `required` run, and with `load_sharing` fewer units fail faster.

    One mode of one unit is a fleet of one. If the start of its repair changes the unit's output, it has three levels.
    """

    cycle: Cycle
    units: int
    required: int = 1
    standby: bool = False
    dormancy: float = 0.0
    start: float = 1.0
    switch: float = 1.0
    load_sharing: float = 0.0
    crews: Resource = ANY_CREW
    stock: Resource | None = None
    priority: float = 0.0
    output: tuple[float, float] = (0.0, 0.0)  # the shares that a mode leaves until its repair begins, and during it
    team: Team | None = None
    seat: int = 0  # its place among the fleets of its team

    @property
    def drops(self) -> tuple[int, int]:
        """How many levels a unit takes the fleet down while it waits, and while it is in repair."""
        waiting, repair = self.output
        return 1 + (waiting < repair), 1 + (repair < waiting)

    @property
    def can_wait(self) -> bool:
        return self.crews != ANY_CREW or self.stock is not None

    @property
    def shows_repair(self) -> bool:
        return self.output[0] != self.output[1]

    @property
    def lowest(self) -> int:
        """The most levels that it can be down."""
        return self.units * (1 + self.shows_repair)

    @property
    def shares(self) -> tuple[float, ...]:
        """What a mode leaves of its unit's capacity, for each number of levels down."""
        return 1.0, *sorted(set(self.output), reverse=True)

    @property
    def falls_by_pattern(self) -> bool:
        """Whether its level alone says how fast it falls further."""
        return not (self.team or self.shows_repair)

    @property
    def has_spare_units(self) -> bool:
        """Whether any unit waits in standby."""
        return self.standby and self.units > self.required

    @property
    def fails_in_batches(self) -> bool:
        return self.has_spare_units and self.start < 1

    def failure_rates(self) -> tuple[Floats, Floats]:
        """Return the rate at which a running unit fails, and a waiting one, for each number of units down."""
        up = np.arange(self.units, -1, -1.0)
        running = np.minimum(up, self.required) if self.standby else up
        pace = (self.required / np.maximum(up, 1)) ** self.load_sharing
        return running * pace / self.cycle.mttf, (up - running) * self.dormancy / self.cycle.mttf

    def failure_moves(self) -> list[tuple[int, Floats]]:
        """Return how many units a failure can take down, and its rate for each number that are down already."""
        reached, dormant = self.failure_rates()
        if not self.fails_in_batches:
            return [(1, reached + dormant)]
        waiting = np.maximum(np.arange(self.units, -1, -1) - self.required, 0)
        moves = []
        for lost in range(1, self.units - self.required + 2):
            starts = np.where(lost <= waiting, self.start, 1.0)
            moves.append((lost, reached * starts + (dormant if lost == 1 else 0.0)))
            reached = reached * (1 - starts)
        return moves


@dataclass(frozen=True)
class Workshop:
    fleets: tuple[Fleet, ...]

    @cached_property
    def pools(self) -> list[Resource]:
        """A stock whose spares come at once is never waited for, and is left out."""
        stocks = (fleet.stock for fleet in self.fleets if fleet.stock and fleet.stock.lead_time)
        return list(dict.fromkeys([*(fleet.crews for fleet in self.fleets), *stocks]))

    @property
    def units(self) -> int:
        return sum(fleet.units for fleet in self.fleets)

    @property
    def has_stock(self) -> bool:
        return any(pool.order == "stock" for pool in self.pools)

    @property
    def has_delay(self) -> bool:
        return any(fleet.cycle.delay for fleet in self.fleets)

    @property
    def falls_by_pattern(self) -> bool:
        return all(fleet.falls_by_pattern for fleet in self.fleets)

    def users(self, crews: Resource) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.crews == crews and fleet.units]

    def can_be_short(self, crews: Resource) -> bool:
        return crews.size < sum(fleet.units for fleet in self.users(crews))


def unmoving(chances: Floats) -> Fleet:
    """Return what stands for something whose level is drawn at the start of a run, and stays."""
    return Fleet(cycle=Cycle(math.inf, odds=tuple(chances.tolist())), units=len(chances) - 1)

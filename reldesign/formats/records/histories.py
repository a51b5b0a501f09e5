"""The events of many units, and the lives that lie between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.formats.records.lives import Lives
from reldesign.formats.records.words import FAILURES, Status

_MAKE_NEW = (Status.FAILED, Status.RENEWED, Status.INSTALLED)


@dataclass(frozen=True)
class Histories:
    """Each unit's events in their order. A stretch runs from each to the next, or from a unit's last to the `end`."""

    unit: Ints
    hours: Floats
    status: Ints
    is_guessed: Bools  # the event's word does not say whether it made the unit new
    components: Sequence[str | None]  # of each unit
    end: float
    start: float = -np.inf  # nothing was recorded before this

    def in_order(self, chosen: Bools) -> "Histories":
        """Return the chosen events, sorted."""
        order = np.lexsort((self.status, self.hours, self.unit))
        order = order[chosen[order]]
        return replace(
            self,
            unit=self.unit[order],
            hours=self.hours[order],
            status=self.status[order],
            is_guessed=self.is_guessed[order],
        )

    @cached_property
    def is_last(self) -> Bools:
        return np.diff(self.unit, append=-1) != 0

    @cached_property
    def is_first(self) -> Bools:
        """Whether the unit was not being watched before the event."""
        return np.roll(self.is_last | (self.status == Status.RETIRED), 1)

    @cached_property
    def born(self) -> Floats:
        """When the unit of each stretch was last new. It is NaN if that is not known, or the unit is retired."""
        makes_new = np.isin(self.status, _MAKE_NEW)
        resets = makes_new | self.is_first | (self.status == Status.RETIRED)
        latest = np.maximum.accumulate(np.where(resets, np.arange(len(resets)), 0))
        return np.where(makes_new[latest], self.hours[latest], np.nan)

    @property
    def failures_of_unknown_age(self) -> Bools:
        return np.isin(self.status, FAILURES) & (self.is_first | np.isnan(np.roll(self.born, 1)))

    @property
    def repeated_failures(self) -> Bools:
        at_once = self.hours == np.roll(self.hours, 1)
        return np.isin(self.status, FAILURES) & at_once & ~self.failures_of_unknown_age

    def lives(self, hours_in_unit: float = 1.0) -> Lives:
        """Return each stretch whose ages are known, as a life that is watched from the age at its start."""
        begins = np.maximum(self.hours, self.start)
        ends = np.where(self.is_last, self.end, np.roll(self.hours, -1))
        failed = ~self.is_last & np.isin(np.roll(self.status, -1), FAILURES)
        counts = np.isfinite(self.born) & (ends > begins)
        entry, ages = ((moments - self.born)[counts] / hours_in_unit for moments in (begins, ends))
        high = np.where(failed[counts], ages, np.inf)
        repaired = frozenset(self.components[unit] for unit in np.unique(self.unit[self.status == Status.REPAIRED]))
        return Lives(ages, high, entry, np.ones(len(ages)), self.unit[counts], self.components, repaired=repaired)

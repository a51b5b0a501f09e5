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
    restored: Floats  # when the unit ran again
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
            restored=self.restored[order],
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
    def running_from(self) -> Floats:
        """When all of the unit's jobs so far had ended."""
        moments, ranks = np.unique(self.restored, return_inverse=True)
        offsets = self.unit * len(moments)
        return moments[np.maximum.accumulate(ranks + offsets) - offsets]

    @cached_property
    def stretch_ends(self) -> Floats:
        return np.where(self.is_last, self.end, np.roll(self.hours, -1))

    @cached_property
    def born(self) -> Floats:
        """When the unit of each stretch was last new, put later by its time down since.

        It is NaN if that is not known, or the unit is retired.
        """
        makes_new = np.isin(self.status, _MAKE_NEW)
        resets = makes_new | self.is_first | (self.status == Status.RETIRED)
        latest = np.maximum.accumulate(np.where(resets, np.arange(len(resets)), 0))
        down_until = np.minimum(self.running_from, self.stretch_ends)
        down_so_far = np.cumsum(down_until - self.hours)
        born = down_until[latest] + (down_so_far - down_so_far[latest])
        return np.where(makes_new[latest], born, np.nan)

    @cached_property
    def _life_of_stretch(self) -> Ints:
        """The stretches are numbered by their lives. A job that renews nothing only interrupts one."""
        return np.cumsum(self.is_first | (self.status != Status.INSPECTED)) - 1

    @cached_property
    def _begins(self) -> Floats:
        """When each stretch's unit was both running and watched."""
        return np.maximum(self.running_from, self.start)

    @cached_property
    def _has_run(self) -> Bools:
        """Whether the unit ran at all in each stretch's life."""
        running = np.bincount(self._life_of_stretch, self.stretch_ends > self._begins)
        return running[self._life_of_stretch] > 0

    @property
    def failures_of_unknown_age(self) -> Bools:
        return np.isin(self.status, FAILURES) & (self.is_first | np.isnan(np.roll(self.born, 1)))

    @property
    def repeated_failures(self) -> Bools:
        at_once = self.hours == np.roll(self.hours, 1)
        return np.isin(self.status, FAILURES) & at_once & ~self.failures_of_unknown_age

    @property
    def failures_while_down(self) -> Bools:
        is_down = ~np.roll(self._has_run, 1)
        return np.isin(self.status, FAILURES) & is_down & ~self.failures_of_unknown_age & ~self.repeated_failures

    def lives(self, hours_in_unit: float = 1.0) -> Lives:
        """Return each life whose ages are known. It is watched from the age at the start of its first stretch."""
        failed = ~self.is_last & np.isin(np.roll(self.status, -1), FAILURES)
        counts = np.isfinite(self.born) & self._has_run
        first = counts & (np.diff(self._life_of_stretch, prepend=-1) != 0)
        last = counts & (np.diff(self._life_of_stretch, append=-1) != 0)
        entry = (np.minimum(self._begins, self.stretch_ends) - self.born)[first].clip(0) / hours_in_unit
        ages = (self.stretch_ends - self.born)[last].clip(0) / hours_in_unit
        high = np.where(failed[last], ages, np.inf)
        repaired = frozenset(self.components[unit] for unit in np.unique(self.unit[self.status == Status.REPAIRED]))
        return Lives(ages, high, entry, np.ones(len(ages)), self.unit[last], self.components, repaired=repaired)

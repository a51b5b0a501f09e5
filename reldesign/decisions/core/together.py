"""The members of one subsystem as one slot. Its choices are settings, whose chances are computed on demand."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.diagrams.joint import Joint
from reldesign.evaluation.core.caveats import Caveats
from reldesign.evaluation.core.varied import Case, Cases
from reldesign.model.plant import Plant
from reldesign.subsystems.enclosure import Cause
from reldesign.subsystems.subsystem import Offers, Subsystem

_WORK_OF_A_MEMBER = 150  # in states: what it costs to set up a chain, however small


class Settings(NamedTuple):
    """The ways to take one offer for each member, and then one size for each pool."""

    picks: Ints  # [setting, member or pool]
    uses: Floats  # [setting, resource]


def affordable_settings(offers: Sequence[Floats], spare: Floats, place: str) -> Settings:
    """List those that use no more than `spare` beyond the least. Each of the offers is uses, as [choice, resource].

    The first choice of each is always kept, so that there is some setting, and a plan can be carried out in part.
    """
    picks = np.zeros((1, 0), np.intp)
    beyond = np.zeros((1, len(spare)))
    for uses in offers:
        tick()
        limits.CHOICE_CELLS.check(len(picks) * len(uses), place)
        totals = beyond[:, None] + (uses - uses.min(axis=0))
        before, taken = np.nonzero((totals <= spare).all(axis=2) | (np.arange(len(uses)) == 0))
        limits.SETTINGS.check(len(taken), place)
        picks = np.column_stack([picks[before], taken])
        beyond = totals[before, taken]
    return Settings(picks, np.sum([uses[own] for uses, own in zip(offers, picks.T, strict=True)], axis=0))


@dataclass(eq=False, kw_only=True)
class Together:
    """Until a setting's chances are computed, they lie between those of the worst class and its quick bounds."""

    subsystem: Subsystem
    joint: Joint
    settings: Settings
    sizes: Mapping[str, Sequence[int]]  # of each pool whose size is decided
    offers_in: Callable[[Plant], Offers]
    cases: Cases
    caveats: Caveats
    causes: dict[Cause, None] = field(default_factory=dict)  # of any setting's being only bounded
    _offers: dict[int, Offers] = field(default_factory=dict)  # by the identity of their case

    def __post_init__(self) -> None:
        count = len(self.settings.picks)
        shape = (len(self.joint.levels), count, self.cases.width)
        (limits.MISSION_CELLS if self.cases.width > 1 else limits.CHOICE_CELLS).check(math.prod(shape))
        self._worst = np.broadcast_to(self.joint.surely(0)[:, None], shape).copy()
        self._best = np.zeros(shape)
        self.is_known: Bools = np.zeros(count, bool)
        self.is_truncated: Bools = np.zeros(count, bool)

    @property
    def members(self) -> list[int]:
        return list(self.subsystem.members)

    @property
    def lead(self) -> int:
        return self.subsystem.lead

    @property
    def picks(self) -> Ints:
        """[setting, member]: the member's own choice."""
        return self.settings.picks[:, : len(self.members)]

    def pool_sizes(self, setting: int) -> dict[str, int]:
        own = self.settings.picks[setting, len(self.members) :].tolist()
        return {name: sizes[pick] for (name, sizes), pick in zip(self.sizes.items(), own, strict=True)}

    def _offers_of(self, case: Case) -> Offers:
        if id(case) not in self._offers:
            self._offers[id(case)] = self.offers_in(case.plant)
        return self._offers[id(case)]

    def under(self, setting: int, case: Case) -> Subsystem:
        offers = zip(self._offers_of(case), self.picks[setting].tolist(), strict=True)
        policies = {**case.plant.policy, **self.pool_sizes(setting)}
        return self.subsystem.as_it_is_in(case.plant, [own[pick] for own, pick in offers], policies, case.at)

    def _as_choices(self, chances: Floats) -> Floats:
        return chances if self.cases.width > 1 else chances[:, :, 0]

    @property
    def at_worst(self) -> Floats:
        """The chances as [class, setting], or with a last axis of circumstances. They fill in as they are computed."""
        return self._as_choices(self._worst)

    @cached_property
    def _first_bounds(self) -> Floats:
        def bound(case: Case) -> Floats:
            subsystem = self.under(0, case)
            with self.caveats.within(subsystem, case.at):
                return subsystem.quick_bounds(self._offers_of(case), self.picks, self.joint, case.at)

        return self.cases.side_by_side(self.cases.each(bound))

    def at_best(self) -> Floats:
        """Return the same at their best, as far as is known now."""
        if self.is_known.all():
            return self._as_choices(self._best)
        return self._as_choices(np.where(self.is_known[:, None], self._best, self._first_bounds))

    def _compute(self, setting: int) -> int:
        """Return how much work that was."""
        chances, sizes = self.cases.closest(partial(self.under, setting), self.joint, self.caveats)
        self._worst[:, setting] = chances.worst
        # Where the model itself leaves the answer open, a decision is judged by the worst.
        self._best[:, setting] = chances.best if chances.is_truncated else chances.worst
        self.is_known[setting] = True
        self.is_truncated[setting] = chances.is_truncated
        self.causes |= dict.fromkeys(chances.causes)
        return sum(size + _WORK_OF_A_MEMBER * len(self.members) for size in sizes)

    def compute(self, settings: Iterable[int]) -> int:
        """Compute the chances of those that are not yet known, and return how much work that was."""
        return sum(self._compute(setting) for setting in settings if not self.is_known[setting])

    def compute_near(self, uses: Floats, work: float) -> None:
        """Spend about so much work on the unknown settings whose uses are nearest to these."""
        every = self.settings.uses
        distances = (np.abs(every - uses) / np.maximum(np.ptp(every, axis=0), 1.0)).sum(axis=1)
        nearest = np.argsort(distances, kind="stable")
        for setting in nearest[~self.is_known[nearest]]:
            if work <= 0:
                return
            work -= self._compute(setting)

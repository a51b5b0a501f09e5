"""What every kind of subsystem can tell, so that nothing above need ask for its kind."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from reldesign import limits, refusals
from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints, distinct_values
from reldesign.components.arrangement import Counting, Slope
from reldesign.components.component import Component
from reldesign.components.regimes import PolicyValue
from reldesign.diagrams.joint import Joint
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.outages import Outage
from reldesign.model.plant import Plant
from reldesign.subsystems.enclosure import Cause, Enclosure

if TYPE_CHECKING:
    from reldesign.dynamics.workshops.workshop import Resource
    from reldesign.subsystems.followed import Followed

Counts = tuple[int, ...]  # the units of each option


class Installed(NamedTuple):
    """A component as a design or a plan leaves it."""

    component: Component
    counts: Counts


Offers = Sequence[Sequence[Installed]]  # for each member of a subsystem, all that it might be


class Setting(NamedTuple):
    """One way to fill a subsystem, by units, policies and actions alike."""

    installed: tuple[Installed, ...]  # each member
    pools: "Mapping[str, Resource]" = MappingProxyType({})  # at their sizes


@dataclass(frozen=True)
class Context:
    """What the subsystems of one calculation have in common."""

    plant: Plant
    algebra: Algebra
    horizon: float  # the latest time that will be asked for
    most_states: int = limits.CHAIN_STATES.most  # of a chain, beyond which it is only bounded


@dataclass(eq=False)
class Subsystem(ABC):
    """Some components under one setting.

    The structure reads its `outputs`, and can tell apart only some classes of their levels. A `Joint` says which, and
    chances are [class, circumstance]. One column stands for all the circumstances, if time makes no difference.
    """

    is_lone: ClassVar[bool] = False  # it is one component, whose chances follow from its own units
    gives_its_members: ClassVar[bool] = True  # its outputs are the levels of its members
    is_planned: ClassVar[bool] = False  # planned outages take it out, so its chances rest on the time
    note_on_importance: ClassVar[str] = ""  # what it means here to hold a member at its best or its worst

    context: Context
    members: tuple[int, ...]  # the components' numbers. The first is the lead, whose input stands for them all.
    outputs: tuple[int, ...]  # inputs of the static structure
    setting: Setting

    @property
    def lead(self) -> int:
        return self.members[0]

    @property
    def names(self) -> list[str]:
        return [self.context.plant.structure.names[member] for member in self.members]

    @property
    def path(self) -> tuple[str, str]:
        """The keys of the model at which its errors are placed."""
        return "components", self.context.plant.structure.names[self.lead]

    @property
    def size(self) -> int:
        """About how much work its chances have been, counted in states."""
        return 0

    @property
    def unplanned(self) -> "Subsystem":
        """The same, apart from any planned outages."""
        return self

    def outages_on(self, output: int, plant: Plant) -> list[Outage]:
        """Return those of the plant's outages that take one of its outputs to 0."""
        return []

    def under(self, setting: Setting) -> Self:
        return replace(self, setting=setting)

    def under_each(self, offers: Offers) -> Iterator[Self]:
        """Yield it under a few settings, in which each offer is taken at least once."""
        for turn in range(max(map(len, offers))):
            installed = tuple(own[min(turn, len(own) - 1)] for own in offers)
            yield self.under(self.setting._replace(installed=installed))

    def as_it_is_in(
        self, plant: Plant, installed: Sequence[Installed], policies: Mapping[str, PolicyValue], at: Circumstances
    ) -> Self:
        """Return it under a setting in a sample or a scenario, whose pools may differ too."""
        pools = {name: plant.pools[name].under(policies) for name in self.setting.pools}
        context = replace(self.context, plant=plant, horizon=float(at.times.max()))
        return replace(self, context=context, setting=Setting(tuple(installed), pools))

    def as_new(self) -> Self:
        """Return it with units that start the mission new, where they would count by their long run."""
        installed = tuple(Installed(part.from_new(), counts) for part, counts in self.setting.installed)
        return self.under(self.setting._replace(installed=installed))

    @abstractmethod
    def levels(self, at: Circumstances) -> list[Floats]:
        """Return those of each output."""

    def levels_under_any(self, offers: Offers, at: Circumstances) -> list[Floats]:
        by_setting = [each.levels(at) for each in self.under_each(offers)]
        return [distinct_values(np.concatenate(levels)) for levels in zip(*by_setting, strict=True)]

    @abstractmethod
    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        """Return them as closely as they are known so far."""

    def begin(self, joint: Joint) -> bool:
        """Do the work without which nothing is known of its chances, and say whether more could tighten them."""
        return False

    def tighten(self, joint: Joint) -> bool:
        """Do one more spell of work on chances that are only bounded, and say whether more could be done."""
        return False

    def tightened(self, joint: Joint) -> Self:
        """Do all the work that there is room and time for."""
        is_unfinished = self.begin(joint)
        with suppress(clock.Stopped):
            while is_unfinished:
                is_unfinished = self.tighten(joint)
        return self

    def closest(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        """Return the chances after that."""
        chances = self.tightened(joint).chances(joint, at)
        if not (chances.is_exact or self.context.plant.is_coherent):
            clock.tick()
            raise refusals.BOUNDS_NOT_COHERENT.error()
        return chances

    def estimate(self, joint: Joint, at: Circumstances) -> Floats:
        """Return the chances, or if they are only bounded an estimate that can be set against those of `held`."""
        return self.chances(joint, at).worst

    @abstractmethod
    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        """Return the chances with one member held at its worst, and at its best."""

    def if_sound(self, members: Collection[int], joint: Joint, at: Circumstances) -> Floats:
        """Return the chances, as `estimate` does, if these members never fail. A kind with several says so itself."""
        if not members:
            return self.estimate(joint, at)
        ((component, counts),) = self.setting.installed
        return joint.surely(-1 if sum(counts) >= component.must_work else 0)

    @property
    def open_when_held(self) -> Mapping[str, tuple[Cause, ...]]:
        """The members for which `held` has had to give the worst of some bounds, each with why."""
        return {}

    def quick_bounds(self, offers: Offers, picks: Ints, joint: Joint, at: Circumstances) -> Floats:
        """Return at little cost, as [class, setting, circumstance], chances that no coherent system can do better with.

        `picks` has the offer that each member takes, in each of the settings.
        """
        return joint.surely(-1)[:, None].repeat(len(picks), axis=1)

    def flows(self, joint: Joint, at: Circumstances, step: float, counted: Counting) -> Any:
        """Return the chances, with the rate at which the `counted` events change them as the imaginary part."""
        return self.chances(joint, at).worst.astype(complex)

    def slope(self, joint: Joint, at: Circumstances, step: Any) -> Slope:
        """Return the chances with their rate of change in time, as in base/slopes.py."""
        return Slope(Distribution(joint.levels, self.chances(joint, at).worst))

    def followed(self, at: Circumstances) -> "list[Followed]":
        """Return each output as a simulation follows it. Unless a kind says otherwise, those are its members."""
        from reldesign.subsystems.followed import follow_component

        plant, algebra = self.context.plant, self.context.algebra
        members = zip(self.members, self.setting.installed, strict=True)
        return [follow_component(plant, *member, algebra, self.setting.pools, at) for member in members]

    def loads(self, joint: Joint) -> "dict[Resource, float]":
        """Return the share of the mission that each of its crews works, and that each of its stocks is empty."""
        return {}

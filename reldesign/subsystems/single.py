"""A component that depends on no other, which is the usual subsystem."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.arrangement import Counting, Slope
from reldesign.components.distributions import arranged, component_distribution, component_failure_flow, component_slope
from reldesign.diagrams.joint import Joint
from reldesign.laws.law import CLOSED, OPEN, WORKING, Circumstances, Kind
from reldesign.laws.levels import Distribution
from reldesign.subsystems.enclosure import Enclosure
from reldesign.subsystems.subsystem import Subsystem

if TYPE_CHECKING:
    from reldesign.dynamics.workshops.workshop import Resource
    from reldesign.subsystems.followed import Followed


@lru_cache(maxsize=64)
def _lowest_and_highest(levels: int) -> tuple[Floats, Floats]:
    certain = np.eye(levels)
    return certain[:, [0]], certain[:, [-1]]


def three_state_ends(chances: Floats) -> tuple[Floats, Floats]:
    """Return an element's chances once it has failed, which are its own mix of open and closed; and if it works."""
    failed, working = np.zeros((2, CLOSED + 1, 1))
    working[WORKING] = 1.0
    failed[[OPEN, CLOSED]] = chances[[OPEN, CLOSED]]
    if not failed.any():
        failed[OPEN] = 1.0
    return failed / failed.sum(), working


@dataclass(eq=False)
class Single(Subsystem):
    is_lone = True

    _first_asked: tuple[Circumstances, Distribution] | None = field(default=None, init=False)

    def _distribution(self, at: Circumstances) -> Distribution:
        """The first circumstances are those of the mission, which are asked about again."""
        if self._first_asked and self._first_asked[0] is at:
            return self._first_asked[1]
        ((component, counts),) = self.setting.installed
        own = at if component.timed else at.last
        distribution = component_distribution(component, np.array([counts]), self.context.algebra, own)
        self._first_asked = self._first_asked or (at, distribution)
        return distribution

    def levels(self, at: Circumstances) -> list[Floats]:
        return [self._distribution(at).levels]

    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        return Enclosure.exactly(self._distribution(at).on(joint.levels))

    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        if self.context.algebra.kind != Kind.FAILURE_MODES:
            return _lowest_and_highest(len(joint.levels))
        return three_state_ends(at.mean_of(self.chances(joint, at).worst))

    def flows(self, joint: Joint, at: Circumstances, step: float, counted: Counting) -> Any:
        ((component, counts),) = self.setting.installed
        flow = component_failure_flow(component, counts, self.context.algebra, at, step, counted)
        return flow.on(joint.levels).astype(complex)

    def slope(self, joint: Joint, at: Circumstances, step: Any) -> Slope:
        ((component, counts),) = self.setting.installed
        distribution, floor = component_slope(component, counts, self.context.algebra, at, step)
        return Slope(Distribution(joint.levels, distribution.on(joint.levels)), floor)

    def loads(self, joint: Joint) -> "dict[Resource, float]":
        """Its own crews and stock go by its name."""
        ((component, counts),) = self.setting.installed
        if not component.options[0].traits.pooled:
            return {}
        from reldesign.dynamics.workshops.workshop import ANY_CREW

        arrangement, group = arranged(component, [0], self.context.algebra)
        loads = arrangement.loads(group, counts[0], self.context.plant.mission_time or 0.0)
        return {replace(pool, name=self.names[0]): load for pool, load in loads.items() if pool != ANY_CREW}


@dataclass(eq=False)
class Bystander(Subsystem):
    """A component that only a dependency names, and that cannot reach the top event through it."""

    gives_its_members = False

    def levels(self, at: Circumstances) -> list[Floats]:
        return [self.context.algebra.failed_and_working]

    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        return Enclosure.exactly(joint.surely(-1))

    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        return joint.surely(-1), joint.surely(-1)

    def followed(self, at: Circumstances) -> "list[Followed]":
        from reldesign.subsystems.followed import Followed

        return [Followed((), (), *self.levels(at))]

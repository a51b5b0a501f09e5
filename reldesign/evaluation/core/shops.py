"""The components that share pools, in one design: the chances of their classes, exact or bounded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats
from reldesign.diagrams.joint import Joint, joined
from reldesign.diagrams.system import System
from reldesign.dynamics import occupancy
from reldesign.dynamics.classes import Classes, Occupancy
from reldesign.dynamics.workshop import Fleet, Resource, Workshop
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Algebra
from reldesign.laws.repair import IN_THE_LONG_RUN
from reldesign.model.plant import Plant


class Member(NamedTuple):
    fleet: Fleet
    levels: Floats  # of the component, for each number of units down

    def sharing(self, pools: Mapping[Resource, Resource]) -> "Member":
        """Return it with other pools in the place of some."""
        fleet = self.fleet
        stock = fleet.stock and pools.get(fleet.stock, fleet.stock)
        return Member(replace(fleet, crews=pools.get(fleet.crews, fleet.crews), stock=stock), self.levels)

    def held_at(self, level: float) -> "Member":
        """Return it fixed at a level, and asking nothing of any pool."""
        return Member(replace(self.fleet, units=0), np.array([level]))


Members = Mapping[int, Member]  # by the component's number


@dataclass(frozen=True, eq=False)
class Shop:
    plant: Plant
    joint: Joint
    leaves: Sequence[Floats]  # every component's own levels
    most_states: int
    _classes: dict[tuple[bytes, ...], Classes] = field(default_factory=dict)

    def _asked(self, members: Members) -> tuple[Workshop, Classes]:
        order = self.joint.members
        key = tuple(members[part].levels.tobytes() for part in order)
        if key not in self._classes:
            numbers = (np.searchsorted(self.leaves[part], members[part].levels) for part in order)
            layers = tuple(layer[:, columns] for layer, columns in zip(self.joint.layers, numbers, strict=True))
            self._classes[key] = Classes(layers, len(self.joint.levels))
        return Workshop(tuple(members[part].fleet for part in order)), self._classes[key]

    def _placed(self, error: InputError) -> InputError:
        pool = self.plant.components[self.plant.structure.names[self.joint.lead]].pools[0]
        return type(error)(f"{self.plant.place('pools', pool)}: {error}")

    def long_run(self, members: Members) -> Occupancy:
        try:
            settled = occupancy.long_run(*self._asked(members), self.most_states)
            if settled.unknown and not self.plant.is_coherent:
                raise refusals.BOUNDS_NOT_COHERENT.error()
        except InputError as error:
            raise self._placed(error) from None
        return settled

    def completed(self, settled: Occupancy, hopeful: bool = False) -> Floats:
        """Return the chances, with what is unknown put in the worst class; or if `hopeful`, in the best."""
        if not settled.unknown:
            return settled.chances
        chances = settled.chances.copy()
        chances[self.joint.class_of(-1 if hopeful else 0)] += settled.unknown
        return chances

    def over_time(self, members: Members, at: Circumstances) -> Floats | None:
        """Return the chances as [class, time] from a start with all up, or None if the laws do not allow that."""
        shop, classes = self._asked(members)
        if not occupancy.is_exponential(shop):
            at.notes[IN_THE_LONG_RUN] = None
            return None
        return occupancy.over_time(shop, classes, at.times)

    def marginal(self, members: Members, part: int) -> Floats:
        """Return the chances of one member's own levels."""
        shop, classes = self._asked(members)
        at = self.joint.members.index(part)
        count = len(self.leaves[part])
        before = [np.zeros((1, layer.shape[1]), np.intp) for layer in classes.layers[:at]]
        after = [np.arange(count)[:, None].repeat(layer.shape[1], axis=1) for layer in classes.layers[at + 1 :]]
        own = np.searchsorted(self.leaves[part], members[part].levels)[None]
        settled = occupancy.long_run(shop, Classes((*before, own, *after), count), self.most_states)
        return settled.chances / settled.chances.sum()


def shops_in(
    plant: Plant, system: System, algebra: Algebra, most_states: int = limits.CHAIN_STATES.most
) -> tuple[System, list[Shop]]:
    """Return the system whose inputs are independent, with the shops that some of those stand for."""
    numbers = {name: part for part, name in enumerate(plant.components)} if plant.shops else {}
    merged, joints = joined(system, [[numbers[name] for name in shop] for shop in plant.shops], algebra)
    return merged, [Shop(plant, joint, system.leaves, most_states) for joint in joints]

"""The components that share pools, in one design: the chances of their classes, exact or bounded."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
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

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            pool = self.plant.components[self.plant.structure.names[self.joint.lead]].pools[0]
            raise type(error)(f"{self.plant.place('pools', pool)}: {error}") from None

    def long_run(self, members: Members) -> Occupancy:
        with self._placing_errors():
            settled = occupancy.long_run(*self._asked(members), self.most_states)
            if settled.unknown and not self.plant.is_coherent:
                raise refusals.BOUNDS_NOT_COHERENT.error()
        return settled

    def completed(self, settled: Occupancy, hopeful: bool = False) -> Floats:
        """Return the chances, with what is unknown put in the worst class; or if `hopeful`, in the best."""
        if not settled.unknown:
            return settled.chances
        chances = settled.chances.copy()
        chances[self.joint.class_of(-1 if hopeful else 0)] += settled.unknown
        return chances

    def in_the_mean(self, members: Members) -> Occupancy:
        """Return the long run; or if the plant starts new, the mean over its mission."""
        if not self.plant.starts_new:
            return self.long_run(members)
        with self._placing_errors():
            return occupancy.mean_from_new(*self._asked(members), self.plant.mission_time or 0.0)

    def from_new(self, members: Members, times: Floats) -> Occupancy:
        with self._placing_errors():
            return occupancy.from_new(*self._asked(members), times)

    def likeliest(self, members: Members, at: Circumstances, classes: Classes | None = None) -> Floats:
        """Return the chances as [class, circumstance]. Of a bounded chain, they are those within its cut."""
        shop, own = self._asked(members)
        with self._placing_errors():
            if self.plant.starts_new:
                return occupancy.from_new(shop, classes or own, at.times).chances
            settled = occupancy.long_run(shop, classes or own, self.most_states)
        return settled.chances[:, None] / settled.chances.sum()

    def marginal(self, members: Members, part: int, at: Circumstances) -> Floats:
        """Return the same for one member's own levels."""
        layers = self._asked(members)[1].layers
        place = self.joint.members.index(part)
        count = len(self.leaves[part])
        before = [np.zeros((1, layer.shape[1]), np.intp) for layer in layers[:place]]
        after = [np.arange(count)[:, None].repeat(layer.shape[1], axis=1) for layer in layers[place + 1 :]]
        own = np.searchsorted(self.leaves[part], members[part].levels)[None]
        return self.likeliest(members, at, Classes((*before, own, *after), count))


def shops_in(
    plant: Plant, system: System, algebra: Algebra, most_states: int = limits.CHAIN_STATES.most
) -> tuple[System, list[Shop]]:
    """Return the system whose inputs are independent, with the shops that some of those stand for."""
    numbers = {name: part for part, name in enumerate(plant.components)} if plant.shops else {}
    merged, joints = joined(system, [[numbers[name] for name in shop] for shop in plant.shops], algebra)
    return merged, [Shop(plant, joint, system.leaves, most_states) for joint in joints]

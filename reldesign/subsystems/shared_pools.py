"""Components that wait for the same crews or spares."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.components.arrangement import Counting
from reldesign.components.pools import as_fleets, in_a_workshop, member_levels
from reldesign.components.repaired import Fleets
from reldesign.diagrams.joint import Joint
from reldesign.dynamics.workshops import occupancy
from reldesign.dynamics.workshops.classes import Classes, Occupancy
from reldesign.dynamics.workshops.workshop import Resource, Workshop
from reldesign.laws.law import WORKING, Circumstances, Kind
from reldesign.laws.levels import gathered
from reldesign.model.start import NEW
from reldesign.subsystems.enclosure import Cause, Enclosure
from reldesign.subsystems.subsystem import Installed, Offers, Subsystem

_LARGE_CHAIN = Cause(
    "The chain of repairs is too large to solve",
    "The frequency, the mean times and the pools' figures are estimates.",
)


@dataclass(eq=False)
class SharedPools(Subsystem):
    """With a shared crew one more unit can make the plant worse, so no setting is better than another unseen."""

    note_on_importance = (
        "A component that is held at its best or its worst asks nothing of its pools, so its measures include what "
        "the others gain by that. Fussell-Vesely needs independent components, and is left out."
    )

    held_at: Mapping[int, float] = field(default_factory=dict)  # the members that stay at a level, and ask nothing
    _classes: dict[tuple[Any, ...], Classes] = field(default_factory=dict)  # which every setting shares
    _reached: dict[Joint, Occupancy] = field(default_factory=dict, init=False)
    _tighter: dict[Joint, Iterator[Occupancy]] = field(default_factory=dict, init=False)

    @property
    def path(self) -> tuple[str, str]:
        return "pools", next(iter(self.setting.pools))

    @property
    def size(self) -> int:
        return sum(each.states for each in self._reached.values())

    def as_new(self) -> Self:
        return replace(self, context=replace(self.context, plant=replace(self.context.plant, start=NEW)))

    def _member(self, member: int, installed: Installed) -> Fleets:
        name = self.context.plant.structure.names[member]
        own = as_fleets(name, *installed, self.context.algebra, self.setting.pools)
        return Fleets.held_at(self.held_at[member], own.fleets[0]) if member in self.held_at else own

    @cached_property
    def _members(self) -> dict[int, Fleets]:
        return dict(zip(self.members, map(self._member, self.members, self.setting.installed), strict=True))

    def levels(self, at: Circumstances) -> list[Floats]:
        pairs = zip(self.setting.installed, self._members.values(), strict=True)
        return [member_levels(each.component, [member.levels], self.context.algebra) for each, member in pairs]

    def workshop_and_classes(self, joint: Joint) -> tuple[Workshop, Classes]:
        """Return the fleets in the joint's order, and the joint as it reads the units that are down in each."""
        members = [self._members[output] for output in joint.outputs]
        key = (joint, *(each.tobytes() for member in members for each in (member.levels, *member.layers)))
        if key not in self._classes:
            columns = map(np.searchsorted, joint.output_levels, (member.levels for member in members))
            by_member = (x.within(layer[:, own]) for x, layer, own in zip(members, joint.layers, columns, strict=True))
            self._classes[key] = Classes(tuple(layer for own in by_member for layer in own), len(joint.levels))
        return Workshop(tuple(fleet for member in members for fleet in member.fleets)), self._classes[key]

    def _long_run(self, joint: Joint) -> Occupancy:
        """Return it as closely as it is known so far."""
        if joint not in self._reached:
            self._tighter[joint] = occupancy.tightening(*self.workshop_and_classes(joint), self.context.most_states)
            self._reached[joint] = next(self._tighter[joint])
        return self._reached[joint]

    def begin(self, joint: Joint) -> bool:
        return not self.context.plant.starts_new and bool(self._long_run(joint).unknown)

    def tighten(self, joint: Joint) -> bool:
        """One spell takes all the cuts that are quick."""
        for tighter in self._tighter[joint]:
            self._reached[joint] = tighter
            if tighter.unknown and tighter.states > limits.QUICK_STATES:
                return True
        return False

    def _from_new(self, joint: Joint, at: Circumstances) -> Occupancy:
        return occupancy.from_new(*self.workshop_and_classes(joint), at.times)

    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        if self.context.plant.starts_new:
            return Enclosure.exactly(self._from_new(joint, at).chances)
        settled = self._long_run(joint)
        known = settled.chances[:, None].repeat(len(at.last.times), axis=1)
        if not settled.unknown:
            return Enclosure.exactly(known)
        worst, best = (known + settled.unknown * joint.surely(end) for end in (0, -1))
        return Enclosure(worst, best, (_LARGE_CHAIN,))

    def estimate(self, joint: Joint, at: Circumstances) -> Floats:
        """Of a chain that is only bounded, they are the chances within its cut."""
        if self.context.plant.starts_new:
            return self._from_new(joint, at).chances
        settled = self._reached.get(joint)
        if settled is None or settled.unknown:
            most = min(self.context.most_states, limits.QUICK_STATES)
            settled = occupancy.long_run(*self.workshop_and_classes(joint), most)
        return settled.chances[:, None] / settled.chances.sum()

    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        highest = joint.output_levels[joint.outputs.index(member)][-1]
        best = WORKING if self.context.algebra.kind == Kind.FAILURE_MODES else highest
        failed, working = (replace(self, held_at={member: level}).estimate(joint, at) for level in (0.0, best))
        return failed, working

    def if_sound(self, members: Collection[int], joint: Joint, at: Circumstances) -> Floats:
        highest = {member: float(self._members[member].levels.max()) for member in members}
        return (replace(self, held_at=highest) if members else self).estimate(joint, at)

    def _with_no_waiting(self, installed: Installed, levels: Floats, at: Circumstances) -> Floats:
        """A level that the joint does not know counts as the next higher."""
        arrangement, group, count = in_a_workshop(*installed, self.context.algebra)
        best = arrangement.with_no_waiting(group, count, at if self.context.plant.starts_new else at.last)
        return gathered(levels[np.searchsorted(levels[:-1], best.levels)], best.chances).on(levels)

    def quick_bounds(self, offers: Offers, picks: Ints, joint: Joint, at: Circumstances) -> Floats:
        """With a crew and a spare for every unit the members are independent, and none has more units down."""
        by_output = []
        for output, levels in zip(joint.outputs, joint.output_levels, strict=True):
            place = self.members.index(output)
            by_offer = np.stack([self._with_no_waiting(each, levels, at) for each in offers[place]], axis=1)
            by_output.append(by_offer[:, picks[:, place]].reshape(len(levels), -1))
        return joint.chances_if_independent(by_output).reshape(len(joint.levels), len(picks), -1)

    def flows(self, joint: Joint, at: Circumstances, step: float, counted: Counting) -> Any:
        """Those of a chain that is only bounded are estimates."""
        if counted == "hidden failures":
            return super().flows(joint, at, step, counted)
        if self.context.plant.starts_new:
            return self._from_new(joint, at).with_flows(step)
        return self.chances(joint, at).worst + 1j * step * self._long_run(joint).flows[:, None]

    def loads(self, joint: Joint) -> dict[Resource, float]:
        plant = self.context.plant
        if plant.starts_new:
            mean = occupancy.mean_from_new(*self.workshop_and_classes(joint), plant.mission_time or 0.0)
        else:
            mean = self._long_run(joint)
        in_use = {pool: load / (1 - mean.unknown) for pool, load in mean.loads.items() if pool.name}
        return dict.fromkeys(self.setting.pools.values(), 0.0) | in_use

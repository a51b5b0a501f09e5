"""A subsystem that planned outages take out. Its units go on failing and being repaired, and the structure reads 0.

An outage of the whole plant takes out one small cut of the structure. The rest then stays the same at all times, which
keeps it quick to evaluate and to decide.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.components.arrangement import Counting
from reldesign.components.regimes import PolicyValue
from reldesign.diagrams.joint import Joint
from reldesign.laws.law import Circumstances
from reldesign.model.outages import Outage, any_is_on, spells_of
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Gate, Network, Structure
from reldesign.subsystems.enclosure import Cause, Enclosure
from reldesign.subsystems.subsystem import Installed, Offers, Setting, Subsystem

if TYPE_CHECKING:
    from reldesign.dynamics.workshops.workshop import Resource
    from reldesign.subsystems.followed import Followed

_TIED = 10.0  # a lone component counts as 1, in looking for the smallest cut


@dataclass(eq=False, kw_only=True)
class Planned(Subsystem):
    is_planned = True

    inner: Subsystem
    stops_plant: bool  # it is in the cut that an outage of the whole plant takes out
    _joints: dict[tuple[Joint, bytes], Joint] = field(default_factory=dict)  # which every setting shares

    def __post_init__(self) -> None:
        for trait in ("is_lone", "gives_its_members", "note_on_importance"):
            setattr(self, trait, getattr(self.inner, trait))

    @classmethod
    def around(cls, inner: Subsystem, stops_plant: bool) -> Self:
        return cls(inner.context, inner.members, inner.outputs, inner.setting, inner=inner, stops_plant=stops_plant)

    def _with(self, inner: Subsystem) -> Self:
        return replace(self, context=inner.context, setting=inner.setting, inner=inner)

    @property
    def unplanned(self) -> Subsystem:
        return self.inner

    @property
    def path(self) -> tuple[str, str]:
        return self.inner.path

    @property
    def size(self) -> int:
        return self.inner.size

    @property
    def open_when_held(self) -> Mapping[str, tuple[Cause, ...]]:
        return self.inner.open_when_held

    def under(self, setting: Setting) -> Self:
        return self._with(self.inner.under(setting))

    def as_it_is_in(
        self, plant: Plant, installed: Sequence[Installed], policies: Mapping[str, PolicyValue], at: Circumstances
    ) -> Self:
        return self._with(self.inner.as_it_is_in(plant, installed, policies, at))

    def as_new(self) -> Self:
        return self._with(self.inner.as_new())

    def outages_on(self, output: int, plant: Plant) -> list[Outage]:
        name = plant.structure.names[output] if self.gives_its_members else ""
        return [outage for outage in plant.outages if (self.stops_plant if outage.of is None else name in outage.of)]

    def _reading_zero(self, joint: Joint, is_out: Bools) -> Joint:
        """Return the joint that takes some of its outputs to be at their worst, whatever they are."""
        if not is_out.any():
            return joint
        key = joint, is_out.tobytes()
        if key not in self._joints:
            pairs = zip(joint.layers, is_out, strict=True)
            layers = [layer[:, [0] * layer.shape[1]] if out else layer for layer, out in pairs]
            self._joints[key] = replace(joint, layers=layers)
        return self._joints[key]

    def _readings(self, joint: Joint, times: Floats) -> list[tuple[Joint, Bools]]:
        """Return each way in which the structure reads it, and when. There is none for when it is all out."""
        is_out = np.array([any_is_on(self.outages_on(output, self.context.plant), times) for output in joint.outputs])
        if len(is_out) == 1:
            return [(joint, ~is_out[0])]
        ways, which = np.unique(is_out.T, axis=0, return_inverse=True)
        partly_in = [(number, way) for number, way in enumerate(ways) if not way.all()]
        readings = [(self._reading_zero(joint, way), which.ravel() == number) for number, way in partly_in]
        return readings or [(joint, np.zeros(len(times), bool))]

    @staticmethod
    def _in_turn(joint: Joint, readings: Sequence[tuple[Joint, Bools]], chances: Sequence[Any]) -> Any:
        """Join the chances of each reading, whose first axis is the class and whose last is the time."""
        joined = joint.surely(0).reshape(-1, *[1] * (chances[0].ndim - 1))
        for (_, holds), own in zip(readings, chances, strict=True):
            joined = np.where(holds, own, joined)
        return joined

    def _through_outages(self, joint: Joint, at: Circumstances, ask: Callable[[Joint], Any]) -> Any:
        readings = self._readings(joint, at.times)
        return self._in_turn(joint, readings, [ask(reading) for reading, _ in readings])

    def _joints_in_the_mission(self, joint: Joint) -> list[Joint]:
        plant = self.context.plant
        if len(joint.outputs) == 1 or not (plant.mission_time and plant.outages):
            return [joint]
        return [reading for reading, _ in self._readings(joint, spells_of(plant.outages, plant.mission_time).times)]

    def levels(self, at: Circumstances) -> list[Floats]:
        return [np.union1d(0.0, levels) for levels in self.inner.levels(at)]

    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        readings = self._readings(joint, at.times)
        each = Enclosure.of_all([self.inner.chances(reading, at) for reading, _ in readings])
        return each.map(lambda chances: self._in_turn(joint, readings, chances))

    def begin(self, joint: Joint) -> bool:
        are_unfinished = [self.inner.begin(reading) for reading in self._joints_in_the_mission(joint)]
        return any(are_unfinished)

    def tighten(self, joint: Joint) -> bool:
        are_unfinished = [self.inner.tighten(reading) for reading in self._joints_in_the_mission(joint)]
        return any(are_unfinished)

    def estimate(self, joint: Joint, at: Circumstances) -> Floats:
        return self._through_outages(joint, at, lambda reading: self.inner.estimate(reading, at))

    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        """A member that never fails still has its outages."""
        readings = self._readings(joint, at.times)
        worst, best = zip(*(self.inner.held(member, reading, at) for reading, _ in readings), strict=True)
        return self._in_turn(joint, readings, worst), self._in_turn(joint, readings, best)

    def if_sound(self, members: Collection[int], joint: Joint, at: Circumstances) -> Floats:
        return self._through_outages(joint, at, lambda reading: self.inner.if_sound(members, reading, at))

    def quick_bounds(self, offers: Offers, picks: Ints, joint: Joint, at: Circumstances) -> Floats:
        return self._through_outages(joint, at, lambda reading: self.inner.quick_bounds(offers, picks, reading, at))

    def flows(self, joint: Joint, at: Circumstances, step: float, counted: Counting) -> Any:
        return self._through_outages(joint, at, lambda reading: self.inner.flows(reading, at, step, counted))

    def followed(self, at: Circumstances) -> "list[Followed]":
        """The simulation adds the outages itself, since they wait for its warm-up."""
        return self.inner.followed(at)

    def loads(self, joint: Joint) -> "dict[Resource, float]":
        return self.inner.loads(joint)


def _has_a_bypass(network: Network) -> bool:
    """Say whether links and nodes that never fail join the source to the sink."""
    links = [(start, end) for start, end, carrier in network.links if carrier is None]
    links += [] if network.directed else [(end, start) for start, end in links]
    reached = [] if network.source in network.failing else [network.source]
    for node in reached:
        reached += {end for start, end in links if start == node}.difference(reached, network.failing)
    return network.sink in reached


def _inputs_that_stop(gate: Gate, sizes: Sequence[float]) -> Sequence[int] | None:
    """Return inputs of a gate that take it to 0 when they are at 0, if there are such."""
    if gate.op == "series":
        return [min(gate.inputs, key=sizes.__getitem__)] if gate.inputs else None
    if (gate.op == "table" and gate.values[0]) or (gate.network and _has_a_bypass(gate.network)):
        return None
    return gate.inputs


def _cut_for_the_plant(plant: Plant, structure: Structure, subsystems: Sequence[Subsystem]) -> set[int]:
    """Return a few parts without which the system is at 0."""
    sizes = [math.inf] * len(structure.names)
    for subsystem in subsystems:
        for output in subsystem.outputs:
            sizes[output] = 1.0 if subsystem.is_lone else _TIED
    below: dict[int, Sequence[int]] = {}
    for part, gate in structure.numbered.items():
        inputs = _inputs_that_stop(gate, sizes)
        is_stoppable = inputs is not None and all(sizes[inner] < math.inf for inner in inputs)
        below[part] = inputs or ()
        sizes.append(min(sum(sizes[inner] for inner in below[part]), 1e300) if is_stoppable else math.inf)
    if sizes[structure.root] == math.inf:
        raise plant.error(refusals.OUTAGE_OF_WHAT_STAYS_UP.message(), "outages")
    cut = {structure.root}
    for part in reversed(below):
        cut.update(below[part] if part in cut else ())
    return cut


def with_outages(plant: Plant, structure: Structure, subsystems: Sequence[Subsystem]) -> list[Subsystem]:
    """Return the subsystems, of which those that an outage touches are `Planned`. `structure` is the static one."""
    stops_all = any(outage.of is None for outage in plant.outages)
    cut = _cut_for_the_plant(plant, structure, subsystems) if stops_all else set()
    named = {name: outage for outage in plant.outages for name in outage.of or ()}
    planned = []
    for subsystem in subsystems:
        taken_out = [name for name in subsystem.names if name in named]
        if taken_out and not subsystem.gives_its_members:
            cause = refusals.OUTAGE_UNDER_DYNAMIC_GATES.message(f"an outage of {taken_out[0]!r}")
            raise plant.error(cause, "outages", named[taken_out[0]].name, "of")
        stops_plant = not cut.isdisjoint(subsystem.outputs)
        planned.append(Planned.around(subsystem, stops_plant) if taken_out or stops_plant else subsystem)
    return planned

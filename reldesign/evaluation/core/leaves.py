"""A dynamic fault tree as a system whose inputs are independent.

The first event of each cluster stands for all of it, and has a level for each class of what its outputs can do. The
other events stand for nothing, and never fail.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.diagrams.clusters import Cluster, Outline
from reldesign.diagrams.joint import Joint, joined
from reldesign.diagrams.system import System, compile_system
from reldesign.dynamics.trees.chances import TreeChances
from reldesign.dynamics.trees.listing import Listing
from reldesign.evaluation.core.relevance import never_matter
from reldesign.laws.levels import BINARY, Algebra
from reldesign.model.plant import Plant

T = TypeVar("T")
NEVER_FAILS = np.array([[0.0], [1.0]])
_MOST_OUTPUTS = 16  # of a cluster. Their classes may be two to that power.


@dataclass(frozen=True)
class Leaf:
    """A cluster as an input of the system."""

    cluster: Cluster
    joint: Joint | None = None  # if it has several outputs
    places: Sequence[int] = (0,)  # among the outputs, of those that the joint reads in turn

    @property
    def lead(self) -> int:
        return self.cluster.events[0]

    @property
    def levels(self) -> Floats:
        return self.joint.levels if self.joint else BINARY

    def chances(self, listing: Listing, rates: Floats) -> TreeChances:
        if self.joint is None:
            return TreeChances(listing, rates, listing.patterns, 2, (0, 1))
        classes = np.zeros(len(listing), np.intp)
        for layer, place in zip(self.joint.layers, self.places, strict=True):
            classes = layer[classes, listing.patterns >> place & 1]
        ends = self.joint.class_of(0), self.joint.class_of(-1)
        return TreeChances(listing, rates, classes.astype(np.int32), len(self.levels), ends)


@dataclass(frozen=True)
class Leaves:
    system: System
    clusters: list[Leaf]
    idle: list[int]  # the components that stand for nothing

    def warnings(self, plant: Plant) -> list[str]:
        followed = {event for leaf in self.clusters for event in leaf.cluster.events}
        return never_matter(plant, [part for part in self.idle if part not in followed])


def _compiled(plant: Plant, outline: Outline, clusters: list[Cluster], used_once: bool) -> Leaves:
    count = len(plant.components)
    joint = [cluster for cluster in clusters if len(cluster.outputs) > 1]
    extra = {output: leaf for leaf, output in enumerate((x for cluster in joint for x in cluster.outputs), count)}
    stand_ins = {cluster.outputs[0]: cluster.events[0] for cluster in clusters} | extra
    idle = sorted(set(range(count)) - outline.plain_events() - {cluster.events[0] for cluster in clusters})
    structure = outline.structure(count + len(extra), stand_ins, idle)
    system = compile_system(plant, [BINARY] * len(structure.names), Algebra(), structure, used_once and not joint)
    groups = [[extra[output] for output in cluster.outputs] for cluster in joint]
    system, joints = joined(system, groups, Algebra(), [cluster.events[0] for cluster in joint])
    several = {
        each.lead: Leaf(cluster, each, [group.index(member) for member in each.members])
        for cluster, group, each in zip(joint, groups, joints, strict=True)
    }
    return Leaves(system, [several.get(cluster.events[0]) or Leaf(cluster) for cluster in clusters], idle)


def leaves_of(
    plant: Plant, follow: Callable[[Cluster], T], has_races: Callable[[T], bool], used_once: bool = False
) -> tuple[Leaves, list[T]]:
    """Return the system, and what `follow` makes of each cluster.

    A cluster with very many outputs grows into a module. So does one with races, since only then is it clear which
    order is the worst.
    """
    outline = Outline(plant.structure)
    followed: dict[tuple[tuple[int, ...], ...], T] = {}

    def of(cluster: Cluster) -> T:
        if (key := (cluster.events, cluster.outputs)) not in followed:
            followed[key] = follow(cluster)
        return followed[key]

    def must_grow(cluster: Cluster) -> bool:
        return len(cluster.outputs) > _MOST_OUTPUTS or (len(cluster.outputs) > 1 and has_races(of(cluster)))

    while cluster := next(filter(must_grow, clusters := outline.clusters()), None):
        if not outline.grow(cluster.events[0]):
            first = next(gate for gate in cluster.gates.values() if gate.is_dynamic)
            cause = refusals.STRUCTURE_UNDER_DYNAMIC.message(
                second="not, xor, table, network or common_causes in its module"
            )
            raise plant.error(cause, *first.path)
    return _compiled(plant, outline, clusters, used_once), list(map(of, clusters))

"""The dynamic gates of a design as the simulator follows them. Each cluster's outputs are drawn first, for each run."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reldesign import refusals
from reldesign.components.units import Unit
from reldesign.diagrams.clusters import Cluster, Outline
from reldesign.dynamics.trees.runs import TreeRuns
from reldesign.dynamics.trees.tree import Event
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Structure
from reldesign.subsystems.events import events_in, tree_of, units_of
from reldesign.subsystems.subsystem import Installed


class Trees(NamedTuple):
    runs: Sequence[TreeRuns] = ()
    events: frozenset[int] = frozenset()  # the components that they follow
    outputs: int = 0
    structure: Structure | None = None  # over the components, and then the outputs


def _at_any_pace(unit: Unit, dormancy: float) -> Event:
    if not unit.law.traits.ageing or unit.law.traits.fuzzy:
        raise refusals.SIMULATING_A_FORMULA.error()
    return Event(1.0, dormancy=dormancy)


def _runs_of(plant: Plant, installed: Mapping[str, Installed], cluster: Cluster) -> TreeRuns:
    names = [plant.structure.names[part] for part in cluster.events]
    components = [units_of(plant, name, installed[name], _at_any_pace) for name in names]
    lives = [(unit.law, unit.age) if unit else (math.inf, 0.0) for each in components for unit in each.lives]
    owners = [part for part, each in zip(cluster.events, components, strict=True) for _ in each.events]
    tree = tree_of(cluster, components)
    return TreeRuns(tree, tree.rates(events_in(components)), lives, owners)


def tree_runs(plant: Plant, installed: Mapping[str, Installed]) -> Trees:
    if not plant.structure.is_dynamic:
        return Trees()
    outline = Outline(plant.structure)
    clusters = outline.clusters()
    outputs = [output for cluster in clusters for output in cluster.outputs]
    stand_ins = {output: leaf for leaf, output in enumerate(outputs, len(installed))}
    return Trees(
        [_runs_of(plant, installed, cluster) for cluster in clusters],
        frozenset(event for cluster in clusters for event in cluster.events),
        len(outputs),
        outline.structure(len(installed) + len(outputs), stand_ins),
    )

"""The dynamic gates of a design as the simulator follows them. Each cluster's outputs are drawn first, for each run."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from reldesign import refusals
from reldesign.diagrams.clusters import Cluster, Outline
from reldesign.dynamics.trees.runs import TreeRuns
from reldesign.dynamics.trees.tree import Event
from reldesign.evaluation.core.events import Installed, lone_unit, timeless_event, tree_of
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Structure


class Trees(NamedTuple):
    runs: Sequence[TreeRuns] = ()
    events: frozenset[int] = frozenset()  # the components that they follow
    outputs: int = 0
    structure: Structure | None = None  # over the components, and then the outputs


def _runs_of(plant: Plant, installed: Installed, cluster: Cluster) -> TreeRuns:
    events = []
    lives: list[tuple[Any, float]] = []
    for name in map(plant.structure.names.__getitem__, cluster.events):
        component, counts = installed[name]
        unit = lone_unit(plant, name, component, counts)
        timeless = timeless_event(unit)
        if not (timeless or (unit.law.traits.ageing and not unit.law.traits.fuzzy)):
            raise plant.error(refusals.SIMULATING_A_FORMULA.message(), "components", name)
        events.append(timeless or Event(1.0, dormancy=component.dormancy))
        lives.append((math.inf, 0.0) if timeless else (unit.law, unit.age))
    tree = tree_of(cluster, events)
    return TreeRuns(tree, tree.rates(events), lives, cluster.events)


def tree_runs(plant: Plant, installed: Installed) -> Trees:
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

"""A plant as stages in series, with like stages in batches."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, minus_log
from reldesign.base.clock import tick
from reldesign.components.ageing import Ageing
from reldesign.diagrams.diagram import Diagram, terminal_distribution
from reldesign.diagrams.system import System
from reldesign.evaluation.core.mission import outcomes
from reldesign.laws.law import Kind
from reldesign.model.plant import Plant
from reldesign.solvers.programme.assets import Assets
from reldesign.solvers.programme.problem import CERTAIN, Stages

_IN_A_BATCH = {1: 1_000, 2: 10, 3: 3}  # stages, by their width. The wider ones have large grids, and go one at a time.
Steps = tuple[tuple[Diagram, tuple[int, ...]], ...]  # a stage's modules, each with its inputs' places in the stage


class _Stage(NamedTuple):
    components: list[int]
    steps: Steps
    outcomes: Floats


def _in_series(plant: Plant, system: System) -> list[int]:
    """Return parts that must all succeed, and that fail independently."""
    if plant.kind == Kind.FAILURE_MODES or len(plant.demand or ()) > 1:
        return [system.root]
    parts = []
    waiting = [system.root]
    while waiting:
        part = waiting.pop()
        if part in system.modules and system.modules[part].op == "series":
            waiting += system.modules[part].inputs
        else:
            parts.append(part)
    return sorted(parts)


def _stage(plant: Plant, system: System, top: int) -> _Stage:
    parts = [top]
    for part in parts:  # which grows
        parts += system.modules[part].inputs if part in system.modules else ()
    components = [part for part in parts if part not in system.modules]
    modules = sorted(part for part in parts if part in system.modules)
    places = {part: place for place, part in enumerate([*components, *modules])}
    steps = tuple(
        (system.modules[x].diagram, tuple(places[part] for part in system.modules[x].inputs)) for x in modules
    )
    return _Stage(components, steps, outcomes(plant, system.levels(top)))


def _risk(stage: _Stage, as_hazard: bool, chances: Sequence[Floats]) -> Floats:
    parts = list(chances)
    for diagram, inputs in stage.steps:
        parts.append(terminal_distribution(diagram, [parts[place] for place in inputs]))
    failure, success = np.minimum(stage.outcomes @ parts[-1], 1.0)
    return np.minimum(minus_log(success, failure), CERTAIN) if as_hazard else failure


def stages_of(
    plant: Plant, system: System, ageings: list[Ageing], failure_costs: list[float], risk_matters: bool
) -> tuple[list[Stages], bool]:
    """Return the batches, and whether their risks are hazards. Unless the `risk_matters`, each component is a stage."""
    if risk_matters:
        stages = [_stage(plant, system, part) for part in _in_series(plant, system)]
    else:
        stages = [_Stage([part], (), np.zeros((2, len(own)))) for part, own in enumerate(system.leaves)]
    in_series = risk_matters and len(stages) > 1
    alike: dict[Any, list[_Stage]] = {}
    for stage in stages:
        members = tuple((ageings[x].after.shape, system.leaves[x].tobytes()) for x in stage.components)
        alike.setdefault((stage.steps, members), []).append(stage)
    batches = []
    first = 0
    for group in sorted(alike.values(), key=lambda group: -len(group[0].components)):
        size = _IN_A_BATCH.get(len(group[0].components), 1)
        for batch in (group[start : start + size] for start in range(0, len(group), size)):
            tick()
            members_of_batch = [
                Assets.of(list(own), [ageings[x] for x in own], system.leaves[own[0]], [failure_costs[x] for x in own])
                for own in zip(*(stage.components for stage in batch), strict=True)
            ]
            coherent = plant.is_coherent or not risk_matters
            batches.append(Stages(first, members_of_batch, partial(_risk, batch[0], in_series), coherent))
            first += len(batch)
    return batches, in_series

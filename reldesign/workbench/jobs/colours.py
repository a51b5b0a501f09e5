"""What the diagram is coloured by: shares of the risk or of lost production, and single points of failure."""

from collections.abc import Mapping

import numpy as np

from reldesign import limits
from reldesign.base.words import reliability
from reldesign.errors import LimitError
from reldesign.evaluation.core.conditionals import conditionals
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.importance.holding import importance
from reldesign.evaluation.importance.lost_production import lost_production
from reldesign.laws.law import WORKING, Kind
from reldesign.model.plant import Plant
from reldesign.reports.views.captions import caption
from reldesign.reports.views.view import number
from reldesign.workbench.jobs.messages import Colours, Paint

_MOST_WORK = 20_000_000  # states of the subsystems, times the components that are held in turn
_SURE = 1 - 1e-12
_LOST = "Share of lost production"


def _single_points(mission: Mission) -> list[bool]:
    """Say of each component whether it has no spare unit, and stops the system when all the others work."""
    units = [sum(counts) for counts in mission.counts.values()]
    best = []
    for levels, count in zip(mission.by_member.leaves, units, strict=True):
        level = list(levels).index(WORKING) if mission.plant.kind == Kind.FAILURE_MODES else len(levels) - 1
        best.append(np.eye(len(levels))[level if count else 0])
    losses = conditionals(mission.by_member, best, mission.outcomes, bits=64)
    stops = [losses.loss < given[0] == losses.one for given in losses.given]
    required = (component.required for component in mission.components.values())
    return [stop and count <= least for stop, count, least in zip(stops, units, required, strict=True)]


def _single_events(mission: Mission, achievement: list[float | None]) -> list[bool]:
    """In a dynamic tree, that is an event whose failure at the start makes the top event sure."""
    risk = mission.risk()[0]
    return [risk < _SURE <= risk * (worth or 0.0) for worth in achievement]


def _shares_of_lost_production(mission: Mission) -> list[float | None]:
    lost = lost_production(mission, [])
    return [lost.components[name] / lost.total if lost.total else None for name in mission.components]


def _figure(mission: Mission, chances: np.ndarray) -> str:
    if mission.plant.kind != Kind.TWO_STATE or len(chances) != 2:
        return ""
    failed, working = mission.mean(chances)[:, 0].tolist()
    return number(failed, 3) if mission.plant.is_fault_tree else reliability(working, failed)


def colours_of(plant: Plant, before: Plant | None = None, plan: Mapping[str, str] | None = None) -> Colours:
    """After a plan, the captions name its actions on the plant as it was `before`."""
    if plant.tops:
        return Colours({})
    try:
        mission = Mission(plant, purpose=Purpose.RANKING, most_states=limits.QUICK_STATES)
        if mission.size * len(plant.components) > _MOST_WORK:
            return Colours({})
        if plant.has_production and not plant.structure.is_dynamic:
            measure, shares, single = _LOST, _shares_of_lost_production(mission), _single_points(mission)
        else:
            measures = importance(mission)
            measure, shares = Colours.measure, list(measures["criticality"])
            single = _single_events(mission, measures["raw"]) if plant.structure.is_dynamic else _single_points(mission)
    except LimitError:
        return Colours({})
    lone = {subsystem.lead for subsystem, _ in mission.subsystems if subsystem.is_lone}
    chances = mission.apart_from_outages().chances
    paints = {}
    for index, name in enumerate(mission.components):
        lines = caption(before or plant, name, (plan or {}).get(name))
        figure = _figure(mission, chances[index]) if index in lone else ""
        paints[name] = Paint(", ".join(lines), figure, shares[index], single[index])
    # What is drawn once for several copies looks as the first of them does.
    copies = plant.assembly.copies.components if plant.assembly.copies else {}
    for name, original in copies.items():
        if name in paints:
            paints.setdefault(original, paints[name])
    return Colours(paints, measure)

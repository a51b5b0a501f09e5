"""How often a system goes from up to down: each unit's failures, times the chance that the system then rests on it."""

from typing import Any

from reldesign.components.distributions import component_failure_flow
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.over_time.hazard_rate import propagate
from reldesign.model.consistency import NOT_MONOTONE

_STEP = 1e-40  # of the complex step, as a time


def why_no_frequency(mission: Mission) -> str | None:
    if mission.dynamic:
        return "dynamic gates"
    if mission.plant.structure.has_common_causes:
        return "common_causes"
    return None if mission.plant.structure.is_monotone else NOT_MONOTONE


def _flows(mission: Mission, only_hidden: bool) -> list[Any]:
    chances = [own.astype(complex) for own in mission.chances]
    for part, (component, counts) in enumerate(mission.installed.values()):
        if part not in mission.members:
            flow = component_failure_flow(component, counts, mission.algebra, mission.at, _STEP, only_hidden)
            chances[part] = flow.on(mission.system.leaves[part]).astype(complex)
    return chances


def _of_system(mission: Mission, flows: list[Any]) -> float:
    failure, success = mission.outcomes @ mission.mean(propagate(mission.system, flows))[:, 0]
    return max(float(failure.imag if failure.real < 0.5 else -success.imag) / _STEP, 0.0)


def failure_frequency(mission: Mission) -> float:
    """Return the system's failures for each unit of time."""
    flows = _flows(mission, only_hidden=False)
    for shop, occupancy in zip(mission.shops, mission.occupancies, strict=True):
        flows[shop.joint.lead].imag = _STEP * occupancy.flows[:, None]
    return _of_system(mission, flows)


def hidden_failure_frequency(mission: Mission) -> float:
    """Return those of them that a tested unit's hidden failure brings about."""
    return _of_system(mission, _flows(mission, only_hidden=True))

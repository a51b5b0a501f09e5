"""How often a system goes from up to down: each unit's failures, times the chance that the system then rests on it."""

from typing import Any

import numpy as np

from reldesign.base.arrays import distinct_values
from reldesign.components.arrangement import Counting
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import STEP
from reldesign.evaluation.over_time.hazard_rate import propagate

_MOMENT = 1e-10  # as a share of the time: just long enough for planned work to have begun


def _flows(mission: Mission, counted: Counting) -> list[Any]:
    return mission.as_inputs([each.flows(joint, mission.at, STEP, counted) for each, joint in mission.subsystems])


def _of_system(mission: Mission, flows: list[Any]) -> float:
    failure, success = mission.outcomes @ mission.mean(propagate(mission.system, flows))[:, 0]
    return max(float(failure.imag if failure.real < 0.5 else -success.imag) / STEP, 0.0)


def _outages_at_fixed_times(mission: Mission) -> float:
    """Return how many outages come of the planned work on units that have not failed since they started new."""
    end = mission.plant.mission_time or 0.0
    times = distinct_values(np.concatenate([option.unit.law.planned_outage_times(end) for option in mission.options]))
    if not len(times):
        return 0.0
    times = times[np.diff(times, prepend=0.0) > _MOMENT * times]
    return float(np.maximum(mission.over(times * (1 + _MOMENT))[0] - mission.over(times)[0], 0.0).sum())


def failure_frequency(mission: Mission) -> float:
    """Return how often the system goes down in each unit of time, for a failure or for planned work."""
    flows = _flows(mission, "outages")
    return _of_system(mission, flows) + _outages_at_fixed_times(mission) / (mission.plant.mission_time or 1.0)


def hidden_failure_frequency(mission: Mission) -> float:
    """Return those of its failures that a tested unit's hidden failure brings about."""
    return _of_system(mission, _flows(mission, "hidden failures"))

"""How often a system goes from up to down: each unit's failures, times the chance that the system then rests on it."""

from typing import Any

import numpy as np

from reldesign.base.arrays import distinct_values
from reldesign.components.arrangement import Counting
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import STEP
from reldesign.evaluation.over_time.hazard_rate import propagate
from reldesign.model.outages import just_before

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


def _stops_for_planned_outages(mission: Mission) -> float:
    """Return how often one finds the system up, and takes it down. One that begins as another ends counts by itself."""
    end = mission.plant.mission_time or 0.0
    starts = distinct_values(np.concatenate([[0.0], *(outage.starts(end) for outage in mission.plant.outages)]))
    starts = starts[np.diff(starts, prepend=0.0) > _MOMENT * starts]
    if not len(starts):
        return 0.0
    return float(np.maximum(mission.over(starts)[0] - mission.over(just_before(starts))[0], 0.0).sum())


def failure_frequency(mission: Mission) -> float:
    """Return how often the system goes down in each unit of time, for a failure or for planned work."""
    flows = _flows(mission, "outages")
    planned = _outages_at_fixed_times(mission) + _stops_for_planned_outages(mission)
    return _of_system(mission, flows) + planned / (mission.plant.mission_time or 1.0)


def hidden_failure_frequency(mission: Mission) -> float:
    """Return those of its failures that a tested unit's hidden failure brings about."""
    return _of_system(mission, _flows(mission, "hidden failures"))

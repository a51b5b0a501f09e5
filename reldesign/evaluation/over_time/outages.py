"""A system that is repaired or tested: how often it goes down, for how long, and how bad its worst moment is."""

import math
from typing import Any

import numpy as np

from reldesign.base.time_units import HOURS
from reldesign.components.active import active_distribution
from reldesign.components.component import Component
from reldesign.components.distributions import own_levels, placed, pool_distribution
from reldesign.evaluation.core.circumstances import mean_circumstances, times_of_tests
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.over_time.hazard_rate import carried
from reldesign.laws.levels import Distribution
from reldesign.laws.proof_tests import Tested
from reldesign.laws.upkeep import Upkeep
from reldesign.model.consistency import NOT_MONOTONE, has_common_causes, has_monotone_structure

_STEP = 1e-40  # of the complex step, as a time
_ZOOMS = 4  # each looks sixteen times as closely around the highest point so far
SIL_BANDS = (1e-1, 1e-2, 1e-3, 1e-4)  # IEC 61508's low-demand bands: SIL n is a mean below the n-th of these


def _failing(mission: Mission, component: Component, counts: tuple[int, ...]) -> Distribution:
    """Return the component's distribution, with the flow of its failures alone as the imaginary part."""
    at, algebra = mission.at if component.timed else mission.at.last, mission.algebra
    if (law := component.options[0].upkeep) and law.pooled:
        return pool_distribution(component, component.options[0].unit, law.working_units(counts[0], at, _STEP), algebra)
    units = []
    for option in component.options:
        flow = 1j * _STEP * (option.upkeep.frequency() if option.upkeep else 0.0)
        units.append(placed(option.unit, option.unit.law.chances(at) + np.array([[flow], [-flow]]), algebra))
    return active_distribution(component, units, np.array([counts]), own_levels(component, algebra), algebra)


def failure_frequency(mission: Mission) -> float:
    """Return the system's failures per unit of time: each unit's, times the chance that the system then rests on it."""
    chances = []
    for (component, counts), levels in zip(mission.fitted.values(), mission.system.leaves, strict=True):
        own = _failing(mission, component, counts) if any(counts) else Distribution(np.zeros(1), np.ones((1, 1)))
        chances.append(own.on(levels).astype(complex))
    failure, success = mission.outcomes @ mission.mean(carried(mission.system, chances))[:, 0]
    return max(float(failure.imag if failure.real < 0.5 else -success.imag) / _STEP, 0.0)


def outage_figures(mission: Mission, unreliability: float, reliability: float, warnings: list[str]) -> dict[str, Any]:
    laws, model = mission.laws, mission.model
    if not laws or not all(isinstance(law, Upkeep) for law in laws):
        return {}
    figures = {"downtime_per_year": unreliability * float(HOURS["years"] / HOURS[model.time_unit])}
    shared = any(part.common_cause and sum(counts) > 1 for part, counts in mission.fitted.values())
    if shared or has_common_causes(model) or not has_monotone_structure(model):
        why = "the common_cause of a repairable law" if shared else NOT_MONOTONE
        why = "common_causes" if has_common_causes(model) else why
        warnings.append(f"The failure frequency is not defined with {why}, and is left out.")
        return figures
    if model.measure == "end" and any(isinstance(law, Tested) for law in laws):
        warnings.append("The frequency and the times up and down are those at the mission's end. Set measure: mean.")
    frequency = failure_frequency(mission)
    up, down = (
        (time / frequency if frequency else math.inf if time else math.nan) for time in (reliability, unreliability)
    )
    return figures | {"failure_frequency": frequency, "mean_up_time": up, "mean_down_time": down}


def safety_figures(mission: Mission) -> dict[str, Any]:
    """Return the SIL band of the mean over the mission, whatever the model's measure, and the peak."""
    if not any(isinstance(law, Tested) for law in mission.laws):
        return {}
    at = mission.at if mission.model.measure == "mean" else mean_circumstances(mission.model, mission.counted)
    times = np.union1d(at.times, times_of_tests(mission.model, mission.counted))
    risks = mission.over(times)[0]
    mean = risks[0] if at.weights is None else risks[np.searchsorted(times, at.times)] @ at.weights
    peak = risks.max()
    for _ in range(_ZOOMS):
        best = int(risks.argmax())
        times = np.linspace(times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)], 33)
        risks = mission.over(times)[0]
        peak = max(peak, risks.max())
    return {"sil": sum(bool(mean < bound) for bound in SIL_BANDS), "peak_unreliability": float(peak)}


def check_mean(mission: Mission, unreliability: float, warnings: list[str]) -> None:
    """The panels are made for tests. With any other law of time, compare the mean with a finer one."""
    if mission.at.weights is not None and any(law.timed and not isinstance(law, Tested) for law in mission.laws):
        finer = mean_circumstances(mission.model, mission.counted, finer=5)
        error = abs(mission.over(finer.times)[0] @ finer.weights - unreliability) / (unreliability or 1.0)
        if error > 1e-7:
            warnings.append(f"The mean over the mission is good only to a relative error of about {error:.0e}.")


def upkeep_figures(mission: Mission, unreliability: float, reliability: float, warnings: list[str]) -> dict[str, Any]:
    check_mean(mission, unreliability, warnings)
    return outage_figures(mission, unreliability, reliability, warnings) | safety_figures(mission)

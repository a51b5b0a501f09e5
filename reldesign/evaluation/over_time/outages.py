"""A system that is repaired or tested: how often it goes down, for how long, and how bad its worst moment is."""

import math
from dataclasses import replace

from reldesign.base.time_units import HOURS
from reldesign.evaluation.core.circumstances import mean_circumstances
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.core.reckoning import why_no_frequency
from reldesign.evaluation.over_time.bounds import Bounds, bounds_on
from reldesign.evaluation.over_time.frequency import failure_frequency
from reldesign.evaluation.over_time.safety import Safety, safety
from reldesign.evaluation.over_time.years import Year, exact_years

_GOOD, _GOOD_FROM_NEW = 1e-7, 1e-5  # the relative errors of a mean that the manual promises


class Outages(Safety, Bounds, total=False):
    """A result's fields, for a plant whose units return to service."""

    downtime_per_year: float
    failure_frequency: float
    mean_up_time: float
    mean_down_time: float
    pools: dict[str, dict[str, float]]
    production_availability: float
    years: list[Year] | None


def _why_no_frequency(mission: Mission) -> str | None:
    for component, counts in mission.installed.values():
        if sum(counts) > 1 and not component.options[0].traits.has_frequency:
            return f"the {component.options[0].arrangement.key} of a repairable law"
    return why_no_frequency(mission.plant)


def _mean_stay(share_of_time: float, frequency: float) -> float:
    if frequency:
        return share_of_time / frequency
    return math.inf if share_of_time else math.nan


def _outage_times(mission: Mission, unreliability: float, reliability: float, warnings: list[str]) -> Outages:
    traits = mission.traits
    if not traits or not all(each.restored for each in traits):
        return {}
    downtime = unreliability * float(HOURS["years"] / HOURS[mission.plant.time_unit])
    if why := _why_no_frequency(mission):
        warnings.append(f"The failure frequency is not defined with {why}, and is left out.")
        return {"downtime_per_year": downtime}
    if mission.plant.measure == "end" and any(each.tested for each in traits):
        warnings.append("The frequency and the times up and down are those at the mission's end. Set measure: mean.")
    frequency = failure_frequency(mission)
    return {
        "downtime_per_year": downtime,
        "failure_frequency": frequency,
        "mean_up_time": _mean_stay(reliability, frequency),
        "mean_down_time": _mean_stay(unreliability, frequency),
    }


def _check_mean(mission: Mission, unreliability: float, warnings: list[str]) -> None:
    """Compare the mean with a finer one, unless every law of time is tested: the panels are made for tests."""
    if mission.at.weights is not None and any(traits.timed and not traits.tested for traits in mission.traits):
        finer = mean_circumstances(mission.plant, mission.counted, finer=5)
        error = abs(mission.over(finer.times)[0] @ finer.weights - unreliability) / (unreliability or 1.0)
        if error > (_GOOD_FROM_NEW if mission.plant.starts_new else _GOOD):
            warnings.append(f"The mean over the mission is good only to a relative error of about {error:.0e}.")


def _loads(mission: Mission) -> Outages:
    """Return how busy each pool is, and under a component's name its own crews and stock."""
    by_subsystem = (subsystem.loads(joint) for subsystem, joint in mission.subsystems)
    loads = {pool: load for own in by_subsystem for pool, load in own.items()}
    pools: dict[str, dict[str, float]] = {}
    for pool, load in loads.items():
        figures = (
            {"stock": pool.size, "stock_out": load} if pool.order == "stock" else {"crews": pool.size, "busy": load}
        )
        pools.setdefault(pool.name, {}).update(figures)
    return {"pools": pools} if pools else {}


def production_availability(mission: Mission) -> float:
    kept = outcomes_by("production", mission.plant, mission.levels)[1]
    return min(float(kept @ mission.distribution()[:, 0]), 1.0)


def _production(mission: Mission) -> Outages:
    if not mission.plant.has_production:
        return {}
    return {"production_availability": production_availability(mission), "years": exact_years(mission) or None}


def for_totals(mission: Mission) -> Mission:
    """Return the mission that the downtime and the production are read from. From a new start, they are means."""
    if not (mission.plant.starts_new and mission.plant.measure == "end"):
        return mission
    plant = replace(mission.plant, measure="mean")
    return Mission(plant, mission.counts, policies=mission.policies, components=mission.components)


def outages(mission: Mission, unreliability: float, reliability: float, warnings: list[str]) -> Outages:
    figures: Outages = {**bounds_on(mission, warnings), **safety(mission, warnings)}
    if (throughout := for_totals(mission)) is not mission:
        mission = throughout
        unreliability, reliability = mission.risk()
    _check_mean(mission, unreliability, warnings)
    times = _outage_times(mission, unreliability, reliability, warnings)
    return {**figures, **times, **_loads(mission), **_production(mission)}

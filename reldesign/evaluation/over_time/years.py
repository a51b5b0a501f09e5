"""A plant's production, year by year."""

import math
from dataclasses import dataclass, field

import numpy as np

from reldesign.base.arrays import Floats, distinct_values, gauss_nodes
from reldesign.base.time_units import HOURS
from reldesign.evaluation.core.measures import outcomes_by
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Circumstances
from reldesign.model.outages import outage_edges
from reldesign.model.plant import Plant
from reldesign.results import OPTIONAL, Record

MOST_YEARS = 100  # that are listed


@dataclass(frozen=True, kw_only=True)
class Year(Record):
    """One year of the mission.

    Attributes:
        year: Its number, from 1.
        length: The share of it that lies in the mission. Only the last can be below 1.
        production_availability: The share of its demand that is delivered, in the mean.
        outages: The time for which each planned outage is on in it.
        p90_low, p10_high: In a simulation, the production availability that nine runs in ten reach or pass in this
            year, and that which one in ten does.
    """

    year: int
    length: float
    production_availability: float
    outages: dict[str, float]
    p90_low: float | None = field(default=None, metadata=OPTIONAL)
    p10_high: float | None = field(default=None, metadata=OPTIONAL)


def year_of(plant: Plant) -> float:
    """Return a year in the plant's unit of time."""
    return float(HOURS["years"] / HOURS[plant.time_unit])


def year_edges(plant: Plant) -> Floats:
    """Return 0 and the end of each year that is listed. None is, for a mission of less than a year."""
    end = plant.mission_time or 0.0
    years = round(end / year_of(plant), 6)
    count = min(math.ceil(years), MOST_YEARS) if plant.has_production and years >= 1 else 0
    return np.minimum(np.arange(count + 1) * year_of(plant), end)


def years_with(plant: Plant, availabilities: Floats) -> list[Year]:
    """Return the years that have these production availabilities, each with its outages."""
    edges = year_edges(plant)
    planned = {outage.name: np.diff(outage.time_on_until(edges)).tolist() for outage in plant.outages}
    return [
        Year(
            year=number + 1,
            length=round(float(edges[number + 1] - edges[number]) / year_of(plant), 6),
            production_availability=availability,
            outages={
                name: float(f"{own[number]:.9g}") for name, own in planned.items() if own[number] > 1e-9 * edges[1]
            },
        )
        for number, availability in enumerate(availabilities.tolist())
    ]


def exact_years(mission: Mission) -> list[Year]:
    """Return them for a mission whose figures are means, unless it has one year or all its years are surely alike."""
    plant, at = mission.plant, mission.at
    years = year_edges(plant)
    if at.weights is None or len(years) < 3:
        return []
    panels = outage_edges(plant.outages, years[-1]) if at.edges is None else at.edges
    edges = distinct_values(np.concatenate([panels[panels < years[-1]], years]))
    nodes, weights = gauss_nodes(edges, 1 if at.edges is None else len(at.times) // (len(at.edges) - 1))
    kept = outcomes_by("production", plant, mission.levels)[1]
    delivered = kept @ mission.distribution(Circumstances(nodes.ravel(), plant.alpha))
    in_year = np.searchsorted(years, edges[:-1], side="right") - 1
    totals = np.bincount(in_year, (delivered.reshape(nodes.shape) * weights).sum(axis=1))
    return years_with(plant, np.minimum(totals / np.diff(years), 1.0))

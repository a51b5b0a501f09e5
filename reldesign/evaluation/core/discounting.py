"""What later spending is worth at the start."""

import math

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.time_units import HOURS
from reldesign.model.plant import Plant
from reldesign.model.question import Question


def _force_over_the_mission(plant: Plant, question: Question) -> float:
    return force_of_interest(plant, question) * (plant.mission_time or 0.0)


def force_of_interest(plant: Plant, question: Question) -> float:
    """Return δ, by which 1 at the time t is worth e^−δt."""
    return math.log1p(question.discount_rate) * float(HOURS[plant.time_unit] / HOURS["years"])


def discounts(plant: Plant, question: Question, periods: int) -> Floats:
    """Return the worth of 1 at the start of each period."""
    return np.exp(-_force_over_the_mission(plant, question) * np.arange(periods))


def spread_discount(plant: Plant, question: Question) -> float:
    """Return the worth of 1 that is spent evenly over the mission."""
    force = _force_over_the_mission(plant, question)
    return -math.expm1(-force) / force if force else 1.0

"""What a design is judged by. Each measure is a share that is lost at each level of the system, from 0 to 1.

A level loses reliability if it misses the demand at all, production by the share of the demand that it misses, and
performance by what it lacks of the top level. The solvers get only these losses, and never know which measure it is.
"""

from collections.abc import Callable
from typing import NamedTuple, TypedDict

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.evaluation.core.mission import outcomes
from reldesign.laws.levels import LEVEL_TOLERANCE
from reldesign.model.plant import Plant
from reldesign.model.question import Question, mean_demand, measure_priced_by

Losses = Callable[[str], tuple[float, float]]  # the shares that one design loses and keeps, by any measure


class Production(TypedDict, total=False):
    """A decision's fields, with capacities and a demand."""

    production_availability: float
    expected_shortfall: float


class Performance(NamedTuple):
    """An expected performance as a top level and what is lost of that, which keeps the digits of a small loss."""

    top: float
    lost: float

    @classmethod
    def of(cls, question: Question, levels: Floats, losses: Losses) -> "Performance | None":
        """Return None unless it is what is maximised."""
        if question.maximize != "performance":
            return None
        top = float(levels[-1])
        return cls(top, top * losses("performance")[0])


def _of_performance(plant: Plant, levels: Floats) -> Floats:
    if levels[-1] == np.inf:
        raise plant.error("the output is unlimited when a branch without a capacity works. Give it one.", "maximize")
    top = levels[-1] or 1.0
    return np.array([top - levels, levels]) / top


def _sums_from_each(values: Floats) -> Floats:
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)


def _of_production(plant: Plant, levels: Floats) -> Floats:
    assert plant.demand is not None
    demands, weights = np.array(list(plant.demand.items())).T
    first_unmet = np.searchsorted(demands, levels * (1 + LEVEL_TOLERANCE), side="right")
    wanted = _sums_from_each(demands * weights)
    supplied = np.minimum(levels, demands[-1]) * _sums_from_each(weights)[first_unmet]
    # Rounding must not let a higher level lose more.
    lost = np.minimum.accumulate((wanted[first_unmet] - supplied) / wanted[0])
    return np.array([lost, 1 - lost])


def outcomes_by(measure: str, plant: Plant, levels: Floats) -> Floats:
    """Return the share that is lost and the share that is kept at each level, as [2, level]."""
    by_measure = {"reliability": outcomes, "production": _of_production, "performance": _of_performance}
    return by_measure[measure](plant, levels)


def priced_outcomes(plant: Plant, question: Question, levels: Floats) -> Floats:
    """Return the same for the sum of the question's prices, of which each is paid on its own measure."""
    shares = question.shares_of_the_price.items()
    return np.sum([share * outcomes_by(measure, plant, levels) for measure, share in shares], axis=0)


def losses_of(plant: Plant, levels: Floats, chances: Floats) -> Losses:
    """Return those of a system whose levels have these chances."""

    def by(measure: str) -> tuple[float, float]:
        lost, kept = np.minimum(outcomes_by(measure, plant, levels) @ chances, 1.0).tolist()
        return lost, kept

    return by


def priced(question: Question, losses: Losses) -> dict[str, float]:
    """Return what each price comes to."""
    return {name: price * losses(measure_priced_by(name))[0] for name, price in question.prices.items()}


def production_figures(plant: Plant, losses: Losses) -> Production:
    """Return a decision's figures, if these losses give them.

    From a new start they are means over the mission, which the losses at its end do not give.
    """
    if not plant.has_production or (plant.starts_new and plant.measure == "end"):
        return {}
    lost, kept = losses("production")
    return {"production_availability": kept, "expected_shortfall": lost * mean_demand(plant.demand)}

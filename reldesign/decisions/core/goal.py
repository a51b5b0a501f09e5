"""A question in the solvers' terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from reldesign.model.plant import Plant
from reldesign.model.question import Question, mean_demand
from reldesign.solvers.problem import ROUNDING, hazard_of

OPTIMAL = 1e-6  # the gap within which an answer is called that
_VAST = Fraction(10**150)


def closes_the_gap(objective: float, least: float) -> bool:
    """Say whether a bound on what is minimised is near enough to it for the answer to be called optimal."""
    return least >= objective * (1 - OPTIMAL)


def judged_hazard(plant: Plant, question: Question, figures: Mapping[str, Any]) -> float:
    """Return a decision's hazard by the measure of the question's target, from its figures."""
    if question.maximize == "production":
        return hazard_of(figures["expected_shortfall"] / mean_demand(plant.demand), figures["production_availability"])
    return hazard_of(figures["unreliability"], figures["reliability"])


@dataclass(frozen=True)
class Goal:
    """The least hazard within the budgets; or the least of a resource, with or without a price on failure."""

    budgets: dict[str, Fraction]
    minimize: str | None = None
    ceiling: float = math.inf  # the most hazard that meets the target
    price: float | None = None  # of a loss of 1, if that is added to what is minimised
    gap: float = 0.0  # the share of the objective that may be left unproven

    @classmethod
    def of(cls, question: Question, gap: float | None = None) -> "Goal":
        q = question.max_loss
        margin = -ROUNDING if question.target_sil else ROUNDING
        ceiling = math.inf if q is None else hazard_of(float(q), float(1 - q)) * (1 + margin)
        return cls(question.budgets, question.total or question.minimize, ceiling, question.failure_price, gap or 0.0)

    def also_bounding(self, resource: str | None) -> "Goal":
        """Give a resource that is traded or minimised a vast budget, since pruning heeds only those that have one."""
        return self if resource is None else replace(self, budgets={resource: _VAST} | self.budgets)

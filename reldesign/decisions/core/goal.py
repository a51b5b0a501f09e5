"""A question in the solvers' terms."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from reldesign.model.question import Question
from reldesign.solvers.problem import ROUNDING, hazard_of

OPTIMAL = 1e-6  # the gap within which an answer is called that
_VAST = Fraction(10**150)


def closes_the_gap(objective: float, least: float) -> bool:
    """Say whether a bound on what is minimised is near enough to it for the answer to be called optimal."""
    return least >= objective * (1 - OPTIMAL)


@dataclass(frozen=True)
class Goal:
    """The least hazard within the budgets; or the least of a resource, with or without a price on failure."""

    budgets: dict[str, Fraction]
    minimize: str | None = None
    ceiling: float = math.inf  # the most hazard that meets the target
    price: float | None = None  # of an unreliability of 1, if that is added to what is minimised
    gap: float = 0.0  # the share of the objective that may be left unproven

    @classmethod
    def of(cls, question: Question, gap: float | None = None) -> "Goal":
        q = question.max_unreliability
        margin = -ROUNDING if question.target_sil else ROUNDING
        ceiling = math.inf if q is None else hazard_of(float(q), float(1 - q)) * (1 + margin)
        return cls(question.budgets, question.total or question.minimize, ceiling, question.failure_price, gap or 0.0)

    def also_bounding(self, resource: str | None) -> "Goal":
        """Give a resource that is traded or minimised a vast budget, since pruning heeds only those that have one."""
        return self if resource is None else replace(self, budgets={resource: _VAST} | self.budgets)

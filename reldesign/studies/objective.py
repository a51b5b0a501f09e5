"""What the runs of a study are ranked by, where their models ask about something other than the reliability."""

from collections.abc import Iterable, Mapping
from typing import Any

from reldesign.model.question import FIGURES, Question

TOTAL_COST, PERFORMANCE, PRODUCTION = "total cost", "expected performance", "production availability"
GAINS = {"performance": PERFORMANCE, "production": PRODUCTION}  # the measures of which more is better, and their names


def objective_of(question: Question, figures: Mapping[str, Any]) -> tuple[str, float] | None:
    """Return the name and the value of what is asked about, among a result's figures."""
    if figures.get("total_cost") is not None:
        return TOTAL_COST, figures["total_cost"]
    if question.minimize and figures.get("used") is not None:
        return question.minimize, figures["used"].get(question.minimize, 0.0)
    if question.maximize in GAINS and (figure := figures.get(FIGURES[question.maximize])) is not None:
        return GAINS[question.maximize], figure
    return None


def is_a_gain(objective: str | None) -> bool:
    return objective in GAINS.values()


def shared_objective(names: Iterable[str | None]) -> str | None:
    """Return what all the runs ask about, if they agree. Where failure has no price, a cost is its own total."""
    distinct = set(names)
    if len(distinct) == 2 and TOTAL_COST in distinct and not distinct & {None, *GAINS.values()}:
        return TOTAL_COST
    return distinct.pop() if len(distinct) == 1 else None


def as_loss(objective: str, value: float) -> float:
    """Return a number of which less is better."""
    return -value if is_a_gain(objective) else value

"""What is done in a shutdown, or in several, and what comes of it."""

from dataclasses import dataclass, field

from reldesign import refusals
from reldesign.evaluation.core.measures import Performance
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.results import HIDDEN, OPTIONAL, Record


@dataclass(frozen=True, kw_only=True)
class Period(Record):
    """One period of a programme, counted from 1. Its `total_cost` is discounted to the programme's start."""

    period: int
    plan: dict[str, str]
    reliability: float
    unreliability: float
    used: dict[str, float]
    total_cost: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Plan(Record):
    plan: dict[str, str]
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    performance: Performance | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    programme: list[Period] | None = field(default=None, metadata=OPTIONAL)


def check_plannable(plant: Plant, question: Question) -> None:
    if not any(part.actions for part in plant.components.values()):
        cause = (
            "no component has actions, so there is nothing to plan. Add some. To find the best ages of replacement "
            "instead, give ages to choose among (renewal.at_age, or a table's column renewal_age, such as "
            "10 to 60 step 0.5) with the planned and unplanned costs, and run optimize with cost minimised."
        )
        raise plant.error(cause, "components")
    if question.trip_cost and question.periods:
        raise plant.error(refusals.PERIODS_ELSEWHERE.message(second="trip_cost"), "trip_cost")
    if question.minimize:
        plant.refuse_uncounted_failures()
    has_a_target = question.max_loss is not None or (question.periods and question.periods.max_unreliability)
    has_a_price = question.prices or question.trip_cost or any(part.failure_cost for part in plant.components.values())
    if question.minimize and not (has_a_target or has_a_price):
        cause = "a plan's cost leaves out that of renewals, so the cheapest plan would be to do nothing."
        raise plant.error(f"{cause} Add target, failure_cost or downtime_cost.", "minimize")

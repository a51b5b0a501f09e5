"""A design, a plan or a programme, as an explanation sets it beside the best one."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.plans import Plan
from reldesign.decisions.design.changes import choices_by_name
from reldesign.model.question import Question
from reldesign.results import OPTIONAL
from reldesign.solvers.problem import TOLERANCE, hazard_of

NOTICEABLE = 2 * TOLERANCE  # the share by which one decision must beat another. The solvers take less for a tie.
MOST_CHANGES = "max_changes"  # which is explained as one more limit


@dataclass(frozen=True, kw_only=True)
class OtherPlan(Plan):
    """A plan or a programme, with whether it is `proven` to be the best answer to its question."""

    proven: bool | None = field(default=None, metadata=OPTIONAL)


Alternative = Candidate | OtherPlan
Choices = dict[str, Any]  # as `choices_in` gives them


class Found(NamedTuple):
    """What a search came to. With no `decision`, `proven` says that there is none."""

    decision: Alternative | None
    proven: bool


def decision_in(result: Decided) -> Alternative:
    """Return the result's own design or plan."""
    kind = Candidate if hasattr(result, "design") else OtherPlan
    own: dict[str, Any] = {each.name: getattr(result, each.name, None) for each in fields(kind)}
    return kind(**own)


def loss_of(question: Question, decision: Any) -> float:
    """Return what is made least: a total cost, an amount, a shortfall, the performance negated, or a hazard."""
    if decision.total_cost is not None:
        return decision.total_cost
    if question.minimize:
        return decision.used[question.minimize]
    if question.maximize == "production":
        return decision.expected_shortfall
    if question.maximize == "performance":
        return -decision.expected_performance
    return hazard_of(decision.unreliability, decision.reliability)


def gain_between(question: Question, before: Any, after: Any) -> float:
    """Return what is gained: in total cost, an amount, production availability, performance or reliability."""
    if before.total_cost is not None or question.minimize:
        return loss_of(question, before) - loss_of(question, after)
    if question.maximize == "performance":
        return (after.performance.top - before.performance.top) + (before.performance.lost - after.performance.lost)
    if question.maximize == "production":
        return after.production_availability - before.production_availability
    return before.unreliability - after.unreliability


def is_noticeably_less(loss: float, other: float) -> bool:
    return loss + NOTICEABLE * abs(loss) < other


def beats(question: Question, one: Any, other: Any) -> bool:
    """Say whether the one is better by more than rounding. Whether either is feasible is not asked."""
    if question.maximize == "performance" and one.total_cost is None and not question.minimize:
        return gain_between(question, other, one) > NOTICEABLE * max(one.performance.lost, other.performance.lost)
    return is_noticeably_less(loss_of(question, one), loss_of(question, other))


def in_period(name: str, period: int) -> str:
    """
    >>> in_period("cost", 2)
    'cost[2]'
    """
    return f"{name}[{period}]"


def amounts_used(decision: Alternative) -> dict[str, float]:
    """Return what is used of each resource; and in a programme, of each in each period too."""
    periods = getattr(decision, "programme", None) or ()
    dated = {in_period(name, x.period): used for x in periods for name, used in x.used.items()}
    changes = getattr(decision, "changes", None)
    return decision.used | dated | ({} if changes is None else {MOST_CHANGES: float(len(changes))})


def choices_in(decision: Any) -> Choices:
    """Return what is settled of each component and pool: its action, or a map of its `units` and its policy.

    In a programme there is an action for each period, under a name such as `pump[2]`.
    """
    if periods := getattr(decision, "programme", None):
        return {in_period(name, x.period): action for x in periods for name, action in x.plan.items()}
    if getattr(decision, "plan", None) is not None:
        return dict(decision.plan)
    return choices_by_name(decision.design, decision.policy)


def names_that_differ(one: Choices, other: Choices) -> list[str]:
    return [name for name in one | other if one.get(name) != other.get(name)]

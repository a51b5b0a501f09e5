"""A design, a plan or a programme, as an explanation sets it beside the best one."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.plans import Plan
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


def beats(question: Question, one: Alternative, other: Alternative) -> bool:
    """Say whether the one is better by more than rounding. Whether either is feasible is not asked."""
    loss = loss_of(question, one)
    return loss + NOTICEABLE * abs(loss) < loss_of(question, other)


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


def choices_in(decision: Any) -> dict[str, Any]:
    """Return what is settled of each component and pool: its action, or a map of its `units` and its policy.

    In a programme there is an action for each period, under a name such as `pump[2]`.
    """
    if periods := getattr(decision, "programme", None):
        return {in_period(name, x.period): action for x in periods for name, action in x.plan.items()}
    if getattr(decision, "plan", None) is not None:
        return dict(decision.plan)
    choices: dict[str, Any] = {name: {"units": units} for name, units in decision.design.items()}
    for name, values in (decision.policy or {}).items():
        choices.setdefault(name, {}).update(values)
    return choices


def names_that_differ(one: dict[str, Any], other: dict[str, Any]) -> list[str]:
    """Compare the `choices_in` two decisions."""
    return [name for name in one | other if one.get(name) != other.get(name)]

"""What it costs to put each job of a programme off by one period."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from reldesign.decisions.explain.alternatives import Alternative, Found, OtherPlan, in_period
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.model.keys.constraints import Constraint, Row
from reldesign.results import Record


class Job(NamedTuple):
    component: str
    action: str
    period: int


@dataclass(frozen=True, kw_only=True)
class Postponement(Record):
    """One job of a programme, done a period later. A job of the last period is left out instead.

    Attributes:
        component, action, period: The job, as the best programme has it.
        instead: The best programme with the job put off, in which every other job may move too; None if none
            is feasible.
        cost: How much higher its total cost is; or if nothing is minimised, its mean unreliability.
        proven: Whether no programme with the job put off is better.
    """

    component: str
    action: str
    period: int
    instead: Alternative | None
    cost: float | None
    proven: bool


def jobs_in(programme: OtherPlan) -> list[Job]:
    return [Job(name, action, x.period) for x in programme.programme or () for name, action in x.plan.items()]


def _put_off(job: Job, periods: int) -> Constraint:
    """Return the rule that nothing is done to the component in the job's period, and the job in the next."""
    rows = [Row({}, 0, Fraction(1), {(job.component, "", job.period): 1})]
    if job.period < periods:
        rows.append(Row({}, -1, Fraction(1), {(job.component, job.action, job.period + 1): -1}))
    return Constraint(f"{in_period(job.component, job.period)} is put off", tuple(rows), frozenset({"actions"}))


def _postponement(job: Job, found: Found, best: OtherPlan) -> Postponement:
    other = found.decision
    cost = None
    if other and other.total_cost is not None and best.total_cost is not None:
        cost = other.total_cost - best.total_cost
    elif other:
        cost = other.unreliability - best.unreliability
    instead = other and replace(other, proven=found.proven)
    return Postponement(**job._asdict(), instead=instead, cost=cost, proven=found.proven)


def find_postponements(inquiry: Inquiry, best: OtherPlan, warnings: list[str]) -> dict[Job, Postponement]:
    """Return those that there was time for."""
    question = inquiry.question

    def solve_with_it_put_off(job: Job) -> Found:
        constraints = (*question.constraints, _put_off(job, len(best.programme or ())))
        return replace(inquiry, question=replace(question, constraints=constraints)).find_best()

    answers = answer_in_turn(jobs_in(best), solve_with_it_put_off, "jobs put off", warnings)
    return {job: _postponement(job, found, best) for job, found in answers.items() if found.decision or found.proven}

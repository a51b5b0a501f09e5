"""What it costs to put each job of a programme off by one period."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from reldesign.decisions.explain.alternatives import Alternative, Found, OtherPlan, gain_between, in_period
from reldesign.decisions.explain.inquiry import Inquiry
from reldesign.decisions.explain.turns import answer_in_turn
from reldesign.model.keys.constraints import Constraint, Row
from reldesign.model.question import Question
from reldesign.results import Record


class Job(NamedTuple):
    component: str
    action: str
    period: int


@dataclass(frozen=True, kw_only=True)
class Postponement(Record):
    """One job of a programme, done a period later. It is left out instead, if the period is the last or
    the next has that job already. It is never brought forward.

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


def _put_off(job: Job, best: OtherPlan) -> Constraint:
    """Return the rule that nothing is done to the component in the job's period, and the job in the next.

    Before that period, the job is done no more often than in the best programme.
    """
    component, action, period = job
    rows = [Row({}, 0, Fraction(1), {(component, "", period): 1})]
    if period < len(best.programme or ()):
        rows.append(Row({}, -1, Fraction(1), {(component, action, period + 1): -1}))
    if earlier := range(1, period):
        done = sum(Job(component, action, each) in jobs_in(best) for each in earlier)
        rows.append(Row({}, done, Fraction(1), {(component, action, each): 1 for each in earlier}))
    return Constraint(f"{in_period(component, period)} is put off", tuple(rows), frozenset({"actions"}))


def _postponement(question: Question, job: Job, found: Found, best: OtherPlan) -> Postponement:
    other = found.decision
    cost = gain_between(question, other, best) if other else None
    instead = other and replace(other, proven=found.proven)
    return Postponement(**job._asdict(), instead=instead, cost=cost, proven=found.proven)


def find_postponements(inquiry: Inquiry, best: OtherPlan, warnings: list[str]) -> dict[Job, Postponement]:
    """Return those that there was time for."""
    question = inquiry.question

    def solve_with_it_put_off(job: Job) -> Found:
        constraints = (*question.constraints, _put_off(job, best))
        return replace(inquiry, question=replace(question, constraints=constraints)).find_best()

    answers = answer_in_turn(jobs_in(best), solve_with_it_put_off, "jobs put off", warnings)
    return {
        job: _postponement(question, job, found, best)
        for job, found in answers.items()
        if found.decision or found.proven
    }

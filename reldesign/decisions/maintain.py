"""`maintain`: at most one action for each component, in one shutdown or in each of several."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import cast

from reldesign.base import clock, cores
from reldesign.base.control import Control
from reldesign.decisions.core.constraints import constraint_slacks
from reldesign.decisions.core.decided import Decided
from reldesign.decisions.core.decision import Posed
from reldesign.decisions.core.driver import Command, drive
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.plans import Period, Plan
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.task import Task
from reldesign.decisions.core.verdict import verdict_on
from reldesign.decisions.maintenance.ranking import down_the_ranking
from reldesign.decisions.maintenance.schedule import Job, Step, timing
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.errors import InputError
from reldesign.evaluation.core.mission import maintained
from reldesign.evaluation.missing_parts import left_failed_for_gain, missing_part_warnings
from reldesign.evaluation.over_time.bounds import bounds_on
from reldesign.model.after_plan import after_plan
from reldesign.model.model import Model
from reldesign.results import OPTIONAL


@dataclass(frozen=True, kw_only=True)
class Maintenance(Decided):
    """What `maintain` found.

    Attributes:
        plan: The action for each component that gets one. In a programme, that of the first period.
        programme: With `periods`, each one's `period`, `plan`, `reliability`, `unreliability` and `used`; and when
            minimising its `total_cost`, discounted. The result's own reliability is then the mean of theirs.
        period_by_period, oldest_first: With `periods`, what comes of planning each alone, and of renewing the oldest
            first. Each is left out if it breaks a limit, a constraint or a target.
        order, order_method: The components in the order of work, which is "exact" or "heuristic".
        steps: For each action in that order, its `component`, `action`, the time `elapsed`, and the `reliability` then.
        schedule: With `crews`, each action's `crew`, `start` and `end`. The order is then that in which they end.
        reliability_before, unreliability_before: Without any maintenance.
        by_ranking, gain_over_ranking: The plan that comes of working down the importance ranking, and what the best
            plan gains over it.
        alternatives: With `top`, the best plans in order.

    >>> import reldesign as rd
    >>> round(rd.maintain(rd.example("plant-shutdown")).reliability_before, 6)
    0.156515
    """

    plan: dict[str, str] | None = None
    programme: list[Period] | None = field(default=None, metadata=OPTIONAL)
    period_by_period: Plan | None = field(default=None, metadata=OPTIONAL)
    oldest_first: Plan | None = field(default=None, metadata=OPTIONAL)
    order: list[str] = field(default_factory=list)
    order_method: str | None = None
    steps: list[Step] = field(default_factory=list)
    schedule: list[Job] | None = field(default=None, metadata=OPTIONAL)
    reliability_before: float | None = None
    unreliability_before: float | None = None
    by_ranking: Plan | None = None
    gain_over_ranking: float | None = None
    alternatives: list[Plan] | None = field(default=None, metadata=OPTIONAL)

    def as_model(self) -> Model:
        """Return the model as it stands once the plan is carried out, as `--save` writes it."""
        if self.plan is None:
            raise InputError(f"There is no plan: the status is {self.status}.")
        return after_plan(self.model, self.plan)


def _by_ranking(shutdown: Shutdown, task: Task) -> Plan | None:
    """Return the plan to compare with. A ranking knows nothing of constraints, crews, or jobs that are tied."""
    are_separate = all(len(group.picks) == 1 for group in task.together)
    if not shutdown.constraints and are_separate and (shutdown.question.crews or 1) == 1:
        with suppress(clock.Stopped):
            goal = Goal.of(shutdown.question)
            if shutdown.question.total and goal.ceiling == math.inf:  # no target ends the list
                goal = replace(goal, price=goal.price or 0.0)
            return shutdown.plans(task, [down_the_ranking(task, goal)])[0]
    return None


def _gain(model: Model, ranked: Plan, best: Plan) -> float:
    if model.question.maximize == "production":
        return (best.production_availability or 0.0) - (ranked.production_availability or 0.0)
    return ranked.unreliability - best.unreliability


def _of_one_shutdown(model: Model, shutdown: Shutdown, request: Request) -> Maintenance:
    verdict = verdict_on(shutdown, request)
    result = Maintenance._of(model, shutdown, verdict)
    if (task := verdict.task) is None:
        return result
    picks = verdict.designs[0]
    alternatives = verdict.described(partial(shutdown.plans, task)) if request.top else None
    with clock.unlimited():
        before, best = shutdown.plans(task, [(0,) * len(picks), picks])
        bounds = bounds_on(maintained(model.plant, best.plan), result.warnings) if task.only_bounds([picks]) else {}
    # Once the time is up, the order is left rough and the comparison out.
    with clock.with_grace():
        in_time = timing(shutdown, task, picks)
        ranked = _by_ranking(shutdown, task)
    if in_time.get("order_method") == "heuristic":
        result.warnings.append("The order is a heuristic, and is not proven to be the best.")
    return replace(
        result,
        plan=best.plan,
        reliability=best.reliability,
        unreliability=best.unreliability,
        used=best.used,
        expected_performance=best.expected_performance,
        performance=best.performance,
        production_availability=best.production_availability,
        expected_shortfall=best.expected_shortfall,
        total_cost=best.total_cost,
        cost_breakdown=best.cost_breakdown,
        reliability_before=before.reliability,
        unreliability_before=before.unreliability,
        constraints=constraint_slacks(shutdown.constraints, {name: {action: 1} for name, action in best.plan.items()}),
        by_ranking=ranked,
        gain_over_ranking=_gain(model, ranked, best) if ranked else None,
        alternatives=alternatives,
        **in_time,
        **bounds,
    )._with_bound_clamped()


def _of_a_programme(model: Model, decision: Posed, request: Request) -> Maintenance:
    from reldesign.decisions.programme.planning import planned
    from reldesign.decisions.programme.shutdowns import Shutdowns

    verdict, fields = planned(cast(Shutdowns, decision), request)
    return replace(Maintenance._of(model, decision, verdict), **fields)._with_bound_clamped()


def _answer(model: Model, decision: Posed, request: Request) -> Maintenance:
    if isinstance(decision, Shutdown):
        result = _of_one_shutdown(model, decision, request)
    else:
        result = _of_a_programme(model, decision, request)
    if result.plan is not None:
        failed = left_failed_for_gain(model.plant, model.question, result.plan)
        result.warnings.extend(missing_part_warnings(model.plant, model.question, failed, "This plan", "plan"))
    return result


def _pose(model: Model, _: Request) -> Posed:
    if model.question.periods:
        from reldesign.decisions.programme.shutdowns import Shutdowns

        return Shutdowns.of(model.plant, model.question)
    return Shutdown.of(model.plant, model.question)


MAINTAIN = Command(_pose, _answer)


def maintain(
    model: Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    top: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    jobs: int = cores.ALL,
    control: Control | None = None,
) -> Maintenance:
    """Find the best maintenance plan with proof, and the order in which one crew should do it.

    Args:
        model: Its components' `actions` are the choices, and at most one of each is taken. With `periods`, that
            holds for each period of a programme.
        solver, time_limit, top, samples, seed, gap, jobs, control: As for `optimize`.

    >>> import reldesign as rd
    >>> best = rd.maintain(rd.example("plant-shutdown"))
    >>> best.status, round(best.reliability, 6), best.plan["seal"]
    ('optimal', 0.841184, 'renew')

    Source: selective maintenance, solved as redundancy is; see docs/how-to/shutdown.md.
    """
    request = Request("maintain", solver, time_limit, gap, jobs, top, samples, seed)
    return drive(MAINTAIN, model, request, control)

"""`maintain`: at most one action for each component, as a slot-and-choice problem."""

from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from reldesign.base import clock, cores
from reldesign.decisions.core.answers import Answer, answer, check_settings, listed, tidied
from reldesign.decisions.core.constraints import standing
from reldesign.decisions.core.sampled import over_samples, sampled_figures
from reldesign.decisions.core.task import Question, Task
from reldesign.decisions.maintenance.schedule import Job, Step, in_time
from reldesign.decisions.maintenance.shutdown import Plan, Shutdown
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.importance.prioritize import held_losses
from reldesign.model.after_plan import after_plan
from reldesign.model.model import Model
from reldesign.results import OPTIONAL
from reldesign.solvers.problem import Picks, hazard_of


@dataclass(frozen=True, kw_only=True)
class Maintenance(Answer):
    """What `maintain` found. It has the attributes of `Optimum`, with `plan` for `design`.

    Attributes:
        plan: The action for each component that gets one.
        order, steps, order_method: The order for one crew, the state after each step, and "exact" or "heuristic".
        schedule: With `crews`, each action's `crew`, `start` and `end`. The order is then that in which they end.
        reliability_before, unreliability_before: Without any maintenance.
        by_ranking, gain_over_ranking: The plan that comes of working down the importance ranking, for comparison.

    >>> import reldesign as rd
    >>> round(rd.maintain(rd.example("plant-shutdown")).reliability_before, 6)
    0.156515

    The attributes are the JSON keys of docs/commands.md.
    """

    plan: dict[str, str] | None = None
    order: list[str] = field(default_factory=list)
    order_method: str | None = None  # "exact" or "heuristic"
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


def _down_the_ranking(task: Task, question: Question) -> Picks:
    """Take the components by improvement, and give each its best action that the limits still allow."""
    picks, left = [0] * len(task.choices), task.limits.copy()
    means = [choice.distribution.chances for choice in task.choices]
    means = [chances if task.weights is None or chances.ndim == 2 else chances @ task.weights for chances in means]
    before, found = [chances[:, 0] for chances in means], task.conditionals(tuple(picks))
    best_losses = [best for _, best in held_losses(found, before, task.model.kind)]
    for index in sorted(range(len(picks)), key=best_losses.__getitem__):
        clock.tick()
        if (
            question.minimize
            and question.price is None
            and hazard_of(*(task.outcomes @ task.distributions([picks]))[:, 0]) <= question.ceiling
        ):
            break
        choice, given = task.choices[index], found.given[index]
        stakes = np.array([found.value(loss - min(given)) for loss in given])
        # Where nothing is at stake yet, as while the system is down, the action that is best for the part will do.
        losses = (stakes if stakes.any() else np.arange(len(given)) == 0) @ means[index]
        if question.price is not None and question.minimize:
            spent = task.scaling.names.index(question.minimize)
            losses = question.price * stakes @ means[index] + [
                task.scaling.amount(spent, x) for x in choice.uses[:, spent]
            ]
        picks[index] = int(np.where((choice.uses <= left).all(axis=1), losses, np.inf).argmin())
        left -= choice.uses[picks[index]]
    return tuple(picks)


def _describe(shutdown: Shutdown, task: Task, picks: Picks) -> dict[str, Any]:
    """Evaluate the plan. Once the work is stopped, the order is left rough and the comparison out."""
    with clock.using(clock.Clock()):
        before, best = shutdown.plans(task, [(0,) * len(picks), picks])
    found = {item.name: getattr(best, item.name) for item in fields(Plan)}
    found |= {"reliability_before": before.reliability, "unreliability_before": before.unreliability}
    found |= in_time(shutdown, task, picks)
    found["constraints"] = standing(shutdown.constraints, {name: {action: 1} for name, action in best.plan.items()})
    if shutdown.constraints or (shutdown.model.crews or 1) > 1:  # which a ranking knows nothing of
        return found
    try:
        (ranked,) = shutdown.plans(task, [_down_the_ranking(task, Question.of(shutdown.model))])
    except clock.Stopped:
        return found
    return found | {"by_ranking": ranked, "gain_over_ranking": ranked.unreliability - best.unreliability}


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
) -> Maintenance:
    """Find the best maintenance plan with proof, and the order in which one crew should do it.

    Args:
        model: Its components' `actions` are the choices, and at most one of each is taken.
        solver, time_limit, top, samples, seed, gap, jobs: As for `optimize`.

    >>> import reldesign as rd
    >>> best = rd.maintain(rd.example("plant-shutdown"))
    >>> best.status, round(best.reliability, 6), best.plan["seal"]
    ('optimal', 0.841184, 'renew')

    Source: selective maintenance, solved as redundancy is; see docs/maintenance.md.
    """
    check_settings(solver, time_limit, top, gap)
    shutdown = Shutdown(model)
    with cores.using(jobs), clock.limited(time_limit) as timer:
        if samples is not None:
            over_samples(shutdown, samples, seed)
        solved, found = answer(shutdown, solver, top or 1, gap)
        if solved.designs and solved.task:
            if top:
                found["alternatives"] = listed(partial(shutdown.plans, solved.task), solved.designs, found["warnings"])
            timer.deadline += clock.GRACE
            found |= _describe(shutdown, solved.task, solved.designs[0])
    if found.get("order_method") == "heuristic":
        found["warnings"].append("The order is a heuristic, and is not proven to be the best.")
    result = Maintenance(**tidied(found))
    if samples is not None and not timer.interrupted:
        point = partial(maintain, model, solver=solver, time_limit=time_limit and timer.left, gap=gap, jobs=jobs)
        result = replace(result, **sampled_figures(result, point, samples, seed))
    if timer.interrupted:
        raise Interrupted(result)
    return result

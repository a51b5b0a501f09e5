"""`frontier`: the whole trade-off between a resource and reliability."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from reldesign.base import clock, cores
from reldesign.base.words import quoted, suggestion
from reldesign.decisions.core.answers import OPTIMAL, check_settings, explain
from reldesign.decisions.core.task import Question, Task
from reldesign.decisions.design.candidates import Candidate, Describer
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.crews import Traced
from reldesign.decisions.maintenance.shutdown import Shutdown
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.core.designs import design_of
from reldesign.evaluation.outputs import check_demand
from reldesign.model.consistency import reliability_is, resource_called, resources
from reldesign.model.model import Model
from reldesign.results import HIDDEN, OPTIONAL, Result
from reldesign.solvers.problem import Picks


@dataclass(frozen=True, kw_only=True)
class Frontier(Result):
    """What `frontier` found.

    Attributes:
        status: "optimal" if the frontier is whole; otherwise as for `Optimum`.
        points: By ascending use of `resource`, each with `design`, `reliability`, `unreliability`, `used` and `proven`.
        total_points: More than the number of `points` if the frontier was thinned.

    >>> import reldesign as rd
    >>> thin = rd.frontier(rd.example("cooling-plant"), "cost", max_points=5)
    >>> len(thin.points), thin.total_points
    (5, 60)

    The attributes are the JSON keys of docs/commands.md.
    """

    status: str
    resource: str
    points: list[Candidate]
    total_points: int
    reliability_is: str = "reliability"
    message: str | None = field(default=None, metadata=OPTIONAL)
    nearest: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    conflict: list[str] | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def _thinned(amounts: Any, most: int) -> list[int]:
    """Keep both ends, and then always the point that is farthest from any kept so far."""
    kept, distance = [0], amounts - amounts[0]
    while len(kept) < most:
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(amounts - amounts[kept[-1]]))
    return sorted(kept)


def _spread_first(items: list[int]) -> list[int]:
    """Put the two ends first, and then the rest in ever finer steps, so that any beginning is spread evenly."""
    inner = sorted(range(1, len(items) - 1), key=lambda place: -(place & -place))
    return [items[place] for place in dict.fromkeys([0, len(items) - 1, *inner])]


def _efficient(task: Task, resource: int, solver: str, gap: float) -> Traced:
    from reldesign.solvers.frontier import efficient_designs

    problem = task.problem(1)
    points, whole = efficient_designs(problem, resource, solver, gap if gap > OPTIMAL else 0.0)
    return dict(zip(problem.own_picks(list(points)), points.values(), strict=True)), whole


def _as_candidates(shutdown: Shutdown, task: Task, designs: list[Picks]) -> list[Candidate]:
    design = design_of(shutdown.model, shutdown.counts)
    return [Candidate(design=design, **vars(plan)) for plan in shutdown.plans(task, designs)]


def _decision_on(model: Model, resource: str) -> Redundancy | Shutdown:
    """The trade is one of plans if actions use the resource, and no choice of units does."""
    parts = model.components.values()
    choosing = any(part.has_choice or part.has_policy or part.chosen for part in parts)
    of_units, of_actions = (resource_called(resource, resources(parts, actions=x)) for x in (False, True))
    if of_actions and not (of_units and choosing):
        return Shutdown(model)
    if not of_units:
        known = resources(parts) + resources(parts, actions=True)
        raise InputError(f"No unit or action uses {quoted(resource)}. {suggestion(resource, known)}")
    return Redundancy(model)


def _trace(
    decision: Redundancy | Shutdown, question: Question, resource: str, solver: str, most: int | None
) -> dict[str, Any]:
    """Return the fields of a `Frontier`."""
    question, index = question.also_bounding(resource), decision.resources.index(resource)
    trace = partial(_efficient, resource=index, solver=solver, gap=question.gap)
    try:
        if isinstance(decision, Redundancy):
            task = decision.task(question, 1, 1e-300).task
            describe: Callable[..., list[Candidate]] = Describer(decision, task)
            proven, whole = trace(task)
        else:
            task = decision.task(question)
            describe = partial(_as_candidates, decision, task)
            crews = decision.crews(task, question, resource)
            proven, whole = crews.frontier(task, trace) if crews else trace(task)
    except clock.Stopped:
        proven, whole = {}, False
    found: dict[str, Any] = {"total_points": len(proven), "points": [], "warnings": decision.warnings()}
    if not proven and whole:
        return found | {"status": "infeasible"} | explain(decision, Question(decision.model.budgets))
    if not proven:
        return found | {"status": "unknown", "message": "Stopped before any design was found."}
    designs, sure = list(proven), list(proven.values())
    warnings, kept = found["warnings"], list(range(len(designs)))
    warnings += task.warnings(question)
    if decision.model.max_unreliability is not None:
        warnings.append("The frontier shows all the efficient designs, whether or not they meet the model's target.")
    if not whole:
        warnings.append("Stopped early: points are missing, and one that is not marked as proven may be beaten.")
    if len(designs) > (most or math.inf):
        kept = _thinned(task.whole_uses(designs)[:, index], most or 0)
    kept = _spread_first(kept)
    shown = clock.while_time_lasts(lambda some: describe([designs[x] for x in some]), kept, least=2)
    points = [replace(point, proven=sure[number]) for number, point in sorted(zip(kept, shown, strict=False))]
    if len(points) < len(designs):
        why = ", to keep to the time limit" * (len(points) < len(kept))
        warnings.append(f"Thinned: only {len(points):,} of the frontier's {len(designs):,} points are shown{why}.")
    if whole and not points[-1].reliability:
        with clock.using(clock.Clock()):
            check_demand(decision.model)
    return found | {"status": "optimal" if whole else "feasible", "points": points}


def frontier(
    model: Model,
    resource: str,
    *,
    max_points: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    jobs: int = cores.ALL,
) -> Frontier:
    """Find every design within the limits that no other beats on both the resource and reliability.

    Args:
        model: With `maximize: performance` the trade-off is against expected performance. A target is ignored.
        resource: The resource to trade.
        max_points: Thin the list to so many points.
        solver: "auto", "highs" or "search".
        time_limit: Seconds after which the points so far are returned, each marked as `proven` or not.
        gap: Outside a series, take each point once it is within this share of the best. Those are not `proven`.
        jobs: As for `optimize`.

    >>> import reldesign as rd
    >>> points = rd.frontier(rd.example("four-stage-weibull"), "cost").points
    >>> points[0].used, points[-1].used
    ({'cost': 10000.0}, {'cost': 25000.0})

    Source: dynamic programming for a series, and the ε-constraint method otherwise; see docs/methods.md.
    """
    check_settings(solver, time_limit, gap=gap)
    decision, question = _decision_on(model, resource), Question(model.budgets, gap=gap or 0.0)
    resource = resource_called(resource, decision.resources) or resource
    if max_points is not None and max_points < 2:
        raise InputError(f"The frontier cannot be thinned to {max_points}. Keep at least its 2 ends.")
    if isinstance(decision, Redundancy):
        decision.check_bounded(question)
    with cores.using(jobs), clock.limited(time_limit) as timer:
        result = Frontier(
            resource=resource,
            reliability_is=reliability_is(model),
            model=model,
            **_trace(decision, question, resource, solver, max_points),
        )
    if timer.interrupted:
        raise Interrupted(result)
    return result

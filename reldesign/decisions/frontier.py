"""`frontier`: the whole trade-off between a resource and reliability."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from reldesign import refusals
from reldesign.base import clock, cores
from reldesign.base.arrays import Floats
from reldesign.base.control import Control
from reldesign.base.words import quoted, suggestion
from reldesign.decisions.core.decision import Candidate, Decision, Grid
from reldesign.decisions.core.driver import Command, drive
from reldesign.decisions.core.goal import OPTIMAL, Goal
from reldesign.decisions.core.infeasibility import explain
from reldesign.decisions.core.on_demand import Traced, trace_task
from reldesign.decisions.core.request import Request
from reldesign.decisions.core.task import Task
from reldesign.decisions.design.candidates import decided
from reldesign.decisions.design.changes import NAMES_OF_CHANGES, counting_changes
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.decisions.maintenance.shutdown import Shutdown, actions_taken
from reldesign.errors import InputError
from reldesign.evaluation.missing_parts import left_failed_for_gain, left_out_for_gain, missing_part_warnings
from reldesign.evaluation.outputs import check_demand
from reldesign.model.model import Model
from reldesign.model.plant import Plant, offers_a_choice, resource_called
from reldesign.results import HIDDEN, OPTIONAL, Result
from reldesign.solvers.problem import POINTS, Picks

_LOOKED_AT = 9  # points, evenly spread, in which parts that are missing for gain are looked for
_STOPPED = "Stopped early: points are missing, and one that is not marked as proven may be beaten."
_ONLY_BOUNDED = (
    "Some chances are only bounded. Each point has the worst figures that the bounds allow, so none is proven "
    "to be the best for its amount."
)


@dataclass(frozen=True, kw_only=True)
class Frontier(Result):
    """What `frontier` found.

    Attributes:
        status: "optimal" if the frontier is whole; otherwise as for `optimize`.
        resource, reliability_is: The two things that are traded.
        points: The designs or plans, by ascending use of the resource.
        total_points: More than the number of `points` if the frontier was thinned.
        start, grid, message, nearest, conflict: As for `optimize`.

    >>> import reldesign as rd
    >>> thin = rd.frontier(rd.example("cooling-plant"), "cost", max_points=5)
    >>> len(thin.points), thin.total_points
    (5, 60)
    """

    status: str
    resource: str
    points: list[Candidate]
    total_points: int
    reliability_is: str = "reliability"
    start: str | None = field(default=None, metadata=OPTIONAL)
    grid: Grid | None = field(default=None, metadata=OPTIONAL)
    message: str | None = field(default=None, metadata=OPTIONAL)
    nearest: dict[str, Any] | None = field(default=None, metadata=OPTIONAL)
    conflict: list[str] | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def _thinned(amounts: Floats, most: int) -> list[int]:
    """Keep both ends, and then always the point that is farthest from any kept so far."""
    kept = [0]
    distance = amounts - amounts[0]
    while len(kept) < most:
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(amounts - amounts[kept[-1]]))
    return sorted(kept)


def _spread_first(items: list[int]) -> list[int]:
    """Put the two ends first, and then the rest in ever finer steps, so that any beginning is spread evenly."""
    inner = sorted(range(1, len(items) - 1), key=lambda place: -(place & -place))
    return [items[place] for place in dict.fromkeys([0, len(items) - 1, *inner])]


def _trace(resource: str, request: Request, task: Task) -> Traced:
    from reldesign.solvers.frontier import efficient_designs

    problem = task.problem(1)
    gap = request.gap if request.gap and request.gap > OPTIMAL else 0.0
    with clock.retold(lambda progress: progress if progress.objective == POINTS else None):
        points, whole = efficient_designs(problem, task.scaling.names.index(resource), request.solver, gap)
    return dict(zip(problem.own_picks(list(points)), points.values(), strict=True)), whole


def _trades_changes(plant: Plant, resource: str) -> bool:
    """Say whether it is the number of changes that is meant. A model's own resource of that name comes first."""
    is_own = resource_called(resource, dict.fromkeys(plant.unit_resources + plant.action_resources))
    return not is_own and resource_called(resource, NAMES_OF_CHANGES) is not None


def _pose(model: Model, request: Request) -> Redundancy | Shutdown:
    """Trade plans if actions use the resource and no choice of units does; and else designs."""
    plant = model.plant
    choosing = offers_a_choice(plant.components, plant.pools)
    if _trades_changes(plant, request.resource):
        if not choosing:
            cause = "No component or pool has a choice of units, options or policy, so there are no changes to count."
            raise InputError(f"{cause} Give a range, as in units: {{min: 1, max: 3}}.")
        return Redundancy.of(plant, counting_changes(plant, model.question))
    of_units = resource_called(request.resource, plant.unit_resources)
    of_actions = resource_called(request.resource, plant.action_resources)
    if not (of_units or of_actions):
        advice = suggestion(request.resource, plant.unit_resources + plant.action_resources)
        if heading := resource_called(request.resource, plant.origin.columns):
            advice = f"The column {quoted(heading)} is there ({plant.origin.columns[heading]}). Check its cells."
        raise InputError(f"No unit or action uses {quoted(request.resource)}. {advice}")
    if of_actions and not (of_units and choosing):
        if model.question.periods:
            raise plant.error(refusals.FRONTIER_OF_PROGRAMMES.message(), "periods")
        return Shutdown.of(plant, model.question)
    return Redundancy.of(plant, model.question)


def _points(decision: Decision, task: Task, proven: dict[Picks, bool], kept: list[int]) -> list[Candidate]:
    """Describe the points that are kept, or as many of them, evenly spread, as the time limit leaves room for."""
    designs = list(proven)
    kept = _spread_first(kept)
    described = clock.while_time_lasts(decision.describer(task), [designs[number] for number in kept], least=2)
    by_number = dict(zip(kept, described, strict=False))
    return [replace(by_number[number], proven=proven[designs[number]]) for number in sorted(by_number)]


def _traded(decision: Redundancy | Shutdown, asked: str, trades_changes: bool) -> str:
    """Return the decision's own name for what is traded."""
    if trades_changes and isinstance(decision, Redundancy):
        return decision.changes_resource
    return resource_called(asked, decision.resources) or asked


def _with_changes_used(point: Candidate, resource: str) -> Candidate:
    return replace(point, used={resource: float(len(point.changes or ())), **point.used})


def _notes_on_changes(model: Model, resource: str, trades_changes: bool) -> list[str]:
    """Say so where the frontier may not be the one that was meant."""
    question = model.question
    if trades_changes and question.minimize:
        best = "productive" if question.maximize == "production" else "reliable"
        return [
            f"Each point is the most {best} for its number of changes, and {question.minimize} is not minimised. "
            "For that, sweep max_changes in a scenario file."
        ]
    if not trades_changes and question.max_changes is not None and resource_called("changes", [resource]):
        return [f"This trades the model's own resource {resource}. For the number of changes, trade max_changes."]
    return []


def _notes_on_missing_parts(model: Model, decision: Decision, task: Task, designs: list[Picks]) -> list[str]:
    plant, question = model.plant, model.question
    missing = []
    for number in _spread_first(list(range(len(designs))))[:_LOOKED_AT]:
        if decision.decides == "options":
            missing += left_out_for_gain(plant, question, *decided(task, designs[number]))
        else:
            plan = {name: action.name for name, action in actions_taken(task, designs[number]).items()}
            missing += left_failed_for_gain(plant, question, plan)
    return missing_part_warnings(plant, question, missing, f"At least one {decision.noun} here", decision.noun)


def _answer(model: Model, decision: Redundancy | Shutdown, request: Request) -> Frontier:
    trades_changes = _trades_changes(model.plant, request.resource)
    resource = _traded(decision, request.resource, trades_changes)
    goal = Goal(model.question.budgets, gap=request.gap or 0.0)
    trace = partial(_trace, resource, request)
    try:
        task, (proven, whole) = decision.efficient(goal, resource, partial(trace_task, trace=trace, resource=resource))
    except clock.Stopped:
        proven = {}
        whole = False
    warnings = decision.warnings()
    empty = Frontier(
        status="unknown",
        resource=resource,
        points=[],
        total_points=len(proven),
        reliability_is=model.plant.reliability_is,
        start=model.plant.start_is,
        grid=decision.grid,
        warnings=warnings,
        model=model,
    )
    if not proven and whole:
        return replace(empty, status="infeasible", **explain(decision, Goal(goal.budgets)))
    if not proven:
        return replace(empty, message=f"Stopped before any {decision.noun} was found.")
    warnings += task.warnings(goal.also_bounding(resource)) + _notes_on_changes(model, resource, trades_changes)
    warnings += _notes_on_missing_parts(model, decision, task, list(proven))
    if model.question.max_loss is not None:
        noun = decision.noun
        warnings.append(f"The frontier shows all the efficient {noun}s, whether or not they meet the model's target.")
    if not whole:
        warnings.append(_ONLY_BOUNDED if task.only_bounds(list(proven)) else _STOPPED)
    kept = list(range(len(proven)))
    if request.max_points and len(proven) > request.max_points:
        kept = _thinned(task.whole_uses(list(proven))[:, task.scaling.names.index(resource)], request.max_points)
    points = _points(decision, task, proven, kept)
    if trades_changes:
        points = [_with_changes_used(point, resource) for point in points]
    if len(points) < len(proven):
        why = ", to keep to the time limit" if len(points) < len(kept) else ""
        warnings.append(f"Thinned: only {len(points):,} of the frontier's {len(proven):,} points are shown{why}.")
    if whole and not points[-1].reliability:
        with clock.unlimited():
            check_demand(model.plant)
    return replace(empty, status="optimal" if whole else "feasible", points=points)


FRONTIER = Command(_pose, _answer)


def frontier(
    model: Model,
    resource: str,
    *,
    max_points: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    jobs: int = cores.ALL,
    control: Control | None = None,
) -> Frontier:
    """Find every design within the limits that no other beats on both the resource and reliability.

    Args:
        model: With `maximize: performance` the trade-off is against expected performance, and where production is
            asked about, against production availability. A target is ignored.
        resource: The resource to trade; or "changes", for the number of changes to the plant as it stands.
        max_points: Thin the list to so many points.
        solver: "auto", "highs" or "search".
        time_limit: Seconds after which the points so far are returned, each marked as `proven` or not.
        gap: Outside a series, take each point once it is within this share of the best. Those are not `proven`.
        jobs, control: As for `optimize`.

    >>> import reldesign as rd
    >>> points = rd.frontier(rd.example("four-stage-weibull"), "cost").points
    >>> points[0].used, points[-1].used
    ({'cost': 10000.0}, {'cost': 25000.0})

    Source: dynamic programming for a series, and the ε-constraint method otherwise; see docs/explanation/methods.md.
    """
    request = Request("frontier", solver, time_limit, gap, jobs, resource=resource, max_points=max_points)
    return drive(FRONTIER, model, request, control)

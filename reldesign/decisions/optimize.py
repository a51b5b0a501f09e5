"""`optimize` and `frontier`: the best redundancy, and the whole trade-off behind it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from reldesign import clock, cores
from reldesign.decisions.answers import OPTIMAL, Answer, answer, check_settings, explain, tidied
from reldesign.decisions.redundancy import Redundancy
from reldesign.decisions.rules import standing
from reldesign.decisions.sampled import over_samples, sampled_figures
from reldesign.decisions.task import Question, Task
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.designs import (
    Design,
    Policy,
    by_option,
    design_costs,
    design_of,
    policy_of,
    used_by,
    with_design,
)
from reldesign.evaluation.evaluate import check_demand, expected_level
from reldesign.evaluation.mission import Mission, outcomes
from reldesign.evaluation.outages import upkeep_figures
from reldesign.laws.law import Kind
from reldesign.laws.upkeep import Upkeep
from reldesign.model.consistency import has_law, reliability_is, resource_called
from reldesign.model.system import Model
from reldesign.results import HIDDEN, OPTIONAL, Record, Result
from reldesign.solvers.problem import Picks
from reldesign.words import quoted, suggestion


@dataclass(frozen=True, kw_only=True)
class Candidate(Record):
    design: Design
    reliability: float
    unreliability: float
    used: dict[str, float]
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    proven: bool | None = field(default=None, metadata=OPTIONAL)  # on a frontier: the best design for its amount


@dataclass(frozen=True, kw_only=True)
class Optimum(Answer):
    """What `optimize` found.

    Attributes:
        status: "optimal" (proven), "feasible" (stopped early), "infeasible" (proven) or "unknown".
        design: The units of each component that had a choice; None if there is no design.
        reliability, unreliability, used: Those of the design.
        policy: The stock, age or interval of each component that had a choice of them.
        total_cost, cost_breakdown: If failure has a price. The other attributes of `Evaluation` on upkeep are here too.
        bound, gap: The best that the objective could be, and the share of it that is unproven.
        alternatives: The best designs in order, if `top` was given.
        uncertainty, at_means: With `samples`, the spread; and the design for the parameters' means, with its `mean`.
        constraints: Each one's `slack`, and whether it `binds`.
        message, nearest, conflict: Why there is no design, the nearest values that give one, and the rules at odds.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("four-stage-weibull"))
    >>> rd.evaluate(best.as_model()).used
    {'cost': 25000.0}

    The attributes are the JSON keys of docs/commands.md.
    """

    design: Design | None = None
    alternatives: list[Candidate] | None = field(default=None, metadata=OPTIONAL)

    def as_model(self) -> Model:
        """Return the model with this design in it, as `--save` writes it."""
        if self.design is None:
            raise InputError(f"There is no design: the status is {self.status}.")
        return with_design(self.model, self.design, self.policy)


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


def _candidates(decision: Redundancy, task: Task, designs: Sequence[Picks]) -> list[Candidate]:
    """Evaluate the designs on the structure itself, and add up their resources as decimals."""
    model, levels = decision.model, task.system.levels(task.system.root)
    chances = task.distributions(designs)
    found = []
    for picks, column, (q, r) in zip(designs, chances.T, (outcomes(model, levels) @ chances).T.tolist(), strict=True):
        (counts, policies), performance = decision.decided(task, picks), None
        if model.kind == Kind.CAPACITY and model.maximize == "reliability":
            mission = Mission(model, counts, policies=policies)  # the task merges the outputs above the demand
            performance = expected_level(mission.levels, mission.distribution()[:, 0])
        elif model.kind in (Kind.STATES, Kind.CAPACITY):
            performance = expected_level(levels, column)
        found.append(
            Candidate(
                design=design_of(model, counts),
                reliability=min(r, 1.0),
                unreliability=min(q, 1.0),
                used=used_by(model, counts, policies),
                policy=policy_of(model, counts, policies),
                **design_costs(model, counts, policies, min(q, 1.0)),
                expected_performance=performance,
            )
        )
    return found


def optimize(
    model: Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    top: int | None = None,
    samples: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    jobs: int = cores.ALL,
) -> Optimum:
    """Find the best design, with proof.

    Args:
        model: Its `limits`, and any `minimize` and `target`, state the question.
        solver: "auto", "highs" or "search".
        time_limit: Seconds after which the best design so far is returned, with a bound.
        top: Return so many best designs, as `alternatives`.
        samples, seed: Decide for the mean over so many draws of the uncertain parameters.
        gap: Stop once no more than this share of the objective is unproven. With a reliability to decide, 1e-4.
        jobs: The most cores to use, or -1 for all. The design does not depend on it.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds the best design so far.

    >>> import reldesign as rd
    >>> best = rd.optimize(rd.example("fyffe"))
    >>> best.status, round(best.reliability, 6), best.design["stage1"]
    ('optimal', 0.986811, {'C': 3})

    Source: branch and bound, on Lagrangian bounds for a series and on the diagram otherwise; see docs/methods.md.
    """
    check_settings(solver, time_limit, top, gap)
    if top is None and samples is None and any(part.chosen for part in model.components.values()):
        from reldesign.decisions.continuous import apportion

        with cores.using(jobs), clock.limited(time_limit) as timer:
            result = Optimum(**apportion(model, solver, gap))
        if timer.interrupted:
            raise Interrupted(result)
        return result
    decision = Redundancy(model)
    with cores.using(jobs), clock.limited(time_limit) as timer:
        if samples is not None:
            over_samples(decision, samples, seed)
        solved, found = answer(decision, solver, top or 1, gap)
        if solved.designs and solved.task:
            with clock.using(clock.Clock()):
                candidates = _candidates(decision, solved.task, solved.designs)
                counts, policies = decision.decided(solved.task, solved.designs[0])
                if decision.constraints:
                    found["constraints"] = standing(decision.constraints, by_option(model, counts))
                if has_law(model, Upkeep) or model.measure == "mean":
                    mission = Mission(model, counts, policies=policies)
                    found |= upkeep_figures(mission, *mission.risk(), found["warnings"])
            found |= {item.name: getattr(candidates[0], item.name) for item in fields(Candidate)}
            found["alternatives"] = candidates if top else None
            del found["proven"]
    result = Optimum(**tidied(found))
    if samples is not None and not timer.interrupted:
        point = partial(optimize, model, solver=solver, time_limit=time_limit and timer.left, gap=gap, jobs=jobs)
        result = replace(result, **sampled_figures(result, point, samples, seed))
    if timer.interrupted:
        raise Interrupted(result)
    return result


def _thinned(amounts: Any, most: int) -> list[int]:
    """Keep both ends, and then always the point that is farthest from any kept so far."""
    kept, distance = [0], amounts - amounts[0]
    while len(kept) < most:
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(amounts - amounts[kept[-1]]))
    return sorted(kept)


def _trace(decision: Redundancy, question: Question, resource: str, solver: str, most: int | None) -> dict[str, Any]:
    """Return the fields of a `Frontier`."""
    from reldesign.solvers.frontier import efficient_designs

    question, index = question.also_bounding(resource), decision.resources.index(resource)
    try:
        task = decision.task(question, 1, 1e-300).task
        problem = task.problem(1)
        proven, whole = efficient_designs(problem, index, solver, question.gap * (question.gap > OPTIMAL))
    except clock.Stopped:
        proven, whole = {}, False
    found: dict[str, Any] = {"total_points": len(proven), "points": [], "warnings": decision.warnings()}
    if not proven and whole:
        return found | {"status": "infeasible"} | explain(decision, Question(decision.model.limits))
    if not proven:
        return found | {"status": "unknown", "message": "Stopped before any design was found."}
    designs, sure = [problem.own_picks(picks) for picks in proven], list(proven.values())
    warnings, kept = found["warnings"], list(range(len(designs)))
    warnings += task.warnings(question)
    if decision.model.max_unreliability is not None:
        warnings.append("The frontier shows all the efficient designs, whether or not they meet the model's target.")
    if not whole:
        warnings.append("Stopped early: points are missing, and one that is not marked as proven may be beaten.")
    if len(designs) > (most or math.inf):
        warnings.append(f"Thinned: only {most:,} of the frontier's {len(designs):,} points are shown.")
        kept = _thinned(task.whole_uses(designs)[:, index], most or 0)
    with clock.using(clock.Clock()):
        points = _candidates(decision, task, [designs[number] for number in kept])
        if whole and not points[-1].reliability:
            check_demand(decision.model)
    points = [replace(point, proven=sure[number]) for point, number in zip(points, kept, strict=True)]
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
    decision, question = Redundancy(model), Question(model.limits, gap=gap or 0.0)
    resource = resource_called(resource, decision.resources) or resource
    if resource not in decision.resources:
        raise InputError(f"No unit uses {quoted(resource)}. {suggestion(resource, decision.resources)}")
    if max_points is not None and max_points < 2:
        raise InputError(f"The frontier cannot be thinned to {max_points}. Keep at least its 2 ends.")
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

"""What a report shows beyond a result's own fields. It is worked out here, so that a figure has only to be drawn.

It is not part of the result, since most of it takes longer than the answer, and most answers get no report.
"""

import math
from dataclasses import dataclass

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.core.goal import Goal, judged_hazard
from reldesign.decisions.frontier import frontier
from reldesign.decisions.optimize import Optimum
from reldesign.errors import InputError, LimitError
from reldesign.evaluation.core.circumstances import mean_circumstances, times_of_tests
from reldesign.evaluation.core.costs import is_more_than_spending
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.core.reckoning import reckoned_key
from reldesign.evaluation.importance.holding import importance
from reldesign.evaluation.importance.lost_production import LostProduction, lost_production
from reldesign.evaluation.over_time.outages import for_totals
from reldesign.model.model import Model
from reldesign.model.plant import Plant

_FRONTIER_SECONDS, _FRONTIER_POINTS = 5.0, 150  # for the frontier behind a plot of total cost
_TOOTH_POINTS = 6_000  # of a saw-tooth; beyond that its teeth are narrower than a line


@dataclass(frozen=True)
class Trace:
    """Unreliability and reliability at some times."""

    times: Floats
    unreliability: Floats
    reliability: Floats


def _is_tested(plant: Plant) -> bool:
    return any(traits.tested for traits in plant.traits)


def over_the_mission(plant: Plant) -> Trace | None:
    """Follow a plant that is not tested to well beyond its mission."""
    if not plant.mission_time or _is_tested(plant) or plant.outages or not any(traits.timed for traits in plant.traits):
        return None
    times = np.linspace(0.02, 2.5, 125) * plant.mission_time
    try:
        mission = Mission(plant, purpose=Purpose.RISK, until=float(times[-1]))
        return None if mission.is_bounded else Trace(times, *mission.over(times))
    except InputError:  # a formula of time need not be a probability beyond the mission
        return None


def settling(plant: Plant) -> Trace | None:
    """Follow a repaired plant from a start with all up, into its long run."""
    if not plant.is_restored or plant.outages or any(traits.timed for traits in plant.traits):
        return None
    try:
        mission = Mission(plant)
        slowest = max((option.arrangement.settling_time(option.unit.law) for option in mission.options), default=0.0)
        times = np.linspace(0.05, 6, 120) * slowest
        return Trace(times, *mission.from_new().over(times)) if slowest else None
    except InputError:  # the chain is too large to follow, or its laws are not exponential
        return None


def between_tests(plant: Plant) -> tuple[Trace, float] | None:
    """Return the saw-tooth of a tested plant, and its mean."""
    if not (plant.mission_time and _is_tested(plant)):
        return None
    try:
        mission = Mission(plant)
        at = mean_circumstances(plant, mission.counted)
        tests = times_of_tests(plant, mission.counted)
        shares = np.linspace(0, 1, max(3, min(40, _TOOTH_POINTS // len(tests)))) ** 2
        times = (tests[:-1, None] + np.diff(tests)[:, None] * np.maximum(shares, 1e-6)).ravel()
        mean = float(mission.over(at.times)[0] @ (np.ones(1) if at.weights is None else at.weights))
        return Trace(times, *mission.over(times)), mean
    except LimitError:
        return None


def _least_total_is_efficient(model: Model) -> bool:
    """Say whether the least total cost lies on the frontier. With trips priced, for one, it need not."""
    plant, question = model.plant, model.question
    prices_another_measure = bool(question.shares_of_the_price.keys() - {question.maximize})
    return not (prices_another_measure or is_more_than_spending(plant, question) or reckoned_key(plant, question))


def contenders_for_least_total(model: Model, points: list[Candidate]) -> list[Candidate]:
    """Return the points of a frontier that meet the model's target, if the least total cost is among such points."""
    if not _least_total_is_efficient(model):
        return []
    ceiling = Goal.of(model.question).ceiling
    return [point for point in points if judged_hazard(model.plant, model.question, vars(point)) <= ceiling]


def cost_frontier(result: Optimum) -> list[Candidate]:
    """Return the efficient designs around the least total cost. Those that spend far more are of no interest."""
    model = result.model
    question = model.question
    if result.total_cost is None or question.minimize is None or not _least_total_is_efficient(model):
        return []
    if any(part.is_continuous for part in model.components.values()):
        return []
    most = min(1.25 * result.total_cost, question.budgets.get(question.minimize, math.inf))
    within = model.replace({"limits": {**question.budgets, question.minimize: most}})
    traced = frontier(within, question.minimize, max_points=_FRONTIER_POINTS, time_limit=_FRONTIER_SECONDS)
    return contenders_for_least_total(model, traced.points)


def losses(plant: Plant) -> tuple[LostProduction | None, list[str]]:
    """Return who loses the output, and what is approximate in that; or nothing, if the plant is too large."""
    warnings: list[str] = []
    if not plant.has_production:
        return None, warnings
    try:
        mission = for_totals(Mission(plant, most_states=limits.QUICK_STATES))
        return None if mission.is_bounded else lost_production(mission, warnings), warnings
    except LimitError:
        return None, []


def importances(plant: Plant, measure: str) -> dict[str, float]:
    """Return one measure of each component's importance; or of none, if the plant is too large for that."""
    try:
        mission = Mission(plant, most_states=limits.QUICK_STATES)
        if mission.is_bounded:
            return {}
        return dict(zip(plant.components, importance(mission)[measure], strict=True))
    except LimitError:
        return {}

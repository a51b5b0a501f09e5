"""The least of cost + price × unreliability. It lies on the frontier, so this is branch and bound over the budget."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from reldesign.base.clock import Stopped, tell
from reldesign.base.control import Progress
from reldesign.solvers.problem import TOLERANCE, TOTAL_COST, Incumbents, Outcome, Picks, Problem
from reldesign.solvers.series.lagrangian import LagrangianDual
from reldesign.solvers.solve import fill


@dataclass(frozen=True)
class TotalCost:
    resource: int
    price: float
    amount: Callable[[float], float]  # what a whole amount of the resource stands for
    whole: Callable[[float], float]  # and the other way, rounded down
    linear: bool  # the two are in proportion

    def of(self, used: float, hazard: float) -> float:
        return self.amount(used) - self.price * math.expm1(-hazard)

    def of_design(self, problem: Problem, picks: Picks) -> float:
        return self.of(problem.used(picks)[self.resource], problem.hazard(picks))


def _priced_bound(problem: Problem, cost: TotalCost, low: float, high: float) -> float:
    """In a series the hazard lies above a line in the budget. The total is concave along that, so least at an end."""
    if problem.layers is not None or problem.weights is not None or not cost.linear:
        return 0.0
    middle = (low + high) // 2
    within = problem.limited(cost.resource, middle)
    if not within.binding[cost.resource] or not (dual := LagrangianDual(within)).possible:
        return 0.0
    dual.maximise(Incumbents())
    # The dual's own bound leaves out the choices that the middle budget cannot afford, so only its prices are taken.
    least = problem.least_uses[:, within.binding]
    cheapest = math.fsum(
        (hazards + (slot.uses[:, within.binding] - own) @ dual.prices).min()
        for hazards, slot, own in zip(problem.hazards, problem.slots, least, strict=True)
    )
    bound = cheapest * (1 - 1e-12) - dual.prices @ dual.slack * (1 + 1e-12)
    price = dual.prices[within.binding[: cost.resource].sum()]
    return min(cost.of(end, max(bound + price * (middle - end), -700.0)) for end in (low, high))


class _Range(NamedTuple):
    """Budgets from `low` to `high`, with bounds on the total and on the hazard of the designs that are left there."""

    least_total: float
    low: float
    high: float
    least_hazard: float


def _worth_searching(problem: Problem, cost: TotalCost, budgets: _Range, enough: float) -> tuple[float, float] | None:
    """Return the highest budget and the most hazard that could give a total under `enough`; None if none could."""
    if enough == math.inf:
        return budgets.high, math.inf
    affordable = cost.whole(max(enough + cost.price * math.expm1(-budgets.least_hazard), 0.0))
    high = min(budgets.high, affordable)
    if high < budgets.low or _priced_bound(problem, cost, budgets.low, high) >= enough:
        return None
    unreliability = (enough - cost.amount(budgets.low)) / (cost.price or 1e-300)
    return high, -math.log1p(-unreliability) if unreliability < 1 else math.inf


def _ranges_below(problem: Problem, cost: TotalCost, low: float, best: Incumbents) -> list[_Range]:
    """Halve the budgets that are left. No other design that uses as much as the dearest found is more reliable."""
    if not best.full:
        return []
    high = max(problem.used(picks)[cost.resource] for _, picks in best.found) - 1
    hazard = best.found[-1][0]
    middle = (low + high) // 2
    halves = [(low, middle), (middle + 1, high)]
    return [_Range(cost.of(start, hazard), start, end, hazard) for start, end in halves if low <= start <= end]


def least_total(
    problem: Problem, cost: TotalCost, ceiling: float, solver: str, keep: int = 1, gap: float = 0.0
) -> Outcome:
    """Return the designs of least total cost, among those that have at most `ceiling` hazard."""
    outcome = Outcome("highs" if solver == "highs" else "search")
    totals = Incumbents(keep)
    low = float(problem.least_uses[:, cost.resource].sum())
    high = float(min(problem.limits[cost.resource], problem.most_used[cost.resource]))
    ranges = [_Range(cost.of(low, 0.0), low, high, 0.0)] if low <= high else []
    with suppress(Stopped):
        while ranges:
            budgets = heapq.heappop(ranges)
            outcome.bound = budgets.least_total
            enough = totals.found[-1][0] * (1 - max(TOLERANCE, gap)) if totals.full else math.inf
            if outcome.bound >= enough:
                break
            if totals.found:
                tell(Progress(objective=TOTAL_COST, best=totals.found[0][0], bound=outcome.bound))
            if (narrowed := _worth_searching(problem, cost, budgets, enough)) is None:
                continue
            budget, most_hazard = narrowed
            best = Incumbents(keep, min(ceiling, most_hazard))
            try:
                fill(problem.limited(cost.resource, budget), best, solver, outcome)
            finally:
                for _, picks in best.found:
                    totals.offer(cost.of_design(problem, picks), picks)
            for half in _ranges_below(problem, cost, budgets.low, best):
                heapq.heappush(ranges, half)
        outcome.proven = True
    outcome.designs = [picks for _, picks in totals.found]
    if totals.found:
        outcome.bound = min(outcome.bound, totals.found[0][0] * (1 - gap))
    return outcome

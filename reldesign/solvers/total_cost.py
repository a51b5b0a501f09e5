"""The least of cost + price × unreliability. It lies on the frontier, so this is branch and bound over the budget."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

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


def least_total(
    problem: Problem, cost: TotalCost, ceiling: float, solver: str, keep: int = 1, gap: float = 0.0
) -> Outcome:
    """Return the designs of least total cost, among those that have at most `ceiling` hazard."""
    outcome, totals = Outcome("highs" if solver == "highs" else "search"), Incumbents(keep)
    low = float(problem.least_uses[:, cost.resource].sum())
    high = float(min(problem.limits[cost.resource], problem.most_used[cost.resource]))
    # Each range of the budget has a bound on the total, and one on the hazard of the designs that are left in it.
    ranges = [(cost.of(low, 0.0), low, high, 0.0)]
    try:
        while ranges:
            enough = totals.found[-1][0] * (1 - max(TOLERANCE, gap)) if totals.full else math.inf
            outcome.bound, low, high, least = ranges[0]
            if outcome.bound >= enough:
                break
            best = Incumbents(keep, ceiling)
            if totals.full:
                high = min(high, cost.whole(max(enough + cost.price * math.expm1(-least), 0.0)))
                if (share := (enough - cost.amount(low)) / (cost.price or 1e-300)) < 1:
                    best.ceiling = min(ceiling, -math.log1p(-share))
                tell(Progress(objective=TOTAL_COST, best=totals.found[0][0], bound=outcome.bound))
            if low <= high and not (totals.full and _priced_bound(problem, cost, low, high) >= enough):
                try:
                    fill(problem.limited(cost.resource, high), best, solver, outcome)
                finally:
                    for _, picks in best.found:
                        totals.offer(cost.of_design(problem, picks), picks)
            heapq.heappop(ranges)
            if best.full:
                # Any other design that uses as much as the dearest of these is no more reliable than any of them.
                high = max(problem.used(picks)[cost.resource] for _, picks in best.found) - 1
                least, middle = best.found[-1][0], (low + high) // 2
                for start, end in ((low, middle), (middle + 1, high)):
                    if low <= start <= end:
                        heapq.heappush(ranges, (cost.of(start, least), start, end, least))
        outcome.proven = True
    except Stopped:
        pass
    outcome.designs = [picks for _, picks in totals.found]
    outcome.bound = min([outcome.bound, *(total * (1 - gap) for total, _ in totals.found[:1])])
    return outcome

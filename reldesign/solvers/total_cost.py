"""The least of cost + price × unreliability. It lies on the frontier, so this is branch and bound over the budget."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reldesign.base.clock import Stopped, tell, tick
from reldesign.base.control import Progress
from reldesign.solvers.problem import TOLERANCE, TOTAL_COST, Incumbents, Outcome, Picks, Problem, among_all
from reldesign.solvers.series.chords import NARROWINGS, chords_over
from reldesign.solvers.series.lagrangian import LagrangianDual
from reldesign.solvers.series.levels import by_levels
from reldesign.solvers.series.tangents import Tangents, is_long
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


class _Contenders:
    """The choices that could be in a design of less total cost than those found, as a problem of their own.

    A series with several circumstances is slow to bound, and is bounded anew at each budget. Its total cost is at
    least a sum over the slots, by chords, and that rules out most choices for all the budgets at once.
    """

    def __init__(self, whole: Problem, cost: TotalCost, ceiling: float) -> None:
        self.problem = self.given = whole
        self.whole = by_levels(whole) or whole
        self.cost = cost
        self.ceiling = ceiling
        self.kept = [np.arange(len(slot)) for slot in whole.slots]
        self.enough = math.nan  # the total for which they were last narrowed
        self.tangents: Tangents | None = None  # of a long series

    def narrow(self, totals: Incumbents) -> None:
        """Drop the choices that cannot enter `totals`, and offer the designs that the bound likes best."""
        if self.whole.layers is not None or self.whole.weights is None or not self.cost.linear:
            return
        if totals.threshold == self.enough:
            return
        before = self.kept
        if is_long(self.whole):
            self._narrow_by_tangents(totals)
        for _ in range(0 if self.tangents else NARROWINGS):
            if not self._dropped_some(totals):
                break
        self.enough = totals.threshold
        if self.kept is not before:
            self.problem = self.given.only(self.kept)

    def least_total(self, budget: float) -> float:
        """Return a bound on the designs that use no more than this."""
        return self.tangents.bound(self.whole.limited(self.cost.resource, budget).limits) if self.tangents else 0.0

    def _offer(self, totals: Incumbents, picks: Picks) -> None:
        if (self.whole.used(picks) <= self.whole.limits).all() and self.whole.hazard(picks) <= self.ceiling:
            totals.offer(self.cost.of_design(self.whole, picks), picks)

    def _narrow_by_tangents(self, totals: Incumbents) -> None:
        if self.tangents is None:
            costs = [self.cost.amount(1) * slot.uses[:, self.cost.resource] for slot in self.whole.slots]
            offer = partial(self._offer, totals)
            self.tangents = Tangents(self.whole, costs, self.cost.price, self.ceiling, totals.keep, offer)
        if totals.full:
            self.kept = self.tangents.within(totals.found[-1][0]) or self.kept

    def _dropped_some(self, totals: Incumbents) -> bool:
        tick()
        chords = chords_over(self.whole, dict(enumerate(self.kept)))
        step = self.cost.amount(1)
        shares = [
            step * slot.uses[choices, self.cost.resource] + self.cost.price * chords.rises[index][choices]
            for index, (slot, choices) in enumerate(zip(self.whole.slots, self.kept, strict=True))
        ]
        self._offer(totals, among_all(self.kept, [share.argmin() for share in shares]))
        if not totals.full:
            return False
        bound = self.cost.price * chords.least + math.fsum(share.min() for share in shares)
        reach = max(totals.found[-1][0] * (1 + 1e-9) - bound, 0.0)
        wanted = [share <= share.min() + reach for share in shares]
        if all(each.all() for each in wanted):
            return False
        self.kept = [choices[each] for choices, each in zip(self.kept, wanted, strict=True)]
        return True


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
    if high < max(budgets.low, problem.least_uses[:, cost.resource].sum()):
        return None
    if _priced_bound(problem, cost, budgets.low, high) >= enough:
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
    contenders = _Contenders(problem, cost, ceiling)
    with suppress(Stopped):
        while ranges:
            contenders.narrow(totals)
            budgets = heapq.heappop(ranges)
            outcome.bound = max(budgets.least_total, contenders.least_total(high))
            enough = totals.found[-1][0] * (1 - max(TOLERANCE, gap)) if totals.full else math.inf
            is_first = budgets.high == high  # the solver that was asked for has the last word on the contenders
            if budgets.least_total >= enough or (outcome.bound >= enough and not is_first):
                break
            if totals.found:
                # The ranges that are left bound only the designs that have been neither found nor passed over.
                least = totals.found[0][0]
                tell(Progress(objective=TOTAL_COST, best=least, bound=min(outcome.bound, least * (1 - gap))))
            if contenders.least_total(budgets.high) >= enough and not is_first:
                continue
            if (narrowed := _worth_searching(contenders.problem, cost, budgets, enough)) is None:
                continue
            budget, most_hazard = narrowed
            best = Incumbents(keep, min(ceiling, most_hazard))
            try:
                fill(contenders.problem.limited(cost.resource, budget), best, solver, outcome)
            finally:
                for _, picks in best.found:
                    totals.offer(cost.of_design(contenders.problem, picks), among_all(contenders.kept, picks))
            for half in _ranges_below(contenders.problem, cost, budgets.low, best):
                heapq.heappush(ranges, half)
        outcome.proven = True
    outcome.designs = [picks for _, picks in totals.found]
    if totals.found:
        outcome.bound = min(outcome.bound, totals.found[0][0] * (1 - gap))
    return outcome

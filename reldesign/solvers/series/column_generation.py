"""Column generation, for a series of modules with too many combinations: only those worth their price are listed.

At given prices, a combination has a large reduced cost if it spends past a cap, or holds an input that costs a margin
more than another as good. Once cap and margin both cover the gap, nothing better was left out. Until then the prices
follow those of the listed problem, and the allowances grow.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reldesign.base.arrays import Floats, distinct_rows
from reldesign.base.clock import Stopped, retold
from reldesign.solvers.presolve.reduction import LARGE_MODULE, SMALL_MODULE, Reduction, Shortlist
from reldesign.solvers.problem import Incumbents, Outcome, Problem, Slot
from reldesign.solvers.series.lagrangian import LagrangianDual

_ROUNDS = 40  # after which the problem is solved whole
_GROWTH = 1.6  # of the allowances in a round: faster takes fewer rounds, and lists more than is needed
_SHRINKING, _SPARE_SHARE, _SPARE = 0.7, 1.05, 0.03  # they shrink little and keep room to spare, lest the rounds cycle
_FIRST_CAP, _FIRST_MARGIN = 1.5, 0.1  # in prices of a typical cheap choice
_CHEAP_CHOICES = 4  # of each component, that set that typical price
Solution = tuple[Problem, Outcome]


def _prices(problem: Problem) -> Floats:
    dual = LagrangianDual(problem)
    prices = np.zeros(len(problem.limits))
    if dual.possible:
        dual.maximise(Incumbents())
        prices[problem.binding] = dual.prices
    return prices


def _needs(reduction: Reduction, problem: Problem, prices: Floats, hazard: float) -> Floats:
    """Return each slot's cap and then the margin, such that no design of at most this hazard is left out."""
    cheapest = np.array([(h + x.uses @ prices).min() for h, x in zip(problem.hazards, problem.slots, strict=True)])
    floors = [sum((reduction.leaves[member].uses @ prices).min() for member in x.members) for x in problem.slots]
    gap = max(hazard - cheapest.sum() + prices[prices > 0] @ problem.limits[prices > 0], 0.0) + 1e-9 * hazard
    return (np.append(cheapest - floors, 0.0) + gap) * (1 + 1e-6)


def _listed(reduction: Reduction, weights: Floats, allowances: Floats) -> Problem | None:
    caps = dict(zip(reduction.root.inputs, allowances.tolist(), strict=False))
    for part, module in reversed(reduction.system.modules.items()):
        caps |= dict.fromkeys(module.inputs, caps[part]) if part in caps else {}
    return reduction.separable(reduction.merged(LARGE_MODULE, Shortlist(weights, caps, allowances[-1])))


def _united(old: Slot, new: Slot) -> Slot:
    chances, uses, picks = (np.concatenate([getattr(old, x), getattr(new, x)]) for x in ("chances", "uses", "picks"))
    return Slot(chances, uses, new.members, picks, new.monotone).only(np.sort(distinct_rows(picks)[0]))


def _rounds(
    reduction: Reduction,
    solve: Callable[[Problem], Outcome],
    resource: int | None,
    ceiling: float,
    solutions: list[Solution],
) -> bool:
    """Add each round's solution to `solutions`, and say whether the last is proven."""
    # Prices are scaled so that a typical one of a component's cheaper choices costs 1.
    limited = np.isfinite(reduction.limits)
    steps = [np.sort(x.uses, axis=0)[:_CHEAP_CHOICES].mean(axis=0) for x in reduction.leaves.values() if len(x) > 1]
    step = np.maximum(np.mean(steps or [limited * 1.0], axis=0), 1.0)
    weights = (limited if resource is None else np.arange(len(step)) == resource) / step
    weights = weights / (weights @ step)
    allowances = np.array([_FIRST_CAP] * len(reduction.root.inputs) + [_FIRST_MARGIN])
    binding = np.append(np.isin(reduction.root.inputs, list(reduction.system.modules)), True)
    for _ in range(_ROUNDS):
        if (problem := _listed(reduction, weights, allowances)) is None:
            return False
        if solutions:
            # Without what earlier prices brought in, the prices would swing from one resource to another.
            problem = replace(problem, slots=tuple(map(_united, solutions[-1][0].slots, problem.slots)))
        with retold(lambda progress: replace(progress, bound=None)):  # a bound over some of the columns is no bound
            outcome = solve(problem)
        solutions.append((problem, outcome))
        if not outcome.proven:
            raise Stopped
        span = max(sum(np.ptp(reduction.leaves[member].uses @ weights) for member in x.members) for x in problem.slots)
        if allowances[binding].min() > span:
            return True
        hazard = np.inf
        prices = np.zeros(len(step))
        if len(outcome.designs) == reduction.keep:
            hazard = problem.hazard(outcome.designs[-1]) if resource is None else ceiling
            if resource is not None:
                problem = problem.limited(resource, problem.used(outcome.designs[-1])[resource])
            prices = _prices(problem)
        if hazard == np.inf or not prices.any():
            # While the limits do not bind, it is the caps that hold the design back.
            starved = hazard < np.inf and allowances[:-1].min() < span
            allowances = allowances * np.append(np.full(len(allowances) - 1, _GROWTH), 1.0 if starved else _GROWTH)
            continue
        scale = prices @ step
        if (_needs(reduction, problem, weights * scale, hazard) <= allowances * scale)[binding].all():
            return True
        wanted = _needs(reduction, problem, prices, hazard) / scale
        weights = prices / scale
        allowances = np.clip(_SPARE_SHARE * wanted + _SPARE, _SHRINKING * allowances, _GROWTH * allowances)
    return False


def solve_reduced(
    reduction: Reduction, solve: Callable[[Problem], Outcome], resource: int | None, ceiling: float
) -> Solution:
    """Build the problem and `solve` it. That minimises `resource` within a `ceiling` of hazard, if there is one."""
    solutions: list[Solution] = []
    try:
        nested = len(reduction.root.inputs) > 1 and len(reduction.system.modules) > 1
        if reduction.in_series and nested and reduction.weights is None and np.isfinite(reduction.limits).any():
            if whole := reduction.separable(reduction.merged(SMALL_MODULE)):
                return whole, solve(whole)
            if _rounds(reduction, solve, resource, ceiling, solutions):
                return solutions[-1]
        problem = reduction.problem()
        outcome = solve(problem)
        solutions.append((problem, outcome))
        if outcome.proven:
            return problem, outcome
        bound = outcome.bound
    except Stopped:
        if not solutions:
            raise
        bound = 0.0

    def rank(solution: Solution) -> tuple[float, float]:
        problem, outcome = solution
        if not outcome.designs:
            return np.inf, np.inf
        amount = 0.0 if resource is None else problem.used(outcome.designs[0])[resource]
        return amount, problem.hazard(outcome.designs[0])

    problem, outcome = min(solutions, key=rank)
    return problem, replace(outcome, proven=False, bound=bound)

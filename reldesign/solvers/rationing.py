"""A series of modules that have too many combinations to list: only those that are worth their price are listed.

At given prices, a combination has a large reduced cost if it spends past a cap, or holds an input that costs a margin
more than another as good. Once cap and margin both cover the gap, nothing better was left out. Until then the prices
follow those of the listed problem, and the rations grow.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reldesign.arrays import Floats, distinct_rows
from reldesign.clock import Stopped
from reldesign.solvers.assembly import LARGE_MODULE, SMALL_MODULE, Assembly, Ration
from reldesign.solvers.prices import Market
from reldesign.solvers.problem import Best, Problem, Slot
from reldesign.solvers.solve import Outcome

_ROUNDS = 40
_GROWTH = 1.6
Solution = tuple[Problem, Outcome]


def _prices(problem: Problem) -> Floats:
    market, prices = Market(problem, problem.hazards), np.zeros(len(problem.limits))
    if market.possible:
        market.settle(Best())
        prices[problem.binding] = market.prices
    return prices


def _needs(assembly: Assembly, problem: Problem, prices: Floats, hazard: float) -> Floats:
    """Return each slot's cap and then the margin, such that no design of at most this hazard is left out."""
    cheapest = np.array([(h + x.uses @ prices).min() for h, x in zip(problem.hazards, problem.slots, strict=True)])
    floors = [sum((assembly.leaves[member].uses @ prices).min() for member in x.members) for x in problem.slots]
    gap = max(hazard - cheapest.sum() + prices[prices > 0] @ problem.limits[prices > 0], 0.0) + 1e-9 * hazard
    return (np.append(cheapest - floors, 0.0) + gap) * (1 + 1e-6)


def _listed(assembly: Assembly, weights: Floats, rations: Floats) -> Problem | None:
    caps = dict(zip(assembly.root.inputs, rations.tolist(), strict=False))
    for part, module in reversed(assembly.system.modules.items()):
        caps |= dict.fromkeys(module.inputs, caps[part]) if part in caps else {}
    return assembly.separable(assembly.merged(LARGE_MODULE, Ration(weights, caps, rations[-1])))


def _united(old: Slot, new: Slot) -> Slot:
    chances, uses, picks = (np.concatenate([getattr(old, x), getattr(new, x)]) for x in ("chances", "uses", "picks"))
    return Slot(chances, uses, new.members, picks, new.monotone).only(np.sort(distinct_rows(picks)[0]))


def _rounds(
    assembly: Assembly, solve: Callable[[Problem], Outcome], resource: int | None, ceiling: float, found: list[Solution]
) -> bool:
    """Add each round's solution to `found`, and say whether the last is proven."""
    # Prices are scaled so that a typical one of a component's cheaper choices costs 1.
    limited = np.isfinite(assembly.limits)
    steps = [np.sort(x.uses, axis=0)[:4].mean(axis=0) for x in assembly.leaves.values() if len(x) > 1]
    step = np.maximum(np.mean(steps or [limited * 1.0], axis=0), 1.0)
    weights = (limited if resource is None else np.arange(len(step)) == resource) / step
    weights, rations = weights / (weights @ step), np.array([1.5] * len(assembly.root.inputs) + [0.1])
    binding = np.append(np.isin(assembly.root.inputs, list(assembly.system.modules)), True)
    for _ in range(_ROUNDS):
        if (problem := _listed(assembly, weights, rations)) is None:
            return False
        if found:
            # Without what earlier prices brought in, the prices would swing from one resource to another.
            problem = replace(problem, slots=tuple(map(_united, found[-1][0].slots, problem.slots)))
        found.append((problem, outcome := solve(problem)))
        if not outcome.proven:
            raise Stopped
        span = max(sum(np.ptp(assembly.leaves[member].uses @ weights) for member in x.members) for x in problem.slots)
        if rations[binding].min() > span:
            return True
        hazard, prices = np.inf, np.zeros(len(step))
        if len(outcome.designs) == assembly.keep:
            hazard = problem.hazard(outcome.designs[-1]) if resource is None else ceiling
            if resource is not None:
                problem = problem.limited(resource, problem.used(outcome.designs[-1])[resource])
            prices = _prices(problem)
        if hazard == np.inf or not prices.any():
            # While the limits do not bind, it is the caps that hold the design back.
            starved = hazard < np.inf and rations[:-1].min() < span
            rations = rations * np.append(np.full(len(rations) - 1, _GROWTH), 1.0 if starved else _GROWTH)
            continue
        scale = prices @ step
        if (_needs(assembly, problem, weights * scale, hazard) <= rations * scale)[binding].all():
            return True
        wanted = _needs(assembly, problem, prices, hazard) / scale
        # Never shrinking much, and with room to spare, so that the rounds do not chase their own tail.
        weights, rations = prices / scale, np.clip(1.05 * wanted + 0.03, 0.7 * rations, _GROWTH * rations)
    return False


def solve_assembly(
    assembly: Assembly, solve: Callable[[Problem], Outcome], resource: int | None, ceiling: float
) -> Solution:
    """Build the problem and `solve` it. That minimises `resource` within a `ceiling` of hazard, if there is one."""
    found: list[Solution] = []
    try:
        nested = len(assembly.root.inputs) > 1 and len(assembly.system.modules) > 1
        if assembly.in_series and nested and np.isfinite(assembly.limits).any():
            if whole := assembly.separable(assembly.merged(SMALL_MODULE)):
                return whole, solve(whole)
            if _rounds(assembly, solve, resource, ceiling, found):
                return found[-1]
        found.append((problem := assembly.problem(), outcome := solve(problem)))
        if outcome.proven:
            return problem, outcome
        bound = outcome.bound
    except Stopped:
        if not found:
            raise
        bound = 0.0

    def rank(solution: Solution) -> tuple[float, float]:
        problem, outcome = solution
        if not outcome.designs:
            return np.inf, np.inf
        return 0.0 if resource is None else problem.used(outcome.designs[0])[resource], problem.hazard(
            outcome.designs[0]
        )

    problem, outcome = min(found, key=rank)
    return problem, replace(outcome, proven=False, bound=bound)

"""Why nothing is feasible: the nearest values that would do, and the fewest demands that conflict."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from typing import Any

from reldesign.base import clock
from reldesign.base.clock import Stopped
from reldesign.base.words import amount, counted, listing, reliability
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.refining import solve_finely
from reldesign.decisions.core.solving import Explanation
from reldesign.errors import InputError
from reldesign.model.keys.constraints import Constraint

_SUBSETS = 300  # smaller sets that are tried, once one is known from which nothing can be dropped
Demand = Constraint | str | int | None  # a constraint, the limit on a resource, the most changes, or the target


def _amounts(amounts: Mapping[str, Any], last: str = "and") -> str:
    return listing((f"{name} {amount(value)}" for name, value in amounts.items()), last=last)


def _least_of_each(decision: Decision, goals: Mapping[str, Goal]) -> dict[str, float]:
    """Return the least of each resource that meets its goal, where that can be proven."""
    least = {}
    for resource, goal in goals.items():
        goal = replace(goal, minimize=resource)
        with suppress(InputError, Stopped):
            solved = solve_finely(decision, goal, "auto", 1)
            if solved.proven and solved.designs:
                least[resource] = solved.objective(goal)
    return least


def _with_each_lifted(decision: Decision, held: dict[str, Fraction], ceiling: float) -> dict[str, float]:
    """Return how much of each resource would do, within the limits on the others."""
    others = {name: {other: most for other, most in held.items() if other != name} for name in held}
    return _least_of_each(decision, {name: Goal(others[name], ceiling=ceiling) for name in held})


def _short_of_the_target(decision: Decision, goal: Goal, held: dict[str, Fraction], within: str) -> Explanation | None:
    """Say how far the target is; or nothing, if no design fits the limits at all."""
    solved = None
    with suppress(InputError, Stopped):
        solved = decision.solve(Goal(held).also_bounding(goal.minimize), "auto", 1)
    if solved and solved.proven and not solved.designs:
        return None
    q = decision.question.max_loss or Decimal(0)
    target = reliability(float(1 - q), float(q))
    is_of_production = decision.question.maximize == "production"
    nearest: dict[str, Any] = {"limits": _with_each_lifted(decision, held, goal.ceiling)}
    facts = []
    if solved and solved.designs:
        kept = math.exp(-solved.hazards[0])
        lost = -math.expm1(-solved.hazards[0]) or math.ulp(0.0)  # it misses the target, so a 0 here is underflow
        nearest |= (
            {"production_availability": kept} if is_of_production else {"reliability": kept, "unreliability": lost}
        )
        facts.append(f"{'the best' if solved.proven else 'the best found'} is {reliability(kept, lost)}")
    if nearest["limits"]:
        facts.append(f"reaching {target} takes {_amounts(nearest['limits'], 'or')}")
    message = f"No {decision.noun} reaches {'a production availability of ' * is_of_production}{target}{within}."
    if told := "; ".join(facts):
        message += f" {told[0].upper()}{told[1:]}."
    return {"message": message, "nearest": nearest}


def _over_the_limits(decision: Decision, held: dict[str, Fraction], within: str) -> Explanation:
    message = f"No {decision.noun} fits{within}."
    if least := _with_each_lifted(decision, held, math.inf):
        message += f" The nearest takes {_amounts(least, 'or')}."
    elif least := _least_of_each(decision, {name: Goal({}) for name in held}):
        message += f" No one limit is to blame: any {decision.noun} takes at least {_amounts(least)}."
    return {"message": message, "nearest": {"limits": least}}


def _allowing(decision: Decision, most_changes: int) -> Decision:
    return replace(decision, question=replace(decision.question, max_changes=most_changes))


def _all_that_could_change(decision: Decision) -> int:
    return len(decision.parts) + len(decision.plant.pools)


def _fewest_changes(decision: Decision, goal: Goal, too_few: int) -> int | None:
    """Return the fewest changes that keep the limits and reach the target, if some do and that can be proven."""

    def will_do(most_changes: int) -> bool:
        solved = _allowing(decision, most_changes).solve(Goal(goal.budgets).also_bounding(goal.minimize), "auto", 1)
        if not solved.proven:
            raise Stopped
        return bool(solved.designs) and solved.hazards[0] <= goal.ceiling

    numbers = range(too_few + 1, _all_that_could_change(decision) + 1)
    with suppress(InputError, Stopped):
        if numbers and will_do(numbers[-1]):
            return numbers[bisect_left(numbers[:-1], True, key=will_do)]
    return None


def _are_at_odds(decision: Decision, goal: Goal, demands: Sequence[Demand]) -> bool:
    fewer = replace(decision, constraints=[each for each in demands if isinstance(each, Constraint)])
    if decision.question.max_changes is not None and not any(isinstance(each, int) for each in demands):
        fewer = _allowing(fewer, _all_that_could_change(decision))
    budgets = {name: goal.budgets[name] for name in demands if isinstance(name, str)}
    try:
        solved = fewer.solve(Goal(budgets).also_bounding(goal.minimize), "auto", 1)
    except InputError:  # without some limit, nothing may bound the units
        return False
    ceiling = goal.ceiling if None in demands else math.inf
    return solved.proven and not (solved.designs and solved.hazards[0] <= ceiling)


def _fewest_at_odds(decision: Decision, goal: Goal, demands: Sequence[Demand]) -> list[Demand]:
    """Return demands that nothing keeps together, and as few as can be found."""

    def at_odds(kept: Sequence[int]) -> bool:
        return _are_at_odds(decision, goal, [demands[index] for index in kept])

    every = range(len(demands))
    needed = list(every)
    with suppress(Stopped):
        for index in reversed(every):
            rest = [other for other in needed if other != index]
            if at_odds(rest):
                needed = rest
        sizes = [size for size in range(1, len(needed)) if math.comb(len(demands), size) <= _SUBSETS]
        untried = (x for size in sizes for x in combinations(every, size) if not set(x) <= set(needed))
        needed = list(next(filter(at_odds, untried), needed))
    return [demands[index] for index in needed]


def _in_words(demand: Demand, goal: Goal) -> str:
    if demand is None:
        return "the target"
    if isinstance(demand, int):
        return f"max_changes = {demand}"
    return f"limits.{demand} = {amount(goal.budgets[demand])}" if isinstance(demand, str) else demand.text


def explain(decision: Decision, goal: Goal) -> Explanation:
    """Say what cannot be met, and the nearest value that can."""
    held = {name: most for name, most in goal.budgets.items() if name in decision.resources}
    within = f" within {_amounts(held)}" if held else ""
    demands: list[Demand] = [*decision.constraints, *held]
    most_changes = decision.question.max_changes if decision.decides == "options" else None
    if most_changes is not None:
        within += f" with at most {counted(most_changes, 'change')}" if most_changes else " with no change"
        demands.append(most_changes)
    with clock.silent():
        explanation = None
        if goal.ceiling < math.inf:
            demands.append(None)
            explanation = _short_of_the_target(decision, goal, held, within)
        explanation = explanation or _over_the_limits(decision, held, within)
        if most_changes is not None and (fewest := _fewest_changes(decision, goal, most_changes)):
            explanation["nearest"]["max_changes"] = fewest
            explanation["message"] += f" It can be done with max_changes: {fewest}."
        if not decision.constraints:
            return explanation
        at_odds = _fewest_at_odds(decision, goal, demands)
    texts = explanation["conflict"] = [_in_words(demand, goal) for demand in at_odds]
    if any(isinstance(demand, Constraint) for demand in at_odds):
        ending = " together. Ease one of them." if len(texts) > 1 else ". Ease it."
        explanation["message"] = f"No {decision.noun} keeps {listing(map(repr, texts), len(texts))}{ending}"
    return explanation

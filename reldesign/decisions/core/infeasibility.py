"""Why nothing is feasible: the nearest values that would do, and the fewest demands that conflict."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from typing import Any

from reldesign.base import clock
from reldesign.base.clock import Stopped
from reldesign.base.words import amount, listing, reliability
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.refining import solve_finely
from reldesign.decisions.core.solving import Explanation
from reldesign.errors import InputError
from reldesign.model.keys.constraints import Constraint

_SUBSETS = 300  # smaller sets that are tried, once one is known from which nothing can be dropped
Demand = Constraint | str | None  # a constraint, the limit on a resource, or the target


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
    q = decision.question.max_unreliability or Decimal(0)
    target = reliability(float(1 - q), float(q))
    nearest: dict[str, Any] = {"limits": _with_each_lifted(decision, held, goal.ceiling)}
    facts = []
    if solved and solved.designs:
        nearest["reliability"] = math.exp(-solved.hazards[0])
        # It misses the target, so a 0 here is underflow.
        nearest["unreliability"] = -math.expm1(-solved.hazards[0]) or math.ulp(0.0)
        best = "the best" if solved.proven else "the best found"
        facts.append(f"{best} is {reliability(nearest['reliability'], nearest['unreliability'])}")
    if nearest["limits"]:
        facts.append(f"reaching {target} takes {_amounts(nearest['limits'], 'or')}")
    message = f"No {decision.noun} reaches {target}{within}."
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


def _are_at_odds(decision: Decision, goal: Goal, demands: Sequence[Demand]) -> bool:
    fewer = replace(decision, constraints=[each for each in demands if isinstance(each, Constraint)])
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
    return f"limits.{demand} = {amount(goal.budgets[demand])}" if isinstance(demand, str) else demand.text


def explain(decision: Decision, goal: Goal) -> Explanation:
    """Say what cannot be met, and the nearest value that can."""
    held = {name: most for name, most in goal.budgets.items() if name in decision.resources}
    within = f" within {_amounts(held)}" if held else ""
    demands: list[Demand] = [*decision.constraints, *held]
    with clock.silent():
        explanation = None
        if goal.ceiling < math.inf:
            demands.append(None)
            explanation = _short_of_the_target(decision, goal, held, within)
        explanation = explanation or _over_the_limits(decision, held, within)
        if not decision.constraints:
            return explanation
        at_odds = _fewest_at_odds(decision, goal, demands)
    texts = explanation["conflict"] = [_in_words(demand, goal) for demand in at_odds]
    if any(isinstance(demand, Constraint) for demand in at_odds):
        ending = " together. Ease one of them." if len(texts) > 1 else ". Ease it."
        explanation["message"] = f"No {decision.noun} keeps {listing(map(repr, texts), len(texts))}{ending}"
    return explanation

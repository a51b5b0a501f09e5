"""A programme in the model's words, evaluated on the structure itself."""

import math
from collections import Counter
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.components.component import Action
from reldesign.decisions.core.constraints import Slack
from reldesign.decisions.core.plans import Period, Plan
from reldesign.decisions.programme.shutdowns import Shutdowns, Target
from reldesign.evaluation.core.costs import OWN_FAILURES
from reldesign.evaluation.core.designs import spent_on
from reldesign.evaluation.core.mission import outcomes
from reldesign.solvers.programme.problem import Actions


def _followed(shutdowns: Shutdowns, grid: Actions) -> tuple[list[Floats], Floats]:
    """Return each component's chances as [level, period], and the cost of all their own failures in each period."""
    chances: list[Any] = [None] * len(grid)
    own_costs = np.zeros(grid.shape[1])
    for (assets,) in (batch.members for batch in shutdowns.components[0]):
        states = assets.start(np.arange(len(assets.numbers)))
        by_period = []
        for period in range(grid.shape[1]):
            states = assets.treated(states, grid[assets.numbers, period])
            own, costs = assets.in_a_period(states)
            by_period.append(own)
            own_costs[period] += math.fsum(costs)
            states = assets.aged(states)
        for number, own in zip(assets.numbers, np.transpose(by_period, (2, 1, 0)), strict=True):
            chances[number] = own
    return chances, own_costs


def _taken(shutdowns: Shutdowns, numbers: Actions) -> dict[str, Action]:
    pairs = zip(shutdowns.parts.items(), numbers.tolist(), strict=True)
    return {name: part.actions[number - 1] for (name, part), number in pairs if number}


def _costs(shutdowns: Shutdowns, used: list[dict[str, float]], own: Floats, risks: Floats) -> dict[str, Floats]:
    """Return each kind of cost in each period, discounted."""
    question = shutdowns.question
    if not question.minimize:
        return {}
    costs = {"actions": np.array([amounts[question.minimize] for amounts in used])}
    if any(part.failure_cost for part in shutdowns.parts.values()):
        costs[OWN_FAILURES] = own
    costs |= {name: price * risks for name, price in question.prices.items()}
    return {name: amounts * shutdowns.discounts for name, amounts in costs.items()}


def described(shutdowns: Shutdowns, grid: Actions) -> Plan:
    """Describe actions that are given as [component, period]. The `plan` is that of the first period."""
    system = shutdowns.system
    chances, own_costs = _followed(shutdowns, grid)
    by_level = system.distributions(chances)[-1]
    failed, working = np.minimum(outcomes(shutdowns.plant, system.levels(system.root)) @ by_level, 1.0)
    taken = [_taken(shutdowns, numbers) for numbers in grid.T]
    used = [spent_on(actions.values(), shutdowns.resources) for actions in taken]
    costs = _costs(shutdowns, used, own_costs, failed)
    periods = [
        Period(
            period=period + 1,
            plan={name: action.name for name, action in actions.items()},
            reliability=float(working[period]),
            unreliability=float(failed[period]),
            used=used[period],
            total_cost=math.fsum(own[period] for own in costs.values()) if costs else None,
        )
        for period, actions in enumerate(taken)
    ]
    breakdown = {name: math.fsum(amounts) for name, amounts in costs.items()}
    return Plan(
        plan=dict(periods[0].plan),
        reliability=float(working.mean()),
        unreliability=float(failed.mean()),
        used=spent_on((action for actions in taken for action in actions.values()), shutdowns.resources),
        total_cost=math.fsum(breakdown.values()) if costs else None,
        cost_breakdown=breakdown or None,
        programme=periods,
    )


def slacks(shutdowns: Shutdowns, periods: list[Period]) -> list[Slack] | None:
    taken: Counter[tuple[str, str, int]] = Counter()
    for period in periods:
        for name, action in period.plan.items():
            taken.update((name, which, when) for which in ("", action) for when in (0, period.period))
    slacks = []
    for constraint in shutdowns.constraints:
        left = []
        for row in constraint.rows:
            terms = {(*term, 0): weight for term, weight in row.terms.items()} | row.dated
            left.append(row.step * (row.most - sum(weight * taken[term] for term, weight in terms.items())))
        slacks.append(Slack(constraint=constraint.text, slack=float(min(left)), binds=not min(left)))
    return slacks or None


def carried_out(shutdowns: Shutdowns, plans: list[dict[str, str]]) -> tuple[Plan, bool, bool]:
    """Describe each period's plan. Say whether that breaks a limit or a constraint, and whether it misses a target.

    Raises:
        LookupError: If they are not for these periods, components and actions.
    """
    if len(plans) != shutdowns.periods.count:
        raise LookupError("periods")
    numbers = {name: number for number, name in enumerate(shutdowns.parts)}
    grid = np.zeros((len(numbers), len(plans)), np.int16)
    for period, plan in enumerate(plans):
        for name, action in plan.items():
            grid[numbers[name], period] = {x.name: i for i, x in enumerate(shutdowns.parts[name].actions, 1)}[action]

    def breaks(demands: list[Any]) -> bool:
        programme = shutdowns.programme(demands)
        return programme.value(programme.columns_of(grid)) == math.inf

    targets = [demand for demand in shutdowns.demands if isinstance(demand, Target)]
    others = [demand for demand in shutdowns.demands if not isinstance(demand, Target)]
    return described(shutdowns, grid), breaks(others), bool(targets) and breaks(targets)

"""Solving again, where amounts were rounded beside a total far larger than the answer's."""

import math
from dataclasses import replace
from fractions import Fraction

from reldesign.base.clock import Stopped
from reldesign.decisions.core.decision import Decision
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.solving import Solved, latest_unless_worse
from reldesign.solvers.problem import ROUNDING

_ROUNDED_STEPS = 1e9  # more than rounding can take from a design: a step from each of its units


def _tighter_budget(solved: Solved, goal: Goal) -> Fraction | None:
    """Return a budget that holds the answer and gives its amounts more digits, if they need more."""
    if not (goal.minimize and solved.proven and solved.designs and solved.task):
        return None
    resource = solved.task.scaling.names.index(goal.minimize)
    scale = solved.task.scaling.scales[resource]
    whole = solved.task.whole_uses(solved.designs)[:, resource].max()
    if goal.price:
        whole += scale.whole(Fraction(max(solved.risked(goal, rank) for rank in range(len(solved.designs)))))
    enough = scale.amount(whole + _ROUNDED_STEPS)
    if scale.exact or whole > 1 / ROUNDING or enough >= goal.budgets.get(goal.minimize, math.inf):
        return None
    return enough


def solve_finely(decision: Decision, goal: Goal, solver: str, keep: int) -> Solved:
    solved = decision.solve(goal, solver, keep)
    while goal.minimize and (budget := _tighter_budget(solved, goal)):
        goal = replace(goal, budgets=goal.budgets | {goal.minimize: budget})
        try:
            finer = decision.solve(goal, solver, keep)
        except Stopped:
            finer = Solved(solved.solver)
        solved = latest_unless_worse(solved, finer, goal)
    return solved

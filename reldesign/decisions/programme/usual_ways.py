"""The programmes that come of planning each period alone, and of renewing the oldest first."""

from dataclasses import replace

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.decisions.programme.rows import Budget
from reldesign.decisions.programme.shutdowns import Shutdowns
from reldesign.solvers.programme.problem import Actions, Programme
from reldesign.solvers.programme.solve import best_programmes

_MANY, _GAP_OF_MANY = 20, 1e-3  # stages, and the share within which each period is then planned
_PATIENCE = 2e4


def _overall_limits(shutdowns: Shutdowns) -> Floats:
    return shutdowns.scaling.limits(shutdowns.question.budgets)


def _one_period(shutdowns: Shutdowns, whole: Programme, period: int, spent: Floats) -> Programme:
    """Return the problem of one period, with all that is left of the overall limits. The mean target is its own."""
    budgets = [each for each in shutdowns.demands if isinstance(each, Budget) and each.period in (0, period + 1)]
    cells = np.arange(whole.costs.size).reshape(whole.costs.shape)[:, period].ravel()
    rows, most = shutdowns.rows(budgets)
    own = slice(period, period + 1)
    return replace(
        whole,
        costs=whole.costs[:, own],
        discounts=whole.discounts[own],
        prices=whole.prices[own],
        rows=rows[cells],
        most=most - [0.0 if each.period else spent[shutdowns.resources.index(each.resource)] for each in budgets],
        period_limits=whole.period_limits[own],
        ceilings=whole.ceilings[own],
        most_unreliability=whole.most_unreliability / whole.periods,
    )


def period_by_period(shutdowns: Shutdowns, whole: Programme) -> tuple[Actions, int]:
    """Return the actions, and the first period in which no plan meets the target; 0 if there is none."""
    grid = np.zeros(whole.costs.shape[:2], np.int16)
    batches = whole.batches
    spent = np.zeros(len(shutdowns.resources))
    gap = _GAP_OF_MANY if len(whole.members) > _MANY else 0.0
    for period in range(whole.periods):
        alone = replace(_one_period(shutdowns, whole, period, spent), batches=batches)
        with clock.silent():
            outcome = best_programmes(alone, "search", 1, gap, patience=_PATIENCE)
        clock.tick()
        if not outcome.designs:
            if not outcome.proven:
                raise clock.Stopped
            return grid, period + 1
        grid[:, period] = actions = np.array(outcome.designs[0])
        spent += shutdowns.amounts[0][np.arange(len(grid)), actions].sum(axis=0)
        batches = [replace(x, members=[own.later(actions[own.numbers]) for own in x.members]) for x in batches]
    return grid, 0


def _renewals(shutdowns: Shutdowns) -> list[int]:
    """Return each component's first action that makes it new, with its own law if it can; 0 if it has none."""
    renewals = []
    for part in shutdowns.parts.values():
        new = [(action.brings_law, number) for number, action in enumerate(part.actions, 1) if not action.age_factor]
        renewals.append(min(new, default=(False, 0))[1])
    return renewals


def oldest_first(shutdowns: Shutdowns, best: Actions) -> Actions | None:
    """Renew what has failed, and then the oldest that fit. By each period, spend no more than the `best` has."""
    renewals = _renewals(shutdowns)
    if not any(renewals):
        return None
    uses = shutdowns.amounts[0]
    numbers = np.arange(len(best))
    allowed = uses[numbers[:, None], best].sum(axis=0).cumsum(axis=0)
    if shutdowns.question.minimize:  # the other resources are free, within their limits
        allowed = np.where(np.array(shutdowns.resources) == shutdowns.question.minimize, allowed, np.inf)
    elif shutdowns.periods.budgets:
        allowed = np.full(allowed.shape, np.inf)
    allowed = np.minimum(allowed, _overall_limits(shutdowns))
    ages = np.array([np.inf if x.conditions[0].options[0].unit.failed else x.age for x in shutdowns.ageings])
    grid = np.zeros(best.shape, np.int16)
    spent = np.zeros(len(shutdowns.resources))
    for period in range(best.shape[1]):
        own = shutdowns.scaling.limits({name: most[period] for name, most in shutdowns.periods.budgets.items()})
        most = np.minimum(allowed[period], spent + own).tolist()
        for number in np.argsort(-ages, kind="stable").tolist():
            after = spent + uses[number, renewals[number]]
            if renewals[number] and ages[number] and all(map(float.__le__, after.tolist(), most)):
                grid[number, period], ages[number], spent = renewals[number], 0.0, after
        ages += shutdowns.plant.mission_time or 0.0
    return grid

"""The plan that comes of working down the importance ranking. It is what the best plan is compared with."""

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.task import Task
from reldesign.evaluation.importance.holding import held_losses
from reldesign.solvers.problem import Picks, with_picks


def _mean_chances(task: Task) -> list[Floats]:
    every = (choice.distribution.chances for choice in task.choices)
    return [chances if task.weights is None or chances.ndim == 2 else chances @ task.weights for chances in every]


def _reckoned(task: Task, picks: list[int], index: int) -> Floats:
    """Return what the system's outages would cost under each action for one component."""
    plans = (with_picks(tuple(picks), [index], (action,)) for action in range(len(task.choices[index].uses)))
    return np.array([sum(task.reckoned_costs(plan).values()) for plan in plans])


def down_the_ranking(task: Task, goal: Goal) -> Picks:
    """Take the components by improvement, and give each its best action that the limits still allow."""
    picks = [0] * len(task.choices)
    left = task.limits.copy()
    means = _mean_chances(task)
    conditionals = task.conditionals(tuple(picks))
    ends = held_losses(conditionals, [chances[:, 0] for chances in means], task.plant.kind)
    for index in sorted(range(len(picks)), key=lambda index: ends[index][1]):
        clock.tick()
        if goal.minimize and goal.price is None and task.hazards([tuple(picks)])[0] <= goal.ceiling:
            break
        uses = task.choices[index].uses
        given = conditionals.given[index]
        stakes = np.array([conditionals.value(loss - min(given)) for loss in given])
        if goal.minimize and goal.price is not None:
            resource = task.scaling.names.index(goal.minimize)
            spent = [task.scaling.amount(resource, whole) for whole in uses[:, resource]]
            risks = _reckoned(task, picks, index) if task.reckoning else goal.price * stakes @ means[index]
            losses = risks + spent
        elif stakes.any():
            losses = stakes @ means[index]
        else:  # nothing is at stake yet, as while the system is down, so the action that is best for the part will do
            losses = means[index][0]
        picks[index] = int(np.where((uses <= left).all(axis=1), losses, np.inf).argmin())
        left -= uses[picks[index]]
    return tuple(picks)

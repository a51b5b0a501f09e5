"""Improving a design of a general problem, so that the search has more to prune with and more to show if stopped."""

from dataclasses import replace

import numpy as np

from reldesign.base import seeds
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual


def local_search(problem: Problem, best: Incumbents, rounds: int) -> None:
    """Free some slots, and solve as if their effects on the loss simply added. Keep the result if it is better."""
    random = seeds.generator(rounds)
    free = [index for index, slot in enumerate(problem.slots) if len(slot) > 1]
    if not best.found or len(free) < 3 or problem.weights is not None:
        return
    hazard, picks = best.found[0]
    for _ in range(rounds):
        tick()
        size = round(np.exp(random.uniform(np.log(3), np.log(len(free)))))
        opened = random.choice(free, size, replace=False).tolist()
        slots = tuple(problem.slots[index] for index in opened)
        losses = problem.losses_by_level(picks)
        spare = problem.limits - problem.used(picks) + sum(problem.slots[i].uses[picks[i]] for i in opened)
        costs = [slot.chances @ (losses[i] - losses[i].min()) for i, slot in zip(opened, slots, strict=True)]
        local = Incumbents()
        search_cores(LagrangianDual(replace(problem, slots=slots, layers=None, limits=spare), costs), local, budget=0)
        for _, opened_picks in local.found:
            changed = dict(enumerate(picks)) | dict(zip(opened, opened_picks, strict=True))
            if (better := problem.hazard(trial := tuple(changed.values()))) < hazard:
                hazard = better
                picks = trial
                best.offer(hazard, picks)

"""Improving a design of a general problem, so that the search has more to prune with and more to show if stopped."""

import numpy as np

from reldesign.base import seeds
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Problem, with_picks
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
        part = problem.opened(picks, opened)
        losses = problem.losses_by_level(picks)
        costs = [slot.chances @ (losses[i] - losses[i].min()) for i, slot in zip(opened, part.slots, strict=True)]
        local = Incumbents()
        search_cores(LagrangianDual(part, costs), local, budget=0)
        for _, opened_picks in local.found:
            if (better := problem.hazard(trial := with_picks(picks, opened, opened_picks))) < hazard:
                hazard = better
                picks = trial
                best.offer(hazard, picks)

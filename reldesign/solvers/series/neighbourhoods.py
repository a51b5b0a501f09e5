"""Improving a design of a series with many resources, by solving small parts of it exactly. It proves nothing."""

import numpy as np

from reldesign.base import seeds
from reldesign.base.arrays import Bools
from reldesign.solvers.problem import TOLERANCE, Incumbents, Picks, Problem, with_picks
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual

_BUDGET = 5_000  # extensions that one part may take
_FIRST_SIZE, _FEWEST = 16.0, 4.0  # slots in a part
_GROWTH, _SHRINKING = 1.03, 0.9  # of that size, after a part that was solved and after one that was not
_FIRST_STRETCH, _BACKING_OFF = 1.5e6, 2.5  # extensions of the main search before a turn, and by how much they grow
_ROUNDS, _REWARD = 6, 40  # parts that are tried in a turn, and after each better design


class Neighbourhoods:
    """Parts are of two kinds: some slots; or the slots and choices that use only some of the resources."""

    def __init__(self, problem: Problem, best: Incumbents) -> None:
        self.problem = problem
        self.best = best
        self.due = self.stretch = _FIRST_STRETCH
        self.sizes = [_FIRST_SIZE, _FIRST_SIZE]
        self.random = seeds.generator()

    def _few_resources(self) -> Bools:
        """Return those that two or three of the choices use."""
        slots = self.problem.slots
        resources = np.zeros(len(self.problem.limits), bool)
        for slot in (slots[index] for index in self.random.integers(len(slots), size=8)):
            own = (slot.uses > slot.uses.min(axis=0))[self.random.integers(len(slot))]
            if (own & ~resources).any() and resources.any():
                return resources | own
            resources |= own
        return resources

    def _part(self, picks: Picks, kind: int) -> dict[int, Bools]:
        """Return the slots that are opened, each with its open choices."""
        problem = self.problem
        others = problem.binding & ~self._few_resources() if kind else np.zeros(len(problem.limits), bool)
        part = {}
        for index in self.random.permutation(len(picks)).tolist():
            uses = problem.slots[index].uses[:, others]
            is_open = (uses == uses[picks[index]]).all(axis=1)
            if is_open.sum() > 1:
                part[index] = is_open
            if len(part) >= self.sizes[kind]:
                break
        return part

    def _improves(self, kind: int) -> bool:
        problem = self.problem
        hazard, picks = self.best.found[0]
        if len(part := self._part(picks, kind)) < 2:
            return False
        shares = [np.where(is_open, problem.hazards[index], np.inf) for index, is_open in part.items()]
        local = Incumbents(ceiling=sum(problem.hazards[index][picks[index]] for index in part) * (1 - TOLERANCE))
        is_solved = search_cores(LagrangianDual(problem.opened(picks, list(part)), shares), local, _BUDGET)
        self.sizes[kind] = max(_FEWEST, len(part) * (_GROWTH if is_solved else _SHRINKING))
        for _, own in local.found:
            trial = with_picks(picks, list(part), own)
            self.best.offer(problem.hazard(trial), trial)
        return self.best.found[0][0] < hazard

    def keep_pace(self, extensions: int) -> None:
        """Work for as long as that finds better designs, and then leave ever longer stretches to the main search."""
        self.due -= extensions
        if self.due > 0 or not self.best.found:
            return
        rounds = _ROUNDS
        while rounds:
            rounds = _REWARD if self._improves(int(self.random.integers(2))) else rounds - 1
        self.stretch *= _BACKING_OFF
        self.due = self.stretch

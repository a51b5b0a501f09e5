"""A long frontier of a series with several limits, found a stretch at a time.

At a price λ for the traded resource, list the unbeaten designs whose hazard + λ · amount is below a threshold. A point
among them is proven for an amount if even at that amount it is below the threshold, since any better design would be.
"""

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.clock import tick
from reldesign.solvers.presolve.dominance import undominated
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.series.core import Core
from reldesign.solvers.series.lagrangian import LagrangianDual

# Partial designs of one depth. More give a longer stretch and a dearer one, so the threshold keeps them in a range.
_TINY, _NARROW, _WIDE = 100, 5_000, 20_000
_MOST_CHILDREN = 1_000_000
_STEP, _HIGHEST = 1.15, 1e17  # by which the threshold's height changes; and more than any amount
_FEW = 16  # points, which do not repay the listing
_ROUNDING = 1e-11  # of the threshold, which is kept in hand


class Stretches:
    def __init__(self, problem: Problem, resource: int) -> None:
        self.problem = problem
        self.resource = resource
        self.height = 1.0  # of the threshold above the bound, in units of the resource
        # Of the last stretch, and the most partial designs that it took at a depth.
        self.length = 0.0
        self.widest = 0
        # Calls to sit out after a listing that was too large, and those that are left.
        self.pause = 1
        self.waiting = 0

    def _listed(self, core: Core, threshold: float) -> Ints | None:
        """Return the rows of the unbeaten designs by falling amount, as [design, slot], unless they are too many."""
        block = core.root()
        trail = []
        self.widest = 0
        for depth, group in enumerate(core.groups):
            tick()
            self.widest = max(self.widest, len(block))
            if len(block) * len(group) > _MOST_CHILDREN:
                self.height = self.height / _STEP**2
                self.waiting = self.pause
                self.pause = 2 * self.pause
                return None
            block = core.extend(depth, block, threshold)
            trail.append((block.parent, block.choice))
        amounts = -block.left[:, core.tilt.argmax()]
        leaves = undominated(np.column_stack([amounts, block.state + block.left @ core.tilt]))
        leaves = leaves[np.argsort(-amounts[leaves])]
        rows = np.tile(core.base, (len(leaves), 1))
        for group, (parent, choice) in zip(core.groups[::-1], trail[::-1], strict=True):
            rows[:, core.dual.owner[group[0]]] = group[choice[leaves]]
            leaves = parent[leaves]
        return rows

    def below(self, amount: float) -> list[Picks]:
        """Return the best design within the amount, then the best that uses less, and so on while they are proven."""
        if self.waiting:
            self.waiting -= 1
            return []
        problem = self.problem.limited(self.resource, amount)
        resource = self.resource
        middle = LagrangianDual(problem.limited(resource, amount - self.length // 2))
        if not (problem.binding[resource] and middle.possible):
            return []
        middle.maximise(Incumbents())
        column = np.count_nonzero(problem.binding[:resource])
        least = problem.least_uses[:, resource]
        if not (middle.possible and (price := middle.prices[column])):
            return []
        above = (slot.uses[:, resource] - low for slot, low in zip(problem.slots, least, strict=True))
        dual = LagrangianDual(problem, [h + price * x for h, x in zip(problem.hazards, above, strict=True)])
        dual.maximise(Incumbents())
        threshold = dual.bound + (reach := price * self.height)
        core = Core(dual, dual.reduced_costs(dual.prices), reach, 1)
        core.tilt[column] = price
        if (rows := self._listed(core, threshold)) is None:
            return []
        spent = dual.uses[rows, column].sum(axis=1)
        serves_up_to = np.append(dual.slack[column], spent[:-1] - 1)
        proven = dual.hazard[rows].sum(axis=1) + price * (serves_up_to - spent) <= threshold * (1 - _ROUNDING)
        count = int(np.cumprod(proven).sum())
        self.length = dual.slack[column] - spent[count - 1] if count else self.length // 2
        if count < _FEW or self.widest < _NARROW:
            self.height = min(self.height * (2.0 if self.widest < _TINY else _STEP), _HIGHEST)
        elif self.widest > _WIDE:
            self.height /= _STEP
        self.pause = self.pause if count < _FEW else 1
        return list(map(dual.picks, rows[:count]))

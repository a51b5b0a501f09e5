"""Simulated annealing, for a good design long before a proof. It proves nothing. `kernel/annealing.c` has the sweeps.

A network has many designs that no small change improves, one for each route that might be strengthened. So the runs are
short and many, and each starts afresh.
"""

import math
from dataclasses import replace

import numpy as np

from reldesign.base import cores, seeds
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.kernel import LANES, loop
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Incumbents, Picks, Problem, Slot, among_all
from reldesign.solvers.series.lagrangian import LagrangianDual

_NOISE = 4096  # as in annealing.c
_SWEEPS_PER_SLOT, _FEWEST_SWEEPS = 20, 600
_SLOT_COST = 60  # nodes that cost as much as drawing a slot's choice
_LONGEST_RUN = 2e8  # nodes that are visited between two looks at the clock
_FIRST_HEATS, _LAST_HEAT = (0.3, 1.5), 0.04  # temperatures, as shares of what a usual upgrade is worth
_PRICE_STEP = 0.01  # by which a price rises or falls with each sweep
_LEAST_PRICE = 0.1  # of the mean, so that a resource that is not scarce at first can become so
_LEAN = 0.5  # of a weighing, towards one resource


def _sweeps(slots: int) -> int:
    return max(_SWEEPS_PER_SLOT * slots, _FEWEST_SWEEPS)


def run_cost(problem: Problem) -> float:
    """Return how many nodes one run visits."""
    slots = len(problem.slots)
    return _sweeps(slots) * (sum(map(len, problem.layers or ())) + _SLOT_COST * slots)


def _promising(slot: Slot, uses: Floats) -> Ints:
    """Return the choices that are efficient under some weighing of the resources, by their use of them all."""
    total = uses.sum(axis=1)
    kept = np.arange(len(slot))
    if len(slot) > LANES:
        weighed = [total, *(total + _LEAN * len(uses.T) * own for own in uses.T)]
        kept = np.unique(np.concatenate([kept[efficient(x[:, None], slot.chances, slot.monotone)] for x in weighed]))
    return kept[np.argsort(total[kept], kind="stable")]


def _prices(problem: Problem, like: Picks) -> Floats:
    """Return the share of a design's loss that one more unit of each resource would save."""
    losses = problem.losses_by_level(like)
    loss = max(float(problem.slots[0].chances[like[0]] @ losses[0]), 1e-290)
    costs = [slot.chances @ (own - own.min()) / loss for slot, own in zip(problem.slots, losses, strict=True)]
    dual = LagrangianDual(replace(problem, layers=None), costs)
    if dual.possible:
        dual.maximise(Incumbents())
    slack = np.maximum(dual.slack, 1.0)
    return np.maximum(dual.prices, _LEAST_PRICE * (dual.prices @ slack) / len(slack) / slack)


class _Runs:
    """The promising choices of all the slots, as rows of one list, and the diagram as the kernel reads it."""

    def __init__(self, problem: Problem, like: Picks) -> None:
        assert problem.layers is not None
        binding = problem.binding
        self.limits = problem.limits[binding]
        slack = np.maximum(self.limits - problem.least_uses[:, binding].sum(axis=0), 1.0)
        self.kept = [_promising(slot, slot.uses[:, binding] / slack) for slot in problem.slots]
        counts = np.array(list(map(len, self.kept)))
        *firsts, rows = np.append(0, np.cumsum(np.maximum(counts, LANES))).tolist()
        self.firsts = np.array(firsts, np.int64)
        nodes, levels = np.array([layer.shape for layer in problem.layers]).T
        self.chances = np.zeros((levels.max(), rows))
        self.uses = np.zeros((len(slack), rows))
        for slot, kept, first in zip(problem.slots, self.kept, firsts, strict=True):
            self.chances[: slot.chances.shape[1], first : first + len(kept)] = slot.chances[kept].T
            self.uses[:, first : first + len(kept)] = slot.uses[kept][:, binding].T
        links = np.cumsum(nodes * levels) - nodes * levels
        self.slots = np.column_stack([self.firsts, counts, nodes, levels, links, np.cumsum(nodes) - nodes[0]])
        self.layers = np.concatenate([layer.T.ravel() for layer in problem.layers]).astype(np.int64)
        self.values = np.concatenate([np.zeros(nodes[1:].sum()), problem.outcomes[0]])
        self.widest = int(nodes.max())
        self.prices = _prices(problem, like)
        upgraded = self.firsts[counts > 1]
        self.worth = float(np.abs(self.prices @ (self.uses[:, upgraded + 1] - self.uses[:, upgraded])).mean())
        self.noise = seeds.generator().gumbel(size=_NOISE)

    def best_of(self, start: tuple[int, float]) -> Picks | None:
        """Anneal from the cheapest design, with this seed and first heat."""
        tick()
        seed, heat = start
        rows, best = self.firsts.copy(), self.firsts.copy()
        sweeps = _sweeps(len(rows))
        over = self.uses[:, rows].sum(axis=1) - self.limits
        loss = loop("anneal")(
            *(len(rows), self.slots, *self.uses.shape[::-1], self.layers, self.chances, self.uses, self.noise, seed),
            *(sweeps, heat * self.worth, (_LAST_HEAT / heat) ** (1 / sweeps), 1 + _PRICE_STEP, 1 - _PRICE_STEP),
            *(self.widest, self.values.copy(), np.empty(2 * self.widest), over, self.prices.copy(), rows, best),
        )
        if loss == math.inf:
            return None
        return among_all(self.kept, best - self.firsts)


def anneal(problem: Problem, best: Incumbents, runs: int) -> None:
    """Offer what so many runs find. A design that `best` holds already gives the scale of the prices."""
    is_open = problem.binding.any() and any(len(slot) > 1 for slot in problem.slots)
    if not (runs and best.found and is_open) or run_cost(problem) > _LONGEST_RUN:
        return
    random = seeds.generator(runs)
    low, high = _FIRST_HEATS
    heats = (low * (high / low) ** random.random(runs)).tolist()
    starts = list(zip(random.integers(2**62, size=runs).tolist(), heats, strict=True))
    for picks in cores.each(_Runs(problem.averaged(), best.found[0][1]).best_of, starts):
        if picks and (problem.used(picks) <= problem.limits).all():
            best.offer(problem.hazard(picks), picks)

"""Simulated annealing, for a good design long before a proof. It proves nothing. `sweeps.py` has the sweeps.

A network has many designs that no small change improves, one for each route that might be strengthened. So the runs are
short and many, and each starts afresh.
"""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np

from reldesign.base import cores, seeds
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.base.lanes import LANES
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Incumbents, Picks, Problem, Slot, among_all
from reldesign.solvers.search.sweeps import SEEDS, Design, Rows, Schedule, sweep
from reldesign.solvers.series.lagrangian import LagrangianDual

_NOISE = 4096  # draws
_SWEEPS_PER_SLOT, _FEWEST_SWEEPS = 20, 600
_SLOT_COST = 60  # nodes that cost as much as drawing a slot's choice
_LONGEST_RUN = 2e8  # nodes that are visited between two looks at the clock
_FIRST_HEATS, _LAST_HEAT = (0.3, 1.5), 0.04  # temperatures, as shares of what a usual upgrade is worth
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


def _as_rows(problem: Problem, kept: list[Ints]) -> Rows:
    counts = np.array(list(map(len, kept)))
    *firsts, length = np.append(0, np.cumsum(np.maximum(counts, LANES))).tolist()
    chances = np.zeros((max(slot.chances.shape[1] for slot in problem.slots), length))
    uses = np.zeros((np.count_nonzero(problem.binding), length))
    for slot, own, first in zip(problem.slots, kept, firsts, strict=True):
        chances[: slot.chances.shape[1], first : first + len(own)] = slot.chances[own].T
        uses[:, first : first + len(own)] = slot.uses[own][:, problem.binding].T
    return Rows(np.array(firsts), counts, chances, uses)


class _Runs:
    """Runs over the promising choices of each slot."""

    def __init__(self, problem: Problem, like: Picks) -> None:
        binding = problem.binding
        slack = np.maximum(problem.limits[binding] - problem.least_uses[:, binding].sum(axis=0), 1.0)
        self.layers = problem.flat
        self.kept = [_promising(slot, slot.uses[:, binding] / slack) for slot in problem.slots]
        self.rows = rows = _as_rows(problem, self.kept)
        prices = _prices(problem, like)
        chances = np.concatenate([slot.chances[own[0]] for slot, own in zip(problem.slots, self.kept, strict=True)])
        values = self.layers.with_terminals(problem.outcomes[0])
        over = rows.uses[:, rows.firsts].sum(axis=1) - problem.limits[binding]
        self.cheapest = Design(rows.firsts, chances, values, np.empty_like(values), over, prices)
        upgraded = rows.firsts[rows.counts > 1]
        self.worth = float(np.abs(prices @ (rows.uses[:, upgraded + 1] - rows.uses[:, upgraded])).mean())
        self.noise = seeds.generator().gumbel(size=_NOISE)
        self.work = 5 * run_cost(problem)

    def best_of(self, start: tuple[int, float]) -> Picks | None:
        """Anneal from the cheapest design, with this seed and first heat."""
        tick()
        seed, heat = start
        sweeps = _sweeps(len(self.kept))
        schedule = Schedule(sweeps, heat * self.worth, (_LAST_HEAT / heat) ** (1 / sweeps), seed, self.noise)
        design = deepcopy(self.cheapest)
        best = self.rows.firsts.copy()
        loss = sweep.for_work(self.work)(self.layers, self.rows, design, schedule, best)
        return None if loss == math.inf else among_all(self.kept, best - self.rows.firsts)


def anneal(problem: Problem, best: Incumbents, runs: int) -> None:
    """Offer what so many runs find. A design that `best` holds already gives the scale of the prices."""
    is_open = problem.binding.any() and any(len(slot) > 1 for slot in problem.slots)
    if not (runs and best.found and is_open) or run_cost(problem) > _LONGEST_RUN:
        return
    random = seeds.generator(runs)
    low, high = _FIRST_HEATS
    heats = (low * (high / low) ** random.random(runs)).tolist()
    starts = list(zip(random.integers(1, SEEDS, size=runs).tolist(), heats, strict=True))
    for picks in cores.each(_Runs(problem.averaged(), best.found[0][1]).best_of, starts):
        if picks and (problem.used(picks) <= problem.limits).all():
            best.offer(problem.hazard(picks), picks)

"""The search on a separable problem: over a core of the choices that the prices leave open, widened as needed."""

import math
from dataclasses import replace

import numpy as np

from reldesign.arrays import Floats, Ints, affordable
from reldesign.solvers.pareto import thinned
from reldesign.solvers.prices import Market
from reldesign.solvers.problem import Best, Picks, Problem
from reldesign.solvers.tree import Block, beam, exhaust, report

_CHILDREN = 1 << 18  # partial designs made at once
_IN_CACHE = 512  # and bounded at once


def _price_fan(market: Market, step: Floats, reach: float) -> Floats:
    """Return prices around the best ones. A partial design that has overspent one resource is bounded by another."""
    count = len(market.prices)
    if not count:
        return np.zeros((0, 1))
    directions = np.random.default_rng(0).normal(size=(min(96, 12 * count**2), count))
    lengths = np.geomspace(0.1, 10, len(directions))[:, None] * reach / step
    return np.maximum(market.prices + np.concatenate([np.zeros((1, count)), directions * lengths]), 0.0).T


class Core:
    """The space of the choices whose reduced cost is at most `reach`. A partial design is its hazard so far."""

    def __init__(self, market: Market, reduced: Floats, reach: float, keep: int) -> None:
        self.market, self.keep = market, keep
        self.base = market.cheapest(reduced)
        rows = np.flatnonzero(reduced <= reach)
        sizes = np.bincount(market.owner[rows])
        free = sizes > 1
        free[0] |= not free.any()
        groups = np.split(rows[free[market.owner[rows]]], np.cumsum(sizes[free])[:-1])
        # The slots that are nearly settled go first, so that the tree stays thin for as long as it can.
        self.groups = sorted(groups, key=lambda group: -np.sort(reduced[group])[:2][-1])
        self.depth = len(self.groups)
        least = np.array([market.uses[group].min(axis=0) for group in self.groups])
        self.uses = [market.uses[group] - low for group, low in zip(self.groups, least, strict=True)]
        self.slack = market.slack - least.sum(axis=0) - market.uses[self.base[~free]].sum(axis=0)
        self.settled = math.fsum(market.hazard[self.base[~free]])
        step = np.maximum(np.mean([uses.max(axis=0) for uses in self.uses], axis=0), 1.0)
        self.prices = _price_fan(market, step, float(reduced[rows].max()))
        cheapest = [
            (market.hazard[group][:, None] + uses @ self.prices).min(axis=0)
            for group, uses in zip(self.groups, self.uses, strict=True)
        ]
        self.rest = np.cumsum([np.zeros(self.prices.shape[1]), *cheapest[::-1]], axis=0)[::-1]

    def root(self) -> Block:
        bound = self.settled + (self.rest[0] - self.slack @ self.prices).max()
        return Block(np.array([self.settled]), self.slack[None], np.array([bound]), *np.zeros((2, 1), dtype=np.intp))

    def block_size(self, depth: int) -> int:
        return max(1, min(_CHILDREN, 64 * _CHILDREN // self.depth) // len(self.groups[depth]))

    def extend(self, depth: int, block: Block, threshold: float) -> Block:
        hazard, uses, rest = self.market.hazard[self.groups[depth]], self.uses[depth], self.rest[depth + 1]
        prices = self.prices[:, 0]
        near = (block.state - block.left @ prices + rest[0])[:, None] + (hazard + uses @ prices) <= threshold
        parent, choice = np.nonzero(near & affordable(block.left, uses))
        state = block.state.take(parent) + hazard.take(choice)
        left = block.left.take(parent, axis=0) - uses.take(choice, axis=0)
        bound = state.copy()
        for start in range(0, len(left), _IN_CACHE) if depth + 1 < self.depth else ():
            still_to_come = self.prices.T @ left[start : start + _IN_CACHE].T
            np.subtract(rest[:, None], still_to_come, out=still_to_come)
            bound[start : start + _IN_CACHE] += still_to_come.max(axis=0, initial=0.0)
        children = Block(state, left, bound, parent, choice).rows(np.flatnonzero(bound <= threshold))
        # With many resources, partial designs seldom beat one another unless few amounts are possible.
        if len(children) < 32 or (
            len(uses.T) > 2 and math.prod(np.ptp(children.left[:256], axis=0)) > 1e3 * len(children)
        ):
            return children
        return children.rows(thinned(np.column_stack([-children.left, children.state]), self.keep))

    def measure(self, hazard: float) -> float:
        return hazard

    hazard = measure

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        rows = self.base.copy()
        chosen = [group[choice] for group, choice in zip(self.groups, choices, strict=True)]
        rows[self.market.owner[chosen]] = chosen
        return math.fsum(self.market.hazard[rows]), self.market.picks(rows)


def search_market(market: Market, best: Best, budget: float, any_will_do: bool = False) -> bool:
    if market.possible:
        market.settle(best)
    if not market.possible:
        return True
    reduced = market.reduced_costs(market.prices)
    ranked = np.sort(reduced)[len(market.starts) :]
    # Room for the rounding in the bound, which is a difference of larger terms.
    margin = 1e-13 * (abs(market.bound) + market.prices @ market.slack)
    size = 24
    while best.threshold >= market.bound - margin and not (any_will_do and best.full):
        report(best)
        gap = best.threshold - market.bound + margin
        reach = min(ranked[size] if size < len(ranked) else math.inf, gap)
        core = Core(market, reduced, reach, best.keep)
        beam(core, best, 8 * min(size, 128))
        if any_will_do and best.full:
            break
        if (gap := best.threshold - market.bound + margin) < reach:
            core, reach = Core(market, reduced, max(gap, 0.0), best.keep), gap
        if not exhaust(core, best, market.bound + reach, budget):
            return False
        if reach >= best.threshold - market.bound + margin:
            break
        size = max(2 * size, int(np.searchsorted(ranked, reach, side="right")))
    return True


def search_series(problem: Problem, best: Best, budget: float = math.inf, any_will_do: bool = False) -> bool:
    """Fill `best`, and say whether the search came to its end within `budget` extensions for each core."""
    if not search_market(Market(problem, problem.hazards), best, budget, any_will_do):
        return False
    if not best.full and best.ceiling == math.inf:
        # Every other design within the limits has reliability 0, so any of them will do.
        others = Best(best.keep + len(best.found))
        search_market(Market(problem, [np.zeros(len(slot)) for slot in problem.slots]), others, math.inf, True)
        for _, picks in others.found:
            best.offer(problem.hazard(picks), picks)
    return True


def narrowed(problem: Problem, best: Best) -> tuple[Problem, list[Ints]]:
    """Return the problem without the choices that are in no design as good as the worst of `best`, and those kept."""
    market = Market(problem, problem.hazards)
    if not best.full or not market.possible or best.found[-1][0] == math.inf:
        return problem, [np.arange(len(slot)) for slot in problem.slots]
    market.settle(Best())
    worst = best.found[-1][0]
    reach = worst - market.bound + 1e-9 * (worst + market.prices @ market.slack)
    rows = np.flatnonzero(market.reduced_costs(market.prices) <= reach)
    kept = np.split(market.choice[rows], np.cumsum(np.bincount(market.owner[rows]))[:-1])
    return replace(problem, slots=tuple(slot.only(k) for slot, k in zip(problem.slots, kept, strict=True))), kept

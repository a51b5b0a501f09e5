"""Exhaustive search with bounds over listed columns, one stage at each depth.

Any prices bound what the undecided stages must pay, but a partial programme that has overspent one row needs other
prices than the best for the whole. So each depth has a fan of them, learnt from a sample of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.base.compiled import loop, step
from reldesign.base.lanes import LANES, greatest, load, padded
from reldesign.solvers.branch_and_bound import Nodes
from reldesign.solvers.children import Children, fits, write_child
from reldesign.solvers.problem import Picks
from reldesign.solvers.programme.master import Dual
from reldesign.solvers.programme.problem import Columns

_BLOCK = 2_048  # partial programmes that are extended at once
_CHILDREN = 1 << 24  # that a block may have at the very most
_UNPRUNED_CHILDREN = 1 << 16  # the same without learnt prices, where nearly all of them are kept
_MOST_CELLS = 30_000_000  # columns times prices, over all the depths
_DEEPEST = 30  # stages with a choice, beyond which no prices would bring the search to an end
_LANES = 256
_ASCENTS = 25
_SEEN = 300  # of each stage's cheapest columns, which are enough to learn prices from


class _Fan(NamedTuple):
    """The prices of one depth, and what its stage's columns and the later stages pay at each."""

    prices: Floats  # [row, lane]
    later: Floats  # [lane]
    priced: Floats  # [column, lane]
    order: Ints  # [lane, rank]
    least: Floats  # [lane]

    @classmethod
    def of(cls, prices: Floats, costs: list[Floats], uses: list[Floats]) -> "_Fan":
        prices = prices[np.arange(padded(len(prices))) % len(prices)].T.copy()
        later = np.zeros(prices.shape[1])
        for own, used in zip(costs[1:], uses[1:], strict=True):
            tick()
            later += (own[:, None] + used @ prices).min(axis=0)
        priced = costs[0][:, None] + uses[0] @ prices
        return cls(prices, later, priced, np.argsort(priced.T.copy(), axis=1), priced.min(axis=0))


@step
def _tightest_lane(credit: Floats, least: Floats) -> int:
    tightest = 0
    for lane in range(1, len(credit)):
        if credit[lane] + least[lane] > credit[tightest] + least[tightest]:
            tightest = lane
    return tightest


@loop
def _list_children(
    credits: Floats, lefts: Floats, uses: Floats, fan: _Fan, threshold: float, children: Children
) -> int:
    """Count the children that fit and whose bound is within the threshold, and list as many as there is room for.

    `credits` is [parent, lane], the bound without this stage. A parent goes through the columns in the order of its
    tightest lane, which ends the list soonest.
    """
    count = 0
    for parent in range(len(credits)):
        credit = credits[parent]
        tightest = _tightest_lane(credit, fan.least)
        for column in fan.order[tightest]:
            priced = fan.priced[column]
            bound = credit[tightest] + priced[tightest]
            if bound > threshold:
                break
            if not fits(uses[column], lefts[parent]):
                continue
            for first in range(0, len(credit), LANES):
                bound = max(bound, greatest(load(credit[first:]) + load(priced[first:])))
                if bound > threshold:
                    break
            if bound <= threshold and count < len(children.bound):
                write_child(children, count, parent, column, bound)
            count += bound <= threshold
    return count


def _tightest_prices(left: Floats, start: Floats, costs: list[Floats], uses: list[Floats], reach: float) -> Floats:
    """Return good prices for each of the amounts that are left, by climbing a smoothed dual."""
    cost, use = np.concatenate([own[:_SEEN] for own in costs]), np.concatenate([own[:_SEEN] for own in uses])
    sizes = [min(len(own), _SEEN) for own in costs]
    stage, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    spread = use - (np.add.reduceat(use, starts) / np.array(sizes)[:, None])[stage]
    curvature = spread.T @ (spread / np.array(sizes)[stage, None])
    inverse = np.linalg.pinv(curvature + 0.05 * np.diag(np.diag(curvature)))
    prices = np.tile(start, (len(left), 1))
    narrow = use.astype(np.float32)  # any prices are valid, so few digits will do
    cost = cost - np.minimum.reduceat(cost, starts)[stage]
    speed = np.zeros_like(prices)
    for ascent in range(_ASCENTS):
        tick()
        temperature = reach / 10 / (1 + ascent / 4)
        paid = (cost / temperature).astype(np.float32) + (prices / temperature).astype(np.float32) @ narrow.T
        weights = np.exp(np.minimum.reduceat(paid, starts, axis=1)[:, stage] - paid)
        weights /= np.add.reduceat(weights, starts, axis=1)[:, stage]
        over = weights @ narrow - left
        speed = 0.6 * speed + temperature * np.where((prices > 0) | (over > 0), over, 0.0) @ inverse
        prices = np.maximum(prices + speed, 0.0)
    return prices


def _lumpiness(reduced: Floats, spending: Floats, reach: float) -> float:
    """Return how widely a stage's likely columns differ in what they spend. The widest are decided first."""
    if len(reduced) == 1:
        return math.inf  # it is settled
    chances = np.exp(-5 * (reduced - reduced[0]) / max(min(reach, reduced[-1]), 1e-300))
    chances /= chances.sum()
    return float((chances @ np.square(spending - chances @ spending)).sum())


class ColumnSpace:
    """A partial programme is its cost in the relaxation so far. A whole one is evaluated exactly."""

    def __init__(self, dual: Dual, columns: Columns, reach: float) -> None:
        """The columns are in the order of their stages, and each stage has some."""
        relaxation = dual.relaxation
        self.programme = relaxation.programme
        self.columns = columns
        self.prices = dual.prices
        costs, uses = relaxation.costs(columns), relaxation.uses(columns)
        reduced = costs + uses @ dual.prices - dual.least[columns.stage]
        by_price = np.lexsort([reduced, columns.stage])
        groups = np.split(by_price, np.flatnonzero(np.diff(columns.stage)) + 1)
        groups.sort(key=lambda rows: -_lumpiness(reduced[rows], uses[rows] * dual.prices, reach))
        self.depth = max(sum(len(rows) > 1 for rows in groups), 1)
        self.groups = groups[-self.depth :]
        self.settled = np.array([rows[0] for rows in groups[: -self.depth]], dtype=np.intp)
        self.costs = [costs[rows] for rows in self.groups]
        self.uses = [uses[rows] - uses[rows].min(axis=0) for rows in self.groups]
        self.constant = relaxation.constant + math.fsum(costs[self.settled])
        self.slack = relaxation.most - np.sum([uses[rows].min(axis=0) for rows in groups], axis=0)
        on_risks = slice(len(self.programme.most), None)
        self.slack[on_risks] += 1e-12 * np.abs(relaxation.most[on_risks])  # the exact evaluation decides
        own = [_Fan.of(dual.prices[None], [x], [used]) for x, used in zip(self.costs, self.uses, strict=True)]
        later = np.cumsum([0.0, *(fan.least[0] for fan in own[:0:-1])])[::-1]
        self.fans = [fan._replace(later=np.full(LANES, paid)) for fan, paid in zip(own, later, strict=True)]
        # After the last stage nothing is still to come, which prices of 0 say best.
        self.fans[-1] = _Fan.of(np.array([dual.prices, 0 * dual.prices]), self.costs[-1:], self.uses[-1:])

    def learn(self, threshold: float, reach: float) -> None:
        """Give each depth the prices that suit a sample of the partial programmes within the threshold."""
        lanes = min(_LANES, _MOST_CELLS // len(self.columns))
        random = np.random.default_rng(0)
        block = self.root()
        for depth in range(self.depth if self.depth <= _DEEPEST else 0):
            children = self.extend(depth, block, threshold)
            if not len(children) or lanes < LANES:
                return
            sample = children.left[random.permutation(len(children))[: lanes - 1]]
            later = slice(depth + 1, None)
            if depth + 1 < self.depth:
                learnt = _tightest_prices(sample, self.prices, self.costs[later], self.uses[later], reach)
            else:
                learnt = np.vstack([0 * self.prices, self.fans[depth - 1].prices.T[2:]])
            self.fans[depth] = _Fan.of(np.vstack([self.prices, learnt]), self.costs[depth:], self.uses[depth:])
            children = self.extend(depth, block, threshold)
            block = children.rows(random.permutation(len(children))[:lanes])

    def root(self) -> Nodes:
        fan = self.fans[0]
        bound = self.constant + (fan.later + fan.least - self.slack @ fan.prices).max()
        return Nodes(np.array([self.constant]), self.slack[None], np.array([bound]), *np.zeros((2, 1), dtype=np.intp))

    def block_size(self, depth: int) -> int:
        most = _CHILDREN if self.depth <= _DEEPEST else _UNPRUNED_CHILDREN
        return max(1, min(_BLOCK, most // len(self.groups[depth])))

    def extend(self, depth: int, block: Nodes, threshold: float) -> Nodes:
        fan, uses = self.fans[depth], self.uses[depth]
        credit = block.state[:, None] + fan.later - block.left @ fan.prices
        list_children = _list_children.for_work(len(block) * (2 * len(fan.least) + 5 * len(uses)))
        listed = Children.with_room(64 * len(block) + 1)
        count = list_children(credit, block.left, uses, fan, float(threshold), listed)
        if count > len(listed.bound):
            listed = Children.with_room(count)
            list_children(credit, block.left, uses, fan, float(threshold), listed)
        parent, choice, bound = listed.first(count).copy()
        left = block.left.take(parent, axis=0) - uses.take(choice, axis=0)
        return Nodes(block.state.take(parent) + self.costs[depth].take(choice), left, bound, parent, choice)

    def measure(self, hazard: float) -> float:
        return hazard

    hazard = measure

    def measures(self, choices: Ints, bounds: Floats) -> Floats:
        rows = np.array([group[chosen] for group, chosen in zip(self.groups, choices, strict=True)])
        costs, risks = (
            x[rows].sum(axis=0) + x[self.settled].sum(axis=0) for x in (self.columns.costs, self.columns.risks)
        )
        return self.programme.values(costs, risks)

    def design(self, choices: list[int]) -> tuple[float, Picks]:
        rows = np.sort([*self.settled, *(group[choice] for group, choice in zip(self.groups, choices, strict=True))])
        return self.programme.judged(self.columns.rows(rows))

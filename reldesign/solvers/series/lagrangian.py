"""Prices for the resources of a separable problem: its Lagrangian dual.

At any prices, each slot's cheapest choice gives a bound on the hazard. A choice's reduced cost is how far it raises
that bound, so a choice whose reduced cost exceeds the gap is in no better design.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Picks, Problem

_PIVOTS, _PIVOTS_PER_RESOURCE = 60, 80  # any prices give a valid bound, so stopping early only loosens it
_FIRST_PENALTY = 100.0  # on overspending: it caps the prices, and is raised whenever they reach it

Respond = Callable[[Floats], tuple[float, Floats]]


class LagrangianDual:
    """All the usable choices of all the slots in one list, with the best prices and bound found so far."""

    def __init__(self, problem: Problem, hazards: list[Floats] | None = None) -> None:
        """`hazards` stand in for the problem's own. With circumstances its own are only bounds."""
        self.problem = problem
        self.exact = hazards is not None or problem.weights is None
        hazards = problem.hazards if hazards is None else hazards
        sizes = np.array([len(slot) for slot in problem.slots])
        owner = np.repeat(np.arange(len(sizes)), sizes)
        binding = problem.binding
        least = problem.least_uses[:, binding]
        hazard = np.concatenate(hazards)
        uses = np.concatenate([slot.uses for slot in problem.slots])[:, binding] - least[owner]
        self.slack = problem.limits[binding] - least.sum(axis=0)
        usable = np.flatnonzero(np.isfinite(hazard) & (uses <= self.slack).all(axis=1))
        self.owner = owner[usable]
        self.hazard = hazard[usable]
        self.uses = uses[usable]
        self.choice = usable - (np.cumsum(sizes) - sizes)[self.owner]
        self.starts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        self.possible = len(self.starts) == len(sizes)
        self.prices = np.zeros(len(self.slack))  # of one unit of each resource
        self.bound = -math.inf

    def picks(self, rows: Ints) -> Picks:
        return tuple(self.choice[rows].tolist())

    def design(self, rows: Ints) -> tuple[float, Picks]:
        picks = self.picks(rows)
        return math.fsum(self.hazard[rows]) if self.exact else self.problem.hazard(picks), picks

    def reduced_costs(self, prices: Floats) -> Floats:
        costs = self.hazard + self.uses @ prices
        return costs - np.minimum.reduceat(costs, self.starts)[self.owner]

    def within(self, hazard: float) -> list[Ints]:
        """Return each slot's choices that could be in a design of at most this hazard, at the best prices."""
        reach = hazard - self.bound + 1e-9 * (hazard + self.prices @ self.slack)
        rows = np.flatnonzero(self.reduced_costs(self.prices) <= reach)
        return np.split(self.choice[rows], np.cumsum(np.bincount(self.owner[rows], minlength=len(self.starts)))[:-1])

    def cheapest(self, reduced: Floats) -> Ints:
        """Return each slot's first row of reduced cost 0."""
        rows = np.flatnonzero(reduced == 0)
        return rows[np.diff(self.owner[rows], prepend=-1) > 0]

    def maximise(self, best: Incumbents) -> None:
        """Find the prices that give the best bound, and offer the best design met on the way."""
        scale = np.maximum(self.slack, 1.0)
        base = np.minimum.reduceat(self.hazard, self.starts)
        extra = self.hazard - base[self.owner]
        worst = float(np.maximum.reduceat(extra, self.starts).sum())
        total = math.fsum(base)
        met: list[tuple[float, Ints]] = []

        def respond(prices: Floats) -> tuple[float, Floats]:
            """Return the extra hazard and the overspend of the cheapest design, at prices for the whole slack."""
            tick()
            rows = self.cheapest(self.reduced_costs(prices / scale))
            hazard = float(extra[rows].sum())
            over = (self.uses[rows].sum(axis=0) - self.slack) / scale
            if (over <= 0).all() and (not met or hazard < met[0][0]):
                met[:] = [(hazard, rows)]
            if (bound := total + hazard + over @ prices) > self.bound:
                self.bound = bound
                self.prices = prices / scale
            return hazard, over

        try:
            if (respond(np.zeros(len(scale)))[1] > 0).any() and worst:
                _maximise(respond, len(scale), float(extra[extra > 0].min()), worst)
        finally:
            for _, rows in met:
                best.offer(*self.design(rows))
            best.raise_bound(self.bound)
        self.possible = self.bound <= (total + worst) * (1 + 1e-6)


def _maximise(respond: Respond, count: int, smallest: float, worst: float) -> None:
    """Maximise the dual by Dantzig-Wolfe: a tiny simplex whose columns are whole designs.

    Hazards span hundreds of powers of ten, so a bisection over one common price finds the scale first. HiGHS is
    not used: it would be loaded for every small search, and would start a thread for each design that is added.
    """
    low = math.log(smallest) - 5
    high = math.log(worst) + 10
    seen = []
    while high - low > 0.5:
        middle = (low + high) / 2
        seen.append(respond(np.full(count, math.exp(middle))))
        low, high = (middle, high) if seen[-1][1].sum() > 0 else (low, middle)
    unit = math.exp(high)
    penalty = _FIRST_PENALTY * count
    # Columns: unspent resources, overspent resources, then designs. The last row makes the designs' weights sum to 1.
    spare = np.eye(count + 1, count)
    columns = np.column_stack([spare, -spare, *([*over, 1.0] for _, over in seen)])
    costs = np.array([0.0] * count + [penalty] * count + [hazard / unit for hazard, _ in seen])
    basis = [index + count * int(over > 0) for index, over in enumerate(seen[-1][1])] + [len(costs) - 1]
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_PIVOTS + _PIVOTS_PER_RESOURCE * count):
            inverse = np.linalg.inv(columns[:, basis])
            duals = costs[basis] @ inverse
            weights = np.maximum(inverse[:, -1], 0.0)
            gains = costs - duals @ columns
            noise = 1e-10 * max(1.0, np.abs(duals).max())
            if not np.isfinite(noise):
                return
            if gains.min() > -noise:
                hazard, over = respond(np.maximum(-duals[:-1], 0.0) * unit)
                if hazard / unit - duals @ [*over, 1.0] < -noise:
                    columns = np.column_stack([columns, [*over, 1.0]])
                    costs = np.append(costs, hazard / unit)
                elif -duals[:-1].min() > 0.99 * penalty and penalty * unit < 1e7 * worst:
                    penalty *= 1e3
                    costs[count : 2 * count] = penalty
                else:
                    return
                continue
            entering = int(gains.argmin())
            direction = inverse @ columns[:, entering]
            basis[int(np.where(direction > 1e-11, weights / direction, np.inf).argmin())] = entering

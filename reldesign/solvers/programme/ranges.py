"""The range of each period's hazard, over the programmes that are still worth finding.

A period's unreliability is concave in its hazard, so a bound must take its chord. A narrow range makes that close.
"""

from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.solvers.highs_model import HighsFailed, HighsModel
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.programme.master import Dual, Master
from reldesign.solvers.programme.pricing import FINE, ROUGH
from reldesign.solvers.programme.problem import CERTAIN
from reldesign.solvers.programme.relaxation import Relaxation

_TILTS = (0.4, 2.0)  # of one period's charge for risk
_ROUNDS, _BISECTIONS = 30, 7
_MARGIN = 1e-5  # of a range, for the tolerances of the linear programme


class Ranges:
    """Each cut says that no programme's costs and charged hazards come to less than some amount."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.programme = programme = master.pricing.programme
        grids = [master.pricing.grid(batch, ROUGH) for batch in programme.batches]
        self.low = np.full(programme.periods, sum(grid.risks.min(axis=1).sum() for grid in grids))
        idle = master.columns.risks[: master.stages].sum(axis=0)
        only_wear = all(grid.stages.coherent and all(x.idle_is_worst for x in grid.axes) for grid in grids)
        highest = idle * (1 + 1e-12) if only_wear else np.full(len(idle), CERTAIN * master.stages)
        self.high = np.maximum(np.minimum(highest, programme.ceilings), self.low)
        self._cuts: list[tuple[Floats, float]] = []

    @property
    def relaxation(self) -> Relaxation:
        return Relaxation.between(self.programme, self.low, self.high)

    def note(self, dual: Dual) -> None:
        """Keep what the dual says of the hazards."""
        least = dual.least.sum() - dual.prices[: len(self.programme.most)] @ self.programme.most
        if np.isfinite(least):
            self._cuts.append((dual.relaxation.charges(dual.prices).risks, float(least)))

    def probe(self, dual: Dual) -> None:
        """Ask what the best programme would come to if one period's risk were cheaper, or dearer."""
        relaxation = dual.relaxation
        for period, tilt in product(range(self.programme.periods), _TILTS):
            slopes = relaxation.slopes.copy()
            slopes[period] *= tilt
            tilted = replace(relaxation, slopes=slopes)
            prices = self.master.climb(tilted, dual.prices, ROUGH, 2e-3).prices
            self.note(self.master.dual(tilted, prices, FINE)[0])

    def _solver(self, threshold: float, unit: float) -> HighsModel:
        """Its variables are the costs in the `unit`, and each hazard as a share of its range."""
        programme, relaxation = self.programme, self.relaxation
        rows = [(-1.0, -risks, -least) for risks, least in self._cuts]
        rows.append((1.0, programme.prices * relaxation.slopes, threshold - relaxation.constant))
        if (allowed := programme.most_unreliability) < np.inf:
            share = unit / allowed
            rows.append((0.0, share * relaxation.slopes, share * (allowed - relaxation.intercepts.sum())))
        entries = np.array([[cost, *(risks * (self.high - self.low) / unit)] for cost, risks, _ in rows])
        most = np.array([(limit - risks @ self.low) / unit for _, risks, limit in rows])
        solver = HighsModel()
        solver.add_rows(np.full(len(rows), -np.inf), most + 1e-6)
        solver.add_columns(np.zeros(len(entries.T)), np.append(np.inf, np.ones(programme.periods)), entries.T)
        return solver

    def _extreme(self, solver: HighsModel, period: int, sign: float) -> float:
        """Return the least share of a range, or with a sign of −1 the most."""
        costs = np.zeros(1 + self.programme.periods)
        costs[1 + period] = sign
        solver.set_costs(costs)
        # On the edge of its tolerances a programme can be feasible in one solve and not in the next.
        share = sign * solver.highs.getObjectiveValue() - sign * _MARGIN if solver.solve_linear() else -sign
        return min(max(share, 0.0), 1.0)

    def narrow(self, threshold: float) -> bool:
        """Drop the hazards that no programme has whose value is within the threshold. Say whether any are left."""
        unit = max([threshold if threshold < np.inf else 0.0, *(least for _, least in self._cuts)])
        for _ in range(_ROUNDS if unit > 0 else 0):
            tick()
            periods = range(self.programme.periods)
            try:
                solver = self._solver(threshold, unit)
                if not solver.solve_linear():
                    return False
                least, most = np.array([[self._extreme(solver, x, sign) for x in periods] for sign in (1.0, -1.0)])
            except HighsFailed as failure:
                self.master.failures.append(failure.why)
                break
            width = self.high - self.low
            self.low, self.high = self.low + least * width, self.low + np.maximum(most, least) * width
            if (most - least).min() > 0.99:
                break
        return True

    def raise_bound(self, best: Incumbents) -> None:
        """Find, by bisection, a value so low that narrowing the ranges to it leaves nothing."""
        low, high = best.lower_bound, best.threshold
        for _ in range(_BISECTIONS if low < high < np.inf else 0):
            middle = (low + high) / 2
            low, high = (low, middle) if copy(self).narrow(middle) else (middle, high)
            best.raise_bound(low)

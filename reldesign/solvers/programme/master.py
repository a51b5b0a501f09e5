"""Prices for the rows, by column generation. HiGHS only suggests them: a bound comes from pricing the stages."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.solvers.highs_model import HighsFailed, HighsModel
from reldesign.solvers.programme.age_grid import Charges
from reldesign.solvers.programme.pricing import FINE, ROUGH, Effort, Priced, Pricing
from reldesign.solvers.programme.problem import Columns
from reldesign.solvers.programme.relaxation import Relaxation

_ROUNDS = 200  # any prices give a valid bound, so stopping early only loosens it
_ROUNDS_ALONE = 6  # a lone stage keeps the limits of each period by itself, so prices add little
_FIRST_STEP, _DEAREST = 0.05, 1e7  # in prices, at which a row's whole limit costs as much as the objective
_NEW_COLUMNS = 400  # in a round, if the stages are fewer


class Dual(NamedTuple):
    relaxation: Relaxation
    prices: Floats
    least: Floats  # [stage]
    bound: float  # infinite if nothing is feasible


class _Mixture:
    """The linear programme that mixes each stage's columns. Its prices are held within a box round some centre."""

    def __init__(self, relaxation: Relaxation, columns: Columns, stages: int, unit: float) -> None:
        self.relaxation = relaxation
        self.unit = unit
        self.rows = len(relaxation.most)
        self.scales = _row_scales(relaxation, columns)
        # The primal simplex goes on from where new columns find it.
        self.solver = solver = HighsModel(presolve="off", simplex_strategy=4)
        lower = np.append(np.full(self.rows, -np.inf), np.ones(stages))
        upper = np.append(relaxation.most / self.scales, np.ones(stages))
        solver.add_rows(lower, upper)
        trades = np.vstack([-np.eye(self.rows), np.eye(self.rows)])
        solver.add_columns(np.zeros(len(trades)), np.full(len(trades), np.inf), trades)
        self.add(columns)

    def add(self, columns: Columns) -> None:
        columns = columns.rows((columns.risks <= self.relaxation.programme.ceilings).all(axis=1))
        costs = np.minimum(self.relaxation.costs(columns) / self.unit, 1e12)
        entries = self.relaxation.uses(columns) / self.scales
        self.solver.add_columns(costs, np.full(len(costs), np.inf), entries, columns.stage)

    def solve(self, low: Floats, high: Floats) -> tuple[Floats, float]:
        """Return the best prices between these, and the bound that they would give if no column were missing."""
        costs = np.append(high * self.scales, -low * self.scales) / self.unit
        self.solver.set_costs(costs)
        self.solver.solve_feasible()
        clock.tick()
        duals = -np.array(self.solver.highs.getSolution().row_dual[: self.rows])
        value = self.relaxation.constant + self.solver.highs.getObjectiveValue() * self.unit
        return np.clip(duals * self.unit / self.scales, low, high), value


def _row_scales(relaxation: Relaxation, columns: Columns) -> Floats:
    """Return about how large each row is."""
    sizes = np.abs(relaxation.most)
    return np.where(sizes > 0, sizes, np.maximum(np.abs(relaxation.uses(columns)).max(axis=0), 1.0))


def _keys(columns: Columns) -> list[tuple[int, bytes]]:
    return list(zip(columns.stage.tolist(), map(bytes, columns.actions), strict=True))


class Master:
    """It keeps every column that was found, for any relaxation of one programme."""

    def __init__(self, pricing: Pricing, columns: Columns) -> None:
        self.failures: list[str] = []  # why HiGHS did not solve a linear programme, each time that it did not
        self.pricing = pricing
        self.columns = columns
        self.stages = len(columns)
        self.wanted = min(max(_NEW_COLUMNS // self.stages, 1), 20)
        self._seen: set[tuple[int, bytes]] = set()
        self._new(columns)

    def _new(self, columns: Columns) -> Columns:
        keys = _keys(columns)
        unseen = np.array([key not in self._seen for key in keys], dtype=bool)
        self._seen.update(keys)
        return columns.rows(unseen)

    def with_the_known(self, listed: Columns) -> Columns:
        """Return these columns, and the known ones that are not among them."""
        keys = set(_keys(listed))
        others = np.array([key not in keys for key in _keys(self.columns)])
        others &= (self.columns.risks <= self.pricing.programme.ceilings).all(axis=1)
        return Columns.joined([listed, self.columns.rows(others)])

    def paid(self, relaxation: Relaxation, prices: Floats) -> Floats:
        """Return what each known column costs at these prices."""
        columns = self.columns
        paid = relaxation.costs(columns) + relaxation.uses(columns) @ prices
        return np.where((columns.risks <= relaxation.programme.ceilings).all(axis=1), paid, np.inf)

    def _known(self, paid: Floats) -> Floats:
        known = np.full(self.stages, np.inf)
        np.minimum.at(known, self.columns.stage, paid)
        return known

    def cheapest(self, charges: Charges, paid: Floats, effort: Effort) -> Priced:
        """Price the stages, given what the known columns have `paid`, and keep the columns that are new."""
        priced = self.pricing.cheapest(charges, self._known(paid), effort, self.wanted)
        new = self._new(priced.columns)
        self.columns = Columns.joined([self.columns, new])
        return priced._replace(columns=new)

    def dual(self, relaxation: Relaxation, prices: Floats, effort: Effort) -> tuple[Dual, Priced]:
        priced = self.cheapest(relaxation.charges(prices), self.paid(relaxation, prices), effort)
        return Dual(relaxation, prices, priced.least, relaxation.bound(prices, priced.least)), priced

    def unit(self, relaxation: Relaxation, estimate: float) -> float:
        """Return about how large the objective is."""
        costs = relaxation.programme.costs
        return max(estimate, 0.0) or float(costs.max(axis=2).sum() / relaxation.programme.periods) or 1.0

    def climb(self, relaxation: Relaxation, start: Floats, effort: Effort, tolerance: float) -> Dual:
        """Return the best prices that are found from a start, once no more than a share of the bound is to gain."""
        first, priced = self.dual(relaxation, start, effort)
        height = relaxation.bound(start, priced.found)
        if not len(start) or not np.isfinite(height):
            return first
        try:
            return self._climb_from(first, height, effort, tolerance)
        except HighsFailed as failure:
            self.failures.append(failure.why)
            return first

    def _climb_from(self, first: Dual, height: float, effort: Effort, tolerance: float) -> Dual:
        relaxation = first.relaxation
        best = centre = first
        unit = self.unit(relaxation, height)
        mixture = _Mixture(relaxation, self.columns, self.stages, unit)
        usual = unit / mixture.scales
        step = 1.0
        for _ in range(_ROUNDS if self.stages > 1 else _ROUNDS_ALONE):
            reach = step * (centre.prices / 2 + _FIRST_STEP * usual / np.sqrt(len(usual)))
            low, high = np.maximum(centre.prices - reach, 0.0), centre.prices + reach
            prices, hoped = mixture.solve(low, high)
            is_boxed = (prices >= high - 1e-6 * reach).any() or ((prices <= low + 1e-6 * reach) & (low > 0)).any()
            if hoped - height <= tolerance * abs(height) + 1e-9 * unit and (step > 30 or not is_boxed):
                break
            dual, priced = self.dual(relaxation, prices, effort)
            mixture.add(priced.columns)
            best = max(best, dual, key=lambda each: each.bound)
            reached = relaxation.bound(prices, priced.found)
            height = relaxation.bound(centre.prices, self._known(self.paid(relaxation, centre.prices)))
            if reached >= height + 0.7 * (hoped - height) and is_boxed:
                step *= 2
            elif reached < height:
                step *= 0.7
            if reached > height:
                centre, height = dual, reached
            if (prices > _DEAREST * usual).any():
                proof = self.dual(replace(relaxation, weight=0.0), prices, FINE)[0]
                return best._replace(bound=np.inf) if proof.bound > 0 else best
        return centre if effort == ROUGH else best

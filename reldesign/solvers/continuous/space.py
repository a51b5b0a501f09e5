"""A problem in which each slot has variants, and within a variant may have a reliability to decide.

Everything that is limited or minimised is a row. Row 0 is the loss, and the others are the resources that rest on a
reliability. A resource adds up over the slots; so does the loss in a series, where it is the hazard.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.formulas.formula import Formula
from reldesign.formulas.intervals import enclose, from_log_odds, log_odds

WEIGHTED_ROWS = "weighted rows"  # what progress is told in
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Curve:
    """A row's value for a slot: `fixed` for each variant, and a formula of r on top of it where there are units."""

    fixed: Floats
    formula: Formula | None = None
    constants: dict[str, float] | None = None


@dataclass(frozen=True)
class ContinuousSlot:
    """A slot. Its curve for row 0 is its own unreliability, or in a series its hazard."""

    curves: Sequence[Curve]
    units: Floats  # of each variant
    low: float = 0.5  # the range of r, which is one point where there is nothing to decide
    high: float = 0.5

    @property
    def ends(self) -> Floats:
        return log_odds(np.array([self.low, self.high]))

    def reliability(self, x: Floats) -> Floats:
        return from_log_odds(x, self.low, self.high)

    def values(self, variants: Ints, x: Floats) -> Floats:
        """Return [row, ...] at these log-odds."""
        n = self.units[variants]
        r = self.reliability(x)
        rows = [
            c.fixed[variants]
            + (np.where(n > 0, c.formula.over({**(c.constants or {}), "n": n, "r": r}), 0) if c.formula else 0 * r)
            for c in self.curves
        ]
        return np.array(rows)

    def outline(self, variants: Ints, x: Floats) -> tuple[Floats, Floats]:
        """Bound each row from below on each segment between the points x[box], by a line in r.

        Return those lines' ends as [row, box, segment, end], and the same from above for row 0.
        """
        n = self.units[variants, None]
        r = self.reliability(x)
        values = self.values(variants[:, None], x)
        below = np.stack([values[:, :, :-1], values[:, :, 1:]], axis=-1)
        above = below[0].copy()
        for row, curve in ((row, curve) for row, curve in enumerate(self.curves) if curve.formula):
            assert curve.formula is not None
            enclosure = enclose(curve.formula, {**(curve.constants or {}), "n": n}, r[:, :-1], r[:, 1:])
            least, most, stray = (np.where(n > 0, each, 0.0)[:, :, None] for each in enclosure)
            fixed = curve.fixed[variants, None, None]
            middle = below[row].mean(axis=2, keepdims=True)
            stray = stray + _ROUNDING * middle
            with np.errstate(invalid="ignore"):
                if not row:
                    above = np.fmin(np.where(middle + stray <= most + fixed, above + stray, most + fixed), 1.0)
                # On a wide segment, a level line at the least may be the better bound.
                lines = np.where(middle - stray >= least + fixed, below[row] - stray, least + fixed)
            below[row] = np.where(np.isfinite(lines), lines, 0.0)
        return below, above


@dataclass(frozen=True)
class ContinuousProblem:
    slots: Sequence[ContinuousSlot]
    weights: Floats  # of each row in the objective
    limits: Floats
    base: Floats  # what each row has from the slots with nothing to decide
    loss: Callable[[Floats], Floats] | None  # the unreliability from each slot's, as [slot, design]; None in a series

    def rows(self, variants: Ints, x: Floats) -> Floats:
        """Evaluate designs, given as [design, slot], as [row, design]."""
        each = np.array([slot.values(variants[:, i], x[:, i]) for i, slot in enumerate(self.slots)])
        totals = each.sum(axis=0) + self.base[:, None]
        if self.loss:
            totals[0] = self.loss(each[:, 0])
        return totals


@dataclass
class Best:
    """The best design so far, and the least bound among the boxes that have been set aside."""

    gap: float
    value: float = np.inf
    variants: Ints | None = None
    x: Floats | None = None
    floor: float = np.inf

    @property
    def threshold(self) -> float:
        return self.value * (1 - self.gap)

    def offer(self, problem: ContinuousProblem, variants: Ints, x: Floats) -> None:
        with np.errstate(all="ignore"):
            rows = problem.rows(variants, x)
            fits = (rows <= problem.limits[:, None]).all(axis=0)
            values = np.where(fits, problem.weights @ np.minimum(rows, 1e300), np.inf)
        if values[first := values.argmin()] < self.value:
            self.value = float(values[first])
            self.variants = variants[first].copy()
            self.x = x[first].copy()

"""The choices of a coherent two-state problem in one list. A box is a mask over it, and a design one row a slot."""

import math

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints, minus_log
from reldesign.solvers.problem import Picks, Problem
from reldesign.solvers.series.lagrangian import LagrangianDual

_ROUNDING = 1e-11  # the share by which an unreliability must pass a threshold for a choice to be dropped


def is_two_state(problem: Problem) -> bool:
    return problem.weights is None and all(x.monotone and x.chances.shape[1] == 2 for x in problem.slots)


class ChoiceList:
    def __init__(self, problem: Problem, resources: Bools | None = None) -> None:
        """The `resources` that are counted are usually those whose limits bind."""
        resources = problem.binding if resources is None else resources
        self.problem = problem
        sizes = [len(slot) for slot in problem.slots]
        self.owner = np.repeat(np.arange(len(sizes)), sizes)
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.chances = np.concatenate([slot.chances for slot in problem.slots])
        self.uses = np.concatenate([slot.uses for slot in problem.slots])[:, resources]
        self.limits = problem.limits[resources]
        self.weakness = minus_log(self.chances[:, 1], self.chances[:, 0])
        self.every = np.ones(len(self.owner), dtype=bool)

    def picks(self, rows: Ints) -> Picks:
        return tuple((rows - self.starts).tolist())

    def counts(self, box: Bools) -> Ints:
        return np.add.reduceat(box, self.starts, dtype=np.intp)

    def by_slot(self, box: Bools) -> list[Ints]:
        return [np.flatnonzero(own) for own in np.split(box, self.starts[1:])]

    def least(self, values: Floats, box: Bools) -> Ints:
        """Return each slot's first row of least value."""
        values = np.where(box, values, np.inf)
        rows = np.flatnonzero(box & (values == np.minimum.reduceat(values, self.starts)[self.owner]))
        return rows[np.diff(self.owner[rows], prepend=-1) > 0]

    def nearest(self, rows: Ints, box: Bools) -> Ints:
        return self.least(np.abs(self.chances[:, 0] - self.chances[rows, 0][self.owner]), box)

    def above(self, values: Floats, rows: Ints) -> Floats:
        """Return how far each choice's value is above that of its slot's row."""
        return values - values[rows][self.owner]

    def hazards(self, criticality: Floats) -> Floats:
        """Return what each choice adds to the hazard, if the slots have these criticalities."""
        (q, p) = self.chances.T
        c = criticality[self.owner]
        return minus_log(p + q * (1 - c), q * c)

    def criticality_at(self, rows: Ints) -> Floats:
        """Return each slot's criticality in one design, to no more digits than a heuristic needs."""
        failed, working = np.array(self.problem.losses_by_level(self.picks(rows))).T
        return np.clip((failed - working) / np.maximum(1 - working, 1e-300), 0.0, 1.0)

    def rises(self, ranges: Floats, rows: Ints) -> Floats:
        """Return the least that each choice adds to the hazard in place of its slot's row, at these criticalities."""
        low, high = (self.above(self.hazards(end), rows) for end in ranges)
        return np.minimum(low, high)

    def unbeaten(self, box: Bools, ranges: Floats, costs: Floats, gap: float) -> Bools:
        """Drop each choice whose priced hazard is more than `gap` above another's, throughout the ranges."""
        low, high = map(self.hazards, ranges)
        beaten = ~box
        for hazards in (low, high, self.hazards(ranges.mean(axis=0))):
            rivals = self.least(hazards + costs, box)
            rises = np.minimum(self.above(low, rivals), self.above(high, rivals))
            beaten |= rises + self.above(costs, rivals) > gap
        return ~beaten

    def halves(self, box: Bools, doubtful: Bools, ranges: Floats) -> list[Bools]:
        """Split the slot whose gain, over its `doubtful` choices, is the least known."""
        weak, strong = (self.least(sign * self.weakness, doubtful) for sign in (-1, 1))
        low, high = (hazards[weak] - hazards[strong] for hazards in map(self.hazards, ranges))
        slot = int(np.where(self.counts(box) > 1, high - low, -np.inf).argmax())
        rows = np.flatnonzero(box & (self.owner == slot))
        rows = rows[np.argsort(self.weakness[rows], kind="stable")]
        middle = self.weakness[[weak[slot], strong[slot]]].mean()
        cut = np.clip(np.searchsorted(self.weakness[rows], middle), 1, len(rows) - 1)
        return [box & ~np.isin(np.arange(len(box)), dropped) for dropped in (rows[:cut], rows[cut:])]

    def as_series(self, hazards: Floats, box: Bools) -> tuple[LagrangianDual, float]:
        """Return the series in which the choices add these hazards, and the part of their sum that it leaves out."""
        hazards = np.where(box, hazards, np.inf)
        least = np.minimum.reduceat(hazards, self.starts)
        return LagrangianDual(self.problem, np.split(hazards - least[self.owner], self.starts[1:])), math.fsum(least)

    def affordable(self, box: Bools) -> Bools:
        least = np.minimum.reduceat(np.where(box[:, None], self.uses, np.inf), self.starts)
        return box & (self.uses - least[self.owner] <= self.limits - least.sum(axis=0)).all(axis=1)

    def too_weak(self, losses: Floats, hazard: float) -> Bools:
        """Say which choices pass this hazard, given the losses with each slot held at each level."""
        return (self.chances * losses[self.owner]).sum(axis=1) > -math.expm1(-hazard) * (1 + _ROUNDING)

    def screened(self, box: Bools, hazard: float) -> Bools | None:
        """Drop each choice that does not fit, or that passes this hazard even beside the strongest of all the rest."""
        while self.counts(box).all() and self.counts(box := self.affordable(box)).all():
            losses = np.array(self.problem.losses_by_level(self.picks(self.least(self.weakness, box))))
            too_weak = box & self.too_weak(losses, hazard)
            if not too_weak.any():
                return box
            box = box & ~too_weak
        return None

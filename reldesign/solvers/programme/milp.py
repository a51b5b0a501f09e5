"""The best of some listed columns, by HiGHS. Each programme it returns is evaluated exactly, and then ruled out."""

import highspy
import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.highs_model import Ending, HighsModel
from reldesign.solvers.problem import Incumbents
from reldesign.solvers.programme.problem import Columns, Programme
from reldesign.solvers.programme.relaxation import chords

_PROVEN = 5e-7  # relative; half of what "optimal" promises
_OBJECTIVE = 1e3  # is about its size, so that absolute tolerances do not matter
_OPTIONS = {"presolve": "off", "mip_rel_gap": 1e-7, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}


class _Model:
    """The rows are the programme's own, each period's risk, and the mean target.

    A period's unreliability is the chord of one of the segments between its `corners`. The chords lie below the curve,
    and meet it at the corners.
    """

    def __init__(self, programme: Programme, columns: Columns, corners: list[Floats], unit: float) -> None:
        self.programme = programme
        self.unit = unit
        self.solver = solver = HighsModel(**_OPTIONS)
        self.risk_units = np.array([max(own[-1], 1e-300) for own in corners])
        stages = len(programme.members)
        sizes = np.maximum(np.abs(columns.uses).max(axis=0) / 1e4, 1.0)
        allowed = 1 + 1e-7 if programme.most_unreliability < np.inf else np.inf
        most = np.concatenate([programme.most / sizes, np.zeros(programme.periods), [allowed]])
        solver.add_rows(np.append(np.full(len(most), -np.inf), np.ones(stages)), np.append(most, np.ones(stages)))
        entries = np.column_stack([columns.uses / sizes, columns.risks / self.risk_units, np.zeros(len(columns))])
        solver.add_columns(columns.costs / unit, np.ones(len(columns)), entries, columns.stage)
        self.solver.make_whole(np.arange(len(columns)))
        for period, own in enumerate(corners):
            self._add_segments(period, own)

    def _add_segments(self, period: int, corners: Floats) -> None:
        """Add a binary for each segment, and the share of its length that is covered."""
        programme = self.programme
        count = len(corners) - 1
        risks = np.append(corners[:-1], np.diff(corners))
        slopes = chords(corners[:-1], corners[1:])[1] if programme.in_series else 1.0
        losses = np.append(programme.unreliability(corners[:-1]), slopes * np.diff(corners))
        entries = np.zeros((2 * count, len(programme.most) + programme.periods + 1))
        entries[:, len(programme.most) + period] = -risks / self.risk_units[period]
        entries[:, -1] = losses / programme.most_unreliability
        chosen = self.solver.highs.getNumCol() + np.arange(count)
        self.solver.add_columns(programme.prices[period] * losses / self.unit, np.ones(2 * count), entries)
        self.solver.make_whole(chosen)
        self.solver.add_row(1, 1, chosen, np.ones(count))
        for segment in chosen:
            self.solver.add_row(-np.inf, 0, np.array([segment, segment + count]), np.array([-1.0, 1.0]))

    def solve(self, count: int) -> tuple[Ints | None, float, bool]:
        """Return the columns taken among the first so many variables, a bound, and whether the run came to its end."""
        now = clock.current()

        def watch(event: highspy.highs.HighsCallbackEvent) -> None:
            if not now.left:
                event.interrupt()

        self.solver.highs.cbMipInterrupt += watch
        ending = self.solver.run()
        if ending == Ending.kInfeasible:
            return None, np.inf, True
        values = self.solver.solution()
        taken = None if values is None else np.flatnonzero(values[:count] > 0.5)
        return taken, self.solver.highs.getInfo().mip_dual_bound * self.unit, ending == Ending.kOptimal


def best_by_highs(programme: Programme, columns: Columns, best: Incumbents, cutoff: float, highest: Floats) -> None:
    """Find every programme that belongs in `best` and is within the cutoff. Their risks are at most the `highest`."""
    starts = np.flatnonzero(np.diff(columns.stage, prepend=-1))
    lowest, worst = (extreme.reduceat(columns.risks, starts).sum(axis=0) for extreme in (np.minimum, np.maximum))
    highest = np.maximum(np.minimum(highest, worst), lowest) * (1 + 1e-7)
    corners = [np.array(ends) for ends in zip(lowest, highest, strict=True)]
    excluded: list[Ints] = []
    while (wanted := min(best.threshold, cutoff)) >= 0:
        size = wanted if 0 < wanted < np.inf else columns.costs.max() + programme.prices.sum()
        model = _Model(programme, columns, corners, (size or 1.0) / _OBJECTIVE)
        for taken in excluded:
            model.solver.add_row(-np.inf, len(taken) - 1, taken, np.ones(len(taken)))
        found, bound, finished = model.solve(len(columns))
        if found is not None:
            excluded.append(found)
            best.offer(*programme.judged(columns.rows(found)))
            risks = np.clip(columns.risks[found].sum(axis=0), lowest, highest)
            corners = [np.union1d(own, [risk]) if own[-1] else own for own, risk in zip(corners, risks, strict=True)]
        if not finished:
            best.raise_bound(min(bound - _PROVEN * size, cutoff))
            raise clock.Stopped
        # A bound far below the scale is within the tolerances of 0, so it is taken only from a run at its own scale.
        if found is None or (bound >= min(best.threshold, cutoff) * (1 - _PROVEN) and bound > size / 20):
            return

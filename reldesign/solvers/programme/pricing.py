"""The columns of all the stages that are cheapest at some charges, or within some reach of the cheapest."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base import cores
from reldesign.base.arrays import Floats
from reldesign.solvers.programme.age_grid import Charges, Grid
from reldesign.solvers.programme.labelling import Labelling, Sequences
from reldesign.solvers.programme.problem import Columns, Programme, Stages

_MOST_NUMBERS = 60_000_000  # in the columns that are listed
_MOST_STATES = 3_000_000  # of components, in the labels that are followed at once


class Effort(NamedTuple):
    """How finely to look. Any effort gives a valid bound."""

    points: int  # on the axis of one component
    cells: int  # in the grid of one stage
    width: int  # labels that are followed for each stage


ROUGH = Effort(64, 10_000, 12)
FINE = Effort(200, 140_000, 5_000)


class Priced(NamedTuple):
    columns: Columns
    least: Floats  # [stage]: no column costs less
    found: Floats  # [stage]: what the cheapest known one costs


class Listed(NamedTuple):
    columns: Columns
    reach: float  # every column is listed that is no more than this above its stage's least


def _room(batch: Stages) -> int:
    """Return how many labels each stage may have."""
    return _MOST_STATES // (len(batch) * len(batch.members)) + 1


class Pricing:
    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self._grids: dict[tuple[int, Effort], Grid] = {}

    def grid(self, batch: Stages, effort: Effort) -> Grid:
        if (batch.first, effort) not in self._grids:
            ageing = sum(bool(x.wears.any()) or x.wears.shape[1] > 1 for x in batch.members)
            points = min(effort.points, int(effort.cells ** (1 / max(ageing, 1))))
            periods = self.programme.periods
            most_cells = min(2 * effort.cells, _MOST_NUMBERS // 2 // (periods * (len(batch.members) + 1)))
            self._grids[batch.first, effort] = Grid.of(batch, periods, max(points, 3), most_cells)
        return self._grids[batch.first, effort]

    def _each(self, work: Callable[[Stages], Sequences]) -> tuple[Columns, list[Sequences]]:
        def with_columns(batch: Stages) -> tuple[Columns, Sequences]:
            found = work(batch)
            return self.programme.columns(batch, found.which, found.actions), found

        columns, sequences = zip(*cores.each(with_columns, self.programme.batches), strict=True)
        return Columns.joined(columns), list(sequences)

    def _cheapest(self, charges: Charges, known: Floats, effort: Effort, wanted: int, batch: Stages) -> Sequences:
        labelling = Labelling(self.programme, self.grid(batch, effort), charges)
        own = known[batch.first : batch.first + len(batch)]
        return labelling.sequences(own, min(effort.width, _room(batch) // 8 + 1), wanted)

    def cheapest(self, charges: Charges, known: Floats, effort: Effort, wanted: int) -> Priced:
        """Return up to `wanted` columns of each stage that cost no more than its cheapest `known` one."""
        columns, sequences = self._each(partial(self._cheapest, charges, known, effort, wanted))
        found = known.copy()
        np.minimum.at(found, columns.stage, np.concatenate([each.paid for each in sequences]))
        return Priced(columns, np.minimum(found, np.concatenate([each.passed_over for each in sequences])), found)

    def within(self, charges: Charges, least: Floats, reach: float, room: int = limits.SEQUENCES.most) -> Listed:
        """List the columns that cost at most `reach` more than their stage's least, as far as there is room."""
        programme = self.programme
        room = min(room, _MOST_NUMBERS // (len(programme.most) + 2 * programme.periods))
        width = max(room // max(len(least) // 2, 1), 8)
        most = least + reach + 1e-11 * np.abs(least)

        def listed(batch: Stages) -> Sequences:
            labelling = Labelling(programme, self.grid(batch, FINE), charges)
            return labelling.sequences(most[batch.first : batch.first + len(batch)], min(width, _room(batch)))

        columns, sequences = self._each(listed)
        passed_over = np.concatenate([each.passed_over for each in sequences]) - np.where(least < np.inf, least, 0.0)
        return Listed(columns, min(passed_over.min(), reach if any(x.too_dear for x in sequences) else np.inf))

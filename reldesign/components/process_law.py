"""A law that is a table of states and moves."""

from functools import cached_property

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats
from reldesign.dynamics.explore import explore
from reldesign.dynamics.over_time import Course, over_time
from reldesign.dynamics.table import Table, table_process
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances, Cycle, Kind, Law, TimeDerivative
from reldesign.laws.traits import Traits


class ProcessLaw(Law):
    """A subclass gives its `table`, and thereby gets evaluation through time, decisions and simulation.

    The levels 0 and 1 are failed and working. With more levels it is a law of states.
    """

    def table(self) -> Table:
        raise TypeError("a law of a process must give its table")

    @cached_property
    def _table(self) -> Table:
        return self.table()

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(map(float, range(max(1, *self._table.levels) + 1)))

    @property
    def kind(self) -> Kind:  # type: ignore[override]
        return Kind.TWO_STATE if len(self.levels) == 2 else Kind.STATES

    @cached_property
    def traits(self) -> Traits:  # type: ignore[override]
        levels = self._table.levels
        can_rise = any(levels[target] > levels[source] for source, target, _ in self._table.moves)
        return Traits(timed=True, can_rise=can_rise, counts_failures=not can_rise, takes_arrays=False)

    @cached_property
    def _course(self) -> Course:
        process = table_process([self._table])
        if not process.is_markov:
            raise InputError("its moves do not all have constant rates, so it has no formula. Use simulate.")
        limits.STATES.check(len(self._table.levels))
        explored = explore(process, len(self._table.levels) * (1 + len(self._table.levels) // 20) + 1)
        assert explored is not None
        levels = process.best_levels[0] - explored.patterns[explored.pattern_of, 0]
        return over_time(explored.chain, levels, len(self.levels))

    def time_derivative(self, at: Circumstances, age: float = 0.0) -> TimeDerivative:
        chances, slopes = self._course.at(at.times)[:, :-1]
        return TimeDerivative(chances, slopes)

    def chances(self, at: Circumstances, age: float = 0.0) -> Floats:
        return self.time_derivative(at).chances

    def can_fail_by(self, time: float) -> bool:
        return bool(self.chances(Circumstances(np.array([time])))[0, 0])

    def cycle(self) -> Cycle:
        return Cycle(None, table=self._table)

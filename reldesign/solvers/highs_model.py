"""The one way to HiGHS: every status is read, and every run has a thread of its own.

HiGHS fixes its number of threads for each thread that calls it, and refuses any other number there. On the caller's
thread, their own use of HiGHS could thus make ours fail, and ours theirs.
"""

import atexit
from typing import Any

import highspy
import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints
from reldesign.errors import InputError

Ending = highspy.HighsModelStatus
_ENDINGS = (Ending.kOptimal, Ending.kInfeasible, Ending.kTimeLimit, Ending.kInterrupt)


class HighsFailed(InputError):
    """HiGHS refused a model, or came to no conclusion about it."""

    why = ""


def _failure(why: str) -> HighsFailed:
    failure = HighsFailed(f"HiGHS could not solve this model ({why}). Use --solver search.")
    failure.why = why
    return failure


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise _failure(f"it refused {what}")


class HighsModel:
    """A model that is built in steps. `highs` is there for callbacks, and for reading a solution."""

    def __init__(self, **options: Any) -> None:
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1, **options)

    def set_options(self, **options: Any) -> None:
        for option, value in options.items():
            _check(self.highs.setOptionValue(option, value), f"the option {option}")

    def load(self, whole: highspy.HighsLp) -> None:
        _check(self.highs.passModel(whole), "the model's numbers")

    def add_rows(self, least: Floats, most: Floats) -> None:
        """Add rows that have no entries yet."""
        none = np.zeros(0, np.int32)
        _check(self.highs.addRows(len(least), least, most, 0, none, none, np.zeros(0)), "the limits of some rows")

    def add_row(self, least: float, most: float, variables: Ints, weights: Floats) -> None:
        _check(self.highs.addRow(least, most, len(variables), variables.astype(np.int32), weights), "a row")

    def add_columns(self, costs: Floats, most: Floats, entries: Floats, stage: Ints | None = None) -> None:
        """Add variables from 0 to `most`, with entries as [variable, row]. Each `stage` has a row after those."""
        variable, row = np.nonzero(entries)
        values = entries[variable, row]
        if stage is not None:
            order = np.argsort(variable := np.append(variable, np.arange(len(costs))), kind="stable")
            variable = variable[order]
            row = np.append(row, entries.shape[1] + stage)[order]
            values = np.append(values, np.ones(len(costs)))[order]
        starts = np.searchsorted(variable, np.arange(len(costs))).astype(np.int32)
        least = np.zeros(len(costs))
        status = self.highs.addCols(len(costs), costs, least, most, len(row), starts, row.astype(np.int32), values)
        _check(status, "the numbers of some columns")

    def make_whole(self, variables: Ints) -> None:
        kinds = np.ones(len(variables), np.uint8)
        _check(self.highs.changeColsIntegrality(len(variables), variables.astype(np.int32), kinds), "whole variables")

    def set_costs(self, costs: Floats) -> None:
        """Give the first variables these costs."""
        _check(self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs), "some costs")

    def _run_here(self) -> highspy.HighsModelStatus:
        self.set_options(time_limit=self.highs.getRunTime() + max(clock.current().left, 1e-3))
        status = self.highs.run()
        ending = self.highs.getModelStatus()
        if status == highspy.HighsStatus.kError or ending not in _ENDINGS:
            clock.tick()
            raise _failure(self.highs.modelStatusToString(ending))
        return ending

    def run(self) -> highspy.HighsModelStatus:
        """Return how the run ended: optimal, infeasible, or cut short by the clock.

        HiGHS may go a minute without asking whether to stop. It is then left behind, and `Stopped` is raised.
        """
        return clock.aside(self._run_here, clock.GRACE)

    def solve_linear(self) -> bool:
        """Solve a linear programme to its end, and say whether it is feasible."""
        try:
            ending = self.run()
        except HighsFailed:
            _check(self.highs.clearSolver(), "to start afresh")  # the basis of an earlier solve may be to blame
            ending = self.run()
        if ending not in (Ending.kOptimal, Ending.kInfeasible):
            raise clock.Stopped
        return ending == Ending.kOptimal

    def solve_feasible(self) -> None:
        """Solve a linear programme that is known to be feasible."""
        if not self.solve_linear():
            raise _failure("it took a feasible programme for infeasible")

    def solution(self) -> Floats | None:
        """Return the variables' values, if the last run found any that are feasible."""
        if self.highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(self.highs.getSolution().col_value)


@atexit.register
def _wait_for_highs() -> None:
    """It would crash the interpreter by calling back into it as that shuts down."""
    for thread in clock.abandoned():
        thread.join()

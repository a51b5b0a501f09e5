"""The limits and the constraints of a programme, as rows over each action in each period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.words import amount
from reldesign.components.component import Component
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.model.keys.constraints import Constraint, Row

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Budget:
    """The most of a resource in one period, counted from 1; or, for period 0, in all of them."""

    resource: str
    most: Fraction
    period: int = 0

    @property
    def text(self) -> str:
        if self.period:
            return f"period_limits.{self.resource} = {amount(self.most)} in period {self.period}"
        return f"limits.{self.resource} = {amount(self.most)}"


class _Entries(NamedTuple):
    cells: Ints  # in [component, period, action]
    amounts: Floats
    most: float


def _terms(row: Row, periods: int) -> Iterator[tuple[str, str, int, int]]:
    for (name, which), weight in row.terms.items():
        yield from ((name, which, period, weight) for period in range(periods))
    yield from ((name, which, period - 1, weight) for (name, which, period), weight in row.dated.items())


def _of_constraint(row: Row, parts: dict[str, Component], numbers: dict[str, int], shape: Any) -> _Entries:
    cells, amounts = [], []
    for name, which, period, weight in _terms(row, shape[1]):
        for number, action in enumerate(parts[name].actions, 1):
            if which in ("", action.name):
                cells.append((numbers[name] * shape[1] + period) * shape[2] + number)
                amounts.append(weight)
    return _Entries(np.array(cells, dtype=np.intp), np.array(amounts, dtype=float), row.most)


def _of_budget(budget: Budget, scaling: IntegerScaling, uses: Floats, periods: int) -> _Entries:
    resource = scaling.names.index(budget.resource)
    component, action = np.nonzero(uses[:, :, resource])
    when = np.array([budget.period - 1]) if budget.period else np.arange(periods)
    cells = (component * periods + when[:, None]) * uses.shape[1] + action
    amounts = np.tile(uses[component, action, resource], len(when))
    return _Entries(cells.ravel(), amounts, scaling.limits({budget.resource: budget.most})[resource])


def rows_of(
    demands: Sequence[Budget | Constraint],
    parts: dict[str, Component],
    scaling: IntegerScaling,
    uses: Floats,
    periods: int,
) -> tuple["csr_array", Floats]:
    """Return the matrix, and the most of each row. `uses` is [component, action, resource], in whole numbers."""
    from scipy.sparse import csr_array

    shape = (len(uses), periods, uses.shape[1])
    numbers = {name: number for number, name in enumerate(parts)}
    rows = []
    for demand in demands:
        if isinstance(demand, Budget):
            rows.append(_of_budget(demand, scaling, uses, periods))
        else:
            rows += [_of_constraint(row, parts, numbers, shape) for row in demand.rows]
    amounts = np.concatenate([np.zeros(0), *(row.amounts for row in rows)])
    cells = np.concatenate([np.zeros(0, np.intp), *(row.cells for row in rows)])
    which = np.repeat(np.arange(len(rows)), [len(row.cells) for row in rows])
    matrix = csr_array((amounts, (cells, which)), (int(np.prod(shape)), len(rows)))
    return matrix, np.array([row.most for row in rows], dtype=float)

"""A programme in the solver's terms: stages that share limits, each with a risk in every period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.problem import Picks
from reldesign.solvers.programme.assets import Assets, States

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Actions = NDArray[np.int16]  # the number of an action, or 0 for none. The last axis is the period.
CERTAIN = 40.0  # a hazard at which failure is certain, to a float's last digit


@dataclass(frozen=True, eq=False)
class Stages:
    """Stages of one shape. Each has one component from each of the `members`."""

    first: int  # the number of the first, among all the stages
    members: list[Assets]
    risk: Callable[[Sequence[Floats]], Floats]  # of a stage in a period, from its components' chances
    coherent: bool

    def __len__(self) -> int:
        return len(self.members[0].numbers)

    def in_a_period(self, states: Sequence[States]) -> tuple[Floats, Floats]:
        """Return the stages' risks, and the cost of their components' own failures."""
        chances, costs = zip(*(x.in_a_period(own) for x, own in zip(self.members, states, strict=True)), strict=True)
        return self.risk(chances), np.sum(costs, axis=0)

    def followed(self, which: Ints, actions: Actions) -> tuple[Floats, Floats]:
        """Return the same as [sequence, period], for actions as [sequence, member, period]."""
        states = [assets.start(which) for assets in self.members]
        risks, costs = np.empty((2, len(which), actions.shape[2]))
        for period in range(actions.shape[2]):
            states = [x.treated(states[j], actions[:, j, period]) for j, x in enumerate(self.members)]
            risks[:, period], costs[:, period] = self.in_a_period(states)
            states = [x.aged(own) for x, own in zip(self.members, states, strict=True)]
        return risks, costs


@dataclass(frozen=True)
class Columns:
    """Each is one stage's actions in all the periods, with what comes of them."""

    stage: Ints
    actions: Actions  # [column, member, period]; a stage with fewer members than the widest leaves the rest at 0
    costs: Floats  # of the actions and of the components' own failures, discounted
    risks: Floats  # [column, period]
    uses: Floats  # [column, row]

    def __len__(self) -> int:
        return len(self.stage)

    def rows(self, index: Any) -> "Columns":
        return Columns(*(getattr(self, each.name)[index] for each in fields(self)))

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        return Columns(*(np.concatenate([getattr(x, each.name) for x in parts]) for each in fields(Columns)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Programme:
    """The least of the costs and the priced unreliabilities, within the rows and the targets.

    A period's risk is the sum of its stages'. If they are `in_series` it is a hazard, and else an unreliability.
    Amounts are whole numbers, so that floats add them exactly.
    """

    batches: list[Stages]
    in_series: bool
    costs: Floats  # [component, period, action], discounted
    discounts: Floats  # [period], for the components' own failures
    prices: Floats  # [period], of an unreliability of 1
    rows: "csr_array"  # [component × period × action, row]: what each action adds to each limit and constraint
    most: Floats  # [row]
    uses: Floats  # [component, action, resource]. This and the next say again what some of the rows do.
    period_limits: Floats  # [period, resource]
    ceilings: Floats  # [period]: the most risk
    most_unreliability: float  # of all the periods together

    @property
    def periods(self) -> int:
        return len(self.prices)

    @cached_property
    def members(self) -> Ints:
        """The components of each stage, as [stage, member], with −1 where it has fewer than the widest."""
        members = np.full((sum(map(len, self.batches)), max(len(x.members) for x in self.batches)), -1)
        for batch in self.batches:
            for place, assets in enumerate(batch.members):
                members[batch.first : batch.first + len(batch), place] = assets.numbers
        return members

    def unreliability(self, risks: Any) -> Any:
        return -np.expm1(-risks) if self.in_series else risks

    def columns(self, batch: Stages, which: Ints, actions: Actions) -> Columns:
        """Evaluate sequences of actions for some stages of a batch."""
        from scipy.sparse import csr_array

        risks, own_costs = batch.followed(which, actions[:, : len(batch.members)])
        padded = np.zeros((len(which), *self.members.shape[1:], self.periods), np.int16)
        padded[:, : actions.shape[1]] = actions
        column, member, period = np.nonzero(padded)
        components = self.members[batch.first + which[column], member]
        cells = np.ravel_multi_index((components, period, padded[column, member, period]), self.costs.shape)
        taken = csr_array((np.ones(len(cells)), (column, cells)), (len(which), self.costs.size))
        costs = taken @ self.costs.ravel() + own_costs @ self.discounts
        return Columns(batch.first + which, padded, costs, risks, (taken @ self.rows).toarray())

    def columns_of(self, grid: Actions) -> Columns:
        """Return each stage's column, for actions as [component, period]."""
        actions = np.where(self.members[:, :, None] < 0, 0, grid[self.members]).astype(np.int16)
        parts = [self.columns(x, np.arange(len(x)), actions[x.first : x.first + len(x)]) for x in self.batches]
        return Columns.joined(parts)

    def grid_of(self, columns: Columns) -> Actions:
        """Return the actions as [component, period], for one column of each stage."""
        grid = np.zeros((len(self.costs) + 1, self.periods), np.int16)
        grid[self.members[columns.stage]] = columns.actions
        return grid[:-1]

    def values(self, costs: Any, risks: Floats) -> Any:
        """Return the objective of whole programmes; infinity for one that misses a target."""
        unreliabilities = self.unreliability(risks)
        meets = (risks <= self.ceilings).all(axis=-1) & (unreliabilities.sum(axis=-1) <= self.most_unreliability)
        return np.where(meets, costs + unreliabilities @ self.prices, np.inf)

    def judged(self, columns: Columns) -> tuple[float, Picks]:
        """Return the objective and the actions, in the order of [component, period]."""
        return self.value(columns), tuple(self.grid_of(columns).ravel().tolist())

    def value(self, columns: Columns) -> float:
        """Return the objective for one column of each stage; infinity if they break anything."""
        if (columns.uses.sum(axis=0) > self.most).any():
            return np.inf
        return float(self.values(columns.costs.sum(), columns.risks.sum(axis=0)))

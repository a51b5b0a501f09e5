"""Crews or spares that several components share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign.base.arrays import Floats, distinct_values
from reldesign.components.component import Component, Spending
from reldesign.components.distributions import arranged, own_levels
from reldesign.laws.levels import Algebra

if TYPE_CHECKING:
    from reldesign.dynamics.workshops.workshop import Fleet, Order, Resource


@dataclass(frozen=True)
class Pool(Spending):
    """Its `uses` are for each crew or spare, and its size is one of `sizes`."""

    order: "Order"
    sizes: tuple[int, ...]
    lead_time: float = 0.0

    @property
    def policy_key(self) -> str:
        return "stock" if self.order == "stock" else "crews"

    @property
    def spent_on(self) -> str:
        return "spares" if self.order == "stock" else "crews"

    def size(self, policies: Mapping[str, Any]) -> int:
        return int(policies.get(self.name, self.sizes[0]))

    def under(self, policies: Mapping[str, Any]) -> "Resource":
        from reldesign.dynamics.workshops.workshop import Resource

        return Resource(self.name, self.order, self.size(policies), self.lead_time)


def as_fleet(
    name: str, component: Component, counts: Sequence[int], algebra: Algebra, pools: "Mapping[str, Resource]"
) -> "tuple[Fleet, Floats]":
    """Return a repairable component's units, and its level for each number of them that is down.

    Units that have failed stay so, and ask nothing of any crew.
    """
    from reldesign.components.repaired import Repaired

    kind = int(np.argmax(counts))
    own, group = arranged(component, [kind], algebra)
    arrangement = own if isinstance(own, Repaired) else Repaired()
    count = 0 if group.unit.failed else counts[kind]
    return arrangement.fleet(group, count, pools, name), arrangement.levels_by_down(group, count)


def member_levels(component: Component, reached: Sequence[Floats], algebra: Algebra) -> Floats:
    """Return a component's levels, given those that its fleets can reach."""
    own = own_levels(component, algebra)
    return distinct_values(np.concatenate(reached)) if own is None else own

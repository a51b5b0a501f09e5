"""Crews or spares that several components share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reldesign.base.arrays import Floats, distinct_values
from reldesign.components.component import Component, Spending
from reldesign.components.distributions import arranged, own_levels
from reldesign.components.units import Group
from reldesign.laws.levels import Algebra

if TYPE_CHECKING:
    from reldesign.components.repaired import Fleets, Repaired
    from reldesign.dynamics.workshops.workshop import Order, Resource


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


def in_a_workshop(component: Component, counts: Sequence[int], algebra: Algebra) -> "tuple[Repaired, Group, int]":
    """Return a repairable component's arrangement, its units and how many of them take part.

    Units that have failed stay so, and ask nothing of any crew.
    """
    from reldesign.components.repaired import Repaired
    from reldesign.components.repaired_modes import RepairedByModes

    kind = int(np.argmax(counts))
    own, group = arranged(component, [kind], algebra)
    unhindered = RepairedByModes() if group.unit.law.modes else Repaired()
    return own if isinstance(own, Repaired) else unhindered, group, 0 if group.unit.failed else counts[kind]


def as_fleets(
    name: str, component: Component, counts: Sequence[int], algebra: Algebra, pools: "Mapping[str, Resource]"
) -> "Fleets":
    arrangement, group, count = in_a_workshop(component, counts, algebra)
    return arrangement.fleets(group, count, pools, name)


def member_levels(component: Component, reached: Sequence[Floats], algebra: Algebra) -> Floats:
    """Return a component's levels, given those that its fleets can reach."""
    own = own_levels(component, algebra)
    return distinct_values(np.concatenate(reached)) if own is None else own

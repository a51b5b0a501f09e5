"""Each option under each of its policies, as a kind of unit of its own. So a policy is only more choices."""

from dataclasses import dataclass, replace

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.components.component import Component
from reldesign.model.model import Model, error_at

_FEW_UNITS = 30  # that a limit must bound units to, where each further one makes a larger chain or more tests


@dataclass(frozen=True)
class Variants:
    component: Component  # whose options are the variants
    owners: list[int]  # the option of each
    policies: list[float | None]

    def own_counts(self, counts: Ints) -> Ints:
        """Return [mix, variant] as [mix, option]."""
        if len(self.owners) == self.owners[-1] + 1:
            return counts
        return np.add.reduceat(counts, np.searchsorted(self.owners, range(self.owners[-1] + 1)), axis=1)

    def policies_of(self, counts: Ints) -> list[float | None]:
        if all(policy is None for policy in self.policies):
            return []
        return [self.policies[row.argmax()] if row.any() else None for row in counts]


def _most_units(model: Model, name: str) -> int | None:
    component = model.components[name]
    if component.most is not None or not any(option.unit.law.pooled for option in component.options):
        return component.most
    caps = []
    for option in component.options:
        prices = {resource: use for resource, use in option.uses.items() if not isinstance(use, tuple) and use}
        within = [float(model.budgets[resource] / use) for resource, use in prices.items() if resource in model.budgets]
        caps.append(min([option.most or np.inf, *within]))
    if max(caps) > _FEW_UNITS:
        cause = "with crews, spares or tests, each number of units is worked out by itself. Give units a max."
        raise error_at(model, cause, "components", name)
    return max(int(max(caps)), component.least)


def variants_of(model: Model, name: str) -> Variants:
    component, most = model.components[name], _most_units(model, name)
    pairs = [(index, policy) for index, option in enumerate(component.options) for policy in option.policies or [None]]
    owners, policies = [index for index, _ in pairs], [policy for _, policy in pairs]
    if any(policy is not None for policy in policies) or most != component.most:
        options = (
            component.options[index].under(policy, model.mission_time or 0.0, most or 0) for index, policy in pairs
        )
        component = replace(component, options=tuple(options), most=most, mixing=False)
    return Variants(component, owners, policies)

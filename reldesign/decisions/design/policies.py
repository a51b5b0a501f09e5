"""Each option under each of its policies, as a kind of unit of its own. So a policy is only more choices."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.exact import ZERO
from reldesign.components.component import Component, Option
from reldesign.components.regimes import PolicyValue
from reldesign.errors import InputError
from reldesign.evaluation.core.costs import costs_of_units
from reldesign.laws.upkeep import TRIPS
from reldesign.model.plant import Plant
from reldesign.model.question import Question

_FEW_UNITS = 30  # that a limit must bound units to, where each further one makes a larger chain or more tests
_EACH_BY_ITSELF = (
    "with crews, spares, tests, a shared load or a dynamic gate, each number of units is worked out by itself. "
    "Give units a max."
)


@dataclass(frozen=True)
class Variants:
    component: Component  # whose options are the variants
    owners: list[int]  # the option of each
    policies: list[PolicyValue | None]

    def own_counts(self, counts: Ints) -> Ints:
        """Return [mix, variant] as [mix, option]."""
        options = self.owners[-1] + 1
        if len(self.owners) == options:
            return counts
        return np.add.reduceat(counts, np.searchsorted(self.owners, range(options)), axis=1)

    def policies_of(self, counts: Ints) -> list[PolicyValue | None]:
        """Return each mix's policy; or none at all, if the component has no such thing."""
        if all(policy is None for policy in self.policies):
            return []
        return [self.policies[row.argmax()] if row.any() else None for row in counts]


def _affordable(option: Option, question: Question) -> float:
    budgets = question.budgets
    prices = {name: use for name, use in option.uses.items() if name in budgets and not isinstance(use, tuple) and use}
    return min([option.most or math.inf, *(budgets[name] // use for name, use in prices.items())])


def check_few_units(most: float) -> None:
    if most > _FEW_UNITS:
        raise InputError(_EACH_BY_ITSELF)


def _most_units(plant: Plant, question: Question, name: str) -> int | None:
    component = plant.components[name]
    if component.most is not None or not any(option.traits.pooled for option in component.options):
        return component.most
    most = max(_affordable(option, question) for option in component.options)
    if most > _FEW_UNITS:
        raise plant.error(_EACH_BY_ITSELF, "components", name)
    return max(int(most), component.least)


def variants_of(plant: Plant, question: Question, name: str) -> Variants:
    component = plant.components[name]
    most = _most_units(plant, question, name)
    pairs = [(index, policy) for index, option in enumerate(component.options) for policy in option.policies or [None]]
    if component.is_continuous and question.max_changes is not None and name in plant.policy:
        pairs = list(dict.fromkeys([*pairs, (0, plant.policy[name])]))  # what stands may lie between a grid's points
    policies = [policy for _, policy in pairs]
    if any(policy is not None for policy in policies) or most != component.most:
        time = plant.mission_time or 0.0
        options = tuple(
            component.options[index].under(policy, time, most or 0, component.required) for index, policy in pairs
        )
        component = replace(
            component, options=options, most=most, mixing=False, actions=(), absent=tuple(component.units)
        )
    return Variants(component, [index for index, _ in pairs], policies)


def with_total_cost(plant: Plant, question: Question, name: str, variants: Variants) -> Variants:
    """Give each variant what it adds to the total cost, as a use of the resource that stands for that."""
    component = variants.component
    options = []
    for option, owner in zip(component.options, variants.owners, strict=True):
        bare = plant.components[name].options[owner]
        has_totals = any(isinstance(option.uses.get(each or ""), tuple) for each in (question.minimize, TRIPS))
        is_listed = has_totals or not option.traits.independent
        most = min(option.most or math.inf, component.most or math.inf) if is_listed else math.inf
        counts = range(1, 2 if most == math.inf else int(most) + 1)
        totals = [sum(costs_of_units(plant, question, component, bare, option, x).values(), ZERO) for x in counts]
        use = totals[0] if most == math.inf else tuple(totals)
        options.append(replace(option, uses=option.uses | {question.total or "": use}))
    return replace(variants, component=replace(component, options=tuple(options)))

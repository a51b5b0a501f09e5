"""Changes to the plant as it stands: to what its `design` and `policy` say, or else to what `evaluate` would assume.

A component or a pool counts as one change, however much of it is decided otherwise. The solvers get the number of
changes as one more resource.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign.base.arrays import Ints
from reldesign.base.words import listing
from reldesign.decisions.core.decision import Change
from reldesign.decisions.design.policies import Variants
from reldesign.evaluation.core.designs import Design, Policy, design_of, open_choices, policy_of, stated_counts
from reldesign.model.plant import Plant, resource_called
from reldesign.model.question import Question

NAMES_OF_CHANGES = ("changes", "max_changes")  # the second serves where a model has a resource called the first


def name_the_changes(resources: Collection[str]) -> str:
    """Return a name for the number of changes that none of these resources answers to."""
    name = NAMES_OF_CHANGES[0] if resource_called(NAMES_OF_CHANGES[0], resources) is None else NAMES_OF_CHANGES[1]
    while name in resources:
        name += "'"
    return name


def counting_changes(plant: Plant, question: Question) -> Question:
    """Return a question under which changes are counted. If it sets no most, everything may change."""
    if question.max_changes is not None:
        return question
    return replace(question, max_changes=len(plant.components) + len(plant.pools))


def assumed_present(plant: Plant) -> list[str]:
    """Return a warning, if the model does not say how some part of the plant stands."""
    unstated = open_choices(plant)
    if not unstated:
        return []
    return [
        f"The model does not say what is there now for {listing(unstated)}, so changes are counted from the fewest "
        "units, and the first of each choice listed. State what is there under design and policy."
    ]


def present_mix(plant: Plant, name: str, variants: Variants) -> Ints | None:
    """Return the units of each variant that a component has now; None if its options do not offer its policy."""
    options = plant.components[name].options
    mix = np.zeros(len(variants.owners), np.intp)
    for owner, count in enumerate(stated_counts(plant, name)):
        if not count:
            continue
        now = options[owner].values_of(plant.policy.get(name), count)
        own = (variant for variant, each in enumerate(variants.owners) if each == owner)
        variant = next((x for x in own if options[owner].values_of(variants.policies[x], count) == now), None)
        if variant is None:
            return None
        mix[variant] = count
    return mix


def choices_by_name(design: Design, policy: Policy | None) -> dict[str, dict[str, Any]]:
    choices: dict[str, dict[str, Any]] = {name: {"units": units} for name, units in design.items()}
    for name, values in (policy or {}).items():
        choices.setdefault(name, {}).update(values)
    return choices


def _differing(own: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in own.items() if other.get(key) != value}


@dataclass(frozen=True)
class Present:
    """What stands now, of each component and pool that has a choice."""

    choices: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, plant: Plant) -> "Present":
        counts = {name: stated_counts(plant, name) for name in plant.components}
        choices = choices_by_name(design_of(plant, counts), policy_of(plant, counts, plant.policy))
        return cls({name: choices[name] for name in (*plant.components, *plant.pools) if name in choices})

    def changes_to(self, design: Design, policy: Policy | None) -> list[Change]:
        decided = choices_by_name(design, policy)
        return [
            Change(name=name, before=_differing(now, decided[name]), after=_differing(decided[name], now))
            for name, now in self.choices.items()
            if decided.get(name, now) != now
        ]

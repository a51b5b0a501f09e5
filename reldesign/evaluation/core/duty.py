"""How many of a component's units run, and how many wait."""

from collections.abc import Mapping
from typing import TypedDict

from reldesign.evaluation.core.designs import Counts, Policies, under_policy
from reldesign.model.plant import Plant


class Duty(TypedDict):
    """A component's units while none has failed."""

    required: int
    running: int
    waiting: int


def duty_of(plant: Plant, counts: Mapping[str, Counts], policies: Policies) -> dict[str, Duty] | None:
    """Return it for each component that has standby, or needs several units. A voting says the same by itself."""
    duties = {}
    for name in counts:
        component = plant.components[name]
        installed = [option for option, count in zip(component.options, counts[name], strict=True) if count]
        stands_by = any(option.traits.stands_by for option in installed)
        if stands_by or (installed and component.required > 1 and not installed[0].votings):
            units = sum(counts[name])
            required = under_policy(plant, name, counts[name], policies).required
            running = min(required, units) if stands_by else units
            duties[name] = Duty(required=required, running=running, waiting=units - running)
    return duties or None

"""What a drawing says of a component."""

from reldesign.base.words import counted
from reldesign.evaluation.core.designs import policy_of, stated_counts
from reldesign.evaluation.core.duty import duty_of
from reldesign.model.plant import Plant
from reldesign.reports.views.upkeep import policy_lines


def caption(plant: Plant, name: str, action: str | None) -> list[str]:
    """Return the lines that stand under a component's name in a drawing."""
    part = plant.components[name]
    counts = stated_counts(plant, name)
    installed = [(option, count) for option, count in zip(part.options, counts, strict=True) if count]
    lines = [f"{count} × {option.name}" for option, count in installed if option.name]
    if not lines and (part.has_choice or counts[0] != 1):
        lines.append(counted(sum(counts), "unit"))
    if len(votings := part.options[0].votings) == 1:
        lines.append(str(votings[0]))
    elif part.required > 1 and not votings:
        lines.append(f"{part.required} needed")
    lines += [option.arrangement.label for option, _ in installed if option.arrangement.label]
    if (duty := (duty_of(plant, {name: counts}, plant.policy) or {}).get(name)) and duty["waiting"]:
        lines.append(f"{duty['running']} running, {duty['waiting']} waiting")
    if chosen := (policy_of(plant, {name: counts}, plant.policy) or {}).get(name):
        lines += policy_lines(chosen, plant.time_unit)
    if action:
        lines.append(f"→ {action}")
    elif any(option.unit.failed for option, _ in installed):
        lines.append("failed")
    return lines

"""The probability of each of a model's top events."""

from reldesign.base.words import listing
from reldesign.errors import LimitError
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.over_time.bounds import bounds_on
from reldesign.model.plant import Plant

_ALONE = "Bounds are sought only for a top that --gate chooses."


def top_probabilities(plant: Plant, warnings: list[str]) -> tuple[dict[str, float], dict[str, str]]:
    """Return the probability of each top, and the reason for each that passes a limit."""
    probabilities = {}
    refused = {}
    for top in plant.tops:
        try:
            mission = Mission(plant.at_gate(top), purpose=Purpose.EXACT_FIGURE)
            probabilities[top] = mission.risk()[0]
            warnings += mission.assumptions + mission.caveats.sentences()
            doubts: list[str] = []
            bounds_on(mission, doubts)
            warnings += [f"For {top}: {doubt}" for doubt in doubts]
        except LimitError as error:
            refused[top] = str(error)
    if not probabilities:
        raise LimitError(f"{next(iter(refused.values()))} {_ALONE}")
    if refused:
        why = next(iter(refused.values()))
        warnings.append(f"Not computed: {listing(refused, len(refused))}. For the first, {why} {_ALONE}")
    return probabilities, refused

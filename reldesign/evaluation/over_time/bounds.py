"""A result that is not one exact number: its bounds, and why."""

from typing import Any, TypedDict

from reldesign.base.words import opposite
from reldesign.evaluation.core.mission import Mission
from reldesign.subsystems.enclosure import Enclosure

SAME_BOUNDS = 1e-9  # bounds that are within this share differ only by rounding
_ROUNDING = 1e-10  # by which bounds are widened


class Bounds(TypedDict, total=False):
    unreliability_bounds: tuple[float, float]


def facts_of(enclosure: Enclosure[Any]) -> str:
    """Return why it is only bounded, as the start of a sentence."""
    first, *others = (cause.fact for cause in enclosure.causes)
    return ", and ".join([first, *(fact[0].lower() + fact[1:] for fact in others)])


def bounds_on(mission: Mission, warnings: list[str]) -> Bounds:
    if mission.enclosure.is_exact and mission.systems.is_exact:
        return {}
    bounds = mission.unreliability()
    low, high = bounds.best, min(bounds.worst, 1.0)
    if not bounds.is_truncated and high - low <= SAME_BOUNDS * high:
        return {}
    advice = " ".join(cause.advice for cause in bounds.causes)
    warnings.append(
        f"{facts_of(bounds)}, so the {opposite(mission.plant.reliability_is)} is only bounded: from {low:.6g} to "
        f"{high:.6g}. The figures given are the worst that the bounds allow. {advice}"
    )
    if not bounds.is_truncated:
        return {"unreliability_bounds": (low, high)}
    return {"unreliability_bounds": (low * (1 - _ROUNDING), min(high * (1 + _ROUNDING), 1.0))}

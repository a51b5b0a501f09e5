"""A result that is not one exact number: its bounds, and why."""

from typing import TypedDict

from reldesign.base.words import opposite
from reldesign.evaluation.core.mission import Mission

SAME_BOUNDS = 1e-9  # bounds that are within this share differ only by rounding
_ROUNDING = 1e-10  # by which bounds are widened


class Bounds(TypedDict, total=False):
    unreliability_bounds: tuple[float, float]


def _why(mission: Mission, span: str) -> str:
    if mission.hopeful_system:
        return (
            f"The structure is too large for a whole diagram, so the {opposite(mission.plant.reliability_is)} is only "
            f"bounded: {span}. The probabilities given are the worst that the bounds allow, and any other figures are "
            "estimates. A longer --time-limit may tighten them."
        )
    if not mission.dynamic:
        return (
            f"The chain of repairs is too large to solve, so the unavailability is only bounded: {span}. The figures "
            "given are the worst that the bounds allow, but for the frequency, the mean times and the pools' figures, "
            "which are estimates."
        )
    if mission.is_bounded:
        races = ", whatever the order of failures at one instant" if mission.dynamic.has_races else ""
        return (
            f"The dynamic gates have too many states to list, so the unreliability is only bounded: {span}{races}. "
            "The figures given are the worst that the bounds allow. A longer --time-limit may tighten them."
        )
    return (
        f"Some events fail at one instant, and their order matters: the unreliability is anything {span}. "
        "The figures given are for the worst order. To settle the order, let one of those events trigger the next."
    )


def bounds_on(mission: Mission, unreliability: float, warnings: list[str]) -> Bounds:
    has_races = mission.dynamic is not None and mission.dynamic.has_races
    if not (mission.is_bounded or has_races):
        return {}
    low = mission.least_unreliability()
    if not mission.is_bounded and unreliability - low <= SAME_BOUNDS * unreliability:
        return {}
    warnings.append(_why(mission, f"from {low:.6g} to {unreliability:.6g}"))
    if not mission.is_bounded:
        return {"unreliability_bounds": (low, unreliability)}
    return {"unreliability_bounds": (low * (1 - _ROUNDING), min(unreliability * (1 + _ROUNDING), 1.0))}

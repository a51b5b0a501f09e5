"""The system's reliability as a fuzzy number, from those of its units."""

from typing import TypedDict

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Circumstances

_SHOWN = np.arange(11) / 10
_NODES = 32


class FuzzySummary(TypedDict, total=False):
    """A result's fields, for fuzzy numbers. Each cut is (α, low, high)."""

    cuts: list[tuple[float, float, float]]
    centroid: float


def _alpha_cuts(mission: Mission, alphas: Floats) -> tuple[Floats, Floats]:
    """Return the low and the high end of the reliability at each α, at the end of the mission or in the mean."""
    times = mission.at.times

    def reliabilities(high_end: bool) -> Floats:
        at = Circumstances(np.tile(times, len(alphas)), alphas.repeat(len(times)), high_end)
        by_time = (mission.outcomes[1] @ mission.distribution(at)).reshape(len(alphas), len(times))
        return np.minimum(mission.mean(by_time)[:, 0], 1.0)

    return reliabilities(high_end=False), reliabilities(high_end=True)


def fuzzy_summary(mission: Mission) -> FuzzySummary:
    low, high = _alpha_cuts(mission, _SHOWN)
    peak = low[-1]
    # Slice the membership function across, at each α: the slice is as heavy as it is wide.
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    left, right = _alpha_cuts(mission, (nodes + 1) / 2)
    areas = weights * np.maximum(right - left, 0.0)
    centroid = np.average((left + right) / 2, weights=areas) if areas.any() else peak
    return {"cuts": list(zip(_SHOWN.tolist(), low.tolist(), high.tolist(), strict=True)), "centroid": float(centroid)}

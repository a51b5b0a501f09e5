"""Reliability as time passes: curves, the hazard rate, the mean life, and the time to a given reliability."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reldesign.arrays import Floats
from reldesign.errors import InputError
from reldesign.evaluation.mission import Mission
from reldesign.model.consistency import has_monotone_structure
from reldesign.model.fuzzy_laws import Lifecycle
from reldesign.model.laws import Conditions
from reldesign.model.system import Model
from reldesign.results import Result

_LOG_TIMES = np.arange(-690.0, 691.0, 15.0)  # all the time scales that a float can hold


@dataclass(frozen=True, kw_only=True)
class Curve(Result):
    times: list[float]
    reliability: list[float]
    unreliability: list[float]
    hazard: list[float]


def has_mean_life(mission: Mission) -> bool:
    """Say whether every unit has a lifetime, and the system once failed stays failed."""
    model = mission.model
    return has_monotone_structure(model) and all(
        option.unit.law.mortal
        for name, component in mission.components.items()
        for option, count in zip(component.options, mission.counts[name], strict=True)
        if count
    )


def _clenshaw_curtis(intervals: int) -> Floats:
    angles = np.pi * np.arange(intervals + 1) / intervals
    orders = np.arange(intervals + 1)
    moments = np.array([0.0 if k % 2 else 2 / (1 - k * k) for k in orders])
    return np.linalg.solve(np.cos(np.outer(orders, angles)), moments)


def mean_life(mission: Mission) -> float:
    """Integrate R(t) adaptively over log time, which suits any time scale and heavy tails alike."""
    times = np.exp(_LOG_TIMES)
    surviving = mission.over(times)[1]
    # R never rises, so each stretch's share of the integral lies between these two.
    least, most = (surviving * times).max(), surviving[:-1] * times[1:]
    if not least:
        return 0.0
    if most[-1] > 1e-9 * least:
        return math.inf
    starts, width = _LOG_TIMES[:-1][most > 1e-13 * least], 15.0
    nodes, fine, coarse = (1 - np.cos(np.pi * np.arange(17) / 16)) / 2, _clenshaw_curtis(16), _clenshaw_curtis(8)
    total = 0.0
    while len(starts):
        starts, width = (starts[:, None] + np.arange(3) * width / 3).ravel(), width / 3
        t = np.exp(starts[:, None] + nodes * width)
        values = mission.over(t.ravel())[1].reshape(t.shape) * t * width / 2
        areas = values @ fine
        rough = np.abs(areas - values[:, ::2] @ coarse) > 1e-10 * (total + areas.sum())
        rough &= width > 1e-11 and len(starts) < 3000
        total += areas[~rough].sum()
        starts = starts[rough]
    return float(total)


def _hazard(mission: Mission, times: Floats) -> Floats:
    """Carry each component's rate of change through the diagrams, as the imaginary part of its probabilities."""
    step, tiny = 2e-4, 1e-20
    around = (times * np.exp(step * np.array([0, -2, -1, 1, 2]))[:, None]).ravel()
    moving = []
    for spread in mission.spreads(Conditions(around, mission.model.alpha)):
        chances = spread.chances.reshape(len(spread.levels), 5, -1)
        logs = np.log(np.maximum(chances, 1e-320))
        slopes = chances[:, 0] * (logs[:, 1] - logs[:, 4] + 8 * (logs[:, 3] - logs[:, 2])) / (12 * step)
        # A probability near 1 holds few digits of its change, so it takes up the slack of the others.
        likeliest = chances[:, 0].argmax(axis=0), np.arange(len(times))
        slopes[likeliest] = 0.0
        slopes[likeliest] = -slopes.sum(axis=0)
        moving.append(chances[:, 0] + 1j * tiny * slopes)
    failure, success = mission.outcomes @ mission.system.distributions(moving)[-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(failure.real < 0.5, failure.imag, -success.imag) / success.real / tiny / times + 0.0


def _first_hazard(mission: Mission) -> float:
    """Return the limit at time 0, where the hazard rate behaves as a power of the time."""
    sooner, later = _hazard(mission, np.array([1e-160, 1e-80]))
    return sooner if not abs(sooner - later) > 1e-6 * abs(later) else math.inf if sooner > later else 0.0


def curve(mission: Mission, times: ArrayLike) -> Curve:
    t = np.atleast_1d(np.asarray(times, dtype=float))
    if t.ndim != 1 or not len(t) or not (np.isfinite(t) & (t >= 0)).all():
        raise InputError("times: give a list of finite times that are not negative.")
    hazard = np.full(len(t), _first_hazard(mission) if (t == 0).any() else 0.0)
    for rows in np.array_split(np.flatnonzero(t), 1 + len(t) * len(mission.chances) // 200_000):
        if len(rows):
            hazard[rows] = _hazard(mission, t[rows])
    mission.caveats.about.clear()
    failure, success = mission.over(t)
    return Curve(
        times=t.tolist(),
        reliability=success.tolist(),
        unreliability=failure.tolist(),
        hazard=hazard.tolist(),
        warnings=mission.warnings,
    )


def time_at(mission: Mission, reliability: float) -> float:
    """Return the first time at which reliability is down to this value; infinity if it never is."""
    if not 0 < reliability < 1:
        raise InputError(f"The reliability to fall to is {reliability:g}. Give one between 0 and 1.")
    model = mission.model
    rated = any(isinstance(unit.law, Lifecycle) for part in mission.components.values() for unit in part.units)
    if rated or not has_monotone_structure(model):
        why = "a lifecycle rating" if rated else "a table that is not monotone"
        raise InputError(f"With {why} reliability can rise again, so it has no one time of falling. Use --times.")
    times = np.concatenate([[0.0], np.exp(_LOG_TIMES)])
    for _ in range(12):
        failure, success = mission.over(times)
        fallen = failure >= 1 - reliability if reliability > 0.5 else success <= reliability
        if fallen[0] or not fallen.any():
            return float(times[0]) if fallen[0] else math.inf
        low, high = times[fallen.argmax() - 1 : fallen.argmax() + 1]
        times = np.geomspace(low or high / 2, high, 33)
    return float(high)


def _timeless(model: Model) -> Mission:
    return Mission(model, at=Conditions(np.zeros(1), model.alpha))


def reliability_curve(model: Model, times: ArrayLike) -> Curve:
    """Return the reliability and the hazard rate at each of the times. No `mission_time` is needed."""
    return curve(_timeless(model), times)


def time_to_reliability(model: Model, reliability: float) -> float:
    """Return the time at which reliability falls to the given value, or infinity if it never does."""
    return time_at(_timeless(model), reliability)

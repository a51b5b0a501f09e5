"""The system's hazard rate, from each law's own density.

A probability's rate of change rides through the diagrams with it, as base/slopes.py describes.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from reldesign.base import slopes
from reldesign.base.arrays import Floats
from reldesign.diagrams.diagram import terminal_distribution
from reldesign.diagrams.system import System
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Circumstances

_STEP = 1e-30  # as a share of the time: small enough that its square is lost beside any probability
_STEP_AT_START = 1e-130  # as a time, and small beside the reciprocal of any rate
_NEAR_START = np.array([1e-80, 1e-160, 1e-240])
_LEAST_CHANCE, _LEAST_TIME = 1e-230, 1e-60  # below which a slope times the step may underflow
_HELD = 100_000  # component-times carried at once


def conserve_derivative(chances: Any) -> Any:
    """Set the likeliest level's derivative to minus the sum of the others'.

    A probability near 1 holds few digits of its own change.
    """
    values, changes = slopes.parts(chances)
    likeliest = values.argmax(axis=0), np.arange(chances.shape[1])
    changes[likeliest] = 0
    changes[likeliest] = -changes.sum(axis=0)
    return slopes.joined(values, changes, slopes.WIDE) if chances.dtype == object else chances


def propagate(system: System, chances: Sequence[Any]) -> Any:
    """Return the system's [level, batch] probabilities with their slopes, from those of its components."""
    parts = list(map(conserve_derivative, chances))
    for module in system.modules.values():
        inputs = [parts[part] for part in module.inputs]
        parts.append(conserve_derivative(terminal_distribution(module.diagram, inputs)))
    return parts[-1]


def _carried(mission: Mission, times: Floats, step: Any) -> tuple[Any, Floats]:
    """Return the chance of success and the hazard rate, by complex steps or with wide numbers."""
    kind = object if step is slopes.WIDE else complex
    at = Circumstances(times, mission.plant.alpha)
    own = [subsystem.slope(joint, at, step) for subsystem, joint in mission.subsystems]
    chances = mission.as_inputs([each.distribution.chances.astype(kind) for each in own])
    floor = reduce(np.maximum, (each.floor for each in own), np.zeros(len(times)))
    outcomes = np.broadcast_to(mission.outcomes @ propagate(mission.system, chances), (2, len(times)))
    (failure, success), (rise, fall) = slopes.parts(outcomes)
    rates = (np.where(failure < 0.5, rise, -fall) / success).astype(float) / (1.0 if step is slopes.WIDE else step)
    return success, np.where(success > floor, rates, np.nan) + 0.0


def _hazard_rates(mission: Mission, times: Floats) -> Floats:
    success, rates = _carried(mission, times, np.where(times > 0, times * _STEP, _STEP_AT_START))
    doubtful = np.flatnonzero((success < _LEAST_CHANCE) | ((times > 0) & (times < _LEAST_TIME)))
    if not len(doubtful):
        return rates
    rates[doubtful] = np.nan
    with slopes.wide_range():
        # One time tells whether the system is surely down, which is the usual case and needs no more.
        earliest, _ = _carried(mission, times[doubtful].min(keepdims=True), slopes.WIDE)
        if earliest[0] or any(each.can_rise for each in mission.traits):
            _, rates[doubtful] = _carried(mission, times[doubtful], slopes.WIDE)
    return rates


def _limit_at_start(mission: Mission) -> float:
    """Where a density is infinite at time 0, the hazard rate near 0 is a constant plus a power of the time."""
    late, middle, early = _hazard_rates(mission, _NEAR_START).tolist()
    first = middle - late
    second = early - middle
    if abs(second) <= 1e-9 * abs(early):
        return early
    if abs(second) > abs(first):
        return math.copysign(math.inf, second)
    limit = early + second * second / (first - second) if first != second else math.nan
    return 0.0 if abs(limit) <= 1e-6 * abs(early) or abs(early) < 1e-30 * abs(late) else limit


def hazard_rates(mission: Mission, times: Floats) -> Floats:
    """Return the hazard rate at each time. It is NaN where the system has surely failed, or too nearly so.

    A system has a failure frequency instead, unless its lifetimes stand beside nothing but units in their long run.
    """
    traits = mission.traits
    only_restored = any(each.restored for each in traits) and not any(each.timed for each in traits)
    if only_restored or mission.plant.outages or any(each.restored and each.timed for each in traits):
        return np.full(len(times), np.nan)
    with np.errstate(all="ignore"):
        pieces = np.array_split(times, min(len(times), 1 + len(times) * len(mission.chances) // _HELD))
        rates = np.concatenate([_hazard_rates(mission, piece) for piece in pieces])
        if (unsettled := (times == 0) & ~np.isfinite(rates)).any():
            rates[unsettled] = _limit_at_start(mission)
    return rates

"""The system's hazard rate, from each law's own density.

A probability's rate of change rides through the diagrams as its imaginary part (the complex step).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats, minus_log
from reldesign.components.active import active_distribution
from reldesign.components.component import Component
from reldesign.components.distributions import component_distribution, own_levels, placed, with_common_cause
from reldesign.diagrams.diagram import terminal_distribution
from reldesign.diagrams.system import System
from reldesign.evaluation.core.mission import Mission
from reldesign.laws.law import Conditions, TimeDerivative
from reldesign.laws.levels import Algebra, Distribution
from reldesign.laws.proof_tests import Tested
from reldesign.laws.upkeep import Upkeep

_STEP = 1e-30  # as a share of the time: small enough that its square is lost beside any probability
_STEP_AT_START = 1e-130  # as a time, and small beside the reciprocal of any rate
_NEAR_START = np.array([1e-80, 1e-160, 1e-240])
_HELD = 100_000  # component-times carried at once


def balanced(chances: Any) -> Any:
    """A probability near 1 holds few digits of its change, so it takes up the slack of the others."""
    likeliest = chances.real.argmax(axis=0), np.arange(chances.shape[1])
    chances.imag[likeliest] = 0.0
    chances.imag[likeliest] = -chances.imag.sum(axis=0)
    return chances


def carried(system: System, chances: Sequence[Any]) -> Any:
    """Return the system's complex [level, batch] probabilities."""
    parts = list(map(balanced, chances))
    for module in system.modules.values():
        parts.append(balanced(terminal_distribution(module.diagram, [parts[part] for part in module.inputs])))
    return parts[-1]


def stepped(chances: Any, slopes: Any, step: Any) -> Any:
    moved = np.array(chances, dtype=np.clongdouble)
    moved.imag = slopes * step
    return moved


def _in_part(time_derivative: TimeDerivative, share: float) -> TimeDerivative:
    """Return the derivative of something that has this share of a two-state unit's hazard."""
    failed, working = time_derivative.chances
    hazard = minus_log(working, failed) * share if share else np.zeros_like(failed)
    left = np.exp(-hazard)
    density = np.where(working > 0, time_derivative.slopes[0] / working * share * left, 0.0)
    return TimeDerivative.failing(-np.expm1(-hazard), left, density)


def _moving(
    component: Component, counts: Sequence[int], algebra: Algebra, at: Conditions, step: Any
) -> tuple[Any, Any]:
    """Return the component's complex distribution, and its floor."""
    own, rows, first = own_levels(component, algebra), np.array([counts]), component.options[0].unit
    if not component.timed:
        return component_distribution(component, rows, algebra, at), 0.0
    derivatives = [option.unit.law.time_derivative(at, option.unit.age) for option in component.options]
    if (standby := component.options[0].standby) and sum(counts) > 1:
        from reldesign.components.standby import standby_derivative

        derivatives = [standby_derivative(first.law, standby, component.required, counts[0], at)]
        component, rows = replace(component, required=1), np.ones((1, 1), dtype=np.intp)
    floor = np.max([np.broadcast_to(time_derivative.floor, at.times.shape) for time_derivative in derivatives], axis=0)
    common = None
    if component.common_cause and sum(counts) > 1:
        common = _in_part(derivatives[0], component.common_cause)
        # Some share of a hazard that is out of range may well be within it.
        least_share = min(component.common_cause, 1 - component.common_cause or 1)
        floor = np.maximum(floor, (derivatives[0].chances[1] == 0) * np.finfo(np.longdouble).tiny ** least_share)
        derivatives = [_in_part(derivatives[0], 1 - component.common_cause)]
    units = [
        placed(option.unit, stepped(time_derivative.chances, time_derivative.slopes, step), algebra)
        for option, time_derivative in zip(component.options, derivatives, strict=True)
    ]
    distribution: Distribution = active_distribution(component, units, rows, own, algebra)
    if common:
        distribution = with_common_cause(distribution, stepped(common.chances, common.slopes, step))
    return distribution, floor


def _hazard_rates(mission: Mission, times: Floats) -> Floats:
    step = np.where(times > 0, times.astype(np.longdouble) * _STEP, _STEP_AT_START)
    at, chances = Conditions(times, mission.model.alpha), []
    floor = np.finfo(np.longdouble).tiny / _STEP**2 / np.where(times > 0, 1.0, _STEP_AT_START)
    for (component, counts), levels in zip(mission.fitted.values(), mission.system.leaves, strict=True):
        distribution, own_floor = _moving(component, counts, mission.algebra, at, step)
        chances.append(distribution.on(levels).astype(np.clongdouble))
        floor = np.maximum(floor, own_floor)
    failure, success = mission.outcomes @ carried(mission.system, chances)
    rates = np.where(failure.real < 0.5, failure.imag, -success.imag) / success.real / step
    return np.where(success.real > floor, rates, np.nan).astype(float) + 0.0


def _limit_at_start(mission: Mission) -> float:
    """Where a density is infinite at time 0, the hazard rate near 0 is a constant plus a power of the time."""
    late, middle, early = _hazard_rates(mission, _NEAR_START).tolist()
    first, second = middle - late, early - middle
    if abs(second) <= 1e-9 * abs(early):
        return early
    if abs(second) > abs(first):
        return math.copysign(math.inf, second)
    limit = early + second * second / (first - second) if first != second else math.nan
    return 0.0 if abs(limit) <= 1e-6 * abs(early) or abs(early) < 1e-30 * abs(late) else limit


def hazard_rates(mission: Mission, times: Floats) -> Floats:
    """Return the hazard rate at each time. It is NaN where the system has surely failed, or too nearly so.

    A system that is tested, or that is repaired and has no lifetime in it, has a failure frequency instead.
    """
    timed = [law for law in mission.laws if law.timed]
    if any(isinstance(law, Tested) for law in timed) or (
        not timed and any(isinstance(x, Upkeep) for x in mission.laws)
    ):
        return np.full(len(times), np.nan)
    with np.errstate(all="ignore"):
        pieces = np.array_split(times, min(len(times), 1 + len(times) * len(mission.chances) // _HELD))
        rates = np.concatenate([_hazard_rates(mission, piece) for piece in pieces])
        if (unsettled := (times == 0) & ~np.isfinite(rates)).any():
            rates[unsettled] = _limit_at_start(mission)
    return rates

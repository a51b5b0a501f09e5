"""Reliability as time passes: curves, the hazard rate, the mean life, and the time to a given reliability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from reldesign import limits, refusals
from reldesign.base.arrays import Bools, Floats, distinct_values
from reldesign.errors import InputError, LimitError
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.over_time.bounds import SAME_BOUNDS, facts_of
from reldesign.evaluation.over_time.hazard_rate import hazard_rates
from reldesign.laws.law import Circumstances
from reldesign.model.consistency import NOT_MONOTONE
from reldesign.model.model import Model
from reldesign.model.values.times import times_for
from reldesign.results import OPTIONAL, Result

_LOG_TIMES = np.arange(-690.0, 691.0, 15.0)  # all the time scales that a float can hold
_TIMES_IN_A_DECADE, _DECADES_TO_SETTLE = 200, 2  # in looking for the first fall of a system that is restored


@dataclass(frozen=True, kw_only=True)
class Curve(Result):
    """A system over time.

    Attributes:
        times, time_unit: As they were asked for.
        reliability, unreliability, reliability_is: The value at each time, and what it is.
        hazard: The system's hazard rate.
        availability: If units return to service, the value from a start with every unit up and the stock full.
    """

    times: list[float]
    reliability: list[float]
    unreliability: list[float]
    hazard: list[float]
    availability: list[float] | None = field(default=None, metadata=OPTIONAL)
    time_unit: str = "hours"
    reliability_is: str = "reliability"


def has_mean_life(mission: Mission) -> bool:
    """Say whether every unit has a lifetime, and the system once failed stays failed."""
    structure = mission.plant.structure
    if mission.plant.outages or any(mission.plant.assembly.formulas_of_time(name).frozen for name in structure.names):
        return False
    # Among events that are followed in order, one with a plain probability has failed at the start or never does.
    heeds_order = not all(subsystem.gives_its_members for subsystem, _ in mission.subsystems)
    lasting = all(traits.mortal or (traits.given and heeds_order) for traits in mission.traits)
    return lasting and structure.is_monotone and not structure.has_common_causes


def _clenshaw_curtis(intervals: int) -> Floats:
    angles = np.pi * np.arange(intervals + 1) / intervals
    orders = np.arange(intervals + 1)
    moments = np.array([0.0 if k % 2 else 2 / (1 - k * k) for k in orders])
    return np.linalg.solve(np.cos(np.outer(orders, angles)), moments)


def mean_life(mission: Mission) -> float:
    """Integrate R(t) adaptively over log time, which suits any time scale and heavy tails alike.

    Every rough stretch is refined in one pass through the diagram. SciPy's rules take a pass for each stretch.
    """
    times = np.exp(_LOG_TIMES)
    surviving = mission.over(times)[1]
    # R never rises, so each stretch's share of the integral lies between these two.
    least = (surviving * times).max()
    most = surviving[:-1] * times[1:]
    if not least:
        return 0.0
    if most[-1] > 1e-9 * least:
        return math.inf
    starts = _LOG_TIMES[:-1][most > 1e-13 * least]
    width = 15.0
    nodes = (1 - np.cos(np.pi * np.arange(17) / 16)) / 2
    fine = _clenshaw_curtis(16)
    coarse = _clenshaw_curtis(8)
    total = 0.0
    while len(starts):
        starts = (starts[:, None] + np.arange(3) * width / 3).ravel()
        width = width / 3
        t = np.exp(starts[:, None] + nodes * width)
        values = mission.over(t.ravel())[1].reshape(t.shape) * t * width / 2
        areas = values @ fine
        rough = np.abs(areas - values[:, ::2] @ coarse) > 1e-10 * (total + areas.sum())
        rough &= width > 1e-11 and len(starts) < 3000
        total += areas[~rough].sum()
        starts = starts[rough]
    return float(total)


def checked_times(model: Model, times: ArrayLike) -> Floats:
    t = np.atleast_1d(np.asarray(times_for(model.plant.time_unit, times), dtype=float))
    if t.ndim != 1 or not len(t) or not (np.isfinite(t) & (t >= 0)).all():
        raise InputError("times: give a list of finite times that are not negative.")
    return t


def _only_the_worst(mission: Mission, times: Floats) -> list[str]:
    """Say how much better the system could be at these times, if it is only bounded."""
    if mission.enclosure.is_exact:
        return []
    bounds = mission.unreliability_at(times)
    if (share := float(((bounds.worst - bounds.best) / np.maximum(bounds.worst, 1e-300)).max())) <= SAME_BOUNDS:
        return []
    return [
        f"{facts_of(bounds)}, so the curve is the worst that the bounds allow. The unreliability may be up to "
        f"{share:.2%} lower."
    ]


def _from_a_new_start(mission: Mission, t: Floats, warnings: list[str]) -> list[float] | None:
    try:
        return mission.from_new(float(t.max())).over(t)[1].tolist()
    except LimitError:
        raise
    except InputError:
        warnings.append(
            "The availability from a new start is left out, since units that depend on one another have laws that are "
            "not exponential. simulate follows those."
        )
        return None


def curve(mission: Mission, t: Floats) -> Curve:
    mission.caveats.about.clear()
    failure, success = mission.over(t)
    hazard = hazard_rates(mission, t)
    repaired = any(traits.restored for traits in mission.traits)
    warnings = mission.warnings + _only_the_worst(mission, t)
    return Curve(
        times=t.tolist(),
        reliability=success.tolist(),
        unreliability=failure.tolist(),
        hazard=hazard.tolist(),
        availability=_from_a_new_start(mission, t, warnings) if repaired else None,
        time_unit=mission.plant.time_unit,
        reliability_is="availability" if repaired or mission.plant.outages else "reliability",
        warnings=warnings,
    )


def _stretches(mission: Mission) -> Iterator[Floats]:
    """Yield ever later times, so close that a fall cannot hide between two. Each stretch begins where the last ended.

    A system that is restored may dip and recover, as it does in planned work. Once it has settled, and without repair
    from the start, it can only fall.
    """
    options = [option for option in mission.options if option.traits.restored]
    laws = {option.unit.law for option in options}
    cycles = [cycle.mttf + cycle.mttr for law in laws if (cycle := law.cycle())]
    scales = [*cycles, *filter(None, (x.arrangement.settling_time(x.unit.law) for x in options))]
    reached = 0.0
    if scales:
        shortest, longest = math.log10(min(scales)) - 3, math.log10(max(scales)) + _DECADES_TO_SETTLE
        yield np.append(0.0, np.exp(_LOG_TIMES[shortest * math.log(10) > _LOG_TIMES]))
        reached = math.exp(_LOG_TIMES[shortest * math.log(10) > _LOG_TIMES][-1])
        for end in np.logspace(shortest, longest, math.ceil(longest - shortest) + 1).tolist():
            sharp = np.concatenate([law.sharp_times(end) for law in laws])
            around = np.outer(sharp[(reached < sharp) & (sharp < end)], [1.0, 1 + 1e-10])
            yield distinct_values(np.append(np.geomspace(reached, end, _TIMES_IN_A_DECADE), around))
            reached = end
    later = np.exp(_LOG_TIMES)
    yield np.append(reached, later[later > reached])


def time_at(mission: Mission, reliability: float) -> float:
    """Return the first time from a new start at which reliability is down to this value; infinity if it never is."""
    if not 0 < reliability < 1:
        raise InputError(f"The reliability to fall to is {reliability:g}. Give one between 0 and 1.")
    if not mission.plant.structure.is_monotone:
        raise refusals.TIME_TO_FALL.error(second=NOT_MONOTONE)
    if mission.plant.outages or any(traits.can_rise for traits in mission.traits):
        rising = "outages" if mission.plant.outages else "a tested law, a lifecycle rating or a formula of time"
        raise refusals.TIME_TO_FALL.error(second=rising)
    mission = mission.from_new()
    if mission.is_bounded:
        raise limits.TREE_STATES.refusal("--time-to")

    def has_fallen(times: Floats) -> Bools:
        failure, success = mission.over(times)
        return failure >= 1 - reliability if reliability > 0.5 else success <= reliability

    for times in _stretches(mission):
        if (fallen := has_fallen(times)).any():
            break
    else:
        return math.inf
    if fallen[0]:
        return float(times[0])
    for _ in range(12):
        first = int(fallen.argmax())
        low, high = times[max(first - 1, 0)], times[first]
        times = np.geomspace(low or high / 2, high, 33)
        fallen = has_fallen(times)
        fallen[-1] = True
    return float(high)


def _timeless(model: Model, until: float = 0.0) -> Mission:
    return Mission(model.plant, at=Circumstances(np.zeros(1), model.plant.alpha), until=until)


def reliability_curve(model: Model, times: ArrayLike) -> Curve:
    """Return the `reliability`, the `unreliability` and the `hazard` rate at each of the `times`.

    Args:
        model: It needs no `mission_time`.
        times: Finite, and not negative.

    >>> import reldesign as rd
    >>> lamp = rd.Model(components={"lamp": {"exponential": {"rate": 0.01}}}, structure="lamp")
    >>> [round(rate, 9) for rate in rd.reliability_curve(lamp, [0, 100]).hazard]
    [0.01, 0.01]

    Source: each law's own density, carried through the diagram; see docs/explanation/methods.md.
    """
    t = checked_times(model, times)
    return curve(_timeless(model, t.max()), t)


def time_to_reliability(model: Model, reliability: float) -> float:
    """Return the first time at which reliability falls to a value, or infinity if it never does.

    Repaired and renewed units are followed from a new start.

    Args:
        model: It needs no `mission_time`.
        reliability: Between 0 and 1; 0.9 gives the B10 life.

    >>> import reldesign as rd
    >>> lamp = rd.Model(components={"lamp": {"exponential": {"rate": 0.01}}}, structure="lamp")
    >>> round(rd.time_to_reliability(lamp, 0.5), 4)
    69.3147

    Source: bisection on the exact reliability.
    """
    return time_at(_timeless(model), reliability)

"""`evaluate`: what a model's design achieves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.base.control import Control
from reldesign.base.words import listing
from reldesign.errors import InputError, Interrupted, LimitError
from reldesign.evaluation.alpha_cuts import FuzzySummary, fuzzy_summary
from reldesign.evaluation.core.costs import design_costs, is_more_than_spending, over_the_mission, own_costs, risks_of
from reldesign.evaluation.core.designs import (
    broken_constraints,
    broken_limits,
    design_of,
    policy_of,
    used_by,
)
from reldesign.evaluation.core.duty import duty_of
from reldesign.evaluation.core.measures import losses_of
from reldesign.evaluation.core.mission import Mission, Purpose
from reldesign.evaluation.outputs import LevelSummary, check_demand, level_summary
from reldesign.evaluation.over_time import lifetime
from reldesign.evaluation.over_time.outages import outages
from reldesign.evaluation.results import Evaluation
from reldesign.evaluation.set_summary import set_summary
from reldesign.evaluation.tops import top_probabilities
from reldesign.laws.law import CLOSED, OPEN, Kind
from reldesign.model.model import Model
from reldesign.model.question import Question

_MOST_INTEGRATED = 1_500_000  # states of the subsystems, over all of whose times the mean life is still found


def _of_tops(model: Model) -> Evaluation:
    plant = model.plant
    warnings = list(plant.caveats)
    tops, refused = top_probabilities(plant, warnings)
    return Evaluation(
        reliability=np.nan,
        unreliability=np.nan,
        reliability_is=plant.reliability_is,
        start=plant.start_is,
        time_unit=plant.time_unit,
        used={},
        design={},
        tops=tops,
        tops_not_computed=refused,
        warnings=list(dict.fromkeys(warnings)),
        model=model,
    )


def _design_warnings(mission: Mission, question: Question, used: dict[str, float]) -> list[str]:
    plant = mission.plant
    warnings = []
    if over := broken_limits(question, used):
        warnings.append(f"This design is over the limit on {listing(over)}.")
    if broken := broken_constraints(plant, question, mission.counts):
        warnings.append(f"This design breaks the constraint {listing(map(repr, broken))}.")
    undecided = [name for name, part in plant.components.items() if part.is_continuous and name not in plant.policy]
    if undecided:
        warnings.append(f"No reliability is chosen for {listing(undecided)}, so the least is taken. optimize chooses.")
    return warnings


def _mean_life(mission: Mission, warnings: list[str]) -> float | None:
    if not lifetime.has_mean_life(mission):
        return None
    if not mission.systems.is_exact or (mission.system.too_large and mission.plant.kind == Kind.TWO_STATE):
        warnings.append(
            "The mean time to failure is left out, since the structure is too large to integrate over time."
        )
        return None
    if mission.is_bounded or mission.size > _MOST_INTEGRATED:
        warnings.append("The mean time to failure is left out, since there are too many states to follow for so long.")
        return None
    mttf = lifetime.mean_life(mission)
    warnings += mission.warnings
    return mttf


def _of_design(model: Model, mission: Mission) -> Evaluation:
    """Return all that is said of a design without being asked for, apart from its mean life."""
    plant = model.plant
    chances = mission.distribution()[:, 0]
    unreliability, reliability = np.minimum(mission.outcomes @ chances, 1.0).tolist()
    if not reliability:
        check_demand(plant)
    used = used_by(plant, mission.counts, mission.policies)
    warnings = mission.warnings + _design_warnings(mission, model.question, used)
    costs = (
        own_costs(plant, model.question, name, mission.counts[name], mission.policies) for name in plant.components
    )
    question = over_the_mission(plant, model.question)
    risks = risks_of(mission, question, losses_of(plant, mission.levels, chances))
    has_levels = plant.kind in (Kind.STATES, Kind.CAPACITY)
    has_modes = plant.kind == Kind.FAILURE_MODES
    levels: LevelSummary = level_summary(mission, chances, warnings) if has_levels else {}
    fuzzy: FuzzySummary = fuzzy_summary(mission) if plant.has_fuzzy_numbers else {}
    return Evaluation(
        reliability=reliability,
        unreliability=unreliability,
        reliability_is=plant.reliability_is,
        start=plant.start_is,
        time_unit=plant.time_unit,
        used=used,
        design=design_of(plant, mission.counts),
        policy=policy_of(plant, mission.counts, mission.policies),
        duty=duty_of(plant, mission.counts, mission.policies),
        open=float(chances[OPEN]) if has_modes else None,
        closed=float(chances[CLOSED]) if has_modes else None,
        **outages(mission, unreliability, reliability, warnings),
        **design_costs(question, costs, risks, is_more_than_spending(plant, model.question)),
        **levels,
        **fuzzy,
        warnings=warnings,
        model=model,
    )


def in_stages(model: Model) -> Iterator[Evaluation]:
    """Yield what `evaluate` returns, and before that the same without the mean life, which takes the longest."""
    if model.plant.tops:
        yield _of_tops(model)
        return
    mission = Mission(model.plant, purpose=Purpose.FIGURE)
    result = _of_design(model, mission)
    warnings = list(result.warnings)
    yield replace(result, warnings=list(dict.fromkeys(warnings)))
    if lifetime.has_mean_life(mission):
        mttf = _mean_life(mission, warnings)
        yield replace(result, mttf=mttf, warnings=list(dict.fromkeys(warnings)))


class _Asked(NamedTuple):
    """The sections that are added on request."""

    sets: bool
    delta_star: bool
    times: Floats | None
    time_to: float | None
    samples: int | None

    @property
    def is_plain(self) -> bool:
        return all(each is None or each is False for each in self)


@contextmanager
def _if_time_allows(section: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except clock.Stopped:
        warnings.append(f"The time ran out, so {section} is left out.")


def _mission(model: Model, asked: _Asked) -> Mission:
    """Ctrl-C keeps the bounds that there are by then."""
    until = 0.0 if asked.times is None else float(asked.times.max())
    purpose = Purpose.FIGURE if asked.is_plain else Purpose.RISK
    with clock.stopping_at_ctrl_c() as keyboard:
        try:
            mission = Mission(model.plant, purpose=purpose, until=until)
        except clock.Stopped:
            if keyboard.stopped:
                raise KeyboardInterrupt from None
            raise
    if keyboard.stopped:
        raise Interrupted(_of_design(model, mission))
    return mission


def _with_sections(model: Model, asked: _Asked, seed: int) -> Evaluation:
    mission = _mission(model, asked)
    with clock.unlimited():
        result = _of_design(model, mission)
        warnings = result.warnings
        if asked.time_to is not None:
            result = replace(result, time_to_reliability=lifetime.time_at(mission, asked.time_to))
        if asked.times is not None:
            curve = lifetime.curve(mission, asked.times)
            result = replace(result, curve=curve)
            warnings += curve.warnings
    with _if_time_allows("the mean time to failure", warnings):
        result = replace(result, mttf=_mean_life(mission, warnings))
    if asked.sets:
        with _if_time_allows("the list of minimal sets", warnings):
            result = replace(result, **set_summary(mission, warnings))
    if asked.samples is not None:
        from reldesign.evaluation.uncertainty import uncertainty

        with _if_time_allows("the uncertainty", warnings):
            result = replace(result, uncertainty=uncertainty(mission, asked.samples, seed, warnings))
    if asked.delta_star:
        from reldesign.evaluation.delta_star import approximate

        with _if_time_allows("the delta-star approximation", warnings):
            rough = approximate(mission)
            result = replace(result, delta_star=rough.reliability, delta_star_error=rough.error)
    return replace(result, warnings=list(dict.fromkeys(warnings)))


def evaluate(
    model: Model,
    *,
    sets: bool = False,
    delta_star: bool = False,
    times: ArrayLike | None = None,
    time_to: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    control: Control | None = None,
) -> Evaluation:
    """Evaluate the model's design exactly; where it has none, with the fewest units.

    Args:
        model: From `load`, `example` or `Model`.
        sets: Add the minimal path and cut sets.
        delta_star: Add that approximation of a network.
        times: Add the reliability and the hazard rate at these times.
        time_to: Add the time at which reliability falls to this value.
        samples, seed: Add the `uncertainty` of the unreliability, from so many draws of the uncertain parameters.
        time_limit: Seconds. A tree that is too large to solve gets bounds, which tighten until then.
        control: To stop from another thread with the bounds so far, and to follow them.

    Raises:
        Interrupted: On Ctrl-C, if there are bounds by then. Its `result` holds them.

    >>> import reldesign as rd
    >>> result = rd.evaluate(rd.example("bridge"), sets=True)
    >>> round(result.reliability, 5), result.cut_sets[0]
    (0.97848, ['a', 'b'])

    Source: decision diagrams over independent modules (Dutuit and Rauzy); see docs/explanation/methods.md.
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"The time limit is {time_limit}. Give a number of seconds that is not negative.")
    if seed and samples is None:
        raise InputError("The seed can have no effect, since nothing is drawn without samples. Leave it out.")
    asked = _Asked(sets, delta_star, None if times is None else lifetime.checked_times(model, times), time_to, samples)
    try:
        with clock.limited(time_limit, control):
            return _of_tops(model) if model.plant.tops and asked.is_plain else _with_sections(model, asked, seed)
    except clock.Stopped:
        clock.tick()  # a stop of some work that this is part of is that work's to deal with
        raise LimitError("Stopped before there was any result. Give a longer --time-limit, or none.") from None

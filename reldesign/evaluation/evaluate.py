"""`evaluate`: what a model's design achieves."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reldesign.base.words import listing
from reldesign.evaluation.alpha_cuts import FuzzySummary, fuzzy_summary
from reldesign.evaluation.core.costs import design_costs, is_more_than_spending, over_the_mission, own_costs
from reldesign.evaluation.core.designs import (
    Design,
    Policy,
    broken_constraints,
    broken_limits,
    design_of,
    policy_of,
    used_by,
)
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.outputs import LevelSummary, check_demand, level_summary
from reldesign.evaluation.over_time import lifetime
from reldesign.evaluation.over_time.outages import outages
from reldesign.evaluation.over_time.safety import Subsystem
from reldesign.evaluation.set_summary import CutSet, set_summary
from reldesign.evaluation.tops import top_probabilities
from reldesign.laws.law import CLOSED, OPEN, Kind
from reldesign.model.model import Model
from reldesign.model.question import Question
from reldesign.results import HIDDEN, OPTIONAL, Result

if TYPE_CHECKING:
    from reldesign.evaluation.uncertainty import Uncertainty


@dataclass(frozen=True, kw_only=True)
class DesignSummary(Result):
    """What is said of a design beyond its reliability, wherever it applies.

    Attributes:
        reliability_is: What `reliability` holds: "mean availability" under `measure: mean`; else "availability" if any
            unit is repaired, renewed or tested; else "reliability".
        time_unit: The unit of every time in the result.
        policy: The crews, stock, age, voting, intervals or reliability of each pool or component that had a choice.
        total_cost: What is minimised, with the price of failure added.
        cost_breakdown: That total by `units`, `crews`, `spares`, `renewals`, `tests`, `trips`, `actions`, `failure`
            and `downtime`.
        failure_frequency: System failures for each unit of time, if every unit returns to service. It counts detected
            failures, which `pfh` does not.
        mean_up_time, mean_down_time: The availability, and the unavailability, over that frequency.
        downtime_per_year: The unavailability times a year.
        sil: If any unit is tested, the low-demand band that the mean falls in. It is no certificate.
        peak_unreliability: If any unit is tested, the highest unavailability in the mission.
        pfh: If any unit is tested, the mean rate at which a hidden failure takes the system down. It is for each hour,
            whatever the unit of time.
        spurious_trip_rate: If any unit has a `safe_rate`, the trips for each unit of time.
        hardware_fault_tolerance: If any unit is tested, each component's units less those that are required.
        subsystems: If any unit is tested and the structure is a series, each member's `components`, its own mean
            `unavailability`, the `share` that this is of their sum, and its `spurious_trip_rate`.
        pools: For each pool, and each component with crews or spares of its own: its `crews` and the share of their
            time that they are `busy`; its `stock`, and the share of the time that this is empty, `stock_out`.
        production_availability: With capacities and a demand, the share of the demand that is delivered.
        unreliability_bounds: If the result is not exact, the least and the most that it can be, which are proven. The
            frequency, the mean times and `pools` are then estimates, and the rest is the worst that they allow.
        uncertainty: With `samples`, the spread of the unreliability.
    """

    reliability_is: str = "reliability"
    time_unit: str = "hours"
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    total_cost: float | None = field(default=None, metadata=OPTIONAL)
    cost_breakdown: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    failure_frequency: float | None = field(default=None, metadata=OPTIONAL)
    mean_up_time: float | None = field(default=None, metadata=OPTIONAL)
    mean_down_time: float | None = field(default=None, metadata=OPTIONAL)
    downtime_per_year: float | None = field(default=None, metadata=OPTIONAL)
    sil: int | None = field(default=None, metadata=OPTIONAL)
    peak_unreliability: float | None = field(default=None, metadata=OPTIONAL)
    pfh: float | None = field(default=None, metadata=OPTIONAL)
    spurious_trip_rate: float | None = field(default=None, metadata=OPTIONAL)
    hardware_fault_tolerance: dict[str, int] | None = field(default=None, metadata=OPTIONAL)
    subsystems: list[Subsystem] | None = field(default=None, metadata=OPTIONAL)
    pools: dict[str, dict[str, float]] | None = field(default=None, metadata=OPTIONAL)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    unreliability_bounds: tuple[float, float] | None = field(default=None, metadata=OPTIONAL)
    uncertainty: "Uncertainty | None" = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Evaluation(DesignSummary):
    """What `evaluate` found. An attribute that does not apply to the model is None.

    Attributes:
        reliability, unreliability: Each is computed in its own right, so the smaller keeps its digits.
        used: The total of each resource.
        design: The units of each component that had a choice, without the options whose count is 0.
        mttf: The mean time to failure, if every unit has a lifetime and the structure is monotone.
        distribution, at_least: For states and capacities, each level with its probability; and with that of it or
            better.
        expected_performance: The mean state or output.
        expected_shortfall: The mean of the demand less the output, where that is positive.
        open, closed: For failure modes, the probability of each.
        cuts, centroid: For fuzzy numbers, each cut as (α, low, high), and their centroid.
        path_sets, cut_sets: With `sets`, the first 1,000 minimal sets of each kind, the shortest first.
        path_set_count, cut_set_count: How many there are in all.
        dominant_cut_sets: The 100 likeliest minimal cut sets, each with its `set` and `probability`.
        single_points_of_failure: The components that are a cut set alone, and have no spare unit.
        tops, tops_not_computed: With several top events, the probability of each, or why it has none. `reliability` is
            then undefined.
        delta_star, delta_star_error: That approximation, and by how much it exceeds the exact value.
        curve: With `times`, the values at each.
        time_to_reliability: With `time_to`, when the reliability falls to that value.

    >>> import reldesign as rd
    >>> round(rd.evaluate(rd.example("radio")).expected_performance, 3)
    1.248
    """

    reliability: float
    unreliability: float
    used: dict[str, float]
    design: Design
    mttf: float | None = field(default=None, metadata=OPTIONAL)
    distribution: list[tuple[float, float]] | None = field(default=None, metadata=OPTIONAL)
    at_least: list[tuple[float, float]] | None = field(default=None, metadata=OPTIONAL)
    expected_performance: float | None = field(default=None, metadata=OPTIONAL)
    expected_shortfall: float | None = field(default=None, metadata=OPTIONAL)
    open: float | None = field(default=None, metadata=OPTIONAL)
    closed: float | None = field(default=None, metadata=OPTIONAL)
    cuts: list[tuple[float, float, float]] | None = field(default=None, metadata=OPTIONAL)
    centroid: float | None = field(default=None, metadata=OPTIONAL)
    path_sets: list[list[str]] | None = field(default=None, metadata=OPTIONAL)
    cut_sets: list[list[str]] | None = field(default=None, metadata=OPTIONAL)
    dominant_cut_sets: list[CutSet] | None = field(default=None, metadata=OPTIONAL)
    tops: dict[str, float] | None = field(default=None, metadata=OPTIONAL)
    tops_not_computed: dict[str, str] | None = field(default=None, metadata=OPTIONAL)
    path_set_count: int | None = field(default=None, metadata=OPTIONAL)
    cut_set_count: int | None = field(default=None, metadata=OPTIONAL)
    single_points_of_failure: list[str] | None = field(default=None, metadata=OPTIONAL)
    delta_star: float | None = field(default=None, metadata=OPTIONAL)
    delta_star_error: float | None = field(default=None, metadata=OPTIONAL)
    curve: lifetime.Curve | None = field(default=None, metadata=OPTIONAL)
    time_to_reliability: float | None = field(default=None, metadata=OPTIONAL)
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def _of_tops(model: Model) -> Evaluation:
    plant = model.plant
    warnings = list(plant.caveats)
    tops, refused = top_probabilities(plant, warnings)
    return Evaluation(
        reliability=np.nan,
        unreliability=np.nan,
        reliability_is=plant.reliability_is,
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
    if mission.system.too_large and mission.plant.kind == Kind.TWO_STATE:
        warnings.append("The mean time to failure is left out, since the network is too large to integrate over time.")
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
    has_levels = plant.kind in (Kind.STATES, Kind.CAPACITY)
    has_modes = plant.kind == Kind.FAILURE_MODES
    levels: LevelSummary = level_summary(mission, chances, warnings) if has_levels else {}
    fuzzy: FuzzySummary = fuzzy_summary(mission) if plant.has_fuzzy_numbers else {}
    return Evaluation(
        reliability=reliability,
        unreliability=unreliability,
        reliability_is=plant.reliability_is,
        time_unit=plant.time_unit,
        used=used,
        design=design_of(plant, mission.counts),
        policy=policy_of(plant, mission.counts, mission.policies),
        open=float(chances[OPEN]) if has_modes else None,
        closed=float(chances[CLOSED]) if has_modes else None,
        **outages(mission, unreliability, reliability, warnings),
        **design_costs(
            over_the_mission(plant, model.question), costs, unreliability, is_more_than_spending(plant, model.question)
        ),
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
    mission = Mission(model.plant, only_risk=True, plain=True)
    result = _of_design(model, mission)
    warnings = list(result.warnings)
    yield replace(result, warnings=list(dict.fromkeys(warnings)))
    if lifetime.has_mean_life(mission):
        mttf = _mean_life(mission, warnings)
        yield replace(result, mttf=mttf, warnings=list(dict.fromkeys(warnings)))


def evaluate(
    model: Model,
    *,
    sets: bool = False,
    delta_star: bool = False,
    times: ArrayLike | None = None,
    time_to: float | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> Evaluation:
    """Evaluate the model's design exactly; where it has none, with the fewest units.

    Args:
        model: From `load`, `example` or `Model`.
        sets: Add the minimal path and cut sets.
        delta_star: Add that approximation of a network.
        times: Add the reliability and the hazard rate at these times.
        time_to: Add the time at which reliability falls to this value.
        samples, seed: Add the `uncertainty` of the unreliability, from so many draws of the uncertain parameters.

    >>> import reldesign as rd
    >>> result = rd.evaluate(rd.example("bridge"), sets=True)
    >>> round(result.reliability, 5), result.cut_sets[0]
    (0.97848, ['a', 'b'])

    Source: decision diagrams over independent modules (Dutuit and Rauzy); see docs/explanation/methods.md.
    """
    plain = not (sets or delta_star or samples is not None or times is not None or time_to is not None)
    if model.plant.tops and plain:
        return _of_tops(model)
    mission = Mission(model.plant, only_risk=True, plain=plain)
    result = _of_design(model, mission)
    warnings = result.warnings
    result = replace(result, mttf=_mean_life(mission, warnings))
    if sets:
        result = replace(result, **set_summary(mission, warnings))
    if samples is not None:
        from reldesign.evaluation.uncertainty import uncertainty

        result = replace(result, uncertainty=uncertainty(mission, samples, seed, warnings))
    if delta_star:
        from reldesign.evaluation.delta_star import approximate

        rough = approximate(mission)
        result = replace(result, delta_star=rough.reliability, delta_star_error=rough.error)
    if time_to is not None:
        result = replace(result, time_to_reliability=lifetime.time_at(mission, time_to))
    if times is not None:
        curve = lifetime.curve(mission, times)
        result = replace(result, curve=curve)
        warnings += curve.warnings
    return replace(result, warnings=list(dict.fromkeys(warnings)))

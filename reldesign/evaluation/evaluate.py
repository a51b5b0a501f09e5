"""`evaluate`: what a model's design achieves."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reldesign.base.words import listing
from reldesign.evaluation.core.designs import (
    Design,
    Policy,
    broken_constraints,
    broken_limits,
    design_costs,
    design_of,
    own_costs,
    policy_of,
    used_by,
)
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.outputs import check_demand, level_figures
from reldesign.evaluation.over_time import lifetime
from reldesign.evaluation.over_time.outages import upkeep_figures
from reldesign.evaluation.set_summary import CutSet, set_figures
from reldesign.evaluation.tops import top_probabilities
from reldesign.laws.law import CLOSED, OPEN, Conditions, Kind
from reldesign.model.consistency import has_fuzzy_numbers, reliability_is
from reldesign.model.model import Model
from reldesign.results import HIDDEN, OPTIONAL, Result

if TYPE_CHECKING:
    from reldesign.evaluation.uncertainty import Uncertainty


@dataclass(frozen=True, kw_only=True)
class Upshot(Result):
    """What is said of a design beyond its reliability, wherever it applies. Times are in `time_unit`."""

    reliability_is: str = "reliability"  # or "availability", or "mean availability"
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
    uncertainty: "Uncertainty | None" = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Upshot):
    """What `evaluate` found. An attribute that does not apply to the model is None.

    Attributes:
        reliability, unreliability: Each computed in its own right, so the smaller keeps its digits.
        used, design: The total of each resource, and the units of each component that had a choice.
        reliability_is: What those two are: "reliability", "availability" or "mean availability".
        failure_frequency, mean_up_time, mean_down_time, downtime_per_year: If every unit is kept up.
        sil, peak_unreliability: If any unit is tested.
        policy, total_cost, cost_breakdown: If a stock, an age or an interval is a decision; if failure has a price.
        mttf: The mean time to failure, if every unit has a lifetime.
        distribution, at_least, expected_performance, expected_shortfall: For states and capacities.
        open, closed: For failure modes.
        cuts, centroid: For fuzzy numbers; each cut is (α, low, high).
        path_sets, cut_sets, dominant_cut_sets, single_points_of_failure: With `sets`.
        delta_star, curve, time_to_reliability, uncertainty: As asked for.
        tops, tops_not_computed: With several top events, the probability of each. The first two are then NaN.

    >>> import reldesign as rd
    >>> round(rd.evaluate(rd.example("radio")).expected_performance, 3)
    1.248

    The attributes are the JSON keys of docs/commands.md.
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


def _fuzzy_cuts(mission: Mission) -> dict[str, Any]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    alpha = np.concatenate([np.arange(11) / 10, (nodes + 1) / 2])
    low, high = (
        np.minimum(mission.outcomes[1] @ mission.distribution(Conditions(mission.at.times.repeat(43), alpha, end)), 1.0)
        for end in (False, True)
    )
    # Slice the membership function across, at each α: the slice is as heavy as it is wide.
    mass = weights * np.maximum(high - low, 0.0)[11:]
    centroid = mass @ (low + high)[11:] / 2 / mass.sum() if mass.any() else low[10]
    cuts = list(zip(alpha[:11].tolist(), low[:11].tolist(), high[:11].tolist(), strict=True))
    return {"cuts": cuts, "centroid": float(centroid)}


def _of_tops(model: Model) -> Evaluation:
    warnings = list(model.caveats)
    tops, refused = top_probabilities(model, warnings)
    return Evaluation(
        reliability=np.nan,
        unreliability=np.nan,
        reliability_is=reliability_is(model),
        time_unit=model.time_unit,
        used={},
        design={},
        tops=tops,
        tops_not_computed=refused,
        warnings=list(dict.fromkeys(warnings)),
        model=model,
    )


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

    Source: decision diagrams over independent modules (Dutuit and Rauzy); see docs/methods.md.
    """
    plain = not (sets or delta_star or samples is not None or times is not None or time_to is not None)
    if model.tops and plain:
        return _of_tops(model)
    mission = Mission(model, only_risk=True, plain=plain)
    chances = mission.distribution()[:, 0]
    unreliability, reliability = np.minimum(mission.outcomes @ chances, 1.0).tolist()
    if not reliability:
        check_demand(model)
    used, warnings = used_by(model, mission.counts, mission.policies), mission.warnings
    if over := broken_limits(model, used):
        warnings.append(f"This design is over the limit on {listing(over)}.")
    if broken := broken_constraints(model, mission.counts):
        warnings.append(f"This design breaks the constraint {listing(map(repr, broken))}.")
    if undecided := [name for name, part in model.components.items() if part.chosen and name not in model.policy]:
        warnings.append(f"No reliability is chosen for {listing(undecided)}, so the least is taken. optimize chooses.")
    extra = upkeep_figures(mission, unreliability, reliability, warnings)
    costs = (own_costs(model, name, mission.counts[name], mission.policies) for name in model.components)
    extra |= design_costs(model, costs, unreliability)
    if model.kind in (Kind.STATES, Kind.CAPACITY):
        extra |= level_figures(mission, chances, warnings)
    if model.kind == Kind.FAILURE_MODES:
        extra |= {"open": float(chances[OPEN]), "closed": float(chances[CLOSED])}
    if has_fuzzy_numbers(model):
        extra |= _fuzzy_cuts(mission)
    if sets:
        extra |= set_figures(mission, warnings)
    if samples is not None:
        from reldesign.evaluation.uncertainty import uncertainty

        extra["uncertainty"] = uncertainty(mission, samples, seed, warnings)
    if delta_star:
        from reldesign.evaluation.delta_star import approximate

        rough = approximate(mission)
        extra |= {"delta_star": rough.reliability, "delta_star_error": rough.error}
    if lifetime.has_mean_life(mission) and mission.system.too_large and model.kind == Kind.TWO_STATE:
        warnings.append("The mean time to failure is left out, since the network is too large to integrate over time.")
    elif lifetime.has_mean_life(mission):
        extra["mttf"] = lifetime.mean_life(mission)
        warnings += mission.warnings
    if time_to is not None:
        extra["time_to_reliability"] = lifetime.time_at(mission, time_to)
    if times is not None:
        extra["curve"] = lifetime.curve(mission, times)
        warnings += extra["curve"].warnings
    return Evaluation(
        reliability=reliability,
        unreliability=unreliability,
        used=used,
        reliability_is=reliability_is(model),
        policy=policy_of(model, mission.counts, mission.policies),
        time_unit=model.time_unit,
        design=design_of(model, mission.counts),
        warnings=list(dict.fromkeys(warnings)),
        model=model,
        **extra,
    )

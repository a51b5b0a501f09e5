"""What is said of a design, and what `evaluate` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from reldesign.evaluation.core.designs import (
    Design,
    Policy,
)
from reldesign.evaluation.core.duty import Duty
from reldesign.evaluation.over_time import lifetime
from reldesign.evaluation.over_time.safety import SeriesPart
from reldesign.evaluation.over_time.years import Year
from reldesign.evaluation.set_summary import CutSet
from reldesign.model.model import Model
from reldesign.results import HIDDEN, OPTIONAL, Result

if TYPE_CHECKING:
    from reldesign.evaluation.uncertainty import Uncertainty


@dataclass(frozen=True, kw_only=True)
class DesignSummary(Result):
    """What is said of a design beyond its reliability, wherever it applies.

    Attributes:
        reliability_is: What `reliability` holds: "mean availability" under `measure: mean`; else "availability" if any
            unit is repaired, renewed or tested; else "reliability".
        start: If any unit is repaired or renewed, "running" if those count by their long run, or "new". From a new
            start, the frequency, the mean times, the downtime, `pools` and `production_availability` are means over the
            mission.
        time_unit: The unit of every time in the result.
        policy: The crews, stock, age, voting, intervals or reliability of each pool or component that had a choice.
        duty: For each component with standby, or of which several units are `required`: that number, and how many are
            `running` and `waiting` while none has failed.
        total_cost: What is minimised, with the price of failure added.
        cost_breakdown: That total by `units`, `crews`, `spares`, `renewals`, `tests`, `trips`, `actions`, `failure`
            and `downtime`.
        failure_frequency: The system's outages for each unit of time, if every unit returns to service. It counts
            planned work, which `failure_cost` does not, and detected failures, which `pfh` does not.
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
        years: The same in each of the first 100 years, if it is a mean over several that may differ.
        unreliability_bounds: If the result is not exact, the least and the most that it can be, which are proven. The
            frequency, the mean times and `pools` are then estimates, and the rest is the worst that they allow. A
            dynamic tree also has them where the order of failures at one instant matters.
        uncertainty: With `samples`, the spread of the unreliability.
    """

    reliability_is: str = "reliability"
    start: str | None = field(default=None, metadata=OPTIONAL)
    time_unit: str = "hours"
    policy: Policy | None = field(default=None, metadata=OPTIONAL)
    duty: dict[str, Duty] | None = field(default=None, metadata=OPTIONAL)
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
    subsystems: list[SeriesPart] | None = field(default=None, metadata=OPTIONAL)
    pools: dict[str, dict[str, float]] | None = field(default=None, metadata=OPTIONAL)
    production_availability: float | None = field(default=None, metadata=OPTIONAL)
    years: list[Year] | None = field(default=None, metadata=OPTIONAL)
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

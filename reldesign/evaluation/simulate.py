"""`simulate`: many runs of a design through its mission. It is a sample, and proves nothing."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np

from reldesign import limits
from reldesign.base import clock, cores
from reldesign.base.arrays import Floats
from reldesign.base.control import Control, Progress
from reldesign.dynamics.simulate import Runs, Simulator
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.over_time.moving import simulator_of
from reldesign.evaluation.over_time.years import Year, year_edges, years_with
from reldesign.laws.law import Kind
from reldesign.model.model import Model
from reldesign.model.plant import Plant
from reldesign.model.question import mean_demand
from reldesign.results import HIDDEN, OPTIONAL, Record, Result

_WORK_AT_ONCE, _RUNS_AT_ONCE, _BLOCKS_AT_ONCE = 30_000_000, 20_000, 8  # between two looks at the clock
_EVENTS_HELD = 30_000_000  # in the histories of the blocks that are followed side by side
_RUNS_BY_YEAR = 100_000  # of which the years are kept
_FEW_OUTAGES = 30  # runs with any downtime, below which the standard error cannot be trusted


@dataclass(frozen=True, kw_only=True)
class Spread(Record):
    """One figure over the runs.

    Attributes:
        mean, standard_error: Its mean, and the standard error of that.
        p05, p50, p95: Its percentiles.
    """

    mean: float
    standard_error: float
    p05: float
    p50: float
    p95: float
    values: Floats = field(metadata=HIDDEN, repr=False, compare=False)

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        with np.errstate(invalid="ignore"):  # an output may be unlimited
            error = float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan
            p05, p50, p95 = np.percentile(values, [5, 50, 95]).tolist()
        return cls(mean=float(values.mean()), standard_error=error, p05=p05, p50=p50, p95=p95, values=values)


@dataclass(frozen=True, kw_only=True)
class Simulated(Result):
    """What `simulate` found.

    Attributes:
        runs, seed: How many runs were finished, and their seed.
        mission_time, time_unit: How long each is.
        reliability: Where nothing is repaired or renewed, whether the system lasts the mission: 1 in a run if it does,
            and else 0. Its mean estimates the reliability.
        availability: The share of the mission that the system is up.
        failures: How often it goes down, for a failure or for planned work.
        performance: With states or capacities, the mean output, up to the demand.
        production_availability: With capacities and a demand, the share of the demand that is delivered.
        years: The same in each of the first 100 years, over about the first 100,000 runs.
        p90_low, p10_high: The production availability that nine whole years in ten reach or pass, over all those years
            and runs; and that which one in ten does. These are the P90 and the P10 of the oil and gas industry.
        downtime_shares: The share of all the downtime that each component's failures, or each planned outage, began,
            the greatest first.

    >>> import reldesign as rd
    >>> list(rd.simulate(rd.example("standby-generators")).downtime_shares)
    ['generator', 'switchgear']
    """

    runs: int
    seed: int
    mission_time: float
    time_unit: str
    reliability: Spread | None = field(default=None, metadata=OPTIONAL)
    availability: Spread
    failures: Spread
    performance: Spread | None = field(default=None, metadata=OPTIONAL)
    production_availability: Spread | None = field(default=None, metadata=OPTIONAL)
    years: list[Year] | None = field(default=None, metadata=OPTIONAL)
    p90_low: float | None = field(default=None, metadata=OPTIONAL)
    p10_high: float | None = field(default=None, metadata=OPTIONAL)
    downtime_shares: dict[str, float]
    model: Model = field(metadata=HIDDEN, repr=False, compare=False)


def _carry_out(simulator: Simulator, runs: int, seed: int) -> list[Runs]:
    """Return the blocks of runs that are finished. Their sizes do not depend on the cores."""
    size = int(min(max(_WORK_AT_ONCE // simulator.work, 1), _RUNS_AT_ONCE))
    blocks = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    at_once = int(min(max(_EVENTS_HELD // simulator.events, 1), _BLOCKS_AT_ONCE))

    def follow(block: range) -> Runs:
        found = simulator.runs(seed, block)
        return found if block.start < _RUNS_BY_YEAR else found._replace(yearly=found.yearly[:0].copy())

    with clock.unlimited():
        finished = [follow(blocks[0])]
    with suppress(clock.Stopped):
        for first in range(1, len(blocks), at_once):
            clock.tell(Progress(objective="runs", done=blocks[first].start, total=runs))
            clock.tick()
            finished += cores.each(follow, blocks[first : first + at_once])
    return finished


def _has_one_life(plant: Plant) -> bool:
    """Say whether the system is either up or down for good, and is judged by whether it lasts."""
    return plant.reliability_is == "reliability" and plant.is_coherent and len(plant.demand or ()) <= 1


class _Production(TypedDict, total=False):
    production_availability: Spread
    years: list[Year]
    p90_low: float
    p10_high: float


def _production(plant: Plant, mean_outputs: Floats, blocks: list[Runs]) -> _Production:
    if not plant.has_production:
        return {}
    demand = mean_demand(plant.demand)
    figures: _Production = {"production_availability": Spread.of(np.minimum(mean_outputs / demand, 1.0))}
    lengths = np.diff(year_edges(plant))
    if not len(lengths):
        return figures
    shares = np.minimum(np.concatenate([block.yearly for block in blocks]) / (lengths * demand), 1.0)
    years = zip(years_with(plant, shares.mean(axis=0)), *np.percentile(shares, [10, 90], axis=0).tolist(), strict=True)
    figures["years"] = [replace(year, p90_low=low, p10_high=high) for year, low, high in years]
    are_whole = [year.length == 1 for year in figures["years"]]
    figures["p90_low"], figures["p10_high"] = np.percentile(shares[:, are_whole], [10, 90]).tolist()
    return figures


def _summed_up(model: Model, end: float, blocks: list[Runs], seed: int, warnings: list[str]) -> Simulated:
    plant = model.plant
    downtimes, failures, outputs = np.concatenate([block.outcomes for block in blocks]).T
    blame = np.sum([block.blame for block in blocks], axis=0)
    culprits = [*plant.components, *(outage.name for outage in plant.outages)]
    shares = {name: float(time / blame.sum()) for name, time in zip(culprits, blame, strict=False) if time}
    if (outages := np.count_nonzero(downtimes + failures)) < _FEW_OUTAGES:
        few = f"Only {outages}" if outages else "None"
        warnings.append(f"{few} of the runs had any downtime, so the standard errors mean little. Give more --runs.")
    return Simulated(
        runs=len(downtimes),
        seed=seed,
        mission_time=end,
        time_unit=plant.time_unit,
        reliability=Spread.of((downtimes + failures == 0).astype(float)) if _has_one_life(plant) else None,
        availability=Spread.of(np.maximum(1 - downtimes / end, 0.0)),
        failures=Spread.of(failures),
        performance=Spread.of(outputs / end) if plant.kind in (Kind.STATES, Kind.CAPACITY) else None,
        **_production(plant, outputs / end, blocks),
        downtime_shares=dict(sorted(shares.items(), key=lambda share: -share[1])),
        warnings=warnings,
        model=model,
    )


def simulate(
    model: Model, *, runs: int = 10_000, seed: int = 0, jobs: int = cores.ALL, control: Control | None = None
) -> Simulated:
    """Follow the model's design through its mission many times, from a start with every unit up and every stock full.

    Args:
        model: It needs a `mission_time`. Its lives and repairs may have any laws. With `start: running`, each run
            begins with a warm-up that is not counted.
        runs, seed: How many runs, and the seed of their random numbers.
        jobs: The most cores to use, or -1 for all. The result does not depend on it.
        control: To stop from another thread with the runs that are finished, and to count them.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds the runs that are finished.

    >>> import reldesign as rd
    >>> pump = {"repairable": {"mttf": 90, "mttr": 10}}
    >>> model = rd.Model(components={"pump": pump}, structure="pump", mission_time=10_000)
    >>> round(rd.simulate(model).availability.mean, 2)
    0.9

    Source: a discrete-event simulation, on the same moves as the exact chain; see docs/explanation/methods.md.
    """
    if not (runs >= 1 and runs == int(runs) and seed >= 0 and seed == int(seed)):
        raise InputError(f"There are {runs} runs, with the seed {seed}. Give whole numbers, and at least one run.")
    limits.RUNS.check(runs)
    with cores.using(jobs):
        simulator, warnings = simulator_of(model.plant)
        with clock.limited(None, control), clock.stopping_at_ctrl_c() as keyboard:
            blocks = _carry_out(simulator, int(runs), int(seed))
    if any(block.races for block in blocks):
        warnings.append("Where several events fail at one instant, their order is drawn at random. evaluate bounds it.")
    result = _summed_up(model, simulator.mission_time, blocks, int(seed), warnings)
    if result.runs < runs:
        result.warnings.append(f"Stopped after {result.runs:,} of {runs:,} runs.")
    if keyboard.stopped:
        raise Interrupted(result)
    return result

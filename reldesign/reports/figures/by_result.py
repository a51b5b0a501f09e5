"""Which figures suit a result, the most telling first."""

import math
from collections.abc import Iterator, Mapping
from functools import singledispatch
from itertools import chain
from typing import Any

from matplotlib.figure import Figure

from reldesign.base.words import opposite
from reldesign.decisions.frontier import Frontier
from reldesign.decisions.maintain import Maintenance
from reldesign.decisions.optimize import Optimum
from reldesign.errors import InputError
from reldesign.evaluation.core.designs import with_design
from reldesign.evaluation.evaluate import evaluate
from reldesign.evaluation.importance.lost_production import LostProduction
from reldesign.evaluation.importance.prioritize import Priorities
from reldesign.evaluation.over_time.lifetime import Curve
from reldesign.evaluation.results import Evaluation
from reldesign.evaluation.simulate import Simulated
from reldesign.fuzzy import Rating, Simulation, Surrogate
from reldesign.model.plant import Plant
from reldesign.reports.figures import charts, data_charts, production_charts, range_chart, upkeep_charts
from reldesign.reports.figures.canvas import bars
from reldesign.reports.figures.programme_charts import programme_figures
from reldesign.reports.figures.structure import structure_figures
from reldesign.reports.views.captions import caption
from reldesign.reports.views.decisions import pooled_limits, shutdown_unit
from reldesign.reports.views.production import is_in_service, splits_of
from reldesign.reports.views.safety import subsystem_name
from reldesign.results import Result
from reldesign.studies import exhibits
from reldesign.studies.compare import Comparison
from reldesign.studies.fit import Fits

Titled = Iterator[tuple[str, Figure]]
_MOST_BARS, _MOST_TOPS, _MOST_FITS, _MOST_MEMBERSHIPS = 15, 20, 12, 8


def _structure(plant: Plant, plan: Mapping[str, str] | None = None) -> Titled:
    yield from structure_figures(
        plant, {name: caption(plant, name, (plan or {}).get(name)) for name in plant.components}
    )


def _line(name: str, trace: exhibits.Trace) -> charts.Line:
    return name, trace.times.tolist(), trace.reliability.tolist(), trace.unreliability.tolist()


def _over_time(plants: dict[str, Plant]) -> Titled:
    plant = next(iter(plants.values()))
    lines = [_line(name, trace) for name, each in plants.items() if (trace := exhibits.over_the_mission(each))]
    if lines:
        good = plant.reliability_is.removeprefix("mean ")
        yield f"{good.capitalize()} over time", charts.over_time(lines, plant.mission_time, plant.time_unit, good)
    elif trace := exhibits.settling(plant):
        drawn = charts.over_time([_line("", trace)], None, plant.time_unit, "availability")
        yield "Availability over time, from a start with all up", drawn


def _tested(plant: Plant) -> Titled:
    if saw_tooth := exhibits.between_tests(plant):
        yield "Unavailability between the tests", upkeep_charts.saw_tooth(*saw_tooth, plant.time_unit)


def _shares(result: Evaluation | Optimum) -> Titled:
    if subsystems := sorted(result.subsystems or (), key=lambda each: -each["share"])[:_MOST_BARS]:
        means = [each["unavailability"] for each in subsystems]
        notes = [f"{each['unavailability']:.3g} ({each['share']:.0%})" for each in subsystems]
        yield "Each subsystem's share", bars(list(map(subsystem_name, subsystems)), means, notes, "PFDavg")[0]


def _levels(result: Evaluation) -> Titled:
    if (result.distribution is not None and not is_in_service(result.model.plant)) or result.open is not None:
        yield "State distribution", charts.distribution(result)
    if result.cuts is not None:
        yield "Fuzzy membership of the reliability", charts.membership(result)
    units = ((name, unit) for name, part in result.model.components.items() for unit in part.units)
    laws: dict[str, Any] = {name: law for name, unit in units for law in unit.law.parts if law.traits.fuzzy}
    if betas := [(name, law) for name, law in laws.items() if law.traits.fuzzy == "beta"]:
        drawn = charts.beta_memberships(dict(betas[:_MOST_MEMBERSHIPS]), result.time_unit)
        yield "Beta membership of the lifetimes", drawn
    if rated := [law for law in laws.values() if law.traits.fuzzy == "rating"]:
        yield "Fuzzy sets of the life-cycle rating", charts.fuzzy_sets(rated[0].inference)


def _losses(lost: LostProduction, note: str = "") -> Titled:
    for word, shares in splits_of(lost).items():
        yield f"Lost production, by {word}{note}", production_charts.losses(lost.with_the_rest(shares), shares)


def _years(result: Evaluation | Simulated) -> Titled:
    if result.years and len(result.years) > 1:
        yield "Production year by year", production_charts.years(result.years, result.model.plant)


def _production(result: Evaluation) -> Titled:
    plant = result.model.plant
    lost, doubts = exhibits.losses(plant)
    if lost and lost.total:
        yield from _losses(lost, " (some shares are approximate, as prioritize says)" if doubts else "")
    if is_in_service(plant) and result.distribution and plant.demand:
        drawn = production_charts.time_at_each_output(result.distribution, max(plant.demand))
        yield "Share of the time at each output", drawn
    yield from _years(result)


def _weak_spots(plant: Plant) -> Titled:
    if len(plant.components) > 1 and not plant.has_production and (gains := exhibits.importances(plant, "improvement")):
        names = sorted(gains, key=gains.__getitem__, reverse=True)[:_MOST_BARS]
        values = [gains[name] for name in names]
        yield "Importance ranking", charts.importance(names, values, "improvement", plant.reliability_is)


def _limits(used: dict[str, float] | None, limits: Mapping[str, Any]) -> Titled:
    if used and used.keys() & limits.keys():
        yield "Use against limits", charts.use_against_limits(used, limits)


@singledispatch
def _own_figures(result: Result) -> Titled:
    yield from ()


@_own_figures.register
def _of_evaluation(result: Evaluation) -> Titled:
    if result.tops is not None:
        names = sorted(result.tops, key=result.tops.__getitem__, reverse=True)[:_MOST_TOPS]
        values = [result.tops[name] for name in names]
        yield "The likeliest top events", bars(names, values, [f"{x:.3g}" for x in values], "Probability")[0]
        return
    plant = result.model.plant
    yield from _tested(plant)
    yield from _shares(result)
    yield from _production(result)
    yield from _structure(plant)
    yield from _limits(result.used, result.model.question.budgets)
    yield from _over_time({"": plant})
    yield from _levels(result)
    yield from _weak_spots(plant)


@_own_figures.register
def _of_optimum(result: Optimum) -> Titled:
    if result.design is None:
        return
    if (resource := result.model.question.minimize) and (points := exhibits.cost_frontier(result)):
        yield "Total cost against spending", upkeep_charts.total_cost(points, resource, result)
    yield from _of_evaluation(evaluate(result.as_model()))


def _timeline(result: Maintenance) -> Titled:
    if result.programme:
        yield from programme_figures(result)
    if result.schedule:
        yield "The schedule", upkeep_charts.gantt(result.schedule, shutdown_unit(result))
    if result.steps:
        yield f"{result.reliability_is.capitalize()} after each step", charts.repairs(result)
    if result.steps and not result.schedule:
        yield "The schedule", upkeep_charts.gantt_of_one_crew(result.steps, shutdown_unit(result))


@_own_figures.register
def _of_plan(result: Maintenance) -> Titled:
    if result.plan is None:
        return
    yield from _timeline(result)
    if result.programme:
        yield from _structure(result.model.plant)
        return
    yield from _structure(result.model.plant, result.plan)
    yield from _limits(result.used, pooled_limits(result))
    after = result.as_model()
    yield from _over_time({"after the plan": after.plant, "without maintenance": result.model.plant})
    yield from _tested(after.plant)
    evaluated = evaluate(after)
    yield from _production(evaluated)
    yield from _levels(evaluated)


def _ranking(result: Priorities) -> Titled:
    if result.lost_production and result.by == "lost_production":
        yield from _losses(result.lost_production)
        return
    names = result.ranking[:_MOST_BARS]
    values = [result.components[name][result.by] for name in names]
    yield "Importance ranking", charts.importance(names, values, result.by, result.reliability_is)


@_own_figures.register
def _of_priorities(result: Priorities) -> Titled:
    yield from _ranking(result)
    yield from _structure(result.model.plant)


@_own_figures.register
def _of_frontier(result: Frontier) -> Titled:
    if not result.points:
        return
    yield "The frontier", charts.frontier(result)
    last = result.points[-1]
    priced = last.total_cost is not None and result.resource == result.model.question.minimize
    if priced and (points := exhibits.contenders_for_least_total(result.model, result.points)):
        least = min(points, key=lambda point: point.total_cost or 0.0)
        yield "Total cost against spending", upkeep_charts.total_cost(points, result.resource, least)
    noun = "design" if last.plan is None else "plan"
    for title, drawn in _structure(with_design(result.model, last.design, last.policy).plant, last.plan):
        yield f"{title} of the last {noun}", drawn


@_own_figures.register
def _of_simulated(result: Simulated) -> Titled:
    if produced := result.production_availability:
        yield "Production in each run", data_charts.outcomes(produced, "Production availability over the mission")
    yield from _years(result)
    yield "Availability in each run", data_charts.outcomes(result.availability, "Availability over the mission")
    if shares := list(result.downtime_shares.items())[:_MOST_BARS]:
        names, values = map(list, zip(*shares, strict=True))
        notes = [f"{100 * share:.1f}%" for share in values]
        yield "Downtime, by the failure that began it", bars(names, values, notes, "Share of the downtime")[0]
    yield "Failures in each run", data_charts.outcomes(result.failures, "Failures of the system")
    if result.performance and not produced and math.isfinite(result.performance.mean):
        yield "Performance in each run", data_charts.outcomes(result.performance, "Mean output, up to the demand")


@_own_figures.register
def _of_comparison(result: Comparison) -> Titled:
    if any(row.reliability is not None for row in result.results):
        yield "The runs compared", charts.comparison(result)


@_own_figures.register
def _of_fits(result: Fits) -> Titled:
    for fit in result.fits[:_MOST_FITS]:
        title = f"Probability plot of {fit.component}" if fit.component else "Probability plot"
        yield title, data_charts.probability_plot(fit, result.time_unit)


@_own_figures.register
def _of_curve(result: Curve) -> Titled:
    up = result.availability or result.reliability
    down = result.unreliability if up == result.reliability else [1 - chance for chance in up]
    good = result.reliability_is
    yield (
        f"{good.capitalize()} over time",
        charts.over_time([("", result.times, up, down)], None, result.time_unit, good),
    )


@_own_figures.register
def _of_rating(result: Rating) -> Titled:
    yield "The rating among the sets", charts.fuzzy_sets(result.inference, result.value)


@_own_figures.register
def _of_simulation(result: Simulation) -> Titled:
    names = [*(f"sample of {size}" for size in result.sizes), "in series", "in parallel"]
    means = [each.mean for each in (*result.components, result.series, result.parallel)]
    yield "Estimates", bars(names, means, [f"{mean:.4f}" for mean in means], "Mean fuzzy reliability")[0]


@_own_figures.register
def _of_surrogate(result: Surrogate) -> Titled:
    errors = [result.max_error, result.rms_error]
    yield "Errors", bars(["largest", "RMS"], errors, [f"{error:.3g}" for error in errors], "Error of the surrogate")[0]


def _ranges(result: Result) -> Titled:
    if details := list(getattr(result, "range_details", {}).values())[:_MOST_BARS]:
        yield "How far each value may move", range_chart.ranges(details)


def figures(result: Any) -> Titled:
    yield from _ranges(result)
    if spread := getattr(result, "uncertainty", None):
        yield "The spread over the samples", data_charts.spread(spread, opposite(result.reliability_is))
    yield from _own_figures(result)


def charts_alone(result: Result) -> Titled:
    """Return the figures for a page that draws the structure and a frontier itself."""
    return chain(_ranges(result), _own_charts(result))


def _own_charts(result: Result) -> Titled:
    if isinstance(result, Maintenance):
        return iter(sorted(_timeline(result), key=lambda titled: titled[0] != "The schedule"))
    if isinstance(result, Priorities):
        return _ranking(result)
    if isinstance(result, Evaluation | Optimum) and result.sil is not None:
        decided = result.as_model() if isinstance(result, Optimum) else result.model
        return chain(_tested(decided.plant), _shares(result))
    if isinstance(result, Evaluation | Optimum) and result.production_availability is not None:
        return _production(evaluate(result.as_model()) if isinstance(result, Optimum) else result)
    return iter(()) if isinstance(result, Evaluation | Optimum | Frontier) else _own_figures(result)


def main_figure(result: Result) -> Figure:
    for _, drawn in figures(result):
        return drawn
    raise InputError("This result has nothing to plot.")

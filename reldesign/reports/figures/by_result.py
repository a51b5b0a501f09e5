"""Which figures suit a result, the most telling first."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from reldesign.base.words import opposite
from reldesign.decisions.frontier import Frontier, frontier
from reldesign.decisions.maintain import Maintenance
from reldesign.decisions.optimize import Optimum
from reldesign.errors import InputError, LimitError
from reldesign.evaluation.core.designs import policy_of, stated_counts, with_design
from reldesign.evaluation.core.mission import Mission
from reldesign.evaluation.evaluate import Evaluation, evaluate
from reldesign.evaluation.importance.prioritize import Priorities, importance
from reldesign.evaluation.over_time.lifetime import Curve
from reldesign.fuzzy import Rating, Simulation, Surrogate
from reldesign.laws.fuzzy import FuzzyBeta, Lifecycle
from reldesign.laws.proof_tests import Tested
from reldesign.laws.repair import Repairable
from reldesign.model.consistency import has_law, reliability_is
from reldesign.model.model import Model
from reldesign.reports.figures import charts, data_charts, upkeep_charts
from reldesign.reports.figures.block_diagram import structure_figures
from reldesign.reports.figures.canvas import bars
from reldesign.reports.views.decisions import pooled_limits, shutdown_unit
from reldesign.reports.views.upkeep import policy_text
from reldesign.results import Result
from reldesign.studies.compare import Comparison
from reldesign.studies.fit import Fits

_FRONTIER_SECONDS = 5.0  # spent on the frontier behind a plot of total cost
Titled = Iterator[tuple[str, Figure]]


def _labels(model: Model, plan: dict[str, str]) -> dict[str, list[str]]:
    labels = {}
    for name, part in model.components.items():
        counts = stated_counts(model, name)
        lines = [f"{n} × {option.name}" for option, n in zip(part.options, counts, strict=True) if n and option.name]
        if not lines and (part.has_choice or counts[0] != 1):
            lines = [f"{sum(counts)} unit{'s' * (sum(counts) != 1)}"]
        lines += [f"{part.required} needed"] * (part.required > 1) + ["standby"] * any(
            x.standby and n for x, n in zip(part.options, counts, strict=True)
        )
        if chosen := (policy_of(model, {name: counts}, model.policy) or {}).get(name):
            lines.append(policy_text(chosen, model.time_unit))
        labels[name] = lines + ([f"→ {plan[name]}"] if name in plan else ["failed"] * part.options[0].unit.failed)
    return labels


def _over_time(models: dict[str, Model]) -> Titled:
    model = next(iter(models.values()))
    repaired = has_law(model, Repairable)
    if model.mission_time and any(part.timed for part in model.components.values()) and not has_law(model, Tested):
        times, lines = np.linspace(0.02, 2.5, 125) * model.mission_time, []
        for name, each in models.items():
            try:
                q, r = Mission(each, only_risk=True).over(times).tolist()
            except InputError:  # a formula of time need not be a probability beyond the mission
                return
            lines.append((name, times.tolist(), r, q))
        good = reliability_is(model).removeprefix("mean ")
        yield f"{good.capitalize()} over time", charts.over_time(lines, model.mission_time, model.time_unit, good)
    elif repaired and not has_law(model, Tested):
        with suppress(LimitError):
            yield from _settling(Mission(model))


def _settling(mission: Mission) -> Titled:
    """Show how availability settles into its long run."""
    laws = [law for law in mission.laws if isinstance(law, Repairable)]
    if slowest := max((law.mttr + law.lead_time for law in laws), default=0.0):
        times = np.linspace(0.05, 6, 120) * slowest
        q, r = mission.over(times, transient=True).tolist()
        drawn = charts.over_time([("", times.tolist(), r, q)], None, mission.model.time_unit, "availability")
        yield "Availability over time, from a start with all up", drawn


def _tested(model: Model) -> Titled:
    if model.mission_time and has_law(model, Tested):
        with suppress(LimitError):
            yield "Unavailability between the tests", upkeep_charts.saw_tooth(Mission(model))


def _total_cost(result: Optimum) -> Titled:
    """Designs that spend more than the least total are of no interest, and the frontier stops there."""
    continuous = any(part.chosen for part in result.model.components.values())
    if result.total_cost is not None and (resource := result.model.minimize) and not continuous:
        most = min(1.25 * result.total_cost, result.model.budgets.get(resource, np.inf))
        within = result.model.replace({"limits": {**result.model.budgets, resource: most}})
        if points := frontier(within, resource, max_points=150, time_limit=_FRONTIER_SECONDS).points:
            yield "Total cost against spending", upkeep_charts.total_cost(points, resource, result)


def _levels(result: Evaluation) -> Titled:
    if result.distribution is not None or result.open is not None:
        yield "State distribution", charts.distribution(result)
    if result.cuts is not None:
        yield "Fuzzy membership of the reliability", charts.membership(result)
    laws = {name: unit.law for name, part in result.model.components.items() for unit in part.units}
    if betas := [(name, law) for name, law in laws.items() if isinstance(law, FuzzyBeta)]:
        yield "Beta membership of the lifetimes", charts.beta_memberships(dict(betas[:8]), result.model.time_unit)
    if rated := [law for law in laws.values() if isinstance(law, Lifecycle)]:
        yield "Fuzzy sets of the life-cycle rating", charts.fuzzy_sets(rated[0].inference)


def _weak_spots(model: Model) -> Titled:
    if len(model.components) > 1:
        try:
            gains = dict(zip(model.components, importance(Mission(model))["improvement"], strict=True))
        except LimitError:
            return
        names = sorted(gains, key=lambda name: -gains[name])[:15]
        yield (
            "Importance ranking",
            charts.importance(names, [gains[name] for name in names], "improvement", reliability_is(model)),
        )


def _limits(used: dict[str, float] | None, limits: dict[str, Any]) -> Titled:
    if used and used.keys() & limits.keys():
        yield "Use against limits", charts.use_against_limits(used, limits)


def _of_design(model: Model, result: Evaluation) -> Titled:
    yield from _tested(model)
    yield from structure_figures(model, _labels(model, {}))
    yield from _limits(result.used, model.budgets)
    yield from _over_time({"": model})
    yield from _levels(result)
    yield from _weak_spots(model)


def _of_plan(result: Maintenance, plan: dict[str, str]) -> Titled:
    if result.schedule:
        yield "The schedule", upkeep_charts.gantt(result.schedule, shutdown_unit(result))
    if result.steps:
        yield f"{result.reliability_is.capitalize()} after each step", charts.repairs(result)
    yield from structure_figures(result.model, _labels(result.model, plan))
    yield from _limits(result.used, pooled_limits(result))
    after = result.as_model()
    yield from _over_time({"after the plan": after, "without maintenance": result.model})
    yield from _tested(after)
    yield from _levels(evaluate(after))
    yield from ((f"{title}, before the plan", drawn) for title, drawn in _weak_spots(result.model))


def figures(result: Any) -> Titled:
    if spread := getattr(result, "uncertainty", None):
        yield "The spread over the samples", data_charts.spread(spread, opposite(result.reliability_is))
    match result:
        case Fits():
            for fit in result.fits[:12]:
                yield (
                    " of ".join(filter(None, ["Probability plot", fit.component])),
                    data_charts.probability_plot(fit, result.time_unit),
                )
        case Evaluation(tops=dict() as tops):
            names = sorted(tops, key=lambda top: -tops[top])[:20]
            values = [tops[name] for name in names]
            yield "The likeliest top events", bars(names, values, [f"{x:.3g}" for x in values], "Probability")[0]
        case Evaluation():
            yield from _of_design(result.model, result)
        case Optimum(design=dict()):
            yield from _total_cost(result)
            yield from _of_design(model := result.as_model(), evaluate(model))
        case Maintenance(plan=dict() as plan):
            yield from _of_plan(result, plan)
        case Priorities(ranking=ranking, by=by):
            values = [result.components[name][by] for name in ranking[:15]]
            yield "Importance ranking", charts.importance(ranking[:15], values, by, result.reliability_is)
            yield from structure_figures(result.model, _labels(result.model, {}))
        case Frontier(points=[*_, last]):
            yield "The frontier", charts.frontier(result)
            if last.total_cost is not None and result.resource == result.model.minimize:
                least = min(result.points, key=lambda point: point.total_cost or 0.0)
                yield "Total cost against spending", upkeep_charts.total_cost(result.points, result.resource, least)
            model = with_design(result.model, last.design, last.policy)
            if last.plan is not None:
                return
            yield from ((f"{title} of the last design", x) for title, x in structure_figures(model, _labels(model, {})))
        case Comparison() if any(row.reliability is not None for row in result.results):
            yield "The runs compared", charts.comparison(result)
        case Curve():
            good, settles = result.reliability_is, result.availability not in (None, result.reliability)
            up = result.availability or result.reliability
            line = ("", result.times, up, [1 - x for x in up] if settles else result.unreliability)
            yield f"{good.capitalize()} over time", charts.over_time([line], None, result.time_unit, good)
        case Rating():
            yield "The rating among the sets", charts.fuzzy_sets(result.inference, result.value)
        case Simulation():
            names = [*(f"sample of {size}" for size in result.sizes), "in series", "in parallel"]
            means = [x.mean for x in (*result.components, result.series, result.parallel)]
            yield "Estimates", bars(names, means, [f"{x:.4f}" for x in means], "Mean fuzzy reliability")[0]
        case Surrogate():
            errors = [result.max_error, result.rms_error]
            yield "Errors", bars(["largest", "RMS"], errors, [f"{x:.3g}" for x in errors], "Error of the surrogate")[0]


def main_figure(result: Result) -> Figure:
    for _, drawn in figures(result):
        return drawn
    raise InputError("This result has nothing to plot.")

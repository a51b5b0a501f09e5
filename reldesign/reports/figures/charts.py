"""One chart for each thing that is worth seeing."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from reldesign.base.words import amount, opposite
from reldesign.fuzzy.inference import membership_curves
from reldesign.laws.law import Kind
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, PALE, SECOND, bars, canvas, text
from reldesign.reports.views import studies
from reldesign.reports.views.decisions import frontier_axis, shutdown_unit
from reldesign.reports.views.view import chance, number, spent
from reldesign.studies.objective import is_a_gain

if TYPE_CHECKING:
    from reldesign.decisions.frontier import Frontier
    from reldesign.decisions.maintain import Maintenance
    from reldesign.evaluation.results import Evaluation
    from reldesign.fuzzy import Inference
    from reldesign.studies.compare import Comparison, Row

_MOST_RUNS, _MOST_LINES = 30, 40  # in the chart of a study
_AMOUNTS = FuncFormatter(lambda value, _: f"{value:,.8g}")
Line = tuple[str, Sequence[float], Sequence[float], Sequence[float]]  # name, x, reliability, unreliability


def _legend(axes: Any, handles: list[Any], names: list[str]) -> None:
    # A leading space keeps a name that begins with an underscore from being hidden.
    axes.legend(handles, [" " + text(name, 60) for name in names], frameon=False, fontsize=9)


def _draw_lines(axes: Any, lines: Sequence[tuple[str, Sequence[float], Sequence[float]]], **style: Any) -> None:
    handles = []
    for index, (_, xs, ys) in enumerate(lines):
        colour = (ACCENT, SECOND, "#3b8a5a", "#7b52a1", INK)[index] if index < 5 else None
        handles += axes.plot(xs, ys, color=colour, **style)
    if 1 < len(lines) <= 10:
        _legend(axes, handles, [line[0] for line in lines])
    axes.xaxis.set_major_formatter(_AMOUNTS)


def reliability_lines(lines: Sequence[Line], xlabel: str, good: str, **style: Any) -> tuple[Figure, Any]:
    """Plot reliability; or unreliability on a log scale, where reliability would be flat against 1."""
    risks = np.array([q for line in lines for q in line[3]])
    positive = risks[risks > 0]
    log = len(positive) > 0 and (np.median(risks) < 0.01 or (style.get("marker") and positive.min() < 0.002))
    drawn, axes = canvas(xlabel, (f"{opposite(good)} (lower is better)" if log else good).capitalize())
    _draw_lines(axes, [(name, xs, [y or math.nan for y in q] if log else r) for name, xs, r, q in lines], **style)
    if log:
        axes.set_yscale("log")
    return drawn, axes


def over_time(lines: Sequence[Line], mission_time: float | None, unit: str, good: str) -> Figure:
    drawn, axes = reliability_lines(lines, f"Time ({unit})", good)
    if mission_time:
        axes.axvline(mission_time, color=GREY, linestyle="--", linewidth=1)
        axes.text(mission_time, 0.03, " mission", transform=axes.get_xaxis_transform(), size=9, color=INK)
    return drawn


def use_against_limits(used: Mapping[str, float], limits: Mapping[str, Any]) -> Figure:
    names = [name for name in used if name in limits]
    shares = [100 * used[name] / float(limits[name]) if limits[name] else 0.0 for name in names]
    notes = [f"{spent(used[name])} of {amount(limits[name])}" for name in names]
    drawn, axes = bars(names, shares, notes, "Percent of the limit")
    axes.barh(range(len(names)), 100, color=PALE, height=0.62, zorder=0.9)
    axes.set_xlim(0, max(100.0, *shares) * 1.25)
    axes.set_xticks(range(0, 101, 25))
    return drawn


def distribution(result: "Evaluation") -> Figure:
    model = result.model
    if model.plant.kind == Kind.FAILURE_MODES:
        shares = [result.open or 0.0, result.closed or 0.0]
        return bars(["fails open", "fails closed"], shares, [number(p, 4) for p in shares], "Probability")[0]
    pairs = result.distribution or []
    if len(pairs) <= 14:
        word = "state " if model.plant.kind == Kind.STATES else "output "
        names = [word + amount(level) for level, _ in pairs[::-1]]
        shares = [p for _, p in pairs[::-1]]
        return bars(names, shares, [number(p, 4) for p in shares], "Probability")[0]
    drawn, axes = canvas(
        "Output (the demand is shaded)" if model.plant.demand else "Output", "Probability of at least this"
    )
    axes.step(*zip(*(pair for pair in result.at_least or [] if pair[0] < math.inf), strict=True), color=ACCENT)
    if model.plant.demand:
        axes.axvspan(min(model.plant.demand), max(model.plant.demand), color=SECOND, alpha=0.15)
    return drawn


def importance(names: list[str], values: Sequence[float | None], by: str, good: str) -> Figure:
    sizes = [min(value or 0, 1e300) for value in values]
    longest = 1.2 * max((size for size in sizes if size < 1e300), default=1.0)
    what = f"Improvement: {good} gained with the component at its best" if by == "improvement" else by
    notes = [
        number(value if value is None or value == math.inf else size, 3)
        for value, size in zip(values, sizes, strict=True)
    ]
    return bars(names, [min(size, longest) for size in sizes], notes, what)[0]


def frontier(result: "Frontier") -> Figure:
    points = result.points
    xs = [point.used[result.resource] for point in result.points]
    style = {"marker": "o", "markersize": 4 if len(xs) < 60 else 2, "drawstyle": "steps-post"}
    if result.model.question.maximize == "reliability":
        line = ("", xs, [point.reliability for point in points], [point.unreliability for point in points])
        return reliability_lines([line], result.resource, result.reliability_is, **style)[0]
    gain, values = frontier_axis(result)
    drawn, axes = canvas(result.resource, gain.capitalize())
    axes.plot(xs, values, color=ACCENT, **style)
    return drawn


def repairs(result: "Maintenance") -> Figure:
    steps = result.steps
    r = [result.reliability_before or 0.0, *(step.reliability for step in steps)]
    q = [result.unreliability_before or 0.0, *(step.unreliability for step in steps)]
    line = ("", [0.0, *(step.elapsed for step in steps)], r, q)
    drawn, axes = reliability_lines(
        [line],
        f"Time into the shutdown ({shutdown_unit(result)}), with the plan's steps numbered",
        result.reliability_is,
        marker="o",
        markersize=4,
        drawstyle="steps-post",
    )
    for step, spot in enumerate(axes.lines[0].get_xydata()[1:] if len(steps) <= 30 else [], 1):
        axes.annotate(str(step), spot, (-3, 4), textcoords="offset points", size=8, ha="right")
    axes.margins(y=0.1)
    return drawn


def _sweep(result: "Comparison", rows: list["Row"]) -> Figure:
    """Draw a line along the sweep's last key, for each scenario and each value of the other keys."""
    *others, along = result.study.sweep
    groups: dict[str, list[Row]] = {}
    for row in rows:
        named = [row.scenario] if len(result.study.scenarios) > 1 else []
        name = ", ".join(named + [f"{key} = {studies.value_text(row.values[key])}" for key in others])
        groups.setdefault(name, []).append(row)
    lines = [(name, [x.values[along] for x in group], group) for name, group in list(groups.items())[:_MOST_LINES]]
    style = {"marker": "o", "markersize": 3}
    if result.objective_is is None:
        risks = [(name, xs, [x.reliability for x in own], [x.unreliability for x in own]) for name, xs, own in lines]
        return reliability_lines(risks, along, studies.called(result), **style)[0]
    drawn, axes = canvas(along, _objective_label(result.objective_is))
    _draw_lines(axes, [(name, xs, [x.objective for x in own]) for name, xs, own in lines], **style)
    axes.yaxis.set_major_formatter(_AMOUNTS)
    return drawn


def _objective_label(objective: str) -> str:
    return studies.capitalised(objective) + ("" if is_a_gain(objective) else " (lower is better)")


def comparison(result: "Comparison") -> Figure:
    rows = [row for row in result.results if row.reliability is not None]
    keys = list(result.study.sweep)
    if keys and rows and all(type(row.values[keys[-1]]) in (int, float) for row in rows):
        return _sweep(result, rows)
    left_out = f", in the first {_MOST_RUNS} of {len(rows):,} runs" if len(rows) > _MOST_RUNS else ""
    rows = rows[:_MOST_RUNS]
    names = [studies.label(result, row) for row in rows]
    if objective := result.objective_is:
        values = [row.objective for row in rows]
        notes = [studies.objective_text(objective, value) for value in values]
        return bars(names, values, notes, _objective_label(objective) + left_out)[0]
    notes = [f"{'R' if row.reliability_is == 'reliability' else 'A'} = {chance(row)}" for row in rows]
    risk = _objective_label(opposite(studies.called(result)))
    return bars(names, [row.unreliability for row in rows], notes, risk + left_out)[0]


def membership(result: "Evaluation") -> Figure:
    alpha, low, high = zip(*result.cuts or [], strict=True)
    drawn, axes = canvas("Reliability of the system", "Membership (α)", 2.6)
    axes.fill([*low, *high[::-1]], [*alpha, *alpha[::-1]], fc=PALE, ec=ACCENT, linewidth=1.5)
    _legend(
        axes, axes.plot(result.reliability, result.model.plant.alpha, "o", color=SECOND), ["the reliability reported"]
    )
    axes.ticklabel_format(axis="x", useOffset=False)
    return drawn


def fuzzy_sets(inference: "Inference", value: float | None = None) -> Figure:
    drawn, axes = canvas("Reliability", "Membership", 2.6)
    universe, sets = membership_curves(inference)
    for word, grades in zip(inference.words, sets, strict=True):
        axes.plot(universe, grades, color=ACCENT)
        axes.text(universe[grades == grades.max()].mean(), 1.04, text(word), ha="center", size=9)
    if value is not None:
        axes.axvline(value, color=SECOND)
    axes.set_ylim(0, 1.18)
    return drawn


def beta_memberships(laws: Mapping[str, Any], unit: str) -> Figure:
    drawn, axes = canvas(f"Lifetime ({unit})", "Membership", 2.6)
    x = np.linspace(0, 1, 401)[1:-1]
    handles = []
    for law in laws.values():
        logs = law.a * np.log(x) + law.b * np.log1p(-x)
        handles += axes.plot(x * law.scale, np.exp(logs - logs.max()))
    _legend(axes, handles, list(laws))
    return drawn

"""The points of a frontier as choices on its figure. They are radio buttons, so they need no script."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from reldesign.base.words import counted
from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.frontier import Frontier
from reldesign.evaluation.core.designs import with_policy
from reldesign.reports.views.changes import changes_table
from reldesign.reports.views.decisions import frontier_axis, point_figures, trades_changes
from reldesign.reports.views.view import ResultTable, number, spent, units

_MOST_POINTS, _MOST_ROWS = 1_000, 40_000  # beyond these the page is slow to open


@dataclass(frozen=True)
class Point:
    left: float  # both as percentages of the figure's width
    top: float
    title: str
    change: str
    table: ResultTable


def _change(result: Frontier, index: int, measure: str, values: list[float]) -> str:
    resource = result.resource
    if not index:
        return "This takes the fewest changes." if trades_changes(result) else f"This takes the least {resource}."
    added = result.points[index].used[resource] - result.points[index - 1].used[resource]
    more = counted(int(added), "more change") if trades_changes(result) else f"{spent(added)} more {resource}"
    step = f"{number(values[index - 1], 4)} to {number(values[index], 4)}"
    return f"For {more} than the point before, {measure} goes from {step}."


def _design(before: Candidate | None, point: Candidate, most: int) -> ResultTable:
    """Return the design, with what changed first."""
    now, then = (
        with_policy(each.design if each.plan is None else each.plan, each.policy) for each in (point, before or point)
    )
    now = dict.fromkeys(then, "none") | now
    names = sorted(now, key=lambda name: now[name] == then.get(name))
    rows = [[x, units(now[x]), "" if now[x] == then.get(x) else units(then.get(x, "none"))] for x in names]
    chosen = "Units or policy" if point.policy else "Units"
    return ResultTable(
        "", ["Component", chosen if point.plan is None else "Action", "Changed from"], rows, (0, 1, 2), most
    )


def points_on(drawn: Any, result: Frontier) -> list[Point]:
    """Place the points on the frontier's figure, once that has been laid out. Of very many, take an even selection."""
    axes = drawn.axes[0]
    width, height = drawn.get_size_inches()
    spots = axes.lines[0].get_xydata().copy()
    spots[np.isnan(spots[:, 1]), 1] = axes.get_ylim()[0]
    shares = drawn.transFigure.inverted().transform(axes.transData.transform(spots))
    pairs = list(pairwise([None, *result.points]))
    count = len(result.points)
    measure, values = frontier_axis(result)
    points = []
    for index in np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)).tolist():
        before, point = pairs[index]
        assert point is not None
        title = (
            f"Point {index + 1} of {count:,}{'' if point.proven else ' (not proven)'}: {point_figures(result, point)}"
        )
        change = _change(result, index, measure, values)
        table = _design(before, point, _MOST_ROWS // min(count, _MOST_POINTS))
        if point.changes:
            (table,) = changes_table(point.changes, result.model.plant.time_unit)
        points.append(
            Point(100 * shares[index, 0], 100 * (1 - shares[index, 1]) * height / width, title, change, table)
        )
    return points

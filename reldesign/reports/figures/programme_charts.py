"""The figures of a programme."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reldesign.base.words import opposite
from reldesign.decisions.maintain import Maintenance
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, SECOND, canvas, text
from reldesign.reports.views.programme import grid_of, period_noun

_MOST_ROWS, _MOST_RESOURCES = 40, 3
_COLOURS = (ACCENT, SECOND, "#3f8f5b", "#7b4fa3", INK, GREY)


def _by_period(result: Maintenance, ylabel: str, height: float = 2.8) -> tuple[Figure, Any]:
    figure, axes = canvas(period_noun(result), ylabel, height)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlim(0.4, len(result.programme or ()) + 0.6)
    axes.grid(False, axis="x")
    return figure, axes


def _grid(result: Maintenance, grid: dict[str, list[str]]) -> Figure:
    figure, axes = _by_period(result, "", 1.3 + 0.27 * len(grid))
    actions = dict.fromkeys(action for own in grid.values() for action in own if action)
    for number, action in enumerate(actions):
        cells = [(row, x) for row, own in enumerate(grid.values()) for x, each in enumerate(own) if each == action]
        rows, starts = [row for row, _ in cells], [x + 0.6 for _, x in cells]
        hatch = "//" * (number // len(_COLOURS))
        axes.barh(rows, 0.8, 0.66, starts, color=_COLOURS[number % len(_COLOURS)], hatch=hatch, label=text(action))
    axes.set_yticks(range(len(grid)), [text(name) for name in grid])
    axes.invert_yaxis()
    figure.legend(loc="outside upper right", ncols=min(len(actions), 5), frameon=False, fontsize=9)
    return figure


def _spending(result: Maintenance, resource: str) -> Figure:
    periods = result.programme or []
    numbers = [period.period for period in periods]
    figure, axes = _by_period(result, resource)
    axes.bar(numbers, [period.used[resource] for period in periods], 0.66, color=ACCENT, label="used")
    if most := (result.model.question.periods.budgets if result.model.question.periods else {}).get(resource):
        axes.hlines(
            list(map(float, most)), [x - 0.45 for x in numbers], [x + 0.45 for x in numbers], INK, label="limit"
        )
        figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    return figure


def _risk(result: Maintenance) -> Figure:
    figure, axes = _by_period(result, opposite(result.reliability_is).capitalize(), 3.2)
    lines = [
        ("this programme", result, ACCENT, "o-"),
        (f"each {period_noun(result).lower()} alone", result.period_by_period, SECOND, "s--"),
        ("the oldest first", result.oldest_first, GREY, "^:"),
    ]
    for label, plan, colour, style in lines:
        if periods := getattr(plan, "programme", None):
            risks = [period.unreliability for period in periods]
            axes.plot(range(1, len(risks) + 1), risks, style, color=colour, label=label, markersize=4)
    if most := result.model.question.periods and result.model.question.periods.max_unreliability:
        axes.stairs(
            list(map(float, most)), [x + 0.5 for x in range(len(most) + 1)], baseline=None, color=INK, label="target"
        )
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper right", ncols=4, frameon=False, fontsize=9)
    return figure


def programme_figures(result: Maintenance) -> Iterator[tuple[str, Figure]]:
    noun = period_noun(result).lower()
    grid = grid_of(result)
    if 0 < len(grid) <= _MOST_ROWS:
        yield "The programme", _grid(result, grid)
    for resource in list(result.used or ())[:_MOST_RESOURCES]:
        yield f"Use of {resource} by {noun}", _spending(result, resource)
    yield f"Risk by {noun}", _risk(result)

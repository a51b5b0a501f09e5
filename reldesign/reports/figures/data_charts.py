"""Probability plots, and the spread of a sampled result."""

import numpy as np
from matplotlib.figure import Figure

from reldesign.evaluation.simulate import Spread
from reldesign.evaluation.uncertainty import Uncertainty
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, SECOND, canvas
from reldesign.studies.fit import Fit

_PERCENTS = np.array([0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 50, 80, 95, 99, 99.9])
_MOST_POINTS = 400


def probability_plot(fit: Fit, time_unit: str) -> Figure:
    """On this paper a Weibull law is a straight line."""
    ages, failed = fit.estimates[0].records.observed()
    inside = np.flatnonzero((failed > 0) & (failed < 1 - 1e-9))
    shown = (
        inside[np.unique(np.geomspace(1, len(inside), _MOST_POINTS).astype(int)) - 1]
        if len(inside) > _MOST_POINTS
        else inside
    )
    figure, axes = canvas(f"Age ({time_unit})", "Percent failed", height=4.2)
    heights = np.log(-np.log1p(-failed[shown]))
    axes.plot(ages[shown], heights, "o", color=INK, markersize=3.5, label="the records", zorder=4)
    times = np.geomspace(ages[0] / 1.5, ages[-1] * 1.5, 120)
    for estimate, color, dashes in zip(
        fit.estimates, (ACCENT, SECOND, GREY, GREY), ("-", "--", "-.", ":"), strict=False
    ):
        line = np.log(np.maximum(estimate.law.cumulative_hazard(times), 1e-300))
        axes.plot(times, line, dashes, color=color, label=estimate.name, linewidth=2 if dashes == "-" else 1.2)
    axes.set_xscale("log")
    axes.set_yticks(np.log(-np.log1p(-_PERCENTS / 100)), [f"{x:g}" for x in _PERCENTS])
    axes.set_ylim(min(heights, default=-3.0) - 0.8, max(heights, default=0.0) + 0.8)
    axes.legend(frameon=False, fontsize=9)
    return figure


def spread(uncertainty: Uncertainty, risk: str) -> Figure:
    figure, axes = canvas(risk.capitalize(), "Draws")
    low, high = np.percentile(uncertainty.values, [0.1, 99.9])
    wide = low > 0 and high > 20 * low
    edges = np.geomspace(low, high, 50) if wide else np.linspace(low, high * (1 + 1e-6) + 1e-300, 50)
    axes.hist(uncertainty.values.clip(low, high), edges, color=ACCENT)
    axes.set_xscale("log" if wide else "linear")
    axes.axvspan(uncertainty.p05, uncertainty.p95, color=GREY, alpha=0.2, zorder=0, label="nine draws in ten")
    axes.axvline(uncertainty.mean, color=SECOND, label="mean")
    axes.legend(frameon=False, fontsize=9)
    return figure


def outcomes(spread: Spread, label: str) -> Figure:
    figure, axes = canvas(label, "Runs")
    low, high = np.percentile(spread.values, [0.1, 99.9], method="nearest")
    are_few_counts = high - low < 60 and not (spread.values % 1).any()
    edges = np.arange(low - 0.5, high + 1) if are_few_counts else np.histogram_bin_edges([low, high], 50)
    axes.hist(spread.values.clip(low, high), edges, color=ACCENT, rwidth=0.92)
    axes.axvspan(spread.p05, spread.p95, color=GREY, alpha=0.2, zorder=0, label="nine runs in ten")
    axes.axvline(spread.mean, color=SECOND, label="mean")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.legend(frameon=False, fontsize=9)
    return figure

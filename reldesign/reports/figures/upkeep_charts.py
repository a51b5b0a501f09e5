"""The saw-tooth of a tested system, and total cost against spending."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from reldesign.decisions.core.decision import Candidate
from reldesign.decisions.optimize import Optimum
from reldesign.model.question import SIL_BANDS
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, PALE, SECOND, canvas, text
from reldesign.reports.views.view import number
from reldesign.studies.exhibits import Trace

_MOST_JOBS = 40
_LABELLED_BAND = 1.4  # the ratio of its edges below which a band has no room for its name


def saw_tooth(trace: Trace, mean: float, time_unit: str) -> Figure:
    times = trace.times
    risks = trace.unreliability
    drawn, axes = canvas(f"Time ({time_unit})", "Unavailability (lower is better)", 3.6)
    low, high = (mean / 100, min(risks.max() * 4, 1.0)) if mean else (1e-6, 1.0)
    axes.set(yscale="log", ylim=(low, high), xlim=(0, times[-1]))
    axes.grid(False)
    for level, top in enumerate(SIL_BANDS, 1):
        bottom = max(top / 10 if level < len(SIL_BANDS) else low, low)
        if bottom < (top := min(top, high)):
            axes.axhspan(bottom, top, color=PALE if level % 2 else "#f7fafc", linewidth=0)
        if _LABELLED_BAND * bottom < top:
            spot = 1.01, np.sqrt(bottom * top)
            axes.text(*spot, f"SIL {level}", transform=axes.get_yaxis_transform(), va="center", size=9, color=INK)
    axes.plot(times, risks, color=ACCENT, linewidth=1)
    line = axes.axhline(mean or low, color=SECOND, linestyle="--", linewidth=1.3)
    axes.legend([line], [f"mean (PFDavg) {number(mean, 3)}"], loc="upper left", frameon=False, fontsize=9)
    axes.xaxis.set_major_formatter("{x:,.8g}")
    return drawn


def total_cost(points: Sequence[Candidate], resource: str, chosen: Optimum | Candidate) -> Figure:
    spending = np.array([point.used[resource] for point in points])
    totals = np.array([point.total_cost or 0.0 for point in points])
    drawn, axes = canvas(f"Spending ({resource})", "Cost")
    axes.plot(spending, totals, "o-", color=ACCENT, markersize=3, label="total")
    axes.plot(spending, totals - spending, color=GREY, label="failure and downtime")
    axes.plot(spending, spending, ":", color=GREY, label="spending")
    least = chosen.total_cost or 0.0
    axes.plot((chosen.used or {})[resource], least, "o", color=SECOND, markersize=8, label="the least total")
    axes.set_ylim(0, min(totals.max(), 2.5 * least) * 1.1 or 1)
    axes.legend(frameon=False, fontsize=9, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.8g}")
    return drawn


def gantt(schedule: Sequence[Any], unit: str) -> Figure:
    crews = max(job.crew for job in schedule)
    end = max(job.end for job in schedule) or 1.0
    figure, axes = canvas(f"Time into the shutdown ({unit})", height=0.9 + 0.55 * min(crews, 20))
    for job in schedule:
        axes.barh(job.crew, job.end - job.start, 0.7, job.start, color=PALE, edgecolor=ACCENT)
        if (letters := int(105 * (job.end - job.start) / end)) > 3:
            words = f"{text(job.component, letters)}\n{text(job.action, letters)}"
            axes.text((job.start + job.end) / 2, job.crew, words, ha="center", va="center", size=7.5)
    axes.set_yticks(range(1, crews + 1), [f"Crew {crew}" for crew in range(1, crews + 1)])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return figure


def gantt_of_one_crew(steps: Sequence[Any], unit: str) -> Figure:
    """Give each job a row, since one row would leave no room for their names."""
    shown = steps[:_MOST_JOBS]
    ends = [step.elapsed for step in shown]
    starts = [0.0, *ends[:-1]]
    left_out = f", for the first {len(shown)} of {len(steps):,} jobs" if len(shown) < len(steps) else ""
    figure, axes = canvas(f"Time into the shutdown ({unit}){left_out}", height=0.8 + 0.26 * len(shown))
    axes.barh(range(len(shown)), np.subtract(ends, starts), 0.62, starts, color=PALE, edgecolor=ACCENT)
    axes.set_yticks(range(len(shown)), [text(f"{step.component}: {step.action}") for step in shown])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return figure

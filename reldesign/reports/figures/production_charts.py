"""The charts of a production study: who loses the output, how long each output lasts, and the years."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reldesign.base.words import amount
from reldesign.evaluation.over_time.years import Year, year_of
from reldesign.model.plant import Plant
from reldesign.reports.figures.canvas import ACCENT, GREY, PALE, SECOND, bars, canvas, text
from reldesign.reports.views.production import percent

_MOST_BARS, _BANDS = 15, 10
_MOST_SHADED = 200  # outages of the whole plant; more would run together


def losses(shares: Mapping[str, float], failures: Mapping[str, float]) -> Figure:
    """Rank the shares. Those that are not among the `failures` are in another colour, and the least are one bar."""
    total = sum(shares.values()) or 1.0
    names = list(shares)[: _MOST_BARS if len(shares) <= _MOST_BARS else _MOST_BARS - 1]
    values = [shares[name] for name in names]
    colours = [ACCENT if name in failures else SECOND for name in names]
    if rest := list(shares.values())[len(names) :]:
        names.append(f"the other {len(rest):,}")
        values.append(sum(rest))
        colours.append(GREY)
    notes = [f"{percent(value)} ({value / total:.0%} of the loss)" for value in values]
    figure, axes = bars(names, [100 * value for value in values], notes, "Percent of the demand that is lost")
    for bar, colour in zip(axes.patches, colours, strict=True):
        bar.set_color(colour)
    axes.margins(x=0.35)
    return figure


def _in_bands(distribution: Sequence[tuple[float, float]], demand: float) -> dict[str, float]:
    """Gather many outputs into tenths of the highest demand."""
    edges = np.linspace(0, demand, _BANDS + 1)
    levels, chances = np.array(distribution).T
    bands = np.where(levels > 0, np.searchsorted(edges, levels * (1 + 1e-9), side="right"), 0)
    shown = [amount(float(f"{edge:.4g}")) for edge in edges]
    between = [f"{shown[band]} to under {shown[band + 1]}" for band in range(_BANDS)]
    names = ["0", f"above {between[0]}", *between[1:], f"{shown[-1]} or more"]
    return {name: share for name, share in zip(names, np.bincount(bands, chances), strict=False) if share}


def time_at_each_output(distribution: Sequence[tuple[float, float]], demand: float) -> Figure:
    shares = {amount(level): share for level, share in distribution}
    shares = shares if len(shares) <= _MOST_BARS else _in_bands(distribution, demand)
    values = list(shares.values())[::-1]
    figure, axes = bars(
        list(shares)[::-1], [100 * x for x in values], list(map(percent, values)), "Percent of the time"
    )
    axes.set_ylabel("Output", fontsize=9.5)
    return figure


def years(every: Sequence[Year], plant: Plant) -> Figure:
    """Draw each year's production as a step, with the outages of the whole plant where they fall."""
    figure, axes = canvas("Years from the start", "Production availability (%)")
    edges = np.cumsum([0.0, *(year.length for year in every)])
    means = [100 * year.production_availability for year in every]
    handles = {"mean of the year": axes.stairs(means, edges, baseline=None, color=ACCENT, linewidth=2, zorder=3)}
    if every[0].p90_low is not None:
        low, high = 100 * np.array([(year.p90_low, year.p10_high) for year in every]).T
        band = axes.stairs(high, edges, baseline=low, fill=True, facecolor=PALE, edgecolor=GREY, linewidth=0.5)
        band.sticky_edges.y.clear()
        handles["P90 (low) to P10 (high)"] = band
    year = year_of(plant)
    stops = [outage for outage in plant.outages if outage.of is None]
    stops = [outage for outage in stops if 0 < outage.count(edges[-1] * year) <= _MOST_SHADED]
    for outage in stops:
        spans = [(start / year, outage.duration / year) for start in outage.starts(edges[-1] * year)]
        shaded = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=SECOND, alpha=0.45)
        handles[text(outage.name) if len(stops) == 1 else "outages of the whole plant"] = shaded
    axes.set_xlim(0, math.ceil(edges[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.margins(y=0.15)
    axes.ticklabel_format(axis="y", useOffset=False)
    labels = [f" {name}" for name in handles]
    figure.legend(handles.values(), labels, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure

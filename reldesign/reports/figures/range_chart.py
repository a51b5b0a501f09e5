"""How far each value may move, as a factor of what it is now."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reldesign.reports.figures.canvas import ACCENT, GREY, INK, SECOND, canvas, text
from reldesign.reports.views.range_words import if_it_ends, rounded_inwards
from reldesign.reports.views.view import capitalised
from reldesign.studies.explain.ranges import Range
from reldesign.studies.explain.values import FARTHEST

_TICKS = (1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 30, 100)
_MARGIN = 1.45  # of the axis beyond the farthest end, which leaves room for that end's number
_INFEASIBLE, _BEATEN, _UNKNOWN, _OPEN = (
    "Breaks a limit or the target",
    "Another is better",
    "Not checked further",
    "Holds as far as was checked",
)
_MEANINGS = {"limit": _INFEASIBLE, "target": _INFEASIBLE, "beaten": _BEATEN, "model": _UNKNOWN, "unchecked": _UNKNOWN}
_MARKS: dict[str, dict[str, Any]] = {
    _INFEASIBLE: {"marker": "X", "color": SECOND, "markersize": 10, "markeredgecolor": "white"},
    _BEATEN: {"marker": "|", "color": INK, "markersize": 12, "markeredgewidth": 2},
    _UNKNOWN: {"marker": "o", "color": GREY, "markersize": 7},
    _OPEN: {"marker": ">", "color": ACCENT, "markersize": 9},
}


def _label_of(own: Range) -> str:
    return text(capitalised(own.name.removeprefix("the ")), 48) + (" *" if own.is_probability else "")


def _tick_text(factor: float) -> str:
    return "now" if factor == 1 else f"×{factor:g}" if factor > 1 else f"÷{1 / factor:.3g}"


def ranges(details: Sequence[Range]) -> Figure:
    """An end that is open runs off the chart, as an arrow."""
    label = "How far the value may move"
    if any(own.is_probability for own in details):
        label += " (* in its odds: ×2 takes 0.9 to 0.947)"
    drawn, axes = canvas(label, height=1.0 + 0.25 * len(details))
    ends = [(if_it_ends(own.low), if_it_ends(own.high)) for own in details]
    farthest = max((math.log(end.factor) for pair in ends for end in pair if end), default=math.log(FARTHEST))
    edge = _MARGIN * max(farthest, math.log(1.02))
    for row, (own, pair) in enumerate(zip(details, ends, strict=True)):
        places = [side * (math.log(end.factor) if end else edge) for side, end in zip((-1, 1), pair, strict=True)]
        axes.plot(places, [row, row], color=ACCENT, linewidth=5, solid_capstyle="butt")
        for side, place, end in zip((-1, 1), places, pair, strict=True):
            if end is None:
                axes.plot(place, row, **_MARKS[_OPEN] | {"marker": "<" if side < 0 else ">"}, clip_on=False)
                continue
            axes.plot(place, row, **_MARKS[_MEANINGS[end.cause]], zorder=3)
            where = {"xytext": (7 * side, 0), "textcoords": "offset points", "ha": "right" if side < 0 else "left"}
            number = rounded_inwards(end.value, own.value)
            axes.annotate(number, (place, row), va="center", size=8.5, color=INK, **where)
    factors = [1.0]
    for factor in _TICKS:
        if edge / 4.5 < math.log(factor / factors[-1]) and math.log(factor) < edge:
            factors.append(factor)
    factors = [1 / factor for factor in factors[:0:-1]] + factors
    axes.set_xticks([math.log(factor) for factor in factors], list(map(_tick_text, factors)))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set(xlim=(-edge, edge), ylim=(len(details) - 0.4, -0.6))
    axes.set_yticks(range(len(details)), list(map(_label_of, details)))
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0, pad=9)
    axes.spines["left"].set_visible(False)
    meanings = {_MEANINGS[end.cause] if end else _OPEN for pair in ends for end in pair}
    keys = [Line2D([], [], linestyle="", label=name, **mark) for name, mark in _MARKS.items() if name in meanings]
    drawn.legend(handles=keys, loc="outside upper right", ncols=len(keys), frameon=False, fontsize=8.5)
    return drawn

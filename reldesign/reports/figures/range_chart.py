"""How far each value may move, as a factor of what it is now."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from reldesign.reports.figures.canvas import ACCENT, INK, SECOND, canvas, text
from reldesign.reports.views.differences import told_apart
from reldesign.reports.views.view import capitalised
from reldesign.studies.explain.ranges import End, Range
from reldesign.studies.explain.values import FARTHEST

_TICKS = (1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 30, 100)
_MARGIN = 1.45  # of the axis beyond the farthest end, which leaves room for that end's number


def _closed(end: End | None) -> End | None:
    return None if end is None or (end.cause == "model" and end.value == 1) else end


def _tick_text(factor: float) -> str:
    return "now" if factor == 1 else f"×{factor:g}" if factor > 1 else f"÷{1 / factor:.3g}"


def ranges(details: Sequence[Range]) -> Figure:
    """An end that is open runs off the chart, as an arrow."""
    drawn, axes = canvas(
        "How far the value may move. An arrow marks a side with no end.", height=0.75 + 0.27 * len(details)
    )
    ends = [(_closed(own.low), _closed(own.high)) for own in details]
    farthest = max((math.log(end.factor) for pair in ends for end in pair if end), default=math.log(FARTHEST))
    edge = _MARGIN * max(farthest, math.log(1.02))
    for row, (own, pair) in enumerate(zip(details, ends, strict=True)):
        places = [side * (math.log(end.factor) if end else edge) for side, end in zip((-1, 1), pair, strict=True)]
        axes.plot(places, [row, row], color=ACCENT, linewidth=5, solid_capstyle="butt")
        for side, place, end in zip((-1, 1), places, pair, strict=True):
            if end is None:
                axes.plot(place, row, "<" if side < 0 else ">", color=ACCENT, markersize=9, clip_on=False)
                continue
            axes.plot(place, row, "|", color=SECOND, markersize=12, markeredgewidth=2.5)
            where = {"xytext": (5 * side, 0), "textcoords": "offset points", "ha": "right" if side < 0 else "left"}
            axes.annotate(told_apart(end.value, own.value)[0], (place, row), va="center", size=8.5, color=INK, **where)
    factors = [1.0]
    for factor in _TICKS:
        if edge / 4.5 < math.log(factor / factors[-1]) and math.log(factor) < edge:
            factors.append(factor)
    factors = [1 / factor for factor in factors[:0:-1]] + factors
    axes.set_xticks([math.log(factor) for factor in factors], list(map(_tick_text, factors)))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set(xlim=(-edge, edge), ylim=(len(details) - 0.4, -0.6))
    axes.set_yticks(range(len(details)), [text(capitalised(own.name.removeprefix("the ")), 48) for own in details])
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0, pad=9)
    axes.spines["left"].set_visible(False)
    return drawn

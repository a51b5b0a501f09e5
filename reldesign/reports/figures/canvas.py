"""The look that all the figures share."""

from typing import Any

from matplotlib.figure import Figure

from reldesign.reports.views.view import inert

INK, ACCENT, SECOND, PALE, GREY = "#1f2933", "#1f5f99", "#c4601a", "#e6eff7", "#9aa5b1"
WIDTH = 8.0  # inches
_PIXELS_PER_INCH, _MARGIN = 100, 8


def text(name: str, most: int = 36) -> str:
    """Make a user's name safe to draw: between dollar signs, Matplotlib would read it as mathematics."""
    name = inert(name)
    return (name if len(name) <= most else name[: most - 1] + "…").replace("$", r"\$")


def canvas(xlabel: str = "", ylabel: str = "", height: float = 3.2) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=9, color=GREY)
    axes.set_xlabel(text(xlabel, 70), fontsize=9.5)
    axes.set_ylabel(text(ylabel, 70), fontsize=9.5)
    axes.grid(color="#e4e7eb", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def bars(names: list[str], values: list[float], notes: list[str], xlabel: str) -> tuple[Figure, Any]:
    figure, axes = canvas(xlabel, height=0.8 + 0.3 * len(names))
    drawn = axes.barh(range(len(names)), values, color=ACCENT, height=0.62)
    axes.bar_label(drawn, [text(note) for note in notes], padding=4, fontsize=9)
    axes.set_yticks(range(len(names)), [text(name) for name in names])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.margins(x=0.15)
    return figure, axes


def sheet(width: float, height: float) -> tuple[Figure, Any, float]:
    """Return a figure for a drawing of so many pixels, shrunk if need be to fit the page, and its font size.

    Its data units are those pixels, and y runs down.
    """
    shown_width = max(WIDTH * _PIXELS_PER_INCH, width + 2 * _MARGIN)
    figure = Figure(figsize=(WIDTH, WIDTH * (height + 2 * _MARGIN) / shown_width))
    axes = figure.add_axes((0, 0, 1, 1))
    beside = (shown_width - width) / 2
    axes.set(xlim=(-beside, width + beside), ylim=(height + _MARGIN, -_MARGIN))
    axes.axis("off")
    return figure, axes, 8 * WIDTH * _PIXELS_PER_INCH / shown_width

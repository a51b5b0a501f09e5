"""A frontier whose points can be chosen."""

from typing import Any

from nicegui import ui

from reldesign.reports.views.view import inert
from reldesign.studies.objective import is_a_gain
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.widgets import common as c

_BLUE, _ORANGE = "#1f5f99", "#d9661f"


def _options(outcome: Outcome) -> dict[str, Any]:
    assert outcome.shown is not None
    points = outcome.shown.points
    resource, risk = (inert(name).replace("{", "(").replace("}", ")") for name in outcome.shown.axes)
    is_a_risk = not is_a_gain(outcome.shown.axes[1])
    line = {"type": "line", "step": "end", "symbol": "circle", "showAllSymbol": True, "color": _BLUE}
    line["symbolSize"] = 9 if len(points) < 100 else 5
    return {
        "animation": False,
        "grid": {"left": 64, "right": 24, "top": 10, "bottom": 42},
        "xAxis": {"type": "value", "name": resource, "nameLocation": "middle", "nameGap": 26, "scale": True},
        "yAxis": {
            "type": "log" if is_a_risk and all(point.value > 0 for point in points) else "value",
            "name": risk,
            "nameLocation": "middle",
            "nameGap": 48,
            "axisLabel": {":formatter": "(x) => x && x < 0.001 ? x.toExponential(0) : x"},
        },
        "series": [
            line | {"data": [point[:2] for point in points]},
            {"type": "scatter", "symbolSize": 15, "color": _ORANGE, "silent": True, "z": 5, "data": []},
        ],
    }


class FrontierChart:
    def __init__(self, desk: Desk, outcome: Outcome) -> None:
        assert outcome.shown is not None
        self._desk = desk
        self._outcome = outcome
        self._points = outcome.shown.points
        with c.box("chosen-point"):
            c.icon_button("chevron_left", "Previous point", lambda: self._step(-1))
            c.icon_button("chevron_right", "Next point", lambda: self._step(1))
            self._words = c.words(f"Click a point to see its {outcome.shown.decides} on the diagram.")
        self._chart = ui.echart(_options(outcome), renderer="svg").classes("frontier")
        self._chart.on_point_click(lambda event: self._choose(event.data_index))
        self._mark()

    def _step(self, step: int) -> None:
        point = self._outcome.point
        first = 0 if step > 0 else len(self._points) - 1
        self._choose(first if point is None else min(max(point + step, 0), len(self._points) - 1))

    def _choose(self, point: int) -> None:
        self._desk.choose_point(self._outcome, point)
        self._mark()

    def _mark(self) -> None:
        if (point := self._outcome.point) is not None:
            self._words.text = inert(f"Point {point + 1} of {len(self._points):,}: {self._points[point].words}")
            self._chart.options["series"][1]["data"] = [self._points[point][:2]]

"""The fuzzy life-cycle rating of three phase reliabilities."""

from functools import partial

from nicegui import ui

from reldesign.workbench.editing.typed import plain_number
from reldesign.workbench.jobs.messages import Column, Source
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.command_line import as_flags, joined
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import ColumnsTable
from reldesign.workbench.widgets.results import ResultPanel

_PHASES = {"r1": "Early life (R1)", "r2": "Useful life (R2)", "r3": "Wear-out (R3)"}
_DEFUZZIFIERS = {
    "centroid": "Centroid",
    "bisector": "Bisector",
    "mom": "Mean of the maximum",
    "som": "Smallest of the maximum",
    "lom": "Largest of the maximum",
}
_LEAST = 0.9  # where the sets begin


def _on_the_slider(text: str) -> float:
    try:
        return min(max(float(text), _LEAST), 1.0)
    except ValueError:
        return _LEAST


def rating_page(bench: Bench, rules: str = "", columns: list[Column] | None = None) -> None:
    """`rules` names a table of them, which has these `columns`, to use in place of the standard ones."""
    desk = bench.desk("rating", rules)
    given = desk.remembered.setdefault("given", {"r1": "0.96", "r2": "0.98", "r3": "0.94", "defuzzifier": "centroid"})

    def rate() -> None:
        source = Source(rules, None, bench.folder.encoding)
        flags = {"defuzzifier": given["defuzzifier"], "rules": rules, "encoding": rules and source.encoding}
        words = [*(given[key] for key in _PHASES), *as_flags({key: x for key, x in flags.items() if x})]
        line = joined(["reldesign", "fuzzy", "infer", *words])
        desk.run(Outcome("Rating", "fuzzy infer", desk.solver, line), source, dict(given))

    def change(key: str, text: str) -> None:
        given[key] = plain_number(text.strip())
        rate()

    def phase(key: str, label: str) -> None:
        def typed(text: str) -> None:
            change(key, text)
            slider.value = _on_the_slider(given[key])

        field = c.text_input(label, given[key], typed).classes("wide")
        slider = ui.slider(min=_LEAST, max=1, step=0.001, value=_on_the_slider(given[key])).classes("wide phase")
        slider.on("change", lambda event: field.set_value(f"{event.args:g}"))

    with frame.header():
        c.words(f"Life-cycle rating, by {rules}" if rules else "Life-cycle rating", "file-name")
    with c.box("page"):
        with c.box("main"):
            ResultPanel(desk, bench.folder, "rating")
        with frame.sidebar():
            frame.section("The reliability of each phase")
            with c.box("form"):
                for key, label in _PHASES.items():
                    phase(key, label)
                c.choice("Defuzzifier", _DEFUZZIFIERS, given["defuzzifier"], partial(change, "defuzzifier")).classes(
                    "wide"
                )
            if columns:
                frame.section("Columns")
                ColumnsTable().show(columns, {}, ())
    c.listen(desk, lambda topic: rate() if topic == "files" and desk.last and desk.last.changed_files else None)
    rate()

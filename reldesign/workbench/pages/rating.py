"""The fuzzy life-cycle rating of three phase reliabilities."""

from functools import partial

from nicegui import ui

from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.command_line import as_flags, joined
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.results import ResultPanel

_PHASES = {"r1": "Early life (R1)", "r2": "Useful life (R2)", "r3": "Wear-out (R3)"}
_DEFUZZIFIERS = ("centroid", "bisector", "mom", "som", "lom")


def rating_page(bench: Bench, rules: str = "") -> None:
    """`rules` names a table of them, to use in place of the standard ones."""
    desk = Desk(bench.solver)
    given = {"r1": "0.96", "r2": "0.98", "r3": "0.94", "defuzzifier": "centroid"}

    def rate() -> None:
        flags = {"defuzzifier": given["defuzzifier"]} | ({"rules": rules} if rules else {})
        line = joined(["reldesign", "fuzzy", "infer", *(given[key] for key in _PHASES), *as_flags(flags)])
        source = Source(rules, None, bench.folder.encoding)
        desk.run(Outcome("Rating", "fuzzy infer", desk.solver, line), source, dict(given))

    def change(key: str, text: str) -> None:
        given[key] = text.strip()
        rate()

    def phase(key: str, label: str) -> None:
        field = c.text_input(label, given[key], partial(change, key)).classes("wide")
        slider = ui.slider(min=0.9, max=1, step=0.001, value=float(given[key])).classes("wide")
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
                methods = {name: name for name in _DEFUZZIFIERS}
                c.choice("Defuzzifier", methods, given["defuzzifier"], partial(change, "defuzzifier")).classes("wide")
    rate()

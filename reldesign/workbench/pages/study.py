"""A scenario file, and the comparison of its runs."""

from nicegui import ui

from reldesign.studies.scenarios import SCENARIO_FILE
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.draft_answers import StudyAnswers
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.editor import TextEditor
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import FileControls
from reldesign.workbench.widgets.table_panel import TablePanel

_HINT = "A scenario changes values of the saved model by their paths, such as limits.cost or components.pump.units."


def study_page(bench: Bench, session: Session) -> None:
    def compare() -> None:
        with c.refusals_shown():
            session.start("Comparison", "compare", flags.given())

    def build(form: Form) -> None:
        form.record((), SCENARIO_FILE.schema, always=["model", "run", "scenarios"], skipped=["format"])

    def hear(topic: str) -> None:
        editor.refresh()
        form.refresh()
        form.show_errors()
        flags.show_errors(session.errors)
        tables.show(["encoding"], [])
        start.set_enabled(session.running is None)
        stop.set_enabled(session.running is not None)

    with frame.header():
        FileControls(session, frame.address_of)
        c.box("grow")
        start = c.button("Compare", compare, "bolt", "Carry out every run").classes("primary")
        stop = c.button("Stop", session.stop, "stop", "The runs that are finished are kept").classes("halt")
    with c.box("page"):
        with ui.splitter(horizontal=True, value=32, limits=(10, 88)).classes("main") as split:
            with split.before, c.box("views"):
                editor = TextEditor(session)
            with split.after:
                ResultPanel(session, bench.folder, session.draft.name)
        with frame.sidebar():
            frame.section("Scenarios")
            c.words(_HINT, "quiet")
            form = Form(session, build, lambda: session.document)
            with frame.folded("How to search"):
                flags = Flags("solver", "time_limit", "gap")
            with frame.folded("How its tables are read"):
                tables = TablePanel(StudyAnswers(session), {})
    c.listen(session, hear)
    hear("text")

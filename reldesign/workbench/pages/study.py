"""A scenario file, and the comparison of its runs."""

from nicegui import ui

from reldesign.formats.suffixes import TABLES
from reldesign.studies.scenarios import SCENARIO_FILE
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.draft_answers import StudyAnswers
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.editor import TextEditor
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import FileControls
from reldesign.workbench.widgets.scenarios import ScenariosForm
from reldesign.workbench.widgets.table_panel import TablePanel

_OWN_FORM = ("format", "model", "scenarios", "sweep")


def _tables_named(study: Document) -> list[str]:
    """Return the tables that the study, or one of its scenarios, takes as a model or as its components."""
    holders = [study, *map(map_at, map_at(study, "scenarios").values())]
    names = (holder.get(key) for holder in holders for key in ("model", "components"))
    return list(dict.fromkeys(name for name in names if isinstance(name, str) and suffix_of(name) in TABLES))


def study_page(bench: Bench, session: Session) -> None:
    linked: list[str] = []  # the tables that have a link to their own pages

    def compare() -> None:
        with c.refusals_shown():
            session.start("Comparison", "compare", flags.given())

    def build(form: Form) -> None:
        form.record((), SCENARIO_FILE.schema, always=["run"], skipped=_OWN_FORM)

    def other_keys() -> Document:
        return {key: value for key, value in session.document.items() if key not in _OWN_FORM}

    def open_the_model() -> None:
        if isinstance(model := session.document.get("model"), str):
            frame.open_files([session.file.file_at(model)])

    def hear(topic: str) -> None:
        editor.refresh()
        scenarios.refresh()
        form.refresh()
        form.show_errors()
        flags.show_errors(session.errors)
        tables.show(["encoding"], [])
        named = _tables_named(session.document)
        if named != linked:
            linked[:] = named
            with link_box.clear():
                for name in named:
                    ui.link(c.inert(f"The columns of {name}"), frame.address_of([session.file.file_at(name)])).classes(
                        "wide"
                    )
        start.set_enabled(session.desk.running is None)
        stop.set_enabled(session.desk.running is not None)

    with frame.header():
        FileControls(session, frame.address_of)
        c.box("grow")
        c.button(
            "Open the model", c.after_edits(session, open_the_model), "schema", "The study reads it as it is saved"
        )
        stop = c.button("Stop", session.desk.stop, "stop", "The runs that are finished are kept").classes("halt")
        start = c.button("Compare", c.after_edits(session, compare), "bolt", "Carry out every run").classes("primary")
    with c.box("page"):
        with ui.splitter(horizontal=True, value=32, limits=(10, 88)).classes("main") as split:
            with split.before, c.box("views"):
                editor = TextEditor(session)
            with split.after:
                ResultPanel(session, bench.folder, session.draft.name)
        with frame.sidebar():
            frame.section("The study")
            form = Form(session, build, other_keys)
            frame.section("Scenarios")
            scenarios = ScenariosForm(session)
            with frame.folded("How to search"):
                flags = Flags("solver", "time_limit", "gap", kept=session.desk.remembered.setdefault("flags", {}))
            with frame.folded("How its tables are read"):
                c.words("A study reads its model as that was last saved. The model's page has its Columns.", "quiet")
                link_box = c.box("form")
                tables = TablePanel(StudyAnswers(session), {})
    c.listen(session.desk, hear)
    hear("text")

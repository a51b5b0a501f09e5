"""A model: its views, its forms, and the questions that can be put to it."""

from nicegui import ui

from reldesign.workbench.editing.values import map_at
from reldesign.workbench.pages import frame
from reldesign.workbench.pages.model_commands import DECISION, ModelCommands
from reldesign.workbench.pages.model_views import ModelViews
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.errors import errors_at, lacks_the_mission_time
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.outages_form import outages_form
from reldesign.workbench.widgets.question_form import QuestionForm
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import FileControls
from reldesign.workbench.widgets.selected import SelectionForm
from reldesign.workbench.widgets.settings_form import settings_form
from reldesign.workbench.widgets.why import WhyPanel

_EDITS = ("text", "table", "question")
_FOR_THE_VIEWS = 58  # their share of the height, until the user drags it elsewhere


class ModelPage:
    def __init__(self, bench: Bench, session: Session) -> None:
        self.bench = bench
        self.session = session
        with frame.header():
            self._file = FileControls(session, frame.address_of)
            c.box("grow")
            self._commands = ModelCommands(bench, session, self._file, lambda *flags: self._flags.given(*flags))
        with c.box("page"):
            with ui.splitter(horizontal=True, value=_FOR_THE_VIEWS, limits=(15, 88)).classes("main") as split:
                with split.before:
                    self._views = ModelViews(session)
                with split.after:
                    result = ResultPanel(session, bench.folder, session.draft.name, self._show_error)
                    with result.above_the_body:
                        WhyPanel(session, self._views.selection)
            with frame.sidebar():
                self._build_forms()
        c.listen(session.desk, self._hear)
        self._hear("text")
        self._hear("result")

    def _build_forms(self) -> None:
        with c.box("question-panel"):
            self._question = QuestionForm(self.session)
            with frame.folded("Planned outages"):
                outages = outages_form(self.session)
            with frame.folded("More about the model"):
                settings = settings_form(self.session)
            with frame.folded("How to search"):
                kept = self.session.desk.remembered.setdefault("flags", {})
                self._flags = Flags(*DECISION, "runs", "by", "times", kept=kept)
        frame.section("Selected")
        self._selection = SelectionForm(self.session, self._views.selection)
        self._forms = [self._question.form, outages, settings, self._selection.form]

    def _show_error(self, error: str) -> None:
        """Go to where it can be mended."""
        components = map_at(self.session.document, "components")
        name = next((name for name in components if errors_at([error], ("components", name))), None)
        if lacks_the_mission_time(error) or errors_at([error], ("mission_time",)):
            ui.run_javascript("""document.querySelector('.mission-time input').focus()""")
        elif name:
            self._views.selection.choose_components([name])
        else:
            self._views.show_error(error)

    def _hear(self, topic: str) -> None:
        self._views.hear(topic)  # first, since an edit may move the selection
        if topic in _EDITS:
            for form in self._forms:
                form.refresh()
        elif topic == "result":
            for form in self._forms:
                form.show_errors()
            self._flags.show_errors(self.session.errors)
        if topic in (*_EDITS, "result"):
            self._commands.refresh()
            self._question.show_readiness()

"""A model: its views, its forms, and the questions that can be put to it."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from nicegui import ui

from reldesign.formats.edits.spelling import whole
from reldesign.formats.suffixes import TABLES
from reldesign.model.values.document import Path, dotted
from reldesign.workbench.editing.answers import fitted_laws, is_about_a_table
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.values import map_at
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.draft import is_utf8
from reldesign.workbench.state.draft_answers import ModelAnswers
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import PARTS_KEYS
from reldesign.workbench.widgets.diagram import DiagramEditor
from reldesign.workbench.widgets.editor import TextEditor, line_of
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.grid import ComponentGrid
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import FileControls
from reldesign.workbench.widgets.sidebar import SelectionForm, question_form, settings_form
from reldesign.workbench.widgets.table_panel import TablePanel, settings_for

_SEARCH = ("solver", "time_limit", "gap")
_DECISION = (*_SEARCH, "top", "samples", "seed")
_NO_ACTIONS = "No component has actions. Select one, and add some."
_NO_RESOURCES = "Nothing uses a resource, such as cost. Select a component, and add one under Uses."
# The views' share of the height, until the user drags it elsewhere.
_FOR_THE_MODEL, _FOR_A_RESULT, _FOR_QUESTIONS = 70, 56, 42


class ModelPage:
    def __init__(self, bench: Bench, session: Session) -> None:
        self.bench = bench
        self.session = session
        self._was_linked = session.names_a_table
        self._has_an_encoding = bool(session.chosen_encoding) or not is_utf8(session.folder, session.draft.name)
        self._offered: Any = None
        with frame.header():
            self._file = FileControls(session, frame.address_of)
            c.box("grow")
            self._build_commands()
        with c.box("page"):
            with ui.splitter(horizontal=True, value=_FOR_THE_MODEL, limits=(15, 88)).classes("main") as self._split:
                with self._split.before:
                    self._build_views()
                with self._split.after:
                    ResultPanel(session, bench.folder, session.draft.name, self._show_error)
            with frame.sidebar():
                self._build_forms()
        c.listen(session, self._hear)
        self._hear("text")
        self._hear("result")

    def _build_commands(self) -> None:
        def decide(title: str, command: str) -> Callable[[], Any]:
            return self._command(title, command, *_DECISION)

        self._optimize = c.button("Optimize", decide("Best design", "optimize"), "bolt")
        c.described(self._optimize, "Find the best redundancy, with proof")
        self._plan = c.button("Plan a shutdown", decide("Best plan", "maintain"), "build")
        with c.button("Frontier", None, "show_chart") as self._frontier:
            self._resources = ui.menu()
        with c.button("More", None, "expand_more"), ui.menu().props("auto-close"):
            ui.menu_item("Rank the components", self._command("Ranking", "prioritize", "by"))
            details = self._command("In detail", "evaluate", "times", "samples", "seed")
            ui.menu_item("Evaluate in detail", details)
            ui.menu_item("Minimal cut sets", self._command("Cut sets", "evaluate", sets=True))
            ui.menu_item("Simulate", self._command("Simulation", "simulate", "runs", "seed"))
            ui.menu_item("Compare scenarios", c.after_edits(self.session, self._new_study))
            self._offer_other_readings()
            ui.menu_item("Discard the edits", c.after_edits(self.session, self._file.discard))
        self._stop = c.button("Stop", self.session.stop, "stop", "End the search, and keep the best so far")
        self._stop.classes("halt")

    def _offer_other_readings(self) -> None:
        draft = self.session.draft
        if not draft.is_made_from_others or suffix_of(draft.opened[-1]) not in TABLES:
            return
        is_a_tree = len(draft.opened) > 1
        label, kind = ("How the upgrades were read", "answers") if is_a_tree else ("Read it as records", "records")
        ui.menu_item(label, partial(ui.navigate.to, f"{frame.address_of(draft.opened)}&kind={kind}"))

    def _command(self, title: str, command: str, *flags: str, **more: Any) -> Callable[[], Any]:
        def start() -> None:
            with c.refusals_shown():
                self.session.start(title, command, (self._flags.given(*flags) if flags else {}) | more)

        return c.after_edits(self.session, start)

    def _new_study(self) -> None:
        if not self.session.is_saved:
            c.notify("Scenarios read the model from its file. Save it first.", is_error=True)
            return
        path = PurePosixPath(self.session.draft.name)
        text = whole({"model": path.name, "run": "optimize", "scenarios": {"baseline": {}}})
        encoding = self.session.chosen_encoding.get("encoding")
        with c.refusals_shown():
            frame.open_files([self.bench.new_file(str(path.with_name(f"{path.stem}-scenarios.yaml")), text, encoding)])

    def _build_views(self) -> None:
        session = self.session
        self._views: dict[str, ui.element] = {}
        with c.box("views"):
            with ui.tabs().props("dense no-caps align=left inline-label").classes("view-tabs") as self._tabs:
                ui.tab("Diagram", icon="schema")
                ui.tab("Components", icon="grid_on")
                ui.tab("YAML", icon="code")
                self._columns_tab = ui.tab("Columns", icon="view_column")
            with c.box("view") as self._views["Diagram"]:
                self._diagram = DiagramEditor(session, lambda places: self._selection.show(places))
            with c.box("view") as self._views["Components"]:
                self._grid = ComponentGrid(session, lambda name: self._selection.show([], name))
            with c.box("view") as self._views["YAML"]:
                self._editor = TextEditor(session)
            with c.box("view scrolls") as self._views["Columns"]:
                self._table = TablePanel(ModelAnswers(session), PARTS_KEYS)
        is_new_table = session.names_a_table and session.draft.is_made_from_others and self._is_only_a_table
        self._tabs.value = "Columns" if is_new_table else "Diagram"
        self._tabs.on_value_change(self._refresh_view)

    @property
    def _is_only_a_table(self) -> bool:
        return all(key == "components" or is_about_a_table((key,)) for key in self.session.written or {})

    @property
    def _table_settings(self) -> list[str]:
        """The keys for reading that get a field. The others belong to each fitted law."""
        written = self.session.written or {}
        if self.session.names_a_table:
            return [*settings_for(written["components"]), "as_of", "dates"]
        return ["encoding", "as_of", "dates"] if fitted_laws(written) else ["encoding"]

    def _build_forms(self) -> None:
        frame.section("The question")
        question = question_form(self.session)
        with frame.folded("More about the model"):
            settings = settings_form(self.session)
        with frame.folded("How to search"):
            self._flags = Flags(*_DECISION, "runs", "by", "times")
        frame.section("Selected")
        self._selection = SelectionForm(self.session, self._diagram.select)
        self._forms = [question, settings, self._selection.form]

    def _show_error(self, error: str) -> None:
        """Go to where it can be mended."""
        session = self.session
        places: dict[str, Path] = {name: ("components", name) for name in map_at(session.document, "components")}
        name = next((x for x, place in places.items() if any(f" {dotted(place)}{end}" in error for end in ":.")), None)
        if "mission_time" in error:
            ui.run_javascript("""document.querySelector('[aria-label="Mission time"]').focus()""")
        elif name:
            self._selection.show([], name)
        elif line := line_of(error, session.draft.name):
            self._tabs.value = "YAML"
            self._editor.reveal(line)
        else:
            self._tabs.value = "Columns" if self._columns_tab.visible else "YAML"

    def _refresh_view(self) -> None:
        """Only the view that is on show is kept up to date."""
        session = self.session
        for name, view in self._views.items():
            view.set_visibility(name == self._tabs.value)
        if self._tabs.value == "Diagram":
            self._diagram.draw()
            self._diagram.paint()
        elif self._tabs.value == "Components":
            self._grid.refresh()
        elif self._tabs.value == "YAML":
            self._editor.refresh()
        else:
            columns = session.table.columns if session.table and session.names_a_table else []
            self._table.show(self._table_settings, columns, session.live.questions if session.live else ())

    def _refresh_commands(self) -> None:
        """A question that cannot be put is greyed, with the reason."""
        session = self.session
        document = session.document
        has_actions = any(map_at(component, "actions") for component in map_at(document, "components").values())
        is_idle = session.running is None
        buys = any(
            "uses" in x or "options" in x for x in map_at(document, "components").values() if isinstance(x, dict)
        )
        offered = session.resources, has_actions, is_idle, is_tree(document), buys
        if offered == self._offered:
            return
        self._offered = offered
        likeliest, other = (self._plan, self._optimize) if has_actions and not buys else (self._optimize, self._plan)
        likeliest.classes("primary")
        other.classes(remove="primary")
        self._optimize.set_enabled(is_idle)
        self._stop.set_enabled(not is_idle)
        self._plan.text = "Harden" if is_tree(document) else "Plan a shutdown"
        self._plan.set_enabled(is_idle and has_actions)
        c.described(self._plan, "Find the best actions, and their order" if has_actions else _NO_ACTIONS)
        self._frontier.set_enabled(is_idle and bool(offered[0]))
        c.described(self._frontier, "What each further amount buys" if offered[0] else _NO_RESOURCES)
        with self._resources.clear():
            for name in offered[0]:
                trade = self._command("Trade-off", "frontier", *_SEARCH, resource=name)
                ui.menu_item(c.inert(f"Against {name}"), trade)

    def _hear_edit(self) -> None:
        session = self.session
        if self._was_linked and session.written is not None and not session.names_a_table:
            c.notify("The table's components are now in the model. The table itself is left as it is.")
        if session.written is not None:
            self._was_linked = session.names_a_table
            reads_files = self._was_linked or bool(fitted_laws(session.written)) or self._has_an_encoding
            self._columns_tab.set_visibility(reads_files)
        if self._tabs.value == "Columns" and not self._columns_tab.visible:
            self._tabs.value = "Diagram"
        for form in self._forms:
            form.refresh()

    def _share_the_height(self) -> None:
        current = self.session.current
        answers = [answer for question in (current.questions if current else ()) for answer in question.answers]
        if self._split.value not in (_FOR_THE_MODEL, _FOR_A_RESULT, _FOR_QUESTIONS):
            return
        if any(is_about_a_table(answer.path) for answer in answers):
            self._split.value = _FOR_QUESTIONS
        elif not answers:
            self._split.value = _FOR_THE_MODEL if self.session.last is None else _FOR_A_RESULT

    def _hear(self, topic: str) -> None:
        if topic in ("text", "table"):
            self._hear_edit()
        elif topic == "result":
            for form in self._forms:
                form.show_errors()
            self._flags.show_errors(self.session.errors)
            self._share_the_height()
        if topic == "colours" and self.session.current is not self.session.live and self._tabs.value == "Columns":
            self._tabs.value = "Diagram"  # on which the decision is now shown
        if topic in ("result", "colours") and self._tabs.value == "Diagram":
            self._diagram.paint()
        elif topic != "charts":
            self._refresh_view()
        self._refresh_commands()

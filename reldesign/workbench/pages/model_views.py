"""The views of a model: its diagram, its grid, its text, and the columns of its table."""

import pathlib

from nicegui import ui

from reldesign.workbench.editing.answers import fitted_laws, is_about_a_table
from reldesign.workbench.state.draft import is_utf8
from reldesign.workbench.state.draft_answers import ModelAnswers
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import PARTS_KEYS
from reldesign.workbench.widgets.diagram import DiagramEditor
from reldesign.workbench.widgets.editor import TextEditor, line_of
from reldesign.workbench.widgets.grid import ComponentGrid
from reldesign.workbench.widgets.table_panel import TablePanel, settings_for

_POINTER_SCRIPT = (pathlib.Path(__file__).parents[1] / "widgets" / "pointer.js").read_text("utf-8")


class ModelViews:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.selection = Selection(lambda: session.document)
        self.selection.listeners.append(self._show_selection)
        self._was_linked = session.names_a_table
        self._has_an_encoding = bool(session.chosen_encoding) or not is_utf8(session.folder, session.draft.name)
        ui.add_head_html(f"<script>{_POINTER_SCRIPT}</script>")
        self._build_views()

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
                self._diagram = DiagramEditor(session, self.selection)
            with c.box("view") as self._views["Components"]:
                self._grid = ComponentGrid(session, self.selection)
            with c.box("view") as self._views["YAML"]:
                self._editor = TextEditor(session)
            with c.box("view scrolls") as self._views["Columns"]:
                self._table = TablePanel(ModelAnswers(session), PARTS_KEYS)
        is_new_table = session.names_a_table and session.draft.is_made_from_others and self._is_only_a_table
        self._tabs.value = "Columns" if is_new_table else "Diagram"
        self._tabs.on_value_change(self._open_view)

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

    def _show_selection(self) -> None:
        if self._tabs.value == "Diagram":
            self._diagram.show_selection()
        elif self._tabs.value == "Components":
            self._grid.refresh()

    def show_error(self, error: str) -> None:
        """Go to the view in which it can be mended."""
        if line := line_of(error, self.session.draft.name):
            self._tabs.value = "YAML"
            self._editor.reveal(line)
        else:
            self._tabs.value = "Columns" if self._columns_tab.visible else "YAML"

    def _open_view(self) -> None:
        if self._tabs.value == "Components":
            self._grid.open()
        self._refresh_view()
        self._show_selection()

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

    def hear(self, topic: str) -> None:
        if topic in ("text", "table"):
            self._hear_edit()
        if topic == "colours" and self.session.current is not self.session.live and self._tabs.value == "Columns":
            self._tabs.value = "Diagram"  # on which the decision is now shown
        if topic in ("result", "colours") and self._tabs.value == "Diagram":
            self._diagram.paint()
        elif topic != "charts":
            self._refresh_view()
        self.selection.follow()

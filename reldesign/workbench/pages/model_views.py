"""The views of a model: its diagram, its grid, its text, and the columns of its table."""

from nicegui import ui

from reldesign.workbench.editing.answers import is_about_a_table
from reldesign.workbench.editing.places import name_at
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.diagram import DiagramEditor
from reldesign.workbench.widgets.editor import TextEditor, line_of
from reldesign.workbench.widgets.grid import ComponentGrid
from reldesign.workbench.widgets.model_tables import ModelTables


class ModelViews:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.selection = Selection(lambda: session.document)
        self.selection.choose(*session.desk.remembered.get("selection", ([], [])))
        self.selection.listeners.append(self._show_selection)
        self._was_linked = session.edited.names_a_table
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
                self._table = ModelTables(session)
        is_new_table = session.edited.names_a_table and session.draft.is_made_from_others and self._is_only_a_table
        self._tabs.value = session.desk.remembered.get("view", "Columns" if is_new_table else "Diagram")
        if self._tabs.value == "Components":
            self._grid.open()
        self._tabs.on_value_change(self._open_view)

    @property
    def _is_only_a_table(self) -> bool:
        return all(key == "components" or is_about_a_table((key,)) for key in self.session.edited.written or {})

    def _show_selection(self) -> None:
        places = self.selection.places
        self.session.desk.remembered["selection"] = places, [name_at(self.session.document, place) for place in places]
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
        self.session.desk.remembered["view"] = self._tabs.value
        if self._tabs.value == "Components":
            self._grid.open()
        self._refresh_view()
        self._show_selection()

    def _refresh_view(self) -> None:
        """Only the view that is on show is kept up to date."""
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
            self._table.refresh()

    def _hear_edit(self) -> None:
        session = self.session
        if self._was_linked and session.edited.written is not None and not session.edited.names_a_table:
            c.notify("The table's components are now in the model. The table itself is left as it is.")
        if session.edited.written is not None:
            self._was_linked = session.edited.names_a_table
            self._columns_tab.set_visibility(self._table.is_needed)
        if self._tabs.value == "Columns" and not self._columns_tab.visible:
            self._tabs.value = "Diagram"

    def hear(self, topic: str) -> None:
        if topic in ("text", "table"):
            self._hear_edit()
        if (
            topic == "colours"
            and self.session.desk.current is not self.session.desk.live
            and self._tabs.value == "Columns"
        ):
            self._tabs.value = "Diagram"  # on which the decision is now shown
        if topic in ("result", "colours") and self._tabs.value == "Diagram":
            self._diagram.paint()
        elif topic != "charts":
            self._refresh_view()
        self.selection.follow()

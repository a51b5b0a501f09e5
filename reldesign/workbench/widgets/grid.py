"""The components in a grid that takes a paste from a spreadsheet."""

import csv
import inspect
import io
import pathlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from reldesign.errors import InputError
from reldesign.formats.parts.columns import header_score
from reldesign.model.values.document import Path
from reldesign.reports.layout.names import shorten_apart
from reldesign.reports.views.view import inert
from reldesign.workbench.editing import rows, structure
from reldesign.workbench.editing.places import Edited, name_at
from reldesign.workbench.editing.values import Document, value_at
from reldesign.workbench.jobs.messages import Colours
from reldesign.workbench.state.errors import errors_at
from reldesign.workbench.state.grid_keys import GridKeys
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.applying import apply_edit
from reldesign.workbench.widgets.long_text import LongText
from reldesign.workbench.widgets.pasted import PastedParts
from reldesign.workbench.widgets.schema import label_of

_LIBRARY = pathlib.Path(inspect.getfile(ui.aggrid)).with_name("dist")
_FEWEST_LETTERS, _MOST_LETTERS = 18, 34  # that the column of names has room for
_NARROWEST, _WIDEST = 9, 20  # letters, of any other column
_ADVICE = "Cells can be pasted from a spreadsheet."
_LETTER, _MARGINS, _INDENT = 7, 22, 14  # pixels


class _AgGrid(ui.element, component="grid.js", esm={"nicegui-aggrid": str(_LIBRARY)}):
    """NiceGUI's own element changes rows and columns whenever it is told to, even in the middle of an edit."""


class _State(NamedTuple):
    """What the rows were made from."""

    components: Any
    errors: tuple[str, ...]
    colours: Colours | None


def _heading(column: Path) -> str:
    if column[0] == "uses":
        return str(column[-1])
    return " ".join(
        [label_of(column[0]), *(label_of(key) if key in ("mttf", "mttr") else str(key) for key in column[1:])]
    )


def _add_row(document: Document, _: list[Path]) -> Edited:
    document, (place,) = structure.add(document, [], "series")
    return Edited(document, [("components", str(name_at(document, place)))])


class ComponentGrid:
    """It is made when it is first shown. The browser is then sent only what has changed."""

    def __init__(self, session: Session, selection: Selection) -> None:
        self.session = session
        self.selection = selection
        self._keys = GridKeys()
        self._letters = _FEWEST_LETTERS
        self._definitions: dict[Path, dict[str, Any]] = {}
        self._long_text = LongText()
        self._widget: _AgGrid | None = None
        self._is_ready = False
        self._is_editing = False
        self._heard = 0  # of the browser's edits and choices
        self._state: _State | None = None
        self._sent: dict[str, Any] = {}
        self._sent_rows: dict[str, dict[str, Any]] = {}
        with c.box("tools"):
            for label, edit, icon, tip in (
                ("Component", _add_row, "add", "Add a component in series"),
                ("Copy", rows.copy_rows, "content_copy", "Add a twin of each selected row"),
                ("Delete", rows.delete_rows, "delete_outline", "Remove the selected rows from the model"),
            ):
                c.button(label, partial(self._change_rows, edit), icon, tip)
            self._advice = c.words(_ADVICE, "quiet advice")
        self._frame = c.box("fill")
        self._parts = PastedParts(session)

    def open(self) -> None:
        """The columns are put in order only now, as the grid comes into view."""
        if self._widget is None:
            with self._frame:
                self._widget = _AgGrid()
            self._widget.on("ready", self._ready)
            self._widget.on("cell", self._typed)
            self._widget.on("cells", self._pasted)
            self._widget.on("choose", self._chosen)
        self._keys.update(self.session.document, tidy=True)
        longest = max((len(str(row[-1])) for row in self._keys.grid.rows), default=0)
        self._letters = min(max(longest, _FEWEST_LETTERS), _MOST_LETTERS)
        self._state = None
        self.refresh()

    def _ready(self) -> None:
        self._is_ready = True
        self._state = None
        self._sent = {}
        self._sent_rows = {}
        self.refresh()

    def _definition(self, column: Path) -> dict[str, Any]:
        """A column is made wide enough for what it holds when it first appears, and then stays so."""
        if column not in self._definitions:
            heading = _heading(column)
            document = self.session.document
            cells = (rows.cell_text(value_at(document, row), column) for row in self._keys.grid.rows)
            words = (len(word) + 2 for word in heading.split())  # which are bold, and must not be broken
            letters = min(max(_NARROWEST, *words, *map(len, cells), 0), _WIDEST)
            self._definitions[column] = {
                "field": self._keys.column_key(column),
                "headerName": inert(heading),
                "initialWidth": _MARGINS + _LETTER * letters,
            }
        return self._definitions[column]

    def _columns(self) -> list[dict[str, Any]]:
        names = {"width": _INDENT + _MARGINS + _LETTER * self._letters}
        colours = self._state.colours if self._state else None
        shares = {"headerName": (colours or Colours).measure}
        return [names, shares, *map(self._definition, self._keys.grid.columns[1:])]

    def _faults(self, row: Path, errors: tuple[str, ...]) -> dict[str, Any]:
        own = errors_at(errors, row)
        columns = self._keys.grid.columns if own else ()
        faulty = [column for column in columns if column and errors_at(own, (*row, *column), or_within=False)]
        return {"faults": list(map(self._keys.column_key, faulty)), "cause": inert(own[0]) if faulty else ""}

    def _rows(self) -> Iterator[dict[str, Any]]:
        document = self.session.document
        grid = self._keys.grid
        paints = self._state.colours.components if self._state and self._state.colours else {}
        errors = self.session.errors[:50]
        keys = list(map(self._keys.column_key, grid.columns))
        short_names = shorten_apart((str(row[-1]) for row in grid.rows), self._letters)
        for row in grid.rows:
            name = str(row[-1])
            share = paints[name].share if len(row) == 2 and name in paints else None
            yield {
                "id": self._keys.row_key(row),
                "name": name,
                "shortName": short_names[name],
                "isNested": len(row) > 2,
                "risk": "" if share is None else f"{100 * share:.3g}%",
                **dict(zip(keys, grid.cells(document, row), strict=True)),
                **self._faults(row, errors),
            }

    def _changed_rows(self) -> list[dict[str, Any]]:
        outcome = self.session.coloured_by
        colours = outcome.colours if outcome else None
        if self._state and outcome and outcome.shown and colours is None:  # they are still to come
            colours = self._state.colours
        state = _State(self.session.document.get("components"), self.session.errors, colours)
        if state == self._state:
            return []
        self._state = state
        self._keys.update(self.session.document)
        before = self._sent_rows
        self._sent_rows = {row["id"]: row for row in self._rows()}
        return [row for key, row in self._sent_rows.items() if row != before.get(key)]

    def refresh(self) -> None:
        if self._widget is None or not self._is_ready or self._is_editing:
            return
        showing = self.session.showing
        self._advice.text = f"The shares of the risk are for: {showing}." if showing else _ADVICE
        changed = self._changed_rows()
        selected = list(filter(None, map(self._keys.row_key, self.selection.rows)))
        now = {"heard": self._heard, "columns": self._columns(), "order": list(self._sent_rows), "selected": selected}
        news = {key: value for key, value in now.items() if value != self._sent.get(key)}
        self._sent = now
        if changed or news:
            self._widget.run_method("show", self._heard, news | {"rows": changed, "selected": selected})

    @contextmanager
    def _answering(self, event: Any) -> Iterator[None]:
        """The browser is answered once, when what it asked for is done or refused."""
        self._heard = event.args["sent"]
        self._is_editing = True
        try:
            with c.refusals_shown():
                yield
        finally:
            self._is_editing = False
            self.refresh()

    def _chosen(self, event: Any) -> None:
        with self._answering(event):
            self.selection.choose_rows(self._keys.rows(event.args["rows"]))

    def _typed(self, event: Any) -> None:
        with self._answering(event):
            row = self._keys.row(event.args["row"])
            column = self._keys.column(event.args["column"])
            # The row is sent again, so that it shows what the model holds even if the cell is refused.
            self._sent_rows[event.args["row"]] = {}
            self._state = None
            before = self.session.document
            apply_edit(self.session.edited, rows.with_cell(before, row, column, event.args["text"]))
            if column != rows.NAME:
                c.tell_what_gave_way(before, self.session.document, (*row, *column))
            elif len(row) > 2:  # an option stays selected under its new name
                self._keys.update(self.session.document)
                self.selection.choose_rows(self._keys.rows([event.args["row"]]))

    def _change_rows(self, edit: Callable[[Document, list[Path]], Edited]) -> None:
        with c.refusals_shown():
            document, selected = edit(self.session.document, self.selection.rows)
            apply_edit(self.session.edited, document)
            self.selection.choose_rows(selected)

    def _pasted(self, event: Any) -> None:
        text = self._long_text.whole(event.args["text"]).replace("\r\n", "\n").rstrip("\n")
        with self._answering(event):
            try:
                block = [cells or [""] for cells in csv.reader(io.StringIO(text), delimiter="\t")]
            except csv.Error:
                raise InputError("What was pasted is not cells of a spreadsheet. Copy some, and paste again.") from None
            if len(block) > 1 and header_score((), block[0]) > 1:
                self.session.edited.edit_later(self._parts.take(text))
            elif block and event.args["column"] != "risk":
                grid = self._keys.grid
                key = event.args["row"]
                top = len(grid.rows) if key is None else grid.rows.index(self._keys.row(key))
                corner = top, grid.columns.index(self._keys.column(event.args["column"]))
                apply_edit(self.session.edited, rows.with_block_of_cells(self.session.document, grid, corner, block))

"""The components in a grid that takes a paste from a spreadsheet."""

import csv
import io
from collections.abc import Callable
from typing import Any

from nicegui import ui

from reldesign.errors import InputError
from reldesign.formats.parts.columns import header_score
from reldesign.model.values.document import Path, dotted
from reldesign.reports.views.view import inert
from reldesign.workbench.editing import rows, structure
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.long_text import LongText
from reldesign.workbench.widgets.pasted import PastedParts
from reldesign.workbench.widgets.schema import label_of

# AG Grid's own clipboard is not in its free edition.
_PASTE = """(event) => {
  const text = event.clipboardData.getData("text/plain");
  if (event.target.matches("input") && !/[\\t\\n]/.test(text.trim())) return;
  event.preventDefault();
  const api = getElement(event.currentTarget.firstElementChild).api;
  api.stopEditing(true);
  const cell = event.target.closest(".ag-cell") && api.getFocusedCell();
  emit({text: sendAhead(text), row: cell ? cell.rowIndex : null, column: cell ? cell.column.getColId() : "c0"});
}"""
# The grid's own events come late, and a click on Save could overtake them.
_SET_VALUE = """(cell) => {
  if ((cell.newValue ?? "") === (cell.oldValue ?? "")) return false;
  cell.data[cell.colDef.field] = cell.newValue;
  emitEvent("cell", {row: cell.node.id, column: cell.colDef.field, text: cell.newValue ?? ""});
  return true;
}"""
_COLUMN = {"editable": True, "sortable": False, "cellDataType": False, "minWidth": 104, "flex": 1}
_OPTIONS: dict[str, Any] = {
    "defaultColDef": _COLUMN | {":valueSetter": _SET_VALUE},
    "rowHeight": 28,
    "headerHeight": 42,
    "animateRows": False,
    "suppressMovableColumns": True,
    "stopEditingWhenCellsLoseFocus": True,
    "enterNavigatesVerticallyAfterEdit": True,
    "overlayNoRowsTemplate": "Click here and paste from a spreadsheet, with its row of headings.",
    ":getRowId": "(row) => row.data.id",
}


def _heading(column: Path) -> str:
    if column[0] == "uses":
        return str(column[-1])
    return " ".join(
        [label_of(column[0]), *(label_of(key) if key in ("mttf", "mttr") else str(key) for key in column[1:])]
    )


def _definitions(grid: rows.Grid, fields: list[str]) -> list[dict[str, Any]]:
    indent = {"nested": "data.nested"}
    columns: list[dict[str, Any]] = [
        {"field": "c0", "headerName": "Component", "pinned": "left", "width": 190, "flex": 0, "cellClassRules": indent}
    ]
    for index, column in enumerate(grid.columns[1:], 1):
        fault = {"at-fault": f"data.faults.includes({index})"}
        heading = {"headerName": inert(_heading(column)), "wrapHeaderText": True}
        columns.append({"field": fields[index], **heading, "cellClassRules": fault, "tooltipField": "cause"})
    return [
        *columns,
        {
            "field": "risk",
            "headerName": "Share of the risk",
            "editable": False,
            "cellClass": "computed",
            "wrapHeaderText": True,
        },
    ]


class ComponentGrid:
    def __init__(self, session: Session, on_select: Callable[[str], None]) -> None:
        self.session = session
        self._on_select = on_select
        self._grid = rows.Grid([], [])
        self._rows: list[dict[str, Any]] = []
        # A column keeps its field, so that a cell which is being edited keeps its meaning while others come and go.
        self._fields: dict[Path, str] = {rows.NAME: "c0"}
        self._long_text = LongText()
        self._widget: ui.aggrid | None = None
        self._state: Any = None
        self._is_ready = False
        with c.box("tools"):
            c.button("Component", self._add, "add", "Add a component in series")
            c.box("grow")
            c.words("Paste cells from a spreadsheet. With their headings, they are read as a parts list.", "quiet")
        self._frame = c.box("fill")
        self._frame.props["tabindex"] = "0"
        self._frame.on("paste", self._pasted, js_handler=_PASTE)
        self._parts = PastedParts(session)
        ui.on("cell", self._edited)

    def _fields_on_show(self) -> list[str]:
        return [self._fields.setdefault(column, f"c{len(self._fields)}") for column in self._grid.columns]

    def _column(self, field: str) -> Path:
        return next(column for column, each in self._fields.items() if each == field)

    def _faults(self, row: Path, errors: list[str]) -> dict[str, Any]:
        own = [error for error in errors if f" {dotted(row)}." in error]
        columns = enumerate(self._grid.columns) if own else ()
        faults = [i for i, column in columns if any(f" {dotted((*row, *column))}: " in error for error in own)]
        return {"faults": faults, "cause": inert(own[0]) if faults else ""}

    def _data(self) -> list[dict[str, Any]]:
        document = self.session.document
        live = self.session.live
        paints = live.colours.components if live and live.colours else {}
        errors = list(self.session.errors[:50])
        fields = self._fields_on_show()
        data = []
        for number, row in enumerate(self._grid.rows):
            share = paints[str(row[1])].share if len(row) == 2 and row[1] in paints else None
            cells = dict(zip(fields, self._grid.cells(document, row), strict=True))
            risk = "" if share is None else f"{100 * share:.3g}%"
            data.append({"id": str(number), "nested": len(row) > 2, "risk": risk, **cells, **self._faults(row, errors)})
        return data

    def _create(self) -> None:
        """It starts empty, since NiceGUI would watch every cell of its options for changes."""
        with self._frame:
            self._widget = ui.aggrid(_OPTIONS | {"columnDefs": [], "rowData": []}, auto_size_columns=False)
        self._widget.on("gridReady", self._ready, [])
        self._widget.on("cellFocused", self._focused, ["rowIndex"], throttle=0.15)

    def _ready(self) -> None:
        self._is_ready = True
        self.refresh()

    def refresh(self) -> None:
        if self._widget is None:
            self._create()
        if self._widget is None or not self._is_ready:
            return
        live = self.session.live
        state = self.session.document.get("components"), live and live.colours, self.session.errors
        if state == self._state:
            return
        self._state = state
        columns, before = self._grid.columns, self._rows
        self._grid = rows.grid_of(self.session.document)
        self._rows = self._data()
        if columns != self._grid.columns:
            definitions = _definitions(self._grid, self._fields_on_show())
            self._widget.run_grid_method("setGridOption", "columnDefs", definitions)
        if len(before) != len(self._rows):
            self._widget.run_grid_method("setGridOption", "rowData", self._rows)
        elif changed := [new for old, new in zip(before, self._rows, strict=True) if old != new]:
            self._widget.run_grid_method("applyTransaction", {"update": changed})

    def _focused(self, event: Any) -> None:
        index = event.args.get("rowIndex")
        if index is not None and index < len(self._grid.rows):
            self._on_select(str(self._grid.rows[index][1]))

    def _edited(self, event: Any) -> None:
        number = int(event.args["row"])
        row, column = self._grid.rows[number], self._column(event.args["column"])
        # The row is sent again, so that it shows what the model holds even if the cell is refused.
        self._rows[number] = {}
        self._state = None
        before = self.session.document
        with c.refusals_shown():
            self.session.edit(rows.with_cell(before, row, column, event.args["text"]))
            if column != rows.NAME:
                c.tell_what_gave_way(before, self.session.document, (*row, *column))
        self.refresh()

    def _add(self) -> None:
        with c.refusals_shown():
            self.session.edit(structure.add(self.session.document, [], "series").document)

    def _pasted(self, event: Any) -> None:
        text = self._long_text.whole(event.args["text"]).replace("\r\n", "\n").rstrip("\n")
        with c.refusals_shown():
            try:
                block = [cells or [""] for cells in csv.reader(io.StringIO(text), delimiter="\t")]
            except csv.Error:
                raise InputError("What was pasted is not cells of a spreadsheet. Copy some, and paste again.") from None
            if len(block) > 1 and header_score((), block[0]) > 1:
                self.session.edit_later(self._parts.take(text))
            elif block and event.args["column"] in self._fields_on_show():
                top = len(self._grid.rows) if event.args["row"] is None else event.args["row"]
                corner = top, self._grid.columns.index(self._column(event.args["column"]))
                self.session.edit(rows.with_block_of_cells(self.session.document, self._grid, corner, block))

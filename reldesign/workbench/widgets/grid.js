// AG Grid, whose cells belong to the browser. What the server says waits until it has heard of every edit, no cell is
// open, and no button of the mouse is down. So nothing moves under the cursor or the pointer.
import * as AgGrid from "nicegui-aggrid";

const THEME = AgGrid.themeQuartz.withParams({
  accentColor: "#1473e6",
  cellHorizontalPadding: 10,
  fontFamily: "inherit",
  fontSize: 13,
  wrapperBorder: false,
  wrapperBorderRadius: 0,
});
const NAME = {
  field: "c0",
  headerName: "Component",
  pinned: "left",
  valueFormatter: ({ data, value }) => (value === data.name ? data.shortName : value),
  tooltipValueGetter: ({ data }) => (data.shortName === data.name ? "" : data.name),
  cellClassRules: { nested: ({ data }) => data.isNested },
};
const VALUE = {
  tooltipField: "cause",
  cellClassRules: { "at-fault": ({ data, colDef }) => data.faults.includes(colDef.field) },
};
const RISK = {
  field: "risk",
 
  headerTooltip: "How much of the risk would go if this component were perfect. The shares need not add up to 100%.",
  initialWidth: 84,
  editable: false,
  cellClass: "computed",
};

export default {
  template: `<div class="nicegui-aggrid" tabindex="0" @pointerdown.capture="press" @keydown.capture="key" @paste="paste"></div>`,
  mounted() {
    // `sent` counts the edits and choices that were made here, and `heard` those that the server has answered.
    Object.assign(this, { sent: 0, heard: 0, rows: new Map(), waiting: {}, changed: new Set() });
    Object.assign(this, { selected: [], isPressed: false, usesKeys: false });
    AgGrid.ModuleRegistry.registerModules([AgGrid.AllCommunityModule]);
    this.api = AgGrid.createGrid(this.$el, {
      theme: THEME,
      columnDefs: [],
      rowData: [],
      defaultColDef: {
        editable: true,
        sortable: false,
        cellDataType: false,
        wrapHeaderText: true,
        valueSetter: this.setValue, // the grid's own events come late, and a click on Save could overtake them
        suppressKeyboardEvent: ({ event, editing }) => !editing && event.key === " ",
      },
      rowSelection: { mode: "multiRow", checkboxes: false, headerCheckbox: false, enableClickSelection: false },
      rowHeight: 28,
      headerHeight: 42,
      animateRows: false,
      suppressMovableColumns: true,
      suppressScrollOnNewData: true,
      stopEditingWhenCellsLoseFocus: true,
      enterNavigatesVerticallyAfterEdit: true,
      overlayNoRowsTemplate: "Click here and paste from a spreadsheet, with its row of headings.",
      getRowId: ({ data }) => data.id,
      onCellFocused: this.followCursor,
      onCellEditingStopped: this.catchUp,
      onGridReady: () => this.$emit("ready"),
    });
  },
  unmounted() {
    this.api?.destroy();
  },
  methods: {
    send(name, message) {
      this.$emit(name, { ...message, sent: ++this.sent });
    },
    setValue({ data, colDef, oldValue, newValue }) {
      if ((newValue ?? "") === (oldValue ?? "")) return false;
      data[colDef.field] = newValue;
      this.send("cell", { row: data.id, column: colDef.field, text: newValue ?? "" });
      return true;
    },
    // AG Grid's own clipboard is not in its free edition.
    paste(event) {
      const text = event.clipboardData.getData("text/plain");
      if (event.target.matches("input") && !/[\t\n]/.test(text.trim())) return;
      event.preventDefault();
      this.api.stopEditing(true);
      const cell = event.target.closest(".ag-cell") && this.api.getFocusedCell();
      const corner = cell ? { row: this.idAt(cell.rowIndex), column: cell.column.getColId() } : { row: null, column: "c0" };
      this.send("cells", { text: sendAhead(text), ...corner });
    },
    idAt(index) {
      return this.api.getDisplayedRowAtIndex(index)?.id;
    },
    press(event) {
      Object.assign(this, { isPressed: true, usesKeys: false });
      afterRelease(() => {
        this.isPressed = false;
        this.catchUp();
      });
      const id = event.target.closest(".ag-row")?.getAttribute("row-id");
      if (!id || event.target.matches("input")) return;
      this.api.stopEditing(); // so that the edit is sent ahead of the choice
      const first = this.api.getRowNode(this.selected[0]);
      if (event.shiftKey && first) {
        const [from, to] = [first.rowIndex, this.api.getRowNode(id).rowIndex];
        this.choose(Array.from({ length: Math.abs(to - from) + 1 }, (_, step) => this.idAt(from + step * Math.sign(to - from))));
      } else if (event.ctrlKey || event.metaKey) {
        this.choose(this.selected.includes(id) ? this.selected.filter((each) => each !== id) : [...this.selected, id]);
      } else {
        this.choose([id]);
      }
    },
    key(event) {
      this.usesKeys = /^(Arrow|Page|Tab|Enter|Home|End)/.test(event.key);
    },
    followCursor({ rowIndex }) {
      const id = this.usesKeys && rowIndex != null && this.idAt(rowIndex);
      if (id && String(this.selected) !== id) this.choose([id]);
    },
    choose(ids) {
      this.select(ids);
      this.send("choose", { rows: ids });
    },
    select(ids) {
      this.selected = ids;
      const nodes = ids.map((id) => this.api.getRowNode(id)).filter(Boolean);
      this.api.setNodesSelected({ nodes: this.api.getSelectedNodes().filter((node) => !nodes.includes(node)), newValue: false });
      this.api.setNodesSelected({ nodes, newValue: true });
    },
    // The news has any of: the columns, the rows that have changed, the order of all rows, and those that are selected.
    show(heard, { rows = [], ...news }) {
      this.heard = heard;
      Object.assign(this.waiting, news);
      for (const row of rows) {
        this.rows.set(row.id, row);
        this.changed.add(row.id);
      }
      this.catchUp();
    },
    catchUp() {
      if (this.heard !== this.sent || this.isPressed || this.api.getEditingCells().length) return;
      const { columns, order, selected } = this.waiting;
      const changed = [...this.changed];
      Object.assign(this, { waiting: {}, changed: new Set() });
      if (columns) {
        const [name, shares, ...values] = columns;
        this.api.setGridOption("columnDefs", [{ ...NAME, ...name }, ...values.map((each) => ({ ...VALUE, ...each })), { ...RISK, ...shares }]);
      }
      if (order) {
        this.rows = new Map(order.map((id) => [id, this.rows.get(id)]));
        this.api.setGridOption("rowData", [...this.rows.values()]);
      } else if (changed.length) {
        this.api.applyTransaction({ update: changed.map((id) => this.rows.get(id)) });
      }
      if (selected) this.reveal(selected);
    },
    reveal(ids) {
      const isNew = String(ids) !== String(this.selected);
      this.select(ids);
      const cursor = this.api.getFocusedCell();
      if (isNew && cursor && !ids.includes(this.idAt(cursor.rowIndex))) this.api.clearFocusedCell();
      const first = this.api.getRowNode(ids[0]);
      if (isNew && first) this.api.ensureNodeVisible(first);
    },
  },
};

"""The Columns view of a model: each table that it reads, one at a time."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

from nicegui import background_tasks, ui

from reldesign.errors import InputError
from reldesign.formats.records.sources import NO_ASSETS
from reldesign.formats.suffixes import TABLES
from reldesign.workbench.editing.answers import table_keys
from reldesign.workbench.editing.laws import fitted_laws, rule_tables
from reldesign.workbench.jobs import looking
from reldesign.workbench.jobs.messages import Column, Source
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.draft import is_utf8
from reldesign.workbench.state.draft_answers import ModelAnswers, RecordsAnswers
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import NAMED_KINDS, PARTS_KEYS, RECORDS_KEYS, ColumnsTable
from reldesign.workbench.widgets.table_panel import TablePanel, choices_for, settings_for


class _Table(NamedTuple):
    path: str  # as the model gives it
    kind: str


class ModelTables:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._has_an_encoding = bool(session.file.chosen_encoding) or not is_utf8(session.folder, session.draft.name)
        self._listed: Any = None
        self._chosen: _Table | None = None
        self._asked_for: Any = None
        self._columns: list[Column] = []
        self._sheets: list[str] = []
        self._view: TablePanel | ColumnsTable | None = None
        self._chips = c.box("table-chips")
        self._body = c.box("table-panel")

    @property
    def _tables(self) -> list[_Table]:
        session = self.session
        draft = session.draft
        tables = [_Table((session.edited.written or {})["components"], "parts")] if session.edited.names_a_table else []
        tables += [_Table(name, "upgrades") for name in draft.opened[1:] if suffix_of(name) in TABLES]
        for law in fitted_laws(session.document).values():
            tables.append(_Table(law["data"], "records"))
            if law.get("assets", session.document.get("assets")) not in (None, NO_ASSETS):
                tables.append(_Table(law["data"], "assets"))
        tables += [_Table(path, "rules") for path in rule_tables(session.document)]
        return list(dict.fromkeys(tables))

    @property
    def is_needed(self) -> bool:
        return self._has_an_encoding or bool(self._tables)

    def _choose(self, table: _Table) -> None:
        self._chosen = table
        self.refresh()

    def _build(self, tables: list[_Table], table: _Table | None) -> None:
        self._columns, self._sheets, self._asked_for = [], [], None
        with self._chips.clear():
            for each in tables if table and (len(tables) > 1 or table.kind != "parts") else ():
                chip = c.button(c.inert(f"{each.path}: {NAMED_KINDS[each.kind]}"), lambda each=each: self._choose(each))
                chip.classes("chip chosen" if each == table else "chip")
        with self._body.clear():
            if table is None or table.kind == "parts":
                self._view = TablePanel(ModelAnswers(self.session), PARTS_KEYS)
            elif table.kind == "records":
                self._view = TablePanel(RecordsAnswers(self.session, table.path), RECORDS_KEYS, is_live=False)
            else:
                if table.kind == "upgrades":
                    query = [*(("file", name) for name in self.session.draft.opened), ("kind", "answers")]
                    ui.link("Change how the upgrades are read", f"/open?{urlencode(query, errors='replace')}")
                self._view = ColumnsTable()

    def _name_of(self, table: _Table) -> str:
        return table.path if table.kind == "upgrades" else self.session.file.file_at(table.path)

    def _keys_of(self, table: _Table) -> dict[str, Any]:
        if table.kind == "upgrades":
            return table_keys(KeptAnswers(self.session.folder, self.session.draft.opened).keys)
        return RecordsAnswers(self.session, table.path).all_keys if table.kind in ("records", "assets") else {}

    async def _look(self, table: _Table, keys: dict[str, Any]) -> None:
        """The check has read the parts list. Any other table is read again, and only while it is on show."""
        asked_for, checker = self._asked_for, self.session.checker
        source = Source(self._name_of(table), None, self.session.folder.encoding)
        try:
            sheets = await checker.call(looking.sheets_of, source.name).answer()
            is_read = table.kind == "parts"
            columns = [] if is_read else await checker.call(looking.columns_as, source, table.kind, keys).answer()
        except InputError:  # of which the result tells
            return
        if asked_for == self._asked_for and not self._body.is_deleted:
            self._sheets, self._columns = sheets, columns
            self._show(table)

    def _settings(self, table: _Table | None) -> list[str]:
        if table is None:
            return ["encoding"]
        if table.kind == "parts":
            return [*settings_for(table.path), "as_of", "dates"]
        own = [] if self.session.edited.names_a_table else settings_for(table.path)  # else those are the parts list's
        return [*own, "as_of", "dates", "assets"]

    def _show(self, table: _Table | None) -> None:
        session = self.session
        if isinstance(self._view, ColumnsTable):
            self._view.show(self._columns, {}, ())
        elif self._view:
            is_of_parts = table and table.kind == "parts"
            columns = session.edited.table.columns if is_of_parts and session.edited.table else self._columns
            choices = choices_for(session.folder, self._name_of(table), self._sheets) if table else {}
            self._view.show(
                self._settings(table), columns, session.desk.live.questions if session.desk.live else (), choices
            )

    def refresh(self) -> None:
        tables = self._tables
        table = self._chosen if self._chosen in tables else next(iter(tables), None)
        if self._listed != (tables, table):
            self._listed = tables, table
            self._build(tables, table)
        if table:
            live = self.session.desk.live
            keys = self._keys_of(table)
            asked_for = table, keys, self.session.folder.encoding, live and live.files.get(self._name_of(table))
            if asked_for != self._asked_for:
                self._asked_for = asked_for
                background_tasks.create(self._look(table, keys))
        self._show(table)

"""Failure records: how their columns were understood, and the laws that fit them."""

from typing import Any

from nicegui import ui

from reldesign.workbench.jobs.messages import Column, Source, TableRead
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.command_line import as_argument, as_flags, joined
from reldesign.workbench.state.desk import Desk, Outcome
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import RECORDS_KEYS, ColumnsTable
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.results import ResultPanel


class RecordsPage:
    def __init__(self, bench: Bench, name: str) -> None:
        self.source = Source(name, None, bench.folder.encoding)
        self.desk = Desk(bench.solver)
        self._stated: dict[str, str] = {}
        self._read: list[Column] = []
        with frame.header():
            c.words(name, "file-name")
            c.box("grow")
            ui.link("Read it as a parts list", frame.address_of([name]) + "&kind=parts").classes("aside")
            self._stop = c.button("Stop", self.desk.stop, "stop").classes("halt")
        with c.box("page"):
            with ui.splitter(horizontal=True, value=34, limits=(10, 88)).classes("main") as split:
                with split.before, c.box("view scrolls"):
                    self._columns = ColumnsTable(RECORDS_KEYS, self._settle)
                with split.after:
                    ResultPanel(self.desk, bench.folder, name)
            with frame.sidebar():
                frame.section("The fit")
                self._flags = Flags("law", "time_unit", "as_of", "dates", "component", "sheet", on_change=self._fit)
        c.listen(self.desk, self._hear)
        self._fit()

    def _settle(self, heading: str, meaning: str) -> None:
        self._stated = {text: key for text, key in (self._stated | {heading: meaning}).items() if key}
        self._fit()

    def _fit(self) -> None:
        flags: dict[str, Any] = self._flags.given() | {"columns": self._stated}
        encoding = {"encoding": self.source.encoding} if self.source.encoding else {}
        line = joined(["reldesign", "fit", as_argument(self.source.name), *as_flags(flags | encoding)])
        self.desk.run(Outcome("Fit", line, self.desk.solver), self.source, "fit", flags, self._understood)

    def _understood(self, table: TableRead) -> None:
        self._read = table.columns

    def _hear(self, topic: str) -> None:
        self._stop.set_enabled(self.desk.running is not None)
        if self.desk.last and not self.desk.running:
            self._columns.show(self._read, self._stated, self.desk.last.errors)
            self._flags.show_errors(self.desk.last.errors)

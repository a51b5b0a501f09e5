"""Failure records: how their columns were understood, and the laws that fit them."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath

from nicegui import ui

from reldesign.errors import InputError
from reldesign.formats.edits.spelling import whole
from reldesign.workbench.editing.answers import model_of_records
from reldesign.workbench.jobs.messages import Column, Source, TableRead
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.command_line import as_argument, as_flags, joined
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import RECORDS_KEYS
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import take_file_keys
from reldesign.workbench.widgets.table_panel import TablePanel, settings_for


class RecordsPage:
    def __init__(self, bench: Bench, name: str) -> None:
        self.bench = bench
        self.name = name
        self.desk = Desk(bench.solver)
        self._answers = bench.answers([name])
        self._answers.are_of_records = True
        self._answers.on_change = self._fit
        self._read: list[Column] = []
        with frame.header():
            self._build_commands()
        with c.box("page"):
            with ui.splitter(horizontal=True, value=38, limits=(10, 88)).classes("main") as split:
                with split.before, c.box("view scrolls"):
                    self._table = TablePanel(self._answers, RECORDS_KEYS)
                with split.after:
                    ResultPanel(self.desk, bench.folder, name, answers=self._answers)
            with frame.sidebar():
                frame.section("The fit")
                self._flags = Flags("law", "time_unit", "component", on_change=self._type)
        c.listen(self.desk, self._hear)
        self._fit()

    def _build_commands(self) -> None:
        c.words(self.name, "file-name")
        undo, redo = (partial(self._step, step) for step in (self._answers.undo, self._answers.redo))
        c.button("Undo", undo, "undo", "Ctrl+Z")
        c.button("Redo", redo, "redo", "Ctrl+Y")
        take_file_keys(undo=undo, redo=redo)
        c.box("grow")
        ui.link("Read it as a parts list", frame.address_of([self.name]) + "&kind=parts").classes("aside")
        tip = "Begin a model whose laws are fitted to these records, with what has been settled here"
        c.button("Use in a model", self._new_model, "add", tip).classes("primary")
        self._stop = c.button("Stop", self.desk.stop, "stop").classes("halt")

    @staticmethod
    def _step(step: Callable[[], None]) -> None:
        with c.refusals_shown():
            step()

    def _type(self, key: str, text: str) -> None:
        with c.refusals_shown():
            self._answers.type_value((key,), text)

    def _fit(self) -> None:
        flags = {key: value for key, value in self._answers.keys.items() if key != "encoding"}
        source = Source(self.name, None, self._answers.folder.encoding)
        encoding = {"encoding": source.encoding} if source.encoding else {}
        line = joined(["reldesign", "fit", as_argument(self.name), *as_flags(flags | encoding)])
        self.desk.run(Outcome("Fit", "fit", self.desk.solver, line), source, flags, self._understood)

    async def _new_model(self) -> None:
        await self.desk.finished()
        path = PurePosixPath(self.name)
        keys = self._answers.keys
        with c.refusals_shown():
            if not (self.desk.last and self.desk.last.shown):
                raise InputError("No law has been fitted yet. Settle what is asked below, and press this again.")
            text = whole(model_of_records(path.name, list(self.desk.last.shown.fitted), keys))
            frame.open_files([self.bench.new_file(str(path.with_suffix(".yaml")), text, keys.get("encoding"))])

    def _understood(self, table: TableRead) -> None:
        self._read = table.columns

    def _hear(self, topic: str) -> None:
        last = self.desk.last
        self._stop.set_enabled(self.desk.running is not None)
        settings = [*settings_for(self.name), "as_of", "dates", "assets"]
        self._table.show(settings, self._read, last.questions if last else ())
        self._flags.show_values(self._answers.keys)
        self._flags.show_errors(last.errors if last else ())

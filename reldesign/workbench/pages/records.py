"""Failure records: how their columns were understood, and the laws that fit them."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from reldesign.workbench.jobs.messages import Source, TableRead
from reldesign.workbench.pages import frame
from reldesign.workbench.pages.carrying import CarryingDialog
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.carried import Fitted
from reldesign.workbench.state.command_line import as_argument, as_flags, joined
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import RECORDS_KEYS
from reldesign.workbench.widgets.flags import Flags
from reldesign.workbench.widgets.results import ResultPanel
from reldesign.workbench.widgets.saving import take_file_keys
from reldesign.workbench.widgets.table_panel import TablePanel, choices_for, settings_for


class RecordsPage:
    def __init__(self, bench: Bench, name: str, sheets: list[str]) -> None:
        self.bench = bench
        self.name = name
        self.desk = bench.desk("records", name)
        self._answers: KeptAnswers = self.desk.remembered.setdefault("answers", bench.answers([name]))
        self._answers.kind = "records"
        self._choices = choices_for(bench.folder, name, sheets)
        self._answers.on_change = self._fit
        with frame.header():
            self._build_commands()
        with c.box("page"):
            with ui.splitter(horizontal=True, value=34, limits=(10, 88)).classes("main") as split:
                with split.before, c.box("view scrolls"):
                    self._table = TablePanel(self._answers, RECORDS_KEYS)
                with split.after:
                    ResultPanel(self.desk, bench.folder, name, answers=self._answers)
            with frame.sidebar():
                frame.section("The fit")
                self._flags = Flags("law", "time_unit", "component", on_change=self._type)
                frame.section("How the table is read")
                self._table.controls.move(c.box())
        self._carrying = CarryingDialog(bench)
        c.listen(self.desk, self._hear)
        self._fit()

    def _build_commands(self) -> None:
        c.words(self.name, "file-name")
        undo, redo = (partial(self._step, step) for step in (self._answers.undo, self._answers.redo))
        c.button("Undo", undo, "undo", "Ctrl+Z")
        c.button("Redo", redo, "redo", "Ctrl+Y")
        take_file_keys(undo=undo, redo=redo)
        c.box("grow")
        self._stop = c.button("Stop", self.desk.stop, "stop").classes("halt")
        tip = "Carry these laws into a new model, or into the components of one that you have"
        c.button("Use in a model", self._carry, "add", tip).classes("primary")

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

    async def _carry(self) -> None:
        await self.desk.finished()
        if self.desk.last and self.desk.last.shown:
            self._carrying.open(Fitted(self.name, self.desk.last.shown.fitted, self._answers.keys))
        else:
            c.notify("No law has been fitted yet. Settle what is asked below, and press this again.", is_error=True)

    def _understood(self, table: TableRead) -> None:
        self.desk.remembered["columns"] = table.columns

    def _hear(self, topic: str) -> None:
        last = self.desk.last
        if topic == "files" and last and last.changed_files and not self.desk.running:
            self._fit()
        self._stop.set_enabled(self.desk.running is not None)
        settings = [*(key for key in settings_for(self.name) if key != "sheet"), "as_of", "dates", "assets"]
        columns = self.desk.remembered.get("columns", [])
        self._table.show(settings, columns, last.questions if last else (), self._choices)
        self._flags.show_values(self._answers.keys)
        self._flags.show_errors(last.errors if last else ())

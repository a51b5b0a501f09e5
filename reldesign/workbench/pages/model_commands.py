"""The commands in the header of a model's page."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from reldesign.errors import InputError
from reldesign.workbench.editing.places import is_dynamic, is_tree
from reldesign.workbench.editing.question import complete_question, has_actions, has_designs
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.explaining import explain
from reldesign.workbench.state.question import check_frontier, command_for, lacks_of, question_of, remember
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.saving import FileControls
from reldesign.workbench.widgets.varying import ValuePicker

_SEARCH = ("solver", "time_limit", "gap")
DECISION = (*_SEARCH, "top", "samples", "seed")
_NO_RESOURCES = "Nothing uses a resource, such as cost. Select a component, and say what each unit uses."
_ABOUT_EXPLAINING = "Why the best is best: what is second, what more would buy, and how wrong the data may be"
_ONLY_THE_PLAN = "This model has actions, so only its plan can be explained. Ask what to do, or remove the actions."


class ModelCommands:
    def __init__(
        self, bench: Bench, session: Session, file: FileControls, given: Callable[..., dict[str, Any]]
    ) -> None:
        """`given` returns the values that have been typed for some flags."""
        self.bench = bench
        self.session = session
        self._file = file
        self._given = given
        self._offered: Any = None
        self._build_commands()

    def _build_commands(self) -> None:
        on_click = c.after_edits(self.session, self._explain)
        self._explaining = c.button("Explain", on_click, "help_outline", _ABOUT_EXPLAINING)
        picker = ValuePicker(self.session, self._explain)
        with c.button("Frontier", None, "show_chart") as self._frontier:
            self._resources = ui.menu()
        with c.button("More", None, "expand_more"), ui.menu().props("auto-close"):
            ui.menu_item("Rank the components", self._command("Ranking", "prioritize", "by"))
            details = self._command("In detail", "evaluate", "times", "samples", "seed")
            ui.menu_item("Evaluate in detail", details)
            self._cut_sets = ui.menu_item("Minimal cut sets", self._command("Cut sets", "evaluate", sets=True))
            ui.menu_item("Simulate", self._command("Simulation", "simulate", "runs", "seed"))
            ui.menu_item("Choose values to vary", picker.open)
            ui.menu_item("Compare scenarios", c.after_edits(self.session, self._open_study))
            ui.menu_item("Discard the edits", c.after_edits(self.session, self._file.discard))
        self._stop = c.button("Stop", self.session.desk.stop, "stop", "End the search, and keep the best so far")
        self._stop.classes("halt")
        self._main = c.button("Optimize", c.after_edits(self.session, self._decide), "bolt").classes(
            "primary main-command"
        )
        c.described(self._main, "Answer the question below, with proof")

    def _complete_the_question(self) -> None:
        """A button is never greyed for what is missing: its click could come before the edit that supplies that."""
        session = self.session
        if lack := next((lack for lack in lacks_of(session) if lack.misleads), None):
            raise InputError(lack.words)
        question = question_of(session)
        if (whole_question := complete_question(session.document, question, session.resources)) != session.document:
            remember(session, whole_question, question)
            session.edited.edit(whole_question)

    def _decide(self) -> None:
        question = question_of(self.session)
        title = "Best plan" if question.is_a_plan else "Best design"
        with c.refusals_shown():
            self._complete_the_question()
            self.session.start(title, command_for(question), self._given(*DECISION))

    def _explain(self, vary: list[str] | None = None) -> None:
        session = self.session

        async def start() -> None:
            with self._explaining, c.refusals_shown():
                if has_actions(session.document) and not question_of(session).is_a_plan:
                    raise InputError(_ONLY_THE_PLAN)
                self._complete_the_question()
                await explain(session, self._given(*DECISION) | ({"vary": vary} if vary else {}))

        session.edited.edit_later(start())

    def _main_label(self) -> str:
        subject = question_of(self.session).subject
        if subject == "shutdown":
            return "Harden" if is_tree(self.session.document) else "Plan a shutdown"
        return "Plan the years" if subject == "years" else "Optimize"

    def _command(self, title: str, command: str, *flags: str, **more: Any) -> Callable[[], Any]:
        def start() -> None:
            with c.refusals_shown():
                self.session.start(title, command, (self._given(*flags) if flags else {}) | more)

        return c.after_edits(self.session, start)

    def _trade(self, resource: str) -> None:
        with self._frontier, c.refusals_shown():
            check_frontier(self.session, resource)
            self.session.start("Trade-off", "frontier", self._given(*_SEARCH) | {"resource": resource})

    def _open_study(self) -> None:
        if not self.session.file.is_saved:
            c.notify("Scenarios read the model from its file. Save it first.", is_error=True)
            return
        with c.refusals_shown():
            frame.open_files([self.bench.study_of(self.session, command_for(question_of(self.session)))])

    def refresh(self) -> None:
        session = self.session
        self._main.text = self._main_label()
        self._cut_sets.set_visibility(not is_dynamic(session.document))
        self._stop.set_enabled(session.desk.running is not None)
        can_change = has_designs(session.document) and "changes" not in session.resources
        offered = [*session.resources, *(["changes"] if can_change else [])]
        if offered == self._offered:
            return
        self._offered = offered
        self._frontier.set_enabled(bool(offered))
        c.described(self._frontier, "What each further amount buys" if offered else _NO_RESOURCES)
        with self._resources.clear():
            for name in offered:
                trade = c.after_edits(session, partial(self._trade, name))
                words = name if name in session.resources else "the number of changes"
                ui.menu_item(c.inert(f"Against {words}"), trade)

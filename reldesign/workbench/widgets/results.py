"""The result on show: its headline, what it says, and what can be done with it."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from nicegui import ui

from reldesign.reports.views.progress import in_words
from reldesign.reports.views.view import inert
from reldesign.workbench.jobs import results
from reldesign.workbench.state.answers import Answering, Answers
from reldesign.workbench.state.desk import Desk, Outcome
from reldesign.workbench.state.draft_answers import answers_of
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.frontier import FrontierChart
from reldesign.workbench.widgets.questions import Questions, headline_of_refusal, show_faults
from reldesign.workbench.widgets.tables import show_table, side_by_side

_PATIENCE = 0.4  # seconds for which an old evaluation stays, dimmed, while the next is on its way
_TONES = {"optimal": "proven", "feasible": "unproven", "infeasible": "refused", "unknown": "unproven"}


class ResultPanel:
    def __init__(
        self,
        desk: Desk,
        folder: Folder,
        name: str,
        on_error: Callable[[str], None] | None = None,
        answers: Answering | None = None,
    ) -> None:
        """`name` is the file after which downloads are named. `on_error` gets an error that is clicked.

        `answers` takes the answers to questions, on a page that has no draft.
        """
        self.desk = desk
        self.session = desk if isinstance(desk, Session) else None
        self._in_the_draft = answers_of(self.session) if self.session else None
        self._folder = folder
        self._stem = PurePosixPath(name).stem
        self._on_error = on_error
        self._shown: Any = None
        self._charts: ui.element | None = None
        with c.box("result") as self._frame:
            self._bar = c.box("result-bar")
            self._status = c.words("", "headline")
            self._status.props["role"] = "status"
            with c.box("result-body"):
                self._questions = Questions(self._in_the_draft or answers or Answers(), on_error)
                self._body = c.box()
        ui.timer(0.2, self._show_status)
        c.listen(desk, self._hear)
        self.refresh()

    def _hear(self, topic: str) -> None:
        if topic == "charts":
            self._show_charts()
        elif topic == "colours":
            self._show_bar()
        elif topic == "text":
            self._show_status()
        elif topic == "result":
            self.refresh()

    def _headline(self) -> tuple[str, str]:
        """Return its words and its tone."""
        outcome = self.desk.current
        if running := self.desk.running:
            seconds = time.monotonic() - running.started
            return inert(f"{running.outcome.title}, after {seconds:.0f} s: {in_words(running.progress)}"), "busy"
        since = self.session.checking_since if self.session and outcome is self.desk.live else None
        if outcome is None or (since and time.monotonic() - since > _PATIENCE):
            return "Evaluating…", "busy"
        if outcome.shown is None:
            tone = "asking" if outcome.questions else "refused"
            return inert(headline_of_refusal(outcome)), "stale" if since else tone
        opening = "\n".join(map(inert, outcome.shown.view.opening))
        return opening, "stale" if since else _TONES.get(outcome.shown.status, "plain")

    def _show_status(self) -> None:
        text, tone = self._headline()
        self._status.text = text
        if self._frame.props.get("data-tone") != tone:
            self._frame.props["data-tone"] = tone

    def _labelled(self) -> list[tuple[str, Outcome]]:
        return [(f"{number}. {pin.title}", pin) for number, pin in enumerate(self.desk.pins, 1)]

    def _is_earlier(self, outcome: Outcome) -> bool:
        return bool(self.session and outcome is not self.desk.live and outcome.text != self.session.draft.text)

    def _show_bar(self) -> None:
        desk = self.desk
        outcome = desk.current
        with self._bar.clear():
            loose = [(each.title, each) for each in (desk.live, desk.last) if each and each not in desk.pins]
            for label, each in [*loose, *self._labelled()]:
                chip = c.button(label, partial(desk.show, each), "push_pin" if each in desk.pins else None)
                chip.classes("chip chosen" if each is outcome else "chip")
            if outcome and self._is_earlier(outcome):
                c.words("For an earlier version of the model", "badge")
            c.box("grow")
            if outcome and outcome.shown and outcome.shown.ticket and not desk.running:
                self._actions(outcome)

    def _actions(self, outcome: Outcome) -> None:
        assert outcome.shown is not None
        shown = outcome.shown
        if self.session and shown.decides:
            tip = (
                "Write this design into the model" if shown.decides == "design" else "Carry out this plan on the model"
            )
            adopt = c.button("Adopt", partial(self._adopt, self.session, outcome), "check", tip).classes("accent")
            adopt.set_enabled(not shown.points or outcome.point is not None)
        label = "Unpin" if outcome in self.desk.pins else "Pin"
        c.button(label, partial(self.desk.toggle_pin, outcome), "push_pin", "Keep it, to compare with others")
        if shown.status not in ("infeasible", "unknown"):
            c.button("Excel", partial(self._download, outcome, ".xlsx"), "download", "Download the tables")
        c.button("Report", partial(self._download, outcome, ".html"), "download", "Download a page with the figures")

    def _adopt(self, session: Session, outcome: Outcome) -> None:
        async def adopt() -> None:
            with self._frame, c.refusals_shown():
                await session.adopt(outcome)

        session.edit_later(adopt())

    async def _download(self, outcome: Outcome, suffix: str) -> None:
        assert outcome.shown is not None
        with self._frame, c.refusals_shown():
            scratch = self._folder.private("scratch")
            content = await outcome.worker.call(results.as_file, outcome.shown.ticket, suffix, scratch).answer()
            ui.download.content(content, f"{self._stem}-{outcome.command_line.split()[1]}{suffix}")

    def _show_charts(self) -> None:
        if self._charts and self.desk.current:
            with self._charts.clear():
                for title, svg in self.desk.current.charts:
                    with c.box("chart"):
                        c.words(title, "caption")
                        ui.html(svg, sanitize=False)

    def _show_command(self, outcome: Outcome) -> None:
        with c.box("command"):
            c.words("After saving:" if outcome.needs_saving else "Command line:", "quiet")
            c.words(outcome.command_line, "code")
            c.icon_button("content_paste", "To the clipboard", lambda: ui.clipboard.write(outcome.command_line))

    def _show_body(self, outcome: Outcome) -> None:
        if outcome.shown is None:
            show_faults(outcome, self._on_error)
            return
        shown = outcome.shown
        if shown.points:
            FrontierChart(self.desk, outcome)
        with c.box("spread"):
            with c.box("facts"):
                for fact in shown.view.facts:
                    c.words(fact)
                for warning in dict.fromkeys([*outcome.notes, *shown.warnings]):
                    c.words(warning, "warning")
                self._show_command(outcome)
                c.show_reading([*outcome.reading, *shown.reading])
            if len(self.desk.pins) > (outcome in self.desk.pins):
                unpinned = [] if outcome in self.desk.pins else [(outcome.title, outcome)]
                show_table(side_by_side([*self._labelled(), *unpinned]))
            self._charts = c.box("charts")
            for table in shown.view.tables:
                show_table(table)
            if shown.decides != "plan":  # whose schedule says the most
                self._charts.move(target_index=-1)
        self._show_charts()

    def refresh(self) -> None:
        self._show_status()
        self._show_bar()
        outcome = None if self.desk.running and self.session else self.desk.current
        state = outcome, outcome and outcome.shown, list(self.desk.pins), outcome and outcome.needs_saving
        if state != self._shown:
            self._shown = state
            self._charts = None
            offers = self._in_the_draft.offers() if self._in_the_draft and outcome else []
            self._questions.show([*offers, *(outcome.questions if outcome else ())])
            with self._body.clear():
                if outcome:
                    self._show_body(outcome)
                elif self.desk.running:
                    c.words(
                        "Stopping keeps the best that has been found, and says how far it may be from the optimum.",
                        "quiet",
                    )

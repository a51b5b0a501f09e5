"""The result on show: its headline, what it says, and what can be done with it."""

import time
from collections.abc import Callable
from typing import Any

from nicegui import ui

from reldesign.reports.views.progress import in_words
from reldesign.reports.views.view import inert
from reldesign.workbench.jobs.messages import Shown
from reldesign.workbench.state.answers import Answering, Answers
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.draft_answers import answers_of
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.doubts import Doubts, headline_of_refusal, show_faults
from reldesign.workbench.widgets.frontier import FrontierChart
from reldesign.workbench.widgets.result_bar import ResultBar, desk_of, labelled_pins, on_show
from reldesign.workbench.widgets.tables import show_table, side_by_side

_PATIENCE = 0.4  # seconds for which an old evaluation stays, dimmed, while the next is on its way
_LOOK_AT_FILES = 1.0  # seconds
_WHILE_RUNNING = "The other results are still there, under their names above. Stopping a search keeps its best so far."
_TONES = {"optimal": "proven", "feasible": "unproven", "infeasible": "refused", "unknown": "unproven"}


class ResultPanel:
    def __init__(
        self,
        owner: Desk | Session,
        folder: Folder,
        name: str,
        on_error: Callable[[str], None] | None = None,
        answers: Answering | None = None,
    ) -> None:
        """`name` is the file after which downloads are named. `on_error` gets an error that is clicked.

        `answers` takes the answers to questions, on a page that has no draft.
        """
        self._owner = owner
        self.desk = desk_of(owner)
        self.session = owner if isinstance(owner, Session) else None
        self._in_the_draft = answers_of(self.session) if self.session else None
        self._on_error = on_error
        self._shown: Any = None
        self._charts: ui.element | None = None
        with c.box("result") as self._frame:
            self._bar = ResultBar(owner, folder, name)
            self._status = c.words("", "headline")
            self._status.props["role"] = "status"
            self._why_stale = c.words("", "why-stale")
            with c.box("result-body"):
                self._questions = Doubts(self._in_the_draft or answers or Answers(), on_error)
                self.above_the_body = c.box()
                self._body = c.box()
        ui.timer(0.2, self._show_status)
        ui.timer(_LOOK_AT_FILES, owner.look_at_files)
        c.listen(self.desk, self._hear)
        self.refresh()

    def _hear(self, topic: str) -> None:
        if topic == "charts":
            self._show_charts()
        elif topic in ("text", "files"):
            self._show_status()
            self._bar.refresh()
        elif topic == "result":
            self.refresh()

    def _headline(self) -> tuple[str, str]:
        """Return its words and its tone."""
        outcome = self.desk.current
        if running := self.desk.watched:
            seconds = time.monotonic() - running.started
            return inert(f"{running.outcome.title}, after {seconds:.0f} s: {in_words(running.progress)}"), "busy"
        since = self.session.checking_since if self.session and outcome is self.desk.live else None
        if outcome is None or (since and time.monotonic() - since > _PATIENCE):
            return "Evaluating…", "busy"
        if outcome.shown is None:
            tone = "asking" if outcome.questions else "refused"
            return inert(headline_of_refusal(outcome)), "stale" if since else tone
        opening = "\n".join(map(inert, outcome.shown.view.opening))
        if self._owner.why_stale(outcome):
            return opening, "outdated"
        return opening, "stale" if since else _TONES.get(outcome.shown.status, "plain")

    def _show_status(self) -> None:
        text, tone = self._headline()
        self._status.text = text
        outcome = on_show(self._owner)
        why_stale = self._owner.why_stale(outcome) if outcome and tone != "busy" else ""
        self._why_stale.text = inert(why_stale and f"Out of date. {why_stale}")
        if self._frame.props.get("data-tone") != tone:
            self._frame.props["data-tone"] = tone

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

    def _show_sentences(self, outcome: Outcome, shown: Shown) -> None:
        for fact in shown.view.facts:
            c.words(fact)
        for warning in dict.fromkeys([*outcome.notes, *shown.warnings]):
            c.words(warning, "warning")
        for passage in shown.view.passages:
            with c.box("passage"):
                c.show_passage(passage.title, passage.sentences, passage.note)
        self._show_command(outcome)

    def _show_body(self, outcome: Outcome) -> None:
        if outcome.subject:
            c.words(outcome.subject, "subject")
        if outcome.shown is None:
            show_faults(outcome, self._on_error)
            return
        shown = outcome.shown
        if shown.points:
            FrontierChart(self.desk, outcome)
        with c.box("spread"):
            with c.box("facts"):
                self._show_sentences(outcome, shown)
            if len(self.desk.pins) > (outcome in self.desk.pins):
                unpinned = [] if outcome in self.desk.pins else [(outcome.title, outcome)]
                show_table(side_by_side([*labelled_pins(self.desk), *unpinned]))
            self._charts = c.box("charts")
            for table in shown.view.tables:
                show_table(table)
            if shown.decides != "plan" and not shown.view.passages:  # a schedule, or the ranges, say more than a table
                self._charts.move(target_index=-1)
        with c.box("readings"):
            c.show_reading([*outcome.reading, *shown.reading])
        self._show_charts()

    def refresh(self) -> None:
        self._show_status()
        self._bar.refresh()
        outcome = on_show(self._owner)
        details = (outcome.shown, outcome.command_line, outcome.needs_saving) if outcome else bool(self.desk.watched)
        state = outcome, details, list(self.desk.pins)
        if state != self._shown:
            self._shown = state
            self._charts = None
            offers = self._in_the_draft.offers() if self._in_the_draft and outcome else []
            self._questions.show([*offers, *(outcome.questions if outcome else ())])
            with self._body.clear():
                if outcome:
                    self._show_body(outcome)
                elif self.desk.watched and self.session:
                    c.words(_WHILE_RUNNING, "quiet")

"""Why the selected component was decided as the result on show has it."""

from nicegui import background_tasks

from reldesign.errors import InputError
from reldesign.workbench.editing.values import map_at
from reldesign.workbench.state.explaining import has_reasons, reasons_about
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.result_bar import on_show

_TRY_ANOTHER = "To set your own design against this, press Adopt, change “What is there now”, and press Explain."


class WhyPanel:
    def __init__(self, session: Session, selection: Selection) -> None:
        self.session = session
        self.selection = selection
        self._asked: tuple[Outcome, str] | None = None
        self._frame = c.box("why passage").props('role=region aria-label="Why"')
        selection.listeners.append(self._ask)
        c.listen(session.desk, self._hear)

    def _subject(self) -> tuple[Outcome, str] | None:
        outcome = on_show(self.session)
        name = self.selection.name
        if outcome and name and name in map_at(self.session.document, "components"):
            return (outcome, name) if has_reasons(self.session, outcome) else None
        return None

    def _hear(self, topic: str) -> None:
        """Another result waits for a click of its own, so that this never hides what was just asked for."""
        if self._asked and self._subject() != self._asked:
            self._asked = None
            self._frame.clear()

    def _ask(self) -> None:
        if (subject := self._subject()) == self._asked:
            return
        self._asked = subject
        self._frame.clear()
        if subject:
            self._show(subject[1], ["Weighing the other choices…"])
            self._frame.client.run_javascript(f"getHtmlElement({self._frame.id}).closest('.result-body').scrollTop = 0")
            background_tasks.create(self._answer(*subject))

    def _show(self, name: str, sentences: list[str], note: str = "") -> None:
        with self._frame.clear():
            c.show_passage(f"Why this for {name}?", sentences, note)

    async def _answer(self, outcome: Outcome, name: str) -> None:
        try:
            sentences = await reasons_about(self.session, outcome, name)
            note = _TRY_ANOTHER if outcome.shown and outcome.shown.decides == "design" else ""
        except InputError as error:
            sentences, note = [error.messages[0]], ""
        if self._asked == (outcome, name) and not self._frame.is_deleted:
            self._show(name, sentences, note)

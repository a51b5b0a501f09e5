"""Cells that are pasted with their headings: read as a parts list, once any questions about them are answered."""

from collections.abc import Callable

from nicegui import ui

from reldesign.errors import InputError
from reldesign.workbench.editing.pasting import with_pasted_parts
from reldesign.workbench.jobs import reading
from reldesign.workbench.jobs.messages import Column, Pasted, TableRead
from reldesign.workbench.state.answers import Answers
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.asking import Asking


class PastedParts:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._dialog = ui.dialog().props("position=top no-backdrop-dismiss")
        self._said = c.box("pasted")

    def _bring_in(self, pasted: Pasted) -> None:
        self._dialog.close()
        with self._said.clear(), c.refusals_shown():
            self.session.edited.edit(with_pasted_parts(self.session.document, pasted.parts, pasted.stated))
            for note in pasted.notes:
                c.words(note, "warning")
            c.show_reading(pasted.reading)

    async def take(self, text: str) -> None:
        session = self.session
        answers = Answers()
        columns: list[Column] = []

        async def attempt(on_news: Callable[[TableRead], None]) -> Pasted:
            demand = session.document.get("demand")
            call = session.checker.call(
                reading.pasted_parts, text, session.resources, answers.keys, demand, on_news=on_news
            )
            pasted: Pasted = await call.answer()
            return pasted

        try:
            self._bring_in(await attempt(lambda table: columns.extend(table.columns)))
        except InputError as error:
            with self._dialog.clear(), ui.card().classes("paste-card"):
                with c.box("paste-head"):
                    c.words("The pasted cells are not in the model yet.", "grow quiet")
                    c.button("Cancel", self._dialog.close)
                Asking(answers, ["as_of", "dates"], attempt, self._bring_in).show(error, columns)
            self._dialog.open()

"""A table that must be understood before there is a model to hold the answers: its questions, and its columns."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from nicegui import background_tasks

from reldesign.errors import InputError
from reldesign.workbench.jobs.messages import Column, TableRead
from reldesign.workbench.jobs.wording import for_the_browser
from reldesign.workbench.state.answers import Answers
from reldesign.workbench.state.outcome import Refusable
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import PARTS_KEYS
from reldesign.workbench.widgets.doubts import Doubts, headline_of_refusal, show_faults
from reldesign.workbench.widgets.table_panel import TablePanel

Attempt = Callable[[Callable[[TableRead], None]], Awaitable[Any]]


class Asking:
    """After each answer it makes the `attempt` again, which posts the columns. `on_read` gets what that returns."""

    def __init__(
        self, answers: Answers, settings: Sequence[str], attempt: Attempt, on_read: Callable[[Any], None]
    ) -> None:
        self._settings = settings
        self._attempt = attempt
        self._on_read = on_read
        self._attempts = 0
        self.choices: dict[str, dict[str, str]] = {}  # for those of the settings that are menus
        with c.box("asking") as self._frame:
            self._headline = c.words("", "title").props("role=status")
            self._questions = Doubts(answers)
            self._faults = c.box()
            self._panel = TablePanel(answers, PARTS_KEYS, is_live=False)  # half a date must not end the asking
        answers.on_change = lambda: background_tasks.create(self.read())

    def show(self, error: InputError | None, columns: list[Column]) -> None:
        refusal = Refusable()
        if error:
            refusal.refuse(InputError(*map(for_the_browser, error.messages)))
        self._headline.text = c.inert(headline_of_refusal(refusal)) if error else "No question is open."
        self._headline.classes(add="fault" if refusal.faults else None, remove=None if refusal.faults else "fault")
        self._questions.show(refusal.questions)
        with self._faults.clear():
            show_faults(refusal)
        self._panel.show(self._settings, columns, refusal.questions, self.choices)

    async def read(self, earlier: InputError | None = None) -> None:
        """An `earlier` refusal stands if the attempt meets none of its own."""
        self._attempts += 1
        number = self._attempts
        columns: list[Column] = []
        read, refusal = None, earlier
        try:
            read = await self._attempt(lambda table: columns.extend(table.columns))
        except InputError as error:
            refusal = error
        if number == self._attempts and not self._frame.is_deleted:
            with self._frame:
                self.show(refusal, columns)
                if refusal is None:
                    self._on_read(read)

"""Picking the values whose ranges an explanation finds."""

from collections.abc import Callable

from nicegui import ui

from reldesign.workbench.jobs.explaining import values_to_vary
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c


class ValuePicker:
    def __init__(self, session: Session, explain: Callable[[list[str]], None]) -> None:
        """`explain` gets the dotted paths that were picked."""
        self.session = session
        self._explain = explain
        self._dialog = ui.dialog()

    async def open(self) -> None:
        session = self.session
        await session.edited.settled()
        with self._dialog, c.refusals_shown():
            self._build(await session.checker.call(values_to_vary, session.source).answer())
            self._dialog.open()

    def _build(self, values: dict[str, str]) -> None:
        def explain() -> None:
            self.session.desk.remembered["vary"] = list(picked.value)
            self._dialog.close()
            self._explain(list(picked.value))

        options = {path: c.inert(words) for path, words in values.items()}
        earlier = [path for path in self.session.desk.remembered.get("vary", ()) if path in values]
        with self._dialog.clear(), ui.card().classes("dialog-card picking"):
            c.words("How wrong may these values be?", "title")
            c.words("Each is moved alone, until the decision changes. With none, the tightest are looked for.", "quiet")
            picked = ui.select(options, label="Values to vary", value=earlier, multiple=True, with_input=True)
            picked.props("outlined dense stack-label options-dense use-chips")
            picked.on("add", lambda: picked.run_method("hidePopup"))  # the list would cover the buttons
            with c.box("dialog-buttons"):
                c.button("Cancel", self._dialog.close)
                c.button("Explain", explain).classes("primary")

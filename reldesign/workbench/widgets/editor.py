"""The draft's text, with each error at its line."""

import inspect
import re
from pathlib import Path
from typing import Any

from nicegui import ui

from reldesign.reports.views.view import inert
from reldesign.workbench.state.session import Session
from reldesign.workbench.state.shared_text import SharedText
from reldesign.workbench.widgets.common import box
from reldesign.workbench.widgets.long_text import LongText

_MOST_MARKS = 100
_LIBRARY = Path(inspect.getfile(ui.codemirror)).with_name("dist")


def line_of(error: str, file: str) -> int | None:
    found = re.match(rf"{re.escape(file)}:(\d+): ", error)
    return int(found[1]) if found else None


class _CodeMirror(ui.element, component="editor.js", esm={"nicegui-codemirror": str(_LIBRARY)}):
    """NiceGUI's own element sends its older text with every change of a property, which undoes the keys since."""


class TextEditor:
    """It is made when it is first shown, since a large text is slow to send."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._frame = box("fill")
        self._long_text = LongText()
        self._shared = SharedText()
        self._widget: _CodeMirror | None = None
        self._is_ready = False
        self._line_to_reveal: int | None = None

    def _create(self) -> None:
        with self._frame:
            self._widget = _CodeMirror()
        self._widget.props["language"] = "JSON" if self.session.draft.name.lower().endswith(".json") else "YAML"
        self._widget.on("ready", self._ready)
        self._widget.on("typed", self._typed)

    def _ready(self) -> None:
        self._is_ready = True
        self.refresh()

    def _typed(self, event: Any) -> None:
        typed = self._long_text.whole(event.args["text"])
        text = self._shared.take(typed, event.args["edits"], event.args["version"], self.session.draft.text)
        self.session.edited.type_text(text)
        self._show_text()

    def _show_text(self) -> None:
        text = self.session.draft.text
        if self._widget and self._shared.offer(text):
            self._widget.run_method("show", self._shared.edits, self._shared.version, text)

    def refresh(self) -> None:
        if self._widget is None:
            self._create()
        if self._widget is None or not self._is_ready:
            return
        self._show_text()
        self._widget.run_method("mark", self._shared.edits, self._faults())
        if self._line_to_reveal:
            self._widget.run_method("reveal", self._line_to_reveal)
            self._line_to_reveal = None

    def _faults(self) -> list[tuple[int, str]]:
        lines = ((line_of(error, self.session.draft.name), error) for error in self.session.errors[:_MOST_MARKS])
        return [(line, inert(error.partition(f":{line}: ")[2])) for line, error in lines if line]

    def reveal(self, line: int) -> None:
        self._line_to_reveal = line
        self.refresh()

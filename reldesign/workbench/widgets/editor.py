"""The draft's text, with each error at its line."""

import re
from itertools import accumulate
from typing import Any

from nicegui import ui

from reldesign.reports.views.view import inert
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.common import box

_MOST_MARKS = 100


def line_of(error: str, file: str) -> int | None:
    found = re.match(rf"{re.escape(file)}:(\d+): ", error)
    return int(found[1]) if found else None


class TextEditor:
    """It is made when it is first shown, since a large text is slow to send."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self._frame = box("fill")
        self._widget: ui.codemirror | None = None

    def refresh(self) -> None:
        draft = self.session.draft
        if self._widget is None:
            language: Any = "JSON" if draft.name.lower().endswith(".json") else "YAML"
            with self._frame:
                self._widget = ui.codemirror(draft.text, language=language, indent="  ", theme="githubLight")
            self._widget.on_value_change(lambda event: self.session.type_text(event.value))
        elif self._widget.value != draft.text:
            self._widget.value = draft.text
        self._widget.decorations = self._marks()

    def _marks(self) -> list[dict[str, Any]]:
        draft = self.session.draft
        errors = self.session.errors[:_MOST_MARKS]
        ends = list(accumulate(len(line) + 1 for line in draft.text.split("\n"))) if errors else []
        marks: list[dict[str, Any]] = []
        for error in errors:
            line = line_of(error, draft.name)
            if line and line <= len(ends):
                cause = inert(error.partition(f":{line}: ")[2])
                marks.append({"kind": "line", "line": line, "class": "line-at-fault"})
                marks.append({"kind": "widget", "position": ends[line - 1] - 1, "text": cause, "class": "line-cause"})
        return marks

    def reveal(self, line: int) -> None:
        if self._widget:
            self._widget.reveal_line(line)

"""The errors of a model, each at the nearest thing that a form shows of its place."""

from collections.abc import Sequence

from nicegui import ui

from reldesign.model.values.document import Path
from reldesign.workbench.state.errors import cause_at, lacks_the_mission_time, missing_key
from reldesign.workbench.widgets import common as c

_MOST_ERRORS = 50


class ErrorMarks:
    """`fields` show the errors at their places. Those at the `noted` places go in one line under the form."""

    def __init__(self) -> None:
        self.fields: dict[Path, ui.element] = {}
        self.noted: list[Path] = []
        self._note = c.words("", "fault form-note")

    def clear(self) -> None:
        self.fields, self.noted = {}, []

    def _nearest(self, error: str) -> tuple[Path, str] | None:
        """Return the place at which to show an error, and its cause. A key that is missing may have an empty field."""
        if lacks_the_mission_time(error):
            return ("mission_time",), error.rpartition(": ")[2]
        for path in sorted(filter(None, (*self.noted, *self.fields)), key=len, reverse=True):
            if (cause := cause_at(error, path)) is not None:
                key = missing_key(cause)
                return ((*path, key), "Fill this in.") if key and (*path, key) in self.fields else (path, cause)
        return None

    def show(self, errors: Sequence[str]) -> None:
        causes: dict[Path, str] = {}
        for path, cause in filter(None, map(self._nearest, errors[:_MOST_ERRORS])):
            causes.setdefault(path, cause)
        for path, field in self.fields.items():
            c.set_error(field, causes.get(path, ""))
        self._note.text = c.inert(next((causes[path] for path in self.noted if path in causes), ""))

"""How each column of a table was understood, with a menu to say otherwise."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from reldesign.errors import Doubt
from reldesign.formats.parts.headings import KEYS
from reldesign.formats.records.headings import HEADINGS
from reldesign.workbench.editing.answers import blanks_in
from reldesign.workbench.jobs.messages import Column
from reldesign.workbench.widgets import common as c

KINDS = {
    "parts": "a parts list",
    "records": "failure records",
    "upgrades": "upgrades to a fault tree",
    "observations": "observed states",
    "rules": "fuzzy rules",
}
NAMED_KINDS = KINDS | {"assets": "its list of assets"}  # which a model may name
PARTS_KEYS = {key: f"{key}: {each.meaning}" for key, each in KEYS.items()} | {"resource": "resource: such as a cost"}
RECORDS_KEYS = {key: key for key in HEADINGS}
_MOST_COLUMNS = 100


def _advised(heading: str, questions: Sequence[Doubt]) -> dict[str, str]:
    """Return the meanings that would answer a question about this column, each with its label."""
    answers = (answer for question in questions for answer in question.answers if answer.path == ("columns", heading))
    return {str(x.value): x.label for x in answers if x.value and not x.also and not blanks_in(x)}


class ColumnsTable:
    def __init__(
        self, keys: Mapping[str, str] | None = None, on_choice: Callable[[str, str], None] | None = None
    ) -> None:
        """`on_choice` gets a heading and its meaning, which is empty if that is left to the reader.

        Without it the columns are only shown.
        """
        self._keys = keys or {}
        self._on_choice = on_choice
        self._shown: Any = None
        self._body = c.box("columns" if on_choice else "columns only-shown")

    def show(self, columns: list[Column], stated: Mapping[str, str], questions: Sequence[Doubt]) -> None:
        advice = [_advised(column.heading, questions) for column in columns[:_MOST_COLUMNS]]
        if self._shown == (state := (columns, dict(stated), advice)):
            return
        self._shown = state
        with self._body.clear():
            titles = ["Heading", "Its first cells", "Understood as", *(["Meaning"] if self._on_choice else [])]
            for title in titles if columns else ():
                c.words(title, "head")
            for column, advised in zip(columns, advice, strict=False):
                self._row(column, str(stated.get(column.heading) or ""), advised)

    def _row(self, column: Column, stated: str, advised: dict[str, str]) -> None:
        c.words(column.heading, "heading")
        c.words(" · ".join(filter(None, column.cells))[:60], "quiet")
        if advised:
            c.words("In question", "fault")
        else:
            c.words(column.meaning or "…", "quiet" if column.meaning.startswith(("ignored", "not ")) else "")
        if self._on_choice is None:
            return
        first = {key: f"{key}: {label} (suggested)" for key, label in advised.items()}
        options = (
            {"": "(automatic)"}
            | first
            | {key: x for key, x in {**self._keys, "ignore": "ignore"}.items() if key not in first}
        )
        menu = c.choice("", options, stated, partial(self._on_choice, column.heading))
        menu.props["aria-label"] = c.inert(f"Meaning of {column.heading}")
        menu.props["error"] = bool(advised)

"""How each column of a table was understood, with a menu to say otherwise."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from reldesign.formats.parts.headings import KEYS
from reldesign.formats.records.headings import HEADINGS
from reldesign.workbench.jobs.messages import Column
from reldesign.workbench.widgets import common as c

PARTS_KEYS = {key: f"{key}: {each.meaning}" for key, each in KEYS.items()} | {"resource": "resource: such as a cost"}
RECORDS_KEYS = {key: key for key in HEADINGS}
_MOST_COLUMNS = 100


def _advised(heading: str, errors: Sequence[str]) -> tuple[str, list[str]]:
    """Return the error whose remedy names this column, and the meanings that it offers."""
    for error in errors:
        if keys := re.findall(rf'--column "{re.escape(heading)}=([^"]+)"', error):
            return error, [key for key in keys if "UNIT" not in key]
    return "", []


class ColumnsTable:
    def __init__(self, keys: Mapping[str, str], on_choice: Callable[[str, str], None]) -> None:
        """`on_choice` gets a heading and its meaning, which is empty if that is left to the reader."""
        self._keys = keys
        self._on_choice = on_choice
        self._shown: Any = None
        self._body = c.box("columns")

    def show(self, columns: list[Column], stated: Mapping[str, str], errors: Sequence[str]) -> None:
        if self._shown == (state := (columns, dict(stated), errors)):
            return
        self._shown = state
        with self._body.clear():
            for title in ("Heading", "Its first cells", "Understood as", "Meaning") if columns else ():
                c.words(title, "head")
            for column in columns[:_MOST_COLUMNS]:
                self._row(column, str(stated.get(column.heading) or ""), errors)

    def _row(self, column: Column, stated: str, errors: Sequence[str]) -> None:
        error, advised = _advised(column.heading, errors)
        c.words(column.heading, "heading")
        c.words(" · ".join(filter(None, column.cells))[:60], "quiet")
        if error:
            c.words(error.rpartition(f"{column.heading}: ")[2].partition(" Settle it")[0], "fault")
        else:
            c.words(column.meaning or "…", "quiet" if column.meaning.startswith(("ignored", "not ")) else "")
        first = {key: f"{self._keys.get(key, key)} (suggested)" for key in advised}
        options = (
            {"": "(automatic)"}
            | first
            | {key: x for key, x in {**self._keys, "ignore": "ignore"}.items() if key not in first}
        )
        menu = c.choice("", options, stated, partial(self._on_choice, column.heading))
        menu.props["aria-label"] = c.inert(f"Meaning of {column.heading}")
        menu.props["error"] = bool(error)

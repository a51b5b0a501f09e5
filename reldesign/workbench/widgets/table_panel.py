"""How a table is read: the controls that say so, the answers that have been given, and the columns."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from reldesign.errors import Doubt
from reldesign.formats.records.sources import NO_ASSETS
from reldesign.formats.suffixes import TABLES, WORKBOOKS
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.workbench.editing.answers import Given
from reldesign.workbench.editing.values import as_typed, map_at
from reldesign.workbench.jobs.messages import Column
from reldesign.workbench.jobs.wording import LABELS
from reldesign.workbench.state.answers import Answering
from reldesign.workbench.state.folder import Folder, suffix_of
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import ColumnsTable

_AUTOMATIC = {"": "(automatic)"}
_DATES = {"": "(automatic)", "dmy": "Day first", "mdy": "Month first"}
_ENCODINGS = {
    "": "(automatic)",
    "utf-8": "UTF-8",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "big5hkscs": "Traditional Chinese",
    "cp850": "Western European, DOS",
    "mac-roman": "Western European, Mac",
}
_MENUS = {"dates": _DATES, "encoding": _ENCODINGS}
_ABOUT_ENCODING = "That of text files which are not UTF-8. Choose another if names look wrong."


def settings_for(file: str) -> list[str]:
    """Return the keys that every kind of table in such a file has a use for."""
    if suffix_of(file) not in TABLES:
        return ["encoding"]
    return ["header_row", "sheet" if suffix_of(file) in WORKBOOKS else "encoding"]


def choices_for(folder: Folder, name: str, sheets: list[str]) -> dict[str, dict[str, str]]:
    """Return the menus of a table's sheet, and of where the assets of a log are listed."""
    own = {sheet: sheet for sheet in sheets}
    files = {path: path for path in folder.files_beside(name, TABLES)}
    return {"sheet": _AUTOMATIC | own, "assets": _AUTOMATIC | {NO_ASSETS: "(none)"} | own | files}


class _RowChooser:
    def __init__(self, answering: Answering) -> None:
        self._answering = answering
        self._values: dict[str, list[str]] = {}
        with c.box("settings") as self._frame:
            self._heading = c.choice("Rows whose", {}, "", self._offer_values)
            self._value = c.choice("Value is", {}, "", lambda _: None)
            c.button("Keep only these", partial(self._choose, "keep")).classes("outlined")
            c.button("Leave these out", partial(self._choose, "drop")).classes("outlined")

    def _offer_values(self, heading: str) -> None:
        values = self._values.get(heading, [])
        self._value.set_options({value: c.inert(value) or "(empty)" for value in values}, value=None)

    def _choose(self, key: str) -> None:
        with c.refusals_shown():
            if self._heading.value and self._value.value is not None:
                self._answering.answer({(key, self._heading.value): [self._value.value]})
            else:
                c.notify("Choose a column and a value first.", is_error=True)

    def show(self, columns: list[Column]) -> None:
        self._frame.set_visibility(bool(columns))
        if self._values != (values := {column.heading: column.values for column in columns}):
            self._values = values
            self._heading.set_options({heading: c.inert(heading) for heading in values})
            self._offer_values(self._heading.value)


class TablePanel:
    def __init__(self, answering: Answering, meanings: Mapping[str, str], is_live: bool = True) -> None:
        """`meanings` are those that a column of this kind of table may have.

        Unless it `is_live`, what is typed counts only at Enter or when its field is left.
        """
        self._is_live = is_live
        self._answering = answering
        self._fields: dict[str, ui.input | ui.select] = {}
        self._held: dict[str, str] = {}  # what each field was last known to hold
        self._menus = _MENUS
        self._given: Any = None
        with c.box("table-panel"):
            with c.box("table-controls") as self.controls:
                self._settings = c.box("settings")
                self._rows = _RowChooser(answering)
            self._settled = c.box("settled")
            self._columns = ColumnsTable(meanings, self._mean)

    def _mean(self, heading: str, meaning: str) -> None:
        with self._settings, c.refusals_shown():
            self._answering.answer({("columns", heading): meaning or None})

    def _set(self, key: str, text: str) -> None:
        if text.strip() == self._held[key]:
            return
        self._held[key] = text.strip()
        with c.refusals_shown():
            if isinstance(self._fields[key], ui.select):
                self._answering.answer({(key,): text or None})
            else:
                self._answering.type_value((key,), text)
        self._show_values()

    def _field(self, key: str) -> ui.input | ui.select:
        change = partial(self._set, key)
        field: ui.input | ui.select
        if key in self._menus:
            field = c.choice(LABELS[key], self._menus[key], self._held[key], change)
        elif self._is_live:
            field = c.text_input(LABELS[key], self._held[key], change)
        else:
            field = c.text_input(LABELS[key], self._held[key], lambda _: None)
            c.on_commit(field, change)
        c.described(field, TABLE_KEYS[key].schema["description"] if key in TABLE_KEYS else _ABOUT_ENCODING)
        return field

    def _show_values(self) -> None:
        """A field is written into only if its value was changed from elsewhere, as by Undo."""
        for key, field in self._fields.items():
            if (text := as_typed(self._answering.keys.get(key))) != self._held[key]:
                self._held[key] = text
                if isinstance(field, ui.select) and text not in field.options:
                    field.set_options({**field.options, text: c.inert(text)})  # type: ignore[dict-item]
                field.value = text

    def _take_back(self, given: Given) -> None:
        with self._settings, c.refusals_shown():
            self._answering.take_back(given)

    def _show_given(self) -> None:
        if self._given == (given := self._answering.given()):
            return
        self._given = given
        with self._settled.clear():
            c.words("Settled:" if given else "Nothing has been settled by hand.", "quiet")
            for each in given:
                with c.box("given"):
                    c.words(each.words)
                    c.icon_button("close", f"Take back: {each.words}", partial(self._take_back, each))

    def show(
        self,
        settings: Sequence[str],
        columns: list[Column],
        questions: Sequence[Doubt] = (),
        choices: Mapping[str, dict[str, str]] | None = None,
    ) -> None:
        """`settings` are the keys that get a field. That is a menu, for those that have `choices`."""
        menus = _MENUS | {key: options for key, options in (choices or {}).items() if key in settings}
        if list(self._fields) != list(settings) or self._menus.keys() != menus.keys():
            self._menus = menus
            self._held = {key: as_typed(self._answering.keys.get(key)) for key in settings}
            with self._settings.clear():
                self._fields = {key: self._field(key) for key in settings}
        for key, field in self._fields.items():
            if isinstance(field, ui.select) and menus[key] != self._menus[key]:
                field.set_options({x: c.inert(label) for x, label in ({field.value: field.value} | menus[key]).items()})
        self._menus = menus
        self._show_values()
        self._rows.show(columns)
        self._show_given()
        self._columns.show(columns, map_at(self._answering.keys, "columns"), questions)

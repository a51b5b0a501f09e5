"""The strip under the header that says what each file became, with menus to read a table in another way."""

from functools import partial
from pathlib import PurePosixPath

from nicegui import ui

from reldesign.formats.suffixes import TABLES, TREES
from reldesign.workbench.editing.values import as_typed
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.dropping import Received, named_by
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.columns import KINDS


class Sources:
    """A table always has it, since its kind is a guess. Other files have it once they have been dropped."""

    def __init__(self, bench: Bench, files: list[str], session: Session | None) -> None:
        self._bench = bench
        self._files = files
        self._session = session
        self._received = bench.receipts.get(tuple(files), [])
        self._strip = c.box("sources").props('role=note aria-label="What each file became"')

    def _turn_to(self, kind: str | None, sheet: str | None) -> None:
        with c.refusals_shown():
            self._bench.read_as(self._files[0], kind, sheet)
            frame.open_files(self._files)

    def _offer_sheets(self, sheets: list[str]) -> None:
        session = self._session

        def sheet_now() -> str:
            keys = (
                session.edited.written or {}
                if session and session.edited.names_a_table
                else self._bench.answers(self._files).keys
            )
            return as_typed(keys.get("sheet"))

        def choose(sheet: str) -> None:
            if sheet != sheet_now():
                self._turn_to(None, sheet)

        c.words("from the sheet")
        menu = c.choice("", {"": "that fits best"} | {sheet: sheet for sheet in sheets}, sheet_now(), choose)
        menu.props["aria-label"] = "Sheet to open"

        def follow(topic: str) -> None:
            if sheet_now() in menu.options:
                menu.value = sheet_now()

        if session:
            c.listen(session.desk, follow)

    def _follow_the_link(self, session: Session, sheet_menu: ui.element, has_sheets: bool) -> None:
        """Once the parts are written into the model, no sheet is read, and another would change nothing."""
        remedy = " To read another sheet, first use Save as, or discard the edits." if has_sheets else ""
        remark = c.words(f"Its parts are now in the model, which no longer reads it.{remedy}", "quiet")

        def follow(topic: str) -> None:
            if session.edited.written is not None:
                sheet_menu.set_visibility(session.edited.names_a_table)
                remark.set_visibility(not session.edited.names_a_table)

        follow("text")
        c.listen(session.desk, follow)

    def show_table(self, kind: str | None, sheets: list[str]) -> None:
        """`kind` is None while a question keeps it from being known."""
        with self._strip, c.box("source"):
            c.words(self._files[0], "name")
            c.words("is read as")
            options = KINDS if kind else {"": "(not yet known)"} | KINDS
            menu = c.choice("", options, kind or "", lambda chosen: self._turn_to(chosen or None, None))
            menu.props["aria-label"] = "Kind of table"
            with c.box("source") as sheet_menu:
                if len(sheets) > 1:
                    self._offer_sheets(sheets)
            if self._session:
                self._follow_the_link(self._session, sheet_menu, len(sheets) > 1)
        self._show_the_drop()

    def show_files(self) -> None:
        """For a model, a scenario file, or the files of a tree."""
        own = "is a scenario file." if self._session and self._session.is_study else "is a model."
        roles = dict.fromkeys(TREES, "is a fault tree.") | dict.fromkeys(TABLES, "holds its upgrades.")
        self._strip.set_visibility(bool(self._received))
        for name in self._files if self._received else ():
            with self._strip, c.box("source"):
                c.words(name, "name")
                c.words(roles.get(suffix_of(name), own))
        self._show_the_drop()

    def _replace(self, received: Received) -> None:
        with c.refusals_shown():
            frame.open_files(self._bench.put_in_place(received))

    def _show_the_name(self, received: Received) -> None:
        if received.replaced:
            c.words(f"The earlier {received.name} is kept as {received.replaced}.", "source quiet")
        elif received.wanted != PurePosixPath(received.name).name:
            with c.box("source renamed"):
                c.words(f"The folder has another {received.wanted}, so this one is {received.name}.")
                tip = f"Whatever names {received.wanted} then reads this one. The earlier file is kept beside it."
                c.button(c.inert(f"Replace {received.wanted}"), partial(self._replace, received), tip=tip).classes(
                    "link"
                )

    def _show_the_drop(self) -> None:
        readers = named_by(self._bench.folder, [each.name for each in self._received])
        with self._strip:
            for name in (each.name for each in self._received if each.name not in self._files):
                with c.box("source"):
                    ui.link(c.inert(name), frame.address_of([name])).classes("name")
                    c.words(f"is read by {readers[name]}." if name in readers else "is kept, and not used here.")
            for received in self._received:
                self._show_the_name(received)
            if self._received and (folder := PurePosixPath(self._received[0].name).parent.name):
                c.words(f"They are in the new folder {folder}, since a name was taken.", "source quiet")
            if self._received:
                c.box("grow")
                c.icon_button("close", "Forget this drop", self._forget)

    def _forget(self) -> None:
        self._bench.receipts.pop(tuple(self._files), None)
        self._strip.set_visibility(False)

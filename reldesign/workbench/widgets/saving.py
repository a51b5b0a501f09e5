"""Undo, Redo, Save, Save as and Rename, and what is asked if a file cannot be saved as it is."""

import json
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from nicegui import ui

from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.text import NotInEncoding
from reldesign.workbench.state.draft import ChangedOnDisk, file_text
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c

_SELECT_THE_STEM = """({target}) => target.setSelectionRange?.(0, target.value.lastIndexOf("."))"""


def take_file_keys(**actions: Callable[[], Any]) -> None:
    """Say what the keys for undo, redo and save do on this page."""
    ui.add_body_html('<script>document.addEventListener("keydown", takeFileKeys)</script>')
    for name, action in actions.items():
        ui.on(name, action)


class FileControls:
    def __init__(self, session: Session, address_of: Callable[[list[str]], str]) -> None:
        self.session = session
        self._address_of = address_of
        with c.button("", None, tip="Save as, or rename").props("icon-right=expand_more") as self._name, ui.menu():
            ui.menu_item("Save as…", c.after_edits(session, self._ask_save_as))
            ui.menu_item("Rename…", c.after_edits(session, self._ask_rename))
        self._name.classes("file-name")
        self._state = c.words("", "file-state")
        # None is ever disabled: a click on it could come before the edit that it follows is known here.
        undo, redo, save = (
            c.after_edits(session, action) for action in (session.edited.undo, session.edited.redo, self.save)
        )
        self._undo = c.button("Undo", undo, "undo", "Ctrl+Z")
        self._redo = c.button("Redo", redo, "redo", "Ctrl+Y")
        c.button("Save", save, "save", "Ctrl+S")
        self._dialog = ui.dialog()
        take_file_keys(undo=undo, redo=redo, save=save)
        c.listen(session.desk, lambda topic: self.refresh() if topic in ("text", "files") else None)
        self.refresh()

    def refresh(self) -> None:
        session = self.session
        self._name.text = c.inert(session.draft.name)
        state = "Not kept" if session.file.trouble else "Draft"
        self._state.text = "" if session.file.is_saved else state
        c.described(
            self._state, session.file.trouble or "It is kept through a restart. The file changes only when you save."
        )
        for button, steps in ((self._undo, session.draft.done), (self._redo, session.draft.undone)):
            button.classes(add=None if steps else "idle", remove="idle" if steps else None)

    def _moved(self) -> None:
        """A draft that was made from a table or a tree is now a file of its own."""
        address = json.dumps(self._address_of(self.session.draft.opened))
        ui.run_javascript(f"history.replaceState(null, '', window.path_prefix + {address})")

    def save(self, overwrite: bool = False, as_utf8: bool = False) -> None:
        self._dialog.close()
        with self._dialog, c.refusals_shown():
            try:
                self.session.file.save(overwrite, as_utf8)
            except ChangedOnDisk as changed:
                self._ask_which_version(str(changed))
            except NotInEncoding as lacking:
                self._offer_utf8(str(lacking), overwrite)
            else:
                self._moved()
                c.notify(f"Wrote {self.session.draft.name}.")

    def _ask_for_a_name(self, title: str, remark: str, action: Callable[[str], None], done: str) -> None:
        def carry_out() -> None:
            try:
                action(field.value or "")
            except InputError as error:
                c.set_error(field, error.messages[0])
                return
            self._dialog.close()
            self._moved()
            c.notify(done.format(self.session.draft.name))

        with self._dialog.clear(), ui.card().classes("dialog-card"):
            c.words(title, "title")
            field = ui.input("File name", value=PurePosixPath(self.session.draft.name).name).classes("file-field")
            field.props("outlined dense autofocus no-error-icon spellcheck=false").on("keydown.enter", carry_out)
            field.on("focusin", js_handler=_SELECT_THE_STEM)
            c.words(remark, "quiet")
            with c.box("dialog-buttons"):
                c.button("Cancel", self._dialog.close)
                c.button(title, carry_out).classes("primary")
        self._dialog.open()

    def _ask_save_as(self) -> None:
        name = self.session.draft.name
        remark = (
            f"You go on in the new file, and {name} stays as it was last saved." if self.session.file.has_a_file else ""
        )
        self._ask_for_a_name("Save as", remark, self.session.file.save_as, "Wrote {}.")

    def _ask_rename(self) -> None:
        naming = self.session.file.files_that_name_it()
        remark = f"Its present name stands in {listing(naming)}. Choose the model again there." if naming else ""
        self._ask_for_a_name("Rename", remark, self.session.file.rename, "It is now called {}.")

    def discard(self) -> None:
        session = self.session
        with c.refusals_shown():
            session.edited.start_again(
                file_text(session.folder, session.draft.name) if session.file.has_a_file else session.draft.base
            )

    def _offer_utf8(self, cause: str, overwrite: bool) -> None:
        with self._dialog.clear(), ui.card().classes("dialog-card"):
            c.words("Nothing has been saved yet", "title")
            c.words(cause)
            c.words(
                "Your edits are kept in the draft. Another program may expect the file's present encoding.", "quiet"
            )
            c.button("Save as UTF-8", lambda: self.save(overwrite, as_utf8=True)).classes("primary")
            c.button("Cancel", self._dialog.close)
        self._dialog.open()

    def _ask_which_version(self, cause: str) -> None:
        session = self.session
        theirs, mine = (session.draft.other_name(session.folder, word) for word in ("from-disk", "draft"))

        def take_the_file() -> None:
            self._dialog.close()
            with c.refusals_shown():
                session.file.take_the_file()
                self._moved()

        with self._dialog.clear(), ui.card().classes("dialog-card"):
            c.words(cause, "title")
            c.words("Which version should have this name? The other is kept beside it.")
            c.button("Mine", lambda: self.save(overwrite=True)).classes("primary")
            c.words(f"The one on disk becomes {theirs}.", "quiet")
            c.button("The one on disk", take_the_file).classes("outlined")
            c.words(f"Mine becomes {mine}.", "quiet")
            c.button("Cancel", self._dialog.close)
        self._dialog.open()

"""Undo, Redo and Save, and what is asked if the file has changed on disk or its encoding cannot hold the text."""

import json
from collections.abc import Callable
from typing import Any

from nicegui import ui

from reldesign.formats.text import NotInEncoding
from reldesign.workbench.state.draft import ChangedOnDisk, file_text
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c


def take_file_keys(**actions: Callable[[], Any]) -> None:
    """Say what the keys for undo, redo and save do on this page."""
    ui.add_body_html('<script>document.addEventListener("keydown", takeFileKeys)</script>')
    for name, action in actions.items():
        ui.on(name, action)


class FileControls:
    def __init__(self, session: Session, address_of: Callable[[list[str]], str]) -> None:
        self.session = session
        self._address_of = address_of
        self._name = c.words("", "file-name")
        self._state = c.words("", "file-state")
        # None is ever disabled: a click on it could come before the edit that it follows is known here.
        undo, redo, save = (c.after_edits(session, action) for action in (session.undo, session.redo, self.save))
        self._undo = c.button("Undo", undo, "undo", "Ctrl+Z")
        self._redo = c.button("Redo", redo, "redo", "Ctrl+Y")
        c.button("Save", save, "save", "Ctrl+S")
        self._dialog = ui.dialog()
        take_file_keys(undo=undo, redo=redo, save=save)
        c.listen(session, lambda topic: self.refresh() if topic == "text" else None)
        self.refresh()

    def refresh(self) -> None:
        session = self.session
        self._name.text = c.inert(session.draft.name)
        state = "Not kept" if session.trouble else "Draft"
        self._state.text = "" if session.is_saved else state
        c.described(
            self._state, session.trouble or "It is kept through a restart. The file changes only when you save."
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
                self.session.save(overwrite, as_utf8)
            except ChangedOnDisk as changed:
                self._ask_which_version(str(changed))
            except NotInEncoding as lacking:
                self._offer_utf8(str(lacking), overwrite)
            else:
                self._moved()
                c.notify(f"Wrote {self.session.draft.name}.")

    def discard(self) -> None:
        draft = self.session.draft
        with c.refusals_shown():
            is_on_disk = not draft.is_made_from_others and self.session.folder.has(draft.name)
            self.session.start_again(file_text(self.session.folder, draft.name) if is_on_disk else draft.base)

    def _offer_utf8(self, cause: str, overwrite: bool) -> None:
        with self._dialog.clear(), ui.card().classes("question"):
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
                session.take_the_file()
                self._moved()

        with self._dialog.clear(), ui.card().classes("question"):
            c.words(cause, "title")
            c.words("Which version should have this name? The other is kept beside it.")
            c.button("Mine", lambda: self.save(overwrite=True)).classes("primary")
            c.words(f"The one on disk becomes {theirs}.", "quiet")
            c.button("The one on disk", take_the_file).classes("outlined")
            c.words(f"Mine becomes {mine}.", "quiet")
            c.button("Cancel", self._dialog.close)
        self._dialog.open()

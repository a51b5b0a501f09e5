"""Undo, Redo and Save, and the question that is asked if the file has changed on disk."""

import json
from collections.abc import Callable
from typing import Any

from nicegui import ui

from reldesign.workbench.state.draft import ChangedOnDisk, file_text
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c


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
        ui.add_body_html('<script>document.addEventListener("keydown", takeFileKeys)</script>')
        for name, action in (("undo", undo), ("redo", redo), ("save", save)):
            ui.on(name, action)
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

    def save(self) -> None:
        with c.refusals_shown():
            try:
                self.session.save()
            except ChangedOnDisk as changed:
                self._ask(str(changed))
            else:
                self._moved()
                c.notify(f"Wrote {self.session.draft.name}.")

    def discard(self) -> None:
        draft = self.session.draft
        with c.refusals_shown():
            is_on_disk = not draft.is_made_from_others and self.session.folder.has(draft.name)
            self.session.start_again(file_text(self.session.folder, draft.name) if is_on_disk else draft.base)

    def _ask(self, cause: str) -> None:
        session = self.session
        theirs, mine = (session.draft.other_name(session.folder, word) for word in ("from-disk", "draft"))

        def answer(action: Callable[[], Any]) -> None:
            self._dialog.close()
            with c.refusals_shown():
                action()
                self._moved()

        with self._dialog.clear(), ui.card().classes("question"):
            c.words(cause, "title")
            c.words("Which version should have this name? The other is kept beside it.")
            c.button("Mine", lambda: answer(lambda: session.save(overwrite=True))).classes("primary")
            c.words(f"The one on disk becomes {theirs}.", "quiet")
            c.button("The one on disk", lambda: answer(session.take_the_file)).classes("outlined")
            c.words(f"Mine becomes {mine}.", "quiet")
            c.button("Cancel", self._dialog.close)
        self._dialog.open()

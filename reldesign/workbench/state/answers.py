"""Where the answers about a table are held, if no model holds them."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

from reldesign.errors import Doubt
from reldesign.model.values.document import Path
from reldesign.workbench.editing.answers import Edits, Given, adding_to, entries_of, in_words, with_edits
from reldesign.workbench.editing.values import Document
from reldesign.workbench.state.folder import Folder

_MOST_STEPS = 50


class Answering(Protocol):
    """Whatever takes the answers of a page. Each call is one step that can be undone."""

    @property
    def keys(self) -> Document:
        """What is said of how to read the page's own table."""

    def given(self) -> list[Given]: ...

    def answer(self, edits: Edits, question: Doubt | None = None) -> None: ...

    def type_value(self, path: Path, typed: str) -> None: ...

    def take_back(self, given: Given) -> None: ...


class Answers:
    """Those about pasted cells, which need not outlast the paste."""

    def __init__(self) -> None:
        self.keys: Document = {}
        self.done: list[Document] = []
        self.undone: list[Document] = []
        self.on_change: Callable[[], object] = lambda: None
        self._typed_at: Path | None = None

    def given(self) -> list[Given]:
        return [Given(in_words(path, value), (path,)) for path, value in entries_of(self.keys)]

    def answer(self, edits: Edits, question: Doubt | None = None) -> None:
        self._edit(adding_to(self.keys, edits))

    def type_value(self, path: Path, typed: str) -> None:
        """Typing on in one field is one step."""
        self._edit({path: typed.strip() or None}, typed_at=path)

    def take_back(self, given: Given) -> None:
        self._edit(dict.fromkeys(given.paths))

    def _edit(self, edits: Edits, typed_at: Path | None = None) -> None:
        keys = with_edits(self.keys, edits)
        if keys == self.keys:
            return
        if typed_at is None or typed_at != self._typed_at:
            self.done = [*self.done[1 - _MOST_STEPS :], self.keys]
        self.keys, self.undone, self._typed_at = keys, [], typed_at
        self._changed()

    def _move(self, source: list[Document], target: list[Document]) -> None:
        if source:
            target.append(self.keys)
            self.keys, self._typed_at = source.pop(), None
            self._changed()

    def undo(self) -> None:
        self._move(self.done, self.undone)

    def redo(self) -> None:
        self._move(self.undone, self.done)

    def _changed(self) -> None:
        self.on_change()


class _Shelved(NamedTuple):
    """The answers about a sheet, or a kind of table, that the user has turned away from."""

    kind: str | None
    keys: Document


class KeptAnswers(Answers):
    """Those about some files of the folder. They are kept beside the drafts, and so outlast the server."""

    def __init__(self, folder: Folder, files: list[str]) -> None:
        super().__init__()
        self._folder = folder
        self._record = folder.record_name("answers", files)
        kept = folder.record(self._record)
        # The kind of table that they are about, once that is settled.
        self.kind: str | None = kept.get("kind", "records" if kept.get("are_of_records") else None)
        shelved = kept.get("shelved")
        self._shelved = [_Shelved(*each) for each in shelved] if isinstance(shelved, list) else []
        if isinstance(kept.get("keys"), dict):
            self.keys = kept["keys"]

    @property
    def folder(self) -> Folder:
        """The folder, with the encoding that was chosen for these files."""
        return replace(self._folder, encoding=self.keys.get("encoding", self._folder.encoding))

    def turn_to(self, kind: str | None, sheet: str | None) -> None:
        """Go on with another kind of table, or another sheet. The answers so far wait for a return to this one.

        With no `kind`, it is whatever that sheet was last read as. With no `sheet`, it is the same one.
        """
        sheet = self.keys.get("sheet", "") if sheet is None else sheet
        is_same_sheet = sheet == self.keys.get("sheet", "")
        carried = ("encoding", "header_row") if is_same_sheet else ("encoding",)
        fresh = {key: self.keys[key] for key in carried if key in self.keys} | ({"sheet": sheet} if sheet else {})
        self._shelved.append(_Shelved(self.kind, self.keys))
        fitting = [x for x in self._shelved if x.keys.get("sheet", "") == sheet and kind in (None, x.kind)]
        resumed = fitting[-1] if fitting else _Shelved(kind, fresh)
        self._shelved = [x for x in self._shelved if x != resumed][-_MOST_STEPS:]
        self.kind, self.keys = resumed
        self.done, self.undone = [], []
        self._changed()

    def _changed(self) -> None:
        super()._changed()
        self._folder.private("answers")
        self._folder.write(self._record, json.dumps({"keys": self.keys, "kind": self.kind, "shelved": self._shelved}))

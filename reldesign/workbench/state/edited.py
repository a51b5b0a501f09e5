"""A draft that is being edited: what its text says, and each way of changing that."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reldesign.errors import InputError
from reldesign.formats.edits.splicing import spliced
from reldesign.formats.yaml_in import parse
from reldesign.model.values.document import Path, resources_in, spenders_in
from reldesign.workbench.editing.answers import with_edits
from reldesign.workbench.editing.typed import with_typed
from reldesign.workbench.editing.values import Document
from reldesign.workbench.jobs.messages import TableRead
from reldesign.workbench.state.draft import Draft
from reldesign.workbench.state.linked_table import as_written, with_parts

_TYPING = 0.06  # seconds of quiet before text that is being typed is read
_ONE_STEP = 2.0  # seconds within which typing in the editor goes on as one step of undo
_EDITOR = ("the whole text",)


@dataclass(frozen=True)
class _Typing:
    """Where the typing is, and when it last went on; with the text as it was before it began."""

    path: Path
    text: str
    written: Document | None
    when: float = field(default_factory=time.monotonic)


class _Reading(NamedTuple):
    """The text that was last read, and what it says."""

    text: str
    written: Document | None


def parsed(text: str, name: str) -> Document | None:
    """Return None for a text that holds no keys. The check says why."""
    try:
        document = parse(text, name)
    except InputError:
        return None
    if document is None:
        return {}
    return document if isinstance(document, dict) else None


class EditedDraft:
    def __init__(self, draft: Draft, on_change: Callable[[], None] = lambda: None) -> None:
        self.draft = draft
        self._changed = on_change
        self._read = _Reading(draft.text, parsed(draft.text, draft.name))
        self.table: TableRead | None = None  # that the text names
        self.recorded: dict[str, set[str]] = {}  # the components that each file of records was last found to name
        self._typed: _Typing | None = None
        self._pause: asyncio.TimerHandle | None = None
        self._resources: tuple[Any, list[str]] = (None, [])  # with the keys that they were found in
        self._under_way: set[asyncio.Future[None]] = set()

    @property
    def written(self) -> Document | None:
        """What the text says, up to its last key."""
        if self._read.text != self.draft.text:
            self._read = _Reading(self.draft.text, parsed(self.draft.text, self.draft.name))
        return self._read.written

    @property
    def names_a_table(self) -> bool:
        return isinstance((self.written or {}).get("components"), str)

    @property
    def document(self) -> Document:
        """What the text says, with the components of any table that it names."""
        return with_parts(self.written or {}, self.table)

    @property
    def resources(self) -> list[str]:
        users = {key: self.document.get(key) for key in ("components", "pools")}
        if self._resources[0] != users:
            names = (name for unit in spenders_in(users) for name in resources_in(unit))
            self._resources = users, list(dict.fromkeys(names))
        return self._resources[1]

    def _splice(self, text: str, written: Document | None, document: Document) -> str:
        """Return a text, which says `written`, changed so that it stands for the document."""
        if written is None:
            raise InputError(f"{self.draft.name}: the text cannot be read. Mend the YAML first, or undo.")
        new_written = as_written(document, written, self.table)
        new_text = spliced(text, written, new_written, self.draft.name)
        self._read = _Reading(new_text, new_written)  # which saves reading it again
        return new_text

    def edit(self, document: Document) -> None:
        """Make the draft say this, as one step."""
        self.read_typing()
        text = self._splice(self.draft.text, self.written, document)
        self._typed = None
        if text != self.draft.text:
            self.draft.change(text)
            self._changed()

    def change_values(self, changes: Mapping[Path, Any]) -> None:
        """Set values by their paths, as one step. None removes a key."""
        self.edit(with_edits(self.document, changes))

    def edit_later(self, edit: Coroutine[Any, Any, None]) -> None:
        """Begin an edit that needs a worker's answer first. Commands wait for it."""
        task = asyncio.create_task(edit)
        self._under_way.add(task)
        task.add_done_callback(self._under_way.discard)

    @property
    def has_edits_under_way(self) -> bool:
        return bool(self._under_way)

    async def settled(self) -> None:
        """Wait until every edit so far is in the draft, and has been read."""
        if self._under_way:
            await asyncio.wait(self._under_way)
        self.read_typing()

    def type_value(self, path: Path, typed: str, write: Callable[[Document, Path, str], Document] = with_typed) -> None:
        """Take a field's text. Until the field is left, that is one step, made on the text as it was before.

        So a value that is rubbed out and typed again keeps its place in the file, and its comment.
        """
        self.read_typing()
        if self._typed is None or self._typed.path != path:
            self._typed = _Typing(path, self.draft.text, self.written)
        start = self._typed
        document = with_parts(start.written or {}, self.table)
        try:
            text = self._splice(start.text, start.written, write(document, path, typed))
        except InputError:
            self._go_on_typing(start, start.text)  # so that the first keys of what is refused do not stay
            raise
        self._go_on_typing(start, text)

    def _go_on_typing(self, start: _Typing, text: str) -> None:
        earlier = self.draft.text
        if text != earlier:
            self.draft.change(text, amend=earlier != start.text)
            self._changed()

    def leave_field(self, path: Path) -> None:
        if self._typed and self._typed.path == path:
            self._typed = None

    def type_text(self, text: str) -> None:
        """Take the editor's text. It is read once the typing pauses."""
        if text == self.draft.text:
            return
        last = self._typed
        is_recent = last is not None and last.path == _EDITOR and time.monotonic() - last.when < _ONE_STEP
        before = last.text if last and is_recent else self.draft.text
        goes_on = before != self.draft.text
        self._typed = _Typing(_EDITOR, before, None)
        self.draft.change(text, amend=goes_on)
        if self._pause:
            self._pause.cancel()
        self._pause = asyncio.get_running_loop().call_later(_TYPING, self.read_typing)

    def read_typing(self) -> None:
        """Take up the editor's text now, without waiting for its pause."""
        if self._pause:
            self._pause.cancel()
            self._pause = None
            self._changed()

    def end_step(self) -> None:
        """Let whatever is typed next be a step of its own."""
        self._typed = None

    def note_new_text(self) -> None:
        self.end_step()
        self._changed()

    def undo(self) -> None:
        self.draft.undo()
        self.note_new_text()

    def redo(self) -> None:
        self.draft.redo()
        self.note_new_text()

    def start_again(self, base: str) -> None:
        """Drop the edits, in a step that can be undone."""
        self.draft.base = base
        self.draft.change(base)
        self.note_new_text()

"""A file's text as it is being edited, with its history. It is kept on disk, apart from the file."""

import json
import os
from bisect import bisect_left
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from reldesign.errors import InputError
from reldesign.formats.text import NotInEncoding, as_text, encoded_like
from reldesign.model.values.document import Origin
from reldesign.workbench.state.folder import Folder

if TYPE_CHECKING:
    from reldesign.workbench.editing.question import Aim, Subject

_MOST_STEPS = 200


class Step(NamedTuple):
    """From where to where to replace the text, and by what."""

    start: int
    end: int
    words: str


class ChangedOnDisk(InputError):
    """Saving would overwrite a version that the draft has never seen."""


def _alike(first: str, second: str) -> int:
    """Return how many characters the two begin with alike."""
    return bisect_left(range(min(len(first), len(second))), True, key=lambda at: first[: at + 1] != second[: at + 1])


def step_between(text: str, target: str) -> Step:
    start = _alike(text, target)
    same_end = _alike(text[start:][::-1], target[start:][::-1])
    return Step(start, len(text) - same_end, target[start : len(target) - same_end])


def file_text(folder: Folder, name: str) -> str:
    return as_text(folder.read(name), Path(name), Origin(encoding=folder.encoding))


def is_utf8(folder: Folder, name: str) -> bool:
    """A file that is not there yet will be."""
    try:
        folder.read(name).decode()
    except UnicodeDecodeError:
        return False
    except InputError:
        pass
    return True


@dataclass
class Draft:
    opened: list[str]  # the model's file; or the table or the trees that it is made from
    name: str  # of the file that Save writes
    base: str  # the text that it began from
    text: str
    flags: list[str] = field(default_factory=list)  # with which `opened` was read
    notes: list[str] = field(default_factory=list)  # what needs attention in how that was read
    reading: list[str] = field(default_factory=list)
    undone: list[Step] = field(default_factory=list)
    done: list[Step] = field(default_factory=list)
    # The question that is on show, by the keys that the model then has of any question.
    chosen_questions: dict[str, tuple["Subject", "Aim"]] = field(default_factory=dict)

    @property
    def is_edited(self) -> bool:
        return self.text != self.base

    @property
    def is_made_from_others(self) -> bool:
        return self.opened != [self.name]

    def change(self, text: str, amend: bool = False) -> None:
        """With `amend` this and the change before it are one step."""
        if amend and self.done:
            self.undo()
        self.undone.clear()
        if text != self.text:
            self.done = [*self.done[1 - _MOST_STEPS :], step_between(text, self.text)]
            self.text = text

    def start_from(self, base: str) -> None:
        """Take a new text for a draft that has no edits. The steps so far do not fit it."""
        self.done.clear()
        self.undone.clear()
        self.chosen_questions.clear()
        self.base = self.text = base

    def _move(self, source: list[Step], target: list[Step]) -> None:
        if source:
            start, end, words = source.pop()
            target.append(Step(start, start + len(words), self.text[start:end]))
            self.text = self.text[:start] + words + self.text[end:]

    def undo(self) -> None:
        self._move(self.done, self.undone)

    def redo(self) -> None:
        self._move(self.undone, self.done)

    def _on_disk(self, folder: Folder) -> str | None:
        try:
            return file_text(folder, self.name)
        except InputError:
            return None

    def save(self, folder: Folder, overwrite: bool = False, as_utf8: bool = False) -> None:
        """With `overwrite`, a version that has appeared on disk is first copied to another name.

        The file keeps its encoding, unless `as_utf8`. If that lacks one of the text's characters, nothing is written.
        """
        content = self.text.encode(errors="replace")
        if folder.has(self.name):
            original = folder.read(self.name)
            present = self._on_disk(folder)
            has_changed = present != self.text and (present != self.base or self.is_made_from_others)
            if has_changed and not overwrite:
                raise ChangedOnDisk(f"{self.name} has changed on disk since it was opened.")
            if as_utf8:
                content = content.replace(b"\n", b"\r\n") if b"\r\n" in original else content
            elif present is not None:
                content = encoded_like(self.text, original, Path(self.name), Origin(encoding=folder.encoding))
            if has_changed:
                folder.write(self.other_name(folder, "from-disk"), original)
        self._write(folder, self.name, content)

    def save_as(self, folder: Folder, name: str) -> None:
        """The new file is written like the old one, or in UTF-8 if that encoding lacks a character."""
        content = self.text.encode(errors="replace")
        if not self.is_made_from_others and self._on_disk(folder) is not None:
            with suppress(NotInEncoding):
                content = encoded_like(self.text, folder.read(self.name), Path(name), Origin(encoding=folder.encoding))
        self._write(folder, name, content)

    def rename(self, folder: Folder, name: str) -> None:
        if not self.is_made_from_others:
            if folder.has(self.name):
                folder.move(self.name, name)
            _discard(folder, self.opened)
            self.opened = [name]
        self.name = name

    def _write(self, folder: Folder, name: str, content: bytes) -> None:
        folder.write(name, content)
        self.name = name
        _discard(folder, self.opened)
        self.opened = [self.name]
        self.base = self.text
        self.flags = []

    def other_name(self, folder: Folder, word: str) -> str:
        path = PurePosixPath(self.name)
        return folder.unused(str(path.with_stem(f"{path.stem}-{word}")))

    def keep(self, folder: Folder) -> None:
        folder.private("drafts")
        folder.write(folder.record_name("drafts", self.opened), json.dumps(asdict(self)))


def _discard(folder: Folder, opened: list[str]) -> None:
    with suppress(OSError, InputError):
        folder.path(folder.record_name("drafts", opened)).unlink()


def _read(folder: Folder, record: str) -> Draft | None:
    try:
        draft = Draft(**folder.record(record))
    except TypeError:
        return None
    return draft if all(isinstance(text, str) for text in (draft.name, draft.base, draft.text)) else None


def recalled(folder: Folder, opened: list[str]) -> Draft | None:
    return _read(folder, folder.record_name("drafts", opened))


def unsaved(folder: Folder) -> list[Draft]:
    """Return the drafts that hold edits."""
    try:
        records = sorted(os.listdir(folder.path(folder.private_name("drafts"))))
    except (OSError, InputError):
        return []
    drafts = (_read(folder, folder.private_name("drafts", record)) for record in records)
    return [draft for draft in drafts if draft and draft.is_edited]

"""A draft and its file: the encoding, saving under its own name or another, and changes on disk."""

import posixpath
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from reldesign.errors import InputError
from reldesign.formats.suffixes import MODELS
from reldesign.workbench.editing.answers import ENCODING
from reldesign.workbench.editing.values import Document
from reldesign.workbench.jobs.fingerprints import fingerprint
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.draft import file_text
from reldesign.workbench.state.edited import EditedDraft
from reldesign.workbench.state.folder import Folder, name_beside


class DraftFile:
    def __init__(self, folder: Folder, edited: EditedDraft, on_new_file: Callable[[], None]) -> None:
        """`on_new_file` is called when the draft has been saved or renamed."""
        self.draft = edited.draft
        self._edited = edited
        self._on_new_file = on_new_file
        self._served = folder
        self._kept = KeptAnswers(folder, self.draft.opened)
        self.is_taken: Callable[[str], bool] = folder.has  # says so of a name
        self.trouble = ""  # why the draft is not being kept, if it is not
        self._on_disk: tuple[str, str | None] = ("", None)  # the fingerprint of its own file, and the text of that

    @property
    def folder(self) -> Folder:
        return self._kept.folder

    @property
    def chosen_encoding(self) -> Document:
        return {key: value for key, value in self._kept.keys.items() if (key,) == ENCODING}

    @property
    def has_a_file(self) -> bool:
        return not self.draft.is_made_from_others and self.folder.has(self.draft.name)

    @property
    def has_changed_on_disk(self) -> bool:
        """Say whether its file holds another text than the one that the edits began from."""
        if not self.has_a_file:
            return False
        present = fingerprint(self.folder.root / self.draft.name)
        if present != self._on_disk[0]:
            self._on_disk = present, None
            with suppress(InputError):
                self._on_disk = present, file_text(self.folder, self.draft.name)
        return self._on_disk[1] not in (None, self.draft.base)

    @property
    def is_saved(self) -> bool:
        return self.has_a_file and not self.draft.is_edited

    def files_beside(self, suffixes: Collection[str]) -> list[str]:
        """Return the folder's other files of these kinds, each by its path from the draft's file."""
        return self.folder.files_beside(self.draft.name, suffixes)

    def file_at(self, path: str) -> str:
        """Return the name in the folder of a file that the draft names."""
        return posixpath.normpath(PurePosixPath(self.draft.name).parent / path.replace("\\", "/"))

    def files_that_name_it(self) -> list[str]:
        """Return the other files that hold its name, as a scenario file does."""
        others = map(self.file_at, self.files_beside(MODELS))
        return [name for name in others if self.folder.mentions(name, self.draft.name)]

    def follow(self) -> None:
        """A draft with no edits takes what another program has written, in a step that can be undone."""
        if self.has_changed_on_disk and not self.draft.is_edited:
            self._edited.start_again(self._on_disk[1] or "")

    def choose_encoding(self, encoding: str | None) -> None:
        """It applies to all the files that are read, so the draft's own may then hold another text."""
        draft = self.draft
        base = draft.base
        if self.has_a_file:
            text = file_text(replace(self.folder, encoding=encoding or self._served.encoding), draft.name)
            base = base if text == file_text(self.folder, draft.name) else text
        if base != draft.base and draft.is_edited:
            raise InputError(f"{draft.name} would be read again in that encoding. Save or discard the edits first.")
        self.recall_encoding()
        self._kept.answer({ENCODING: encoding})
        self._on_disk = "", None
        if base != draft.base:
            draft.start_from(base)
        self._edited.note_new_text()

    def recall_encoding(self) -> None:
        """Another page about the same files may have chosen one."""
        self._on_disk = "", None
        self._kept = KeptAnswers(self._served, self.draft.opened)

    def _follow_the_draft(self) -> None:
        """A draft that has become a file of its own takes the chosen encoding with it."""
        encoding = self.chosen_encoding.get("encoding")
        self.recall_encoding()
        self._kept.answer({ENCODING: encoding})

    def _note_new_file(self) -> None:
        self._follow_the_draft()
        self._edited.end_step()
        self.keep()
        self._on_new_file()

    def _note_the_writing(self) -> None:
        """What the draft has just written is no change on disk, however its encoding would now be guessed."""
        self._note_new_file()
        self._on_disk = fingerprint(self.folder.root / self.draft.name), self.draft.base

    def save(self, overwrite: bool = False, as_utf8: bool = False) -> None:
        self._edited.read_typing()
        self.draft.save(self.folder, overwrite, as_utf8)
        self._note_the_writing()

    def _free_name(self, typed: str) -> str:
        name = name_beside(self.draft.name, typed)
        if self.is_taken(name):
            raise InputError(f"There is a file or a draft named {name} already. Give another name.")
        return name

    def save_as(self, typed: str) -> None:
        """Go on in a new file of the same folder. The old one stays as it was last saved."""
        self._edited.read_typing()
        if name_beside(self.draft.name, typed) == self.draft.name:
            self.save()
            return
        self.draft.save_as(self.folder, self._free_name(typed))
        self._note_the_writing()

    def rename(self, typed: str) -> None:
        """Edits that are not saved stay so."""
        self._edited.read_typing()
        if name_beside(self.draft.name, typed) != self.draft.name:
            self.draft.rename(self.folder, self._free_name(typed))
            self._note_new_file()

    def take_the_file(self) -> str:
        """Go on with the version on disk. Return the name under which the draft is kept."""
        name = self.draft.other_name(self.folder, "draft")
        base = file_text(self.folder, self.draft.name)
        self.folder.write(name, self.draft.text)
        self.draft.opened = [self.draft.name]
        self._follow_the_draft()
        self._edited.start_again(base)
        return name

    def keep(self) -> None:
        try:
            self.draft.keep(self.folder)
            self.trouble = ""
        except InputError as error:
            self.trouble = f"The draft will not survive a restart. {error}"

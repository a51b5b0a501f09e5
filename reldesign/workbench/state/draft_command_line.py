"""The command line of a draft's result, given what its files now hold."""

from reldesign.workbench.editing.values import Document
from reldesign.workbench.state.command_line import (
    as_argument,
    as_flags,
    as_sets,
    buys_and_maintains,
    edits_as_flags,
    joined,
)
from reldesign.workbench.state.draft_file import DraftFile
from reldesign.workbench.state.edited import EditedDraft, parsed
from reldesign.workbench.state.outcome import Outcome

_OF_A_STUDY = ("check", "compare")  # commands that take no edits as flags


class CommandLines:
    def __init__(self, edited: EditedDraft, file: DraftFile) -> None:
        self._edited = edited
        self._file = file
        self._base_text = ""
        self._base: Document | None = {}  # what that text says

    def _unsaved_edits(self, outcome: Outcome) -> list[str] | None:
        """Return the flags that make the files on disk into the draft, if a few can."""
        draft = self._edited.draft
        if self._file.has_changed_on_disk or not all(map(self._file.folder.has, draft.opened)):
            return None
        if self._file.is_saved:
            return []
        if self._base_text != draft.base:
            self._base_text, self._base = draft.base, parsed(draft.base, draft.name)
        base = self._base
        if base is None or self._edited.written is None or outcome.command in _OF_A_STUDY:
            return None
        sets_limits = buys_and_maintains(self._edited.document)
        edits = edits_as_flags(outcome.command, base, self._edited.written, outcome.changes, sets_limits)
        return None if edits is None else [*draft.flags, *edits]

    def word(self, outcome: Outcome) -> None:
        edits = [] if outcome.decided_file else self._unsaved_edits(outcome)
        own_files = [self._edited.draft.name] if edits is None else self._edited.draft.opened
        files = map(as_argument, [outcome.decided_file] if outcome.decided_file else own_files)
        encoding = {"encoding": outcome.encoding} if outcome.encoding else {}
        flags = [*(edits or ()), *as_sets(outcome.changes), *as_flags({**outcome.settings, **encoding})]
        outcome.command_line = joined(["reldesign", outcome.command, *files, *flags])
        outcome.needs_saving = edits is None

"""One running workbench: its folder, its workers, and the drafts that are open.

The start page needs this, and should not wait for NumPy, so what evaluates is imported where it is used.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

from reldesign.errors import InputError
from reldesign.formats.edits.spelling import whole
from reldesign.formats.suffixes import MODELS, WORKBOOKS
from reldesign.workbench.editing.answers import ENCODING, entries_of, table_keys
from reldesign.workbench.jobs.fingerprints import fingerprint
from reldesign.workbench.jobs.messages import Column, Converted, Source
from reldesign.workbench.jobs.workers import Worker
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.draft import Draft, file_text, recalled, unsaved
from reldesign.workbench.state.dropping import Received, to_open
from reldesign.workbench.state.folder import Folder, suffix_of

if TYPE_CHECKING:
    from reldesign.workbench.state.desk import Desk
    from reldesign.workbench.state.session import Session

_HAS_COMPONENTS = re.compile(rb'(?m)(?:^|\{|^\s+")"?components"?\s*:')
_MOST_SESSIONS = 20  # that keep their results though no page shows them


class Bench:
    """The checker answers each edit, and the solver runs what may take long."""

    def __init__(self, folder: Folder, checker: Worker, solver: Worker) -> None:
        self.folder = folder
        self.checker = checker
        self.solver = solver
        self.receipts: dict[tuple[str, ...], list[Received]] = {}  # of each drop, by the files that it opened
        self._sessions: list[Session] = []
        self._desks: dict[tuple[str, str], Desk] = {}

    def _known(self, opened: list[str]) -> Session | None:
        session = next((each for each in self._sessions if each.draft.opened == opened), None)
        if session is None and (draft := recalled(self.folder, opened)):
            session = self._begin(draft)
        return session

    def _begin(self, draft: Draft) -> Session:
        from reldesign.workbench.state.session import Session

        for old in self._sessions[:-_MOST_SESSIONS]:
            if not (old.desk.listeners or old.desk.jobs or old.desk.pins or old.file.trouble):  # its draft is on disk
                self._sessions.remove(old)
        session = Session(self.folder, draft, self.checker, self.solver)
        session.file.is_taken = lambda name: self.free_name(name) != name
        self._sessions.append(session)
        return session

    def free_name(self, name: str) -> str:
        """Return a name like this one that neither a file nor a draft has."""
        drafts = [*unsaved(self.folder), *(session.draft for session in self._sessions)]
        return self.folder.unused(name, frozenset(draft.name for draft in drafts))

    def _session(self, opened: list[str], base: str, is_own_file: bool) -> Session:
        """Return the draft of these files. One with no edits follows what they now hold."""
        session = self._known(opened)
        if session is None:
            name = opened[0] if is_own_file else self.free_name(str(PurePosixPath(opened[0]).with_suffix(".yaml")))
            session = self._begin(Draft(opened, name, base, base))
        session.file.recall_encoding()
        if session.draft.base != base and not session.draft.is_edited:
            session.draft.start_from(base)
            session.edited.start_again(base)
        return session

    def answers(self, files: list[str]) -> KeptAnswers:
        return KeptAnswers(self.folder, files)

    def desk(self, page: str, name: str) -> Desk:
        """Return the results of a page that has no draft. They outlast a reload."""
        from reldesign.workbench.state.desk import Desk

        return self._desks.setdefault((page, name), Desk(self.solver))

    def models(self) -> dict[str, list[str]]:
        """Return the files from which each model is opened, by its name. Drafts are among them."""
        drafts = [*unsaved(self.folder), *(session.draft for session in self._sessions)]
        models = {x.name: x.opened for x in drafts if _HAS_COMPONENTS.search(x.text.encode(errors="replace"))}
        for name in self.folder.files():
            with suppress(InputError):
                if suffix_of(name) in MODELS and _HAS_COMPONENTS.search(self.folder.read(name)):
                    models[name] = [name]
        return models

    def session_of(self, opened: list[str]) -> Session:
        """Return one of the `models`."""
        known = None if suffix_of(opened[0]) in MODELS else self._known(opened)
        return known or self.open_file(opened[0])

    def take_drop(self, names: list[str], given: list[str]) -> list[str]:
        """Note the names that some files came with and have got, and return those to open."""
        opened = to_open(self.folder, names)
        self.receipts[tuple(opened)] = list(map(Received, names, map(self.folder.name_for, given)))
        return opened

    def put_in_place(self, received: Received) -> list[str]:
        """Let a dropped file take the name that it came with, and return what to open."""
        kept = self.folder.put_in_place(received.name, received.wanted)
        self.receipts.pop((received.name,), None)
        self.receipts[received.wanted,] = [Received(received.wanted, received.wanted, kept)]
        session = self._known([received.name])
        if session and session.draft.is_edited:  # and so still needs its file
            self.folder.write(received.name, self.folder.read(received.wanted))
        elif session:
            self._sessions.remove(session)
        return [received.wanted]

    def read_as(self, name: str, kind: str | None, sheet: str | None) -> None:
        """Have a table read as another kind, or from another sheet. The empty sheet is the one that fits best."""
        answers = self.answers([name])
        session = self._known([name])
        linked = session if sheet is not None and session and session.edited.names_a_table else None
        own_keys = table_keys(linked.document) if linked else {}
        if linked and answers.kind in (None, "parts"):  # the answers about a parts list are in its draft
            answers.keys = own_keys | linked.file.chosen_encoding
        answers.turn_to(kind, sheet)
        self._desks.pop(("records", name), None)
        if linked:
            keys = dict.fromkeys(own_keys) | table_keys(answers.keys)
            linked.edited.change_values({(key,): value for key, value in keys.items()})

    def open_file(self, name: str) -> Session:
        """Open a model or a scenario file, or the draft of one that has not been saved yet."""
        self.folder.path(name)
        if not self.folder.has(name) and (session := self._known([name])):
            return session
        return self._session([name], file_text(self.answers([name]).folder, name), is_own_file=True)

    def new_file(self, name: str, text: str, encoding: str | None = None) -> str:
        """Begin the draft of a file that does not exist, and return the name that it got."""
        name = self.free_name(name)
        self.answers([name]).answer({ENCODING: encoding})
        self._begin(Draft([name], name, text, text)).draft.keep(self.folder)
        return name

    def study_of(self, model: Session, run: str) -> str:
        """Return the name of the scenario file that was begun for a model. If there is none, begin it."""
        path = PurePosixPath(model.draft.name)
        name = str(path.with_name(f"{path.stem}-scenarios.yaml"))
        if self.free_name(name) != name and self.open_file(name).document.get("model") == path.name:
            return name
        text = whole({"model": path.name, "run": run, "scenarios": {"baseline": {}}})
        return self.new_file(name, text, model.file.chosen_encoding.get("encoding"))

    def open_parts(self, name: str, keys: dict[str, Any]) -> Session:
        """`keys` were settled before the table was known to be a parts list. They are a new draft's first edit."""
        session = self._session([name], whole({"components": PurePosixPath(name).name}), is_own_file=False)
        if table_keys(keys) and not (session.draft.done or session.draft.undone):
            session.edited.change_values(dict(entries_of(table_keys(keys))))
        return session

    async def converted(self, names: list[str], answers: KeptAnswers, on_news: Callable[[Any], None]) -> Converted:
        from reldesign.workbench.jobs import reading

        keys = table_keys(answers.keys)
        made: Converted = await self.checker.call(
            reading.converted, names, keys, answers.folder.encoding, on_news=on_news
        ).answer()
        return made

    async def open_trees(self, names: list[str]) -> Session:
        """Open the files of a fault tree, and perhaps a table of upgrades."""
        from reldesign.workbench.state.command_line import as_flags

        known = self._known(names)
        answers = self.answers(names)
        try:
            made = await self.converted(names, answers, lambda _: None)
        except InputError:
            if known is None or not known.draft.is_edited:
                raise
            return known
        session = self._session(names, made.text, is_own_file=False)
        draft = session.draft
        if draft.base == made.text:
            session.made_from = {name: fingerprint(self.folder.root / name) for name in names}
            draft.notes, draft.reading, draft.flags = made.notes, made.reading, as_flags(table_keys(answers.keys))
        else:
            change = f"{names[0]}, a file with it or an answer about that has changed since this draft was made."
            draft.notes = [f"{change} To take the change, discard the edits and reload the page.", *made.notes]
        return session

    async def kind_of_table(self, name: str, answers: KeptAnswers) -> str:
        from reldesign.workbench.jobs import reading

        if answers.kind:
            return answers.kind
        source = Source(name, None, answers.folder.encoding)
        return str(await self.checker.call(reading.kind_of_table, source, table_keys(answers.keys)).answer())

    async def sheets_of(self, name: str) -> list[str]:
        from reldesign.workbench.jobs import looking

        is_a_workbook = suffix_of(name) in WORKBOOKS
        return list(await self.checker.call(looking.sheets_of, name).answer()) if is_a_workbook else []

    async def columns_as(self, name: str, kind: str) -> list[Column]:
        from reldesign.workbench.jobs import looking

        answers = self.answers([name])
        source = Source(name, None, answers.folder.encoding)
        return list(await self.checker.call(looking.columns_as, source, kind, table_keys(answers.keys)).answer())

"""A draft that is open: its document, its edits, and its evaluation after each of them."""

import asyncio
import time
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from reldesign.errors import Doubt, InputError
from reldesign.formats.edits.splicing import spliced
from reldesign.formats.yaml_in import parse
from reldesign.model.values.document import Path, resources_in, spenders_in
from reldesign.workbench.editing.answers import ENCODING, with_edits
from reldesign.workbench.editing.values import Document, with_typed
from reldesign.workbench.jobs import reading, results, trials
from reldesign.workbench.jobs.messages import AskedBy, Colours, Shown, Source, TableRead
from reldesign.workbench.jobs.workers import Call, Worker
from reldesign.workbench.state.answers import KeptAnswers
from reldesign.workbench.state.command_line import as_argument, as_flags, flags_between, joined
from reldesign.workbench.state.desk import Desk, Outcome
from reldesign.workbench.state.draft import Draft, file_text
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.linked_table import as_written, with_parts

_TYPING = 0.15  # seconds of quiet before text that is being typed is read
_ONE_STEP = 2.0  # seconds within which typing in the editor goes on as one step of undo
_PAUSE_FOR_CHARTS = 1.0  # seconds without an edit before they are drawn, which would hold up the next check
_EDITOR = ("the whole text",)


@dataclass(frozen=True)
class _Typing:
    """Where the typing is, and when it last went on; with the text as it was before it began."""

    path: Path
    text: str
    written: Document | None
    when: float = field(default_factory=time.monotonic)


def parsed(text: str, name: str) -> Document | None:
    """Return None for a text that holds no keys. The check says why."""
    try:
        document = parse(text, name)
    except InputError:
        return None
    if document is None:
        return {}
    return document if isinstance(document, dict) else None


class Session(Desk):
    """Every page that shows the draft shares this, so a reload loses neither a result nor a search."""

    def __init__(self, folder: Folder, draft: Draft, checker: Worker, solver: Worker) -> None:
        super().__init__(solver)
        self._served = folder
        self._kept = KeptAnswers(folder, draft.opened)
        self.draft = draft
        self.checker = checker
        self._read = draft.text, parsed(draft.text, draft.name)  # the text that was last read, and what it says
        keys = (self.written or {}).keys()
        self.is_study = "components" not in keys and bool(keys & {"model", "scenarios", "sweep"})
        self.table: TableRead | None = None  # that the text names
        self.asking_scenarios: dict[str, list[str]] = {}  # of a study, by question
        self.trouble = ""  # why the draft is not being kept, if it is not
        self.checking_since: float | None = None
        self._check: Call | None = None
        self._typed: _Typing | None = None
        self._pause: asyncio.TimerHandle | None = None
        self._resources: tuple[Any, list[str]] = (None, [])  # with the keys that they were found in
        self._base: tuple[str, Document | None] = ("", {})
        self._under_way: set[asyncio.Future[None]] = set()

    @property
    def folder(self) -> Folder:
        return self._kept.folder

    @property
    def chosen_encoding(self) -> Document:
        return {key: value for key, value in self._kept.keys.items() if (key,) == ENCODING}

    @property
    def written(self) -> Document | None:
        """What the text says, up to its last key."""
        if self._read[0] != self.draft.text:
            self._read = self.draft.text, parsed(self.draft.text, self.draft.name)
        return self._read[1]

    @property
    def source(self) -> Source:
        return Source(self.draft.name, self.draft.text, self.folder.encoding)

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

    @property
    def _up_to_date(self) -> list[Outcome]:
        return [outcome for outcome in (self.live, self.last) if outcome and outcome.text == self.draft.text]

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(error for outcome in self._up_to_date for error in outcome.errors)

    @property
    def questions(self) -> tuple[Doubt, ...]:
        return tuple(question for outcome in self._up_to_date for question in outcome.questions)

    @property
    def is_saved(self) -> bool:
        return not self.draft.is_edited and not self.draft.is_made_from_others and self.folder.has(self.draft.name)

    @property
    def _present(self) -> tuple[str, Document | None]:
        return self.draft.text, self.written

    def _spliced(self, text: str, written: Document | None, document: Document) -> tuple[str, Document]:
        """Return a text, which says `written`, changed so that it stands for the document; and what it then says."""
        if written is None:
            raise InputError(f"{self.draft.name}: the text cannot be read. Mend the YAML first, or undo.")
        new = as_written(document, written, self.table)
        return spliced(text, written, new, self.draft.name), new

    def edit(self, document: Document) -> None:
        """Make the draft say this, as one step."""
        self._read_typing()
        text, _ = self._read = self._spliced(*self._present, document)
        self._typed = None
        if text != self.draft.text:
            self.draft.change(text)
            self._changed()

    def edit_later(self, edit: Coroutine[Any, Any, None]) -> None:
        """Begin an edit that needs a worker's answer first. Commands wait for it."""
        task = asyncio.create_task(edit)
        self._under_way.add(task)
        task.add_done_callback(self._under_way.discard)

    @property
    def has_edits_under_way(self) -> bool:
        return bool(self._under_way)

    async def settled(self) -> None:
        if self._under_way:
            await asyncio.wait(self._under_way)

    def type_value(self, path: Path, typed: str) -> None:
        """Take a field's text. Until the field is left, that is one step, made on the text as it was before.

        So a value that is rubbed out and typed again keeps its place in the file, and its comment.
        """
        self._read_typing()
        goes_on = bool(self._typed and self._typed.path == path)
        text, written = (self._typed.text, self._typed.written) if self._typed and goes_on else self._present
        new_text, _ = self._read = self._spliced(
            text, written, with_typed(with_parts(written or {}, self.table), path, typed)
        )
        earlier = self.draft.text
        self.draft.change(new_text, amend=goes_on and earlier != text)
        self._typed = _Typing(path, text, written)
        if new_text != earlier:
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
        self._pause = asyncio.get_running_loop().call_later(_TYPING, self._read_typing)

    def _read_typing(self) -> None:
        if self._pause:
            self._pause.cancel()
            self._pause = None
            self._changed()

    def _text_replaced(self) -> None:
        self._typed = None
        self._changed()

    def undo(self) -> None:
        self.draft.undo()
        self._text_replaced()

    def redo(self) -> None:
        self.draft.redo()
        self._text_replaced()

    def start_again(self, base: str) -> None:
        """Drop the edits, in a step that can be undone."""
        self.draft.base = base
        self.draft.change(base)
        self._text_replaced()

    def choose_encoding(self, encoding: str | None) -> None:
        """It applies to all the files that are read, so the draft's own may then hold another text."""
        draft = self.draft
        base = draft.base
        if not draft.is_made_from_others and self.folder.has(draft.name):
            text = file_text(replace(self.folder, encoding=encoding or self._served.encoding), draft.name)
            base = base if text == file_text(self.folder, draft.name) else text
        if base != draft.base and draft.is_edited:
            raise InputError(f"{draft.name} would be read again in that encoding. Save or discard the edits first.")
        self.recall_encoding()
        self._kept.answer({ENCODING: encoding})
        if base != draft.base:
            draft.start_from(base)
        self._text_replaced()

    def recall_encoding(self) -> None:
        """Another page about the same files may have chosen one."""
        self._kept = KeptAnswers(self._served, self.draft.opened)

    def _follow_the_draft(self) -> None:
        """A draft that has become a file of its own takes the chosen encoding with it."""
        encoding = self.chosen_encoding.get("encoding")
        self.recall_encoding()
        self._kept.answer({ENCODING: encoding})

    def save(self, overwrite: bool = False, as_utf8: bool = False) -> None:
        self._read_typing()
        self.draft.save(self.folder, overwrite, as_utf8)
        self._follow_the_draft()
        self._typed = None
        self._keep()
        if self.last and self.last.text == self.draft.text:
            self.last.needs_saving = False
        self.tell("text")
        self.check()

    def take_the_file(self) -> str:
        """Go on with the version on disk. Return the name under which the draft is kept."""
        name = self.draft.other_name(self.folder, "draft")
        base = file_text(self.folder, self.draft.name)
        self.folder.write(name, self.draft.text)
        self.draft.opened = [self.draft.name]
        self._follow_the_draft()
        self.start_again(base)
        return name

    def _keep(self) -> None:
        try:
            self.draft.keep(self.folder)
            self.trouble = ""
        except InputError as error:
            self.trouble = f"The draft will not survive a restart. {error}"

    def _changed(self) -> None:
        self._chosen = None
        self.check()
        self._keep()
        self.tell("text")

    def _outcome(self, title: str, command: str, settings: Mapping[str, Any], worker: Worker) -> Outcome:
        draft = self.draft
        if self._base[0] != draft.base:
            self._base = draft.base, parsed(draft.base, draft.name)
        base = self._base[1]
        can_be_flags = base is not None and self.written is not None and not self.is_study
        edits = flags_between(base or {}, self.written or {}) if can_be_flags else None
        if self.is_saved:
            edits = []
        elif not all(map(self.folder.has, draft.opened)):
            edits = None
        files = [draft.name] if edits is None else draft.opened
        encoding = {"encoding": self.folder.encoding} if self.folder.encoding else {}
        flags = [] if edits is None else [*draft.flags, *edits]
        words = ["reldesign", command, *map(as_argument, files), *flags, *as_flags({**settings, **encoding})]
        return Outcome(
            title, joined(words), worker, draft.text, edits is None, notes=draft.notes, reading=draft.reading
        )

    def start(self, title: str, command: str, settings: Mapping[str, Any]) -> None:
        self._read_typing()
        outcome = self._outcome(title, command, settings, self.solver)
        own = {"cache": self.folder.private("studies")} if command == "compare" else {}
        self.run(outcome, self.source, command, {**settings, **own})

    def check(self) -> None:
        """Evaluate the draft. A check that is still under way is dropped."""

        def hear(news: Any) -> None:
            if self._check is not call:
                return
            if isinstance(news, TableRead) and news != self.table:
                self.table = news
                self.tell("table")
            elif isinstance(news, AskedBy):
                self.asking_scenarios = news.scenarios
            elif isinstance(news, Shown):
                outcome.shown = news
                self._checked(outcome)

        if self._check:
            self._check.stop()
        job = reading.check_study if self.is_study else reading.check_model
        call = self._check = self.checker.call(job, self.source, on_news=hear)
        self.checking_since = time.monotonic()
        outcome = self._outcome("As it stands", "check" if self.is_study else "evaluate", {}, self.checker)
        self.in_background(self._finish_check(call, outcome))

    def _checked(self, outcome: Outcome) -> None:
        self.live = outcome
        self.checking_since = None
        self.tell("result")

    async def _finish_check(self, call: Call, outcome: Outcome) -> None:
        try:
            answer = await call.answer()
        except InputError as error:
            answer = None
            if not outcome.shown:
                outcome.refuse(error)
        if self._check is not call:
            return
        if isinstance(answer, Shown):
            outcome.shown = answer
        outcome.colours = answer if isinstance(answer, Colours) else None
        if self.live is not outcome:
            self._checked(outcome)
        self.tell("colours")
        if outcome.shown and outcome.shown.has_sil:
            await asyncio.sleep(_PAUSE_FOR_CHARTS)
            if self._check is call:
                await self._chart(outcome)

    async def refused_keys(self, path: Path, keys: dict[str, Any]) -> dict[str, str]:
        if not self.is_study:
            with suppress(InputError):
                return dict(await self.checker.call(trials.refused_keys, self.source, path, keys).answer())
        return {}

    async def adopt(self, outcome: Outcome) -> None:
        """Write a design into the draft, or carry out a plan on it."""
        assert outcome.shown is not None
        changes = await outcome.worker.call(results.adopted, outcome.shown.ticket, outcome.point).answer()
        if outcome.shown.decides == "plan" and outcome.text != self.draft.text:
            raise InputError("The model has been edited since this plan was made. Plan again, or undo the edits.")
        self.change_values(changes)
        self.show(None)

    def change_values(self, changes: Mapping[Path, Any]) -> None:
        """Set values by their paths, as one step. None removes a key."""
        self.edit(with_edits(self.document, changes))

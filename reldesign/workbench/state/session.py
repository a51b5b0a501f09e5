"""A draft that is open: its evaluation after each edit, and the commands that are put to it."""

import asyncio
import hashlib
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from reldesign.base.words import listing
from reldesign.errors import Doubt, InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.adopted import DECIDED, misfits_in, with_misfits_asked, with_misfits_asked_of_a_study
from reldesign.workbench.editing.values import Document, as_typed
from reldesign.workbench.jobs import commands, reading, results, trials
from reldesign.workbench.jobs.messages import AskedBy, Colours, Recorded, Shown, Source, TableRead
from reldesign.workbench.jobs.workers import Call, Worker
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.draft import Draft, unsaved
from reldesign.workbench.state.draft_command_line import CommandLines
from reldesign.workbench.state.draft_file import DraftFile
from reldesign.workbench.state.edited import EditedDraft
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.outcome import Decided, Outcome

LIVE = "As it stands"  # the title of the result that follows each edit
_PAUSE = 1.0  # seconds without an edit before a result is packed and drawn, which would hold up the next check
_MOST_DECIDED = 100  # files that are kept for command lines to name


class Session:
    """Every page that shows the draft shares this, so a reload loses neither a result nor a search.

    It joins three things that know nothing of it: the `edited` text, its `file`, and the `desk` of its results.
    """

    def __init__(self, folder: Folder, draft: Draft, checker: Worker, solver: Worker) -> None:
        self.draft = draft
        self.checker = checker
        self.edited = EditedDraft(draft, self._after_an_edit)
        self.file = DraftFile(folder, self.edited, self._after_a_new_file)
        self.desk = Desk(solver, self._hear_refusal)
        self._command_lines = CommandLines(self.edited, self.file)
        keys = self.document.keys()
        self.is_study = "components" not in keys and bool(keys & {"model", "scenarios", "sweep"})
        self.made_from: dict[str, str] = {}  # the files of a tree, with their fingerprints when they became the draft
        self.asking_scenarios: dict[str, list[str]] = {}  # of a study, by question
        self.checking_since: float | None = None
        self._check: Call | None = None

    @property
    def document(self) -> Document:
        return self.edited.document

    @property
    def resources(self) -> list[str]:
        return self.edited.resources

    @property
    def folder(self) -> Folder:
        return self.file.folder

    @property
    def source(self) -> Source:
        return Source(self.draft.name, self.draft.text, self.folder.encoding)

    @property
    def _up_to_date(self) -> list[Outcome]:
        outcomes = filter(None, dict.fromkeys((self.desk.live, self.desk.last, self.desk.current)))
        return [x for x in outcomes if x.text == self.draft.text and (x is self.desk.live or not x.changed_files)]

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(error for outcome in self._up_to_date for error in outcome.errors)

    @property
    def questions(self) -> tuple[Doubt, ...]:
        return tuple(question for outcome in self._up_to_date for question in outcome.questions)

    @property
    def coloured_by(self) -> Outcome | None:
        """The result on show if it is a decision, and else that of the draft's own design."""
        return self.desk.current if self.desk.current and self.desk.current.colours else self.desk.live

    @property
    def showing(self) -> str:
        """The decision that the views are coloured by, in words. It is empty for the draft's own design."""
        outcome = self.coloured_by
        if outcome is None or outcome is self.desk.live:
            return ""
        title = outcome.title if outcome.point is None else f"Point {outcome.point + 1}"
        is_a_programme = outcome.decided and outcome.decided.is_a_plan and "periods" in self.document
        return f"{title}, first period" if is_a_programme else title

    def why_stale(self, outcome: Outcome) -> str:
        if outcome is not self.desk.live and outcome.text != self.draft.text:
            return f"The {'study' if self.is_study else 'model'} has been edited since."
        if outcome is not self.desk.live and outcome.encoding != self.folder.encoding:
            return "Another encoding has been chosen since."
        is_a_tree = not self.made_from.keys().isdisjoint(outcome.changed_files)
        return self.desk.why_stale(outcome) + (" Reload the page to read the tree again." if is_a_tree else "")

    def look_at_files(self) -> None:
        """The live result follows the files that the draft names."""
        self.file.follow()
        self.desk.look_at_files()
        if self.desk.live and self.checking_since is None and set(self.desk.live.changed_files) - self.made_from.keys():
            self.check()
        if self.desk.live and self.file.has_changed_on_disk and not self.desk.live.needs_saving:
            self._word_command_lines()
            self.desk.tell("result")

    def _after_an_edit(self) -> None:
        self.file.keep()
        self._word_command_lines()
        self.check()
        self.desk.set_choice_aside()
        self.desk.tell("text")

    def _after_a_new_file(self) -> None:
        if not self.draft.is_made_from_others:
            self.made_from = {}
        self._word_command_lines()
        self.desk.tell("text")
        self.desk.tell("result")
        self.check()

    def _word_command_lines(self) -> None:
        """They change with the file, as when it is saved or renamed. A result that is out of date waits for an undo."""
        for outcome in (*self.desk.outcomes, *(running.outcome for running in self.desk.jobs.values())):
            if outcome.text == self.draft.text:
                self._command_lines.word(outcome)

    def _outcome(self, title: str, command: str, settings: Mapping[str, Any], worker: Worker) -> Outcome:
        draft = self.draft
        outcome = Outcome(title, command, worker, settings=settings, text=draft.text, encoding=self.folder.encoding)
        outcome.files = dict(self.made_from)
        outcome.notes, outcome.reading = list(draft.notes), list(draft.reading)
        self._command_lines.word(outcome)
        return outcome

    def start(self, title: str, command: str, settings: Mapping[str, Any], subject: str = "") -> None:
        """Run a command of `jobs/commands.py`. One that judges a single design takes the one on show."""
        self.edited.read_typing()
        self.look_at_files()
        if self.is_study:
            self._refuse_unsaved_models()
        is_judging = command in commands.JUDGING
        if is_judging and (decided := self._decision_to_judge(title)):
            self._refuse_an_earlier_plan(decided)
            self.edited.edit_later(self._judge(decided, title, command, settings))
            return
        outcome = self._outcome(title, command, settings, self.desk.solver)
        outcome.subject = "This is for the model as it stands." if is_judging else subject
        own = {"cache": self.folder.private("studies")} if command == "compare" else {}
        self.desk.run(outcome, self.source, {**settings, **own})

    def _decision_to_judge(self, title: str) -> Decided | None:
        """It is the one on show. A command that was refused keeps its decision through the edit that it asked for."""
        desk = self.desk
        earlier = desk.results.get(title)
        if desk.current is desk.live and not desk.is_live_chosen and earlier and earlier.errors:
            return earlier.judged
        return desk.current.decided if desk.current else None

    def _refuse_unsaved_models(self) -> None:
        """A study reads its models from their files."""
        read = {
            self.file.file_at(as_typed(self.document.get("model"))),
            *(self.desk.live.files if self.desk.live else ()),
        }
        edited = [draft.name for draft in unsaved(self.folder) if draft.name in read - {self.draft.name}]
        if edited:
            cause = f"The study would not see the unsaved edits of {listing(edited)}."
            raise InputError(f"{cause} Open the model, and save or discard them.")

    def _refuse_an_earlier_plan(self, decided: Decided) -> None:
        """A design can be put into a model that has changed. A plan, once carried out, would undo the changes."""
        if decided.is_a_plan and (cause := self.why_stale(decided.outcome)):
            raise InputError(f"This plan is out of date. {cause} Plan again, or choose “{LIVE}”.")

    def file_holding(self, text: str) -> str:
        """Keep a decision where a command line can name it, and return that name."""
        mark = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
        name = self.folder.private_name("decided", f"{PurePosixPath(self.draft.name).stem}-{mark}.yaml")
        self.folder.private("decided")
        self.folder.write(name, text)
        self.folder.keep_newest("decided", _MOST_DECIDED)
        return name

    async def _judge(self, decided: Decided, title: str, command: str, settings: Mapping[str, Any]) -> None:
        outcome = self._outcome(title, command, settings, self.desk.solver)
        outcome.judged = decided
        outcome.colours = decided.outcome.colours if decided.outcome.point == decided.point else None
        source = self.source
        try:
            if decided.is_a_plan:
                outcome.decided_file = self.file_holding(await decided.ask(results.decided_text))
                outcome.files |= decided.outcome.files
                outcome.subject = f"This is for the model after {decided.words}."
                source = Source(outcome.decided_file, None, source.encoding)
            else:
                adopted = await decided.ask(results.changes_to_adopt)
                outcome.changes = {key: adopted[key,] or {} for key in DECIDED if adopted[key,] or key in self.document}
                is_earlier = self.why_stale(decided.outcome)
                outcome.subject = f"This is for {decided.words}{', in the model as it now is' if is_earlier else ''}."
                source = replace(source, changes=outcome.changes)
        except InputError as error:
            outcome.refuse(error)
            self.desk.take(outcome, is_watched=True)
            return
        self._command_lines.word(outcome)
        self.desk.run(outcome, source, settings)

    def _refuse(self, outcome: Outcome, error: InputError) -> None:
        asked = with_misfits_asked_of_a_study if self.is_study else with_misfits_asked
        outcome.refuse(error if outcome.judged else asked(error, self.edited.written or {}))

    def _hear_refusal(self, outcome: Outcome, error: InputError) -> None:
        if not self._run_again(outcome, error):
            self._refuse(outcome, error)

    def _run_again(self, outcome: Outcome, error: InputError) -> bool:
        """A search decides afresh, so what no longer fits of an adopted design is taken out, and it starts again."""
        misfits = misfits_in(error.messages, self.edited.written or {})
        is_afresh = outcome.command in commands.DECIDING_AFRESH and outcome.settings.get("resource") != "changes"
        if not (misfits and is_afresh and outcome.text == self.draft.text):
            return False
        try:
            self.edited.change_values(dict.fromkeys(misfits))
        except InputError:  # the text cannot take the edit, so the refusal is shown
            return False
        again = self._outcome(outcome.title, outcome.command, outcome.settings, self.desk.solver)
        names = listing(dict.fromkeys(str(name) for _, name in misfits))
        again.notes.append(f"What was adopted for {names} no longer fits, and was taken out. Undo brings it back.")
        self.desk.run(again, self.source, outcome.settings)
        return True

    def check(self) -> None:
        """Evaluate the draft. A check that is still under way is dropped."""

        def hear(news: Any) -> None:
            if self._check is not call:
                return
            if isinstance(news, TableRead) and news != self.edited.table:
                self.edited.table = news
                self.desk.tell("table")
            elif isinstance(news, AskedBy):
                self.asking_scenarios = news.scenarios
            elif isinstance(news, Recorded):
                self.edited.recorded |= news.components
            elif isinstance(news, Shown):
                outcome.shown, outcome.packed = news, None  # an earlier stage may have been pinned
                outcome.files |= call.files
                self._checked(outcome)

        if self._check:
            self._check.stop()
        job = reading.check_study if self.is_study else reading.check_model
        call = self._check = self.checker.call(job, self.source, on_news=hear)
        self.checking_since = time.monotonic()
        outcome = self._outcome(LIVE, "check" if self.is_study else "evaluate", {}, self.checker)
        self.desk.in_background(self._finish_check(call, outcome))

    async def checked(self) -> None:
        """Wait for the check that is under way, and so for any table that the draft names."""
        while self._check and self.checking_since is not None:
            await asyncio.wait([self._check.result])
            await asyncio.sleep(0)  # for its outcome to be taken

    def _checked(self, outcome: Outcome) -> None:
        self.desk.live = outcome
        self.checking_since = None
        self.desk.tell("result")

    async def _finish_check(self, call: Call, outcome: Outcome) -> None:
        try:
            answer = await call.answer()
        except InputError as error:
            answer = None
            if not outcome.shown:
                self._refuse(outcome, error)
        if self._check is not call:
            return
        outcome.files |= call.files
        if isinstance(answer, Shown):
            outcome.shown = answer
        outcome.colours = answer if isinstance(answer, Colours) else None
        if self.desk.live is not outcome:
            self._checked(outcome)
        self.desk.tell("colours")
        await asyncio.sleep(_PAUSE)
        if self._check is call or outcome in self.desk.pins:
            await outcome.keep_a_copy()
        if self._check is call and outcome.shown and outcome.shown.has_charts:
            await self.desk.draw_charts(outcome)

    async def refused_keys(self, path: Path, keys: dict[str, Any]) -> dict[str, str]:
        if not self.is_study:
            with suppress(InputError):
                return dict(await self.checker.call(trials.refused_keys, self.source, path, keys).answer())
        return {}

    async def adopt(self, decided: Decided) -> None:
        """Write a design into the draft, or carry out a plan on it."""
        changes = await decided.ask(results.changes_to_adopt)
        self.look_at_files()
        self._refuse_an_earlier_plan(decided)
        self.edited.change_values(changes)
        self.desk.show(None)

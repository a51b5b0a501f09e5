"""A result or a refusal, with all that it came from."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reldesign.errors import Doubt, InputError
from reldesign.workbench.jobs import results
from reldesign.workbench.jobs.fingerprints import fingerprint
from reldesign.workbench.jobs.messages import Colours, Held, Shown
from reldesign.workbench.jobs.workers import Call, Worker


@dataclass(eq=False, kw_only=True)
class Refusable:
    errors: tuple[str, ...] = ()
    questions: tuple[Doubt, ...] = ()  # those of the errors that an answer settles

    def refuse(self, error: InputError) -> None:
        self.errors = tuple(message.asked if isinstance(message, Doubt) else message for message in error.messages)
        self.questions = error.questions

    @property
    def faults(self) -> list[str]:
        """The errors that are no questions."""
        asked = {question.asked for question in self.questions}
        return [error for error in self.errors if error not in asked]


class Decided(NamedTuple):
    """One design or one plan: that of a result, or that of a point of its frontier."""

    outcome: "Outcome"
    point: int | None

    @property
    def is_a_plan(self) -> bool:
        return bool(self.outcome.shown and self.outcome.shown.decides == "plan")

    @property
    def words(self) -> str:
        where = "shown as" if self.point is None else f"at point {self.point + 1} of"
        return f"the {'plan' if self.is_a_plan else 'design'} {where} “{self.outcome.title}”"

    async def ask(self, job: Callable[..., Any]) -> Any:
        return await self.outcome.ask(job, self.point)


@dataclass(eq=False)
class Outcome(Refusable):
    title: str
    command: str
    worker: Worker
    command_line: str = ""
    needs_saving: bool = False  # before the command line gives the same
    settings: Mapping[str, Any] = field(default_factory=dict)  # the command's own flags

    text: str | None = None  # of the draft that it is for
    encoding: str | None = None
    files: dict[str, str] = field(default_factory=dict)  # that were read, each with its fingerprint at that time
    changed_files: tuple[str, ...] = ()  # those that differed when they were last looked at
    notes: list[str] = field(default_factory=list)  # on the files that the draft was made from
    reading: list[str] = field(default_factory=list)  # and how they were read

    judged: Decided | None = None  # what was evaluated, if not the draft as it stands
    changes: Mapping[str, Any] = field(default_factory=dict)  # that put such a design into the draft
    decided_file: str | None = None  # or the model that such a plan leaves
    subject: str = ""  # which of these it is, in a sentence

    shown: Shown | None = None
    packed: bytes | None = None  # the whole result, which only a worker opens
    charts: list[tuple[str, str]] = field(default_factory=list)
    colours: Colours | None = None
    point: int | None = None  # of a frontier
    explaining: Call | None = None  # the job that finds why, once a component of a plain search has been clicked

    @property
    def decided(self) -> Decided | None:
        """The design or the plan that is on show with this result."""
        shown = self.shown
        if shown and shown.decides and (self.point is not None or not shown.points):
            return Decided(self, self.point)
        return self.judged

    @property
    def held(self) -> Held:
        assert self.shown is not None
        return Held(self.shown.ticket, self.packed)

    async def ask(self, job: Callable[..., Any], *args: Any) -> Any:
        """Have a job of `jobs/results.py` done with the whole result."""
        return await self.worker.call(job, self.held, *args).answer()

    async def keep_a_copy(self) -> None:
        """Take a copy of the whole result, so that it outlasts its worker."""
        shown = self.shown
        if shown and shown.ticket and self.packed is None:
            with suppress(InputError):
                packed = await self.ask(results.pack)
                if self.shown is shown:  # and no later stage has come meanwhile
                    self.packed = packed

    def look_at_files(self) -> bool:
        """Note which of its files have changed, and say whether that is news."""
        known = self.changed_files
        folder = self.worker.folder
        self.changed_files = tuple(name for name, was in self.files.items() if fingerprint(folder / name) != was)
        return self.changed_files != known

"""The results of one page: the one on show, those that are pinned, and the job that is running."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reldesign.base.control import Progress
from reldesign.errors import Doubt, InputError
from reldesign.workbench.jobs import commands, results
from reldesign.workbench.jobs.messages import Colours, Shown, Source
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


@dataclass(eq=False)
class Outcome(Refusable):
    title: str
    command_line: str
    worker: Worker
    text: str | None = None  # of the draft that it is for
    needs_saving: bool = False  # before the command line gives the same
    shown: Shown | None = None
    notes: list[str] = field(default_factory=list)  # on the files that the draft was made from
    reading: list[str] = field(default_factory=list)  # and how they were read
    charts: list[tuple[str, str]] = field(default_factory=list)
    colours: Colours | None = None
    point: int | None = None  # of a frontier


@dataclass
class Running:
    outcome: Outcome
    call: Call
    started: float = field(default_factory=time.monotonic)
    progress: Progress | None = None


class Desk:
    """Listeners are told a topic: "result", "charts" or "colours"; and of a draft, "text" or "table"."""

    def __init__(self, solver: Worker) -> None:
        self.solver = solver
        self.listeners: list[Callable[[str], None]] = []
        self.live: Outcome | None = None  # of the draft as it is
        self.last: Outcome | None = None  # of the last job
        self.pins: list[Outcome] = []
        self.running: Running | None = None
        self._chosen: Outcome | None = None
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def current(self) -> Outcome | None:
        return self._chosen or self.live

    def tell(self, topic: str) -> None:
        for listener in list(self.listeners):
            listener(topic)

    def in_background(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def show(self, outcome: Outcome | None) -> None:
        """None stands for the live result."""
        self._chosen = None if outcome is self.live else outcome
        self.tell("result")

    def run(
        self,
        outcome: Outcome,
        source: Source,
        command: str,
        flags: Mapping[str, Any],
        on_news: Callable[[Any], None] | None = None,
    ) -> None:
        """Start a command. One that is still running is stopped, and forgotten."""

        def hear(news: Any) -> None:
            if isinstance(news, Progress):
                running.progress = news
            elif on_news and self.running is running:
                on_news(news)

        self.stop()
        running = self.running = Running(outcome, self.solver.call(commands.run, source, command, flags, on_news=hear))
        self.tell("result")
        self.in_background(self._finish(running))

    def stop(self) -> None:
        if self.running:
            self.running.call.stop()

    async def finished(self) -> None:
        """Wait until no command is running."""
        while self.running:
            await asyncio.wait([self.running.call.result])
            await asyncio.sleep(0)  # for its outcome to be taken

    async def _finish(self, running: Running) -> None:
        outcome = running.outcome
        try:
            outcome.shown = await running.call.answer()
        except InputError as error:
            outcome.refuse(error)
        if self.running is not running:
            return
        self.running = None
        self.last = outcome
        self.show(outcome)
        if outcome.shown is None:
            return
        if outcome.shown.decides and not outcome.shown.points:
            await self._colour(outcome)
        if outcome.shown.decides != "design" or outcome.shown.has_sil:
            await self._chart(outcome)

    async def _chart(self, outcome: Outcome) -> None:
        assert outcome.shown is not None
        with suppress(InputError):
            outcome.charts = await outcome.worker.call(results.charts, outcome.shown.ticket).answer()
        self.tell("charts")

    async def _colour(self, outcome: Outcome) -> None:
        assert outcome.shown is not None
        point = outcome.point
        try:
            colours = await outcome.worker.call(results.colours, outcome.shown.ticket, point).answer()
        except InputError:
            colours = None
        if outcome.point == point:
            outcome.colours = colours
            self.tell("colours")

    def choose_point(self, outcome: Outcome, point: int) -> None:
        outcome.point = point
        self.in_background(self._colour(outcome))

    async def toggle_pin(self, outcome: Outcome) -> None:
        assert outcome.shown is not None
        is_pinned = outcome not in self.pins
        self.pins = [*self.pins, outcome] if is_pinned else [pin for pin in self.pins if pin is not outcome]
        self.tell("result")
        with suppress(InputError):
            await outcome.worker.call(results.pin, outcome.shown.ticket, is_pinned).answer()

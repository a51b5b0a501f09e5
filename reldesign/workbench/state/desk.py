"""The results of one page: the one on show, the others, and the jobs that are running."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reldesign.base.control import Progress
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.workbench.jobs import commands, results
from reldesign.workbench.jobs.messages import Source
from reldesign.workbench.jobs.workers import Call, Worker
from reldesign.workbench.state.outcome import Outcome


@dataclass(eq=False)
class Running:
    outcome: Outcome
    call: Call
    started: float = field(default_factory=time.monotonic)
    progress: Progress | None = None


class Desk:
    """It holds the latest result of each title. Jobs of different titles run side by side.

    Listeners are told a topic: "result", "charts", "colours" or "files".
    That of a draft also tells of "text", "table" or "question".
    """

    def __init__(self, solver: Worker, on_refusal: Callable[[Outcome, InputError], None] = Outcome.refuse) -> None:
        """`on_refusal` puts a job's error into its outcome, or runs another job in its place."""
        self.solver = solver
        self._on_refusal = on_refusal
        self.is_live_chosen = False  # by the user, and not merely on show since an edit
        self.listeners: list[Callable[[str], None]] = []
        self.remembered: dict[str, Any] = {}  # whatever its page wants to find again after a reload
        self.live: Outcome | None = None  # of the draft as it is
        self.last: Outcome | None = None  # of the last job that ended
        self.titles: list[str] = []  # in the order in which they were first run
        self.results: dict[str, Outcome] = {}
        self.jobs: dict[str, Running] = {}
        self.pins: list[Outcome] = []
        self.watched: Running | None = None  # the job whose progress is on show
        self._chosen: Outcome | None = None
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def current(self) -> Outcome | None:
        return self._chosen or self.live

    @property
    def running(self) -> Running | None:
        """The job that a stop would end: the one on show, or else the latest."""
        return self.watched or next(reversed(self.jobs.values()), None)

    @property
    def outcomes(self) -> list[Outcome]:
        known = (self.live, self._chosen, *self.results.values(), *self.pins)
        return list(dict.fromkeys(filter(None, known)))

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
        self.is_live_chosen = self._chosen is None
        self.watched = None
        self.tell("result")

    def show_title(self, title: str) -> None:
        """Show the job of this title if one is running, and else its result."""
        if title in self.jobs:
            self.watched = self.jobs[title]
            self.tell("result")
        else:
            self.show(self.results[title])

    def set_choice_aside(self) -> None:
        """Go back to the live result, as after an edit. A job that is being watched stays in view."""
        self._chosen = None

    def why_stale(self, outcome: Outcome) -> str:
        """Return nothing for a result that is up to date."""
        changed = outcome.changed_files
        return f"{listing(changed)} {'has' if len(changed) == 1 else 'have'} changed since." if changed else ""

    def look_at_files(self) -> None:
        news = [outcome.look_at_files() for outcome in self.outcomes]
        if any(news):
            self.tell("files")

    def run(
        self, outcome: Outcome, source: Source, flags: Mapping[str, Any], on_news: Callable[[Any], None] | None = None
    ) -> None:
        """Start an outcome's command, and watch it. A job of the same title is stopped, and forgotten."""

        def hear(news: Any) -> None:
            if isinstance(news, Progress):
                running.progress = news
            elif on_news and self.jobs.get(title) is running:
                on_news(news)

        title = outcome.title
        if earlier := self.jobs.pop(title, None):
            earlier.call.stop()
        self._list(title)
        call = self.solver.call_alone(commands.run, source, outcome.command, flags, on_news=hear)
        outcome.worker = call.worker
        running = self.watched = self.jobs[title] = Running(outcome, call)
        self.tell("result")
        self.in_background(self._finish(running))

    def _list(self, title: str) -> None:
        if title not in self.titles:
            self.titles.append(title)

    def stop(self) -> None:
        if self.running:
            self.running.call.stop()

    async def finished(self) -> None:
        """Wait until no command is running."""
        while self.jobs:
            await asyncio.wait(self._tasks, return_when=asyncio.FIRST_COMPLETED)

    def take(self, outcome: Outcome, is_watched: bool) -> None:
        """A result never takes the place of another that the user has turned to."""
        self._list(outcome.title)
        replaced = self.results.get(outcome.title)
        self.last = self.results[outcome.title] = outcome
        if is_watched or (self.watched is None and replaced and self._chosen is replaced):
            self.show(outcome)
        else:
            self.tell("result")

    async def _finish(self, running: Running) -> None:
        outcome = running.outcome
        try:
            outcome.shown = await running.call.answer()
        except InputError as error:
            if self.jobs.get(outcome.title) is running:
                self._on_refusal(outcome, error)
        outcome.files |= running.call.files
        await outcome.keep_a_copy()
        if self.jobs.get(outcome.title) is not running:
            return
        del self.jobs[outcome.title]
        self.take(outcome, self.watched is running)
        await self._colour(outcome)
        if outcome.shown and (
            outcome.shown.decides != "design" or outcome.shown.has_charts or outcome.command == "explain"
        ):
            await self.draw_charts(outcome)

    async def draw_charts(self, outcome: Outcome) -> None:
        with suppress(InputError):
            outcome.charts = await outcome.ask(results.charts)
        self.tell("charts")

    async def _colour(self, outcome: Outcome) -> None:
        if (decided := outcome.decided) is None:
            return
        try:
            colours = await decided.ask(results.colours)
        except InputError:
            colours = None
        if outcome.decided == decided:
            outcome.colours = colours
            self.tell("colours")

    def choose_point(self, outcome: Outcome, point: int) -> None:
        outcome.point = point
        self.tell("result")
        self.in_background(self._colour(outcome))

    async def toggle_pin(self, outcome: Outcome) -> None:
        is_pinned = outcome not in self.pins
        self.pins = [*self.pins, outcome] if is_pinned else [pin for pin in self.pins if pin is not outcome]
        self.tell("result")
        await outcome.keep_a_copy()

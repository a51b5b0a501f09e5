"""The bar above a result: a chip for each result, and what can be done with the one on show.

Its buttons are always there, and a new chip comes last. So nothing in it moves when a result comes.
"""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath

from nicegui import ui

from reldesign.workbench.editing.adopted import what_a_plan_took
from reldesign.workbench.jobs import results
from reldesign.workbench.state.desk import Desk
from reldesign.workbench.state.folder import Folder
from reldesign.workbench.state.outcome import Outcome
from reldesign.workbench.state.session import LIVE, Session
from reldesign.workbench.widgets import common as c

_ADOPT = "Write this design into the model, or make the model the plant after this plan, without its actions"


def labelled_pins(desk: Desk) -> list[tuple[str, Outcome]]:
    return [(f"{number}. {pin.title}", pin) for number, pin in enumerate(desk.pins, 1)]


def desk_of(owner: Desk | Session) -> Desk:
    return owner.desk if isinstance(owner, Session) else owner


def on_show(owner: Desk | Session) -> Outcome | None:
    """A page that has no draft runs its job again at each change, and keeps the last result in view meanwhile."""
    desk = desk_of(owner)
    return None if desk.watched and isinstance(owner, Session) else desk.current


class ResultBar:
    def __init__(self, owner: Desk | Session, folder: Folder, name: str) -> None:
        """Downloads are named after the draft, or on a page that has none after `name`."""
        self._owner = owner
        self._desk = desk_of(owner)
        self._session = owner if isinstance(owner, Session) else None
        self._folder = folder
        self._name = name
        self._chips: dict[str | Outcome, ui.button] = {}  # by title, or by the result that is pinned
        with c.box("result-bar") as self._frame:
            self._row = c.box("result-chips")
            self._adopt = c.button("Adopt", self._adopt_it, "check", _ADOPT).classes("accent")
            self._pin = c.button("Pin", self._pin_it, "push_pin", "Keep it, to compare with others").classes("pin")
            self._downloads = [
                c.button("Excel", partial(self._download, ".xlsx"), "download", "Download the tables"),
                c.button("Report", partial(self._download, ".html"), "download", "Download a page with the figures"),
            ]
        self._adopt.set_visibility(bool(self._session and not self._session.is_study))

    def _chip(self, key: str | Outcome, label: str, show: Callable[[], None], outcome: Outcome | None) -> None:
        desk = self._desk
        if key not in self._chips:
            with self._row:
                self._chips[key] = c.button(label, show, None if isinstance(key, str) else "push_pin")
        chip = self._chips[key]
        job = desk.jobs.get(key) if isinstance(key, str) else None
        is_on_show = outcome is desk.current and not job
        is_chosen = job is desk.watched if desk.watched else is_on_show
        why_stale = self._owner.why_stale(outcome) if outcome and not job else ""
        states = {"chosen": is_chosen, "running": job, "outdated": why_stale}
        chip.text = c.inert(label)
        chip.classes(replace=" ".join(["chip", *(state for state, holds in states.items() if holds)]))
        c.described(chip, "It is still running" if job else why_stale and f"Out of date. {why_stale}")

    def refresh(self) -> None:
        desk = self._desk
        for unpinned in [key for key in self._chips if isinstance(key, Outcome) and key not in desk.pins]:
            self._chips.pop(unpinned).delete()
        if self._session:
            self._chip(LIVE, LIVE, partial(desk.show, None), desk.live)
        for title in desk.titles:
            self._chip(title, title, partial(desk.show_title, title), desk.results.get(title))
        for label, pin in labelled_pins(desk):
            self._chip(pin, label, partial(desk.show, pin), pin)
        outcome = self._whole_result()
        self._adopt.set_enabled(bool(outcome and outcome.decided))
        self._pin.text = "Unpin" if outcome in desk.pins else "Pin"
        for button in (self._pin, *self._downloads):
            button.set_enabled(outcome is not None)

    def _whole_result(self) -> Outcome | None:
        outcome = on_show(self._owner)
        return outcome if outcome and outcome.shown and outcome.shown.ticket else None

    async def _after_the_check(self) -> Outcome | None:
        """The click that asks for a result may itself have ended an edit."""
        if self._session is None:
            await self._desk.finished()
        elif self._desk.current is self._desk.live:
            await self._session.edited.settled()
            await self._session.checked()
        return self._whole_result()

    def _adopt_it(self) -> None:
        session, outcome = self._session, self._whole_result()
        if not (session and outcome and (decided := outcome.decided)):
            return

        async def adopt() -> None:
            with self._frame, c.refusals_shown():
                before = session.document
                await session.adopt(decided)
                if decided.is_a_plan:
                    c.notify(what_a_plan_took(before, session.document), stays=True)

        session.edited.edit_later(adopt())

    async def _pin_it(self) -> None:
        if outcome := await self._after_the_check():
            await self._desk.toggle_pin(outcome)

    async def _download(self, suffix: str) -> None:
        if (outcome := await self._after_the_check()) is None:
            return
        why_stale = self._owner.why_stale(outcome)
        notes = [why_stale and f"This result is out of date. {why_stale}", outcome.subject, *outcome.notes]
        stem = PurePosixPath(self._session.draft.name if self._session else self._name).stem
        with self._frame, c.refusals_shown():
            scratch = self._folder.private("scratch")
            content = await outcome.ask(results.as_file, suffix, scratch, list(filter(None, notes)))
            ui.download.content(content, f"{stem}-{outcome.command.split()[0]}{suffix}")

"""The commands in the header of a model's page."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from nicegui import ui

from reldesign.formats.edits.spelling import whole
from reldesign.formats.suffixes import TABLES
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.values import map_at
from reldesign.workbench.pages import frame
from reldesign.workbench.state.bench import Bench
from reldesign.workbench.state.folder import suffix_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.saving import FileControls

_SEARCH = ("solver", "time_limit", "gap")
DECISION = (*_SEARCH, "top", "samples", "seed")
_NO_ACTIONS = "No component has actions. Select one, and add some."
_NO_RESOURCES = "Nothing uses a resource, such as cost. Select a component, and add one under Uses."


class ModelCommands:
    def __init__(
        self, bench: Bench, session: Session, file: FileControls, given: Callable[..., dict[str, Any]]
    ) -> None:
        """`given` returns the values that have been typed for some flags."""
        self.bench = bench
        self.session = session
        self._file = file
        self._given = given
        self._offered: Any = None
        self._build_commands()

    def _build_commands(self) -> None:
        def decide(title: str, command: str) -> Callable[[], Any]:
            return self._command(title, command, *DECISION)

        self._optimize = c.button("Optimize", decide("Best design", "optimize"), "bolt")
        c.described(self._optimize, "Find the best redundancy, with proof")
        self._plan = c.button("Plan a shutdown", decide("Best plan", "maintain"), "build")
        with c.button("Frontier", None, "show_chart") as self._frontier:
            self._resources = ui.menu()
        with c.button("More", None, "expand_more"), ui.menu().props("auto-close"):
            ui.menu_item("Rank the components", self._command("Ranking", "prioritize", "by"))
            details = self._command("In detail", "evaluate", "times", "samples", "seed")
            ui.menu_item("Evaluate in detail", details)
            ui.menu_item("Minimal cut sets", self._command("Cut sets", "evaluate", sets=True))
            ui.menu_item("Simulate", self._command("Simulation", "simulate", "runs", "seed"))
            ui.menu_item("Compare scenarios", c.after_edits(self.session, self._new_study))
            self._offer_other_readings()
            ui.menu_item("Discard the edits", c.after_edits(self.session, self._file.discard))
        self._stop = c.button("Stop", self.session.stop, "stop", "End the search, and keep the best so far")
        self._stop.classes("halt")

    def _offer_other_readings(self) -> None:
        draft = self.session.draft
        if not draft.is_made_from_others or suffix_of(draft.opened[-1]) not in TABLES:
            return
        is_a_tree = len(draft.opened) > 1
        label, kind = ("How the upgrades were read", "answers") if is_a_tree else ("Read it as records", "records")
        ui.menu_item(label, partial(ui.navigate.to, f"{frame.address_of(draft.opened)}&kind={kind}"))

    def _command(self, title: str, command: str, *flags: str, **more: Any) -> Callable[[], Any]:
        def start() -> None:
            with c.refusals_shown():
                self.session.start(title, command, (self._given(*flags) if flags else {}) | more)

        return c.after_edits(self.session, start)

    def _new_study(self) -> None:
        if not self.session.is_saved:
            c.notify("Scenarios read the model from its file. Save it first.", is_error=True)
            return
        path = PurePosixPath(self.session.draft.name)
        text = whole({"model": path.name, "run": "optimize", "scenarios": {"baseline": {}}})
        encoding = self.session.chosen_encoding.get("encoding")
        with c.refusals_shown():
            frame.open_files([self.bench.new_file(str(path.with_name(f"{path.stem}-scenarios.yaml")), text, encoding)])

    def refresh(self) -> None:
        """A question that cannot be put is greyed, with the reason."""
        session = self.session
        document = session.document
        has_actions = any(map_at(component, "actions") for component in map_at(document, "components").values())
        is_idle = session.running is None
        buys = any(
            "uses" in x or "options" in x for x in map_at(document, "components").values() if isinstance(x, dict)
        )
        offered = session.resources, has_actions, is_idle, is_tree(document), buys
        if offered == self._offered:
            return
        self._offered = offered
        likeliest, other = (self._plan, self._optimize) if has_actions and not buys else (self._optimize, self._plan)
        likeliest.classes("primary")
        other.classes(remove="primary")
        self._optimize.set_enabled(is_idle)
        self._stop.set_enabled(not is_idle)
        self._plan.text = "Harden" if is_tree(document) else "Plan a shutdown"
        self._plan.set_enabled(is_idle and has_actions)
        c.described(self._plan, "Find the best actions, and their order" if has_actions else _NO_ACTIONS)
        self._frontier.set_enabled(is_idle and bool(offered[0]))
        c.described(self._frontier, "What each further amount buys" if offered[0] else _NO_RESOURCES)
        with self._resources.clear():
            for name in offered[0]:
                trade = self._command("Trade-off", "frontier", *_SEARCH, resource=name)
                ui.menu_item(c.inert(f"Against {name}"), trade)

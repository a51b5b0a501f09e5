"""The diagram, with the buttons and keys that edit it."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from reldesign.model.values.document import Path, dotted
from reldesign.reports.layout.parts import Part
from reldesign.reports.views.view import inert
from reldesign.workbench.drawing.outline import outline
from reldesign.workbench.drawing.svg import block_diagram, fault_tree, place_id
from reldesign.workbench.editing import structure
from reldesign.workbench.editing.places import Edited, exists, is_tree
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.common import box, button, icon_button, refusals_shown, words


class _Action(NamedTuple):
    label: str
    in_a_tree: str  # its label there; empty if a tree has no use for it
    tip: str
    edit: Callable[[Document, list[Path]], Edited]
    icon: str | None = None


_ADDING = {
    "s": _Action("Series", "OR", "Add a component in series", partial(structure.add, gate="series"), "add"),
    "p": _Action("Parallel", "AND", "Add a component in parallel", partial(structure.add, gate="parallel"), "add"),
    "v": _Action("Vote", "Vote", "Add components to make a vote", partial(structure.add, gate="k_of_n"), "add"),
}
_GROUPING = {
    "S": _Action("In series", "Under an OR", "", partial(structure.group, gate="series")),
    "P": _Action("In parallel", "Under an AND", "", partial(structure.group, gate="parallel")),
    "V": _Action("As a vote", "As a vote", "", partial(structure.group, gate="k_of_n")),
    "A": _Action("", "Under a priority AND", "", partial(structure.group, gate="pand")),
    "O": _Action("", "Under a priority OR", "", partial(structure.group, gate="por")),
    "W": _Action("", "As a primary and its spares", "", partial(structure.group, gate="spare")),
    "D": _Action("", "The first fails the others", "", structure.depend),
    "g": _Action("As a named block", "As a named gate", "", structure.name_block),
    "n": _Action("As a network", "", "", structure.as_network),
}
_OTHERS = {
    "l": _Action("Link", "", "Join two nodes of a network by a new component", structure.link, "polyline"),
    "c": _Action("Copy", "Copy", "Add an independent twin", structure.copy, "content_copy"),
    "Delete": _Action("Delete", "Delete", "Remove what is selected", structure.delete, "delete_outline"),
}
_ACTIONS = _ADDING | _GROUPING | _OTHERS | {"Backspace": _OTHERS["Delete"]}
_HINT = "Arrows move · Shift selects more · Esc selects the group · Enter folds"


class _Canvas(ui.element, component="diagram.js"):
    pass


def _key_name(key: str) -> str:
    if len(key) > 1:
        return key
    return f"Shift+{key}" if key.isupper() else key.upper()


def _parts_under(root: Part | None) -> dict[Path, Part]:
    parts = [root] if root else []
    for part in parts:
        parts += [*part.members, *part.dependencies]
    return {part.place: part for part in parts}


class DiagramEditor:
    def __init__(self, session: Session, on_select: Callable[[list[Path]], None]) -> None:
        self.session = session
        self.on_select = on_select
        self.selection: list[Path] = []
        self._unfolded: dict[Path, bool] = {}
        self._parts: dict[Path, Part] = {}
        self._is_tree: bool | None = None
        self._painted: list[Any] = []
        self._tools = box("tools")
        with box("canvas-frame"):
            self._canvas = _Canvas()
            with box("empty") as self._empty:
                self._why_empty = words("")
                self._first = button("Add the first component", partial(self.press, "s"), "add").classes("primary")
        with box("legend"):
            self._showing = words("", "showing")
            words("Share of the risk")
            box("ramp")
            words("!", "flag-sample")
            words("Single point of failure")
            words(_HINT, "hint")
        self._canvas.on("select", lambda event: self._selected([tuple(json.loads(x)) for x in event.args["places"]]))
        self._canvas.on("press", lambda event: self.press(event.args["key"]))
        self._canvas.on("ready", lambda: self.paint(again=True))

    def _build_tools(self) -> None:
        def offered(actions: dict[str, _Action]) -> list[tuple[str, str, _Action]]:
            labelled = ((key, x.in_a_tree if self._is_tree else x.label, x) for key, x in actions.items())
            return [each for each in labelled if each[1]]

        def buttons(actions: dict[str, _Action]) -> None:
            for key, label, action in offered(actions):
                button(label, partial(self.press, key), action.icon, f"{action.tip} ({_key_name(key)})")

        with self._tools.clear():
            buttons(_ADDING)
            box("divider")
            with button("Group", None, "join_full", "Group the selected parts"), ui.menu():
                for key, label, _ in offered(_GROUPING):
                    with ui.menu_item(label, partial(self.press, key)).props("dense"):
                        words(_key_name(key), "shortcut")
            buttons(_OTHERS)
            box("grow")
            for icon, name, factor in (
                ("zoom_out", "Zoom out", 0.8),
                ("zoom_in", "Zoom in", 1.25),
                ("fit_screen", "Fit", 0),
            ):
                icon_button(icon, name, partial(self._zoom, factor))

    def _zoom(self, factor: float) -> None:
        self._canvas.run_method("zoom", factor)

    def _selected(self, places: list[Path]) -> None:
        self.selection = places
        self.on_select(places)

    def select(self, places: list[Path]) -> None:
        self._canvas.run_method("select", list(map(place_id, places)), True)
        self._selected(places)

    def press(self, key: str) -> None:
        if key == "Enter":
            for part in (self._parts[place] for place in self.selection if place in self._parts):
                if part.gate:
                    self._unfolded[part.place] = part.is_folded
            self.draw()
        elif key in _ACTIONS:
            with refusals_shown():
                document, selection = _ACTIONS[key].edit(self.session.document, self.selection)
                self.session.edit(document)
                self._unfolded |= {place[:depth]: True for place in selection for depth in range(1, len(place))}
                self.draw()
                self.select(selection)
        self._canvas.run_method("focus")

    def draw(self) -> None:
        document = self.session.document
        if (as_tree := is_tree(document)) != self._is_tree:
            self._is_tree = as_tree
            self._build_tools()
        root = outline(document, self._unfolded)
        self._parts = _parts_under(root)
        svg = (fault_tree if as_tree else block_diagram)(root) if root else ""
        if svg != self._canvas.props.get("svg"):
            self._canvas.props["svg"] = svg
        self._empty.set_visibility(root is None)
        is_new = self.session.written is not None and not self.session.names_a_table
        self._first.set_visibility(is_new)
        self._why_empty.text = "Nothing is drawn yet." if is_new else "There is nothing to draw until the file is read."
        if not all(exists(document, place) for place in self.selection):
            self.select([])

    def _faulty(self) -> set[str]:
        errors = self.session.errors[:200]
        places = ((name, dotted(("components", name))) for name in map_at(self.session.document, "components"))
        lacking = [error for error in errors if "mission_time" not in error]
        return {name for name, place in places if any(f" {place}{end}" in x for x in lacking for end in ":.")}

    def paint(self, again: bool = False) -> None:
        """Colour by the result on show if it is a decision, and else by the draft's own design."""
        session = self.session
        current = session.current
        is_decision = bool(current and current.colours and current is not session.live)
        outcome = current if is_decision else session.live
        if outcome and outcome.shown and not outcome.colours and not again and not session.errors:
            return  # its colours are still to come
        paints = outcome.colours.components if outcome and outcome.colours else {}
        rows = {name: [inert(paint.caption), *paint[1:], False] for name, paint in paints.items()}
        rows |= {name: ["needs data", "", None, False, True] for name in self._faulty()}
        what = f"Point {current.point + 1}" if current and current.point is not None else current and current.title
        self._showing.text = f"Showing: {what}" if is_decision else ""
        if again or self._painted != list(rows.items()):
            self._painted = list(rows.items())
            self._canvas.run_method("paint", self._painted)

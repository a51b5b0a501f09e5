"""The diagram, with the buttons and keys that edit it."""

import json
from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from reldesign.model.values.document import Path
from reldesign.reports.layout.parts import Part, parts_under
from reldesign.reports.views.view import inert
from reldesign.workbench.drawing.outline import outline, what_is_drawn
from reldesign.workbench.drawing.svg import block_diagram, fault_tree, place_id
from reldesign.workbench.editing import deleting, structure
from reldesign.workbench.editing.names import places_of
from reldesign.workbench.editing.places import is_node, is_tree
from reldesign.workbench.editing.values import Document, map_at
from reldesign.workbench.jobs.messages import Colours, Paint
from reldesign.workbench.state.errors import errors_at, lacks_the_mission_time
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.applying import apply_edit
from reldesign.workbench.widgets.common import box, button, icon_button, refusals_shown, words
from reldesign.workbench.widgets.repeat_dialog import Edit, RepeatDialog


class _Action(NamedTuple):
    label: str
    in_a_tree: str  # its label there; empty if a tree has no use for it
    tip: str
    edit: Edit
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
    "Delete": _Action("Delete", "Delete", "Remove what is selected", deleting.delete, "delete_outline"),
}
_MOVING = {
    "<": _Action("Earlier", "Earlier", "Move it before its neighbour", partial(structure.move, step=-1), "arrow_back"),
    ">": _Action("Later", "Later", "Move it after its neighbour", partial(structure.move, step=1), "arrow_forward"),
}
_ACTIONS = _ADDING | _GROUPING | _MOVING | _OTHERS | {"Backspace": _OTHERS["Delete"]}
_ZOOMS = (("zoom_out", "Zoom out", 0.8), ("zoom_in", "Zoom in", 1.25), ("fit_screen", "Fit", 0))
_NEEDS_DATA = Paint("needs data", figure="", share=None, is_single_point=False)
_HINT = "Shift selects more · Esc selects the group · Enter folds"


class _Canvas(ui.element, component="diagram.js"):
    pass


def _key_name(key: str) -> str:
    if len(key) > 1:
        return key
    return f"Shift+{key}" if key.isupper() else key.upper()


class DiagramEditor:
    def __init__(self, session: Session, selection: Selection) -> None:
        self.session = session
        self.selection = selection
        self._heard = 0  # of the browser's choices
        self._revealed: list[Path] = []
        self._reuse = RepeatDialog(self._carry_out)
        self._unfolded: dict[Path, bool] = {}
        self._parts: dict[Path, Part] = {}
        self._is_tree: bool | None = None
        self._is_narrow = False
        self._drawn: Any = None
        self._painted: list[Any] = []
        self._tools = box("tools")
        with box("canvas-frame"):
            self._canvas = _Canvas()
            with box("empty") as self._empty:
                self._why_empty = words("")
                self._first = button("Add the first component", partial(self.press, "s"), "add").classes("primary")
        with box("legend"):
            self._showing = words("", "showing")
            self._measure = words(Colours.measure)
            box("ramp")
            words("!", "flag-sample")
            words("Single point of failure")
            words(_HINT, "hint")
            for icon, name, factor in _ZOOMS:
                icon_button(icon, name, partial(self._zoom, factor))
        self._canvas.on("select", self._chosen)
        self._canvas.on("press", lambda event: self.press(event.args["key"]))
        self._canvas.on("ready", self._ready)
        self._canvas.on("narrow", self._resized)

    def _build_tools(self) -> None:
        def offered(actions: dict[str, _Action]) -> list[tuple[str, str, _Action]]:
            labelled = ((key, x.in_a_tree if self._is_tree else x.label, x) for key, x in actions.items())
            return [each for each in labelled if each[1]]

        def buttons(actions: dict[str, _Action]) -> None:
            for key, label, action in offered(actions):
                made = button(label, partial(self.press, key), action.icon, f"{action.tip} ({_key_name(key)})")
                made.classes("" if key in _ADDING else "minor").props["aria-label"] = label

        with self._tools.clear():
            buttons(_ADDING)
            button(
                "Reuse", partial(self.press, "r"), "repeat", "Use a part again: a repeated event or a shared spare (R)"
            )
            box("divider")
            with button("Group", None, "join_full", "Group the selected parts"), ui.menu():
                for key, label, _ in offered(_GROUPING):
                    with ui.menu_item(label, partial(self.press, key)).props("dense"):
                        words(_key_name(key), "shortcut")
            buttons(_MOVING)
            box("divider")
            buttons(_OTHERS)

    def _ready(self) -> None:
        self.paint(again=True)
        self.show_selection()

    def _resized(self, event: Any) -> None:
        self._is_narrow = bool(event.args)
        self.draw()

    def _zoom(self, factor: float) -> None:
        self._canvas.run_method("zoom", factor)

    def _chosen(self, event: Any) -> None:
        self._heard = event.args["choices"]
        chosen = event.args["chosen"]
        self.selection.choose([tuple(json.loads(place)) for place, _ in chosen], [name for _, name in chosen])

    def _groups_around(self, places: list[Path]) -> list[Path]:
        """Return the places of the groups that must be open for these to be drawn."""
        around: list[Path] = []
        waiting = list(places)
        for place in waiting:
            around += [place[:depth] for depth in range(1, len(place))]
            if place[0] == "blocks":
                uses = [use for use in places_of(self.session.document, str(place[1])) if use not in around]
                around += uses
                waiting += uses
        return around

    def show_selection(self) -> None:
        """A part that is newly selected is brought out of any group in which it is folded away."""
        places = self.selection.places
        hidden = [place for place in places if place not in self._parts and place not in self._revealed]
        self._revealed = places
        if hidden := [place for place in hidden if not is_node(place)]:
            self._unfolded |= dict.fromkeys(self._groups_around(hidden), True)
            self.draw()
        self._canvas.run_method("show", self._heard, list(map(place_id, places)))

    def _carry_out(self, edit: Edit) -> None:
        with refusals_shown():
            document, places = edit(self.session.document, self.selection.places)
            apply_edit(self.session.edited, document)
            self.selection.choose(places)
        self._canvas.run_method("focus")

    def press(self, key: str) -> None:
        if key == "Enter":
            for part in (self._parts[place] for place in self.selection.places if place in self._parts):
                if part.gate:
                    self._unfolded[part.place] = part.is_folded
            self.draw()
        elif key == "r":
            self._reuse.open(self.session.document, bool(self.selection.places))
        elif key in _ACTIONS:
            self._carry_out(_ACTIONS[key].edit)

    def _lay_out(self, document: Document) -> None:
        if (as_tree := is_tree(document)) != self._is_tree:
            self._is_tree = as_tree
            self._build_tools()
        root = outline(document, self._unfolded)
        self._parts = {part.place: part for part in parts_under(root)} if root else {}
        svg = (fault_tree if as_tree else block_diagram)(root, self._is_narrow) if root else ""
        if svg != self._canvas.props.get("svg"):
            self._canvas.props["svg"] = svg

    def draw(self) -> None:
        """Most edits change only a component's figures, which are painted in afterwards."""
        drawn = what_is_drawn(self.session.document), dict(self._unfolded), self._is_narrow
        if drawn != self._drawn:
            self._drawn = drawn
            self._lay_out(self.session.document)
        self._empty.set_visibility(not self._parts)
        is_new = self.session.edited.written is not None and not self.session.edited.names_a_table
        self._first.set_visibility(is_new)
        self._why_empty.text = "Nothing is drawn yet." if is_new else "There is nothing to draw until the file is read."

    def _faulty(self) -> set[str]:
        errors = [error for error in self.session.errors if not lacks_the_mission_time(error)]
        return {name for name in map_at(self.session.document, "components") if errors_at(errors, ("components", name))}

    def paint(self, again: bool = False) -> None:
        session = self.session
        outcome = session.coloured_by
        if outcome and outcome.shown and not outcome.colours and not again and not session.errors:
            return  # its colours are still to come
        colours = outcome.colours if outcome and outcome.colours else Colours({})
        paints = colours.components
        self._measure.text = colours.measure
        faulty = self._faulty()
        paints = paints | dict.fromkeys(faulty, _NEEDS_DATA)
        rows = {
            name: [inert(paint.caption), paint.figure, paint.share, paint.is_single_point, name in faulty]
            for name, paint in paints.items()
        }
        self._showing.text = f"Showing: {session.showing}" if session.showing else ""
        if again or self._painted != list(rows.items()):
            self._painted = list(rows.items())
            self._canvas.run_method("paint", self._painted)

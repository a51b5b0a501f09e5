"""The form of what is selected."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reldesign.errors import InputError
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.model.structure.dynamic import DEPENDENCY
from reldesign.model.structure.reading import COPIES, GATES
from reldesign.model.values.document import Path
from reldesign.workbench.editing import structure
from reldesign.workbench.editing.names import renamed
from reldesign.workbench.editing.places import GROUPS, body_at, gate_of, is_node, is_tree, name_at
from reldesign.workbench.editing.values import map_at, value_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.component_form import component_fields
from reldesign.workbench.widgets.forms import Form

_IN_A_DIAGRAM = {"series": "In series", "parallel": "In parallel", "k_of_n": "A vote"}
_IN_A_TREE = {"series": "OR", "parallel": "AND", "k_of_n": "A vote"}
_IN_A_TREE |= {"pand": "Priority AND", "por": "Priority OR", "spare": "A primary and its spares"}


class SelectionForm:
    """The form of the component, the block or the group that is selected."""

    def __init__(self, session: Session, reselect: Callable[[list[Path]], None]) -> None:
        self.session = session
        self._reselect = reselect
        self._places: list[Path] = []
        self._component: str | None = None  # if it was chosen in the grid
        self.form = Form(session, self._build, self._watches)

    def show(self, places: list[Path], component: str | None = None) -> None:
        self._places = places
        self._component = component
        self.form.refresh()

    @property
    def _name(self) -> str | None:
        return name_at(self.session.document, self._places[0]) if len(self._places) == 1 else self._component

    def _watches(self) -> Any:
        document = self.session.document
        body = [value_at(document, body_at(document, place)) for place in self._places]
        name = self._name or ""
        own = [value_at(document, (key, name)) for key in ("components", "labels")]
        return self._places, name, body, own, self.session.resources, document.get("time_unit")

    def _name_input(self, name: str) -> None:
        def rename(text: str) -> None:
            new = text.strip()
            if new == name:
                return
            chosen = self._component
            try:
                document = renamed(self.session.document, name, new)
                self._component = chosen and new
                self.session.edit(document)
            except InputError as error:
                self._component = chosen
                field.value = name
                c.notify(error.messages[0], is_error=True)

        field = c.text_input("Name", name, lambda _: None).props(remove="debounce")
        c.on_commit(field, rename)

    def _regroup(self, gate: str) -> None:
        with c.refusals_shown():
            document, selection = structure.regroup(self.session.document, self._places[0], gate)
            self.session.edit(document)
            self._reselect(selection)

    def _gate(self, form: Form) -> None:
        document = self.session.document
        body = body_at(document, self._places[0])
        gate = gate_of(value_at(document, body))
        if gate in GROUPS:
            kinds = _IN_A_TREE if is_tree(document) else _IN_A_DIAGRAM
            c.choice("Kind", kinds, gate, self._regroup)
        if gate == "copies":
            form.record(body, COPIES.schema, skipped=["of"])
        elif gate in GATES and "properties" in GATES[gate].schema:
            form.record((*body, gate), GATES[gate].schema, skipped=["of", "links"])
        form.note(body)

    def _build(self, form: Form) -> None:
        document = self.session.document
        name = self._name
        is_component = name in map_at(document, "components")
        hint = partial(c.words, classes="quiet wide")
        if name and (is_component or name in map_at(document, "blocks")):
            self._name_input(name)
            form.field(("labels", name), {"description": MODEL_KEYS["labels"].schema["description"]}, "Label")
        if name and is_component:
            component_fields(form, self.session, name)
        elif len(self._places) > 1:
            hint(f"{len(self._places)} are selected. Group them, or link them if they are two nodes.")
        elif self._places and is_node(self._places[0]):
            hint(f"Node {self._places[0][-1]}. Select a second node with Shift, and then Link.")
        elif self._places and self._places[0][:-1] == ("dependencies",):
            form.record(self._places[0], DEPENDENCY.schema)
        elif self._places:
            self._gate(form)
        else:
            hint("Select a component or a group to edit it.")

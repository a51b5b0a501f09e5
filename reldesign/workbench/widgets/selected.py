"""The form of what is selected."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.model.structure.dynamic import DEPENDENCY
from reldesign.model.structure.gates import DYNAMIC_GATES
from reldesign.model.structure.reading import COPIES, GATES
from reldesign.model.values.document import Path
from reldesign.workbench.editing import spares, structure
from reldesign.workbench.editing.mending import rename_part
from reldesign.workbench.editing.places import GROUPS, Edited, body_at, gate_of, is_node, is_tree
from reldesign.workbench.editing.values import Document, map_at, value_at
from reldesign.workbench.state.selection import Selection
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.applying import apply_edit
from reldesign.workbench.widgets.component_form import component_fields
from reldesign.workbench.widgets.forms import Form

_IN_A_DIAGRAM = {"series": "In series", "parallel": "In parallel", "k_of_n": "A vote"}
_IN_A_TREE = {"series": "OR", "parallel": "AND", "k_of_n": "A vote"}
_IN_A_TREE |= {"pand": "Priority AND", "por": "Priority OR", "spare": "A primary and its spares"}
_WARMTHS = {"cold": "Cold: they do not age", "warm": "Warm: they age slowly", "hot": "Hot: they age as if in use"}
_MOST_SPARES = 12  # that get a field of their own on the gate


class SelectionForm:
    """The form of the component, the block or the group that is selected."""

    def __init__(self, session: Session, selection: Selection) -> None:
        self.session = session
        self.selection = selection
        self.form = Form(session, self._build, self._watches)
        selection.listeners.append(self.form.refresh)

    def _watches(self) -> Any:
        document = self.session.document
        places = self.selection.places
        name = self.selection.name or ""
        own = [value_at(document, (key, name)) for key in ("components", "labels")]
        if name not in map_at(document, "components") and len(places) == 1:
            body = body_at(document, places[0])
            waiting = spares.spares_of(document, body)
            own += [places, value_at(document, body), [map_at(document, "components", spare) for spare in waiting]]
        return len(places), name, own, self.session.resources, document.get("time_unit")

    def _carry_out(self, edit: Callable[[Document, list[Path]], Edited]) -> None:
        with c.refusals_shown():
            document, places = edit(self.session.document, self.selection.places)
            apply_edit(self.session.edited, document)
            self.selection.choose(places)

    def _regroup(self, gate: str) -> None:
        self._carry_out(lambda document, places: structure.regroup(document, places[0], gate))

    def _spares(self, form: Form, gate: Path) -> None:
        def choose(warmth: str) -> None:
            if warmth in _WARMTHS:
                with c.refusals_shown():
                    apply_edit(self.session.edited, spares.with_warmth(self.session.document, gate, warmth))

        document = self.session.document
        warmth = spares.warmth_of(document, gate)
        kinds = _WARMTHS if warmth in _WARMTHS else {warmth: "They differ"} | _WARMTHS
        form.choice("While the spares wait", kinds, warmth, choose)
        for name in spares.spares_of(document, gate)[:_MOST_SPARES] if warmth in ("warm", "mixed") else ():
            schema = COMPONENT.schema["properties"]["dormancy"]
            form.field(("components", name, "dormancy"), schema, f"Dormancy of {name}")
        add = partial(self._carry_out, structure.add_spare)
        form.button("Add a spare", add, tip="It begins as a twin of the last. To share one that exists, use Reuse.")

    def _gate(self, form: Form) -> None:
        document = self.session.document
        body = body_at(document, self.selection.places[0])
        gate = gate_of(value_at(document, body))
        if gate in GROUPS:
            kinds = _IN_A_TREE if is_tree(document) else _IN_A_DIAGRAM
            form.choice("Kind", kinds, gate, self._regroup)
        if gate == "spare":
            self._spares(form, body)
        if gate in DYNAMIC_GATES:
            form.words("The order of its inputs matters. Select one, and press Earlier or Later.")
        if gate == "copies":
            form.record(body, COPIES.schema, skipped=["of"])
        elif gate in GATES and "properties" in GATES[gate].schema:
            form.record((*body, gate), GATES[gate].schema, skipped=["of", "links"])
        form.note(body)

    def _build(self, form: Form) -> None:
        document = self.session.document
        name = self.selection.name
        places = self.selection.places
        is_component = name in map_at(document, "components")
        if name and (is_component or name in map_at(document, "blocks")):
            form.name("Name", name, lambda document, new: rename_part(document, name, new), classes="")
            form.field(("labels", name), {"description": MODEL_KEYS["labels"].schema["description"]}, "Label")
        if name and is_component:
            component_fields(form, self.session, name)
        elif len(places) > 1:
            form.words(f"{len(places)} are selected. Group them, or link them if they are two nodes.")
        elif places and is_node(places[0]):
            form.words(f"Node {places[0][-1]}. Select a second node with Shift, and then Link.")
        elif places and places[0][:-1] == ("dependencies",):
            form.record(places[0], DEPENDENCY.schema)
        elif places:
            self._gate(form)
        else:
            form.words("Select a component or a group to edit it.")

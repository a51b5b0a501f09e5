"""The forms beside a model: what is asked of it, and what is selected."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from reldesign.errors import InputError
from reldesign.laws.upkeep import TRIPS
from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.model.plant import resource_called
from reldesign.model.structure.dynamic import DEPENDENCY
from reldesign.model.structure.reading import COPIES, GATES
from reldesign.model.values.document import Path
from reldesign.workbench.editing import structure
from reldesign.workbench.editing.names import renamed
from reldesign.workbench.editing.places import GROUPS, body_at, gate_of, is_node, is_tree, name_at
from reldesign.workbench.editing.values import list_at, map_at, value_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets import common as c
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import Schema

# These have a view of their own.
_DRAWN = ("components", "structure", "blocks", "tops", "labels", "format", *TABLE_KEYS)
_MAIN = ("mission_time", "limits", "target", "minimize")
_PROGRAMME = ("periods", "period_limits", "period_target", "discount_rate")
_SAFETY = {"target_sil": "Target SIL", "trip_cost": "Cost of a trip"}
_IN_A_DIAGRAM = {"series": "In series", "parallel": "In parallel", "k_of_n": "A vote"}
_IN_A_TREE = {"series": "OR", "parallel": "AND", "k_of_n": "A vote"}
_IN_A_TREE |= {"pand": "Priority AND", "por": "Priority OR", "spare": "A primary and its spares"}


@cache
def _schemas() -> dict[str, Schema]:
    return {key: field.schema for key, field in MODEL_KEYS.items()}


def _is_planned(session: Session) -> bool:
    """Say whether the model is a programme, whose keys then belong to the question."""
    return "periods" in session.document


def _is_safety_function(session: Session) -> bool:
    return not _SAFETY.keys().isdisjoint(session.document) or TRIPS in session.resources


def _programme_fields(form: Form, session: Session) -> None:
    schemas = _schemas()
    for key in ("periods", "discount_rate", "period_target"):
        form.field((key,), schemas[key])
    own = schemas["period_limits"]
    stated = {resource_called(x, session.resources) or x: x for x in map_at(session.document, "period_limits")}
    for resource in dict.fromkeys([*session.resources[:12], *stated]):
        name = stated.get(resource, resource)
        amounts = own["additionalProperties"] | {"description": own["description"]}
        form.field(("period_limits", name), amounts, f"{name} in a period")


def question_form(session: Session) -> Form:
    def build(form: Form) -> None:
        document = session.document
        schemas = _schemas()
        if tops := [top for top in list_at(document, "tops") if isinstance(top, str)]:
            form.field(("gate",), schemas["gate"] | {"enum": tops}, "Top event")
        form.field(("mission_time",), schemas["mission_time"])
        form.field(("target",), schemas["target"], "Target reliability")
        resources = session.resources
        stated = {resource_called(name, resources) or name: name for name in map_at(document, "limits")}
        amount = schemas["limits"]["additionalProperties"] | {"description": schemas["limits"]["description"]}
        for resource in dict.fromkeys([*resources[:12], *stated]):
            name = stated.get(resource, resource)
            form.field(("limits", name), amount, f"Limit on {name}")
        if resources or "minimize" in document:
            form.field(("minimize",), schemas["minimize"] | {"enum": resources}, "Minimise")
        if _is_planned(session):
            _programme_fields(form, session)
        for key, label in _SAFETY.items() if _is_safety_function(session) else ():
            form.field((key,), schemas[key], label)

    def watches() -> Any:
        document = session.document
        return [
            document.get(key) for key in (*_MAIN, *_PROGRAMME, *_SAFETY, "gate", "tops", "time_unit")
        ], session.resources

    return Form(session, build, watches)


def settings_form(session: Session) -> Form:
    """Every other key of the model."""

    def skipped() -> tuple[str, ...]:
        return (
            *_DRAWN,
            *_MAIN,
            *(_PROGRAMME if _is_planned(session) else ()),
            *(_SAFETY if _is_safety_function(session) else ()),
            *(["gate"] if "tops" in session.document else []),
        )

    def watches() -> Any:
        return {key: value for key, value in session.document.items() if key not in skipped()}

    return Form(session, lambda form: form.record((), {"properties": _schemas()}, skipped=skipped()), watches)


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
            form.field(("labels", name), {"description": _schemas()["labels"]["description"]}, "Label")
        if name and is_component:
            has_options = "options" in map_at(document, "components", name)
            form.record(("components", name), COMPONENT.schema, always=["units"] if has_options else ["units", "uses"])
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

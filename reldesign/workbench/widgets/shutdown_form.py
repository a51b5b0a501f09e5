"""The state in which a shutdown finds a component, and what can be done to it."""

from functools import partial

from reldesign.model.keys.actions import ACTION
from reldesign.model.keys.components import COMPONENT
from reldesign.model.values.document import Path
from reldesign.workbench.editing.component import (
    LIFETIMES,
    law_of,
    with_another_action,
    with_effect,
)
from reldesign.workbench.editing.mending import with_choice_renamed, without_choice
from reldesign.workbench.editing.places import is_tree
from reldesign.workbench.editing.typed import text_at
from reldesign.workbench.editing.values import map_at, value_at
from reldesign.workbench.state.question import question_of
from reldesign.workbench.widgets.controls import Icon
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import keys_of
from reldesign.workbench.widgets.unit_form import law_fields, resource_fields

_EFFECTS = {
    "replace": "Makes it as good as new",
    "imperfect": "Makes it younger",
    "minimal": "Makes it work, as old as it was",
    "": "Puts in another kind of unit",
}


def _action_fields(form: Form, path: Path) -> None:
    document = form.session.document
    keys = keys_of(ACTION.schema)
    effect = "" if law_of(value_at(document, path)) else text_at(document, (*path, "effect"))
    remove = Icon("delete_outline", "Remove the action", partial(form.edit, partial(without_choice, place=path)))
    form.name("Action", str(path[-1]), lambda document, new: with_choice_renamed(document, path, new), remove)
    form.choice("What it does", _EFFECTS, effect, lambda new: form.edit(partial(with_effect, action=path, effect=new)))
    if not effect:
        law_fields(form, path, "How the new unit fails")
    if effect == "imperfect" or "age_factor" in map_at(document, *path):
        form.field((*path, "age_factor"), keys["age_factor"], "Share of the age left")
    if isinstance(value_at(document, (*path, "capacity")), str):
        form.field((*path, "capacity"), keys["capacity"], removable=True)
    resource_fields(form, path, keys)
    form.note(path)


def shutdown_fields(form: Form, component: Path, laws: list[str]) -> list[str]:
    """Return the keys that are shown."""
    keys = keys_of(COMPONENT.schema)
    question = question_of(form.session)
    shown = ["actions", "failed"]
    form.heading("Upgrades" if is_tree(form.session.document) else "In a shutdown")
    if set(laws) <= set(LIFETIMES):
        form.field((*component, "age"), keys["age"], "Age now", hint="0")
        shown.append("age")
    form.switch((*component, "failed"), "It has failed", keys["failed"]["description"])
    if question.is_a_plan and question.aim == "total":
        form.field((*component, "failure_cost"), keys["failure_cost"], "Cost of its own failure")
        shown.append("failure_cost")
    for name in map_at(form.session.document, *component, "actions"):
        with form.box("group form wide", "action"):
            _action_fields(form, (*component, "actions", name))
    add = partial(form.edit, partial(with_another_action, component=component))
    form.button("Add an action", add, tip=keys["actions"]["description"])
    return shown

"""The form of one component: fields of their own for what is usual, and a menu of the rare keys."""

from functools import partial
from typing import Any

from reldesign.model.keys.components import COMPONENT
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Path
from reldesign.workbench.editing import component as edits
from reldesign.workbench.editing.mending import with_choice_renamed
from reldesign.workbench.editing.values import Document, as_typed, map_at, value_at, with_value, without
from reldesign.workbench.state.question import question_of
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.controls import Icon
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.repair_form import renewal_fields, repair_fields
from reldesign.workbench.widgets.schema import keys_of
from reldesign.workbench.widgets.shutdown_form import shutdown_fields
from reldesign.workbench.widgets.standing_form import standing_fields
from reldesign.workbench.widgets.unit_form import capacity_field, law_fields, resource_fields

_BACKUPS = {"": "They all run", "standby": "The spare ones wait in standby", "load_sharing": "They share the load"}
_AT_FIRST: dict[str, Any] = {"standby": {}, "load_sharing": "1"}
_HAVE_A_LIFE = {*edits.LIFETIMES, "repairable"}


def _other_laws(law: str) -> list[str]:
    """Return the keys that the menu of laws stands for. A capacity can also stand beside a law."""
    return [key for key in LAWS if key != "capacity" or key == law]


def _option_fields(form: Form, path: Path) -> str:
    keys = keys_of(keys_of(COMPONENT.schema)["options"]["additionalProperties"])
    remove = Icon("delete_outline", "Remove this kind", partial(form.edit, partial(edits.without_option, option=path)))
    form.name("Kind of unit", str(path[-1]), lambda document, new: with_choice_renamed(document, path, new), remove)
    law = law_fields(form, path)
    shown = capacity_field(form, path, law)
    resource_fields(form, path, keys, " of a unit")
    form.rare_keys(path, keys, [*_other_laws(law), "uses", *shown], "More about this kind")
    return edits.law_in_effect(value_at(form.session.document, path), law)


def _kinds_of_unit(form: Form, component: Path) -> list[str]:
    """Return the law of each."""
    laws = []
    for name in map_at(form.session.document, *component, "options"):
        with form.box("group form wide", "option"):
            laws.append(_option_fields(form, (*component, "options", name)))
    return laws


def _usual_end(document: Document, path: Path) -> str:
    """Return what the fewest or the most units are while that field is empty."""
    component = map_at(document, *path[:2])
    if "units" not in component:
        return "1"
    return "no limit" if path[-1] == "max" else as_typed(component.get("required", "1"))


def _count_fields(form: Form, component: Path, is_tested: bool) -> list[str]:
    keys = keys_of(COMPONENT.schema)
    present = map_at(form.session.document, *component)
    if "voting" in present or (is_tested and present.keys().isdisjoint(("units", "required"))):
        form.several((*component, "voting"), keys["voting"], "Voting", "Such as 1oo2, or several to choose among")
        return ["voting"]
    ends = keys_of(keys["units"])
    with form.box("form thirds wide"):
        for end, label in (("min", "Fewest units"), ("max", "Most units")):
            path = (*component, "units", end)
            form.text(path, ends[end], label, hint=_usual_end, read=edits.end_of_units, write=edits.with_end_of_units)
        form.field((*component, "required"), keys["required"], "Must work", hint="1")
    form.note((*component, "units"))
    return ["units", "required"]


def _with_backup(document: Document, component: Path, backup: str) -> Document:
    for key in _AT_FIRST:
        document = without(document, (*component, key))
    return with_value(document, (*component, backup), _AT_FIRST[backup]) if backup else document


def _backup_fields(form: Form, component: Path, is_repaired: bool) -> list[str]:
    keys = keys_of(COMPONENT.schema)
    present = map_at(form.session.document, *component)
    backup = next((key for key in _AT_FIRST if key in present), "")
    path = (*component, backup)

    def change(new: str) -> None:
        held = value_at(form.session.document, path)
        form.replace(partial(_with_backup, component=component, backup=new), {backup: held} if new != backup else {})

    form.choice("How the units back one another up", _BACKUPS, backup, change)
    if backup == "load_sharing":
        form.field(path, keys[backup], "Load exponent")
    elif backup:
        own = keys_of(keys[backup])
        form.field((*path, "start"), own["start"], "Chance that one starts", hint="1")
        form.field((*path, "dormancy"), own["dormancy"], "Ageing while it waits", hint="0: cold")
        if not is_repaired or "switch" in map_at(present, backup):
            form.field((*path, "switch"), own["switch"], "Chance of a change-over", hint="1")
        form.note(path)
    return [key for key in _AT_FIRST if key == backup or key not in present]


def _redundancy_fields(form: Form, component: Path, laws: list[str]) -> list[str]:
    """Return the keys that are shown."""
    form.heading("Units")
    shown = _count_fields(form, component, "tested" in laws)
    if set(laws) <= _HAVE_A_LIFE:
        shown += _backup_fields(form, component, "repairable" in laws)
    if "tested" in laws:
        form.field((*component, "common_cause"), keys_of(COMPONENT.schema)["common_cause"], "Common cause β")
        shown.append("common_cause")
    return shown


def component_fields(form: Form, session: Session, name: str) -> None:
    form.watch(lambda: (question_of(session), session.document.get("pools"), session.resources))
    keys = keys_of(COMPONENT.schema)
    component = ("components", name)
    present = map_at(session.document, *component)
    is_a_plan = question_of(session).is_a_plan
    laws = _kinds_of_unit(form, component)
    has_options = bool(laws)
    shown = ["options"] if has_options or "options" not in present else []
    if not has_options or edits.law_of(value_at(session.document, component)):
        law = law_fields(form, component)
        shown += capacity_field(form, component, law)
        laws.append(edits.law_in_effect(present, law))
    shown += _other_laws(laws[-1] if not has_options else "")
    if not has_options and (not is_a_plan or "uses" in present):
        form.heading("Each unit uses")
        resource_fields(form, component, keys)
        shown.append("uses")
    if has_options or not is_a_plan:
        add = partial(form.edit, partial(edits.with_another_option, component=component))
        form.button("Offer another kind of unit", add, tip="The search then chooses among the kinds.")
    if is_a_plan or "actions" in present:
        shown += shutdown_fields(form, component, laws)
    shown += _redundancy_fields(form, component, laws)
    if "renewal" in present:
        shown += renewal_fields(form, component)
    if "repairable" in laws:
        shown += repair_fields(form, component)
    if not is_a_plan:
        standing_fields(form, name, has_a_voting="voting" in shown)
    form.rare_keys(component, keys, shown, "More about this component")

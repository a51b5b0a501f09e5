"""The turnarounds of a plant, and the planned outages of its parts."""

from functools import partial

from reldesign.model.keys.outages import OUTAGES
from reldesign.workbench.editing.production import with_another_outage, with_entry_renamed, without_outage
from reldesign.workbench.editing.values import map_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.controls import Icon
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import keys_of

_LABELS = {
    "every": "Comes every",
    "duration": "Lasts",
    "first": "First begins at",
    "of": "Takes out only these components or blocks",
}


def _outage_fields(form: Form, name: str) -> None:
    path = ("outages", name)
    keys = keys_of(OUTAGES.schema["additionalProperties"])
    remove = Icon("delete_outline", "Remove the outage", partial(form.edit, partial(without_outage, name=name)))
    form.name("Outage", name, lambda document, new: with_entry_renamed(document, path, new), remove)
    for key, label in _LABELS.items():
        form.field((*path, key), keys[key], label)
    form.note(path)


def outages_form(session: Session) -> Form:
    def build(form: Form) -> None:
        for name in map_at(session.document, "outages"):
            with form.box("group form wide", "outage"):
                _outage_fields(form, name)
        form.note(("outages",))
        form.button("Add an outage", partial(form.edit, with_another_outage), tip=OUTAGES.schema["description"])

    return Form(session, build, lambda: [session.document.get(key) for key in ("outages", "time_unit")])

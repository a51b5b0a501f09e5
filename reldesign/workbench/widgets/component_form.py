"""The fields of one component."""

from reldesign.model.keys.components import COMPONENT
from reldesign.workbench.editing.values import map_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.forms import Form


def component_fields(form: Form, session: Session, name: str) -> None:
    has_options = "options" in map_at(session.document, "components", name)
    form.record(("components", name), COMPONENT.schema, always=["units"] if has_options else ["units", "uses"])

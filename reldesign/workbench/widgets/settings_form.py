"""The keys of a model that have no view and no form of their own."""

from typing import Any

from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.workbench.editing.question import has_capacities
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.question_form import ASKED_KEYS, OF_CAPACITIES

_DRAWN = ("components", "structure", "blocks", "tops", "labels", "format", *TABLE_KEYS)


def settings_form(session: Session) -> Form:
    schemas = {key: field.schema for key, field in MODEL_KEYS.items()}

    def skipped() -> tuple[str, ...]:
        document = session.document
        asked = [*(["gate"] if "tops" in document else []), *(OF_CAPACITIES if has_capacities(document) else [])]
        return (*_DRAWN, "outages", *ASKED_KEYS, *asked)

    def build(form: Form) -> None:
        form.record((), {"properties": schemas}, always=["time_unit", "start"], skipped=skipped())

    def watches() -> Any:
        left_out = skipped()
        return left_out, {key: value for key, value in session.document.items() if key not in left_out}

    return Form(session, build, watches)

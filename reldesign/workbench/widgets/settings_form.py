"""The keys of a model that have no view and no form of their own."""

from typing import Any

from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.question_form import ASKED_KEYS

_DRAWN = ("components", "structure", "blocks", "tops", "labels", "format", *TABLE_KEYS)


def settings_form(session: Session) -> Form:
    schemas = {key: field.schema for key, field in MODEL_KEYS.items()}

    def skipped() -> tuple[str, ...]:
        return (*_DRAWN, *ASKED_KEYS, *(["gate"] if "tops" in session.document else []))

    def build(form: Form) -> None:
        form.record((), {"properties": schemas}, always=["time_unit", "start"], skipped=skipped())

    def watches() -> Any:
        left_out = skipped()
        return {key: value for key, value in session.document.items() if key not in left_out}

    return Form(session, build, watches)

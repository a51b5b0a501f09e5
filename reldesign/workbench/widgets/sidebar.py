"""The forms beside a model: what is asked of it, and its other settings."""

from functools import cache
from typing import Any

from reldesign.laws.upkeep import TRIPS
from reldesign.model.keys.tables import TABLE_KEYS
from reldesign.model.keys.top_level import MODEL_KEYS
from reldesign.model.plant import resource_called
from reldesign.workbench.editing.values import list_at, map_at
from reldesign.workbench.state.session import Session
from reldesign.workbench.widgets.forms import Form
from reldesign.workbench.widgets.schema import Schema

# These have a view of their own.
_DRAWN = ("components", "structure", "blocks", "tops", "labels", "format", *TABLE_KEYS)
_MAIN = ("mission_time", "limits", "target", "minimize")
_PROGRAMME = ("periods", "period_limits", "period_target", "discount_rate")
_SAFETY = {"target_sil": "Target SIL", "trip_cost": "Cost of a trip"}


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

"""What there is now of a component or a pool. Changes are counted from it, and the best design is set against it."""

from reldesign.model.keys.policies import POLICY
from reldesign.model.values.document import Path
from reldesign.workbench.editing.component import end_of_units
from reldesign.workbench.editing.question import open_policies
from reldesign.workbench.editing.typed import text_at, with_typed
from reldesign.workbench.editing.values import Document, map_at, value_at, without
from reldesign.workbench.widgets.forms import Form

_UNITS = {"description": "How many there are now. Changes are counted from this, and Explain sets the best against it."}
_LABELS = {
    "voting": "Voting now",
    "reliability": "Reliability now",
    "interval": "Test interval now",
    "partial_interval": "Partial interval now",
    "at_age": "Renewal age now",
    "stock": "Stock now",
    "crews": "Crews now",
}


def _with_present(document: Document, path: Path, text: str) -> Document:
    """A component of which nothing is left to say goes from the design, or from the policy."""
    document = with_typed(document, path, text)
    return without(document, path[:2]) if value_at(document, path[:2]) == {} else document


def _fewest_units(document: Document, path: Path) -> str:
    component = ("components", path[1])
    return end_of_units(document, (*component, "units", "min")) or text_at(document, (*component, "required")) or "1"


def present_policy_field(form: Form, name: str, key: str) -> None:
    form.watch(lambda: value_at(form.session.document, ("policy", name)))
    described = POLICY.schema["additionalProperties"]["properties"][key]
    form.text(("policy", name, key), described, _LABELS[key], hint="the first", write=_with_present)


def standing_fields(form: Form, name: str, has_a_voting: bool) -> None:
    """A voting says how many units there are."""
    document = form.session.document
    form.watch(lambda: [value_at(form.session.document, (key, name)) for key in ("design", "policy")])
    component = map_at(document, "components", name)
    options = map_at(component, "options")
    is_counted = not has_a_voting or name in map_at(document, "design")
    stated = [key for key in map_at(document, "policy", name) if key in _LABELS]
    policies = list(dict.fromkeys([*open_policies(component), *stated]))
    if options or is_counted or policies:
        form.heading("What is there now")
    for option in options:
        form.text(("design", name, option), _UNITS, f"Units of {option} now", write=_with_present)
    if is_counted and not options:
        form.text(("design", name), _UNITS, "Units now", hint=_fewest_units)
    for key in policies:
        present_policy_field(form, name, key)
    form.note(("design", name))

"""Edits of a scenario file."""

from reldesign.model.values.document import Path
from reldesign.workbench.editing.typed import split_values, with_typed
from reldesign.workbench.editing.values import Document, list_at, with_keys_renamed, with_value, without

_BY_SCENARIO = ("scenarios", "weights")


def with_typed_unless_blank(document: Document, path: Path, text: str) -> Document:
    return with_typed(document, path, text) if text.strip() else document


def with_swept_values(document: Document, key: str, text: str) -> Document:
    """
    >>> with_swept_values({"sweep": {"limits.cost": ["5"]}}, "limits.cost", "10, 20,000")
    {'sweep': {'limits.cost': ['5', '10', '20000']}}
    """
    added = split_values(text)
    return with_value(document, ("sweep", key), [*list_at(document, "sweep", key), *added]) if added else document


def with_scenario_renamed(document: Document, old: str, new: str) -> Document:
    """
    >>> with_scenario_renamed({"scenarios": {"a": {}, "b": {}}, "weights": {"a": "2", "b": "1"}}, "a", "c")
    {'scenarios': {'c': {}, 'b': {}}, 'weights': {'c': '2', 'b': '1'}}
    """
    for key in _BY_SCENARIO:
        document = with_keys_renamed(document, (key,), {old: new})
    return document


def without_scenario(document: Document, name: str) -> Document:
    for key in _BY_SCENARIO:
        document = without(document, (key, name))
        document = without(document, (key,)) if document.get(key) == {} else document
    return document

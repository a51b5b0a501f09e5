"""Edits of a scenario file."""

from reldesign.model.values.document import Path
from reldesign.workbench.editing.values import Document, map_at, with_typed, without

_BY_SCENARIO = ("scenarios", "weights")


def with_typed_unless_blank(document: Document, path: Path, text: str) -> Document:
    return with_typed(document, path, text) if text.strip() else document


def with_scenario_renamed(document: Document, old: str, new: str) -> Document:
    """
    >>> with_scenario_renamed({"scenarios": {"a": {}, "b": {}}, "weights": {"a": "2", "b": "1"}}, "a", "c")
    {'scenarios': {'c': {}, 'b': {}}, 'weights': {'c': '2', 'b': '1'}}
    """
    holders = (key for key in _BY_SCENARIO if old in map_at(document, key))
    return document | {key: {new if x == old else x: value for x, value in document[key].items()} for key in holders}


def without_scenario(document: Document, name: str) -> Document:
    for key in _BY_SCENARIO:
        document = without(document, (key, name))
        document = without(document, (key,)) if document.get(key) == {} else document
    return document

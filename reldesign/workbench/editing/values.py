"""One value of a document, by its path. As in a file, every scalar is text."""

from collections.abc import Mapping
from typing import Any

from reldesign.formats.edits.spelling import flow
from reldesign.model.keys.tables import MAPS, TABLE_KEYS
from reldesign.model.overrides import drop_rivals
from reldesign.model.values.document import Path, is_list

Document = dict[str, Any]
# Maps that say nothing once they are empty.
_IDLE_IF_EMPTY = (
    "dependencies",
    "limits",
    "period_limits",
    "pools",
    "actions",
    "uses",
    "units",
    "design",
    "policy",
    "labels",
    "parameters",
    *MAPS,
    "blocks",
    "sweep",
)
# Maps whose keys are the user's own names, which may be spelt like any of those.
_OF_NAMES = {"components", "options", "actions", "modes", "pools", "blocks", "common_causes", "dependencies"}
_OF_NAMES |= {"design", "policy", "scenarios"}
_RANGES = ("units", "stock")


def value_at(document: Any, path: Path) -> Any:
    node = document
    for step in path:
        if not isinstance(node, dict | list):
            return None
        try:
            node = node[step]  # type: ignore[index]
        except (LookupError, TypeError):
            return None
    return node


def map_at(document: Any, *path: str | int) -> dict[str, Any]:
    node = value_at(document, path)
    return node if isinstance(node, dict) else {}


def list_at(document: Any, *path: str | int) -> list[Any]:
    node = value_at(document, path)
    return node if isinstance(node, list) else []


def _with_entry(node: Any, key: Any, value: Any, parent: Any) -> Any:
    """A key that replaces a rival, as one law does another, takes its place in the order."""
    if isinstance(node, list) and isinstance(key, int):
        return [*node[:key], value, *node[key + 1 :]]
    if not isinstance(node, dict):
        node = {"min": node, "max": node} if isinstance(node, str) and parent in _RANGES else {}
    kept = dict(node)
    if key not in node:
        drop_rivals(kept, key, parent)
    return {(name if name in kept else key): item for name, item in node.items()} | {key: value}


def with_value(document: Document, path: Path, value: Any) -> Document:
    """
    >>> with_value({"pump": {"reliability": "0.9", "units": "2"}}, ("pump", "exponential", "mttf"), "800")
    {'pump': {'exponential': {'mttf': '800'}, 'units': '2'}}
    """
    for depth in reversed(range(len(path))):
        parent = path[depth - 1] if depth else None
        value = _with_entry(value_at(document, path[:depth]), path[depth], value, parent)
    return dict(value)


def _ends_in_a_name(path: Path) -> bool:
    """
    >>> _ends_in_a_name(("components", "units")), _ends_in_a_name(("components", "options", "units"))
    (True, False)
    """
    is_a_name = False
    for holder in path[:-1]:
        is_a_name = holder in _OF_NAMES and not is_a_name
    return is_a_name


def without(document: Document, path: Path) -> Document:
    parent = path[:-1]
    node = value_at(document, parent)
    if isinstance(node, list):
        return with_value(document, parent, [item for index, item in enumerate(node) if index != path[-1]])
    if not isinstance(node, dict) or path[-1] not in node:
        return document
    rest = {key: item for key, item in node.items() if key != path[-1]}
    if not rest and parent and parent[-1] in _IDLE_IF_EMPTY and not _ends_in_a_name(parent):
        return without(document, parent)
    return with_value(document, parent, rest)


def with_keys_renamed(document: Document, place: Path, new_names: Mapping[str, str]) -> Document:
    """Each entry of the map keeps its place in the order."""
    entries = map_at(document, *place)
    if entries.keys().isdisjoint(new_names):
        return document
    return with_value(document, place, {new_names.get(name, name): item for name, item in entries.items()})


def find_displaced(before: Document, after: Document, path: Path) -> dict[str, Any]:
    """Return the keys that had to go when a value was set, such as the MTTF for a rate, with what they held."""
    gone: dict[str, Any] = {}
    for depth, step in enumerate(path):
        present = map_at(after, *path[:depth])
        if step in present:
            gone |= {key: value for key, value in map_at(before, *path[:depth]).items() if key not in present}
    answers = before.keys() & TABLE_KEYS  # which go, and lose nothing, when a parts table is written into the model
    return {key: value for key, value in gone.items() if key not in answers}


def as_typed(value: Any) -> str:
    return flow(value) if isinstance(value, dict | list) else value or ""


def as_read(value: Any) -> Any:
    """Return Python's values as a file would deliver them."""
    top = [value]
    waiting: list[tuple[Any, Any]] = [(top, 0)]
    for holder, key in waiting:
        node = holder[key]
        if isinstance(node, Mapping):
            holder[key] = {str(name): item for name, item in node.items()}
            waiting += [(holder[key], name) for name in holder[key]]
        elif is_list(node):
            holder[key] = list(node)
            waiting += [(holder[key], index) for index in range(len(node))]
        elif node is not None:
            holder[key] = str(node).lower() if isinstance(node, bool) else str(node)
    return top[0]

"""Changes to a document, by dotted path."""

import re
from collections.abc import Mapping
from typing import Any

from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.keys.tables import MAPS
from reldesign.model.values.document import Map, copied, is_list

# Keys that say the same thing in different ways, so that setting one removes the others.
_RIVALS = [set(LAWS) - {"capacity"}, {"target", "max_unreliability", "target_sil"}]
_RIVALS_UNDER = {
    "exponential": [{"rate", "mttf"}],
    "repairable": [{"mttf", "life"}, {"mttr", "repair"}],
    "repair": [{*LAWS, "fixed"}],
}
_NAMED = (
    "components",
    "options",
    "actions",
    "modes",
    "blocks",
    "limits",
    "uses",
    "design",
    "policy",
    "parameters",
    "labels",
    "common_causes",
    "pools",
    "outages",
    *MAPS,
)


def _next_key(node: Mapping[str, Any], rest: str) -> tuple[str, str]:
    """Split off the first key. A name may hold dots, so the longest key that exists wins."""
    ends = [match.start() for match in re.finditer(r"[.\[]|$", rest)]
    end = next((end for end in reversed(ends) if rest[:end] in node), ends[0])
    return rest[:end], rest[end:].removeprefix(".")


def _next_index(node: list[Any], rest: str, place: str) -> tuple[int, str]:
    match = re.match(r"\[?(\d{1,9})\]?(\.|(?=\[)|$)", rest)
    if not match or int(match[1]) >= len(node):
        raise InputError(f"{place}: {quoted(rest)} is not a position in the list. Give 0 to {len(node) - 1}.")
    return int(match[1]), rest[match.end() :]


def drop_rivals(node: dict[str, Any], key: str, parent: Any) -> None:
    """Remove the keys that this one stands in place of. `parent` is the key of the map itself."""
    if parent in _NAMED:
        return
    for rivals in [*_RIVALS, *_RIVALS_UNDER.get(parent, ())]:
        if key in rivals:
            for rival in rivals - {key}:
                node.pop(rival, None)


def _is_misspelt(parameter: str, document: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    """A new parameter that no change and no formula names would do nothing."""
    return not re.search(rf"(?<!\w){re.escape(parameter)}(?!\w)", repr([*changes.values(), document]))


def _entered(node: Any, key: Any, parent: Any, place: str, origin: str) -> Any:
    """Replace what is under the key by a copy that can be changed, and return that."""
    if isinstance(node, Map) and key not in node:
        if parent in ("components", "options", "actions", "blocks", "pools"):
            raise InputError(f"{place}: {parent} has no {quoted(key)}. {suggestion(key, node)}")
        drop_rivals(node, key, parent)
        node[key] = {}
        node.lines[key] = origin
    inner = node[key]
    if not isinstance(inner, Mapping) and not is_list(inner):
        if key not in ("units", "stock", "crews"):
            raise InputError(f"{place}: {key} is a single value, with nothing inside it. End the path there.")
        inner = {"min": inner, "max": inner}
    node[key] = copied(inner)
    return node[key]


def _located(root: Map, path: str, origin: str) -> tuple[Any, Any, Any]:
    """Follow a path. Return the map or list in which it ends, the key of that, and the last key."""
    place = f"{origin}: {path}"
    node = root
    parent: Any = None
    rest = path
    while True:
        if parent in MAPS and path.startswith(f"{parent}."):  # a heading may hold dots and brackets
            return node, parent, rest
        key, rest = _next_key(node, rest) if isinstance(node, Map) else _next_index(node, rest, place)
        if key == "":
            raise InputError(f"{place}: the path has an empty step. Write it as limits.cost.")
        if not rest:
            return node, parent, key
        node = _entered(node, key, parent, place, origin)
        parent = key


def written_at(document: Mapping[str, Any], path: str, origin: str) -> tuple[tuple[str | int, ...], Any]:
    """Return the steps of a dotted path, and what the document has there. `origin` is the place that errors give."""
    place = f"{origin}: {path}"
    steps: list[str | int] = []
    node: Any = document
    rest = path
    while rest or not steps:
        key: str | int
        if isinstance(node, Mapping):
            node = copied(node)
            key, rest = _next_key(node, rest)
            if key not in node:
                holder = steps[-1] if steps else "the model"
                raise InputError(f"{place}: {holder} has no {quoted(key)}. {suggestion(key, node)}")
        elif is_list(node):
            key, rest = _next_index(node, rest, place)
        else:
            raise InputError(f"{place}: {steps[-1]} is a single value, with nothing inside it. End the path there.")
        steps.append(key)
        node = node[key]
    return tuple(steps), node


def cells_added(dropped: Any, more: Any) -> list[Any]:
    """Return the cells to drop under a heading, once more are added. Each may be a list, or one cell."""
    cells = [] if dropped is None else list(dropped) if is_list(dropped) else [dropped]
    return cells + [cell for cell in (more if is_list(more) else [more]) if cell not in cells]


def overridden(document: Mapping[str, Any], changes: Mapping[str, Any], origin: str) -> Map:
    """Return a changed copy. The value None removes a key; `origin` is the place that errors give for a change."""
    root = copied(document)
    for path, value in changes.items():
        node, parent, key = _located(root, str(path), origin)
        is_new = isinstance(node, Map) and key not in node
        if value is None:
            if is_new:
                raise InputError(f"{origin}: {path}: there is no {quoted(key)} to remove. {suggestion(key, node)}")
            del node[key]
            continue
        if parent == "parameters" and node and is_new and _is_misspelt(key, document, changes):
            raise InputError(f"{origin}: {path}: parameters has no {quoted(key)}. {suggestion(key, node)}")
        if isinstance(node, Map):
            drop_rivals(node, key, parent)
        adds_cells = parent == "drop" and str(path).startswith("drop.") and not is_new
        node[key] = cells_added(node[key], value) if adds_cells else value
        node.lines[key] = origin
    return root

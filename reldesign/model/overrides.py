"""Changes to a document, by dotted path."""

import re
from collections.abc import Mapping
from typing import Any

from reldesign.base.words import quoted, suggestion
from reldesign.errors import InputError
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Map, copied, is_list

# Keys that say the same thing in different ways, so that setting one removes the others.
_RIVALS = [set(LAWS) - {"capacity"}, {"target", "max_unreliability"}]
_NAMED = (
    "components",
    "options",
    "actions",
    "blocks",
    "limits",
    "uses",
    "design",
    "policy",
    "parameters",
    "labels",
    "common_causes",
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


def _drop_rivals(node: Map, key: str, parent: Any) -> None:
    if parent not in _NAMED:
        for rivals in (*_RIVALS, *([{"rate", "mttf"}] if parent == "exponential" else [])):
            for rival in rivals - {key} if key in rivals else ():
                node.pop(rival, None)


def _is_misspelt(parameter: str, document: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    """A new parameter that no change and no formula names would do nothing."""
    return not re.search(rf"(?<!\w){re.escape(parameter)}(?!\w)", repr([*changes.values(), document]))


def overridden(document: Mapping[str, Any], changes: Mapping[str, Any], origin: str) -> Map:
    """Return a changed copy. The value None removes a key; `origin` is the place that errors give for a change."""
    root = copied(document)
    for path, value in changes.items():
        node, rest, place = root, str(path), f"{origin}: {path}"
        parent: Any = None
        while True:
            key, rest = _next_key(node, rest) if isinstance(node, Map) else _next_index(node, rest, place)
            if key == "":
                raise InputError(f"{place}: the path has an empty step. Write it as limits.cost.")
            if not rest:
                break
            if isinstance(node, Map) and key not in node:
                if parent in ("components", "options", "actions", "blocks"):
                    raise InputError(f"{place}: {parent} has no {quoted(key)}. {suggestion(str(key), node)}")
                _drop_rivals(node, str(key), parent)
                node[str(key)], node.lines[key] = {}, origin
            inner = node[key]
            if key in ("units", "stock") and not isinstance(inner, Mapping) and not is_list(inner):
                inner = {"min": inner, "max": inner}
            if not isinstance(inner, Mapping) and not is_list(inner):
                raise InputError(f"{place}: {key} is a single value, with nothing inside it. End the path there.")
            node[key] = node = copied(inner)
            parent = key
        if value is not None:
            if parent == "parameters" and node and key not in node and _is_misspelt(str(key), document, changes):
                raise InputError(f"{place}: parameters has no {quoted(key)}. {suggestion(str(key), node)}")
            if isinstance(node, Map):
                _drop_rivals(node, str(key), parent)
            node[key], node.lines[key] = value, origin
        elif isinstance(node, Map) and key not in node:
            raise InputError(f"{place}: there is no {quoted(key)} to remove. {suggestion(str(key), node)}")
        else:
            del node[key]
    return root

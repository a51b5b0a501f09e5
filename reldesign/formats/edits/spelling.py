"""A document's values as YAML or JSON, to be put into a text that exists. Every scalar is text, or None."""

import json
import re
from typing import Any

from reldesign.formats.writing import NUMERAL

WIDTH = 120
_DEEPEST_BLOCK = 6
_PLAIN = re.compile(r"[\w(](?:[\w .()/%+*^<>=$-]*[\w.)%$])?|<<")
# What another YAML reader would take for something else.
_MISTAKEN = re.compile(r"(?i:null|yes|no|on|off)|0[\dxob_]\w*|\d{4}-\d\d-\d\d.*")


class _Sign(str):
    """Punctuation, among the values that are still to be written."""


def scalar(value: str | None, as_json: bool = False, is_key: bool = False) -> str:
    if value is None:
        return "null"
    is_literal = bool(NUMERAL.fullmatch(value)) or value in ("true", "false")
    if as_json:
        bare = is_literal and not is_key
    else:
        bare = is_literal or (bool(_PLAIN.fullmatch(value)) and not _MISTAKEN.fullmatch(value))
    return value if bare else json.dumps(value, ensure_ascii=not value.isprintable())


def flow(value: Any, as_json: bool = False) -> str:
    """
    >>> flow({"series": ["pump", "no"], "units": {"max": "3"}})
    '{series: [pump, "no"], units: {max: 3}}'
    """
    pieces = []
    waiting = [value]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict | list):
            is_map = isinstance(node, dict)
            inner: list[Any] = []
            for item in node:
                label = f"{scalar(item, as_json, is_key=True)}: " if is_map else ""
                inner += [_Sign(f", {label}" if inner else label), node[item] if is_map else item]
            pieces.append("{" if is_map else "[")
            waiting += [_Sign("}" if is_map else "]"), *reversed(inner)]
        else:
            pieces.append(node if isinstance(node, _Sign) else scalar(node, as_json))
    return "".join(pieces)


def after_key(value: Any, indent: int, depth: int = 0) -> str:
    """Return what follows a key's colon: the value on the same line if it is short, and else as a block."""
    line = flow(value)
    is_named_parts = isinstance(value, dict) and not indent and any(isinstance(x, dict) for x in value.values())
    fits = indent + len(line) < WIDTH - 24 and not is_named_parts
    if fits or depth >= _DEEPEST_BLOCK or not isinstance(value, dict | list):
        return f" {line}"
    margin = "\n" + " " * (indent + 2)
    if isinstance(value, list):
        return "".join(f"{margin}- {flow(item)}" for item in value)
    return "".join(f"{margin}{scalar(key)}:{after_key(item, indent + 2, depth + 1)}" for key, item in value.items())


def whole(document: dict[str, Any]) -> str:
    return "".join(f"{scalar(key)}:{after_key(value, 0)}\n" for key, value in document.items())

"""One value of a document, by its path. As in a file, every scalar is text."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.formats.edits.spelling import flow
from reldesign.formats.yaml_in import parse
from reldesign.model.keys.tables import MAPS, TABLE_KEYS
from reldesign.model.overrides import drop_rivals
from reldesign.model.values.document import Path, dotted, is_list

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
_HOLD_WORDS = ("name", "labels", *TABLE_KEYS)
_THOUSANDS = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:,\d{3})+(?!,?\d)")
_COULD_BE_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:,\d{3})+(?!\d)")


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


def plain_number(text: str) -> str:
    """Take the commas out of a number that is typed as results print it. Any other comma is left to the check.

    >>> plain_number("10,000"), plain_number("1,250.5 h"), plain_number("0,950"), plain_number("min(1,200)")
    ('10000', '1250.5 h', '0,950', 'min(1,200)')
    """
    if re.search(r"[(\[{]", text):
        return text
    return _THOUSANDS.sub(lambda number: number[0].replace(",", ""), text)


def split_values(text: str) -> list[str]:
    """Return the values of a field that takes several. A comma that could part thousands or values is refused.

    No value begins with a spare zero, so the comma of 9,000 can only part thousands.

    >>> split_values("9,000, 17,000; 1 year,"), split_values("max(1, 200)")
    (['9000', '17000', '1 year'], ['max(1, 200)'])
    """

    def join_if_sure(number: re.Match[str]) -> str:
        return number[0] if re.search(",[1-9]", number[0]) else number[0].replace(",", "")

    if "(" in text:
        return [text.strip()]
    text = _THOUSANDS.sub(join_if_sure, text)
    if doubtful := _COULD_BE_THOUSANDS.search(text):
        one, several = doubtful[0].replace(",", ""), doubtful[0].replace(",", ", ")
        raise InputError(
            f"{quoted(doubtful[0])} could be one number or several. Write {one} for one, or {several} for several."
        )
    return [value.strip() for value in re.split(r",(?:\s|$)|;", text) if value.strip()]


def _as_yaml(text: str, path: Path) -> Any:
    if number := _THOUSANDS.search(text):
        raise InputError(
            f"{quoted(number[0])} could be one number or several. "
            "Between brackets, write no commas within a number, and a space after each comma between two."
        )
    with suppress(InputError):  # what is not yet a list is held as it stands, and the check says what is wrong
        return parse(f"value: {text}", dotted(path))["value"]
    return text


def with_typed(document: Document, path: Path, text: str) -> Document:
    """Set a value from what was typed in a field or a cell. Nothing removes it, and brackets are read as YAML."""
    text = text.strip()
    if not text:
        return without(document, path)
    if text[0] in "[{":
        return with_value(document, path, _as_yaml(text, path))
    return with_value(document, path, text if path[0] in _HOLD_WORDS else plain_number(text))


def text_at(document: Document, path: Path) -> str:
    return as_typed(value_at(document, path))


def bare_list_at(document: Document, path: Path) -> str:
    """Return a list without its brackets, where it would be read back the same. Anything else is as it is typed."""
    value = value_at(document, path)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        bare = ", ".join(value)
        with suppress(InputError):
            if len(value) > 1 and in_brackets(bare) == flow(value):
                return bare
    return as_typed(value)


def in_brackets(text: str, even_one: bool = False) -> str:
    """Make a list of values that were typed with a comma and a space between them.

    >>> in_brackets("9,000, 17,000"), in_brackets("9,000, "), in_brackets("max(1, 2)"), in_brackets("a", even_one=True)
    ('[9000, 17000]', '9000', 'max(1, 2)', '[a]')
    """
    if text.lstrip().startswith(("[", "{")):
        return text
    items = split_values(text)
    return flow(items) if len(items) > 1 or (items and even_one) else "".join(items)


def chips_at(document: Document, path: Path) -> list[str]:
    """Return the one value, or the several that there are to choose among."""
    value = value_at(document, path)
    return list(dict.fromkeys(filter(None, map(as_typed, value if isinstance(value, list) else [value]))))


def with_chips(document: Document, path: Path, chips: list[str]) -> Document:
    """
    >>> with_chips({}, ("interval",), ["4380", "1 year", "4380"]), with_chips({}, ("stock",), ["2"])
    ({'interval': ['4380', '1 year']}, {'stock': '2'})
    """
    values = list(dict.fromkeys(chips))
    if not values:
        return without(document, path)
    return with_value(document, path, values if len(values) > 1 else values[0])


def with_keys_renamed(document: Document, place: Path, new_names: Mapping[str, str]) -> Document:
    """Each entry of the map keeps its place in the order."""
    entries = map_at(document, *place)
    if entries.keys().isdisjoint(new_names):
        return document
    return with_value(document, place, {new_names.get(name, name): item for name, item in entries.items()})


def displaced(before: Document, after: Document, path: Path) -> dict[str, Any]:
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

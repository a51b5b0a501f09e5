"""The names of components and blocks: where they stand, new ones, and changing or dropping them everywhere."""

import re
from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at, with_value, without

_BY_NAME = ("components", "blocks", "design", "policy", "labels")
_NO_NAMES = ("k", "values", "directed", "copies", "probability")


def names_under(node: Any, path: Path) -> Iterator[tuple[Path, str]]:
    """Yield each name in a structure, with its place. A network's nodes count, since one may be a component."""
    waiting = [(path, node)]
    for place, part in waiting:
        if isinstance(part, str):
            yield place, part
        elif isinstance(part, dict):
            waiting += [((*place, key), item) for key, item in part.items() if key not in _NO_NAMES]
        elif isinstance(part, list):
            waiting += [((*place, index), item) for index, item in enumerate(part)]


def names_reached(document: Document, node: Any) -> list[str]:
    """Return the components and blocks that a structure rests on."""
    blocks = map_at(document, "blocks")
    components = map_at(document, "components")
    reached: dict[str, None] = {}
    waiting = [node]
    for part in waiting:
        for _, name in names_under(part, ()):
            if name not in reached and (name in blocks or name in components):
                reached[name] = None
                waiting.append(blocks.get(name))
    return list(reached)


def names_in_use(document: Document) -> list[str]:
    return names_reached(document, [document.get(key) for key in ("structure", "tops", "dependencies")])


def names_taken(document: Document) -> set[str]:
    structure = [document.get("structure"), *map_at(document, "blocks").values()]
    return {*map_at(document, "components"), *map_at(document, "blocks"), *(x for _, x in names_under(structure, ()))}


def fresh_name(like: str, taken: Collection[str]) -> str:
    """
    >>> fresh_name("pump", {"pump"}), fresh_name("part1", {"part1", "part2"}), fresh_name("node", ())
    ('pump2', 'part3', 'node1')
    """
    stem = like.rstrip("0123456789") or f"{like}_"
    names = (f"{stem}{number}" for number in count(2 if stem in taken else 1))
    return next(name for name in names if name not in taken)


def with_names_changed(node: Any, new_names: dict[str, str]) -> Any:
    holder = {"": node}
    for place, name in names_under(node, ("",)):
        if name in new_names:
            holder = with_value(holder, place, new_names[name])
    return holder[""]


def _in_constraint(text: Any, old: str, new: str) -> Any:
    written = new if new.isidentifier() else f"`{new}`"

    def changed(match: re.Match[str]) -> str:
        return written if match[0].strip("`") == old else match[0]

    return re.sub(r"`[^`]*`|\.`[^`]*`|\.?\w+", changed, text) if isinstance(text, str) else text


def renamed(document: Document, old: str, new: str) -> Document:
    new = new.strip()
    if new == old:
        return document
    if not new:
        raise InputError(f"{quoted(old)} needs a name. Type one.")
    if new in names_taken(document):
        raise InputError(f"{quoted(new)} is the name of something else. Choose another.")
    places: list[Path] = [("structure",), ("tops",), ("gate",), ("dependencies",)]
    places += [("blocks", name) for name in map_at(document, "blocks")]
    places += [("common_causes", name, "members") for name in map_at(document, "common_causes")]
    for place in places:
        node = value_at(document, place)
        if (changed := with_names_changed(node, {old: new})) is not node:
            document = with_value(document, place, changed)
    for key in _BY_NAME:
        if old in (entries := map_at(document, key)):
            document = document | {key: {new if name == old else name: item for name, item in entries.items()}}
    if constraints := list_at(document, "constraints"):
        document = document | {"constraints": [_in_constraint(text, old, new) for text in constraints]}
    return document


def without_names(document: Document, names: Collection[str]) -> Document:
    """Remove what is said of components and blocks that are gone."""
    for name in names:
        for key in _BY_NAME:
            document = without(document, (key, name))
    for group in map_at(document, "common_causes"):
        place = ("common_causes", group, "members")
        members = list_at(document, *place)
        kept = [member for member in members if not (isinstance(member, str) and member in names)]
        if kept != members:
            document = with_value(document, place, kept)
    return document

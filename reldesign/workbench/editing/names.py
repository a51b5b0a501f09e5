"""The names of components and blocks: where they stand, which are in use, and new ones."""

from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

from reldesign.model.values.document import Path
from reldesign.workbench.editing.places import is_link
from reldesign.workbench.editing.values import Document, map_at, value_at, with_value

BY_NAME = ("components", "blocks", "design", "policy", "labels")  # the maps that have an entry for a part
_MOST_DIGITS = 30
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
        for place, name in names_under(part, ()):
            is_part = name in blocks or name in components
            if is_part and name not in reached and "sharing" not in place:
                reached[name] = None
                waiting.append(blocks.get(name))
    return list(reached)


def structure_roots(document: Document) -> list[Path]:
    return [("structure",), ("tops",), *(("blocks", name) for name in map_at(document, "blocks"))]


def places_of(document: Document, name: str) -> Iterator[Path]:
    """Yield the places at which a component or a block is drawn: in the structure, and then in the dependencies."""
    for root in (*structure_roots(document), ("dependencies",)):
        for place, found in names_under(value_at(document, root), root):
            if (
                found != name
                or place[-2:-1] == ("sharing",)
                or place[-2:] in (("network", "source"), ("network", "sink"))
            ):
                continue
            if is_link(place[:-1]):
                place = place[:-1] if place[-1] == 2 else (*place[:-3], "node", name)
            yield place


def names_in_use(document: Document) -> list[str]:
    return names_reached(document, [document.get(key) for key in ("structure", "tops", "dependencies")])


def names_defined(document: Document) -> set[str]:
    return {*map_at(document, "components"), *map_at(document, "blocks")}


def names_taken(document: Document) -> set[str]:
    """A pool counts, since a policy names pools and components alike."""
    structure = [document.get("structure"), *map_at(document, "blocks").values()]
    return {*names_defined(document), *map_at(document, "pools"), *(name for _, name in names_under(structure, ()))}


def fresh_name(like: str, taken: Collection[str]) -> str:
    """
    >>> fresh_name("pump", {"pump"}), fresh_name("part1", {"part1", "part2"}), fresh_name("node", ())
    ('pump2', 'part3', 'node1')
    >>> fresh_name("V-201", {"V-201"}), fresh_name("P-009", {"P-009"})
    ('V-202', 'P-010')
    """
    stem = like.rstrip("0123456789") or f"{like}_"
    digits = like[len(stem) :]
    last = int(digits[-_MOST_DIGITS:]) if digits else int(stem in taken)
    names = (f"{stem}{number:0{len(digits)}}" for number in count(last + 1))
    return next(name for name in names if name not in taken)


def with_names_changed(node: Any, new_names: dict[str, str]) -> Any:
    holder = {"": node}
    for place, name in names_under(node, ("",)):
        if name in new_names:
            holder = with_value(holder, place, new_names[name])
    return holder[""]

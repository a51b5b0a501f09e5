"""What stands at a place of a structure.

A place is a path into the document. A network's link is (..., "network", "links", index), and its node is
(..., "network", "node", name), which no document holds. A component that is drawn nowhere has the place
("components", name).
"""

from typing import Any, NamedTuple

from reldesign.model.structure.gates import DYNAMIC_GATES
from reldesign.model.values.document import Path
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at

GROUPS = ("series", "parallel", "k_of_n", *DYNAMIC_GATES)
CHOICES = ("options", "actions")  # of a component


class Edited(NamedTuple):
    document: Document
    selection: list[Path]


def is_link(place: Path) -> bool:
    return place[-3:-1] == ("network", "links") and isinstance(place[-1], int)


def is_node(place: Path) -> bool:
    return place[-3:-1] == ("network", "node")


def gate_of(node: Any) -> str:
    """Return the key of a gate, or nothing if this is none."""
    if not isinstance(node, dict):
        return ""
    return "copies" if "copies" in node else next(iter(node), "")


def is_tree(document: Document) -> bool:
    """Say whether it is drawn as a fault tree. Dynamic gates have no place in a block diagram."""
    return document.get("drawn_as") == "fault_tree" or is_dynamic(document)


def is_dynamic(document: Document) -> bool:
    if document.get("dependencies"):
        return True
    waiting = [document.get("structure"), *map_at(document, "blocks").values()]
    for node in waiting:
        if gate_of(node) in DYNAMIC_GATES:
            return True
        waiting += node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return False


def members_at(place: Path, gate: str) -> Path:
    return (*place, gate, "of") if gate == "k_of_n" else (*place, gate)


def group_around(place: Path) -> tuple[Path, str]:
    """Return the place and the key of the group that this is a member of. The key is empty if there is none."""
    if isinstance(place[-1], int):
        if place[-3:-1] == ("k_of_n", "of"):
            return place[:-3], "k_of_n"
        if place[-2] in GROUPS:
            return place[:-2], str(place[-2])
    return (), ""


def name_at(document: Document, place: Path) -> str | None:
    """Return the component or the block that is named here."""
    if place[:-1] == ("components",):
        return str(place[-1])
    if is_node(place):
        is_part = place[-1] in map_at(document, "components") or place[-1] in map_at(document, "blocks")
        return str(place[-1]) if is_part else None
    node = value_at(document, (*place, 2) if is_link(place) else place)
    return node if isinstance(node, str) else None


def body_at(document: Document, place: Path) -> Path:
    """Return where the structure is written that a place stands for: there, or under `blocks`."""
    name = name_at(document, place)
    return ("blocks", name) if name is not None and name in map_at(document, "blocks") else place


def exists(document: Document, place: Path) -> bool:
    if is_node(place):
        return any(isinstance(x, list) and place[-1] in x[:2] for x in list_at(document, *place[:-2], "links"))
    if place[:-1] == ("components",):
        return place[-1] in map_at(document, "components")
    return value_at(document, place) is not None


def unit_places(document: Document) -> list[Path]:
    """Return the place of each component, followed by those of its options and its actions."""
    places: list[Path] = []
    for name, component in map_at(document, "components").items():
        places.append(("components", name))
        places += [("components", name, key, inner) for key in CHOICES for inner in map_at(component, key)]
    return places


def law_places(document: Document) -> list[Path]:
    """Return the places of the units, each followed by those of its failure modes."""
    places: list[Path] = []
    for unit in unit_places(document):
        places += [unit, *((*unit, "modes", mode) for mode in map_at(document, *unit, "modes"))]
    return places

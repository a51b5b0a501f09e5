"""The parts of a document's structure that are drawn, each with the place by which it is selected."""

from collections.abc import Mapping
from typing import Any

from reldesign.model.values.document import Path
from reldesign.reports.layout.parts import DEEPEST, Part, Wiring
from reldesign.workbench.editing.places import gate_of, is_tree
from reldesign.workbench.editing.spares import warmth_of
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at

_MOST_BLOCKS, _MOST_EVENTS = 600, 16  # drawn before groups are left folded


def _links_of(network: dict[str, Any]) -> list[tuple[int, list[str]]]:
    """Return the links that can be drawn, with their positions."""
    links = enumerate(list_at(network, "links"))
    return [(i, x) for i, x in links if isinstance(x, list) and len(x) > 1 and all(isinstance(y, str) for y in x)]


def _wiring(network: dict[str, Any], body: Path) -> Wiring:
    ends = [(link[0], link[1]) for _, link in _links_of(network)]
    nodes = {name: Part((*body, "network", "node", name), name) for pair in ends for name in pair}
    directed = str(network.get("directed")).lower() in ("true", "yes", "on")
    return Wiring(str(network.get("source")), str(network.get("sink")), ends, nodes, directed)


def _member_places(node: Any, gate: str, body: Path) -> list[Path]:
    if gate == "network":
        return [(*body, gate, "links", index) for index, _ in _links_of(map_at(node, gate))]
    if gate in ("not", "copies"):
        return [(*body, "of" if gate == "copies" else gate)]
    inside: dict[str, Path] = {"k_of_n": (gate, "of"), "table": (gate, "over")}
    path = () if isinstance(node, list) else inside.get(gate, (gate,))
    return [(*body, *path, index) for index in range(len(list_at(node, *path)))]


class _Outliner:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.blocks = map_at(document, "blocks")
        self.labels = map_at(document, "labels")
        self.places: dict[Part, list[Path]] = {}
        self.seen: set[str] = set()

    def part(self, place: Path, within: str = "") -> Part:
        node = value_at(self.document, (*place, 2) if within == "network" else place)
        part = Part(place)
        body = place
        followed = set()
        while isinstance(node, str):
            is_block = node in self.blocks and node not in followed
            part.name = part.name or node
            followed.add(node)
            if not is_block:
                part.name = node
                part.place = body  # a block that is just this component is edited as the component
                break
            body = ("blocks", node)
            node = self.blocks[node]
        part.label = str(self.labels.get(part.name) or "")
        if isinstance(node, list):
            part.gate = {"paths": "series", "cuts": "parallel"}.get(within, "tops")
        else:
            part.gate = gate_of(node)
        if part.gate:
            self._describe_gate(part, node, body)
        return part

    def dependency(self, place: Path) -> Part:
        entry = map_at(self.document, *place)
        key = next((key for key in ("seq", "mutex") if key in entry), "dependents")
        members = [(*place, "trigger")] if "trigger" in entry else []
        members += [(*place, key, index) for index in range(len(list_at(entry, key)))]
        gate = key if key != "dependents" else "pdep" if "probability" in entry else "fdep"
        part = Part(place, name=str(place[-1]), gate=gate, size=len(members))
        self.places[part] = members
        return part

    def _describe_gate(self, part: Part, node: Any, body: Path) -> None:
        self.places[part] = _member_places(node, part.gate, body)
        part.size = len(self.places[part])
        part.count = str(value_at(node, ("copies",) if part.gate == "copies" else (part.gate, "k")) or "")
        if part.gate == "network":
            part.wiring = _wiring(map_at(node, "network"), body)
        if part.gate == "spare":
            part.warmth = warmth_of(self.document, body)
        if part.name:
            part.is_repeat = part.name in self.seen
            self.seen.add(part.name)

    def unfold(self, tops: list[Part], unfolded: Mapping[Path, bool], room: int, always: Part | None = None) -> None:
        waiting = [(top, 0) for top in tops]
        for part, depth in waiting:
            if not part.gate or part.is_repeat or depth >= DEEPEST:
                continue
            if part is always or unfolded.get(part.place, part.size <= room):
                room -= 0 if part.place in unfolded else part.size
                part.members = [self.part(member, part.gate) for member in self.places[part]]
                waiting += [(member, depth + 1) for member in part.members]


def what_is_drawn(document: Document) -> Document:
    """Of a component, the outline reads only its dormancy."""
    dormancies = {name: value_at(keys, ("dormancy",)) for name, keys in map_at(document, "components").items()}
    return document | {"components": dormancies}


def outline(document: Document, unfolded: Mapping[Path, bool]) -> Part | None:
    """`unfolded` has the groups that the user has opened or closed. Others open from the top down, while they fit."""
    place: Path = ("tops",) if "tops" in document else ("structure",)
    if isinstance(gate := document.get("gate"), str) and gate in map_at(document, "blocks"):
        place = ("blocks", gate)
    if value_at(document, place) is None:
        return None
    outliner = _Outliner(document)
    root = outliner.part(place)
    if place[0] == "blocks":
        root.name = str(place[1])
    room = _MOST_EVENTS if is_tree(document) else _MOST_BLOCKS
    outliner.unfold([root], unfolded, room, always=root)
    names = list(map_at(document, "dependencies"))[:_MOST_BLOCKS]
    root.dependencies = [outliner.dependency(("dependencies", name)) for name in names]
    outliner.unfold(root.dependencies, unfolded, room)
    return root

"""Edits to a network: making one of series and parallel, and adding and removing its links."""

from itertools import pairwise
from typing import Any

from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import fresh_name, names_taken
from reldesign.workbench.editing.places import Edited, body_at, gate_of, is_node
from reldesign.workbench.editing.values import Document, list_at, value_at, with_value, without


def as_network(document: Document, place: Path) -> Edited:
    """Write series and parallel as links between nodes, which can then be linked across."""
    body = body_at(document, place)
    if gate_of(value_at(document, body)) == "network":
        raise InputError("This is a network already. Select two of its nodes, and link them.")
    taken = names_taken(document)

    def new_name(like: str, numbered: bool = True) -> str:
        name = fresh_name(like, taken) if numbered or like in taken else like
        taken.add(name)
        return name

    source = new_name("in", numbered=False)
    sink = new_name("out", numbered=False)
    links = []
    waiting = [(value_at(document, body), source, sink)]
    while waiting:
        node, start, end = waiting.pop()
        gate = gate_of(node)
        members = list_at(node, gate) if gate in ("series", "parallel") else []
        if members and not any(gate_of(member) == "copies" for member in members):
            joints = [start, *(new_name("n") for _ in members[1:]), end] if gate == "series" else []
            ends = list(pairwise(joints)) if joints else [(start, end)] * len(members)
            waiting += reversed([(member, *pair) for member, pair in zip(members, ends, strict=True)])
        elif isinstance(node, str):
            links.append([start, end, node])
        else:
            links.append([start, end, new_name("block")])
            document = with_value(document, ("blocks", links[-1][2]), node)
    network = {"network": {"source": source, "sink": sink, "links": links}}
    return Edited(with_value(document, body, network), [place])


def _with_links(document: Document, link: Path, links: list[list[Any]]) -> Edited:
    """Put these in place of one link, and select the last."""
    index = int(link[-1])
    every = list_at(document, *link[:-1])
    document = with_value(document, link[:-1], [*every[:index], *links, *every[index + 1 :]])
    return Edited(document, [(*link[:-1], index + len(links) - 1)])


def beside_link(document: Document, place: Path, gate: str, name: str) -> Edited:
    """Put a component in series or in parallel with a link."""
    start, end, *carrier = list_at(document, *place)
    if gate == "parallel":
        return _with_links(document, place, [[start, end, *carrier], [start, end, name]])
    joint = fresh_name("n", names_taken(document) | {name})
    return _with_links(document, place, [[start, joint, *carrier], [joint, end, name]])


def linked(document: Document, nodes: list[Path], name: str) -> Edited:
    if len(nodes) != 2 or not all(map(is_node, nodes)) or nodes[0][:-1] != nodes[1][:-1]:
        raise InputError("A link joins two nodes of one network. Select one, and then the other with Shift.")
    place = (*nodes[0][:-2], "links")
    links = [*list_at(document, *place), [nodes[0][-1], nodes[1][-1], name]]
    return Edited(with_value(document, place, links), [(*place, len(links) - 1)])


def without_link(document: Document, place: Path) -> Document:
    """Where a link only continues another, that one is drawn on to its end, as deleting from a series would."""
    network = value_at(document, place[:-2])
    others = [link for index, link in enumerate(network["links"]) if index != place[-1]]
    if not others:
        raise InputError("This is the network's only link. Select the network, and delete that.")
    start, end = network["links"][place[-1]][:2]
    for joint, far in ((start, end), (end, start)):
        touching = [link for link in others if joint in link[:2]]
        is_plain = joint not in (network.get("source"), network.get("sink"), *document.get("components", ()))
        if is_plain and len(touching) == 1 and far not in touching[0][:2]:
            moved = [*(far if node == joint else node for node in touching[0][:2]), *touching[0][2:]]
            return with_value(document, place[:-1], [moved if link is touching[0] else link for link in others])
    return without(document, place)

"""What the diagram's buttons and keys do to the selected parts of a structure."""

from typing import Any

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing import networks
from reldesign.workbench.editing.names import (
    BY_NAME,
    fresh_name,
    names_reached,
    names_taken,
    places_of,
    with_names_changed,
)
from reldesign.workbench.editing.places import (
    GROUPS,
    Edited,
    body_at,
    gate_of,
    group_around,
    is_link,
    is_node,
    is_tree,
    members_at,
    name_at,
)
from reldesign.workbench.editing.spares import with_dormancy_like
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at, with_value

ROOT: Path = ("structure",)
_SETS = {"paths": ("parallel", "series"), "cuts": ("series", "parallel")}


def _group(gate: str, members: list[Any]) -> dict[str, Any]:
    """A new vote is by majority."""
    return {gate: {"k": str(len(members) // 2 + 1), "of": members} if gate == "k_of_n" else members}


def spell_out(document: Document, places: list[Path]) -> Edited:
    """Write the `paths` and `cuts` that hold these places as series and parallel, which can hold anything."""
    moved = []
    for place in places:
        depth = next((x for x in range(len(place) - 1) if place[x] in _SETS and isinstance(place[x + 1], int)), None)
        if depth is not None:
            outer, inner = _SETS[str(place[depth])]
            if sets := list_at(document, *place[: depth + 1]):
                document = with_value(document, place[:depth], {outer: [{inner: names} for names in sets]})
            within = place[depth + 2 :]
            place = (*place[:depth], outer, place[depth + 1], *((inner, *within) if within else ()))
        moved.append(place)
    return Edited(document, moved)


def one_place(document: Document, selection: list[Path]) -> tuple[Document, Path]:
    """Return the one selected place. With no selection that is the whole structure."""
    if len(selection) > 1:
        raise InputError("Several parts are selected. Select one, or group them first.")
    document, (place,) = spell_out(document, selection or [ROOT])
    if is_node(place):
        raise InputError("A node is selected. Select a link; or a second node with Shift, and link the two.")
    if place[-3:-1] == ("table", "over"):
        raise InputError("A table lists the state for every combination of its components. Change it in the YAML.")
    if place[0] == "components":
        raise InputError(f"{quoted(str(place[1]))} is not in the structure. Select its place there, and press Reuse.")
    if place[0] == "dependencies":
        raise InputError("This is part of a dependency. Select the dependency's symbol, and change it in its form.")
    if place[0] == "tops" and len(place) == 1:
        raise InputError("These are several top events. Select one of them.")
    if place == ROOT and "tops" in document:
        raise InputError("The model has several top events. Select one of them.")
    return document, place


def _new_component(document: Document) -> tuple[Document, str]:
    """It has no law until the user gives it one, since any that was made up could go unnoticed."""
    name = fresh_name("event" if is_tree(document) else "part", names_taken(document))
    return with_value(document, ("components", name), {}), name


def _inserted(document: Document, members: Path, index: int, node: Any) -> Edited:
    before = list_at(document, *members)
    return Edited(with_value(document, members, [*before[:index], node, *before[index:]]), [(*members, index)])


def _put(document: Document, place: Path, node: Any) -> Document:
    """Where only a name may stand, anything else becomes a block."""
    if isinstance(node, dict) and (is_link(place) or place[0] == "tops"):
        name = fresh_name("block", names_taken(document))
        return _put(with_value(document, ("blocks", name), node), place, name)
    return with_value(document, (*place, 2) if is_link(place) else place, node)


def _beside(document: Document, place: Path, gate: str, node: Any) -> Edited:
    """Put a node in series, in parallel or in a vote with what is at a place."""
    if is_link(place) and gate != "k_of_n" and isinstance(node, str):
        return networks.beside_link(document, place, gate, node)
    if group_around(place)[1] == gate:
        return _inserted(document, place[:-1], int(place[-1]) + 1, node)
    present = value_at(document, (*place, 2) if is_link(place) else place)
    if present is None or gate_of(present) == "copies":
        raise InputError("Nothing can be grouped with this by itself. Select a component, or the group around it.")
    members = [present, node]
    if gate == "k_of_n":
        document, third = _new_component(document)
        members.append(third)
    document = _put(document, place, _group(gate, members))
    return Edited(document, [(*members_at(body_at(document, place), gate), 1)])


def attach(document: Document, selection: list[Path], gate: str, name: str) -> Edited:
    """Add a part to the selected group, if that is of this kind; and else beside what is selected."""
    document, place = one_place(document, selection)
    if value_at(document, place) is None:
        return Edited(with_value(document, ROOT, name), [ROOT])
    body = body_at(document, place)
    if gate_of(value_at(document, body)) == gate:
        members = members_at(body, gate)
        return _inserted(document, members, len(list_at(document, *members)), name)
    return _beside(document, place, gate, name)


def add(document: Document, selection: list[Path], gate: str) -> Edited:
    document, name = _new_component(document)
    return attach(document, selection, gate, name)


def _check_reuse(document: Document, place: Path, name: str) -> None:
    """Refuse to put a part at a place where it would be inside itself, or twice an input of one gate."""
    if place[0] == "blocks" and place[1] in names_reached(document, name):
        raise InputError(f"{quoted(name)} would be a part of itself. Choose another, or select a place outside it.")
    if group_around(place)[1] and list_at(document, *place[:-1]).count(name) > 1:
        raise InputError(f"{quoted(name)} is in this group already. Choose another, or select another group.")


def reuse(document: Document, selection: list[Path], name: str) -> Edited:
    """Add a part that exists: as the last member of the selected group, or next to the selected component."""
    document, place = one_place(document, selection)
    own_gate = gate_of(value_at(document, body_at(document, place)))
    gate = own_gate if own_gate in GROUPS else group_around(place)[1] or "series"
    edited = attach(document, [place], gate, name)
    _check_reuse(edited.document, edited.selection[0], name)
    return edited


def put_in_place(document: Document, selection: list[Path], name: str) -> Edited:
    if not selection:
        raise InputError("Nothing is selected. Click the part whose place it is to take.")
    document, place = one_place(document, selection)
    if gate_of(value_at(document, place)) == "copies":
        raise InputError("These are several copies. Select the part that is copied, or the group around them.")
    document = _put(document, place, name)
    _check_reuse(document, place, name)
    return Edited(document, [place])


def move(document: Document, selection: list[Path], step: int) -> Edited:
    """Exchange the selected part with the one before it (-1) or after it (1), among its gate's inputs."""
    place = selection[0] if len(selection) == 1 else ROOT
    if not isinstance(place[-1], int) or is_link(place) or place[-3:-1] == ("table", "over"):
        raise InputError("Only the inputs of a gate or a group have an order. Select one of them.")
    members = list(list_at(document, *place[:-1]))
    index = int(place[-1])
    other = index + step
    if not 0 <= other < len(members):
        return Edited(document, [place])
    if group_around(place)[1] == "spare" and 0 in (index, other):  # the gate stays as cold or as warm as it was
        document = with_dormancy_like(document, members[0], members[1])
    members[index], members[other] = members[other], members[index]
    return Edited(with_value(document, place[:-1], members), [(*place[:-1], other)])


def copy(document: Document, selection: list[Path]) -> Edited:
    """Add an independent twin of the selection: to the vote or the spare gate that it is in, or in parallel."""
    document, place = one_place(document, selection)
    original = value_at(document, (*place, 2) if is_link(place) else place)
    taken = names_taken(document)
    twins = {}
    for name in names_reached(document, original):
        twins[name] = fresh_name(name, taken)
        taken.add(twins[name])
    for name, twin in twins.items():
        for key in BY_NAME:
            if name in (entries := map_at(document, key)):
                value = with_names_changed(entries[name], twins) if key == "blocks" else entries[name]
                document = with_value(document, (key, twin), value)
    twin_node = with_names_changed(original, twins)
    outer = group_around(place)[1]
    if outer == "spare" and place[-1] == 0 and len(inputs := list_at(document, *place[:-1])) > 1:
        document = with_dormancy_like(document, twin_node, inputs[1])
    return _beside(document, place, outer if outer in ("k_of_n", "spare") else "parallel", twin_node)


def add_spare(document: Document, selection: list[Path]) -> Edited:
    """Give the selected spare gate a twin of its last input."""
    inputs = (*body_at(document, selection[0]), "spare")
    return copy(document, [(*inputs, len(list_at(document, *inputs)) - 1)])


def with_members(document: Document, place: Path, gate: str, members: list[Any]) -> Document:
    """A group of one is that one, and a vote cannot need more than it has."""
    if any(gate_of(member) == "copies" for member in members):
        return with_value(document, members_at(place, gate), members)
    if len(members) == 1:
        return with_value(document, place, members[0])
    needed = str(value_at(document, (*place, gate, "k")))
    if needed.isdecimal() and int(needed) > len(members):
        document = with_value(document, (*place, gate, "k"), str(len(members)))
    return with_value(document, members_at(place, gate), members)


def regroup(document: Document, place: Path, gate: str) -> Edited:
    """Make a group one of another kind."""
    body = body_at(document, place)
    present = gate_of(value_at(document, body))
    if present not in GROUPS:
        raise InputError("Select two or more parts with Shift, or a whole group.")
    if present == gate:
        return Edited(document, [place])
    members = list_at(document, *members_at(body, present))
    return Edited(with_value(document, body, _group(gate, members)), [place])


def group(document: Document, selection: list[Path], gate: str) -> Edited:
    """Put some members of one group in series, in parallel or in a vote."""
    if len(selection) < 2:
        return regroup(*one_place(document, selection), gate)
    document, places = spell_out(document, selection)
    around, outer = group_around(places[0])
    if not outer or any(place[:-1] != places[0][:-1] for place in places):
        raise InputError("Only members of one group can be grouped. Select parts that stand side by side.")
    members = list_at(document, *places[0][:-1])
    chosen = sorted(int(place[-1]) for place in places)
    rest = [member for index, member in enumerate(members) if index not in chosen]
    rest.insert(chosen[0], _group(gate, [members[index] for index in chosen]))
    selected = (*places[0][:-1], chosen[0]) if len(rest) > 1 else around
    if selected[:-1] == ("blocks",):  # a block is drawn where it is used
        selected = next(places_of(document, str(selected[1])), selected)
    return Edited(with_members(document, around, outer, rest), [selected])


def depend(document: Document, selection: list[Path]) -> Edited:
    """Let the part that was selected first trigger the failure of the others."""
    names = [name_at(document, place) for place in selection]
    if len(names) < 2 or None in names:
        raise InputError("Select the trigger, and then with Shift the events that it fails. Each needs a name.")
    place = ("dependencies", fresh_name("dependency", map_at(document, "dependencies")))
    return Edited(with_value(document, place, {"trigger": names[0], "dependents": names[1:]}), [place])


def name_block(document: Document, selection: list[Path]) -> Edited:
    """Make the selection a block with a name, which can be folded, and used in other places."""
    if len(selection) > 1:
        document, selection = spell_out(document, selection)
        document, selection = group(document, selection, group_around(selection[0])[1] or "series")
    document, place = one_place(document, selection)
    node = value_at(document, place)
    if gate_of(node) in ("", "copies"):
        raise InputError("A block holds several parts. Select them with Shift, or select their group.")
    name = fresh_name("block", names_taken(document))
    return Edited(with_value(with_value(document, ("blocks", name), node), place, name), [place])


def as_network(document: Document, selection: list[Path]) -> Edited:
    document, place = one_place(document, selection)
    if is_link(place) or value_at(document, place) is None:
        raise InputError("A network is made of a group in series and parallel. Select one.")
    return networks.as_network(document, place)


def link(document: Document, selection: list[Path]) -> Edited:
    document, name = _new_component(document)
    return networks.linked(document, selection, name)

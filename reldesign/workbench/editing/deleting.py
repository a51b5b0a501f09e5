"""Taking parts out of a structure, and with them whatever nothing else then uses."""

from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing import networks
from reldesign.workbench.editing.mending import without_names
from reldesign.workbench.editing.names import names_defined, names_in_use, names_reached, places_of
from reldesign.workbench.editing.places import Edited, gate_of, group_around, is_link, is_node
from reldesign.workbench.editing.structure import ROOT, one_place, put_in_place, spell_out, with_members
from reldesign.workbench.editing.values import Document, list_at, map_at, value_at, without

_EMPTIED = None  # stands for the body of a block that has lost its last part


def _without_part_of_dependency(document: Document, place: Path) -> Document:
    """The dependency goes whole with its trigger, and once it has fewer than two parts."""
    dependency = place[:2]
    fewest = 1 if place[2:3] == ("dependents",) else 2
    is_member = len(place) == 4 and len(list_at(document, *place[:-1])) > fewest
    return without(document, place if is_member else dependency)


def _without_place(document: Document, place: Path) -> Document:
    if place[0] == "dependencies":
        return _without_part_of_dependency(document, place)
    while True:
        document, place = one_place(document, [place])
        if is_link(place):
            return networks.without_link(document, place)
        if place[0] == "tops" and len(list_at(document, "tops")) == 1:
            return without(document, ("tops",))
        if place == ROOT or place[0] == "tops":
            return without(document, place)
        if place[:-1] == ("blocks",):
            return document | {"blocks": document["blocks"] | {place[-1]: _EMPTIED}}
        around, gate = group_around(place)
        if place[-1] in ("not", "of"):
            place = place[:-1]
        elif not gate:
            raise InputError("What holds this cannot do without it. Select that, and delete it whole.")
        elif members := [member for index, member in enumerate(list_at(document, *place[:-1])) if index != place[-1]]:
            return with_members(document, around, gate, members)
        else:
            place = around


def _without_uses(document: Document, name: str) -> Document:
    """A node of a network stays, as a junction that never fails."""
    while place := next((place for place in places_of(document, name) if not is_node(place)), None):
        document = _without_place(document, place)
    return document


def _names_with_a_role(document: Document) -> set[str]:
    """Return what the structure or a trigger rests on. To be failed by a trigger is no role by itself."""
    triggers = [value_at(entry, ("trigger",)) for entry in map_at(document, "dependencies").values()]
    return set(names_reached(document, [document.get("structure"), document.get("tops"), triggers]))


def _without_leftovers(before: Document, document: Document, deleted: set[str]) -> Document:
    """Remove these parts, the blocks that have been emptied, and all that has lost its last use, until none is left."""
    in_use = set(names_in_use(before))
    with_a_role = _names_with_a_role(before)
    had_a_body = {name for name, body in map_at(before, "blocks").items() if body is not _EMPTIED}
    while True:
        emptied = {name for name, body in map_at(document, "blocks").items() if body is _EMPTIED} & had_a_body
        unused = (in_use - set(names_in_use(document))) | (with_a_role - _names_with_a_role(document))
        gone = (deleted | emptied | unused) & names_defined(document)
        if not gone:
            return document
        for name in sorted(gone - unused):
            document = _without_uses(document, name)
        document = without_names(document, gone, before)


def delete_parts(document: Document, names: list[str]) -> Document:
    """Remove components or blocks from every place that they have."""
    return _without_leftovers(document, document, set(names))


def _in_order(place: Path) -> list[tuple[str, int]]:
    """Return what a place is sorted by. An index and a key cannot be compared with each other."""
    return [("", step) if isinstance(step, int) else (step, 0) for step in place]


def delete(document: Document, selection: list[Path]) -> Edited:
    """Remove the selected places. A part that has another place stays there."""
    if not selection:
        raise InputError("Nothing is selected. Click what you want to delete.")
    if len(selection) > 1 and any(map(is_link, selection)):
        raise InputError("Removing a link can join its neighbours. Delete one at a time.")
    before = document
    undrawn = {str(place[1]) for place in selection if place[0] == "components"}
    document, places = spell_out(document, [place for place in selection if place[0] != "components"])
    outermost = [place for place in places if not any(x != place and place[: len(x)] == x for x in places)]
    # From the last backwards, so that the other places stay true. A group that shrinks to one member becomes it.
    waiting = sorted(outermost, key=_in_order)
    while waiting:
        place = waiting.pop()
        around, gate = group_around(place)
        members = list_at(document, *place[:-1])
        document = _without_place(document, place)
        if gate and len(members) == 2 and gate_of(members[0]) != "copies":
            first = (*place[:-1], 0)
            waiting = [(*around, *x[len(first) :]) if x[: len(first)] == first else x for x in waiting]
    return Edited(_without_leftovers(before, document, undrawn), [])


def replace(document: Document, selection: list[Path], name: str) -> Edited:
    """Put a part that exists in the place of the selection."""
    edited = put_in_place(document, selection, name)
    return edited._replace(document=_without_leftovers(document, edited.document, set()))

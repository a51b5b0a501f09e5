"""The edits of a production study that take more than one key: a unit's failure modes, and planned outages."""

from reldesign.base.words import quoted
from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.names import fresh_name, names_taken
from reldesign.workbench.editing.values import Document, map_at, with_keys_renamed, with_value, without

_FIRST_OUTAGE = {"every": "4 years", "duration": "21 days"}


def with_another_mode(document: Document, modes: Path) -> Document:
    """The new mode has the kind of law that the last one has, and none of its numbers."""
    present = map_at(document, *modes)
    last = map_at(list(present.values()), -1)
    law = next((key for key, value in last.items() if key != "output" and isinstance(value, dict)), "repairable")
    return with_value(document, (*modes, fresh_name("mode", present)), {law: {}})


def without_mode(document: Document, mode: Path) -> Document:
    if len(map_at(document, *mode[:-1])) < 2:
        raise InputError("This is the unit's only mode. Add another first, or choose another way for the unit to fail.")
    return without(document, mode)


def with_entry_renamed(document: Document, entry: Path, new: str) -> Document:
    """Give a mode or an outage another name. Nothing else refers to either."""
    old = str(entry[-1])
    if not new:
        raise InputError(f"{quoted(old)} needs a name. Type one.")
    if new in map_at(document, *entry[:-1]) or (entry[0] == "outages" and new in names_taken(document)):
        raise InputError(f"{quoted(new)} is the name of something else. Choose another.")
    return with_keys_renamed(document, entry[:-1], {old: new})


def with_another_outage(document: Document) -> Document:
    taken = {*map_at(document, "outages"), *names_taken(document)}
    name = fresh_name("outage", taken) if "turnaround" in taken else "turnaround"
    return with_value(document, ("outages", name), dict(_FIRST_OUTAGE) if name == "turnaround" else {})


def without_outage(document: Document, name: str) -> Document:
    document = without(document, ("outages", name))
    return document if document.get("outages") else without(document, ("outages",))

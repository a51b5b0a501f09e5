"""A table of upgrades to a tree's basic events, as actions for `maintain`."""

from collections.abc import Collection
from pathlib import Path

from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.reading import read_parts
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Map, Origin, copied, place

_HEADINGS = {"event": "component", "basic event": "component", "upgrade": "option", "probability": "unreliability"}


def read_upgrades(table: Path, origin: Origin, named: Collection[str], how: HowToRead) -> Map:
    """Return each event's actions. A row gives an event, the upgrade, the event's law after it, and what it uses."""
    rows = read_parts(table, origin, named, how, _HEADINGS).components
    upgrades = Map(file=rows.file, lines=rows.lines)
    faults = []
    for name, keys in rows.items():
        if keys.get("units") == {"min": "1"}:  # what a table gives any part that says nothing of its units
            del keys["units"]
        upgrades[name] = keys.get("options") or Map({"upgrade": keys}, rows.file, {"upgrade": rows.lines[name]})
        others = {key for given in (keys, *upgrades[name].values()) for key in given} - {*LAWS, "uses", "options"}
        if others:
            cause = f"an upgrade has a law and resources, and no {listing(sorted(others), 5, 'or')}."
            faults.append(f"{place(rows, (name,))}: {cause} Remove that column.")
    if faults:
        raise InputError(*faults)
    return upgrades


def with_upgrades(tree: Map, upgrades: Map) -> Map:
    components = copied(tree["components"])
    faults = []
    for name, actions in upgrades.items():
        if name in components:
            components[name] = copied(components[name])
            components[name]["actions"] = actions
        else:
            cause = f"no basic event of the tree is named {quoted(name)}. {suggestion(name, components)}"
            faults.append(f"{place(upgrades, (name,))}: {cause}")
    if faults:
        raise InputError(*faults)
    return Map(tree | {"components": components}, tree.file, tree.lines)

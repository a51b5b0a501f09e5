"""A table of upgrades to a tree's basic events, as actions for `maintain`."""

from collections.abc import Collection, Mapping
from pathlib import Path

from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.parts.reading import read_parts
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Map, Origin, copied, place

_HEADINGS = {"event": "component", "basic event": "component", "upgrade": "option", "probability": "unreliability"}


def with_upgrades(
    tree: Map, table: Path, origin: Origin, named: Collection[str], sheet: str | None, stated: Mapping[str, str]
) -> Map:
    """Each row gives an event, what the upgrade is, the event's law after it, and what it uses."""
    rows = read_parts(table, origin, named, sheet, stated, _HEADINGS).components
    components, faults = copied(tree["components"]), []
    for name, keys in rows.items():
        if keys.get("units") == {"min": "1"}:  # what a table gives any part that says nothing of its units
            del keys["units"]
        actions = keys.get("options") or Map({"upgrade": keys}, rows.file, {"upgrade": rows.lines[name]})
        others = {key for given in (keys, *actions.values()) for key in given} - {*LAWS, "uses", "options"}
        if name not in components:
            cause = f"no basic event of the tree is named {quoted(name)}. {suggestion(name, components)}"
            faults.append(f"{place(rows, (name,))}: {cause}")
        elif others:
            cause = (
                f"an upgrade has a law and resources, and no {listing(sorted(others), 5, 'or')}. Remove that column."
            )
            faults.append(f"{place(rows, (name,))}: {cause}")
        else:
            components[name] = copied(components[name])
            components[name]["actions"] = actions
    if faults:
        raise InputError(*faults)
    return Map(tree | {"components": components}, tree.file, tree.lines)

"""A table of upgrades to a tree's basic events, as actions for `maintain`."""

import re
from collections.abc import Collection
from pathlib import Path

from reldesign.base.words import base_name, listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.columns import LAW_KEYS
from reldesign.formats.parts.headings import read_heading
from reldesign.formats.parts.production.reading import Beside
from reldesign.formats.parts.reading import read_parts
from reldesign.model.keys.laws import LAWS
from reldesign.model.values.document import Map, Origin, copied, place

_HEADINGS = {"event": "component", "basic event": "component", "upgrade": "option"}
_AFTER = re.compile(r"(?<![a-z])(?:after(?: (?:the )?upgrade)?|new|upgraded|improved)(?![a-z])")
_BEFORE = re.compile(r"(?<![a-z])(?:before(?: (?:the )?upgrade)?|old|current|present|existing|now)(?![a-z])")


def _law_under(heading: str) -> str | None:
    """Return the law that a heading gives, whether before or after the upgrade, as its key or its usual name."""
    plain = _BEFORE.sub("", _AFTER.sub("", heading.casefold())).replace("()", "").strip(" _,-")
    if base_name(plain) == "probability":
        return "unreliability"
    meaning = read_heading(plain)
    return plain if meaning and meaning.key in (*LAW_KEYS, "weibull_shape", "mttr") else None


def _meanings(header: list[str]) -> dict[str, str]:
    """Return what the headings mean here. The tree has each event's law as it is, so only that after is read."""
    meanings = {text: _HEADINGS[text.casefold()] for text in header if text.casefold() in _HEADINGS}
    laws = {text: law for text in header[:200] if (law := _law_under(text))}
    after = {law for text, law in laws.items() if _AFTER.search(text.casefold())}
    for text, law in laws.items():
        if _AFTER.search(text.casefold()):
            meanings[text] = law
        elif law in after or _BEFORE.search(text.casefold()):
            meanings[text] = "ignore"
        elif law == "unreliability":
            meanings[text] = law
    return meanings


def read_upgrades(table: Path, origin: Origin, named: Collection[str], how: HowToRead) -> Map:
    """Return each event's actions. A row gives an event, the upgrade, the event's law after it, and what it uses."""
    rows = read_parts(table, origin, named, how, _meanings, Beside(is_the_plant=False)).components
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

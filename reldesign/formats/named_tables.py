"""The tables and records that a model names: each is read into it, by the keys that are meant for that table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead, merged_entries
from reldesign.formats.suffixes import is_workbook
from reldesign.model.keys.fitted import requests_in
from reldesign.model.keys.tables import BY_HEADING, MAPS, TABLE_KEYS
from reldesign.model.model import read_tables_with
from reldesign.model.overrides import overridden
from reldesign.model.values import fields as f
from reldesign.model.values.document import Invalid, Map, Origin, entries, is_frame, place, units_in


def is_table(components: Any) -> bool:
    return isinstance(components, str) or is_frame(components)


def resources_named(document: Mapping[str, Any], changes: Mapping[str, Any]) -> list[str]:
    names = [document.get("minimize"), changes.get("minimize")]
    for key in ("limits", "period_limits"):
        names += [name for keys in (document, changes) for name, _ in entries(keys, key)]
        names += [path.removeprefix(f"{key}.") for path in changes if path.startswith(f"{key}.")]
    return [name for name in names if isinstance(name, str)]


def _setting(key: str, field: f.Field, document: Map, changes: Mapping[str, Any]) -> Any:
    given = changes.get(key, document.get(key))
    if key in MAPS and isinstance(given or {}, Mapping):
        stated = [(path.removeprefix(f"{key}."), x) for path, x in changes.items() if path.startswith(f"{key}.")]
        given = merged_entries(key, [*(given or {}).items(), *stated])
    try:
        return None if given is None else field.read(given)
    except Invalid as invalid:
        raise InputError(f"{place(document, (key,))}: {invalid.faults[0][1]}") from None


def how_to_read(document: Map, changes: Mapping[str, Any]) -> HowToRead:
    """Return what the keys and the changes say of how to read tables."""
    settings = {key: _setting(key, field, document, changes) for key, field in TABLE_KEYS.items()}
    return HowToRead(**{key: value for key, value in settings.items() if value})


def _with_blocks(document: Map, blocks: Mapping[str, Any]) -> Any:
    """Return a table's blocks with the model's own, which take the place of any that have their names."""
    own = document.get("blocks", {})
    if not isinstance(own, Mapping):
        return own  # the model refuses it
    return Map({**blocks, **own}, document.file, getattr(own, "lines", None))


def _with_parts(document: Map, folder: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Read the parts table. What is said of reading tables stays, as far as it may be meant for failure records."""
    from reldesign.formats.parts.production.reading import Beside
    from reldesign.formats.parts.reading import read_parts

    source = document["components"]
    source = source if is_frame(source) else folder / source
    how = how_to_read(document, changes)
    own_sheet = how.sheet if is_workbook(source) else None
    own = "structure" in document or "structure" in changes
    beside = Beside(document.get("demand"), changes.get("demand"), own)
    parts = read_parts(source, origin, resources_named(document, changes), replace(how, sheet=own_sheet), beside=beside)
    origin.parts = parts
    keys = {key: value for key, value in document.items() if key not in TABLE_KEYS} | {"components": parts.components}
    left = replace(how.without_headings(parts.header), sheet=None if own_sheet else how.sheet, header_row=None)
    if requests_in(keys):  # rows are chosen alike in a register and in its records
        left = replace(left, keep=how.keep, drop=how.drop)
    keys |= left.keys
    layout = dict(parts.layout)
    if blocks := layout.pop("blocks", None):
        keys["blocks"] = _with_blocks(document, blocks)
    if own and blocks:
        origin.reading.append("The model gives a structure, in which the table's systems and trains are blocks.")
    elif own and parts.grouped:
        origin.notes.append("The model gives a structure, so the table's parallel groups are not used.")
    elif not own and not parts.grouped:
        origin.reading.append("A table gives no structure, so its components are taken to be in series.")
    return Map(keys | {key: keys.get(key, value) for key, value in layout.items()}, document.file, document.lines)


def beyond_tables(changes: Mapping[str, Any], origin: Origin) -> dict[str, Any]:
    """Return the changes without those that were used up in reading a table."""
    used_up: tuple[str, ...] = ()
    if origin.parts and is_table(changes.get("components")):
        changes = {path: value for path, value in changes.items() if path != "components"}
    if "components" not in changes and (origin.parts or origin.upgrades):
        used_up = tuple(TABLE_KEYS) if origin.parts else ("sheet", "header_row", *BY_HEADING)
    return {path: value for path, value in changes.items() if str(path).partition(".")[0] not in used_up}


def with_tables(document: Map, folder: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Return the document with the tables that it names read into it, so that it stands alone."""
    if is_table(document.get("components")):
        document = _with_parts(document, folder, origin, changes)
    rules = {}
    for path, unit in units_in(document):
        lifecycle = dict(entries(unit, "lifecycle"))
        if isinstance(lifecycle.get("rules"), str):
            from reldesign.formats.fuzzy_rules import read_rules
            from reldesign.fuzzy.rules import WORDS

            words = [str(word) for word, _ in entries(lifecycle, "sets")] or WORDS
            rules[f"{path}.lifecycle.rules"] = read_rules(folder / lifecycle["rules"], origin, words)
    return overridden(document, rules, document.file) if rules else document


def with_tables_as_changed(document: Map, folder: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Read the tables of a model as it is written. A parts table that a change names is read in place of its own."""
    if is_table(changes.get("components")):
        document = Map({**document, "components": changes["components"]}, document.file, document.lines)
    return with_tables(document, folder, origin, changes)


def with_fits(document: Map, folder: Path, origin: Origin) -> Map:
    """Return the document with its records fitted. This comes last, so that a change can ask for another law."""
    used = {"as_of", "dates"} if origin.parts and origin.parts.dated else set()
    if requests := requests_in(document):
        from reldesign.formats.records.fitted_laws import fit_laws

        document, taken = fit_laws(document, requests, folder, origin, how_to_read(document, {}).keys)
        used |= taken
    if used.isdisjoint(document):
        return document
    return Map({key: value for key, value in document.items() if key not in used}, document.file, document.lines)


read_tables_with(lambda document, origin: with_fits(with_tables(document, Path(), origin, {}), Path(), origin))


def as_changes(how: HowToRead) -> dict[str, Any]:
    """Return the keys by dotted path, so that each entry of a map is added to those that a model has."""
    changes = {key: value for key, value in how.keys.items() if key not in MAPS}
    return changes | {f"{key}.{name}": value for key in MAPS for name, value in getattr(how, key).items()}

"""From any file that stands for a model, to the model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.model.document import Map, Origin, entries, units_in
from reldesign.model.overrides import overridden
from reldesign.model.system import Model

PathLike = str | os.PathLike[str]
_UNREAD = (".xls", ".ods", ".xlsm", ".xlsb", ".numbers")


def read_yaml(path: Path, origin: Origin) -> Map:
    from reldesign.formats.yaml_in import parse

    document = parse(read_text(path, origin), str(path))
    if not isinstance(document, Map):
        what = "is empty" if document is None else "does not hold keys and values"
        raise InputError(f"{path}: the file {what}. A model is YAML or JSON; a table must end in .csv, .tsv or .xlsx.")
    return document


def is_study(path: Path, encoding: str | None = None) -> bool:
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return False
    keys = read_yaml(path, Origin(encoding=encoding)).keys()
    return "components" not in keys and bool(keys & {"model", "scenarios", "sweep"})


def _resources_named(document: Mapping[str, Any], changes: Mapping[str, Any]) -> list[str]:
    limits = document.get("limits")
    names = [*(limits if isinstance(limits, Mapping) else ()), document.get("minimize"), changes.get("minimize")]
    names += [path.removeprefix("limits.") for path in changes if path.startswith("limits.")]
    return [name for name in names if isinstance(name, str)]


def with_tables(document: Map, folder: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Return the document with the tables that it names read into it, so that it stands alone."""
    if isinstance(document.get("components"), str):
        from reldesign.formats.parts import read_parts

        parts = read_parts(folder / document["components"], origin, _resources_named(document, changes))
        document = Map(document | {"components": parts}, document.file, document.lines)
    rules = {}
    for path, unit in units_in(document):
        lifecycle = dict(entries(unit, "lifecycle"))
        if isinstance(lifecycle.get("rules"), str):
            from reldesign.formats.rules import WORDS, read_rules

            words = [str(word) for word, _ in entries(lifecycle, "sets")] or WORDS
            rules[f"{path}.lifecycle.rules"] = read_rules(folder / lifecycle["rules"], origin, words)
    return overridden(document, rules, document.file) if rules else document


def read_document(path: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Return a model file, a parts table or a fault tree as a model's keys. `changes` are yet to be made."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD:
        raise InputError(f"{path}: {suffix} files are not read. Save the table as .xlsx or .csv.")
    if suffix == ".xml":
        from reldesign.formats.open_psa import read_fault_tree

        return read_fault_tree(path, origin)
    if suffix in (".csv", ".tsv", ".xlsx"):
        document = with_tables(Map({"components": path.name}, str(path)), path.parent, origin, changes)
        document["structure"] = {"series": list(document["components"])}
        if "structure" not in changes:
            origin.notes.append("A table gives no structure, so its components are taken to be in series.")
        return document
    document = read_yaml(path, origin)
    if "model" in document and "components" not in document:
        raise InputError(f"{path}: this is a scenario file, and a model is needed. Give it to `reldesign compare`.")
    return with_tables(document, path.parent, origin, changes)


def load(path: PathLike, changes: Mapping[str, Any] | None = None, *, encoding: str | None = None) -> Model:
    """Read a model file (YAML, JSON), a parts table (.csv, .tsv, .xlsx) or an Open-PSA fault tree (.xml).

    `changes` are made first, by dotted path, as `--set` makes them. `encoding` is that of text which is not UTF-8.
    """
    path, origin, changes = Path(path), Origin(encoding=encoding), changes or {}
    document = read_document(path, origin, changes)
    if changes:
        document = with_tables(overridden(document, changes, f"{path}, as changed"), path.parent, origin, changes)
    return Model._of(document, origin)


def load_observations(path: PathLike, model: Model) -> list[Mapping[str, Any]]:
    """Read a table of observed states, with a column for each of the model's components, for `prioritize`."""
    from reldesign.formats.observations import read_observations

    return read_observations(Path(path), Origin(encoding=model.origin.encoding), model.components)


def load_rules(path: PathLike, *, encoding: str | None = None) -> list[list[str]]:
    """Read and check a table of fuzzy rules over the five standard sets."""
    from reldesign.formats.rules import read_rules

    return read_rules(Path(path), Origin(encoding=encoding))

"""From any file that stands for a model, to the model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reldesign.errors import InputError
from reldesign.formats.text import read_text
from reldesign.model.document import Map, Origin, entries, units_in
from reldesign.model.overrides import overridden
from reldesign.model.system import Model, from_document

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
            from reldesign.formats.rules import read_rules
            from reldesign.fuzzy.rules import WORDS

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
    """Read a model file, a parts table or an Open-PSA fault tree.

    Args:
        path: Its ending says which: .yaml or .json; .csv, .tsv or .xlsx; .xml.
        changes: Values to change first, by dotted path, as `--set` does.
        encoding: That of text files which are not UTF-8.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "parts.csv").write_text("component,mttf\\npump,9000\\nvalve,40000")
    ...     load(Path(folder, "parts.csv"), {"mission_time": 1000})
    <Model: 2 components, two-state>

    The formats are in docs/models.md and docs/tables-and-trees.md.
    """
    path, origin, changes = Path(path), Origin(encoding=encoding), changes or {}
    document = read_document(path, origin, changes)
    if changes:
        document = with_tables(overridden(document, changes, f"{path}, as changed"), path.parent, origin, changes)
    return from_document(document, origin)


def load_observations(path: PathLike, model: Model) -> list[Mapping[str, Any]]:
    """Read a table of observed states, for the `observed` of `prioritize`.

    Args:
        path: A table with a column for each component, and a row for each observation.
        model: The model that names the components.

    >>> import reldesign as rd
    >>> radio = rd.example("radio")
    >>> len(load_observations(Path(radio.origin.files[0]).with_name("radio-observations.csv"), radio))
    35

    The example is Fadam and Dawood's sample; see docs/maintenance.md.
    """
    from reldesign.formats.observations import read_observations

    return read_observations(Path(path), Origin(encoding=model.origin.encoding), model.components)


def load_rules(path: PathLike, *, encoding: str | None = None) -> list[list[str]]:
    """Read and check a table of fuzzy rules over the five standard sets.

    Args:
        path: A table with the columns r1, r2, r3 and output, as `reldesign fuzzy rules` writes it.
        encoding: That of a text file which is not UTF-8.

    >>> import tempfile, reldesign as rd
    >>> lines = ["r1,r2,r3,output", *map(",".join, rd.fuzzy.Inference().rules)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "rules.csv").write_text("\\n".join(lines))
    ...     len(load_rules(Path(folder, "rules.csv")))
    125

    The rules are described in docs/fuzzy.md.
    """
    from reldesign.formats.rules import read_rules

    return read_rules(Path(path), Origin(encoding=encoding))

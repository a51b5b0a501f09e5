"""From any file that stands for a model, to the model."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.named_tables import (
    as_changes,
    beyond_tables,
    how_to_read,
    resources_named,
    with_fits,
    with_tables,
    with_tables_as_changed,
)
from reldesign.formats.suffixes import MODELS, TABLES, TREES
from reldesign.formats.text import read_text
from reldesign.model.model import Model, from_document, refuse_idle_keys
from reldesign.model.overrides import overridden
from reldesign.model.values.document import Map, Origin, is_frame

PathLike = str | os.PathLike[str]
_UNREAD = (".xlsb", ".numbers")


def read_yaml(path: Path, origin: Origin) -> Map:
    from reldesign.formats.yaml_in import parse

    document = parse(read_text(path, origin), str(path))
    if not isinstance(document, Map):
        what = "is empty" if document is None else "does not hold keys and values"
        raise InputError(f"{path}: the file {what}. A model is YAML or JSON; a table must end in .csv, .tsv or .xlsx.")
    return document


def is_study(path: Path, encoding: str | None = None) -> bool:
    if path.suffix.lower() not in MODELS:
        return False
    keys = read_yaml(path, Origin(encoding=encoding)).keys()
    return "components" not in keys and bool(keys & {"model", "scenarios", "sweep"})


def read_together(paths: list[Path], origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Read one file of any kind; or the files of one fault tree, with perhaps a table of upgrades."""
    trees, tables = ([path for path in paths if path.suffix.lower() in kind] for kind in (TREES, TABLES))
    if len(paths) == 1 and not trees:
        return read_document(paths[0], origin, changes)
    galileo = any(path.suffix.lower() == ".dft" for path in trees)
    if not trees or len(tables) > 1 or len(trees) + len(tables) < len(paths) or (galileo and len(trees) > 1):
        cause = "several files are one model only as Open-PSA files, or as a tree and one table of upgrades"
        raise InputError(f"{', '.join(map(str, paths)) or 'no file'}: {cause}. Give one model.")
    from reldesign.formats.trees.reading import read_trees

    document = read_trees(trees, origin, changes.get("gate"))
    for table in tables:
        from reldesign.formats.trees.upgrades import read_upgrades, with_upgrades

        upgrades = read_upgrades(table, origin, resources_named(document, changes), how_to_read(document, changes))
        document = with_upgrades(document, upgrades)
        origin.upgrades = True
    return document


class NotAModel(InputError):
    """A table of another kind was given for a model. `check` reads it as that kind, and says what it holds."""

    def __init__(self, message: str, check: Callable[[Origin], str] | None = None) -> None:
        super().__init__(message)
        self.check = check


def _read_parts_list(path: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    document = Map({"components": path.name}, str(path))
    try:
        return with_tables_as_changed(document, path.parent, origin, changes)
    except InputError as error:
        from reldesign.formats.table_kinds import kind_of_table

        if any(answer.path in (("sheet",), ("header_row",)) for answer in error.answers):
            raise  # what the table is, rests on that answer
        how = how_to_read(document, changes)
        if (kind := kind_of_table(path, origin.encoding, how)) is None:
            raise
    cause = f"this table holds {kind.name}, and a model is needed. Give it to `{kind.command.format(path)}`."
    raise NotAModel(f"{path}: {cause}", lambda fresh: kind.check(path, fresh, how))


def read_document(path: Path, origin: Origin, changes: Mapping[str, Any]) -> Map:
    """Return a model file, a parts table or a fault tree as a model's keys. `changes` are yet to be made."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD:
        raise InputError(f"{path}: {suffix} files are not read. Save the table as .xlsx or .csv.")
    if suffix in TREES:
        return read_together([path], origin, changes)
    if suffix in TABLES:
        return _read_parts_list(path, origin, changes)
    document = read_yaml(path, origin)
    if "model" in document and "components" not in document:
        raise InputError(f"{path}: this is a scenario file, and a model is needed. Give it to `reldesign compare`.")
    return with_tables_as_changed(document, path.parent, origin, changes)


class Stated(NamedTuple):
    """A model's keys with its tables read and its changes made, before they are checked."""

    document: Map
    origin: Origin
    unchanged: Map | None  # the keys before the changes, if there were any
    folder: Path

    def unchanged_model(self) -> Model | None:
        """Return the model as its file has it, if that is sound."""
        if self.unchanged is None:
            return None
        origin = Origin(encoding=self.origin.encoding, parts=self.origin.parts)
        try:
            model = from_document(with_fits(self.unchanged, self.folder, origin), origin)
            refuse_idle_keys(model)
        except InputError:
            return None
        return model


def read_stated(path: PathLike | Any, changes: Mapping[str, Any], encoding: str | None) -> Stated:
    """Read all that `load` reads."""
    origin = Origin(encoding=encoding)
    if is_frame(path):
        document = with_tables_as_changed(Map({"components": path}), Path(), origin, changes)
        path = Path("DataFrame")
    else:
        paths = [Path(each) for each in path] if isinstance(path, list | tuple) else [Path(path)]
        document = read_together(paths, origin, changes)
        path = paths[0]
    unchanged = document if changes else None
    if changes:
        changed = overridden(document, beyond_tables(changes, origin), f"{path}, as changed")
        document = with_tables(changed, path.parent, origin, changes)
    return Stated(with_fits(document, path.parent, origin), origin, unchanged, path.parent)


def load(
    path: PathLike | Any, changes: Mapping[str, Any] | None = None, *, encoding: str | None = None, **reading: Any
) -> Model:
    """Read a model file, a parts table or a fault tree.

    Args:
        path: Its ending says which: .yaml or .json; .csv, .tsv, .xlsx, .xls or .ods; .xml or .dft. Or a pandas
            DataFrame. Or a list: the files of one fault tree, and perhaps a table of upgrades to its events.
        changes: Values to change first, by dotted path, as `--set` does.
        encoding: That of text files which are not UTF-8.
        reading: The keys that say how to read the tables, and the failure records that they name: `sheet`,
            `header_row`, `columns`, `keep`, `drop`, `empty`, `dates`, `as_of`, `events` and `assets`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "parts.csv").write_text("component,mttf\\npump,9000\\nvalve,40000")
    ...     load(Path(folder, "parts.csv"), {"mission_time": 1000})
    <Model: 2 components, two-state>

    The formats are described in docs/reference.
    """
    changes = {**(changes or {}), **as_changes(HowToRead.of(reading))}
    stated = read_stated(path, changes, encoding)
    model = from_document(stated.document, stated.origin)
    refuse_idle_keys(model, changes, stated.unchanged_model)
    return model


def load_observations(path: PathLike, model: Model, *, sheet: str | None = None) -> list[Mapping[str, Any]]:
    """Read a table of observed states, for the `observed` of `prioritize`.

    Args:
        path: A table with a column for each component, and a row for each observation.
        model: The model that names the components.
        sheet: The sheet to read, if the table is in a workbook.

    >>> import reldesign as rd
    >>> radio = rd.example("radio")
    >>> len(load_observations(Path(radio.origin.files[0]).with_name("radio-observations.csv"), radio))
    35

    The example is Fadam and Dawood's sample; see docs/how-to/rank.md.
    """
    from reldesign.formats.observations import read_observations

    return read_observations(Path(path), Origin(encoding=model.origin.encoding), model.components, sheet)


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

    The rules are described in docs/how-to/fuzzy.md.
    """
    from reldesign.formats.fuzzy_rules import read_rules

    return read_rules(Path(path), Origin(encoding=encoding))

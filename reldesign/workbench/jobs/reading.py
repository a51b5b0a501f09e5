"""The jobs that read files: to open one, and to evaluate a draft after each edit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from reldesign.base import clock
from reldesign.errors import InputError
from reldesign.evaluation.evaluate import in_stages
from reldesign.formats import table_kinds
from reldesign.formats.access import confined
from reldesign.formats.edits.spelling import whole
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.loading import read_together, read_yaml, with_fits, with_tables
from reldesign.formats.parts.columns import header_score
from reldesign.formats.parts.headings import KEYS
from reldesign.formats.parts.reading import read_parts
from reldesign.formats.records import sheet
from reldesign.formats.suffixes import TABLES
from reldesign.formats.tables import read_table
from reldesign.fuzzy.rules import HEADER
from reldesign.model.model import from_document, refuse_idle_keys
from reldesign.model.values.document import Map, Origin
from reldesign.workbench.editing.values import as_read, map_at
from reldesign.workbench.jobs.colours import colours_of
from reldesign.workbench.jobs.messages import Colours, Column, Source, TableRead
from reldesign.workbench.jobs.results import shown
from reldesign.workbench.jobs.workers import Job

_SAMPLE_ROWS = 3
_KINDS = {table_kinds.RECORDS: "records", table_kinds.UPGRADES: "upgrades", table_kinds.OBSERVATIONS: "observations"}


def columns_of(path: Path, origin: Origin, how: HowToRead, is_records: bool = False) -> list[Column]:
    """Return a table's columns as far as `origin` says that they were understood."""

    def score(cells: list[str]) -> int:
        known = sheet.header_score(how, cells) if is_records else header_score(how.columns, cells)
        return known + (sum(map(bool, cells)) > 1)

    try:
        table = read_table(
            path, Origin(encoding=origin.encoding), score, "headings", replace(how, may_lack=frozenset(how.headings))
        )
    except InputError:
        return []
    first = [cells for _, cells in table.rows[:_SAMPLE_ROWS]]
    headings = ((index, str(heading)) for index, heading in enumerate(table.header) if heading)
    return [Column(x, [str(cells[index]) for cells in first], origin.columns.get(x, "")) for index, x in headings]


def kind_of_table(job: Job, source: Source) -> str:
    """Return parts, records, upgrades, observations or rules."""
    path = Path(source.name)
    with source.readable():
        kind = table_kinds.kind_of_table(path, source.encoding, HowToRead())
        with suppress(InputError):
            table = table_kinds.with_any_header(path, Origin(encoding=source.encoding), HowToRead())
            if [heading.casefold() for heading in table.header] == list(HEADER):
                return "rules"
    return _KINDS[kind] if kind else "parts"


def converted(job: Job, names: list[str], columns: Mapping[str, str], encoding: str | None) -> tuple[str, list[str]]:
    """Return the files of a fault tree as the text of a model, and the notes on how they were read."""
    origin = Origin(encoding=encoding)
    paths = list(map(Path, names))
    with confined(Path()):
        try:
            document = read_together(paths, origin, {f"columns.{heading}": key for heading, key in columns.items()})
        finally:
            for table in (path for path in paths if path.suffix.lower() in TABLES):
                job.post(TableRead(columns_of(table, origin, HowToRead(columns=columns))))
    return whole({key: value for key, value in as_read(document).items() if value != {}}), origin.notes


def _as_stated(component: Map, switches: list[str]) -> dict[str, Any]:
    """Return what the cells say of a component: no default, and None for each switch that they turn off."""
    stated = as_read(component)
    units = component.get("units")
    if isinstance(units, Map) and "min" in units:
        place = units.lines["min"]  # of a cell, or else the number of the row
        if isinstance(place, int) or place == component.lines.get("required"):
            del stated["units"]["min"]
        if not stated["units"]:
            del stated["units"]
    for unit in (stated, *map_at(stated, "options").values()):
        unit.update({key: None for key in switches if key not in unit})
    return dict(stated)


def pasted_parts(job: Job, text: str, resources: list[str]) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """Read cells that were copied with their headings, as a parts table.

    Return its keys, what its cells state of each component, and the notes on it.
    """
    source = Source("clipboard.tsv", text)
    origin = Origin()
    with source.readable():
        parts = read_parts(Path(source.name), origin, resources, HowToRead())
    switches = [key for key in ("standby", "failed") if KEYS[key].meaning in origin.columns.values()]
    stated = {name: _as_stated(component, switches) for name, component in parts.components.items()}
    return as_read({"components": parts.components, "structure": parts.structure}), stated, origin.notes


def _with_table(job: Job, written: Any, folder: Path, origin: Origin) -> Any:
    """Read the table that a model names, and tell the page what came of that."""
    if not isinstance(written.get("components"), str):
        return with_tables(written, folder, origin, {})
    try:
        return with_tables(written, folder, origin, {})
    finally:
        stated = {heading: str(key) for heading, key in map_at(written, "columns").items()}
        name = written.get("sheet") if isinstance(written.get("sheet"), str) else None
        columns = columns_of(folder / written["components"], origin, HowToRead(columns=stated, sheet=name))
        parts = {"components": origin.parts.components, "structure": origin.parts.structure} if origin.parts else {}
        job.post(TableRead(columns, as_read(parts)))


def check_model(job: Job, source: Source) -> Colours:
    """Post the table that was read, if there is one, and then the evaluation. The colours come last, being slowest."""
    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    with source.readable(), clock.limited(None, job.control):
        document = _with_table(job, read_yaml(path, origin), path.parent, origin)
        model = from_document(with_fits(document, path.parent, origin), origin)
        refuse_idle_keys(model)
        for evaluation in in_stages(model):
            job.post(shown(evaluation))
        return colours_of(model.plant)


def check_study(job: Job, source: Source) -> str:
    from reldesign.base.words import counted
    from reldesign.studies.scenarios import read_study

    with source.readable(), clock.limited(None, job.control):
        study = read_study(Path(source.name), source.encoding)
        return f"{source.name} is valid: {counted(len(study.checked_runs()), 'run')} of {study.command}."

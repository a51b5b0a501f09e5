"""The jobs that read files: to open one, and to evaluate a draft after each edit."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reldesign.base import clock
from reldesign.errors import InputError
from reldesign.evaluation.evaluate import in_stages
from reldesign.formats import table_kinds
from reldesign.formats.access import confined
from reldesign.formats.cells import column_key
from reldesign.formats.edits.spelling import whole
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.loading import read_together, read_yaml
from reldesign.formats.named_tables import as_changes, how_to_read, with_fits, with_tables
from reldesign.formats.parts.columns import header_score
from reldesign.formats.parts.headings import KEYS
from reldesign.formats.parts.production.reading import Beside
from reldesign.formats.parts.reading import read_parts
from reldesign.formats.records import sheet
from reldesign.formats.suffixes import TABLES, is_workbook
from reldesign.formats.tables import read_table
from reldesign.fuzzy.rules import HEADER
from reldesign.model.keys.fitted import requests_in
from reldesign.model.model import from_document, refuse_idle_keys
from reldesign.model.values.document import Map, Origin
from reldesign.reports.views.view import View
from reldesign.workbench.editing.answers import table_keys
from reldesign.workbench.editing.values import as_read, map_at
from reldesign.workbench.jobs.colours import colours_of
from reldesign.workbench.jobs.messages import (
    AskedBy,
    Colours,
    Column,
    Converted,
    Pasted,
    Recorded,
    Shown,
    Source,
    TableRead,
)
from reldesign.workbench.jobs.results import summarise
from reldesign.workbench.jobs.wording import for_the_browser
from reldesign.workbench.jobs.workers import Job

if TYPE_CHECKING:
    from reldesign.studies.scenarios import Study

_SAMPLE_ROWS, _MOST_VALUES = 3, 300
_KINDS = {table_kinds.RECORDS: "records", table_kinds.UPGRADES: "upgrades", table_kinds.OBSERVATIONS: "observations"}


def columns_of(path: Path, origin: Origin, how: HowToRead, is_records: bool = False) -> list[Column]:
    """Return a table's columns as far as `origin` says that they were understood.

    Every row is read, so that rows which are left out can be chosen again.
    """

    def score(cells: list[str]) -> int:
        known = sheet.header_score(how, cells) if is_records else header_score(how.columns, cells)
        return known + (sum(map(bool, cells)) > 1)

    every_row = replace(how, keep={}, drop={}, empty={}, may_lack=frozenset(how.headings))
    try:
        table = read_table(path, Origin(encoding=origin.encoding), score, "headings", every_row)
    except InputError:
        return []
    columns = []
    for index, heading in enumerate(map(str, table.header)):
        if heading:
            first = [str(cells[index]) for _, cells in table.rows[:_SAMPLE_ROWS]]
            values = list(dict.fromkeys(cells[index] for _, cells in table.rows))[:_MOST_VALUES]
            meaning = for_the_browser(origin.columns.get(heading, ""))
            columns.append(Column(heading, first, meaning, list(map(str, values))))
    return columns


def _said_of(origin: Origin) -> tuple[list[str], list[str]]:
    """Return the notes that need attention, and the sentences on how the files were read."""
    notes, reading = (list(map(for_the_browser, dict.fromkeys(lines))) for lines in (origin.notes, origin.reading))
    return notes, reading


def _ask_where_the_table_is(path: Path, origin: Origin, how: HowToRead) -> None:
    """Until its sheet and its header are known, a table could be of any kind."""
    try:
        read_parts(path, origin, (), how)
    except InputError as error:
        if any(answer.path in (("sheet",), ("header_row",)) for answer in error.answers):
            raise


def kind_of_table(job: Job, source: Source, keys: Mapping[str, Any]) -> str:
    """Return parts, records, upgrades, observations or rules. `keys` say how to read it."""
    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    how = HowToRead.of(keys)
    with source.readable():
        kind = table_kinds.kind_of_table(path, source.encoding, how)
        try:
            table = table_kinds.with_any_header(path, origin, replace(how, may_lack=frozenset(how.headings)))
        except InputError:
            if keys:
                raise
            _ask_where_the_table_is(path, origin, how)
            return "parts"
    if [heading.casefold() for heading in table.header] == list(HEADER):
        return "rules"
    return _KINDS[kind] if kind else "parts"


def converted(job: Job, names: list[str], keys: Mapping[str, Any], encoding: str | None) -> Converted:
    """Read the files of a fault tree. `keys` say how to read its table of upgrades."""
    origin = Origin(encoding=encoding)
    paths = list(map(Path, names))
    tables = [path for path in paths if path.suffix.lower() in TABLES]
    how = HowToRead.of(keys)
    with confined(Path()):
        try:
            # The upgrades are not read again once a limit is typed. So ask at once about an empty cost.
            document = read_together(paths, origin, as_changes(how) | {"limits.cost": None})
        finally:
            for table in tables:
                job.post(TableRead(columns_of(table, origin, how)))
    text = whole({key: value for key, value in as_read(document).items() if value != {}})
    return Converted(text, *_said_of(origin))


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


def pasted_parts(job: Job, text: str, resources: list[str], keys: Mapping[str, Any], demand: Any = None) -> Pasted:
    """Read cells that were copied with their headings, as a parts table. If they raise a question, post the columns."""
    source = Source("clipboard.tsv", text)
    origin = Origin()
    how = HowToRead.of(keys)
    with source.readable():
        try:
            parts = read_parts(Path(source.name), origin, resources, how, beside=Beside(demand, may_lack_demand=True))
        except InputError:
            job.post(TableRead(columns_of(Path(source.name), origin, how)))
            raise
    switches = [key for key in ("standby", "failed") if KEYS[key].meaning in origin.columns.values()]
    stated = {name: _as_stated(component, switches) for name, component in parts.components.items()}
    return Pasted(as_read(parts.keys), stated, *_said_of(origin))


def _left_for_records(document: Any, folder: Path, origin: Origin) -> dict[str, Any]:
    """Return the keys that a model still needs once its parts table is written into it."""
    keys = dict(table_keys(document))
    if origin.parts is None or keys.keys().isdisjoint(("keep", "drop")):
        return keys
    of_parts_alone = set(map(column_key, origin.parts.header))
    for file in {request["data"] for request in requests_in(document).values()}:
        columns = columns_of(folder / file, origin, how_to_read(document, {}), is_records=True)
        of_parts_alone -= {column_key(column.heading) for column in columns}
    for key in keys.keys() & {"keep", "drop"}:
        keys[key] = {
            heading: cells for heading, cells in keys[key].items() if column_key(heading) not in of_parts_alone
        }
    return {key: value for key, value in keys.items() if value}


def _with_table(job: Job, written: Any, folder: Path, origin: Origin) -> Any:
    """Read the table that a model names, and tell the page what came of that."""
    if not isinstance(written.get("components"), str):
        return with_tables(written, folder, origin, {})
    path = folder / written["components"]
    how = how_to_read(written, {})
    document: Any = {}
    try:
        document = with_tables(written, folder, origin, {})
    finally:
        columns = columns_of(path, origin, how if is_workbook(path) else replace(how, sheet=None))
        parts = origin.parts.keys if origin.parts else {}
        job.post(TableRead(columns, as_read(parts), as_read(_left_for_records(document, folder, origin))))
    return document


def check_model(job: Job, source: Source) -> Colours:
    """Post what was found in its tables, and then the evaluation. The colours come last, being slowest."""
    path = Path(source.name)
    origin = Origin(encoding=source.encoding)
    with source.readable(), clock.limited(None, job.control):
        document = _with_table(job, read_yaml(path, origin), path.parent, origin)
        try:
            document = with_fits(document, path.parent, origin)
        finally:
            job.post(Recorded(origin.recorded))
        model = from_document(document, origin)
        refuse_idle_keys(model)
        for evaluation in in_stages(model):
            job.post(summarise(evaluation))
        return colours_of(model.plant)


def _who_asks(study: "Study") -> AskedBy:
    scenarios: dict[str, list[str]] = {}
    for name, changes in study.scenarios.items():
        try:
            replace(study, scenarios={name: changes}).checked_runs()
        except InputError as error:
            for question in error.questions:
                scenarios.setdefault(for_the_browser(question), []).append(name)
    return AskedBy(scenarios)


def check_study(job: Job, source: Source) -> Shown:
    """If it raises questions, post which scenarios do."""
    from reldesign.base.words import counted
    from reldesign.studies.scenarios import read_study

    with source.readable(), clock.limited(None, job.control):
        study = read_study(Path(source.name), source.encoding)
        try:
            runs = study.checked_runs()
        except InputError as error:
            if error.questions:
                job.post(_who_asks(study))
            raise
    notes, reading = _said_of(study.origin)
    headline = f"{source.name} is valid: {counted(len(runs), 'run')} of {study.command}."
    return Shown("", View(headline), notes, reading=reading)

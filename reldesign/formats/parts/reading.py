"""A whole parts table: its components, the structure that it implies, and an account of how it was read."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.base.words import listing
from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.claims import read_columns
from reldesign.formats.parts.columns import Columns, header_score, once_each
from reldesign.formats.parts.components import agreed_text, component_of
from reldesign.formats.parts.headings import KEYS, RATE, TIME
from reldesign.formats.parts.installed import with_ages
from reldesign.formats.parts.records import PartRow, read_records
from reldesign.formats.parts.row_laws import doubt_about_modes
from reldesign.formats.selecting import check_headings
from reldesign.formats.table import Table
from reldesign.formats.tables import read_table
from reldesign.model.keys.components import COMPONENT
from reldesign.model.values.document import Invalid, Map, Origin
from reldesign.model.values.fields import map_of

_TOTALS = ("total", "totals", "subtotal", "grand total", "sum", "system total")
_WANTED = "a name such as Part, and a law such as MTBF"
_WHY_IGNORED = {"text": "Ignored as text", "unneeded": "Not needed", "stated": "Ignored, as asked"}


@dataclass(frozen=True)
class Parts:
    components: Map
    structure: dict[str, Any]
    grouped: bool  # the table has parallel groups
    header: list[str]
    rows: list[tuple[str, str, list[Any]]]  # each row's component, its option, and its cells
    dated: bool  # it has dates of installation


def _by_component(records: list[PartRow], notes: list[str]) -> dict[str, list[PartRow]]:
    rows: dict[str, list[PartRow]] = {}
    name = ""
    unfitted = []
    for record in records:
        # Spreadsheets often name a component once, beside the first of its rows.
        continued = any(map(record.text, ("option", "failure_mode", "maintenance_action")))
        name = record.text("component") or (name if continued else "")
        labels = [name] if name else record.cells
        if any(label.casefold().rstrip(":") in _TOTALS for label in labels):
            notes.append(f"Row {record.line} of {Path(record.columns.table.file).name} is a total, and was ignored.")
        elif "quantity" in record.values and not record.values["quantity"].number:
            unfitted.append(name)
        else:
            rows.setdefault(name, []).append(record)
    if unfitted:
        notes.append(f"Left out, since the quantity is 0: {listing(dict.fromkeys(unfitted))}.")
    return rows


def _meanings(columns: Columns, rows: Mapping[str, list[PartRow]]) -> dict[int, str]:
    """Say how each column was read, in words that show what it means."""
    read = {}
    for key, column in columns.known.items():
        meaning = KEYS[key].meaning
        unit = columns.headings[key].unit
        filled = [(name, row.values[key]) for name, each in rows.items() for row in each if key in row.values]
        if key in ("quantity", "units") and filled:
            name, most = max(filled, key=lambda pair: pair[1].number)
            meaning = f"{meaning} ({name}: {most} {'pieces, all needed' if key == 'quantity' else 'units'})"
        elif unit:
            meaning += f", {'' if unit.text.startswith('per') else 'in '}{unit.text}"
        elif KEYS[key].holds in (TIME, RATE) and not all(value.unit for _, value in filled):
            meaning += (
                ", with no unit"
                + (" (so per hour" if KEYS[key].holds == RATE else " (so in hours")
                + ", or by time_unit)"
            )
        read[column] = meaning
    return read | {column: f"the resource {name}" for name, column in columns.resources.items()}


def _account(columns: Columns, read: dict[int, str]) -> str:
    header = columns.table.header
    told = "; ".join(f"{header[column]!r} as {read[column]}" for column in sorted(read)[:50])
    for why, words in _WHY_IGNORED.items():
        if skipped := [repr(header[column]) for column, reason in columns.ignored.items() if reason == why]:
            told += f". {words}: {listing(skipped, 20)}"
    return f"Read from {Path(columns.table.file).name}: {told}."


def _faults_of_values(components: Map) -> tuple[str, ...]:
    """Return what the model would find wrong with the rows that could be read, so that all is told at once."""
    try:
        map_of(COMPONENT).read({name: own for name, own in components.items() if "fitted" not in own})
    except Invalid as invalid:
        return invalid.located(components).messages
    return ()


def _cells(record: PartRow) -> list[Any]:
    """Return the row as it was written, with the plain numbers as numbers."""
    cells: list[Any] = list(record.cells)
    for name, amount in record.uses.items():
        cells[record.columns.resources[name]] = float(amount)
    for key, value in record.values.items():
        heading = record.columns.headings.get(key)  # an age may come from a date
        if heading and value.unit == heading.unit and not heading.percent:
            cells[record.columns.known[key]] = float(value.number)
    return cells


def _own_columns(table: Table, named: Collection[str], how: HowToRead, usual: Mapping[str, str]) -> Columns:
    """Return the table's columns. A heading that it lacks may be one of the records that it names."""
    meant = {text: usual[text.casefold()] for text in table.header if text.casefold() in usual}
    own = {heading: key for heading, key in how.columns.items() if table.column_headed(heading) is not None}
    if how.without_headings(table.header).headings:
        with suppress(InputError):  # a misspelt heading is the likelier cause, and is reported below
            if "records" in (columns := read_columns(table, named, meant | own)).known:
                return columns
        check_headings(table, how)
    return read_columns(table, named, meant | own)


def read_parts(
    source: Any, origin: Origin, named: Collection[str], how: HowToRead, usual: Mapping[str, str] | None = None
) -> Parts:
    """Read a file or a DataFrame. `named` are the question's resources.

    `usual` says what further headings mean in this kind of table, if it has them.
    """
    usual = usual or {}
    score = partial(header_score, {**usual, **how.columns})
    table = read_table(source, origin, score, _WANTED, replace(how, may_lack=frozenset(how.headings)))
    columns = _own_columns(table, named, how, usual)
    every_row = read_records(columns)
    if "installed_on" in columns.known:
        origin.reading.append(with_ages(every_row, how.as_of, how.dates))
    rows = _by_component(every_row, origin.notes)
    limits.COMPONENTS.check(len(rows), table.file)
    components = Map(file=table.file)
    faults: list[str] = []
    groups: dict[tuple[str, str], list[str]] = {}
    for name, records in rows.items():
        try:
            if not name:
                raise InputError(*(str(row.error("component", "the cell is empty. Give the name.")) for row in records))
            if unread := [fault for record in records for fault in record.faults]:
                raise InputError(*unread)
            components[name] = component_of(name, records)
            components.lines[name] = records[0].line
            group = agreed_text(records, "parallel_group").casefold().strip("-–—")
            groups.setdefault((group, "" if group else name), []).append(name)
        except InputError as error:
            faults += error.messages
    if faults := [*columns.doubts.messages, *once_each(faults)]:
        raise InputError(*faults, *_faults_of_values(components))
    meanings = _meanings(columns, rows)
    origin.reading.append(_account(columns, meanings))
    skipped = {column: _WHY_IGNORED[why].lower() for column, why in columns.ignored.items()}
    origin.columns = {table.header[column]: meaning for column, meaning in (skipped | meanings).items()}
    if lone := [group for (group, _), names in groups.items() if group and len(names) == 1]:
        origin.notes.append(
            f"Only one component is in the parallel group {listing(map(repr, lone))}. Check the spelling."
        )
    doubts: dict[str | None, list[str]] = {}
    for name, records in rows.items():
        doubts.setdefault(doubt_about_modes(records), []).append(name)
    origin.notes += [f"The failure modes of {listing(names)} {doubt}." for doubt, names in doubts.items() if doubt]
    ageless = [x for x, each in rows.items() if "age" not in components[x] and any("age" in row.values for row in each)]
    if ageless:
        origin.notes.append(f"The age of {listing(ageless)} is not used, since no one lifetime law goes with it.")
    structure = {"series": [names[0] if len(names) == 1 else {"parallel": names} for names in groups.values()]}
    laid_out = sorted(((row, name) for name, each in rows.items() for row in each), key=lambda pair: pair[0].line)
    written = [(name, row.text("option"), _cells(row)) for row, name in laid_out]
    grouped = "parallel_group" in columns.known
    return Parts(components, structure, grouped, table.header, written, "installed_on" in columns.known)

"""A whole parts table: its components, the structure that it implies, and an account of how it was read."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.base.words import listing
from reldesign.errors import Doubt, InputError
from reldesign.formats.how_to_read import HowToRead, once_each
from reldesign.formats.numbers import readings
from reldesign.formats.parts.claims import read_columns
from reldesign.formats.parts.columns import Columns, header_score
from reldesign.formats.parts.components import agreed_text, component_of
from reldesign.formats.parts.doubtful_rows import check_ages, check_groups, settle_modes
from reldesign.formats.parts.gaps import ask_about_gaps
from reldesign.formats.parts.headings import KEYS, NUMBER, RATE, SHARE, TIME
from reldesign.formats.parts.installed import with_ages
from reldesign.formats.parts.money import COSTS, is_money
from reldesign.formats.parts.production.columns import advice_on_capacities
from reldesign.formats.parts.production.places import check_selection
from reldesign.formats.parts.production.reading import Beside, read_production
from reldesign.formats.parts.records import PartRow, read_records
from reldesign.formats.parts.totals import count_by_the_piece, without_totals
from reldesign.formats.selecting import check_headings
from reldesign.formats.table import Table
from reldesign.formats.tables import read_table
from reldesign.model.keys.components import COMPONENT
from reldesign.model.values.document import Invalid, Map, Origin
from reldesign.model.values.fields import map_of

_WANTED = "a name such as Part, and a law such as MTBF"
_WHY_IGNORED = {
    "text": "Ignored as text",
    "unneeded": "Not needed",
    "partial": "Not used, since it lacks one amount for each part",
    "stated": "Ignored, as asked",
    "asked": "Not yet understood",
}
_ALONE = Beside()
Groups = dict[tuple[str, str], list[str]]  # by the parallel group, or else by the name of a component that is in none


@dataclass(frozen=True)
class Parts:
    components: Map
    layout: dict[str, Any]  # the structure; and of a production sheet, perhaps blocks and a demand too
    grouped: bool  # the table says what is in parallel
    header: list[str]
    rows: list[tuple[str, str, list[Any]]]  # each row's component, its option, and its cells
    dated: bool  # it has dates of installation

    @property
    def keys(self) -> dict[str, Any]:
        """All that the table gives a model."""
        return {"components": self.components, **self.layout}


def _is_unfitted(record: PartRow) -> bool:
    return "quantity" in record.values and not record.values["quantity"].number


def _by_component(records: list[PartRow], reading: list[str]) -> dict[str, list[PartRow]]:
    rows: dict[str, list[PartRow]] = {}
    name = ""
    unfitted = []
    for record in records:
        # Spreadsheets often name a component once, beside the first of its rows.
        continued = any(map(record.text, ("option", "failure_mode", "maintenance_action")))
        name = record.text("component") or (name if continued else "")
        if _is_unfitted(record):
            unfitted.append(name)
        else:
            rows.setdefault(name, []).append(record)
    if unfitted:
        reading.append(f"Left out, since the quantity is 0: {listing(dict.fromkeys(unfitted))}.")
    return rows


def _meanings(columns: Columns, rows: Mapping[str, list[PartRow]]) -> dict[int, str]:
    """Say how each column was read, in words that show what it means."""
    read: dict[int, str] = {}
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
        if key == "weibull_scale" and columns.is_b10(column):
            meaning = meaning.replace(KEYS[key].meaning, "the B10 life, which with the shape gives the Weibull scale")
        if key == "failure_mode" and (columns.is_production or columns.has("delay")):
            meaning = "the ways of failing, each with its own law"
        read.setdefault(column, meaning)
    read |= {column: f"the resource {name}" for name, column in columns.resources.items()}
    if columns.length is not None:
        read.setdefault(columns.length, "the length")
        for column in columns.per_length.keys() & read.keys():
            read[column] += f", once multiplied by {columns.table.header[columns.length]!r}"
    if columns.renews:
        read[columns.resources[columns.renews]] += ", which the action renew uses"
    return read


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
    for name, column in record.columns.resources.items():
        amount = record.uses.get(name)
        if amount and Decimal(amount) in readings(record.cells[column]).values():
            cells[column] = float(amount)
    for key, value in record.values.items():
        heading = record.columns.headings.get(key)  # an age may come from a date
        is_converted = key in (*COSTS, "weibull_scale") or record.columns.known.get(key) in record.columns.per_length
        is_converted |= record.columns.is_production and KEYS[key].holds in (NUMBER, SHARE)
        is_converted &= value.number not in readings(record.text(key)).values()
        if heading and record.gives(key) and value.unit == heading.unit and not (heading.percent or is_converted):
            cells[record.columns.known[key]] = float(value.number)
    return cells


def _own_columns(
    table: Table, named: Collection[str], how: HowToRead, meant: Mapping[str, str], beside: Beside
) -> Columns:
    """Return the table's columns. A heading that it lacks may be one of the records that it names."""
    own = {heading: key for heading, key in how.meanings.items() if table.column_headed(heading) is not None}
    if how.without_headings(table.header).headings:
        with suppress(InputError):  # a misspelt heading is the likelier cause, and is reported below
            if "records" in (columns := read_columns(table, named, how, {**meant, **own})).known:
                return columns
        check_headings(table, how)
    return read_columns(table, named, how, {**meant, **own}, beside.is_the_plant)


def _rows_of_components(
    columns: Columns, origin: Origin, beside: Beside
) -> tuple[dict[str, list[PartRow]], dict[str, Any]]:
    """Return each component's rows; and of a production sheet, the keys that it gives beside its components."""
    every_row = without_totals(columns, read_records(columns), origin.reading)
    if columns.has("installed_on"):
        origin.reading.append(with_ages(every_row, columns.how.as_of, columns.how.dates))
    count_by_the_piece(columns, every_row, origin.reading)
    rows = _by_component(every_row, origin.reading)
    layout: dict[str, Any] = {}
    if columns.is_production:
        fitted = [row for row in every_row if not _is_unfitted(row)]
        rows, layout = read_production(columns, fitted, beside, origin.reading)
    else:
        origin.notes.extend(advice_on_capacities(columns, beside.has_demand, beside.has_structure))
    limits.COMPONENTS.check(len(rows), columns.table.file)
    if columns.has("failure_mode"):
        settle_modes(columns, rows)
    return rows, layout


def _components(columns: Columns, rows: Mapping[str, list[PartRow]]) -> tuple[Map, Groups, list[str]]:
    """Return the components that can be read, their parallel groups, and the faults of the others."""
    waiting = ask_about_gaps(columns, list(rows.values()))
    components = Map(file=columns.table.file)
    faults: list[str] = []
    groups: Groups = {}
    for name, records in rows.items():
        try:
            if not name:
                raise InputError(*(str(row.error("component", "the cell is empty. Give the name.")) for row in records))
            group = " ".join(agreed_text(records, "parallel_group").casefold().split())
            groups.setdefault((group, "" if group else name), []).append(name)
            if unread := [fault for record in records for fault in record.faults]:
                raise InputError(*unread)
            if not any(record.line in waiting for record in records):
                components[name] = component_of(name, records)
                components.lines[name] = records[0].line
        except InputError as error:
            faults += error.messages
    return components, groups, faults


def _tell(columns: Columns, rows: Mapping[str, list[PartRow]], origin: Origin) -> None:
    header = columns.table.header
    meanings = _meanings(columns, rows)
    origin.reading.append(_account(columns, meanings))
    for column in meanings:
        if (value := columns.for_empty(column)) is not None:
            origin.reading.append(f"An empty cell under {header[column]!r} stands for {value}, as asked.")
    skipped = {column: _WHY_IGNORED[why].lower() for column, why in columns.ignored.items()}
    origin.columns = {header[column]: meaning for column, meaning in (skipped | meanings).items()}
    for column, why in columns.ignored.items():
        if why == "partial" and is_money(columns, column):
            origin.notes.append(f"{header[column]!r} is not counted, since it lacks one amount for each part.")


def read_parts(
    source: Any,
    origin: Origin,
    named: Collection[str],
    how: HowToRead,
    usual: Callable[[list[str]], Mapping[str, str]] = lambda header: {},
    beside: Beside = _ALONE,
) -> Parts:
    """Read a file or a DataFrame. `named` are the question's resources, and `beside` is what else its model says.

    `usual` says what the headings of a header mean in this kind of table, if that differs from a parts list.
    """

    def score(cells: list[str]) -> int:
        return header_score({**usual(cells), **how.columns}, cells)

    # Empty cells are filled later, once it is known which rows speak for one another.
    unfilled = replace(how, empty={}, may_lack=frozenset(how.headings))
    table = read_table(source, origin, score, _WANTED, unfilled)
    columns = _own_columns(table, named, how, usual(table.header), beside)
    if columns.is_production and (how.keep or how.drop):
        whole = read_table(
            source, Origin(encoding=origin.encoding), score, _WANTED, replace(unfilled, keep={}, drop={})
        )
        check_selection(columns, whole)
    is_header_in_doubt = bool(columns.doubts.messages)
    rows, layout = _rows_of_components(columns, origin, beside)
    components, groups, faults = _components(columns, rows)
    if columns.has("parallel_group"):
        check_groups(columns, groups, rows)
    if columns.has("age", "installed_on"):
        is_renewed = columns.has("maintenance_action") or columns.renews
        (origin.notes if is_renewed else origin.reading).extend(check_ages(columns, rows, components))
    _tell(columns, rows, origin)
    if is_header_in_doubt:  # a row's fault may come of a column that was set aside
        raise InputError(*once_each([*columns.doubts.messages, *(x for x in faults if isinstance(x, Doubt))]))
    if messages := once_each([*columns.doubts.messages, *faults]):
        raise InputError(*messages, *(_faults_of_values(components) if faults else ()))
    structure = {"series": [names[0] if len(names) == 1 else {"parallel": names} for names in groups.values()]}
    laid_out = sorted(((row, name) for name, each in rows.items() for row in each), key=lambda pair: pair[0].line)
    written = [(name, row.text("option"), _cells(row)) for row, name in laid_out]
    grouped = columns.has("parallel_group") or columns.is_production
    layout = layout or {"structure": structure}
    return Parts(components, layout, grouped, table.header, written, columns.has("installed_on"))

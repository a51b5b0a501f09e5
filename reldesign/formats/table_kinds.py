"""Tables that are no model: what each is, how to check it, and which command wants it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from reldesign.base.time_units import rate_unit
from reldesign.base.words import base_name, counted
from reldesign.errors import InputError
from reldesign.formats.dates import is_written_date
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.parts.columns import LAW_KEYS
from reldesign.formats.parts.headings import read_heading
from reldesign.formats.records.reading import read_field_data
from reldesign.formats.records.sheet import header_score, keys_in
from reldesign.formats.table import Table
from reldesign.formats.tables import read_table
from reldesign.formats.trees.upgrades import read_upgrades
from reldesign.model.values.document import Origin

_LOOKED_AT, _FEW_WORDS = 200, 12
_AN_EVENT = re.compile(
    r"(fail(ed|ure)|breakdown|corrective|unplanned|suspen(ded|sion)|censored|cm)( \w+)?|f", re.IGNORECASE
)


@dataclass(frozen=True)
class TableKind:
    name: str
    command: str  # that takes it, with {} for the file
    check: Callable[[Path, Origin, HowToRead], str]  # reads all of it, and says what it holds


def _check_records(path: Path, origin: Origin, how: HowToRead) -> str:
    records = read_field_data(path, origin, how).records.values()
    failures = sum(each.failures for each in records)
    survivors = sum(int(each.count.sum()) for each in records) - failures
    return f"records of {counted(failures, 'failure')} and {counted(survivors, 'survivor')}"


def _check_upgrades(path: Path, origin: Origin, how: HowToRead) -> str:
    upgrades = read_upgrades(path, origin, (), how)
    origin.reading.append("To check the events' names too, give the fault tree before the table.")
    return f"{counted(sum(map(len, upgrades.values())), 'upgrade')} to {counted(len(upgrades), 'event')}"


def _check_observations(path: Path, origin: Origin, how: HowToRead) -> str:
    table = with_any_header(path, origin, how)
    origin.reading.append("The components' names and states are checked once a model is given.")
    return f"{counted(len(table.rows), 'observed state')} of {counted(len(table.header), 'component')}"


RECORDS = TableKind("failure records", "reldesign fit {}", _check_records)
UPGRADES = TableKind("upgrades to a fault tree", "reldesign maintain TREE {}", _check_upgrades)
OBSERVATIONS = TableKind("observed states", "reldesign prioritize MODEL --observed {}", _check_observations)


def with_any_header(path: Path, origin: Origin, how: HowToRead) -> Table:
    def score(cells: list[str]) -> int:
        return header_score(how, cells) + (sum(map(bool, cells)) > 1)

    return read_table(path, origin, score, "headings", how)


def _has_ages(keys: set[str]) -> bool:
    pairs = ({"installed", "removed"}, {"lower", "upper"}, {"date", "status"}, {"date", "failed"})
    if any(keys >= pair for pair in pairs):
        return True
    return "time" in keys and (not keys.isdisjoint(("status", "failed", "censored")) or "component" not in keys)


def _cells(table: Table, column: int) -> list[str]:
    return [cells[column] for _, cells in table.rows[:_LOOKED_AT] if cells[column]]


def _tells_of_failures(table: Table) -> bool:
    """Say whether a column of words says what happened, as Breakdown or Suspended does, whatever its heading."""
    columns = (_cells(table, column) for column in range(len(table.header)))
    return any(len(set(cells)) <= _FEW_WORDS and any(map(_AN_EVENT.fullmatch, cells)) for cells in columns)


def _has_dates(table: Table) -> bool:
    return any(is_written_date(cell) for _, cells in table.rows[:3] for cell in cells if 5 < len(cell) < 30)


def _is_a_parts_list(table: Table, how: HowToRead) -> bool:
    """Say whether it gives laws. An export of records may have an MTBF too, and then names each unit many times."""
    headings = [read_heading(how.stated_for(text) or text) for text in table.header]
    columns = {heading.key: column for column, heading in reversed(list(enumerate(headings))) if heading}
    if columns.keys().isdisjoint(LAW_KEYS):
        return False
    names = _cells(table, columns["component"]) if "component" in columns else []
    is_a_history = len(set(names)) < len(names) and _has_dates(table) and "installed_on" not in columns
    return not (is_a_history and _tells_of_failures(table))


def kind_of_table(path: Path, encoding: str | None, how: HowToRead) -> TableKind | None:
    """Return what a table is by its headings and its cells, unless it may be a parts list."""
    try:
        table = with_any_header(path, Origin(encoding=encoding), replace(how, may_lack=frozenset(how.headings)))
    except InputError:
        return None
    if not {"upgrade", "basic event"}.isdisjoint(heading.casefold() for heading in table.header):
        return UPGRADES
    if _is_a_parts_list(table, how):
        return None
    no_rates = [text for text in table.header if not rate_unit(text[len(base_name(text)) :].strip(" ()[]"))]
    if _has_ages(keys_in(how, no_rates)) or (_tells_of_failures(table) and (how.events or _has_dates(table))):
        return RECORDS
    all_states = all(cell.isdecimal() and len(cell) < 3 for _, cells in table.rows for cell in cells)
    return OBSERVATIONS if all_states and not any(map(read_heading, table.header)) else None

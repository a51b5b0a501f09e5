"""The tables that records come from: one alone, or a log with the list of its assets."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.records.assets import Assets, assets_of, column_of_tags, own_rows, tags_in
from reldesign.formats.records.layouts import WANTED, take_as_log
from reldesign.formats.records.names import plain_name
from reldesign.formats.records.sheet import Remarks, Sheet, header_score
from reldesign.formats.records.statuses import status_columns, tells_of
from reldesign.formats.records.words import FAILURES
from reldesign.formats.selecting import selected
from reldesign.formats.suffixes import TABLES, is_workbook
from reldesign.formats.table import Table
from reldesign.formats.tables import read_table
from reldesign.formats.text import read_bytes
from reldesign.formats.workbooks import Workbook
from reldesign.model.values.document import Origin, is_frame

NO_ASSETS = "none"


def _whole_table(source: Any, origin: Origin, how: HowToRead) -> Table:
    """Read every row, whatever is to be kept or dropped."""
    whole = replace(how, keep={}, drop={}, empty={}, may_lack=frozenset(how.headings))
    return read_table(source, origin, partial(header_score, how), WANTED, whole)


def _list_table(source: Path, sheet: str | None, origin: Origin, how: HowToRead) -> Table:
    """Read a list of assets, which may have no heading that is known. Its places name the sheet."""

    def score(cells: list[str]) -> int:
        return header_score(how, cells) + (sum(map(bool, cells)) > 1)

    table = read_table(source, origin, score, "the tag of each asset", HowToRead(sheet=sheet))
    return replace(table, file=f"{table.file}[{sheet}]") if sheet else table


def _sheet_of(table: Table, how: HowToRead, remarks: Remarks) -> Sheet:
    sheet = Sheet(table, how, remarks)
    sheet.statuses = status_columns(sheet)
    return sheet


def _lists_assets_of(listed: Sheet, log: Sheet) -> bool:
    """Say whether a sheet has one row for each of many of a log's units, and tells of no failure itself."""
    tags = tags_in(log, log.columns["unit"])
    column = column_of_tags(listed, tags)
    if column is None or tells_of(listed, *FAILURES):
        return False
    contents = listed.contents(column)
    is_one_row_each = 4 * len(contents.distinct) >= 3 * contents.filled
    is_dated = any(listed.has_dates(x) or listed.contents(x).holds_years for x in listed.meanings)
    says_more = is_dated or listed.has("component") or bool(tags_in(listed, column) - tags)
    return is_one_row_each and says_more and 4 * len(tags & tags_in(listed, column)) >= len(tags)


def _with_pair_of_sheets(path: Path, origin: Origin, how: HowToRead) -> HowToRead:
    """Name the sheets of the log and of its assets, if a workbook plainly has such a pair."""
    scratch = Origin(encoding=origin.encoding)
    names = Workbook(read_bytes(path, scratch), path).visible
    tables = {}
    for name in names if len(names) > 1 else ():
        with suppress(InputError):
            is_chosen = how.sheet is not None and plain_name(name) == plain_name(how.sheet)
            tables[name] = _whole_table(path, scratch, how) if is_chosen else _list_table(path, name, scratch, how)
    logs = {name: _sheet_of(table, how, Remarks()) for name, table in tables.items()}
    logs = {name: sheet for name, sheet in logs.items() if take_as_log(sheet, has_assets=True)}
    pairs = [
        (log, listed)
        for log, listed in permutations(tables, 2)
        if log in logs
        and plain_name(log) == plain_name(how.sheet or log)
        and plain_name(listed) == plain_name(how.assets or listed)
        and _lists_assets_of(_sheet_of(tables[listed], how, Remarks()), logs[log])
    ]
    if len(pairs) > 1:
        answers = [Answer(f"{log!r} with {x!r}", ("sheet",), log, ((("assets",), x),)) for log, x in pairs]
        raise InputError(
            Doubt(str(path), "several pairs of sheets could be a log and the list of its assets.", answers)
        )
    return replace(how, sheet=pairs[0][0], assets=pairs[0][1]) if pairs else how


def _read_list(source: Any, origin: Origin, how: HowToRead) -> Table:
    """`assets` names a table's file, from the folder of the records; or else a sheet of their workbook."""
    name = how.assets or ""
    if Path(name).suffix.lower() in TABLES:
        return _list_table((Path() if is_frame(source) else source.parent) / name, None, origin, how)
    if not is_workbook(source):
        raise InputError(f"assets: {name!r} is no table's file, and the records have no sheets. Name a .csv or .xlsx.")
    return _list_table(source, name, origin, how)


def read_sheets(source: Any, origin: Origin, how: HowToRead, remarks: Remarks) -> tuple[Sheet, Assets | None]:
    if is_workbook(source) and how.assets != NO_ASSETS and not (how.assets and how.sheet):
        how = _with_pair_of_sheets(source, origin, how)
    table = _whole_table(source, origin, how)
    if how.assets and how.assets != NO_ASSETS:
        whole_log = _sheet_of(table, how, Remarks())
        whole_list = _read_list(source, origin, how)
        if take_as_log(whole_log, has_assets=True):
            assets = assets_of(whole_log, whole_list, Path(whole_list.file).name, remarks, origin)
            return _sheet_of(own_rows(table, whole_list, how, origin), how, remarks), assets
        how = replace(how, may_lack=how.may_lack | {x for x in how.headings if whole_list.column_headed(x) is not None})
    return _sheet_of(selected(table, how, origin), how, remarks), None

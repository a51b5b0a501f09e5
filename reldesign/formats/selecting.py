"""The rows of a table that the user keeps, with the empty cells that the user has filled."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reldesign.base.words import counted, listing, quoted, suggestion
from reldesign.errors import InputError
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.table import Table
from reldesign.model.values.document import Origin


def _plain(cell: str) -> str:
    return " ".join(cell.casefold().split())


def check_headings(table: Table, how: HowToRead) -> None:
    for heading in how.headings:
        if table.column_headed(heading) is None and heading not in how.may_lack:
            advice = suggestion(heading, filter(None, table.header))
            raise InputError(f"{table.header_place}: no column is headed {quoted(heading)}. {advice}")


def _with_rows(table: Table, column: int, values: Sequence[str], keeps: bool, origin: Origin) -> Table:
    """To keep a value that no row has is a slip. To drop one only gets a warning, since a later export may lack it."""
    present = {_plain(cells[column]): cells[column] for _, cells in table.rows}
    for value in values:
        if _plain(value) in present:
            continue
        advice = suggestion(value, filter(None, present.values()))
        cause = table.error(table.header_line, column, f"no row has {quoted(value)} here. {advice}")
        if keeps:
            raise InputError(cause)
        origin.notes.append(cause)
    wanted = set(map(_plain, values))
    rows = [row for row in table.rows if (_plain(row[1][column]) in wanted) == keeps]
    those = f"whose {table.header[column]!r} is {listing(map(repr, values), last='or')}"
    count = counted(len(rows) if keeps else len(table.rows) - len(rows), "row")
    origin.reading.append(f"{'Kept' if keeps else 'Left out'}, as asked: {count} of {Path(table.file).name} {those}.")
    return replace(table, rows=rows)


def _filled(table: Table, column: int, value: str, origin: Origin) -> Table:
    origin.reading.append(f"An empty cell under {table.header[column]!r} stands for {value}, as asked.")
    return table.with_cells(column, (cells[column] or value for _, cells in table.rows))


def selected(table: Table, how: HowToRead, origin: Origin) -> Table:
    check_headings(table, how)
    for keeps, by_heading in ((True, how.keep), (False, how.drop)):
        for heading, values in by_heading.items():
            if (column := table.column_headed(heading)) is None:
                continue
            if heading in how.of_the_register:
                present = {_plain(cells[column]) for _, cells in table.rows}
                values = [value for value in values if _plain(value) in present]
            if values:
                table = _with_rows(table, column, values, keeps, origin)
    if not table.rows:
        raise InputError(f"{table.file}: no row is left to read. Keep more, or drop fewer.")
    for heading, value in how.empty.items():
        if (column := table.column_headed(heading)) is not None:
            table = _filled(table, column, value, origin)
    return table

"""A table of observed state vectors: a column for each component, and a row for each observation."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from reldesign.base.words import listing, suggestion
from reldesign.errors import InputError
from reldesign.formats.cells import column_key
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.numbers import read_numbers, readings
from reldesign.formats.tables import read_table
from reldesign.model.values.document import List, Map, Origin


def read_observations(path: Path, origin: Origin, components: Iterable[str], sheet: str | None = None) -> List:
    names = dict.fromkeys(components)
    alike = Counter(map(column_key, names))
    loose = {column_key(name): name for name in names if alike[column_key(name)] == 1}

    def named(heading: str) -> str | None:
        return heading if heading in names else loose.get(column_key(heading))

    wanted = f"the components' names ({listing(names)})"
    table = read_table(
        path, origin, lambda cells: len({named(cell) for cell in cells} - {None}), wanted, HowToRead(sheet=sheet)
    )
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        filled = [cells[column] for _, cells in table.rows if cells[column]]
        if (name := named(heading)) in columns:
            raise InputError(table.error(table.header_line, column, f"another column is for {name} too. Keep one."))
        if name:
            columns[name] = column
        elif heading and len(filled) == len(table.rows) and all(map(readings, filled)):
            cause = f"no component has this name. {suggestion(heading, names)}"
            raise InputError(table.error(table.header_line, column, cause))
    if missing := [name for name in names if name not in columns]:
        raise InputError(f"{path}:{table.header_line}: there is no column for {listing(missing)}. Add one for each.")
    numbers, unread = read_numbers(table, columns.values())
    if unread:
        raise InputError(*chain.from_iterable(unread.values()))
    observed = List(file=table.file)
    for row, (line, cells) in enumerate(table.rows):
        if empty := [column for column in columns.values() if not cells[column]]:
            raise InputError(table.error(line, empty[0], "the cell is empty. Give the state, or remove the row."))
        observed.lines[row] = line
        observed.append(Map({name: numbers[column][row] for name, column in columns.items()}, table.file))
    return observed

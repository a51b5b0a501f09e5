"""A table: its header and its rows, and the place of each cell."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats.cells import Row, Unreadable, column_key
from reldesign.formats.sheet_details import NO_VALUE

FRAME = "DataFrame"


@dataclass(frozen=True)
class Table:
    file: str
    separator: str
    header_line: int
    header: list[str]
    rows: list[Row]  # each as long as the header
    unheaded: frozenset[str] = frozenset()  # the cells that stand under no heading

    def with_blanks(self, column: int, blanks: Collection[str]) -> "Table":
        """Return the table with some of one column's cells emptied."""
        if not any(blanks):
            return self
        return self.with_cells(column, ("" if cells[column] in blanks else cells[column] for _, cells in self.rows))

    def with_cells(self, column: int, cells: Iterable[str]) -> "Table":
        """Return the table with other cells in one column."""
        rows = [(line, [*x[:column], cell, *x[column + 1 :]]) for (line, x), cell in zip(self.rows, cells, strict=True)]
        return replace(self, rows=rows)

    def column_headed(self, heading: str) -> int | None:
        return next((x for x, text in enumerate(self.header) if column_key(text) == column_key(heading)), None)

    @property
    def header_place(self) -> str:
        return self.file if self.file == FRAME else f"{self.file}:{self.header_line}"

    def doubt(self, line: int, column: int, cause: str, *answers: Answer) -> Doubt:
        return Doubt(self.place(line, column), cause, answers)

    def error(self, line: int, column: int, cause: str) -> str:
        return f"{self.place(line, column)}: {cause}"

    def place(self, line: int, column: int) -> str:
        if self.file == FRAME:
            return f"{FRAME}: column {self.header[column]!r}" + (f", row {line - 1}" if line else "")
        letters = ""
        number = column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self.file}:{line}: column {self.header[column]!r} (cell {letters}{line})"

    def unreadable(self, line: int, column: int, cell: str) -> str:
        remedy = "Open the file in a spreadsheet program and save it" if cell == NO_VALUE else "Mend it"
        return self.error(line, column, f"the cell holds {cell}. {remedy}, or type the value.")

    def check_readable(self, columns: Iterable[int]) -> None:
        columns = list(columns)
        unreadable = ((line, x, cells[x]) for line, cells in self.rows for x in columns if type(cells[x]) is Unreadable)
        if faults := [self.unreadable(*cell) for cell in unreadable]:
            raise InputError(*faults)

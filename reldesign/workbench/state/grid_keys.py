"""The grid as one browser shows it. Each row and column has a key, which keeps its meaning while the model changes."""

from itertools import count

from reldesign.errors import InputError
from reldesign.model.values.document import Path
from reldesign.workbench.editing.rows import NAME, Grid, grid_of
from reldesign.workbench.editing.values import Document


class GridKeys:
    def __init__(self) -> None:
        self.grid = Grid([], [])
        self._row_keys: dict[Path, str] = {}
        self._column_keys: dict[Path, str] = {NAME: "c0"}
        self._numbers = count()

    def update(self, document: Document, tidy: bool = False) -> None:
        """No column moves or goes, and a new one comes last. With `tidy` they are chosen and ordered afresh."""
        fresh = grid_of(document)
        tidy = tidy or not self.grid.rows  # without a row, nothing can be in the middle of an edit
        columns = fresh.columns if tidy else list(dict.fromkeys([*self.grid.columns, *fresh.columns]))
        for column in columns:
            self._column_keys.setdefault(column, f"c{len(self._column_keys)}")
        keys = self._keys_of_renamed(fresh.rows) | self._row_keys
        self._row_keys = {row: keys.get(row) or f"r{next(self._numbers)}" for row in fresh.rows}
        self.grid = Grid(fresh.rows, columns)

    def _keys_of_renamed(self, rows: list[Path]) -> dict[Path, str]:
        """A row is taken to be renamed if it stands in the place of one that has gone."""
        if len(rows) != len(self.grid.rows):
            return {}
        present = set(rows)
        return {new: self._row_keys[old] for old, new in zip(self.grid.rows, rows, strict=True) if old not in present}

    def row_key(self, row: Path) -> str | None:
        return self._row_keys.get(row)

    def column_key(self, column: Path) -> str:
        return self._column_keys[column]

    def rows(self, keys: list[str]) -> list[Path]:
        """Those that have gone are left out."""
        by_key = {key: row for row, key in self._row_keys.items()}
        return [by_key[key] for key in keys if key in by_key]

    def row(self, key: str) -> Path:
        if not (rows := self.rows([key])):
            raise InputError("That row has been removed from the model meanwhile. Undo brings it back.")
        return rows[0]

    def column(self, key: str) -> Path:
        return next(column for column, each in self._column_keys.items() if each == key)

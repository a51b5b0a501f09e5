"""The sheets of a workbook, as rows of cells."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.errors import InputError
from reldesign.formats.cells import Percentage, Row, Typed, Unreadable, trimmed
from reldesign.formats.sheet_details import Details, Span, ods_details, xls_details, xlsx_details


@dataclass
class Sheet:
    rows: list[Row]
    merged: list[Span] = field(default_factory=list)


def _rows(grid: list[list[Any]], details: Details) -> list[Row]:
    rows = [[trimmed(cell) for cell in row] for row in grid]
    for row, column in details.percentages:
        if row < len(rows) and column < len(rows[row]) and isinstance(rows[row][column], Typed):
            rows[row][column] = Percentage(rows[row][column])
    for (row, column), what in details.faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = Unreadable(what)
    width = max(map(len, rows), default=0)
    return [(line, row + [""] * (width - len(row))) for line, row in enumerate(rows, 1)]


class Workbook:
    """Each sheet is read only when it is asked for, so that an unrelated one cannot get the file refused."""

    def __init__(self, data: bytes, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.data = data
        self.path = path
        with self._reading(f"this is not a workbook, or it is damaged. Save it again as {path.suffix}."):
            # By its content, since a workbook is often saved under another kind's ending.
            self.zipped = data.startswith(b"PK")
            self.ods = {}
            if self.zipped:
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    shared = sum(item.file_size for item in archive.infolist() if "worksheets/" not in item.filename)
                    limits.FILE_BYTES.check(shared / 8, f"{path}, unpacked")
                    self.ods = ods_details(data, str(path)) if "content.xml" in archive.namelist() else {}
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.hidden = [sheet.name for sheet in sheets if sheet.name not in self.visible]

    @contextmanager
    def _reading(self, cause: str) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException:  # a damaged archive fails in many ways, and a panic in Rust is not an Exception
            raise InputError(f"{self.path}: {cause}") from None

    def _details(self, name: str) -> Details:
        if self.ods:
            return self.ods[name]
        return xlsx_details(self.data, name, str(self.path)) if self.zipped else xls_details(self.data, name)

    def sheet(self, name: str) -> Sheet:
        with self._reading(f"sheet {name!r} cannot be read. Copy its table into a new workbook, as values."):
            details = self._details(name)
            sheet = self.book.get_sheet_by_name(name, load_merged_cells=not self.ods)
            grid = sheet.to_python(skip_empty_area=False)
            merged = details.merged if self.ods else sheet.merged_cell_ranges or []
        return Sheet(_rows(grid, details), merged)

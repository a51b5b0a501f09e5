"""Tables as an Excel workbook. What is past one of Excel's limits goes on elsewhere in it, and is never dropped."""

import io
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

Rows = Sequence[Sequence[Any]]
ROWS, COLUMNS, CHARACTERS = 1_048_576, 16_384, 32_767  # the most that Excel holds in a sheet, and in a cell
LONG_CELLS = "Long cells"
_PIECE = CHARACTERS // 2  # Excel counts some characters, such as emoji, twice
_PREVIEW = 200  # characters of a long text that stay in its own cell
_WHOLE_NUMBERS = 10**15  # Excel keeps 15 digits


def _sheets(title: str, table: Rows) -> Iterator[tuple[str, Rows]]:
    """Cut a table into sheets. Each repeats the header, and the first column."""
    header, *body = table
    width = max(map(len, table))
    number = 0
    for top in range(0, max(len(body), 1), ROWS - 1):
        for left in range(1, max(width, 2), COLUMNS - 1):
            number += 1
            rows = [header, *body[top : top + ROWS - 1]]
            piece = [[*row[:1], *row[left : left + COLUMNS - 1]] for row in rows]
            yield title if number == 1 else f"{title} ({number})", piece


def _as_excel_holds_it(value: Any) -> Any:
    """Return a number as text, if Excel would round it or take it for 0."""
    is_too_long = isinstance(value, int) and abs(value) >= _WHOLE_NUMBERS
    is_too_small = isinstance(value, float) and 0 < abs(value) < sys.float_info.min
    return str(value) if is_too_long or is_too_small else value


def _is_too_long(text: str) -> bool:
    return len(text) > _PIECE and len(text.encode("utf-16-le", "replace")) // 2 > CHARACTERS


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup of its own
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    elif text:
        sheet.write_string(row, column, text, style)


def _write_sheet(sheet: Any, table: Rows, bold: Any) -> list[list[Any]]:
    """Return the rows that hold its long cells whole."""
    pieces: list[list[Any]] = []
    for row, cells in enumerate(table):
        style = None if row else bold
        for column, value in enumerate(map(_as_excel_holds_it, cells)):
            if not isinstance(value, str):
                sheet.write(row, column, value, style)
                continue
            if _is_too_long(value):
                place = [sheet.name, xl_rowcol_to_cell(row, column)]
                starts = enumerate(range(0, len(value), _PIECE), 1)
                pieces += ([*place, part, value[start : start + _PIECE]] for part, start in starts)
                value = f"[Too long for one cell. It is whole in the sheet '{LONG_CELLS}'.] {value[:_PREVIEW]}…"
            _write_text(sheet, row, column, value, style)
    sheet.freeze_panes(1, 0)
    sheet.autofit()
    return pieces


def workbook_bytes(tables: Mapping[str, Rows]) -> bytes:
    """Return the file, with a sheet for each table under its title."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})

        def write(title: str, table: Rows) -> list[list[Any]]:
            sheets = _sheets(title, table)
            return [row for name, piece in sheets for row in _write_sheet(book.add_worksheet(name), piece, bold)]

        if pieces := [row for title, table in tables.items() for row in write(title, table)]:
            write(LONG_CELLS, [["sheet", "cell", "part", "text"], *pieces])
    return data.getvalue()

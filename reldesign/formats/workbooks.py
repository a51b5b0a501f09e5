"""The sheets of a workbook, with what their reader leaves out: errors, formulas without values, and merged cells."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.errors import InputError
from reldesign.formats.cells import Row, Unreadable, trimmed

Span = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (row, column), counted from 0
Faults = dict[tuple[int, int], str]  # what each cell without a value holds
_ATTRIBUTE = re.compile(r"""([\w:-]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_ODS_ELEMENT = re.compile(
    r"""<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])((?:[^>"']|"[^"]*"|'[^']*')*)>((?:[^<]|<(?!/?table:))*)"""
)
NO_VALUE = "a formula with no saved value"
_CELL = re.compile(
    rb"<(?:\w+:)?(row|c)\b([^>]*?)(?:/>|(?<=[^/])>(?:(?=\s*<(?:\w+:)?[cr])|(.*?)</(?:\w+:)?\1>))", re.DOTALL
)
_PLACE = re.compile(rb"""\br=["']([A-Z]{0,3})(\d{1,9})["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>]*(?<!/)>([^<]*)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_KIND = re.compile(rb"""\bt=["'](\w+)""")


@dataclass
class Sheet:
    rows: list[Row]
    merged: list[Span] = field(default_factory=list)


def _attributes(xml: bytes, tag: str) -> Iterator[dict[str, str]]:
    for element in re.findall(rf"""<(?:\w+:)?{tag}\s((?:[^>"']|"[^"]*"|'[^']*')*)>""", xml.decode()):
        yield {key.rpartition(":")[2]: unescape(value) for key, _, value in _ATTRIBUTE.findall(element)}


def _xlsx_faults(data: bytes, name: str, file: str) -> Faults:
    """Measure the sheet, since its reader holds the whole rectangle in memory, and find the cells without a value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book, links = archive.read("xl/workbook.xml"), archive.read("xl/_rels/workbook.xml.rels")
        link = next(sheet["id"] for sheet in _attributes(book, "sheet") if sheet["name"] == name)
        target = next(item["Target"] for item in _attributes(links, "Relationship") if item["Id"] == link)
        part = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        limits.FILE_BYTES.check(archive.getinfo(part).file_size / 8, f"{file}, unpacked")
        xml = archive.read(part)
    # A program that cannot calculate saves 0 for each formula, and asks Excel to calculate them all on opening.
    uncalculated = any(x.get("fullCalcOnLoad") in ("1", "true") for x in _attributes(book, "calcPr"))
    faults, row, column, width, height = {}, 0, 0, 0, 0
    for tag, attributes, content in _CELL.findall(xml):
        place = _PLACE.search(attributes)
        if tag == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            continue
        column = sum((letter - 64) * 26**i for i, letter in enumerate(place[1][::-1])) if place else column + 1
        row = int(place[2]) if place else row
        if not content:
            continue
        width, height = max(width, column), max(height, row)
        kind, value = (found[1] if found else b"" for found in (_KIND.search(attributes), _VALUE.search(content)))
        if kind == b"e":
            faults[row - 1, column - 1] = f"the error {value.decode()}"
        elif _FORMULA.search(content) and ((not value and kind != b"str") or (uncalculated and value in (b"", b"0"))):
            faults[row - 1, column - 1] = NO_VALUE
    limits.TABLE_CELLS.check(width * height, file)
    return faults


def _xls_faults(data: bytes, name: str) -> Faults:
    import xlrd

    sheet = xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    ).sheet_by_name(name)
    return {
        (row, column): f"the error {xlrd.error_text_from_code.get(sheet.cell_value(row, column), '')}"
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _ods_sheets(data: bytes, file: str) -> dict[str, tuple[Faults, list[Span]]]:
    """Measure every sheet, since their reader lays them all out, and find the faults and the merged cells of each."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read("content.xml").decode()
    sheets: dict[str, tuple[Faults, list[Span]]] = {}
    row = column = rows = width = 0
    for tag, written, content in _ODS_ELEMENT.findall(xml):
        given = {key: unescape(value) for key, _, value in _ATTRIBUTE.findall(written)}
        if tag == "table":
            faults, merged = sheets[given["table:name"]] = {}, []
            row = rows = width = 0
        elif tag == "table-row":
            row, column, rows = row + rows, 0, int(given.get("table:number-rows-repeated", 1))
        else:
            columns, valued = int(given.get("table:number-columns-repeated", 1)), "office:value-type" in given
            if valued or "table:formula" in given:
                limits.TABLE_CELLS.check((width := max(width, column + columns)) * (row + rows), file)
            error = given.get("calcext:value-type") == "error"
            if error or ("table:formula" in given and not valued and not content.strip()):
                what = f"the error {re.sub('<[^>]*>', '', content).strip()}" if error else NO_VALUE
                faults |= {(row + down, column + along): what for down in range(rows) for along in range(columns)}
            height, length = (int(given.get(f"table:number-{x}-spanned", 1)) for x in ("rows", "columns"))
            if valued and height * length > 1:
                merged.append(((row, column), (row + height - 1, column + length - 1)))
            column += columns
    return sheets


class Workbook:
    """Each sheet is read only when it is asked for, so that an unrelated one cannot get the file refused."""

    def __init__(self, data: bytes, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.data, self.path = data, path
        with self._reading(f"this is not a workbook, or it is damaged. Save it again as {path.suffix}."):
            # By its content, since a workbook is often saved under another kind's ending.
            self.zipped, self.ods = data.startswith(b"PK"), {}
            if self.zipped:
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    shared = sum(item.file_size for item in archive.infolist() if "worksheets/" not in item.filename)
                    limits.FILE_BYTES.check(shared / 8, f"{path}, unpacked")
                    self.ods = _ods_sheets(data, str(path)) if "content.xml" in archive.namelist() else {}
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

    def sheet(self, name: str) -> Sheet:
        with self._reading(f"sheet {name!r} cannot be read. Copy its table into a new workbook, as values."):
            if self.ods:
                faults, merged = self.ods[name]
            else:
                faults = _xlsx_faults(self.data, name, str(self.path)) if self.zipped else _xls_faults(self.data, name)
            sheet = self.book.get_sheet_by_name(name)
            grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            merged = merged if self.ods else sheet.merged_cell_ranges or []
        rows = [[trimmed(cell) for cell in row] for row in grid]
        for (row, column), what in faults.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = Unreadable(what)
        width = max(map(len, rows), default=0)
        return Sheet([(line, row + [""] * (width - len(row))) for line, row in enumerate(rows, 1)], merged)

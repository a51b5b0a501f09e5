"""What the reader of workbooks leaves out: errors, formulas without values, percentages and merged cells.

A sheet is measured here too, since that reader holds its whole rectangle in memory.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from reldesign import limits

Place = tuple[int, int]  # a row and a column, counted from 0
Span = tuple[Place, Place]  # the first cell and the last
NO_VALUE = "a formula with no saved value"
_BUILT_IN_PERCENT = ("9", "10")  # the number formats 0% and 0.00%


@dataclass
class Details:
    faults: dict[Place, str] = field(default_factory=dict)  # what each cell without a value holds
    percentages: set[Place] = field(default_factory=set)
    merged: list[Span] = field(default_factory=list)


def _local(name: str) -> str:
    """Drop the namespace, which differs between the strict and the usual kind of file."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> Iterator[Element]:
    """Yield the elements with these tags, each once it is whole. It is emptied afterwards, to save memory."""
    with archive.open(part) as file:
        for _, element in iterparse(file):
            if _local(element.tag) in tags:
                yield element
                element.clear()


def _shows_percent(number_format: str) -> bool:
    """A sign in quotes or after a backslash is only text, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    formats = set(_BUILT_IN_PERCENT)
    styles = set()
    for element in _elements(archive, "xl/styles.xml", "numFmts", "cellXfs"):
        for number, child in enumerate(element):
            if _shows_percent(child.get("formatCode", "")):
                formats.add(child.get("numFmtId", ""))
            elif _local(child.tag) == "xf" and child.get("numFmtId") in formats:
                styles.add(str(number))
    return styles


def _part_of_sheet(archive: zipfile.ZipFile, name: str) -> str:
    sheets = [_attributes(sheet) for sheet in _elements(archive, "xl/workbook.xml", "sheet")]
    link = next(sheet["id"] for sheet in sheets if sheet["name"] == name)
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {each.attrib["Id"]: each.attrib["Target"] for each in links}
    return posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")


def _xlsx_cells(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[Place, Element]]:
    """Yield the cells that hold something. A row or a cell that does not give its place follows the one before."""
    row = 0
    for element in _elements(archive, part, "row"):
        row = int(element.get("r", row + 1))
        column = 0
        for cell in element:
            column += 1
            if address := cell.get("r"):
                letters = address.rstrip("0123456789")
                row = int(address[len(letters) :])
                column = sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
            if len(cell):
                yield (row - 1, column - 1), cell


def _xlsx_fault(cell: Element, uncalculated: bool) -> str | None:
    inside = {_local(child.tag): child.text or "" for child in cell}
    kind = cell.get("t")
    value = inside.get("v", "")
    if kind == "e":
        return f"the error {value}"
    if "f" in inside and ((not value and kind != "str") or (uncalculated and value in ("", "0"))):
        return NO_VALUE
    return None


def xlsx_details(data: bytes, name: str, file: str) -> Details:
    details = Details()
    height = width = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        part = _part_of_sheet(archive, name)
        limits.FILE_BYTES.check(archive.getinfo(part).file_size / 8, f"{file}, unpacked")
        percent_styles = _percent_styles(archive)
        # A program that cannot calculate saves 0 for each formula, and asks Excel to calculate them all on opening.
        settings = _elements(archive, "xl/workbook.xml", "calcPr")
        uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        for place, cell in _xlsx_cells(archive, part):
            height = max(height, place[0] + 1)
            width = max(width, place[1] + 1)
            limits.TABLE_CELLS.check(height * width, file)
            if fault := _xlsx_fault(cell, uncalculated):
                details.faults[place] = fault
            elif cell.get("s") in percent_styles:
                details.percentages.add(place)
    return details


def xls_details(data: bytes, name: str) -> Details:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, ragged_rows=True, formatting_info=True, logfile=io.StringIO()
    )
    formats = {key for key, each in book.format_map.items() if _shows_percent(each.format_str or "")}
    sheet = book.sheet_by_name(name)
    details = Details()
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                details.faults[row, column] = f"the error {xlrd.error_text_from_code.get(cell.value, '')}"
            elif cell.ctype == xlrd.XL_CELL_NUMBER and book.xf_list[cell.xf_index].format_key in formats:
                details.percentages.add((row, column))
    return details


def _note_ods_cell(details: Details, cell: Element, rows: range, columns: range) -> None:
    """One element stands for equal cells in all these rows and columns."""
    kinds = {value for name, value in cell.attrib.items() if _local(name) == "value-type"}
    given = _attributes(cell)
    text = "".join(cell.itertext()).strip()
    if "error" in kinds:
        details.faults |= dict.fromkeys(product(rows, columns), f"the error {text}")
    elif "formula" in given and not kinds and not len(cell):
        details.faults |= dict.fromkeys(product(rows, columns), NO_VALUE)
    elif "percentage" in kinds:
        details.percentages.update(product(rows, columns))
    height, width = (int(given.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
    if kinds and height * width > 1:
        details.merged.append(((rows[0], columns[0]), (rows[0] + height - 1, columns[0] + width - 1)))


def ods_details(data: bytes, file: str) -> dict[str, Details]:
    """Return the details of every sheet, since the reader lays them all out at once."""
    sheets = {}
    details = Details()
    rows = range(0)
    width = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for element in _elements(archive, "content.xml", "table", "table-row"):
            given = _attributes(element)
            if _local(element.tag) == "table":
                sheets[given["name"]] = details
                details = Details()
                rows = range(0)
                width = 0
                continue
            rows = range(rows.stop, rows.stop + int(given.get("number-rows-repeated", 1)))
            columns = range(0)
            for cell in element:
                own = _attributes(cell)
                columns = range(columns.stop, columns.stop + int(own.get("number-columns-repeated", 1)))
                if "value-type" in own or "formula" in own:
                    width = max(width, columns.stop)
                    limits.TABLE_CELLS.check(width * rows.stop, file)
                    _note_ods_cell(details, cell, rows, columns)
    return sheets

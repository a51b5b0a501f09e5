"""A table from CSV, TSV or Excel: its header found, and its cells trimmed."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.errors import InputError
from reldesign.formats.text import read_bytes, read_text
from reldesign.model.document import Origin

_TITLE_ROWS = 50
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u061c\u202a-\u202e\u2066-\u2069\ufeff]")
Row = tuple[int, list[str]]


class Typed(str):
    """A number that a workbook stores as a number, so that no separator in it is in doubt."""

    __slots__ = ()


def column_key(heading: str) -> str:
    """Letter case, spaces and underscores do not matter in a heading."""
    return re.sub(r"[\s_-]", "", heading.casefold())


@dataclass(frozen=True)
class Table:
    file: str
    separator: str
    header_line: int
    header: list[str]
    rows: list[Row]  # each as long as the header

    def error(self, line: int, column: int, cause: str) -> str:
        letters, number = "", column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self.file}:{line}: column {self.header[column]!r} (cell {letters}{line}): {cause}"


def _trimmed(cell: Any) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return Typed(repr(cell).removesuffix(".0"))
    return _INVISIBLE.sub("", str(cell)).strip()


def _split(text: str, separator: str, file: str, *, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    line = cells = 0
    try:
        for row in reader:
            limits.TABLE_CELLS.check(cells := cells + len(row), file)
            if strict and reader.line_num > line + 1:
                _check_quotes(lines, line + 1, reader.line_num, file)
            yield line + 1, [_trimmed(cell) for cell in row]
            line = reader.line_num
    except csv.Error:
        if strict:
            raise InputError(f"{file}:{line + 1}: a cell here never ends. Close its quotation mark.") from None


def _check_quotes(lines: list[str], first: int, last: int, file: str) -> None:
    """A quotation mark left open would swallow the rows below it without a word."""
    if "".join(lines[first - 1 : last]).count('"') % 2:
        raise InputError(f"{file}:{first}: a cell here never ends. Close its quotation mark.")


def _check_workbook(data: bytes, file: str) -> None:
    """The reader holds a sheet's whole rectangle in memory, so measure it first."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.FILE_BYTES.check(sum(item.file_size for item in archive.infolist()) / 8, f"{file}, unpacked")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            sheet, width, height = archive.read(name), 0, 0
            for letters, row in (m.groups() for m in re.finditer(rb'\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', sheet)):
                width = max(width, sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1])))
                height = max(height, int(row))
            limits.TABLE_CELLS.check(width * height, file)


def _sheets(path: Path, origin: Origin) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    data = read_bytes(path, origin)
    try:
        _check_workbook(data, str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged archive fails in many ways, and a panic in Rust is not an Exception
        raise InputError(f"{path}: this is not an Excel workbook, or it is damaged. Save it again as .xlsx.") from None
    return {
        name: [(line, [_trimmed(cell) for cell in row]) for line, row in enumerate(grid, 1)]
        for name, grid in grids.items()
    }


def _header(rows: Iterator[Row], score: Callable[[list[str]], int]) -> tuple[int, int]:
    """Return the best score among the first rows, and minus that row's line."""
    first = zip((row for row in rows if any(row[1])), range(_TITLE_ROWS), strict=False)
    return max(((score(cells), -line) for (line, cells), _ in first), default=(0, 0))


def _best_reading(path: Path, origin: Origin, score: Callable[[list[str]], int]) -> tuple[str, list[Row]]:
    if path.suffix.lower() == ".xlsx":
        sheets = _sheets(path, origin)
        fitting = [name for name, rows in sheets.items() if _header(iter(rows), score)[0]]
        if len(fitting) > 1:
            origin.notes.append(f"{path.name} has {len(fitting)} sheets like this. Only {fitting[0]!r} was read.")
        return "", sheets[fitting[0]] if fitting else []
    text = read_text(path, origin)
    if stated := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separator, text = stated[1].replace('"', ","), text[stated.end() - 1 :]
    else:
        separator = max(",;\t|،؛", key=lambda mark: _header(_split(text, mark, str(path), strict=False), score)[0])
    return separator, list(_split(text, separator, str(path), strict=True))


def read_table(path: Path, origin: Origin, score: Callable[[list[str]], int], wanted: str) -> Table:
    """Read the table whose header is the early row with the highest `score`. `wanted` describes such a header."""
    separator, rows = _best_reading(path, origin, score)
    points, minus_line = _header(iter(rows), score)
    if not points:
        raise InputError(f"{path}: no header was found. Begin the table with a row that has {wanted}.")
    header = next(cells for line, cells in rows if line == -minus_line)
    body = [
        (line, cells)
        for line, cells in rows
        if line > -minus_line and any(cells) and cells != header and not (cells[0][:2] == "# " and not any(cells[1:]))
    ]
    used = [index for index, heading in enumerate(header) if heading]
    ragged = len({len(cells) for _, cells in body}) > 1
    for line, cells in body:
        if any(cells[used[-1] + 1 :]) or (ragged and len(cells) > len(header)):
            advice = "Put numbers that hold a comma in quotation marks, and give every column a heading."
            raise InputError(f"{path}:{line}: this row has more cells than the header. {advice}")
    for heading, times in Counter(filter(None, header)).most_common(1):
        if times > 1:
            raise InputError(f"{path}:{-minus_line}: there are two columns named {heading!r}. Keep one.")
    if not body:
        raise InputError(f"{path}: there are no rows below the header. Add some.")
    if any(cell for _, cells in body for cell, heading in zip(cells, header, strict=False) if not heading):
        origin.notes.append(f"A column of {path.name} has no heading, and was ignored.")
    width = used[-1] + 1
    padded = [(line, [*cells, *[""] * width][:width]) for line, cells in body]
    return Table(str(path), separator, -minus_line, header[:width], padded)

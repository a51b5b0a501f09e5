"""A table from CSV, TSV or Excel: its header found, and its cells trimmed."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

from reldesign import limits
from reldesign.base.words import listing, quoted, suggestion
from reldesign.errors import Answer, Doubt, InputError
from reldesign.formats.cells import Row, Typed, Unreadable, trimmed
from reldesign.formats.header_row import Score, find_header, settled_header, with_subheadings
from reldesign.formats.how_to_read import HowToRead
from reldesign.formats.selecting import selected
from reldesign.formats.suffixes import is_workbook
from reldesign.formats.table import FRAME, Table
from reldesign.formats.text import read_bytes, read_text
from reldesign.formats.workbooks import Sheet, Workbook
from reldesign.model.values.document import Origin, is_frame

_SEPARATORS = ",;\t|،؛"


def _split(text: str, separator: str, file: str, *, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    line = 0
    try:
        if strict and text.count(separator) + len(lines) > limits.TABLE_CELLS.most:
            limits.TABLE_CELLS.check(sum(map(len, csv.reader(lines, reader.dialect))), file)
        for row in reader:
            if strict and reader.line_num > line + 1:
                _check_quotes(lines, line + 1, reader.line_num, file)
            yield line + 1, list(map(trimmed, row))
            line = reader.line_num
    except csv.Error:
        if strict:
            raise InputError(f"{file}:{line + 1}: a cell here never ends. Close its quotation mark.") from None


def _check_quotes(lines: list[str], first: int, last: int, file: str) -> None:
    """A quotation mark left open would swallow the rows below it without a word."""
    if "".join(lines[first - 1 : last]).count('"') % 2:
        raise InputError(f"{file}:{first}: a cell here never ends. Close its quotation mark.")


def _sheet_called(book: Workbook, wanted: str) -> Sheet:
    names = book.visible + book.hidden
    if not (matches := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]):
        raise InputError(f"{book.path}: no sheet is named {quoted(wanted)}. {suggestion(wanted, names)}")
    return book.sheet(matches[0])


def _which_sheet(path: Path, cause: str, names: Iterable[str]) -> InputError:
    return InputError(Doubt(str(path), cause, [Answer(f"Sheet {quoted(name)}", ("sheet",), name) for name in names]))


def _best_sheet(book: Workbook, origin: Origin, score: Score) -> Sheet:
    """Return the first visible sheet that has a header, if no later one has as good a header."""
    sheets: dict[str, Sheet] = {}
    troubles: dict[str, InputError] = {}
    for name in book.visible:
        try:
            sheets[name] = book.sheet(name)
        except InputError as error:
            troubles[name] = error
    headers = {name: find_header(sheet.rows, score) for name, sheet in sheets.items()}
    points = {name: header.points for name, header in headers.items() if header.line}
    fitting = [name for name in points if points[name] >= min(2, max(points.values()))]
    if not any(points.values()) and troubles:
        raise next(iter(troubles.values()))
    if not any(points.values()) and book.hidden:
        raise _which_sheet(book.path, "no visible sheet has a header that is known.", [*fitting, *book.hidden])
    if not fitting:
        return next((sheet for sheet in sheets.values() if sheet.rows), Sheet([]))
    first, *others = fitting
    if any(points[name] >= points[first] for name in others):
        raise _which_sheet(book.path, "several sheets could hold the table, and only one is read.", fitting)
    if others or troubles:
        unread = listing(map(repr, [*others, *troubles]))
        (origin.notes if troubles else origin.reading).append(
            f"Only sheet {first!r} of {book.path.name} was read, and not {unread}."
        )
    return sheets[first]


def _unmerge(sheet: Sheet, header_line: int) -> None:
    """Below the header, a merged range holds its value in each of its rows; a number, in each of its columns too."""
    for (top, left), (bottom, right) in sheet.merged:
        if header_line <= top < len(sheet.rows) and left < len(first := sheet.rows[top][1]):
            value = first[left]
            width = min(right + 1, len(first)) - left if isinstance(value, Typed) else 1
            for _, cells in sheet.rows[top : bottom + 1]:
                cells[left : left + width] = [value] * width


def _separated(path: Path, origin: Origin, score: Score, stated_row: int | None) -> tuple[str, list[Row]]:
    """Return a text's separator, which is the one that gives the best header, and its rows."""
    text = read_text(path, origin)

    def merit(mark: str) -> tuple[int, int]:
        rows = _split(text, mark, str(path), strict=False)
        if stated_row is None:
            header = find_header(rows, score)
            return header.points, header.width
        cells = next((cells for line, cells in rows if line == stated_row), [])
        return score(cells), len(cells)

    if stated := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separator = stated[1].replace('"', ",")
        text = text[stated.end() - 1 :]
    else:
        separator = max((mark for mark in _SEPARATORS if mark == "," or mark in text), key=merit)
    return separator, list(_split(text, separator, str(path), strict=True))


def _rows_of(path: Path, origin: Origin, score: Score, how: HowToRead) -> tuple[str, Sheet]:
    """Return the separator, which for a workbook is empty, and the rows."""
    if is_workbook(path):
        book = Workbook(read_bytes(path, origin), path)
        return "", _best_sheet(book, origin, score) if how.sheet is None else _sheet_called(book, how.sheet)
    if how.sheet is not None:
        raise InputError(f"{path}: a sheet is named, and only a workbook has sheets. Leave it out.")
    separator, rows = _separated(path, origin, score, how.header_row)
    return separator, Sheet(rows)


def _check_header(table: Table) -> None:
    for column, heading in enumerate(table.header):
        if isinstance(heading, Unreadable):
            raise InputError(table.unreadable(table.header_line, column, heading))
    for heading, times in Counter(filter(None, table.header)).most_common(1):
        if times > 1:
            raise InputError(f"{table.file}:{table.header_line}: there are two columns named {heading!r}. Keep one.")


def _is_numeral(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\W?[\d., ]+([eE][-+]?\d+)?\s*\S{0,3}", cell))


def _check_overflow(path: Path, body: list[Row], cells_in_header: int, width: int) -> None:
    """Refuse a row of text that a stray separator has pushed beyond the header. A remark there does no harm."""
    if all(len(cells) == width for _, cells in body):
        return
    last_cells = [cells[width - 1] for _, cells in body if len(cells) >= width and not any(cells[width:])]
    ends_in_number = 2 * sum(map(_is_numeral, last_cells)) > len(last_cells)
    ragged = len({len(cells) for _, cells in body}) > 1
    for line, cells in body:
        beyond = list(filter(None, cells[width:]))
        longer = len(cells) > cells_in_header
        if beyond:
            shifted = longer and (not last_cells or _is_numeral(cells[width - 1]) != ends_in_number)
            overflows = shifted or any(map(_is_numeral, beyond))
        else:
            overflows = ragged and longer
        if overflows:
            advice = "Put numbers that hold a comma in quotation marks, and give every column a heading."
            raise InputError(f"{path}:{line}: this row has more cells than the header. {advice}")


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and not any(cells[1:])


def read_table(source: Any, origin: Origin, score: Score, wanted: str, how: HowToRead) -> Table:
    """Read a file or a DataFrame. The header is the early row with the highest `score`, and `wanted` describes one."""
    if is_frame(source) and (how.header_row or how.sheet):
        raise InputError(f"A {FRAME} has no sheets, and its columns are its header. Leave out sheet and header_row.")
    table = frame_table(source) if is_frame(source) else _file_table(Path(source), origin, score, wanted, how)
    return selected(table, how, origin)


def _file_table(path: Path, origin: Origin, score: Score, wanted: str, how: HowToRead) -> Table:
    separator, sheet = _rows_of(path, origin, score, how)
    rows = sheet.rows
    header_line = settled_header(rows, score, how.header_row, str(path), wanted)
    (_, header), *below = (row for row in rows if row[0] >= header_line)
    header_rows = [header]
    if below and (joined := with_subheadings(header, below[0][1])):
        header_rows.append(below[0][1])
        header = joined
    _unmerge(sheet, header_line + len(header_rows) - 1)
    width = max(column for column, heading in enumerate(header) if heading) + 1
    table = Table(str(path), separator, header_line, header[:width], [])
    _check_header(table)
    body = [row for row in below if any(row[1]) and row[1] not in header_rows and not _is_comment(row[1])]
    if separator:
        _check_overflow(path, body, len(header), width)
    gaps = [column for column in range(width) if not header[column]]
    unheaded = {cell for _, cells in body for cell in cells[width:]}
    unheaded |= {cells[column] for column in gaps for _, cells in body if column < len(cells)}
    unheaded.discard("")
    if unheaded:
        origin.notes.append(f"A column of {path.name} has no heading, and was ignored.")
    padded = [(line, cells if len(cells) == width else [*cells, *[""] * width][:width]) for line, cells in body]
    if unheaded:
        padded = [(line, cells) for line, cells in padded if any(compress(cells, header))]
    if not padded:
        raise InputError(f"{path}: there are no rows below the header. Add some.")
    return replace(table, rows=padded, unheaded=frozenset(unheaded))


def frame_table(frame: Any) -> Table:
    """Return a pandas DataFrame as a table. An index that has a name, or holds text, is a column."""
    if any(frame.index.names):
        frame = frame.reset_index()
    elif frame.index.inferred_type == "string" and "component" not in frame.columns:
        frame = frame.rename_axis("component").reset_index()
    limits.TABLE_CELLS.check(frame.size, FRAME)

    def text(cell: Any) -> str:
        if type(cell) is float:
            return Typed(repr(cell).removesuffix(".0"))
        return "" if cell is None else trimmed(cell)

    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [(line, texts) for line, row in enumerate(cells, 1) if any(texts := [text(cell) for cell in row])]
    if not rows:
        raise InputError(f"The {FRAME} has no rows. Give it one for each part.")
    return Table(FRAME, "", 0, [trimmed(str(heading)) for heading in frame.columns], rows)

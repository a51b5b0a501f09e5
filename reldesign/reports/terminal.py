"""Results as text. Rich is slow to import, so it lays out only a table that is too wide for the terminal."""

import io
import os
from typing import TextIO

import click

from reldesign.reports.views.by_result import view
from reldesign.reports.views.view import ResultTable, inert
from reldesign.results import Result

_WARNINGS = 12
_LONGEST_CELL = 600  # characters, which is a design of some forty components
_GAP = "  "


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _terminal_width() -> int:
    import shutil

    return shutil.get_terminal_size().columns


def _lines(rows: list[list[str]], words: list[bool]) -> list[str]:
    """The first row has the headings. Words stand to the left, and numbers to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, is_words: bool) -> str:
        room = " " * (width - _width(cell))
        return cell + room if is_words else room + cell

    heading, *body = (_GAP.join(map(padded, row, widths, words)) for row in rows)
    return [heading, "─" * _width(heading), *body]


def _wrapped(rows: list[list[str]], words: list[bool], width: int) -> list[str]:
    """Words may wrap, and a number is never cut. Everything goes to Rich as `Text`, so no name is ever markup."""
    import rich.box
    import rich.table
    from rich.console import Console
    from rich.text import Text

    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for (heading, *cells), is_words in zip(zip(*rows, strict=True), words, strict=True):
        least = None if is_words else max(map(len, cells), default=0)
        drawn.add_column(Text(heading), justify="left" if is_words else "right", overflow="fold", min_width=least)
    for row in rows[1:]:
        drawn.add_row(*map(Text, row))
    Console(file=(text := io.StringIO()), width=width, force_jupyter=False).print(drawn, crop=False)
    return text.getvalue().splitlines()


def _table_lines(table: ResultTable, width: int | None) -> list[str]:
    rows = [list(map(inert, row)) for row in (table.header, *table.rows[: table.most])]
    is_cut = table.has_long_cells and any(len(cell) > _LONGEST_CELL for row in rows for cell in row)
    if is_cut:
        rows = [[cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…" for cell in row] for row in rows]
    words = [column in table.words for column in range(len(table.header))]
    lines = _lines(rows, words)
    if width and len(lines[1]) > width:
        lines = _wrapped(rows, words, width)
    if len(table.rows) > table.most:
        lines.append(f"... and {len(table.rows) - table.most:,} more rows, which --json and --report give.")
    if is_cut:
        lines.append("Cells that end in … are cut short here. --json, --output and --report give them whole.")
    return [line.rstrip() for line in lines]


def show(result: Result, file: TextIO, headline: bool = True) -> None:
    width = _terminal_width() if file.isatty() else None
    shown = view(result)
    lines = [click.style(inert(line), bold=True) for line in shown.opening] if headline else []
    lines += map(inert, shown.facts)
    for passage in shown.passages:
        lines += ["", click.style(inert(passage.title), bold=True), *map(inert, passage.sentences)]
        lines += [click.style(inert(passage.note), dim=True)] if passage.note else []
    for table in shown.tables:
        lines += ["", click.style(inert(table.title), bold=True), *_table_lines(table, width)]
    if (result.reading or result.warnings) and headline:
        lines.append("")
    lines += (click.style(inert(line), dim=True) for line in result.reading[:_WARNINGS])
    if len(result.reading) > _WARNINGS:
        lines.append(f"... and {len(result.reading) - _WARNINGS:,} more lines on the reading, which --json gives.")
    mark = click.style("! ", fg=None if os.environ.get("NO_COLOR") else "yellow", bold=True)
    lines += (mark + inert(warning) for warning in result.warnings[:_WARNINGS])
    if len(result.warnings) > _WARNINGS:
        lines.append(f"! ... and {len(result.warnings) - _WARNINGS:,} more warnings, which --json gives.")
    click.echo("".join(f"{line}\n" for line in lines), file, nl=False, color=None if width else False)


def as_text(result: Result) -> str:
    text = io.StringIO()
    show(result, text)
    return text.getvalue().rstrip()

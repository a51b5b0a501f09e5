"""Results as text. Everything goes to Rich as `Text`, so nothing in a name is ever markup."""

import io
from typing import TextIO

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from reldesign.reports.views.by_result import view
from reldesign.reports.views.view import Table, inert
from reldesign.results import Result

_WARNINGS = 12
_UNWRAPPED = 10_000


def _print_table(console: Console, table: Table) -> None:
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = [[inert(cell) for cell in row] for row in table.rows[: table.most]]
    for column, heading in enumerate(table.header):
        words = column in table.words
        # Words may wrap, and a number is never cut.
        width = None if words else max((len(row[column]) for row in rows), default=0)
        drawn.add_column(Text(inert(heading)), justify="left" if words else "right", overflow="fold", min_width=width)
    for row in rows:
        drawn.add_row(*map(Text, row))
    console.print()
    console.print(Text(inert(table.title), style="bold"), soft_wrap=True)
    with console.capture() as captured:
        console.print(drawn, crop=False)
    console.file.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
    if len(table.rows) > table.most:
        console.print(Text(f"... and {len(table.rows) - table.most:,} more rows, which --json and --report give."))


def show(result: Result, file: TextIO, headline: bool = True) -> None:
    console = Console(file=file, width=None if file.isatty() else _UNWRAPPED, force_jupyter=False)
    shown = view(result)
    if headline:
        console.print(Text(inert(shown.headline), style="bold"), soft_wrap=True)
    for fact in shown.facts:
        console.print(Text(inert(fact)), soft_wrap=True)
    for table in shown.tables:
        _print_table(console, table)
    if result.warnings and headline:
        console.print()
    for warning in result.warnings[:_WARNINGS]:
        console.print(Text.assemble(("! ", "bold yellow"), inert(warning)), soft_wrap=True)
    if len(result.warnings) > _WARNINGS:
        console.print(Text(f"! ... and {len(result.warnings) - _WARNINGS:,} more warnings, which --json gives."))


def as_text(result: Result) -> str:
    text = io.StringIO()
    show(result, text)
    return text.getvalue().rstrip()

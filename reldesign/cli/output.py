"""How a command ends: its files, what it prints, and its exit code."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from reldesign.base import clock
from reldesign.errors import Interrupted

BAD_INPUT, INTERRUPTED = 2, 130
_NO_ANSWER = {"infeasible": 3, "unknown": 4}
PAGE, SHEET, MODEL = (".html", ".htm"), (".csv", ".xlsx"), (".yaml", ".yml", ".json")


def complain(message: str) -> None:
    from reldesign.reports.views.view import inert

    print(inert(message), file=sys.stderr)


def print_data(text: str) -> None:
    """Print a file's content. If it is being saved it is UTF-8, since a console's code page would change names."""
    if not sys.stdout.isatty() and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def check_outputs(inputs: Iterable[str | Path], *outputs: tuple[Path | None, Sequence[str]]) -> None:
    """Refuse a bad output name before the work starts, and not after it."""
    inputs = list(inputs)
    for path, suffixes in outputs:
        if path is not None:
            from reldesign.formats.writing import check_output

            check_output(path, inputs, suffixes)


@contextmanager
def watched() -> Iterator[None]:
    """On a terminal, show how work is going once it has lasted for a second."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    started, news = time.monotonic(), ["working"]

    def line() -> Text:
        seconds = time.monotonic() - started
        return Text(f"{seconds:.0f} s: {news[0]} (Ctrl-C stops)" if seconds > 1 else "", style="dim")

    live = Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False)
    with live, clock.using(replace(clock.current(), progress=lambda text: news.__setitem__(0, text))):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def outcome(work: Callable[[], Any]) -> tuple[Any, bool]:
    """Return the work's result, and whether Ctrl-C cut it short."""
    try:
        return work(), False
    except Interrupted as interrupted:
        return interrupted.result, True


def finish(
    result: Any,
    as_json: bool,
    report: Path | None = None,
    write: Callable[[], None] | None = None,
    interrupted: bool = False,
    output: Path | None = None,
    deadline: float = math.inf,
) -> None:
    """Print the result and write the files. A full disk does not lose the one, nor a closed pipe the other.

    A report leaves out the figures that are not drawn by the deadline.
    """
    code = _NO_ANSWER.get(getattr(result, "status", ""), 0)
    try:
        if as_json:
            print_json(result.to_dict())
        else:
            from reldesign.reports.terminal import show

            show(result, sys.stdout, headline=not code)
        sys.stdout.flush()
    finally:
        if code:
            complain(result.message)
        elif write:
            write()
        if output and not code:
            from reldesign.reports.spreadsheet import write_tables

            write_tables(result, output)
        if report:
            with clock.using(clock.Clock(deadline + clock.GRACE)):
                result.report(report)
    if interrupted or code:
        sys.exit(INTERRUPTED if interrupted else code)

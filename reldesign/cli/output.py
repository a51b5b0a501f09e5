"""How a command ends: its files, what it prints, and its exit code."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from reldesign.base import clock
from reldesign.cli.answers import lines_of
from reldesign.errors import InputError, Interrupted

BAD_INPUT, INTERRUPTED = 2, 130
_NO_ANSWER = {"infeasible": 3, "unknown": 4}
PAGE = (".html", ".htm")
SHEET = (".csv", ".xlsx")
MODEL = (".yaml", ".yml", ".json")


def complain(message: str) -> None:
    from reldesign.reports.views.view import inert

    for line in lines_of(message):
        print(inert(line), file=sys.stderr)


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


def outcome(work: Callable[[], Any]) -> tuple[Any, bool]:
    """Return the work's result, and whether Ctrl-C cut it short."""
    try:
        return work(), False
    except Interrupted as interrupted:
        return interrupted.result, True


def _save_design(result: Any, path: Path) -> None:
    from reldesign.formats.writing import save

    save(result.as_model(), path)


def _write_tables(result: Any, path: Path) -> None:
    from reldesign.reports.spreadsheet import write_tables

    write_tables(result, path)


def _write_report(result: Any, path: Path, deadline: float) -> None:
    with clock.using(clock.Clock(deadline, grace=clock.GRACE)):
        result.report(path)


def _write_all(*files: tuple[Path | None, Callable[[Any, Path], None]], result: Any) -> None:
    """A file that cannot be written does not keep the others from it."""
    messages: list[str] = []
    for path, write in files:
        try:
            if path:
                write(result, path)
        except InputError as error:
            messages += error.messages
    if messages:
        raise InputError(*messages)


def finish(
    result: Any,
    as_json: bool,
    report: Path | None = None,
    save: Path | None = None,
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
        _write_all(
            (None if code else save, _save_design),
            (None if code else output, _write_tables),
            (report, partial(_write_report, deadline=deadline)),
            result=result,
        )
    if interrupted or code:
        sys.exit(INTERRUPTED if interrupted else code)

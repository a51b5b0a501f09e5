"""A line on the terminal that says how long work is going."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from reldesign.base.control import Control, Progress

_QUIET = 1.0  # seconds before anything is shown


def in_words(progress: Progress | None) -> str:
    """
    >>> in_words(Progress(objective="cost", best=200.0, bound=150.0))
    'cost 200, bound 150, gap 25%'
    """
    if progress is None:
        return "working"
    if progress.done is not None:
        of_all = f" of {progress.total:,}" if progress.total else ""
        return f"{progress.done:,}{of_all} {progress.objective} so far"
    words = ["no design yet" if progress.best is None else f"{progress.objective} {progress.best:,.6g}"]
    if progress.bound is not None:
        words.append(f"bound {progress.bound:,.6g}")
    if progress.gap is not None:
        words.append(f"gap {100 * progress.gap:.3g}%")
    return ", ".join(words)


@contextmanager
def watched() -> Iterator[Control | None]:
    """Yield a control whose progress is shown, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from reldesign.reports.views.view import inert

    control = Control()
    started = time.monotonic()

    def line() -> Text:
        seconds = time.monotonic() - started
        news = f"{seconds:.0f} s: {in_words(control.progress)} (Ctrl-C stops)"
        return Text(inert(news) if seconds > _QUIET else "", style="dim")

    with Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False):
        yield control

"""A line on the terminal that says how long work is going."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from reldesign.base.control import Control

_QUIET = 1.0  # seconds before anything is shown


@contextmanager
def watched() -> Iterator[Control | None]:
    """Yield a control whose progress is shown, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from reldesign.reports.views.progress import in_words
    from reldesign.reports.views.view import inert

    control = Control()
    started = time.monotonic()

    def line() -> Text:
        seconds = time.monotonic() - started
        news = f"{seconds:.0f} s: {in_words(control.progress)} (Ctrl-C stops)"
        return Text(inert(news) if seconds > _QUIET else "", style="dim")

    with Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False):
        yield control

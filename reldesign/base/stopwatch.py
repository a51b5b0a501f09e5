"""The time that counts against a time limit. It stands still while a loop is compiled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Reading(NamedTuple):
    pauses: int = 0  # that are under way, in any threads
    lost: float = 0.0  # seconds, in the pauses that have ended
    stood_at: float = 0.0  # when the latest pause began


_reading = _Reading()  # replaced whole, so that a signal handler can read it with no lock
_changing = threading.Lock()


def now() -> float:
    reading = _reading
    return reading.stood_at if reading.pauses else time.monotonic() - reading.lost


def _count_pauses(more: int) -> None:
    global _reading
    with _changing:
        shown = now()
        _reading = _Reading(_reading.pauses + more, time.monotonic() - shown, shown)


@contextmanager
def paused() -> Iterator[None]:
    _count_pauses(+1)
    try:
        yield
    finally:
        _count_pauses(-1)

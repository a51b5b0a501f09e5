"""Time limits, Ctrl-C and progress, for work at any depth."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
GRACE = 0.3  # seconds past a time limit, or after Ctrl-C, in which to round off what was found
_ASIDE = "reldesign-aside"
_STACK = 200 << 20  # bytes, reserved but not used until needed


class Stopped(Exception):
    """The time is up, or Ctrl-C was pressed."""


@dataclass
class Clock:
    deadline: float = math.inf
    interrupted: bool = False
    progress: Callable[[str], None] | None = None
    printing: float = 2.0  # how much longer results will take to print and write than to describe

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.monotonic())


_current: ContextVar[Clock | None] = ContextVar("clock", default=None)


def current() -> Clock:
    return _current.get() or Clock()


def tick() -> None:
    """Stop here if it is time to. Every loop that can run for long calls this."""
    clock = _current.get()
    if clock is not None and not clock.left:
        raise Stopped


def while_time_lasts(describe: Callable[[Sequence[T]], list[R]], items: Sequence[T], least: int = 1) -> list[R]:
    """Describe the first few items whatever the time, and then as many as can also be printed within the grace."""
    end, in_all, started = current().deadline + 2 * GRACE, 1 + current().printing, time.monotonic()
    with using(Clock()):
        found = describe(items if end == math.inf else items[:least])
        while len(found) < len(items):
            spent = time.monotonic() - started
            more = ((end - started) / in_all - spent) * len(found) / max(spent, 1e-9)
            if more < 1:
                break
            found += describe(items[len(found) : len(found) + int(min(more, len(found)))])
    return found


def abandoned() -> list[threading.Thread]:
    """Return the threads that were set aside and are still at work, although nothing waits for them."""
    return [thread for thread in threading.enumerate() if thread.name == _ASIDE]


def aside(work: Callable[[], T], grace: float = 0.0) -> T:
    """Do work that cannot tick often in a thread with a deep stack, so that this one can stop without waiting.

    Once it is time to stop, the work has `grace` seconds to return what it has.
    """
    from concurrent.futures import Future, wait

    outcome: Future[T] = Future()

    def carry_out() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    usual = threading.stack_size(_STACK)
    try:
        thread = threading.Thread(target=copy_context().run, args=(carry_out,), name=_ASIDE, daemon=True)
        thread.start()
    finally:
        threading.stack_size(usual)
    while not wait([outcome], timeout=0.05).done:
        if not current().left and not wait([outcome], timeout=grace).done:
            raise Stopped
    thread.join()
    return outcome.result()


def tell(news: str) -> None:
    """Say how the work is going, if anyone is watching."""
    if progress := current().progress:
        progress(news)


@contextmanager
def using(clock: Clock) -> Iterator[Clock]:
    token = _current.set(clock)
    try:
        yield clock
    finally:
        _current.reset(token)


@contextmanager
def limited(seconds: float | None, *, interruptible: bool = True) -> Iterator[Clock]:
    """Run with a time limit. The first Ctrl-C stops the work in good order, and the second at once."""
    outer = current()
    deadline = outer.deadline if seconds is None else min(outer.deadline, time.monotonic() + seconds)
    clock = Clock(deadline, outer.interrupted, outer.progress, outer.printing)

    def interrupt(*_: object) -> None:
        if clock.interrupted:
            raise KeyboardInterrupt
        clock.interrupted = True

    ours = (
        interruptible
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        with using(clock):
            yield clock
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)

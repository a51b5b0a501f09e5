"""Time limits, stops and progress, for work at any depth."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, replace
from typing import TypeVar

from reldesign.base import stopwatch
from reldesign.base.control import Control, Progress

T = TypeVar("T")
R = TypeVar("R")
GRACE = 0.3  # seconds past a time limit, or after a stop, in which to round off what was found
_LARGEST_BATCH = 500  # items that are described between two looks at the clock
_ASIDE = "reldesign-aside"
_STACK = 200 << 20  # bytes, reserved but not used until needed
_setting_the_stack = threading.Lock()


class Stopped(Exception):
    """The time is up, or the work has been told to stop."""


@dataclass(frozen=True)
class Clock:
    """When the work in hand must end. Nested clocks share their controls, so one stop reaches them all."""

    limit: float = math.inf  # on the stopwatch
    controls: tuple[Control, ...] = ()
    grace: float = 0.0  # seconds beyond the limit, or the stop
    listener: Callable[[Progress], None] | None = None
    printing: float = 2.0  # how much longer results will take to print and write than to describe

    @property
    def deadline(self) -> float:
        end = self.limit
        for control in self.controls:
            end = min(end, control._stopped_at)
        return end + self.grace

    @property
    def stopped(self) -> bool:
        return any(control.stopped for control in self.controls)

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - stopwatch.now())


_UNLIMITED = Clock()
_current: ContextVar[Clock] = ContextVar("clock", default=_UNLIMITED)


def current() -> Clock:
    return _current.get()


def tick() -> None:
    """Stop here if it is time to. Every loop that can run for long calls this."""
    clock = _current.get()
    if clock is not _UNLIMITED and not clock.left:
        raise Stopped


def while_time_lasts(describe: Callable[[Sequence[T]], list[R]], items: Sequence[T], least: int = 1) -> list[R]:
    """Describe the first few items whatever the time, and then as many as can also be printed within the grace."""
    clock = current()
    started = stopwatch.now()
    with unlimited():
        described = describe(items[:least])
        while len(described) < len(items):
            spent = stopwatch.now() - started
            allowed = (clock.deadline + 2 * GRACE - started) / (1 + clock.printing)
            affordable = (allowed - spent) * len(described) / max(spent, 1e-9)
            if affordable < 1:
                break
            batch = int(min(affordable, len(described), _LARGEST_BATCH))
            described += describe(items[len(described) : len(described) + batch])
    return described


def abandoned() -> list[threading.Thread]:
    """Return the threads that were set aside and are still at work, although nothing waits for them."""
    return [thread for thread in threading.enumerate() if thread.name == _ASIDE]


def start_aside(work: Callable[[], None]) -> threading.Thread:
    """Start a thread with a deep stack and this one's clock. Nothing need wait for it."""
    thread = threading.Thread(target=copy_context().run, args=(work,), name=_ASIDE, daemon=True)
    with _setting_the_stack:
        usual = threading.stack_size(_STACK)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    return thread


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

    thread = start_aside(carry_out)
    while not wait([outcome], timeout=0.05).done:
        if not current().left and not wait([outcome], timeout=grace).done:
            raise Stopped
    thread.join()
    return outcome.result()


def tell(progress: Progress) -> None:
    """Say how the work is going, if anyone is watching."""
    if listener := current().listener:
        listener(progress)


@contextmanager
def using(clock: Clock) -> Iterator[Clock]:
    token = _current.set(clock)
    try:
        yield clock
    finally:
        _current.reset(token)


def unlimited() -> AbstractContextManager[Clock]:
    """Do short work that must be finished, whatever the time."""
    return using(_UNLIMITED)


def with_grace() -> AbstractContextManager[Clock]:
    """Go on for a moment after the time is up, to round off what was found."""
    return using(replace(current(), grace=GRACE))


def retold(reword: Callable[[Progress], Progress | None]) -> AbstractContextManager[Clock]:
    """Pass on the progress of inner work in the terms of the outer; or not at all, where `reword` gives None."""
    outer = current()

    def listener(progress: Progress) -> None:
        if outer.listener and (reworded := reword(progress)):
            outer.listener(reworded)

    return using(replace(outer, listener=listener if outer.listener else None))


def silent() -> AbstractContextManager[Clock]:
    """Keep the progress of a side question from being taken for that of the main one."""
    return using(replace(current(), listener=None))


def limited(seconds: float | None, control: Control | None = None) -> AbstractContextManager[Clock]:
    """Run with a time limit and a control, within those that hold already."""
    outer = current()
    started = stopwatch.now()
    limit = outer.limit if seconds is None else min(outer.limit, started + seconds)
    if control is None:
        return using(replace(outer, limit=limit))

    def listener(progress: Progress) -> None:
        control._report(replace(progress, seconds=stopwatch.now() - started))

    return using(replace(outer, limit=limit, controls=(*outer.controls, control), listener=listener))


@contextmanager
def stopping_at_ctrl_c() -> Iterator[Control]:
    """Let the first Ctrl-C stop the work in good order, and the second at once. The control says whether it did."""
    keyboard = Control()

    def interrupt(*_: object) -> None:
        if keyboard.stopped:
            raise KeyboardInterrupt
        keyboard.stop()

    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        with using(replace(current(), controls=(*current().controls, keyboard))):
            yield keyboard
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)

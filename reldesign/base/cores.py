"""Sharing work between cores. It is cut up and put together in the same order, however many of them there are."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from reldesign.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")
ALL = -1
_MOST = 1024
_GROUP = "/sys/fs/cgroup"
_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])
_allowed: ContextVar[int] = ContextVar("allowed", default=_MOST)


@cache
def available() -> int:
    """Return the cores that this process may use, heeding its affinity and a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # joblib can tell this too, and takes longer to import than most searches do to finish.
    for files in _QUOTAS:
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path(_GROUP, name).read_text() for name in files).split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count


def check_jobs(jobs: int) -> None:
    if not (jobs == ALL or 1 <= jobs <= _MOST):
        raise InputError(f"The number of jobs is {jobs}. Give 1 to {_MOST}, or {ALL} for one on each core.")


def count() -> int:
    """Return how many threads the work in hand may keep busy."""
    return min(_allowed.get(), available())


@contextmanager
def using(jobs: int) -> Iterator[None]:
    """Allow so many threads, and never more than the caller has."""
    check_jobs(jobs)
    token = _allowed.set(_allowed.get() if jobs == ALL else min(int(jobs), _allowed.get()))
    try:
        yield
    finally:
        _allowed.reset(token)


@cache
def _helpers(process: int) -> "ThreadPoolExecutor":
    """Threads do not survive a fork, so each process has its own."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(available(), thread_name_prefix="reldesign-core")


def _error_of(helper: "Future[None]") -> BaseException | None:
    """Wait in short spells, since on Windows Ctrl-C is not heard during one."""
    while True:
        with suppress(TimeoutError):
            return helper.exception(timeout=0.05)


def each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Return the work's result for each item. This thread and its helpers each take the next item that is left."""
    if len(items) < 2 or (threads := min(count(), len(items))) < 2:
        return [work(item) for item in items]
    results: dict[int, R] = {}
    waiting = list(range(len(items)))[::-1]
    lock = threading.Lock()

    def take() -> int | None:
        with lock:
            return waiting.pop() if waiting else None

    def carry_out() -> None:
        try:
            with using(1):
                while (index := take()) is not None:
                    results[index] = work(items[index])
        finally:
            with lock:
                waiting.clear()

    helpers = [_helpers(os.getpid()).submit(copy_context().run, carry_out) for _ in range(threads - 1)]
    try:
        carry_out()
    finally:
        errors = [_error_of(helper) for helper in helpers if not helper.cancel()]
    if error := next(filter(None, errors), None):
        raise error
    return [results[index] for index in range(len(items))]

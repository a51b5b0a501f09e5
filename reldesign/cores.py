"""Sharing work between cores. It is cut up and put together in the same order, however many of them there are."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from reldesign.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")
ALL = -1
_MOST = 1024
_jobs: ContextVar[int] = ContextVar("jobs", default=ALL)


@cache
def available() -> int:
    """Return the cores that this process may use, heeding its affinity and a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if count <= 2:  # not worth the time that importing joblib takes
        return count
    from joblib import cpu_count

    return int(cpu_count())


def check_jobs(jobs: int | None) -> None:
    if not (jobs is None or (isinstance(jobs, int) and (jobs == ALL or 1 <= jobs <= _MOST))):
        raise InputError(f"The number of jobs is {jobs}. Give 1 to {_MOST}, or {ALL} for one on each core.")


def count() -> int:
    """Return how many threads the work in hand may keep busy."""
    jobs = _jobs.get()
    return 1 if jobs == 1 else available() if jobs == ALL else min(jobs, available())


@contextmanager
def using(jobs: int | None) -> Iterator[None]:
    """Allow so many threads, or with None as many as the caller has."""
    check_jobs(jobs)
    token = _jobs.set(_jobs.get() if jobs is None else jobs)
    try:
        yield
    finally:
        _jobs.reset(token)


@cache
def _helpers(process: int) -> "ThreadPoolExecutor":
    """Threads do not survive a fork, so each process has its own."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(available(), thread_name_prefix="reldesign-core")


def each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Return the work's result for each item. This thread and its helpers each take the next item that is left."""
    if len(items) < 2 or (threads := min(count(), len(items))) < 2:
        return [work(item) for item in items]
    results: dict[int, R] = {}
    waiting, lock = list(range(len(items)))[::-1], threading.Lock()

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
        errors = [helper.exception() for helper in helpers if not helper.cancel()]
    for error in filter(None, errors):
        raise error
    return [results[index] for index in range(len(items))]

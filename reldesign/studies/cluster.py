"""Runs on a Dask cluster, which may lose its workers or its scheduler at any time."""

import logging
import pickle
import queue
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from reldesign.base.clock import Stopped, tick
from reldesign.errors import InputError
from reldesign.studies.executors import KEPT, Finished, Work
from reldesign.studies.worker import Settings, failed, result_of

_IN_FLIGHT = 512
FIRST_WORKER, NEXT_WORKER = 60.0, 15.0  # seconds to wait for a worker at the start, and once the last one is gone


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask logs a traceback for every connection that it loses."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _unpacker() -> Callable[[bytes], Any]:
    """Return a function that travels by value, so a machine without the package can take it, and say what it lacks."""

    def unpack(payload: bytes) -> Any:
        function, *arguments = pickle.loads(payload)
        return function(*arguments)

    return unpack


def _no_workers(address: str) -> InputError:
    return InputError(f"The scheduler has no workers. Start one with `dask worker {address}`. {KEPT}")


def _has_workers(client: Any) -> bool:
    if client.status != "running":
        raise ConnectionError
    return bool(client.sync(client.scheduler.ncores, callback_timeout=NEXT_WORKER))


def _fetched(client: Any, future: Any, address: str) -> Any:
    """The worker that holds a result may die before it is fetched. Another then does the run again, if any is left."""
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=NEXT_WORKER)
        if not _has_workers(client):
            raise _no_workers(address)


def _next_finished(client: Any, finished: "queue.Queue[Any]", address: str, patience: float) -> Any:
    since = time.monotonic()
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=0.5)
        tick()
        if _has_workers(client):
            since = time.monotonic()
            patience = NEXT_WORKER
        elif time.monotonic() - since > patience:
            raise _no_workers(address)


def _results(client: Any, work: Work, settings: Settings, address: str) -> Finished:
    waiting = iter(work)
    running: dict[Any, int] = {}
    unpack = _unpacker()
    finished: queue.Queue[Any] = queue.Queue()
    patience = FIRST_WORKER
    while True:
        for index, run in islice(waiting, _IN_FLIGHT - len(running)):
            future = client.submit(unpack, pickle.dumps((result_of, index, run, settings)), pure=False)
            running[future] = index
            future.add_done_callback(finished.put)
        if not running:
            return
        future = _next_finished(client, finished, address, patience)
        patience = NEXT_WORKER
        index = running.pop(future)
        if future.status == "error" and isinstance(error := future.exception(), ImportError | AttributeError):
            raise InputError(f"A worker cannot run the study: {error}. Install the same reldesign on each. {KEPT}")
        if future.status == "error":
            yield index, failed(f"{type(error).__name__}: {error}")
        else:
            yield _fetched(client, future, address)


def on_cluster(work: Work, settings: Settings, address: str) -> Finished:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. From the project\'s folder, run: pip install ".[cluster]"') from None
    with _quietly():
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, AssertionError):
            raise InputError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from None
        try:
            yield from _results(client, work, settings, address)
        except (InputError, Stopped):
            raise
        except Exception:  # a lost connection shows as a different error at each step of Dask's
            raise InputError(f"The scheduler at {address} was lost. {KEPT}") from None
        finally:
            with suppress(Exception):
                client.close(timeout=1)

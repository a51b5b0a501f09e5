"""Where the runs happen: here, or in several processes. Results come as they finish."""

import os
import statistics
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from reldesign.base import clock, cores
from reldesign.base.control import Control
from reldesign.errors import InputError
from reldesign.studies.scenarios import Run
from reldesign.studies.worker import Settings, result_of

Work = Sequence[tuple[int, Run]]
Finished = Generator[tuple[int, dict[str, Any]], None, None]
_START = 1.5  # seconds that other processes take to be ready
_POLL = 0.05  # seconds
KEPT = "The finished runs are kept: run the same command to go on."


def _wait_for_end(parent: int) -> None:
    if sys.platform == "win32":
        # There a process keeps the number of a dead parent, and a virtual environment puts a launcher between.
        import _winapi

        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        return
    while os.getppid() == parent:
        time.sleep(0.2)


def _end_with(parent: int) -> None:
    """End this worker when the study's process ends, which if it is killed cannot see to that itself."""

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _flag_raised_at_a_stop() -> Iterator[Path]:
    """Yield the path of a file that appears once the study is stopped. Other processes can see that."""
    study = clock.current()
    over = threading.Event()

    def watch(flag: Path) -> None:
        while not over.wait(_POLL):
            if study.stopped:
                flag.touch()

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        watcher = threading.Thread(target=watch, args=(Path(folder, "stop"),), daemon=True)
        watcher.start()
        try:
            yield Path(folder, "stop")
        finally:
            over.set()
            watcher.join()


@lru_cache(maxsize=1)
def _control_by(flag: Path) -> Control:
    """Return a worker's control for one study. It stops when the flag appears."""
    control = Control()

    def watch() -> None:
        while flag.parent.exists() and not flag.exists():
            time.sleep(_POLL)
        control.stop()

    threading.Thread(target=watch, daemon=True).start()
    return control


def _in_a_worker(flag: Path | None, index: int, run: Run, settings: Settings, threads: int) -> Any:
    with clock.limited(None, _control_by(flag) if flag else None):
        return result_of(index, run, settings, threads)


def in_processes(work: Work, settings: Settings, jobs: int) -> Finished:
    """With all the cores, the runs begin here, and move to other processes once the rest seems long enough to gain."""
    with cores.using(jobs):
        allowed = cores.count()
    done = 0
    if jobs == cores.ALL:
        times: list[float] = []
        for index, run in work:
            # The first run has paid for the imports.
            usual = statistics.fmean(times[1:]) if done > 1 else sum(times) - _START
            if usual * (len(work) - done) * (1 - 1 / allowed) > _START:
                break
            started = time.monotonic()
            result = result_of(index, run, settings, allowed)
            times.append(time.monotonic() - started)
            done += 1
            yield result
    yield from _on_cores(work[done:], settings, allowed)


def _on_cores(work: Work, settings: Settings, allowed: int) -> Finished:
    """Give each core a process. Only if the runs are fewer than the cores does one of them get several threads."""
    processes = max(1, min(allowed, len(work)))
    threads = allowed // processes
    if processes == 1:
        yield from (result_of(index, run, settings, threads) for index, run in work)
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, parallel_config

    # loky starts fresh interpreters, where a fork after a threaded HiGHS solve would hang.
    with parallel_config(backend="loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)):
        pool = Parallel(n_jobs=processes, return_as="generator_unordered")
    warnings.filterwarnings(
        "ignore", r".*tasks .* have been cancelled|.*tasks .* not used", module="joblib"
    )  # at a stop
    try:
        with _flag_raised_at_a_stop() if clock.current().controls else nullcontext() as flag:
            yield from pool(delayed(_in_a_worker)(flag, index, run, settings, threads) for index, run in work)
    except BrokenExecutor:
        raise InputError(f"A worker process was killed, perhaps for lack of memory. {KEPT}") from None

"""Where the runs happen: here, or in several processes. Results come as they finish."""

import os
import threading
import time
from collections.abc import Generator, Sequence
from typing import Any

from reldesign.base import cores
from reldesign.errors import InputError
from reldesign.studies.scenarios import Run
from reldesign.studies.worker import Settings, carry_out

Work = Sequence[tuple[int, Run]]
Finished = Generator[tuple[int, dict[str, Any]], None, None]
KEPT = "The finished runs are kept: run the same command to go on."


def _end_with(parent: int) -> None:
    """End this worker when the study's process ends, which if it is killed cannot see to that itself."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def in_processes(work: Work, settings: Settings, jobs: int) -> Finished:
    """Give each core a process. Only if the runs are fewer than the cores does one of them get several threads."""
    with cores.using(jobs):
        allowed = cores.count()
    processes = max(1, min(allowed, len(work)))
    threads = allowed // processes
    if processes == 1:
        yield from (carry_out(index, run, settings, threads) for index, run in work)
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, parallel_config

    # loky starts fresh interpreters, where a fork after a threaded HiGHS solve would hang.
    with parallel_config(backend="loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)):
        pool = Parallel(n_jobs=processes, return_as="generator_unordered")
    try:
        yield from pool(delayed(carry_out)(index, run, settings, threads) for index, run in work)
    except BrokenExecutor:
        raise InputError(f"A worker process was killed, perhaps for lack of memory. {KEPT}") from None

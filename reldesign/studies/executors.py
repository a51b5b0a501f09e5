"""Where the runs happen: here, in several processes, or on a Dask cluster. Results come as they finish."""

from collections.abc import Generator, Iterable
from itertools import islice
from typing import Any

from reldesign.errors import InputError
from reldesign.studies.plan import Run
from reldesign.studies.worker import Settings, carry_out, failed

Work = Iterable[tuple[int, Run]]
Finished = Generator[tuple[int, dict[str, Any]], None, None]
_IN_FLIGHT = 512
_KEPT = "The finished runs are kept: run the same command to go on."


def in_processes(work: Work, settings: Settings, jobs: int) -> Finished:
    if jobs == 1:
        yield from (carry_out(index, run, settings) for index, run in work)
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, parallel_config

    # loky starts fresh interpreters, where a fork after a threaded HiGHS solve would hang.
    with parallel_config(backend="loky", inner_max_num_threads=1):
        pool = Parallel(n_jobs=jobs, return_as="generator_unordered")
    try:
        yield from pool(delayed(carry_out)(index, run, settings) for index, run in work)
    except BrokenExecutor:
        raise InputError(f"A worker process was killed, perhaps for lack of memory. {_KEPT}") from None


def on_cluster(work: Work, settings: Settings, address: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. From the project\'s folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, AssertionError):
        raise InputError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Start one with `dask worker {address}`.") from None
        waiting, indices, running = iter(work), {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for index, run in islice(waiting, count):
                future = client.submit(carry_out, index, run, settings, pure=False)
                indices[future.key] = index
                running.add(future)

        submit(_IN_FLIGHT)
        for future in running:
            index = indices.pop(future.key)
            try:
                outcome = future.result()
            except Exception as error:
                if future.cancelled():
                    raise InputError(f"The scheduler at {address} was lost. {_KEPT}") from None
                outcome = index, failed(f"{type(error).__name__}: {error}")
            yield outcome
            future.release()
            submit(1)

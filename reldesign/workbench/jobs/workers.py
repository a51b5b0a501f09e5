"""A process that computes, so that neither a long search nor a crash can take the page with it."""

import asyncio
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from reldesign.base import clock
from reldesign.base.control import Control
from reldesign.base.loop_cache import mark_of_readiness
from reldesign.errors import InputError
from reldesign.formats.access import witnessed
from reldesign.workbench.jobs.fingerprints import fingerprint
from reldesign.workbench.jobs.wording import for_the_browser

_PATIENCE = 4.0  # seconds that a job has to obey a stop, before its process is ended
_MOST_EXTRA_WORKERS = 2  # which take the long jobs that come while a worker has one
_IDLE = 120.0  # seconds without a job, after which the process of an extra worker ends
_LEAST_URGENT = 19
_CRASHED = "The calculation's process ended, perhaps for lack of memory. The model is unharmed: run it again."
_BUSY = f"{_MOST_EXTRA_WORKERS + 1} calculations are running already. Stop one, or wait for it, and try again."
_ENDED = "Stopped, with no result."


class JobFailed(InputError):
    """A job ended without an answer, and not through any fault of the input."""


@dataclass(frozen=True)
class Job:
    """What a job's function gets first, in the worker."""

    control: Control  # which posts its progress
    post: Callable[[Any], None]  # sends news to the page, ahead of the result


class _FileRead(NamedTuple):
    name: str
    fingerprint: str


def _carry_out(function: Callable[..., Any], job: Job, args: tuple[Any, ...]) -> Any:
    @cache
    def tell_of(path: Path) -> None:
        job.post(_FileRead(path.relative_to(Path().resolve()).as_posix(), fingerprint(path)))

    try:
        with witnessed(tell_of):
            return function(job, *args)
    except InputError as error:
        return InputError(*map(for_the_browser, error.messages))
    except clock.Stopped:
        return JobFailed(_ENDED)
    except MemoryError:
        return JobFailed("This machine ran out of memory. Split the system into subsystems, or offer fewer choices.")
    except Exception as error:
        return JobFailed(f"The calculation failed, through a fault in reldesign: {type(error).__name__}: {error}")


def _work(pipe: Any, folder: Path, modules: tuple[str, ...]) -> None:
    """Be the worker. It ends as soon as the server does, even if that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.chdir(folder)  # so that messages name files as the terminal would
    gc.set_threshold(200_000)  # as on the command line
    sending = threading.Lock()
    controls: dict[int, Control] = {}

    def send(*message: Any) -> None:
        with sending, suppress(OSError):
            pipe.send(message)

    def answer(number: int, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        job = Job(controls[number], partial(send, number, False))
        send(number, True, _carry_out(function, job, args))
        del controls[number]

    for module in modules:
        import_module(module)
    gc.freeze()  # looking over what was imported would hold up an answer
    with suppress(EOFError, OSError):
        while True:
            number, function, args = pipe.recv()
            if function:
                controls[number] = Control(partial(send, number, False))
                threading.Thread(target=answer, args=(number, function, args), daemon=True).start()
            elif control := controls.get(number):
                control.stop()
    os._exit(0)


def _end_with_the_server() -> None:
    server = multiprocessing.parent_process()
    if server:
        server.join()
        os._exit(0)


def _compile() -> None:
    from reldesign.studies.in_advance import compile_in_advance

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_LEAST_URGENT)
    compile_in_advance()


def compile_in_the_background() -> None:
    """Compile the loops in a process of their own, unless that has been done, so that no job need wait for it."""
    if not mark_of_readiness().exists():
        compiler = multiprocessing.get_context("spawn").Process(target=_compile, daemon=True)
        compiler.start()
        threading.Thread(target=compiler.join, daemon=True).start()  # so that it leaves no zombie


@dataclass(eq=False)
class Call:
    worker: "Worker"
    number: int
    result: "asyncio.Future[Any]"  # which holds an InputError as its value
    on_news: Callable[[Any], None] | None
    files: dict[str, str] = field(default_factory=dict)  # that the job has read, with their fingerprints
    is_stopped: bool = False

    def stop(self) -> None:
        self.is_stopped = True
        self.worker.stop(self)

    async def answer(self) -> Any:
        """Raises: InputError: If the job refused its input, or failed."""
        value = await self.result
        if isinstance(value, InputError):
            raise value
        return value


class Worker:
    """It starts again by itself after a crash. `modules` are imported ahead of the first job."""

    def __init__(self, folder: Path, *modules: str, is_extra: bool = False) -> None:
        self.folder = folder
        self._modules = modules
        self._is_extra = is_extra
        self._extra_workers: list[Worker] = []
        self._long_job: Call | None = None  # the latest that it was given
        self._idle_timer: asyncio.TimerHandle | None = None
        self._process: Any = None
        self._pipe: Any = None
        self._calls: dict[int, Call] = {}
        self._numbers = count()
        self._sender = ThreadPoolExecutor(1)  # a full pipe must not hold up the page

    def start(self) -> None:
        if self._process and self._process.is_alive():
            return
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._calls = {}
        self._process = context.Process(target=_work, args=(far_end, self.folder, self._modules), daemon=True)
        self._process.start()
        far_end.close()
        threading.Thread(target=self._listen, args=(self._pipe, self._calls), daemon=True).start()

    def _end_process(self) -> None:
        if self._process:
            self._process.kill()
            self._process = None  # since it may seem alive for a moment longer

    def close(self) -> None:
        for worker in (self, *self._extra_workers):
            worker._end_process()

    def _new_call(self, on_news: Callable[[Any], None] | None) -> Call:
        return Call(self, next(self._numbers), asyncio.get_running_loop().create_future(), on_news)

    def _send(self, call: Call, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        if call.is_stopped:  # while it waited for its turn
            call.result.set_result(JobFailed(_ENDED))
            return
        self.start()
        self._calls[call.number] = call
        self._sender.submit(self._pipe.send, (call.number, function, args))
        if self._is_extra:
            call.result.add_done_callback(self._end_once_idle)

    def _end_once_idle(self, result: "asyncio.Future[Any]") -> None:
        """The server holds each result packed, so nothing is lost with the process."""

        def end_if_idle() -> None:
            if not self._calls:
                self._end_process()

        if self._idle_timer:
            self._idle_timer.cancel()
        self._idle_timer = result.get_loop().call_later(_IDLE, end_if_idle)

    def call(self, function: Callable[..., Any], *args: Any, on_news: Callable[[Any], None] | None = None) -> Call:
        call = self._new_call(on_news)
        self._send(call, function, args)
        return call

    def _free_worker(self) -> "Worker | None":
        """Return one whose long job has ended, or has been told to."""
        for worker in (self, *self._extra_workers):
            job = worker._long_job
            if job is None or job.result.done() or job.is_stopped:
                return worker
        if len(self._extra_workers) == _MOST_EXTRA_WORKERS:
            return None
        self._extra_workers.append(Worker(self.folder, *self._modules, is_extra=True))
        return self._extra_workers[-1]

    def call_alone(
        self, function: Callable[..., Any], *args: Any, on_news: Callable[[Any], None] | None = None
    ) -> Call:
        """Give a long job a process in which no other is running, so that the end of one cannot end the other.

        It waits for a job that has been stopped, whose process is ended if it does not obey.
        """
        worker = self._free_worker()
        call = (worker or self)._new_call(on_news)
        if worker is None:
            call.result.set_result(JobFailed(_BUSY))
            return call
        earlier, worker._long_job = worker._long_job, call
        if earlier and not earlier.result.done():
            earlier.result.add_done_callback(lambda _: worker._send(call, function, args))
        else:
            worker._send(call, function, args)
        return call

    def stop(self, call: Call) -> None:
        def end_it() -> None:
            if not call.result.done():
                call.result.set_result(JobFailed(_ENDED))
                if self._process is process:
                    self._end_process()

        process = self._process
        if call.number in self._calls and not call.result.done():
            self._sender.submit(self._pipe.send, (call.number, None, ()))
            call.result.get_loop().call_later(_PATIENCE, end_it)

    @staticmethod
    def _listen(pipe: Any, calls: dict[int, Call]) -> None:
        def deliver(call: Call, is_result: bool, value: Any) -> None:
            if call.result.done():
                return
            if is_result:
                call.result.set_result(value)
            elif isinstance(value, _FileRead):
                call.files[value.name] = value.fingerprint
            elif call.on_news:
                call.on_news(value)

        def hand_over(number: int, is_result: bool, value: Any) -> None:
            call = calls.pop(number, None) if is_result else calls.get(number)
            if call:
                with suppress(RuntimeError):  # the server has closed
                    call.result.get_loop().call_soon_threadsafe(deliver, call, is_result, value)

        with suppress(EOFError, OSError):
            while True:
                hand_over(*pipe.recv())
        for number in list(calls):
            hand_over(number, True, JobFailed(_CRASHED))

"""Inner loops that run as plain Python on small work, and are compiled by Numba for the rest.

A `loop` is called from Python, and a `step` from a loop or another step. Both are ordinary functions over numbers,
arrays and named tuples of those. They allocate nothing: the caller gives them every array, also those to work in. That
lets Numba leave out its counting of references and merge the steps into their loop, which is many times faster.
"""

import functools
import importlib
import logging
import math
import shutil
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from reldesign.base import clock, loop_cache, stopwatch

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])
Records = Any  # an array whose rows have the fields of a named tuple

# Work is counted in statements. Python takes about a tenth of a second over the first of these numbers.
_WORTH_IMPORTING = 400_000  # in all the loops together, after which Numba is imported
_WORTH_LOADING = 20_000  # in one loop, after which its machine code is loaded if Numba is there already

_OPTIONS = {"_nrt": False, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_ANY_ORDER = {"reassoc", "contract", "nsz"}  # of Numba's fastmath, those that keep infinities
_NOTICE = "Compiling the inner loops that this work needs. That can take half a minute, but none of a time limit."
_IF_KEPT = "Each loop is compiled only once."
_IF_NOT_KEPT = "They cannot be kept for the next run. If NUMBA_CACHE_DIR names a folder that you can write, they are."

_unregistered: list[tuple[Callable[..., Any], bool]] = []  # each step, and whether it may sum in any order
_row_kinds: dict[np.dtype[Any], Any] = {}  # the named tuple of each kind of record
_work_in_python = 0.0
_is_numba_loaded = False
_is_always_compiled = False
_compiling = threading.Lock()


def _options(any_order: bool) -> dict[str, Any]:
    from reldesign.base.plain_indices import PlainIndices

    return {**_OPTIONS, "fastmath": _ANY_ORDER if any_order else False, "pipeline_class": PlainIndices}


def step(function: F) -> F:
    """Let loops call a function."""
    _unregistered.append((function, False))
    return function


def summing_step(function: F) -> F:
    """The same for a function whose sums may be taken in any order, and so in the processor's vectors."""
    _unregistered.append((function, True))
    return function


def step_by_kind(function: Callable[..., R]) -> "functools._SingleDispatchCallable[R]":
    """Let loops call a step that each kind of named tuple has its own way of taking, given by `register`."""
    return step(functools.singledispatch(function))


@functools.cache
def _record_of(kind: type) -> np.dtype[Any]:
    fields = [(name, np.int64 if held is int else held) for name, held in kind.__annotations__.items()]
    record = np.dtype((np.record, np.dtype(fields, align=True)))
    _row_kinds[record] = kind
    return record


def records(kind: type, rows: Sequence[Any]) -> Records:
    """Return named tuples of numbers as an array that a loop can read."""
    array = np.array(rows, _record_of(kind))
    array.flags.writeable = False
    return array


def blank_records(kind: type, count: int) -> Records:
    """Return room for records that a loop writes. In plain Python each use of a field costs about ten statements."""
    return np.empty(count, _record_of(kind))


def as_plain(value: Any) -> Any:
    """Return a loop's argument with its `records` as named tuples again, which plain Python reads far faster."""
    if isinstance(value, np.ndarray) and not value.flags.writeable and value.dtype in _row_kinds:
        return list(map(_row_kinds[value.dtype]._make, value.tolist()))
    return value._make(map(as_plain, value)) if hasattr(value, "_make") else value


def _register(function: Any, any_order: bool) -> None:
    from numba.extending import overload

    def for_types(*types: Any) -> Any:
        return function.dispatch(types[0].instance_class) if hasattr(function, "dispatch") else function

    overload(function, jit_options={**_options(any_order), "forceinline": True}, strict=False)(for_types)


@functools.cache
def _tell_of_compiling() -> None:
    logging.getLogger("reldesign").warning("%s %s", _NOTICE, _IF_KEPT if loop_cache.is_usable() else _IF_NOT_KEPT)


def _dispatcher(function: Callable[..., Any], cache: Path | None) -> Any:
    import numba

    dispatcher = numba.njit(**_options(any_order=False))(function)
    if cache:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache)
        dispatcher.enable_caching()
        numba.config.CACHE_DIR = usual
    return dispatcher


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return the function as machine code, from the cache if it is there."""
    global _is_numba_loaded
    import numba
    from numba.core import event

    importlib.import_module("reldesign.base.lane_instructions")
    while _unregistered:
        _register(*_unregistered.pop())

    class Notice(event.Listener):
        def on_start(self, _: Any) -> None:
            _tell_of_compiling()

        def on_end(self, _: Any) -> None:
            """There is nothing more to say."""

    signature = tuple(map(numba.typeof, arguments))
    cache = loop_cache.folder_for(function, tuple(map(type, arguments)))
    compiled = _dispatcher(function, cache)
    with event.install_listener("numba:compile", Notice()):
        try:
            compiled.compile(signature)
        except (EOFError, UnpicklingError, OSError):  # a file of the cache is damaged, or its disk is full
            if cache is None:
                raise
            shutil.rmtree(cache, ignore_errors=True)
            compiled = _dispatcher(function, None)
            compiled.compile(signature)
    _is_numba_loaded = True
    return compiled


def _is_rounding_off() -> bool:
    """After a stop nobody waits for the compiler, and what was found must still be described."""
    return clock.current().stopped or not clock.current().left


class Loop(Generic[P, R]):
    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._work: dict[type | None, float] = defaultdict(float)
        self._by_kinds: dict[tuple[type, ...], Callable[..., R]] = {}

    def in_python(self, *arguments: P.args, **named: P.kwargs) -> R:
        with np.errstate(all="ignore"):  # hashes wrap round, and a rate of 0 gives an endless time
            return self._function(*map(as_plain, arguments), **named)

    def _make_ready(self, kinds: tuple[type, ...], arguments: tuple[Any, ...]) -> None:
        with _compiling:
            if kinds not in self._by_kinds:
                self._by_kinds[kinds] = _compile(self._function, arguments)

    def compiled(self, *arguments: P.args, **named: P.kwargs) -> R:
        kinds = tuple(map(type, arguments))
        if kinds not in self._by_kinds:
            with stopwatch.paused():
                clock.aside(lambda: self._make_ready(kinds, arguments))
        return self._by_kinds[kinds](*arguments, **named)

    def for_work(self, statements: float, kind: type | None = None) -> Callable[P, R]:
        """Return the way to run it that suits about so many statements. Both give the same result, to rounding.

        A loop that takes steps by kind is compiled for each `kind`, so the work of each is counted apart.
        """
        global _work_in_python
        self._work[kind] += math.inf if _is_always_compiled else statements
        _work_in_python += statements
        if not self._by_kinds and statements < _WORTH_IMPORTING and _is_rounding_off():
            return self.in_python
        is_worth_it = self._work[kind] > _WORTH_LOADING if _is_numba_loaded else _work_in_python > _WORTH_IMPORTING
        return self.compiled if is_worth_it or _is_always_compiled else self.in_python


def loop(function: Callable[P, R]) -> Loop[P, R]:
    """Make a loop. It is called as `name.for_work(statements)(arguments)`, with no argument given by name."""
    return Loop(function)


@contextmanager
def always_compiled() -> Iterator[None]:
    """Compile the loops however small the work is, as when they are made ready in advance."""
    global _is_always_compiled
    before, _is_always_compiled = _is_always_compiled, True
    try:
        yield
    finally:
        _is_always_compiled = before

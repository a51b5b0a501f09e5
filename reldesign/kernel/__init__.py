"""The few loops that are compiled, called with NumPy arrays. Other threads run while one of them does."""

import ctypes
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from reldesign.errors import InputError

LANES, GROUPS, MOST_VECTORS = 16, 64, 1024  # as in kernel.h
_ARRAYS = {"Int": np.int64, "double": np.float64, "float": np.float32, "int32_t": np.int32, "uint64_t": np.uint64}
_NUMBERS = {"Int": ctypes.c_int64, "double": ctypes.c_double, "void": None}


def padded(count: int) -> int:
    """As in kernel.h."""
    return 1 if count == 1 else -(-int(count) // LANES) * LANES


@cache
def _library() -> ctypes.CDLL:
    from reldesign.kernel.building import build

    try:
        # Installing builds it. This builds it only in a checkout whose C files have changed.
        libraries = build()
        widest_vectors = ctypes.CDLL(str(libraries[0])).widest_vectors
        widest_vectors.restype = ctypes.c_int64
        return ctypes.CDLL(str(libraries[widest_vectors(ctypes.c_int64(len(libraries) - 1))]))
    except OSError as error:
        raise InputError(f"The compiled part of reldesign is missing ({error}). Install it again with pip.") from None


@cache
def loop(name: str) -> Callable[..., Any]:
    """Return a function of the kernel. Its arguments are checked against its declaration, all but the arrays' sizes."""
    source = "".join(path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("*.c"))
    ((returned, declared),) = re.findall(rf"EXPORT (\w+) {name}\((.*?)\)", source, re.DOTALL)
    kinds = [(each.replace("const", "").split()[0], "*" in each) for each in declared.split(",")]
    function = getattr(_library(), name)
    function.restype = _NUMBERS[returned]
    function.argtypes = [ctypes.c_void_p if pointer else _NUMBERS[kind] for kind, pointer in kinds]
    arrays = [(place, np.dtype(_ARRAYS[kind])) for place, (kind, pointer) in enumerate(kinds) if pointer]

    def call(*given: Any) -> Any:
        passed = list(given)
        for place, dtype in arrays:
            if given[place].dtype != dtype or not given[place].flags.c_contiguous:
                raise TypeError(f"argument {place + 1} of {name} must be a contiguous array of {dtype}")
            passed[place] = given[place].ctypes.data
        return function(*passed)

    return call

"""Sixteen numbers at a time, for the steps of a loop.

In plain Python they are a small array, and these functions are NumPy's. In a compiled loop they stay in the processor's
vector registers, where sums over many nodes run about twice as fast as Numba's own vectorising makes them.
`lane_instructions.py` tells Numba how. Lanes take + − × ÷, `abs` and comparisons, with one another or with a number.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 16
Lanes = NDArray[Any]
_LINE = 64  # bytes


def padded(count: int) -> int:
    """Round up to whole blocks of lanes."""
    return -(-int(count) // LANES) * LANES


def load(row: NDArray[Any]) -> Lanes:
    """Return the first numbers of a contiguous row."""
    return row[:LANES].copy()


def store(row: NDArray[Any], lanes: Lanes) -> None:
    row[:LANES] = lanes


def spread(number: Any) -> Lanes:
    return np.full(LANES, number)


def choose(where: Lanes, if_true: Any, if_false: Any) -> Lanes:
    return np.where(where, if_true, if_false)


def lower(one: Lanes, other: Any) -> Lanes:
    return np.where(one < other, one, other)


def higher(one: Lanes, other: Any) -> Lanes:
    return np.where(one > other, one, other)


def least(lanes: Lanes) -> Any:
    return lanes.min()


def greatest(lanes: Lanes) -> Any:
    return lanes.max()


def narrowed(lanes: Lanes) -> Lanes:
    """Return them in single precision."""
    return lanes.astype(np.float32)


def rough_log(lanes: Lanes) -> Lanes:
    """Return about a multiple of the logarithms of some single-precision numbers, which is what their bits are."""
    return (lanes.view(np.int32) - np.float32(1).view(np.int32)).astype(np.float32)


def as_bits(where: Lanes) -> int:
    """Return a whole number that has a bit for each lane that is true, the first lane lowest."""
    return int.from_bytes(np.packbits(where, bitorder="little").tobytes(), "little")


def lowest_bit(bits: int) -> int:
    """Return the place of the lowest bit that is set. Some bit must be."""
    return int(bits & -bits).bit_length() - 1


def aligned(shape: tuple[int, ...], kind: type[np.generic]) -> NDArray[Any]:
    """Return an empty array that starts a line of the processor's cache, so that no lanes are read across two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.empty(size + _LINE, np.uint8)
    return room[-room.ctypes.data % _LINE :][:size].view(kind).reshape(shape)

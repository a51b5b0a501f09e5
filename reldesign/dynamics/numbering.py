"""A hash table that gives each different key a number. A key is a short list of whole numbers."""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Ints, Numbers
from reldesign.base.compiled import step

NO_ROOM = -1
_NUMBER_BITS = 24
_NEIGHBOURS = 64
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


class Numbering(NamedTuple):
    """Key i is `words[starts[i]:starts[i + 1]]`.

    A slot holds i + 1, and above that a mark from the key's hash, which spares most comparisons.
    """

    words: Numbers
    starts: Numbers
    slots: Numbers
    known: Ints  # how many keys there are, as its one element


def empty_numbering(most_keys: int, most_words: int) -> Numbering:
    """Memory that is never written costs nothing."""
    if most_keys >= 1 << _NUMBER_BITS:
        raise ValueError(f"a slot cannot hold {most_keys} numbers")
    starts = np.empty(most_keys + 1, np.int32)
    starts[0] = 0
    slots = np.zeros(1 << (3 * most_keys // 2).bit_length(), np.int32)
    return Numbering(np.empty(most_words, np.int32), starts, slots, np.zeros(1, np.int64))


@step
def hashed(so_far: int, number: int) -> int:
    """Mix one more number into a hash. Neither is negative."""
    product = (np.uint64(so_far) + np.uint64(number) + np.uint64(1)) * _ODD
    return np.int64((product ^ (product >> _HALF)) >> np.uint64(2))  # type: ignore[return-value]


@step
def _is_key(numbering: Numbering, number: int, key: Ints, length: int) -> bool:
    start = numbering.starts[number]
    if numbering.starts[number + 1] - start != length:
        return False
    same = 0
    while same < length and numbering.words[start + same] == key[same]:
        same += 1
    return same == length


@step
def number_of(numbering: Numbering, key: Ints, length: int) -> int:
    """Return a key's number, or NO_ROOM if it is new and does not fit.

    Keys that differ only a little in their last number are looked for one after the other, so they get slots side by
    side.
    """
    last = key[length - 1] if length else 0
    mixed = length
    for place in range(length - 1):
        mixed = hashed(mixed, key[place])
    mixed = hashed(mixed, last // _NEIGHBOURS)
    mask = len(numbering.slots) - 1
    slot = (mixed + last % _NEIGHBOURS) & mask
    stride = (mixed >> 28) | 1
    mark = ((mixed >> 55) ^ (last % _NEIGHBOURS)) << _NUMBER_BITS
    while numbering.slots[slot]:
        held = numbering.slots[slot] ^ mark
        if not held >> _NUMBER_BITS and _is_key(numbering, held - 1, key, length):
            return held - 1
        slot = (slot + stride) & mask

    number = numbering.known[0]
    start = numbering.starts[number]
    if number + 1 == len(numbering.starts) or start + length > len(numbering.words):
        return NO_ROOM
    for place in range(length):
        numbering.words[start + place] = key[place]
    numbering.starts[number + 1] = start + length
    numbering.slots[slot] = mark | (number + 1)
    numbering.known[0] += 1
    return number


@step
def read_key(numbering: Numbering, number: int, key: Ints) -> int:
    """Write out the key that has a number, and return its length."""
    start = numbering.starts[number]
    length = numbering.starts[number + 1] - start
    for place in range(length):
        key[place] = numbering.words[start + place]
    return length

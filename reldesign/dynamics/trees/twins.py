"""Twins in a state of a dynamic fault tree: blocks of parts that can change places. `symmetry.py` finds them.

`groups` has a `Twins` for each set of such blocks, and `blocks` has the parts of every block.
"""

from typing import NamedTuple

from reldesign.base.arrays import Ints
from reldesign.base.compiled import Records, step


class Twins(NamedTuple):
    """Blocks that stand one after the other in `blocks`."""

    first: int
    last: int
    length: int  # of each


@step
def _compare_blocks(blocks: Ints, state: Ints, one: int, other: int, length: int) -> int:
    for place in range(length):
        difference = state[blocks[one + place]] - state[blocks[other + place]]
        if difference:
            return difference
    return 0


@step
def sort_twins(groups: Records, blocks: Ints, state: Ints) -> None:
    """Put the states of twins in ascending order, so that one state stands for all their orders."""
    for twins in groups:
        length = twins.length
        for unsorted in range(twins.first + length, twins.last, length):
            block = unsorted
            while block > twins.first and _compare_blocks(blocks, state, block - length, block, length) > 0:
                for place in range(block, block + length):
                    own, before = blocks[place], blocks[place - length]
                    state[own], state[before] = state[before], state[own]
                block -= length


@step
def count_twins(groups: Records, blocks: Ints, state: Ints, stands_for: Ints) -> None:
    """Say how many parts each one stands for. Of blocks that are in one state, the first moves for them all."""
    stands_for[:] = 1
    for twins in groups:
        length = twins.length
        first = twins.first
        while first < twins.last:
            other = first + length
            while other < twins.last and not _compare_blocks(blocks, state, first, other, length):
                other += length
            for place in range(first, other):
                stands_for[blocks[place]] *= (other - first) // length if place < first + length else 0
            first = other

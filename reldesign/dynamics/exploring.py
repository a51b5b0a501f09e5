"""The states that a workshop can reach, as a chain. A queue's order is part of a state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reldesign import kernel
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.dynamics.chain import Chain
from reldesign.dynamics.workshop import Workshop

_DONE, _MORE, _FULL = range(3)  # as in chains.c
_STEPS = 50_000  # states between two looks at the clock
_WORDS, _MOVES = 24, 24  # that there is room for, for each state
_MOST_WORDS, _MOST_MOVES, _MOST_CELLS = 100_000_000, 45_000_000, 40_000_000  # which keep it within 2 GB
_TRIED_FIRST = (1_000, 30_000, 1_000_000)  # numbers of states, since a large table is slow to clear and to search


@dataclass(frozen=True)
class Explored:
    """A state's pattern says how many units of each fleet are down, and no more."""

    chain: Chain
    patterns: Any  # [pattern, fleet]
    pattern_of: Any  # each state's
    words: Any
    starts: Any

    def loads(self, pool: int) -> Any:
        """Return each state's units in repair, or spares on order, in one of the workshop's pools."""
        return self.words[self.starts[:-1] + pool]

    def by_pattern(self, weights: Floats) -> Floats:
        return np.bincount(self.pattern_of, weights, len(self.patterns)).astype(float)


def _slots(count: int) -> int:
    return 1 << (3 * count // 2).bit_length()


def _dense(words: Any, starts: Any, fleets: int) -> Any:
    patterns = np.zeros((len(starts) - 1, fleets), np.int16)
    rows = np.repeat(np.arange(len(patterns)), np.diff(starts) // 2)
    patterns[rows, words[: starts[-1] : 2]] = words[1 : starts[-1] : 2]
    return patterns


def _within(shop: Workshop, cut: int, most: int) -> Explored | None:
    fleets = len(shop.fleets)
    most_patterns = min(most, _MOST_CELLS // fleets, 2_000_000)
    most_words = min(most * max(_WORDS, len(shop.pools) + min(cut, 1000)), _MOST_WORDS)
    most_moves = min(most * _MOVES, _MOST_MOVES)
    pattern_room = 2 * most_patterns * min(cut, fleets)
    room = np.array([most, most_words, most_patterns, pattern_room, most_moves, _slots(most), _slots(most_patterns)])
    # Memory that is never written costs nothing.
    words, pattern_words, pattern_of, targets = (
        np.empty(x, np.int32) for x in (most_words, pattern_room, most, most_moves)
    )
    starts, pattern_starts, firsts = np.empty((3, most + 1), np.int32)
    starts[0] = pattern_starts[0] = firsts[0] = 0
    slots, pattern_slots = (np.full(size, 0, np.int32) for size in room[5:])
    rates = np.empty(most_moves)
    escaping = np.empty(most)
    scratch = np.zeros(3 * fleets + len(shop.pools) + cut, np.int32)
    tally = np.zeros(4, np.int64)
    lists = words, starts, slots, pattern_words, pattern_starts, pattern_slots, pattern_of
    moves = firsts, targets, rates, escaping
    outcome = _MORE
    while outcome == _MORE:
        tick()
        outcome = kernel.loop("explore_workshop")(shop.packed, cut, _STEPS, room, tally, *lists, *moves, scratch)
    if outcome == _FULL:
        return None
    _, states, patterns, count = tally.tolist()
    chain = Chain(firsts[: states + 1], targets[:count], rates[:count], escaping[:states])
    dense = _dense(pattern_words, pattern_starts[: patterns + 1], fleets)
    return Explored(chain, dense, pattern_of[:states], words, starts[: states + 1])


def explored(shop: Workshop, most: int, cut: int | None = None, expected: float = 0) -> Explored | None:
    """List the states with no more than `cut` units down. Return None if they are more than `most`."""
    for room in (*(size for size in _TRIED_FIRST if expected <= size < most), most):
        if found := _within(shop, shop.units if cut is None else cut, room):
            return found
    return None

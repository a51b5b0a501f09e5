"""Whether the order in which things happen at one instant can matter, in a chain that never returns to a state."""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Numbers
from reldesign.base.compiled import loop, step
from reldesign.dynamics.chain import Ways
from reldesign.dynamics.explore import Explored
from reldesign.dynamics.numbering import hashed
from reldesign.dynamics.process import CHANCE, CHOICE, NONE


class _States(NamedTuple):
    ways: Ways
    pattern_of: Numbers
    firsts: Numbers
    targets: Numbers
    labels: Numbers
    shares: Floats
    alike: Numbers  # for each state, the one that stands for all which behave as it does


@step
def _behave_alike(states: _States, one: int, other: int) -> bool:
    if states.ways[one] != states.ways[other] or states.pattern_of[one] != states.pattern_of[other]:
        return False
    offset = states.firsts[other] - states.firsts[one]
    if states.firsts[other + 1] - states.firsts[one + 1] != offset:
        return False
    for move in range(states.firsts[one], states.firsts[one + 1]):
        twin = move + offset
        if states.labels[move] != states.labels[twin] or states.shares[move] != states.shares[twin]:
            return False
        if states.alike[states.targets[move]] != states.alike[states.targets[twin]]:
            return False
    return True


@step
def _first_alike(states: _States, state: int, slots: Numbers) -> int:
    """Return the first state that was found to behave as this one does."""
    mixed = hashed(0, states.pattern_of[state])
    for move in range(states.firsts[state], states.firsts[state + 1]):
        mixed = hashed(hashed(mixed, states.labels[move] - NONE), states.alike[states.targets[move]])
    slot = mixed & (len(slots) - 1)
    while slots[slot] != NONE and not _behave_alike(states, slots[slot], state):
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] == NONE:
        slots[slot] = state
    return slots[slot]


@step
def _is_idle(states: _States, choice: int) -> bool:
    first, last = states.firsts[choice], states.firsts[choice + 1]
    move = first
    while move < last and states.alike[states.targets[move]] == states.alike[states.targets[first]]:
        move += 1
    return move == last


@loop
def _drop_idle_choices(states: _States, slots: Numbers) -> None:
    for state in range(len(states.ways) - 1, -1, -1):
        if states.ways[state] == CHOICE and _is_idle(states, state):
            first = states.firsts[state]
            states.ways[state] = CHANCE
            states.shares[first + 1 : states.firsts[state + 1]] = 0.0
            states.alike[state] = states.alike[states.targets[first]]
        else:
            states.alike[state] = _first_alike(states, state, slots)


def settle_races(explored: Explored) -> bool:
    """Where every order leads to states that behave alike, keep one of them. Say whether any real choice is left."""
    chain = explored.chain
    if CHOICE not in chain.ways:
        return False
    if chain.labels is None or chain.depth is None:
        raise ValueError("races are settled only in a labelled chain that never returns to a state")
    alike = np.arange(len(chain) + 1, dtype=np.int32)  # what is not listed is like nothing else
    states = _States(chain.ways, explored.pattern_of, chain.firsts, chain.targets, chain.labels, chain.shares, alike)
    slots = np.full(2 << len(chain).bit_length(), NONE, np.int32)
    _drop_idle_choices.for_work(30 * len(chain.targets))(states, slots)
    return CHOICE in chain.ways

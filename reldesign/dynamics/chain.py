"""The probabilities of a chain's states. Nothing that matters is subtracted, so a rare state keeps its digits."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldesign import kernel, limits
from reldesign.base.arrays import Floats
from reldesign.base.clock import tick

_SPARE_TERMS, _MOST_STEPS = 20, 150  # of the series for one short step: beyond the longest path, and of that path
_QUICK, _BEARABLE, _WIDEST = 2e7, 4e10, 1e8  # operations of an elimination, and numbers that it may hold
_SWEPT = 6e9  # moves that are followed, before the sweeps are given up
_HELD = 0.02  # of each state's arrivals in a sweep, without which a chain could go round and never settle
_SETTLED = 1e-13  # the relative change of every state in a sweep, at which they end


@dataclass(frozen=True)
class Chain:
    """It starts in state 0. The moves of state i are those from `firsts[i]` up to `firsts[i + 1]`.

    If it is only part of a chain, `escaping` has the rate at which each state leaves that part.
    """

    firsts: NDArray[np.int32]
    targets: NDArray[np.int32]
    rates: Floats
    escaping: Floats

    @classmethod
    def of_steps(cls, rates: Floats) -> "Chain":
        """Return the chain that goes from each state to the next, at these rates, and stays in the last."""
        numbers = np.arange(len(rates) + 2, dtype=np.int32)
        return cls(np.minimum(numbers, len(rates)), numbers[1:-1], rates, np.zeros(len(rates) + 1))

    def __len__(self) -> int:
        return len(self.escaping)

    @cached_property
    def sources(self) -> Any:
        return np.arange(len(self), dtype=np.int32).repeat(self.firsts[1:] - self.firsts[:-1])

    def sweep(self, arrived: Floats, stays: Floats, held: float = 0.0, first: int = 0) -> None:
        tick()
        moves = self.firsts, self.targets, self.rates, self.escaping
        kernel.loop("sweep_chain")(first, len(self), *moves, held, arrived, stays)


def _eliminated(chain: Chain, width: int) -> Floats:
    """Eliminate the states one by one (Grassmann, Taksar and Heyman)."""
    sources = chain.sources
    row = 2 * width + 1
    band = np.bincount(sources.astype(np.intp) * (row - 1) + width + chain.targets, chain.rates, len(chain) * row)
    stride = max(1, int(5 * _QUICK) // width**2)
    for last in range(len(chain) - 1, 0, -stride):
        tick()
        kernel.loop("eliminate_states")(max(last - stride, 0), last, width, band)
    weights = np.empty(len(chain))
    kernel.loop("weigh_states")(len(chain), width, band, weights)
    return weights


def _swept(chain: Chain, most_moves: float) -> Floats | None:
    """Sweep until no state's share changes any more. Return None if that takes too long."""
    arrived = np.eye(1, len(chain))[0]
    before, after = np.zeros((2, len(chain)))
    for _ in range(int(most_moves / len(chain.rates)) // 8 + 1):
        for _ in range(4):
            chain.sweep(arrived, before, _HELD)
            chain.sweep(arrived, after, _HELD)
        if (np.abs(after - before) <= _SETTLED * after + 1e-250 * after.max()).all():
            return after
    return None


def long_run(chain: Chain) -> Floats:
    """Return the stationary distribution: by elimination if that is quick, and else by sweeps if those settle."""
    if len(chain) == 1:
        return np.ones(1)
    width = int(np.abs(chain.sources - chain.targets).max())
    work = len(chain) * width**2
    can_eliminate = work <= _BEARABLE and 2 * len(chain) * width <= _WIDEST
    weights = None if work <= _QUICK else _swept(chain, work / 4 if can_eliminate else _SWEPT)
    if weights is None and not can_eliminate:
        raise limits.SWEEPS.refusal()
    weights = _eliminated(chain, width) if weights is None else weights
    return weights / weights.sum()


def first_cycle(chain: Chain) -> tuple[Floats, Floats]:
    """Return the mean time in each state until the chain is back at its start, or escapes.

    The times are lower bounds. With them comes the chance of being in each state, and not yet followed further.
    """
    arrived = np.eye(1, len(chain))[0]
    times, stays = np.zeros((2, len(chain)))
    for number in range(int(_SWEPT / 10 / len(chain.rates)) + 1):
        chain.sweep(arrived, stays, first=min(number, 1))
        times += stays
        stays[0] = arrived[0] = 0.0
        if arrived.sum() <= 1e-3 * (times @ chain.escaping):
            break
    return times, arrived


def _longest_path(chain: Chain) -> int:
    """Return how many moves it takes to reach the farthest state from the start."""
    reached = np.arange(len(chain)) == 0
    sources = chain.sources
    steps = 0
    while not reached.all() and steps < _MOST_STEPS:
        reached[chain.targets[reached[sources]]] = True
        steps += 1
    return steps


def over_time(chain: Chain, times: Floats) -> Floats:
    """Return the distribution as [time, state]. A short step is taken by uniformisation, and squared up."""
    rates = np.zeros((len(chain), len(chain)))
    np.add.at(rates, (chain.sources, chain.targets), chain.rates)
    pace = 2 * rates.sum(axis=1).max() or 1.0
    jumps = rates / pace + np.diag(1 - rates.sum(axis=1) / pace)
    terms = _SPARE_TERMS + _longest_path(chain)

    def advanced(start: Floats, lengths: Any) -> Floats:
        """Advance each row by its length, which is at most one jump in the mean."""
        term = total = start
        for number in range(1, terms):
            term = term @ jumps * (lengths / number)
            total = total + term
        return total / total.sum(axis=1, keepdims=True)

    with np.errstate(over="ignore"):
        whole, part = np.divmod(np.minimum(times * pace, 1e300), 1.0)
    state = advanced(np.eye(1, len(chain)).repeat(len(times), axis=0), part[:, None])
    stride = advanced(np.eye(len(chain)), 1.0)
    while whole.any():
        tick()
        whole, odd = np.divmod(whole, 2.0)
        state[odd > 0] = state[odd > 0] @ stride
        before, stride = stride, stride @ stride
        stride /= stride.sum(axis=1, keepdims=True)
        if np.array_equal(before, stride):  # any longer time is the same
            state[whole > 0] = state[whole > 0] @ stride
            break
    return state

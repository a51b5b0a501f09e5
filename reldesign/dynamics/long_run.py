"""The long run of a chain. Nothing that matters is subtracted, so a rare state keeps its digits."""

from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Numbers
from reldesign.base.clock import tick
from reldesign.base.compiled import loop
from reldesign.dynamics.chain import Chain, timed_part

_QUICK, _BEARABLE, _WIDEST = 2e7, 4e10, 1e8  # operations of an elimination, and numbers that it may hold
_HELD = 0.02  # of each state's arrivals in a sweep, without which a chain could go round and never settle
_SETTLED = 1e-13  # the relative change of every state in a sweep, at which they end
_NEGLIGIBLE = 1e-290  # below which floats are slow


@loop
def _eliminate(band: Floats, first: int, last: int) -> None:
    """Eliminate the states from `last` down to just above `first`, and send their arrivals on to the earlier ones.

    `band[state, width + step]` is the rate from a state to the one that is `step` further on.
    """
    width = band.shape[1] // 2
    for state in range(last, first, -1):
        near = min(width, state)
        onward = band[state, width - near : width]
        leaving = 0.0
        for rate in onward:
            leaving += rate
        for back in range(1, near + 1):
            band[state - back, width + back] /= leaving
            share = band[state - back, width + back]
            if share:
                instead = band[state - back, width + back - near : width + back]
                for target in range(near):
                    instead[target] += share * onward[target]


@loop
def _weigh(band: Floats, weights: Floats) -> None:
    """Give each state its weight, from the first on, once all the others have been eliminated."""
    width = band.shape[1] // 2
    weights[0] = 1.0
    for state in range(1, len(weights)):
        weight = 0.0
        for back in range(1, min(width, state) + 1):
            weight += weights[state - back] * band[state - back, width + back]
        weights[state] = weight
        if weight > 1e100:
            for other in range(state + 1):
                weights[other] /= weight


def _eliminated(chain: Chain, width: int) -> Floats:
    """Eliminate the states one by one (Grassmann, Taksar and Heyman, 1985)."""
    row = 2 * width + 1
    cells = chain.sources.astype(np.intp) * (row - 1) + width + chain.targets
    band = np.bincount(cells, chain.rates, len(chain) * row).astype(float, copy=False).reshape(len(chain), row)
    eliminate = _eliminate.for_work(len(chain) * width * (6 + width / 2))
    stride = max(1, int(5 * _QUICK) // width**2)
    for last in range(len(chain) - 1, 0, -stride):
        tick()
        eliminate(band, max(last - stride, 0), last)
    weights = np.empty(len(chain))
    _weigh.for_work(2 * len(chain) * width)(band, weights)
    return weights


class _Moves(NamedTuple):
    firsts: Numbers
    targets: Numbers
    rates: Floats
    leaving: Floats


@loop
def _pass_on(moves: _Moves, first: int, held: float, arrived: Floats, stays: Floats) -> None:
    for state in range(first, len(stays)):
        if arrived[state] <= _NEGLIGIBLE:
            arrived[state] = stays[state] = 0.0
            continue
        stay = arrived[state] * (1 - held) / moves.leaving[state]
        stays[state] = stay
        arrived[state] *= held
        for move in range(moves.firsts[state], moves.firsts[state + 1]):
            arrived[moves.targets[move]] += stay * moves.rates[move]


def _sweep(chain: Chain, arrived: Floats, stays: Floats, held: float = 0.0, first: int = 0) -> None:
    """Take what has `arrived` in each state in turn, and pass it on along the moves, but for the share that is `held`.

    `stays` gets the time that it spends there. This is one sweep of Gauss and Seidel's.
    """
    tick()
    pass_on = _pass_on.for_work(4 * (len(chain) + len(chain.targets)))
    pass_on(_Moves(chain.firsts, chain.targets, chain.rates, chain.leaving), first, held, arrived, stays)


def _swept(chain: Chain, most_moves: float) -> Floats | None:
    """Sweep until no state's share changes any more. Return None if that takes too long."""
    arrived = np.eye(1, len(chain))[0]
    before, after = np.zeros((2, len(chain)))
    for _ in range(int(most_moves / len(chain.rates)) // 8 + 1):
        for _ in range(4):
            _sweep(chain, arrived, before, _HELD)
            _sweep(chain, arrived, after, _HELD)
        if (np.abs(after - before) <= _SETTLED * after + 1e-250 * after.max()).all():
            return after
    return None


def _weights(chain: Chain) -> Floats:
    """Eliminate if that is quick, and else sweep if the sweeps settle."""
    if len(chain) == 1:
        return np.ones(1)
    width = int(np.abs(chain.sources - chain.targets).max(initial=1))
    work = len(chain) * width**2
    can_eliminate = work <= _BEARABLE and 2 * len(chain) * width <= _WIDEST
    weights = None if work <= _QUICK else _swept(chain, work / 4 if can_eliminate else limits.SWEEPS.most)
    if weights is None and not can_eliminate:
        raise limits.SWEEPS.refusal()
    return _eliminated(chain, width) if weights is None else weights


def long_run(chain: Chain) -> Floats:
    """Return the stationary distribution of a whole chain, in which every state can be reached from every other."""
    if not chain.is_whole:
        raise ValueError("a part of a chain has no long run")
    if chain.ways.any():
        timed = timed_part(chain)
        return np.bincount(timed.states, long_run(timed.chain), len(chain)).astype(float)
    weights = _weights(chain)
    if not np.isfinite(total := weights.sum()):
        raise ValueError("a chain has one long run only if it can return to its start from every state")
    return weights / total


def first_cycle(chain: Chain) -> tuple[Floats, Floats]:
    """Return the mean time in each state until the chain is back at its start, or escapes. Every state must be timed.

    The times are lower bounds. With them comes the chance of being in each state, and not yet followed further.
    """
    arrived = np.eye(1, len(chain) + 1)[0]  # the last is what has escaped
    times, stays = np.zeros((2, len(chain)))
    for number in range(limits.SWEEPS.most // 10 // len(chain.rates) + 1):
        _sweep(chain, arrived, stays, first=min(number, 1))
        times += stays
        stays[0] = arrived[0] = 0.0
        if arrived[:-1].sum() <= 1e-3 * arrived[-1]:
            break
    return times, arrived[:-1]

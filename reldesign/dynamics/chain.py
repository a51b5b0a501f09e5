"""The probabilities of a chain's states. Nothing that matters is subtracted, so a rare state keeps its digits."""

from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.base.clock import tick
from reldesign.dynamics.process import Chain

_SPARE_TERMS, _MOST_STEPS = 20, 150  # of the series for one short step: beyond the longest path, and of that path


def _rate_matrix(chain: Chain) -> Floats:
    rates = np.zeros((len(chain), len(chain)))
    np.add.at(rates, (chain.sources, chain.targets), chain.rates)
    return rates


def _birth_and_death(chain: Chain) -> Floats:
    """Return the long run of a chain whose moves are all to a neighbour, from the balance between each two."""
    upper = np.maximum(chain.sources, chain.targets)
    log_ratios = np.bincount(upper, np.log(chain.rates) * (chain.targets - chain.sources), len(chain))
    logs = np.cumsum(log_ratios)
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def long_run(chain: Chain) -> Floats:
    """Return the stationary distribution, by eliminating the states one by one (Grassmann, Taksar and Heyman)."""
    band = int(np.abs(chain.sources - chain.targets).max(initial=1))
    if band == 1:
        return _birth_and_death(chain)
    rates = _rate_matrix(chain)
    for state in range(len(chain) - 1, 0, -1):
        near = slice(max(0, state - band), state)
        rates[near, state] /= rates[state, near].sum()
        rates[near, near] += rates[near, state, None] * rates[state, near]
    weights = np.ones(len(chain))
    for state in range(1, len(chain)):
        near = slice(max(0, state - band), state)
        weights[state] = weights[near] @ rates[near, state]
        if weights[state] > 1e100:
            weights[: state + 1] /= weights[state]
    return weights / weights.sum()


def _longest_path(chain: Chain) -> int:
    """Return how many moves it takes to reach the farthest state from the start."""
    reached = np.arange(len(chain)) == chain.start
    steps = 0
    while not reached.all() and steps < _MOST_STEPS:
        reached[chain.targets[reached[chain.sources]]] = True
        steps += 1
    return steps


def over_time(chain: Chain, times: Floats) -> Floats:
    """Return the distribution as [time, state]. A short step is taken by uniformisation, and squared up."""
    rates = _rate_matrix(chain)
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

    whole, part = np.divmod(np.minimum(times * pace, 1e300), 1.0)
    state = advanced(np.eye(1, len(chain), chain.start).repeat(len(times), axis=0), part[:, None])
    stride = advanced(np.eye(len(chain)), 1.0)
    while whole.any():
        tick()
        whole, odd = np.divmod(whole, 2.0)
        state[odd > 0] = state[odd > 0] @ stride
        stride = stride @ stride
        stride /= stride.sum(axis=1, keepdims=True)
    return state

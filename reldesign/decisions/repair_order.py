"""The order for one crew: the least Σ time × unreliability while that action is under way."""

from collections.abc import Callable

import numpy as np

from reldesign.arrays import Bools, Floats
from reldesign.clock import tick

EXACT_UP_TO, EXACT_FOR_A_MEAN = 16, 10  # actions; each set of them takes an evaluation, or a whole quadrature
Risk = Callable[[Bools], Floats]  # the unreliability for each row of [case, action], which says what is done


def exact_order(times: Floats, risk: Risk) -> list[int]:
    """Dynamic programming over the sets of actions that are done."""
    count = len(times)
    sets, bits = np.arange(1 << count), 1 << np.arange(count)
    done = sets[:, None] & bits > 0
    risks, sizes = risk(done), done.sum(axis=1)
    to_come, following = np.zeros(len(sets)), np.zeros(len(sets), dtype=np.intp)
    for size in reversed(range(count)):
        tick()
        rows = sets[sizes == size]
        costs = np.where(done[rows], np.inf, risks[rows, None] * times + to_come[rows[:, None] | bits])
        to_come[rows], following[rows] = costs.min(axis=1), costs.argmin(axis=1)
    order, current = [], 0
    for _ in range(count):
        order.append(int(following[current]))
        current |= 1 << order[-1]
    return order


def prefixes(order: list[int]) -> Bools:
    """Return what is done before any action, and after each."""
    return np.argsort(order) < np.arange(len(order) + 1)[:, None]


def heuristic_order(times: Floats, gains: Floats, risk: Risk) -> list[int]:
    """Start from the most gain for the time, and exchange neighbours for as long as that helps."""
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(-np.where(times > 0, gains / times, np.inf), kind="stable").tolist()
    quiet = 0
    for sweep in range(min(2 * len(order), 200)):
        tick()
        places = np.arange(sweep % 2, len(order) - 1, 2)
        first, second = np.array(order)[places], np.array(order)[places + 1]
        before = prefixes(order)[places]
        one, other = before.copy(), before.copy()
        one[np.arange(len(places)), first] = other[np.arange(len(places)), second] = True
        now, after_one, after_other = risk(np.concatenate([before, one, other])).reshape(3, -1)
        better = times[first] * (now - after_other) > times[second] * (now - after_one) * (1 + 1e-9)
        for place in places[better].tolist():
            order[place : place + 2] = order[place + 1], order[place]
        if (quiet := 0 if better.any() else quiet + 1) == 2:
            break
    return order

"""The order for one crew: the least Σ time × unreliability while that action is under way."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick

EXACT_UP_TO, EXACT_FOR_A_MEAN = 16, 10  # actions; each set of them takes an evaluation, or a whole quadrature
_SORTINGS, _SWEEPS = 2, 200
_WORK = 10_000_000  # actions times components in all the sweeps together: in a long plan they change little
Risk = Callable[
    [Bools], Floats
]  # the unreliability, or the hazard, for each row of [case, action], which says what is done


def exact_order(times: Floats, risk: Risk) -> list[int]:
    """Dynamic programming over the sets of actions that are done."""
    count = len(times)
    sets = np.arange(1 << count)
    bits = 1 << np.arange(count)
    done = sets[:, None] & bits > 0
    risks = risk(done)
    sizes = done.sum(axis=1)
    to_come = np.zeros(len(sets))
    following = np.zeros(len(sets), dtype=np.intp)
    for size in reversed(range(count)):
        tick()
        rows = sets[sizes == size]
        costs = np.where(done[rows], np.inf, risks[rows, None] * times + to_come[rows[:, None] | bits])
        to_come[rows] = costs.min(axis=1)
        following[rows] = costs.argmin(axis=1)
    order = []
    current = 0
    for _ in range(count):
        order.append(int(following[current]))
        current |= 1 << order[-1]
    return order


def prefixes(order: list[int]) -> Bools:
    """Return what is done before any action, and after each."""
    return np.argsort(order) < np.arange(len(order) + 1)[:, None]


def _by_rate(times: Floats, before: Floats, after: Floats) -> Ints:
    """Sort steps between hazards by the share that they add to reliability, for their time: the best in a series."""
    with np.errstate(all="ignore"):
        gains = np.nan_to_num(np.expm1(before - after))
        return np.argsort(-np.where(times > 0, gains / times, np.inf), kind="stable")


def sorted_orders(times: Floats, hazard: Risk) -> Iterator[list[int]]:
    """Yield orders by what each action gains if done first, or last, and then by what it gains where it stands."""
    alone = np.eye(len(times) + 1, len(times), dtype=bool)
    first = hazard(alone)
    last = hazard(~alone)
    for order in (_by_rate(times, first[-1], first[:-1]), _by_rate(times, last[:-1], last[-1])):
        yield order.tolist()
        for _ in range(_SORTINGS):
            along = hazard(prefixes(order.tolist()))
            order = order[_by_rate(times[order], along[:-1], along[1:])]
            yield order.tolist()


def heuristic_order(times: Floats, starts: Iterable[list[int]], risk: Risk, components: int) -> list[int]:
    """Take the best of the starts, and exchange neighbours for as long as that helps."""
    order = min(starts, key=lambda start: risk(prefixes(start)[:-1]) @ times[start])
    quiet = 0
    for sweep in range(min(2 * len(order), _SWEEPS, max(2, _WORK // (len(order) * components)))):
        tick()
        places = np.arange(sweep % 2, len(order) - 1, 2)
        first = np.array(order)[places]
        second = np.array(order)[places + 1]
        before = prefixes(order)[places]
        one = before.copy()
        other = before.copy()
        one[np.arange(len(places)), first] = other[np.arange(len(places)), second] = True
        now, after_one, after_other = risk(np.concatenate([before, one, other])).reshape(3, -1)
        better = times[first] * (now - after_other) > times[second] * (now - after_one) * (1 + 1e-9)
        for place in places[better].tolist():
            order[place : place + 2] = order[place + 1], order[place]
        if (quiet := 0 if better.any() else quiet + 1) == 2:
            break
    return order

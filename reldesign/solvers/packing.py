"""Whether whole jobs fit a few crews' windows. If they do not, a rule that says why, and that every plan must keep."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from reldesign.base.clock import tick

Shares = list[list[int]]  # each crew's jobs
_BITS = 2_000_000  # steps in a window, up to which its subset sums are listed
_WEIGHT = 1000  # of a full window, in a rule


def _evenly(sizes: Sequence[int], crews: int, window: int) -> Shares | None:
    """Give each job, the longest first, to the crew that is least busy."""
    loads = [(0, crew) for crew in range(crews)]
    shares = [list[int]() for _ in range(crews)]
    for job in sorted(range(len(sizes)), key=lambda job: -sizes[job]):
        load, crew = loads[0]
        if load + sizes[job] > window:
            return None
        heapq.heapreplace(loads, (load + sizes[job], crew))
        shares[crew].append(job)
    return shares


def _fullest(sizes: Sequence[int], crews: int, window: int) -> Shares | None:
    """Fill one crew after another as far as can be, with the longest jobs that will do."""
    if window > _BITS:
        return None
    left = sorted(range(len(sizes)), key=lambda job: sizes[job])
    shares = []
    for _ in range(crews):
        tick()
        sums = [1]
        for job in left:
            sums.append((sums[-1] | sums[-1] << sizes[job]) & ((2 << window) - 1))
        room = sums[-1].bit_length() - 1
        share = []
        for job, before in zip(left[::-1], sums[-2::-1], strict=True):
            if sizes[job] <= room and before >> (room - sizes[job]) & 1:
                share.append(job)
                room -= sizes[job]
        left = [job for job in left if job not in share]
        shares.append(share)
    return None if left else shares


def quick_shares(sizes: Sequence[int], crews: int, window: int) -> Shares | None:
    if max(sizes, default=0) > window or sum(sizes) > crews * window:
        return None
    return _evenly(sizes, crews, window) or _fullest(sizes, crews, window)


def exact_shares(sizes: Sequence[int], crews: int, window: int) -> Shares | None:
    """Try every way, but never two that leave the same room. None proves that there is none."""
    if (shares := quick_shares(sizes, crews, window)) or max(sizes, default=0) > window:
        return shares
    jobs = sorted(range(len(sizes)), key=lambda job: -sizes[job])
    to_come = np.cumsum([sizes[job] for job in jobs[::-1]], dtype=object)[::-1]
    shortest = min(sizes)
    waiting = [((window,) * crews, tuple[int, ...]())]
    seen: set[tuple[int, tuple[int, ...]]] = set()
    while waiting:
        tick()
        rooms, chosen = waiting.pop()
        if len(chosen) == len(jobs):
            return [[job for job, own in zip(jobs, chosen, strict=True) if own == crew] for crew in range(crews)]
        usable = tuple(sorted(room for room in rooms if room >= shortest))
        if (len(chosen), usable) not in seen and sum(usable) >= to_come[len(chosen)]:
            seen = seen if len(seen) < 2_000_000 else set()
            seen.add((len(chosen), usable))
            size = sizes[jobs[len(chosen)]]
            for room in sorted({room for room in rooms if room >= size}, reverse=True):
                crew = rooms.index(room)
                waiting.append(((*rooms[:crew], room - size, *rooms[crew + 1 :]), (*chosen, crew)))
    return None


def _heaviest(weights: Mapping[int, float], window: int) -> list[tuple[int, float, tuple[int, ...]]]:
    """Return the loads, of any number of jobs of each size, that no shorter load outweighs: (time, weight, sizes)."""
    unbeaten: list[tuple[int, float, tuple[int, ...]]] = []
    waiting: list[tuple[int, float, tuple[int, ...]]] = [(0, 0, ())]
    while waiting:
        time, minus_weight, load = heapq.heappop(waiting)
        if not unbeaten or -minus_weight > unbeaten[-1][1] + 1e-9:
            tick()
            unbeaten.append((time, -minus_weight, load))
            for size in (size for size in weights if time + size <= window and weights[size]):
                heapq.heappush(waiting, (time + size, minus_weight - weights[size], (*load, size)))
    return unbeaten


def broken_rule(sizes: Sequence[int], crews: int, window: int) -> tuple[Callable[[int], int], int] | None:
    """Return a weight for each size of job, and the most that any plan can weigh, which these jobs pass.

    The weights are the prices of Gilmore and Gomory's programme. The most is worked out again in whole numbers, so the
    rule holds however rough they are.
    """
    from reldesign.solvers.highs_model import HighsFailed, HighsModel

    counts = Counter(filter(None, sizes))
    every = np.arange(len(counts))
    solver = HighsModel()
    solver.add_columns(-np.array(list(counts.values()), float), np.ones(len(counts)), np.zeros((len(counts), 0)))
    for index, size in enumerate(counts):
        solver.add_row(-np.inf, 1.0, every[[index]], np.array([window // size], float))
    for _ in range(200):
        try:
            solver.solve_feasible()
        except HighsFailed:
            return None  # the plan is then ruled out by a weaker rule
        prices = np.clip(solver.highs.getSolution().col_value, 0.0, None)
        if prices @ list(counts.values()) <= crews + 1e-6:
            return None
        _, weight, load = _heaviest(dict(zip(counts, prices.tolist(), strict=True)), window)[-1]
        if weight <= 1 + 1e-6:
            break
        solver.add_row(-np.inf, 1.0, every, np.array([load.count(size) for size in counts], float))
    weights = {size: int(price * _WEIGHT + 1e-6) for size, price in zip(counts, prices, strict=True)}
    best = _heaviest(weights, window)
    if sum(weights[size] * count for size, count in counts.items()) <= crews * best[-1][1]:
        return None
    # Any other job weighs as much as the heaviest load that could take its place.
    return lambda size: int(max(weight for time, weight, _ in best if time <= size)), int(crews * best[-1][1])

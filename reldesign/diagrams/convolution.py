"""Sums and minima of capacities that have too many levels for a diagram. They can be evaluated, and no more."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, distinct_values, snap
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import StandIn

_FEW_INPUTS = 16  # two-level inputs, whose sums make a small diagram whatever their sizes
_MOST_WORK = 1e9  # grid cells times levels: about a second


def _stand_in(terminals: Floats, direct: Callable[[Sequence[Any]], Any]) -> StandIn:
    cause = f"The capacities combine to {len(terminals):,} levels, which is too many for anything but evaluate"
    return StandIn(terminals, direct, f"{cause}: {limits.DIAGRAM_EDGES.remedy}")


def _summed(shifts: Sequence[Ints], reached: Ints, chances: Sequence[Any]) -> Any:
    total = np.ones((1, max(chance.shape[1] for chance in chances)), chances[0].dtype)
    for steps, chance in zip(shifts, chances, strict=True):
        tick()
        after = np.zeros((len(total) + steps[-1], total.shape[1]), total.dtype)
        for step, share in zip(steps.tolist(), chance, strict=True):
            after[step : step + len(total)] += total * share
        total = after
    return total[reached]


def _sum(levels: Sequence[Floats]) -> StandIn | None:
    """Capacities that are multiples of one decimal step add up on a grid."""
    every = np.concatenate(levels)
    if len(every) <= 2 * _FEW_INPUTS or every.max() > 1e12:
        return None
    scale = next((10.0**p for p in range(7) if (np.rint(every * 10**p) / 10**p == every).all()), None)
    if scale is None or not (step := int(np.gcd.reduce(np.rint(every * scale).astype(np.int64)))):
        return None
    shifts = [np.rint(level * scale).astype(np.intp) // step for level in levels]
    cells = 1 + sum(int(steps[-1]) for steps in shifts)
    if cells * len(levels) <= limits.DIAGRAM_NODES.most or cells * len(every) > _MOST_WORK:
        return None
    reached = np.ones(1, dtype=bool)
    nodes = 0
    for steps in shifts:
        nodes += int(reached.sum())
        after = np.zeros(len(reached) + steps[-1], dtype=bool)
        for shift in steps.tolist():
            after[shift : shift + len(reached)] |= reached
        reached = after
    if nodes <= limits.DIAGRAM_NODES.most:
        return None
    sums = np.flatnonzero(reached)
    return _stand_in(snap(sums * step / scale), partial(_summed, shifts, sums))


def _least(levels: Sequence[Floats], terminals: Floats, chances: Sequence[Any]) -> Any:
    def widened(level: Floats, chance: Any) -> tuple[Any, Any]:
        """Return the chance of each terminal, and that of any level above it."""
        at = np.zeros((len(terminals) + 1, chance.shape[1]), chance.dtype)
        np.add.at(at, np.searchsorted(terminals, level), chance)
        return at[:-1], np.cumsum(at[:0:-1], axis=0)[::-1]

    at, above = widened(levels[0], chances[0])
    for other_at, other_above in map(widened, levels[1:], chances[1:]):
        at = at * (other_at + other_above) + above * other_at
        above = above * other_above
    return at


def convolution(op: str, levels: Sequence[Floats]) -> StandIn | None:
    """Return a stand-in for the gate's diagram, if that would pass its limits and there is one."""
    if op == "parallel":
        return _sum(levels)
    if op == "series" and math.prod(sorted(map(len, levels))[-2:]) > limits.DIAGRAM_EDGES.most:
        terminals = distinct_values(np.concatenate(levels))
        terminals = terminals[terminals <= min(level[-1] for level in levels)]
        return _stand_in(terminals, partial(_least, levels, terminals))
    return None

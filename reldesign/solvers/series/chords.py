"""A sum over the slots of a series that is at most their mean unreliability.

In each circumstance 1 − e^−H is concave, so it lies above its chord over the H that the slots' choices can reach.
"""

from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.problem import Problem

CERTAIN = 700.0  # a hazard that stands for any larger one
NARROWINGS = 12  # rounds of ruling out choices; the search makes up for whatever more would have dropped
_SLIGHT_SAG = 0.01  # of the chords, as a share of the range that they span


class Chords(NamedTuple):
    """The slots have a mean unreliability of at least `least`, plus the `rises` of their choices."""

    least: float
    rises: dict[int, Floats]  # infinite for the choices that the chords do not span
    spanned: int  # how many choices they do


def chords_over(problem: Problem, kept: dict[int, Ints]) -> Chords:
    """Return the chords that span these choices of these slots."""
    assert problem.weights is not None
    hazards = {}
    for index, choices in kept.items():
        each = problem.slots[index].hazards[choices]
        np.minimum(each, CERTAIN, out=each)
        hazards[index] = np.broadcast_to(each, (len(choices), len(problem.weights)))
    lows = {index: each.min(axis=0) for index, each in hazards.items()}
    low = np.sum(list(lows.values()), axis=0)
    width = np.maximum(np.sum([each.max(axis=0) for each in hazards.values()], axis=0) - low, 1e-300)
    slopes = problem.weights * np.exp(-low) * -np.expm1(-width) / width
    least = float(-np.expm1(-low) @ problem.weights)
    rises = {}
    for index, each in hazards.items():
        own = each @ slopes
        least += max(own.min() - lows[index] @ slopes, 0.0)
        rises[index] = np.full(len(problem.slots[index]), np.inf)
        rises[index][kept[index]] = own - own.min()
    return Chords(least, rises, sum(map(len, hazards.values())))


def are_chords_close(relaxed: Problem) -> bool:
    """Say whether the choices that a relaxation leaves open span so little hazard that its chords are nearly exact."""
    assert relaxed.weights is not None
    pairs = zip(relaxed.slots, relaxed.hazards, strict=True)
    hazards = [np.minimum(slot.hazards[np.isfinite(shares)], CERTAIN) for slot, shares in pairs]
    if not all(map(len, hazards)):
        return True
    stakes = relaxed.weights * np.exp(-sum(each.min(axis=0) for each in hazards))
    widths = sum(np.ptp(each, axis=0) for each in hazards)
    spans = -np.expm1(-widths)
    return bool(stakes @ (spans * np.minimum(widths / 8, 1.0)) <= _SLIGHT_SAG * (stakes @ spans))

"""A series with several circumstances, bounded from below by one whose hazards simply add.

In each circumstance the slots' hazards add to H. The worst H is at least any weighted mean of them. The mean of
1 − e^−H is at least that of its chords over the H that could still win, which are nearly exact when failure is rare.
Either bound rules out choices by their reduced costs, and that shortens the chords for the next round.
"""

import math
from dataclasses import replace

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Problem
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual

_CERTAIN = 700.0  # a hazard that stands for any larger one
_ROUNDS = 12  # of narrowing; the search makes up for whatever more rounds would have dropped
_REWEIGHINGS = 60  # steps towards the weights that bound the worst case best


def _spread_over(problem: Problem, kept: list[Ints], shares: list[Floats]) -> Problem:
    """Return the problem with these shares for the choices that are kept, and infinity for the others."""
    relaxed = [np.full(len(slot), np.inf) for slot in problem.slots]
    for every, choices, share in zip(relaxed, kept, shares, strict=True):
        every[choices] = share
    return replace(problem, relaxed=relaxed)


def _hazards(problem: Problem, kept: list[Ints]) -> list[Floats]:
    pairs = zip(problem.slots, kept, strict=True)
    return [np.minimum(x.hazards[choices], _CERTAIN) if x.varies else x.hazards[choices, 0] for x, choices in pairs]


def _by_chords(problem: Problem, kept: list[Ints], near: float) -> Problem:
    """The slots that vary have a mean unreliability Q, and their hazard −log(1 − Q) is above its tangent at `near`."""
    assert problem.weights is not None
    hazards = _hazards(problem, kept)
    varying = [index for index, each in enumerate(hazards) if each.ndim == 2]
    lows = {index: hazards[index].min(axis=0) for index in varying}
    low = np.sum(list(lows.values()), axis=0)
    width = np.maximum(np.sum([hazards[index].max(axis=0) for index in varying], axis=0) - low, 1e-300)
    slopes = problem.weights * np.exp(-low) * -np.expm1(-width) / width
    least = float(-np.expm1(-low) @ problem.weights)
    for index in varying:
        rises = hazards[index] @ slopes
        least += max(rises.min() - lows[index] @ slopes, 0.0)
        hazards[index] = rises - rises.min()
    at = min(-math.expm1(-near), 0.999)
    while (offset := -math.log1p(-at) + (least - at) / (1 - at)) < 0 and at > 1e-300:
        at /= 2
    for index in varying:
        hazards[index] = hazards[index] / (1 - at) * (1 - 1e-12)
    hazards[varying[0]] += max(offset, 0.0) * (1 - 1e-12)
    return _spread_over(problem, kept, hazards)


def _by_weights(problem: Problem, kept: list[Ints], best: Incumbents) -> Problem:
    """Shift weight towards the circumstances in which the cheapest design at the prices does worst."""
    assert problem.weights is not None
    hazards = _hazards(problem, kept)
    weights = problem.weights
    tightest = problem
    bound = -math.inf
    for number in range(_REWEIGHINGS):
        relaxed = _spread_over(problem, kept, [x @ weights * (1 - 1e-12) if x.ndim == 2 else x for x in hazards])
        if not (dual := LagrangianDual(relaxed)).possible:
            return relaxed
        dual.maximise(best)
        if dual.bound > bound:
            tightest = relaxed
            bound = dual.bound
        picks = dual.picks(dual.cheapest(dual.reduced_costs(dual.prices)))
        each = sum(np.minimum(x.hazards[pick], _CERTAIN) for x, pick in zip(problem.slots, picks, strict=True))
        weights = weights * np.exp((each - np.max(each)) / (np.ptp(each) or 1.0) * 3 / math.sqrt(number + 1))
        weights = weights / weights.sum()
    return tightest


def relaxation(problem: Problem, best: Incumbents) -> Problem:
    """Return the problem with shares that bound the hazard of each design that could enter `best`, and offer a few."""
    if problem.weights is None or problem.layers is not None:
        return problem
    means = problem.averaged()
    guesses = Incumbents(min(best.keep, 1000))
    search_cores(LagrangianDual(means), guesses, budget=0)
    for _, picks in guesses.found:
        best.offer(problem.hazard(picks), picks)
    kept = [np.arange(len(slot)) for slot in problem.slots]
    for _ in range(_ROUNDS):
        tick()
        most = best.found[-1][0] if best.full else best.ceiling
        # No design is better than any one of its slots.
        kept = [
            choices[alone[choices] <= most * (1 + 1e-9)] for choices, alone in zip(kept, means.hazards, strict=True)
        ]
        if not all(map(len, kept)):
            return replace(problem, relaxed=[np.full(len(slot), np.inf) for slot in problem.slots])
        relaxed = _by_weights(problem, kept, best) if problem.worst else _by_chords(problem, kept, most)
        if most == math.inf or not (dual := LagrangianDual(relaxed)).possible:
            break
        dual.maximise(best)
        before = kept
        kept = dual.within(best.found[-1][0] if best.full else best.ceiling)
        if sum(map(len, kept)) == sum(map(len, before)):
            break
    return relaxed

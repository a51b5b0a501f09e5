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
from reldesign.solvers.problem import Incumbents, Picks, Problem, hazard_of
from reldesign.solvers.series.chords import CERTAIN, NARROWINGS, Chords, chords_over
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual
from reldesign.solvers.series.tangents import Tangents, is_long

_LOOSER, _MOST_CHORDS = 1.3, 32  # times the choices that earlier chords may span; and how many are remembered
_REWEIGHINGS = 60  # steps towards the weights that bound the worst case best


def _spread_over(problem: Problem, kept: list[Ints], shares: list[Floats]) -> Problem:
    """Return the problem with these shares for the choices that are kept, and infinity for the others."""
    relaxed = [np.full(len(slot), np.inf) for slot in problem.slots]
    for every, choices, share in zip(relaxed, kept, shares, strict=True):
        every[choices] = share
    return replace(problem, relaxed=relaxed)


def _hazards(problem: Problem, kept: list[Ints]) -> list[Floats]:
    pairs = zip(problem.slots, kept, strict=True)
    return [np.minimum(x.hazards[choices], CERTAIN) if x.varies else x.hazards[choices, 0] for x, choices in pairs]


def _chords(problem: Problem, kept: list[Ints], may_be_loose: bool) -> Chords:
    """Chords over more choices hold too. So the many searches at other limits share the first, and largest, ones."""
    varying = {index: kept[index] for index, slot in enumerate(problem.slots) if slot.varies}
    if not may_be_loose:
        return chords_over(problem, varying)
    earlier: list[Chords] = problem.prepared.setdefault("chords", [])
    for chords in sorted(earlier, key=lambda each: each.spanned):
        wanted = np.concatenate([rises[kept[index]] for index, rises in chords.rises.items()])
        if np.isfinite(wanted).all() and chords.spanned <= _LOOSER * len(wanted):
            return chords
    earlier[:] = [*earlier[1 - _MOST_CHORDS :], chords_over(problem, varying)]
    return earlier[-1]


def _by_chords(problem: Problem, kept: list[Ints], near: float, chords: Chords) -> Problem:
    """The slots that vary have a mean unreliability Q, and their hazard −log(1 − Q) is above its tangent at `near`."""
    at = min(-math.expm1(-near), 0.999)
    while (offset := -math.log1p(-at) + (chords.least - at) / (1 - at)) < 0 and at > 1e-300:
        at /= 2
    shares = [
        chords.rises[index][choices] / (1 - at) * (1 - 1e-12) if slot.varies else slot.hazards[choices, 0]
        for index, (slot, choices) in enumerate(zip(problem.slots, kept, strict=True))
    ]
    shares[min(chords.rises)] += max(offset, 0.0) * (1 - 1e-12)
    return _spread_over(problem, kept, shares)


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
        each = sum(np.minimum(x.hazards[pick], CERTAIN) for x, pick in zip(problem.slots, picks, strict=True))
        weights = weights * np.exp((each - np.max(each)) / (np.ptp(each) or 1.0) * 3 / math.sqrt(number + 1))
        weights = weights / weights.sum()
    return tightest


def _by_tangents(problem: Problem, best: Incumbents) -> list[Ints]:
    """Offer good designs, and return the choices that could be in better ones."""

    def offer(picks: Picks) -> None:
        best.offer(problem.hazard(picks), picks)

    tangents = Tangents(problem, [np.zeros(len(slot)) for slot in problem.slots], 1.0, math.inf, best.keep, offer)
    if (least := tangents.bound(problem.limits)) < 1:
        best.raise_bound(hazard_of(least, 1 - least))
    most = best.found[-1][0] if best.full else best.ceiling
    return tangents.within(-math.expm1(-most)) or [np.zeros(0, np.intp) for _ in problem.slots]


def relaxation(problem: Problem, best: Incumbents) -> Problem:
    """Return the problem with shares that bound the hazard of each design that could enter `best`, and offer a few."""
    if problem.weights is None or problem.layers is not None:
        return problem
    if "means" not in problem.prepared:
        problem.prepared["means"] = problem.averaged()
    means = problem.prepared["means"].sharing(limits=problem.limits)
    guesses = Incumbents(min(best.keep, 1000))
    search_cores(LagrangianDual(means), guesses, budget=0)
    for _, picks in guesses.found:
        best.offer(problem.hazard(picks), picks)
    kept = _by_tangents(problem, best) if is_long(problem) else [np.arange(len(slot)) for slot in problem.slots]
    for number in range(NARROWINGS):
        tick()
        most = best.found[-1][0] if best.full else best.ceiling
        # No design is better than any one of its slots.
        kept = [
            choices[alone[choices] <= most * (1 + 1e-9)] for choices, alone in zip(kept, means.hazards, strict=True)
        ]
        if not all(map(len, kept)):
            return replace(problem, relaxed=[np.full(len(slot), np.inf) for slot in problem.slots])
        if problem.worst:
            relaxed = _by_weights(problem, kept, best)
        else:
            relaxed = _by_chords(problem, kept, most, _chords(problem, kept, may_be_loose=not number))
        if most == math.inf or not (dual := LagrangianDual(relaxed)).possible:
            break
        dual.maximise(best)
        before = kept
        kept = dual.within(best.found[-1][0] if best.full else best.ceiling)
        if sum(map(len, kept)) == sum(map(len, before)):
            break
    return relaxed

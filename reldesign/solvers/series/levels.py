"""A series of parts with several levels, as a two-state series in several circumstances.

A series reaches a level when each of its parts does. Any loss that falls as the level rises is a weighted sum of the
chances of missing each level. So each level is one more circumstance, in which the parts' hazards add.
"""

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.solvers.problem import Problem, Slot
from reldesign.solvers.series.tangents import suits_tangents


def _weights_of_levels(outcomes: Floats) -> Floats:
    """Return what is lost by missing each terminal. The last weight is that of a level which is never reached."""
    losses, gains = outcomes
    return np.concatenate([gains[:1], -np.diff(losses), losses[-1:]])


def _terminals_allowed(layers: list[Ints], terminals: int) -> list[Ints]:
    """Return, for each input at each of its levels, the terminal that the series has with all the others at best."""
    children = []
    node = 0
    for layer in layers:
        children.append(layer[node])
        node = layer[node, -1]
    allowed = []
    at_best = np.arange(terminals)  # the terminal from each node of the layer below
    for layer, own in zip(layers[::-1], children[::-1], strict=True):
        allowed.append(at_best[own])
        at_best = at_best[layer[:, -1]]
    return allowed[::-1]


def _in_two_states(problem: Problem) -> Problem | None:
    assert problem.layers is not None
    of_levels = _weights_of_levels(problem.outcomes)
    wanted = np.flatnonzero(of_levels)
    weights = np.outer(of_levels[wanted], np.ones(1) if problem.weights is None else problem.weights)
    if not suits_tangents(problem.slots, weights.size):
        return None
    slots = []
    for slot, allowed in zip(problem.slots, _terminals_allowed(problem.layers, len(of_levels) - 1), strict=True):
        reaches = allowed >= wanted[:, None]
        chances = np.array([~reaches, reaches], dtype=float) @ slot.in_each[:, None]
        in_all = np.broadcast_to(chances, (len(slot), 2, *weights.shape)).reshape(len(slot), 2, -1)
        slots.append(Slot(in_all, slot.uses, slot.members, slot.picks, monotone=True))
    return Problem(tuple(slots), None, np.eye(2), problem.limits, weights.ravel())


def by_levels(problem: Problem) -> Problem | None:
    """Return the same problem in that form, if it is such a series and suits tangents."""
    if problem.layers is None or not problem.is_series_of_levels or problem.worst:
        return None
    if "levels" not in problem.prepared:
        problem.prepared["levels"] = _in_two_states(problem)
    series = problem.prepared["levels"]
    return series and series.sharing(limits=problem.limits)

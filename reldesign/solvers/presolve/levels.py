"""A series of parts with several levels, as a two-state series in several circumstances.

A series reaches a level when each of its parts does. Any loss that falls as the level rises is a weighted sum of the
chances of missing each level. So each level is one more circumstance, in which the parts' hazards add.
"""

from collections.abc import Sequence

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.diagrams.diagram import to_layers
from reldesign.diagrams.system import Module
from reldesign.solvers.problem import Slot


def weights_of_levels(outcomes: Floats) -> Floats:
    """Return what is lost by missing each terminal. The last weight is that of a level which is never reached."""
    losses, gains = outcomes
    return np.concatenate([gains[:1], -np.diff(losses), losses[-1:]])


def _terminals_allowed(series: Module) -> list[Ints]:
    """Return, for each input at each of its levels, the terminal that the series has with all the others at best."""
    layers = to_layers(series.diagram)
    children = []
    node = 0
    for layer in layers:
        children.append(layer[node])
        node = layer[node, -1]
    allowed = []
    at_best = np.arange(len(series.diagram.terminals))  # the terminal from each node of the layer below
    for layer, own in zip(layers[::-1], children[::-1], strict=True):
        allowed.append(at_best[own])
        at_best = at_best[layer[:, -1]]
    return allowed[::-1]


def by_levels(
    series: Module, inputs: Sequence[Slot], outcomes: Floats, circumstances: Floats | None
) -> tuple[list[Slot], Floats]:
    """Return slots with levels (failed, working) in each circumstance at each level, and the weights of those."""
    of_levels = weights_of_levels(outcomes)
    wanted = np.flatnonzero(of_levels)
    weights = np.outer(of_levels[wanted], np.ones(1) if circumstances is None else circumstances)
    slots = []
    for slot, allowed in zip(inputs, _terminals_allowed(series), strict=True):
        reaches = allowed >= wanted[:, None]
        chances = np.array([~reaches, reaches], dtype=float) @ slot.in_each[:, None]
        in_all = np.broadcast_to(chances, (len(slot), 2, *weights.shape)).reshape(len(slot), 2, -1)
        slots.append(Slot(in_all, slot.uses, slot.members, slot.picks, monotone=True))
    return slots, weights.ravel()

"""Other orders in which to decide the slots. The size of the search can differ tenfold between them."""

from collections.abc import Iterator

import numpy as np

from reldesign.base.arrays import Ints, distinct_rows
from reldesign.base.clock import tick
from reldesign.solvers.problem import Problem

_MOST_SLOTS, _MOST_EXCHANGED = 64, 20_000  # slots, and entries in one exchange, beyond which reordering is too dear
_NARROW = 64  # nodes in a layer that are always affordable
_WIDER_BY_INFLUENCE, _WIDER_REVERSED = 2, 16  # how far a layer may grow on the way to each order


def reordered(layers: list[Ints], order: list[int], widest: int) -> list[Ints] | None:
    """Exchange neighbouring layers until they are in this order, unless one grows past `widest` nodes."""
    layers, current = list(layers), list(range(len(layers)))
    for place, slot in enumerate(order):
        tick()
        for upper in reversed(range(place, current.index(slot))):
            both = layers[upper + 1][layers[upper]].transpose(0, 2, 1)
            rows = both.reshape(-1, both.shape[2])
            first, kinds = distinct_rows(rows)
            if len(first) > widest:
                return None
            layers[upper : upper + 2] = kinds.reshape(both.shape[:2]), rows[first]
            current[upper : upper + 2] = current[upper + 1], current[upper]
    return layers


def other_orders(problem: Problem, layers: list[Ints]) -> Iterator[tuple[list[int], list[Ints]]]:
    """Yield the order of influence and the reverse of the diagram's own, where the diagram stays narrow."""
    widest = max(map(len, layers))
    if len(layers) <= _MOST_SLOTS and widest * max(layer.shape[1] for layer in layers) ** 2 <= _MOST_EXCHANGED:
        influence = [-np.ptp(losses) for losses in problem.averaged().losses_by_level((0,) * len(layers))]
        by_influence = np.argsort(influence, kind="stable").tolist()
        reverse = list(range(len(layers)))[::-1]
        tries = (by_influence, max(_NARROW, _WIDER_BY_INFLUENCE * widest)), (reverse, _WIDER_REVERSED * widest)
        for order, allowed in tries:
            if new_layers := reordered(layers, order, allowed):
                yield order, new_layers

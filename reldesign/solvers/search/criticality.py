"""How much each slot can matter, over every design in a box, in a coherent two-state system.

The reliability is proportional to 1 − q·c, where q is the chance that a slot fails, and its criticality c depends on
the other slots only.

For nodes u and v of one layer with R(u) ≤ R(v), let c(u, v) = 1 − R(u) / R(v). That is a weighted mean of the same for
the two pairs of their children, and the weight is the chance that the slot has failed, given that v leads to success.
Ranges pass through such means with little loss, as they would not through a difference of two bounds on R.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.kernel import loop

_MOST_PAIRS = 1_500_000  # followed in all layers together: more give narrower ranges, and slower ones
_UNEVEN, _FEW = 4, 8  # one layer may have this many times its share of them, and loses none while it has this part
_FAINT = 1e-9  # pairs that are reached with less weight than this are the first to go
_ROUNDING = 1e-12  # each range is widened by this share
_STAND_INS = 2  # for pairs that are not followed: first one of equal nodes, then one about which nothing is known


@dataclass(frozen=True)
class _Pairs:
    """One layer's pairs, after the stand-ins. Those of a node with itself come first, and stand for the nodes."""

    nodes: int  # with the stand-ins
    failed: NDArray[np.int32]  # the pair of their children, in the next layer
    working: NDArray[np.int32]
    split: NDArray[np.int32]  # the pair of the two children of v


class Criticality:
    def __init__(self, layers: list[Ints], outcomes: Floats, typical: Floats) -> None:
        """`typical` chances, as [slot, level], say which pairs are worth following in a diagram that has too many."""
        values = [outcomes[1]]
        for layer, chances in zip(layers[::-1], typical[::-1], strict=True):
            values.append(values[-1][layer] @ chances)
        self.layers: list[_Pairs] = []
        u = v = np.zeros(1, dtype=np.intp)
        weight: Any = np.ones(1)
        room = _MOST_PAIRS
        for depth, (layer, (q, p), below) in enumerate(zip(layers, typical, values[-2::-1], strict=True)):
            tick()
            failed, working = layer[v].T
            share = q * below[failed] / np.maximum(q * below[failed] + p * below[working], 1e-300)
            lesser = np.concatenate([*layer[u].T, failed])
            greater = np.concatenate([failed, working, working])
            splits = np.where(u == v, 1.0, q) * (failed != working)
            differ = lesser != greater
            keys, numbers = np.unique((differ * len(below) + lesser) * len(below) + greater, return_inverse=True)
            weight = np.bincount(numbers, (weight * np.array([share, 1 - share, splits])).ravel())
            kept = weight >= 0
            most = _UNEVEN * room // (len(layers) - depth + _UNEVEN - 1)
            if len(keys) > most // _FEW:
                kept = weight > max(_FAINT, np.partition(weight, -most)[-most] if len(keys) > most else 0.0)
            links = np.where(kept[numbers], np.cumsum(kept)[numbers] + _STAND_INS - 1, differ).reshape(3, -1)
            links = np.concatenate([np.tile(np.arange(_STAND_INS), (3, 1)), links], axis=1)
            self.layers.append(_Pairs(int(np.count_nonzero(u == v)) + _STAND_INS, *links.astype(np.int32)))
            u, v = np.divmod(keys[kept] % len(below) ** 2, len(below))
            weight = weight[kept]
            room -= len(u)
        self.last = (outcomes[0, u] - outcomes[0, v]) / np.maximum(outcomes[1, v], 1e-300)
        self.last_nodes = np.count_nonzero(u == v) + _STAND_INS

    def ranges(self, weakest: Floats, strongest: Floats, wanted: Bools) -> Floats:
        """Return the least and the most criticality of the wanted slots, as [2, slot].

        The box gives each slot any chances from its `weakest`, which can still work, to its `strongest`.
        """
        ranges = np.vstack([[[0.0, 0.0], [0.0, 1.0]], self.last[:, None].repeat(2, axis=1)])
        # For each node and each wanted slot below it: bounds on the slope of log R in the chance that the slot works.
        slopes = np.zeros((self.last_nodes, 2, 0))
        steepest = np.ascontiguousarray(1 / strongest[wanted, 1][::-1])
        upward = zip(self.layers[::-1], weakest[::-1], strongest[::-1], wanted[::-1].tolist(), strict=True)
        for pairs, weak, strong, is_wanted in upward:
            tick()
            known = slopes.shape[2]
            above = np.empty((len(pairs.split), 2)), np.empty((pairs.nodes, 2, known + is_wanted))
            loop("raise_ranges")(
                *(len(pairs.split), pairs.nodes, pairs.failed, pairs.working, pairs.split, weak, strong),
                *(known, is_wanted, steepest, ranges, slopes, *above),
            )
            ranges, slopes = above
        criticality = np.array([np.zeros(len(wanted)), np.ones(len(wanted))])
        slopes = slopes[_STAND_INS, :, ::-1]
        criticality[:, wanted] = slopes / (1 + np.array([weakest[wanted, 0], strongest[wanted, 0]]) * slopes)
        return np.clip(criticality * [[1 - _ROUNDING], [1 + _ROUNDING]], 0.0, 1.0)

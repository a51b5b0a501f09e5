"""How much each slot can matter, over every design in a box, in a coherent two-state system.

The reliability is proportional to 1 − q·c, where q is the chance that a slot fails, and its criticality c depends on
the other slots only.

For nodes u and v of one layer with R(u) ≤ R(v), let c(u, v) = 1 − R(u) / R(v). That is a weighted mean of the same for
the two pairs of their children, and the weight is the chance that the slot has failed, given that v leads to success.
Ranges pass through such means with little loss, as they would not through a difference of two bounds on R.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.base.compiled import loop, step

_MOST_PAIRS = 1_500_000  # followed in all layers together: more give narrower ranges, and slower ones
_UNEVEN, _FEW = 4, 8  # one layer may have this many times its share of them, and loses none while it has this part
_FAINT = 1e-9  # pairs that are reached with less weight than this are the first to go
_ROUNDING = 1e-12  # each range is widened by this share
_STAND_INS = 2  # for pairs that are not followed: first one of equal nodes, then one about which nothing is known


class _Pairs(NamedTuple):
    """One layer's pairs, after the stand-ins. Those of a node with itself come first, and stand for the nodes."""

    nodes: int  # with the stand-ins
    failed: NDArray[np.uint32]  # the pair of their children, in the next layer
    working: NDArray[np.uint32]
    split: NDArray[np.uint32]  # the pair of the two children of v


class _Ranges(NamedTuple):
    """What is known at one layer, each as its least and its most."""

    of_pairs: Floats  # [pair, 2]: c(u, v)
    slopes: Floats  # [node, 2, wanted slot below]: of log R, in the chance that the slot works


class _Box(NamedTuple):
    """One slot's chances, as [failed, working]."""

    weakest: Floats
    strongest: Floats


@step
def _failed_anyway(chances: Floats, criticality: float) -> float:
    """Return the chance that a slot has failed, given success."""
    survived = chances[0] * (1 - criticality)
    return survived / (chances[1] + survived)


@step
def _weighed(working: float, failed: float, if_greater: float, if_less: float) -> float:
    """Return the mean in which `failed` takes one weight if it is the greater, and another if it is not."""
    return working + (failed - working) * (if_greater if failed > working else if_less)


@step
def _weigh_slopes(working: Floats, failed: Floats, if_greater: float, if_less: float, slopes: Floats) -> None:
    for slot in range(len(working)):
        slopes[slot] = _weighed(working[slot], failed[slot], if_greater, if_less)


@loop
def _raise_ranges(pairs: _Pairs, box: _Box, steepest: Floats, below: _Ranges, above: _Ranges) -> None:
    """Take the ranges up one layer. If its own slot is wanted too, `above` has room for that after the others."""
    known, wanted = below.slopes.shape[2], above.slopes.shape[2]
    for pair in range(len(pairs.split)):
        failed, working = pairs.failed[pair], pairs.working[pair]
        low, high = below.of_pairs[pairs.split[pair], 0], below.of_pairs[pairs.split[pair], 1]
        seldom = _failed_anyway(box.strongest, high)
        often = _failed_anyway(box.weakest, low)
        above.of_pairs[pair, 0] = _weighed(below.of_pairs[working, 0], below.of_pairs[failed, 0], seldom, often)
        above.of_pairs[pair, 1] = _weighed(below.of_pairs[working, 1], below.of_pairs[failed, 1], often, seldom)
        if pair >= pairs.nodes:
            continue
        _weigh_slopes(below.slopes[working, 0], below.slopes[failed, 0], seldom, often, above.slopes[pair, 0])
        _weigh_slopes(below.slopes[working, 1], below.slopes[failed, 1], often, seldom, above.slopes[pair, 1])
        if wanted > known:  # Criticality does not rest on the slot's own chances, so each end takes those that suit it.
            above.slopes[pair, 0, known] = low / (box.weakest[1] + box.weakest[0] * (1 - low))
            above.slopes[pair, 1, known] = high / (box.strongest[1] + box.strongest[0] * (1 - high))
    for stand_in in range(_STAND_INS):
        for slot in range(wanted):
            above.slopes[stand_in, 0, slot] = 0.0
            above.slopes[stand_in, 1, slot] = steepest[slot]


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
            self.layers.append(_Pairs(int(np.count_nonzero(u == v)) + _STAND_INS, *links.astype(np.uint32)))
            u, v = np.divmod(keys[kept] % len(below) ** 2, len(below))
            weight = weight[kept]
            room -= len(u)
        self.last = (outcomes[0, u] - outcomes[0, v]) / np.maximum(outcomes[1, v], 1e-300)
        self.last_nodes = np.count_nonzero(u == v) + _STAND_INS

    def ranges(self, weakest: Floats, strongest: Floats, wanted: Bools) -> Floats:
        """Return the least and the most criticality of the wanted slots, as [2, slot].

        The box gives each slot any chances from its `weakest`, which can still work, to its `strongest`.
        """
        of_pairs = np.vstack([[[0.0, 0.0], [0.0, 1.0]], self.last[:, None].repeat(2, axis=1)])
        below = _Ranges(of_pairs, np.zeros((self.last_nodes, 2, 0)))
        steepest = np.ascontiguousarray(1 / strongest[wanted, 1][::-1])
        boxes = map(_Box, np.ascontiguousarray(weakest[::-1]), np.ascontiguousarray(strongest[::-1]))
        work = sum(20 * len(pairs.split) + 4 * pairs.nodes * len(steepest) for pairs in self.layers)
        raise_ranges = _raise_ranges.for_work(work)
        for pairs, box, is_wanted in zip(self.layers[::-1], boxes, wanted[::-1].tolist(), strict=True):
            tick()
            slots = below.slopes.shape[2] + is_wanted
            above = _Ranges(np.empty((len(pairs.split), 2)), np.empty((pairs.nodes, 2, slots)))
            raise_ranges(pairs, box, steepest, below, above)
            below = above
        criticality = np.array([np.zeros(len(wanted)), np.ones(len(wanted))])
        slopes = below.slopes[_STAND_INS, :, ::-1]
        criticality[:, wanted] = slopes / (1 + np.array([weakest[wanted, 0], strongest[wanted, 0]]) * slopes)
        return np.clip(criticality * [[1 - _ROUNDING], [1 + _ROUNDING]], 0.0, 1.0)

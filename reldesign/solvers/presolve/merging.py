"""A module as one slot, whose choices are the efficient combinations of its inputs' choices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints, affordable
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import to_layers
from reldesign.diagrams.system import Module
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import Slot

_SIFTED = 5_000  # combinations, beyond which dominance over several nodes costs more than it saves
_MOST_VARYING, _MOST_AVERAGED = (
    4e7,
    4e8,
)  # numbers made for a slot that keeps its circumstances, and for one that does not
_MATRIX_SPEED = 30  # how much faster a matrix product makes its numbers

_AT_ONCE = 1_600_000  # numbers made in one piece: more cost memory, and fewer cost calls
_MOST_PER_COMBINATION = 8_000_000  # numbers made from a single combination
_MOST_TRIED = 40  # combinations tried for each that may be kept
_MOST_NODES, _SMALL_HOLD = 12, 400_000  # numbers held for each combination that may be kept, or for this many if fewer
# Pairs of edges, and terminals, that are worth putting in order.
_MOST_COMPARED = 1 << 22
_MOST_RANKED = 2_000
_MOST_COMPARED_IN_VAIN = 1 << 16  # pairs of edges above a layer that has no order
_LAYERS_HELD = 8  # how many times one layer's numbers may be made before any can be sifted
_WIDE = 1_000  # nodes to pass before that


def _rankings(layers: list[Ints], terminals: int) -> list[Ints | None]:
    """For the nodes after each layer, return their order from the worst to the best, if they have one."""
    rankings: list[Ints | None] = []
    no_better: Any = np.triu(np.ones((terminals, terminals), dtype=bool))
    for layer in reversed(layers):
        rankings.append(np.argsort(no_better.sum(axis=0), kind="stable") if (no_better | no_better.T).all() else None)
        if len(layer) * layer.size > (_MOST_COMPARED if rankings[-1] is not None else _MOST_COMPARED_IN_VAIN):
            break
        no_better = no_better[layer[:, None], layer].all(axis=2)
    return [None] * (len(layers) - len(rankings)) + rankings[::-1]


class _Combinations(NamedTuple):
    mass: Any  # [combination, node]
    uses: Any
    before: Any  # the combination that it extends
    choice: Any


def _extended(
    mass: Floats, uses: Floats, start: int, layer: Ints, count: int, slot: Slot, weights: Floats, room: Floats
) -> _Combinations:
    """Extend the combinations numbered from `start` by each choice that there is room for."""
    fits = affordable(room - uses @ weights, slot.uses @ weights)
    fits[0, 0] |= not start and not fits.any()  # a slot needs a choice; the solver finds that it does not fit
    before, choice = np.nonzero(fits)
    moved = np.zeros((count, layer.shape[1], len(mass)))
    np.add.at(moved, (layer, np.arange(layer.shape[1])), mass.T[:, None])
    after = np.einsum("nli,il->in", moved.take(before, axis=2), slot.chances.take(choice, axis=0))
    return _Combinations(after, uses.take(before, axis=0) + slot.uses.take(choice, axis=0), start + before, choice)


def merged_slot(
    module: Module, inputs: Sequence[Slot], weights: Floats, room: Floats, monotone: bool, keep: int, most: int
) -> Slot | None:
    """Return the slot, unless a step would hold more than `most` combinations.

    Each column of `weights` prices the resources, and `room` is how much may be spent at those prices above the least.
    `keep` is the number of best designs to preserve, or 0 if no combination may be dropped as beaten.
    """
    layers = to_layers(module.diagram)
    limited = weights.any(axis=1)
    counts = [*map(len, layers[1:]), len(module.diagram.terminals)]
    rankings = _rankings(layers, counts[-1]) if keep and counts[-1] <= _MOST_RANKED else [None] * len(layers)
    mass = np.ones((1, 1))
    uses = np.zeros((1, len(weights)))
    trail = []

    def sifted(combinations: _Combinations, ranking: Ints | None) -> _Combinations:
        # With several nodes in doubt few combinations beat others, and finding those costs more than it saves.
        if ranking is None or (len(ranking) > 2 and len(combinations.mass) > _SIFTED):
            return combinations
        kept = efficient(combinations.uses[:, limited], combinations.mass[:, ranking], monotone, keep)
        return _Combinations(*(column.take(kept, axis=0) for column in combinations))

    two_state = monotone and all(layer.shape[1] == 2 for layer in layers)
    ahead = counts[:]  # the nodes from each layer to the next at which combinations can be sifted
    for depth in reversed(range(len(counts) - 1)):
        ahead[depth] += ahead[depth + 1] * (rankings[depth] is None)

    for layer, slot, count, ranking, nodes in zip(layers, inputs, counts, rankings, ahead, strict=True):
        room = room + (slot.uses @ weights).min(axis=0)
        per_combination = len(slot) * count * layer.shape[1]
        if len(mass) * len(slot) > _MOST_TRIED * most or per_combination > _MOST_PER_COMBINATION:
            return None
        # A wide two-state diagram is better left to the search over boxes.
        hold = _SMALL_HOLD / _LAYERS_HELD if nodes > _WIDE and two_state else max(most, _SMALL_HOLD)
        pieces: list[_Combinations] = []
        held = 0
        stride = max(1, _AT_ONCE // per_combination)
        for start in range(0, len(mass), stride):
            tick()
            some = slice(start, start + stride)
            extended = _extended(mass[some], uses[some], start, layer, count, slot, weights, room)
            pieces.append(sifted(extended, ranking))
            held += len(pieces[-1].mass)
            if held > most or held * max(count, nodes / _LAYERS_HELD) > _MOST_NODES * hold:
                return None
        joined = _Combinations(*map(np.concatenate, zip(*pieces, strict=True)))
        mass, uses, before, choice = sifted(joined, ranking) if len(pieces) > 1 else joined
        trail.append((before, choice))
    return _slot_of(inputs, trail, mass, uses, monotone)


def _in_circumstances(
    layers: list[Ints], inputs: Sequence[Slot], trail: list[Any], some: slice, counts: list[int]
) -> Floats:
    """Return the mass of each combination of all inputs but the last, as [combination, child, level, circumstance]."""
    mass = np.ones((1, 1, 1))
    for depth, (layer, slot, count) in enumerate(zip(layers, inputs, counts, strict=True)):
        tick()
        moved = np.zeros((len(mass), count, layer.shape[1], mass.shape[2]))
        for (node, level), child in np.ndenumerate(layer):
            moved[:, child, level] += mass[:, node]
        if depth + 1 < len(layers):
            before, choice = trail[depth]
            chances = slot.chances[:, :, some] if slot.varies else slot.in_each
            mass = np.einsum("inlc,ilc->inc", moved[before], chances[choice])
    return moved


def merged_varying(module: Module, inputs: Sequence[Slot], room: Floats, mean: Floats | None, most: int) -> Slot | None:
    """Return the slot of all the combinations within `room` above the least, unless there are more than `most`.

    Few combinations beat others in every circumstance, so none is dropped. If no slot outside the module varies, only
    its `mean` chances matter, and those take no room for the circumstances.
    """
    layers = to_layers(module.diagram)
    circumstances = max(slot.in_each.shape[2] for slot in inputs)
    counts = [*map(len, layers[1:]), len(module.diagram.terminals)]
    uses = np.zeros((1, len(room)))
    trail = []
    for slot in inputs:
        room = room + slot.uses.min(axis=0)
        if len(uses) * len(slot) > most:
            return None
        fits = affordable(room - uses, slot.uses)
        fits[0, 0] |= not fits.any()
        trail.append(np.nonzero(fits))
        prefixes = len(uses)
        uses = uses[trail[-1][0]] + slot.uses[trail[-1][1]]
    last = inputs[-1]
    (before, choice) = trail[-1]
    size = max(counts) * max(layer.shape[1] for layer in layers)
    pairs = prefixes * len(last)
    if circumstances * size * (pairs if mean is None else prefixes + pairs / _MATRIX_SPEED) > (
        _MOST_VARYING if mean is None else _MOST_AVERAGED
    ):
        return None
    stride = max(1, _AT_ONCE // (prefixes * size))
    pieces = []
    total = np.zeros((prefixes * counts[-1], len(last)))
    for start in range(0, circumstances, stride):
        some = slice(start, min(start + stride, circumstances))
        moved = _in_circumstances(layers, inputs, trail, some, counts)
        moved = np.broadcast_to(moved, (*moved.shape[:3], some.stop - start))
        chances = last.chances[:, :, some] if last.varies else last.in_each
        if mean is None:
            pieces.append(np.einsum("inlc,ilc->inc", moved[before], chances[choice]))
        else:
            total += moved.reshape(len(total), -1) @ (chances * mean[some]).reshape(len(last), -1).T
    mass = np.concatenate(pieces, axis=2) if pieces else total.reshape(prefixes, counts[-1], -1)[before, :, choice]
    return _slot_of(inputs, trail, mass, uses, monotone=False)


def _slot_of(inputs: Sequence[Slot], trail: list[Any], mass: Floats, uses: Floats, monotone: bool) -> Slot:
    """`trail` has, for each input, the combination that each combination extends, and by which choice."""
    rows = np.arange(len(mass))
    picks = []
    for slot, (before, choice) in zip(inputs[::-1], trail[::-1], strict=True):
        picks.append(slot.picks[choice[rows]])
        rows = before[rows]
    members = tuple(member for slot in inputs[::-1] for member in slot.members)
    return Slot(np.ascontiguousarray(mass), uses, members, np.concatenate(picks, axis=1), monotone)

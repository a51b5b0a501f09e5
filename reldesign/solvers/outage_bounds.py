"""A sum over the slots that bounds how much the risk can change, from one design to any other in a box of choices.

Go from the centre to the other design in small steps. First change each slot's chances, from the top of the diagram:
below it all is still as at the centre, and the mass that arrives from above is within the range of the box. Then change
each slot's flows, with the chances above and below it within those ranges.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.outage_problem import OutageProblem
from reldesign.solvers.problem import Picks

LossRanges = tuple[Floats, Floats]  # the least and the most chance of being down from each node, as [node, moment]


class _Range(NamedTuple):
    """The least and the most that the real and the imaginary part of some chances can be."""

    low: Floats
    high: Floats
    low_flow: Floats
    high_flow: Floats

    @classmethod
    def at_the_root(cls, moments: int) -> "_Range":
        whole, no_flow = np.ones((1, moments)), np.zeros((1, moments))
        return cls(whole, whole, no_flow, no_flow)

    @classmethod
    def over_choices(cls, chances: Any) -> "_Range":
        real, flows = chances.real, chances.imag
        return cls(real.min(axis=1), real.max(axis=1), flows.min(axis=1), flows.max(axis=1))

    def least_of_chances(self, node: int, change: Any) -> Floats:
        """Return the least real part of the mass at a node, times a change in the loss from there."""
        by_mass = _least(change.real, self.low[node], self.high[node])
        return by_mass + _least(-change.imag, self.low_flow[node], self.high_flow[node])

    def least_of_flows(self, node: int, flow: Floats, losses: LossRanges, child: int, usual: int) -> Floats:
        """Return the least that comes of a flow from the usual child of a node to another, whose losses have ranges."""
        least, most = losses
        change = _least(flow, least[child] - most[usual], most[child] - least[usual])
        return _least(change, self.low[node], self.high[node])

    def through(self, layer: Ints, chances: "_Range", nodes: int) -> "_Range":
        """Return the range of the mass at each node of the next layer."""
        low, high, low_flow, high_flow = (part[:, None] for part in self)
        parts = (
            low * chances.low,
            high * chances.high,
            _least(chances.low_flow, low, high) + _least(low_flow, chances.low, chances.high),
            -_least(-chances.high_flow, low, high) - _least(-high_flow, chances.low, chances.high),
        )
        sums = np.zeros((len(parts), nodes, low.shape[-1]))
        for total, part in zip(sums, parts, strict=True):
            np.add.at(total, layer, part)
        return _Range(sums[0], np.minimum(sums[1], 1.0), sums[2], sums[3])


def _least(factor: Floats, low: Floats, high: Floats) -> Floats:
    """Return the least product of the factor and something between these two."""
    return factor * np.where(factor > 0, low, high)


def _loss_ranges(problem: OutageProblem, kept: Sequence[Ints]) -> list[LossRanges]:
    """Return those of the nodes that each layer leads to."""
    least = most = problem.losses
    ranges = []
    for layer, slot, choices in zip(problem.layers[::-1], problem.slots[::-1], kept[::-1], strict=True):
        ranges.append((least, most))
        chances = slot.chances[:, choices].real
        least = np.einsum("nlm,lcm->ncm", least[layer], chances).min(axis=1)
        most = np.einsum("nlm,lcm->ncm", most[layer], chances).max(axis=1)
    return ranges[::-1]


def _by_chances(mass: _Range, layer: Ints, usual: Ints, changes: Floats, worths: Any) -> Floats:
    """Return the least that comes of these changes of a slot's chances. `worths` are the centre's, from each child."""
    share = np.zeros(changes.shape[1:])
    for node in np.flatnonzero((layer != usual[:, None]).any(axis=1)).tolist():
        stakes = worths[layer[node]] - worths[usual[node]]
        share += mass.least_of_chances(node, np.einsum("lm,lcm->cm", stakes, changes))
    return share.sum(axis=1)


def _by_flows(mass: _Range, layer: Ints, usual: Ints, flows: Floats, below: LossRanges) -> Floats:
    """Return the least that comes of these changes of its flows, which are priced already."""
    share = np.zeros(flows.shape[1:])
    for node, level in np.argwhere(layer != usual[:, None]).tolist():
        share += mass.least_of_flows(node, flows[level], below, layer[node, level], usual[node])
    return share.sum(axis=1)


def least_changes(problem: OutageProblem, centre: Picks, kept: Sequence[Ints], weights: Any) -> list[Floats]:
    """Return a share for each kept choice. A design's risk is at least that of the centre, plus its shares."""
    losses = problem.losses_from(centre)[1:]
    ranges = _loss_ranges(problem, kept)
    mass = _Range.at_the_root(len(weights))
    shares = []
    for depth, (layer, slot) in enumerate(zip(problem.layers, problem.slots, strict=True)):
        tick()
        now = slot.chances[:, [centre[depth]]]
        others = slot.chances[:, kept[depth]]
        changes = others - now
        share = np.zeros(len(kept[depth]))
        if changes.any():
            # Stakes are measured from the likeliest level, whose chance holds the fewest digits.
            usual = layer[:, now.real.sum(axis=(1, 2)).argmax()]
            share += _by_chances(mass, layer, usual, changes.real, losses[depth] * weights)
            share += _by_flows(mass, layer, usual, -weights.imag * changes.imag, ranges[depth])
        shares.append(share)
        mass = mass.through(layer, _Range.over_choices(others.real + 1j * now.imag), len(losses[depth]))
    return shares

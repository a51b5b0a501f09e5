"""A choice for each slot, where outages are priced over the moments of a mission.

A chance is complex. Its imaginary part is a tiny step times the rate at which failures change it, as in base/slopes.py.
A design's risk is the real part of a weighted sum of the chance that the system is down, over the moments.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import terminal_distribution
from reldesign.diagrams.system import Module, System
from reldesign.solvers.problem import Picks

MOST_MERGED = 20_000  # combinations of a module that become the choices of one slot
_MOST_HELD = 4_000_000  # chances of those, at all the moments
_SYMMETRIC = ("series", "parallel", "k_of_n")


@dataclass(frozen=True, eq=False)
class OutageSlot:
    """A component, or a module that has been merged into one."""

    chances: Any  # [level, choice, moment]
    uses: Floats  # [choice, resource]
    costs: Floats  # of each choice, apart from the system's outages
    members: tuple[int, ...]
    picks: Ints  # [choice, member]: the member's own choice

    def only(self, choices: Ints) -> "OutageSlot":
        return OutageSlot(
            self.chances[:, choices], self.uses[choices], self.costs[choices], self.members, self.picks[choices]
        )

    @cached_property
    def down(self) -> Floats:
        """How much each choice is at the lowest level, over all the moments."""
        return self.chances[0].real.sum(axis=1)

    def best_first(self) -> "OutageSlot":
        """Order the choices so that neighbours are alike."""
        return self.only(np.argsort(self.down, kind="stable"))

    @property
    def fingerprint(self) -> tuple[bytes, ...]:
        return self.chances.tobytes(), self.uses.tobytes(), self.costs.tobytes()


def _merged(module: Module, inputs: Sequence[OutageSlot], room: Floats) -> OutageSlot | None:
    """Return the slot of all the combinations within `room` above the least, unless they are too many."""
    combinations = math.prod(len(slot.costs) for slot in inputs)
    widest = max(module.diagram.size, sum(len(slot.chances) for slot in inputs))
    if combinations > MOST_MERGED or combinations * widest * inputs[0].chances.shape[2] > _MOST_HELD:
        return None
    taken = [np.zeros(1, np.intp)]
    for slot in inputs:
        rows, choices = np.indices((len(taken[0]), len(slot.costs))).reshape(2, -1)
        taken = [*(earlier[rows] for earlier in taken), choices]
    each = [slot.only(choices) for slot, choices in zip(inputs, taken[1:], strict=True)]
    chances = terminal_distribution(module.diagram, [slot.chances.reshape(len(slot.chances), -1) for slot in each])
    whole = OutageSlot(
        chances.reshape(len(chances), combinations, -1).astype(complex),
        np.sum([slot.uses for slot in each], axis=0),
        np.sum([slot.costs for slot in each], axis=0),
        tuple(member for slot in inputs for member in slot.members),
        np.concatenate([slot.picks for slot in each], axis=1),
    )
    affordable = np.array((whole.uses <= room + sum(slot.uses.min(axis=0) for slot in inputs)).all(axis=1))
    affordable[0] |= not affordable.any()  # a slot needs a choice; the solver finds that it does not fit
    return whole.only(np.flatnonzero(affordable))


@dataclass(frozen=True, eq=False)
class OutageProblem:
    slots: list[OutageSlot]
    layers: list[Ints]  # [node, level] → the next layer's node, and at last a terminal
    losses: Floats  # [terminal, moment]: the chance that the system is down, or the share of its output that is lost
    limits: Floats
    prices: Any  # the weights of the moments, that give the cost of outages
    judged: Floats  # and those that give the unreliability
    interchangeable: list[int]  # slots whose order makes no difference to the system
    _known: dict[Picks, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, system: System, slots: Sequence[OutageSlot], losses: Floats, limits: Floats, prices: Any, judged: Floats
    ) -> "OutageProblem":
        """Merge each module that is small enough. Within one slot the bound is exact."""
        room = np.maximum(limits - np.sum([slot.uses.min(axis=0) for slot in slots], axis=0), 0.0)
        ready = dict(enumerate(slots))
        for part, module in system.modules.items():
            tick()
            if all(inner in ready for inner in module.inputs) and (
                merged := _merged(module, [ready[inner] for inner in module.inputs], room)
            ):
                ready[part] = merged
        parts, layers = system.flattened(ready)
        root = system.modules[system.root]
        peers = set(root.inputs) if root.op in _SYMMETRIC else set()
        levels = {system.levels(part).tobytes() for part in peers}
        interchangeable = [number for number, part in enumerate(parts) if part in peers and len(levels) == 1]
        return cls(
            [ready[part].best_first() for part in parts], layers, losses, limits, prices, judged, interchangeable
        )

    def twins(self) -> list[tuple[int, int]]:
        """Return pairs of slots that could trade their choices. Those of one kind form a row."""
        kinds: dict[tuple[bytes, ...], list[int]] = {}
        for number in self.interchangeable:
            kinds.setdefault(self.slots[number].fingerprint, []).append(number)
        return [pair for alike in kinds.values() for pair in pairwise(alike)]

    def losses_from(self, picks: Picks) -> list[Any]:
        """Return the design's chance of being down, as [node, moment] from each layer on."""
        values = [self.losses.astype(complex)]
        for layer, slot, pick in zip(self.layers[::-1], self.slots[::-1], picks[::-1], strict=True):
            values.append((values[-1][layer] * slot.chances[:, pick]).sum(axis=1))
        return values[::-1]

    def evaluated(self, picks: Picks) -> tuple[float, float]:
        """Return a design's total cost, and its unreliability."""
        if picks not in self._known:
            (down,) = self.losses_from(picks)[0]
            spent = math.fsum(slot.costs[pick] for slot, pick in zip(self.slots, picks, strict=True))
            self._known[picks] = spent + float((down @ self.prices).real), float(down.real @ self.judged)
        return self._known[picks]

    def fits(self, picks: Picks) -> bool:
        used = np.sum([slot.uses[pick] for slot, pick in zip(self.slots, picks, strict=True)], axis=0)
        return bool((used <= self.limits).all())

"""The one problem behind every decision: each slot takes exactly one choice."""

import copy
import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints, minus_log
from reldesign.base.clock import tell
from reldesign.base.control import Progress
from reldesign.solvers.flat_layers import FlatLayers

Picks = tuple[int, ...]  # a choice for each slot
HAZARD, AMOUNT, TOTAL_COST, POINTS = "hazard", "whole amount", "total cost", "points"  # what progress is told in
TOLERANCE = 1e-9  # the search proves its optimum to this share of the hazard
ROUNDING = 1e-12  # a target that is missed by this share is met: two units of 0.9 do reach 0.99
_OFFERING = threading.Lock()  # two solvers may fill the same incumbents
_MOST_KNOWN = 5_000_000  # choices in all the designs whose hazards are remembered


@dataclass(frozen=True, eq=False)
class Slot:
    """A component, or a module that has been merged into one.

    Amounts are whole numbers below 2^53, so that floats add them exactly.
    """

    chances: Floats  # [choice, level], or [choice, level, circumstance] if it varies
    uses: Floats  # [choice, resource]
    members: tuple[int, ...]  # the components that it decides
    picks: Ints  # [choice, member]: the member's own choice
    monotone: bool = False  # a higher level is never worse for the system

    def __len__(self) -> int:
        return len(self.chances)

    @property
    def varies(self) -> bool:
        return self.chances.ndim == 3

    @property
    def in_each(self) -> Floats:
        """The chances as [choice, level, circumstance], where one circumstance may stand for all."""
        return self.chances if self.varies else self.chances[:, :, None]

    @cached_property
    def hazards(self) -> Floats:
        """For a slot in series, each choice's hazard as [choice, circumstance]."""
        return minus_log(self.in_each[:, 1], self.in_each[:, 0])

    def averaged(self, weights: Floats) -> "Slot":
        return replace(self, chances=self.chances @ weights) if self.varies else self

    def only(self, choices: Ints) -> "Slot":
        return Slot(self.chances[choices], self.uses[choices], self.members, self.picks[choices], self.monotone)


@dataclass(frozen=True, eq=False)
class Problem:
    """Designs are compared by hazard, −log R, which keeps its digits whether R is near 1 or near 0.

    If `layers` is None the problem is separable: the slots are in series, and each has levels (failed, working).

    With `weights` there are several circumstances, and R is its mean over them, or with `worst` its least. Slots are
    independent within a circumstance, and not across them.
    """

    slots: tuple[Slot, ...]
    layers: list[Ints] | None  # [node, level] → the next layer's node, and at last a terminal
    outcomes: Floats  # [2, terminal]: the chances of failure and of success
    limits: Floats  # infinite where there is none
    weights: Floats | None = None
    worst: bool = False
    relaxed: list[Floats] | None = None  # for a series with circumstances: shares that add to no more than the hazard
    is_series_of_levels: bool = False  # the layers give the lowest of the slots' levels, and a higher one loses less
    prepared: dict[str, Any] = field(default_factory=dict, init=False)  # what a search leaves for one at other limits
    known: dict[Picks, float] = field(default_factory=dict, init=False)  # the hazards that were evaluated last

    @cached_property
    def hazards(self) -> list[Floats]:
        """In a separable problem, each choice's share of the hazard."""
        if self.weights is not None:
            assert self.relaxed is not None
            return self.relaxed
        every = np.concatenate([slot.chances for slot in self.slots])
        return np.split(minus_log(every[:, 1], every[:, 0]), np.cumsum([len(slot) for slot in self.slots[:-1]]))

    def hazard(self, picks: Picks) -> float:
        """Evaluate a design exactly. Those that a search has found are then known, even once its time is up."""
        if picks not in self.known:
            if len(self.known) * len(picks) > _MOST_KNOWN:
                del self.known[next(iter(self.known))]
            self.known[picks] = self._evaluated(picks)
        return self.known[picks]

    def _evaluated(self, picks: Picks) -> float:
        if self.weights is not None:
            failure, success = self._in_each(picks)
            if self.worst:
                return hazard_of(failure.max(), success.min())
            return hazard_of(failure @ self.weights, success @ self.weights)
        if self.layers is None:
            return math.fsum(hazards[pick] for hazards, pick in zip(self.hazards, picks, strict=True))
        chances = self._chances_of(picks)
        failure = float(self.flat.values(chances, self.outcomes[0])[0])
        success = 1 - failure if failure < 0.5 else float(self.flat.values(chances, self.outcomes[1])[0])
        return hazard_of(failure, success)

    @cached_property
    def flat(self) -> FlatLayers:
        assert self.layers is not None
        return FlatLayers.of(self.layers)

    def _chances_of(self, picks: Picks) -> Floats:
        return np.concatenate([slot.chances[pick] for slot, pick in zip(self.slots, picks, strict=True)])

    def losses_by_level(self, picks: Picks) -> list[Floats]:
        """Return, for each slot, the design's loss with that slot held at each of its levels."""
        return self.flat.held(self._chances_of(picks), self.outcomes[0])

    def _in_each(self, picks: Sequence[int]) -> Floats:
        """Return [failure, success] in each circumstance."""
        if self.layers is None:
            hazards = sum((slot.hazards[pick] for slot, pick in zip(self.slots, picks, strict=True)), np.zeros(1))
            return np.array([-np.expm1(-hazards), np.exp(-hazards)])
        value = self.outcomes[:, :, None]
        for layer, slot, pick in zip(self.layers[::-1], self.slots[::-1], picks[::-1], strict=True):
            value = (value[:, layer] * slot.in_each[pick]).sum(axis=2)
        return value[:, 0]

    def averaged(self) -> "Problem":
        """Return the problem with each slot's mean chances. It is the same one if only a single slot varies."""
        if self.weights is None:
            return self
        slots = tuple(slot.averaged(self.weights) for slot in self.slots)
        return Problem(slots, self.layers, self.outcomes, self.limits, is_series_of_levels=self.is_series_of_levels)

    def only(self, kept: Sequence[Ints]) -> "Problem":
        slots = tuple(slot.only(choices) for slot, choices in zip(self.slots, kept, strict=True))
        relaxed = self.relaxed and [shares[choices] for shares, choices in zip(self.relaxed, kept, strict=True)]
        return replace(self, slots=slots, relaxed=relaxed)

    def with_slot(self, number: int, slot: Slot) -> "Problem":
        """Return a general problem with other choices in one slot. What rests on the diagram alone is kept."""
        other = replace(self, slots=(*self.slots[:number], slot, *self.slots[number + 1 :]))
        other.prepared.update({key: x for key, x in self.prepared.items() if key == "criticality"})
        return other.sharing(flat=self.flat)

    def opened(self, picks: Picks, indices: Sequence[int]) -> "Problem":
        """Return some of a design's slots as a series, within what its other slots leave of the limits."""
        slots = tuple(self.slots[index] for index in indices)
        spare = self.limits - self.used(picks) + sum(self.slots[index].uses[picks[index]] for index in indices)
        return replace(self, slots=slots, layers=None, limits=spare)

    def used(self, picks: Sequence[int]) -> Floats:
        return np.sum([slot.uses[pick] for slot, pick in zip(self.slots, picks, strict=True)], axis=0)

    @cached_property
    def least_uses(self) -> Floats:
        """Each slot's least use of each resource, as [slot, resource]."""
        return np.array([slot.uses.min(axis=0) for slot in self.slots])

    @cached_property
    def most_used(self) -> Floats:
        return np.sum([slot.uses.max(axis=0) for slot in self.slots], axis=0)

    @property
    def binding(self) -> Bools:
        """Which limits some design would break."""
        return self.limits < self.most_used

    def limited(self, resource: int, amount: float) -> "Problem":
        limits = self.limits.copy()
        limits[resource] = amount
        return self.sharing(limits=limits)

    def sharing(self, **changes: Any) -> "Problem":
        """Return a copy that keeps what is cached, none of which depends on the limits."""
        other = copy.copy(self)
        other.__dict__.update(changes)
        return other

    def own_picks(self, designs: Sequence[Picks]) -> list[Picks]:
        """Return each component's own choice, in each design."""
        return own_picks(self.slots, designs)

    def totals(self, designs: Sequence[Picks]) -> tuple[Floats, list[float]]:
        """Return what each design uses, and its hazard."""
        if not designs or self.layers is not None or self.weights is not None:
            return np.array(list(map(self.used, designs))), list(map(self.hazard, designs))
        rows = np.array(designs) + np.cumsum([0, *map(len, self.slots[:-1])])
        uses = np.concatenate([slot.uses for slot in self.slots])
        used = np.array([amounts[rows].sum(axis=1) for amounts in uses.T]).reshape(-1, len(rows)).T
        return used, list(map(math.fsum, np.concatenate(self.hazards)[rows].tolist()))


def own_picks(slots: Sequence[Any], designs: Sequence[Picks]) -> list[Picks]:
    """Return each component's own choice, from the choices of slots that have `members` and their `picks`."""
    own = np.empty((len(designs), sum(len(slot.members) for slot in slots)), dtype=np.intp)
    for slot, picks in zip(slots, zip(*designs, strict=True), strict=False):
        own[:, slot.members] = slot.picks.take(picks, axis=0)
    return list(map(tuple, own.tolist()))


def with_picks(picks: Picks, indices: Sequence[int], others: Picks) -> Picks:
    """Return a design with other choices in some of its slots."""
    return tuple((dict(enumerate(picks)) | dict(zip(indices, others, strict=True))).values())


def among_all(kept: Sequence[Ints], picks: Iterable[int]) -> Picks:
    """Return a design in terms of all the choices, from its picks among those that are kept."""
    return tuple(int(choices[pick]) for choices, pick in zip(kept, picks, strict=True))


def hazard_of(unreliability: float, reliability: float) -> float:
    if unreliability < 0.5:
        return -math.log1p(-max(unreliability, 0.0))
    return -math.log(reliability) if reliability > 0 else math.inf


@dataclass
class Incumbents:
    """The best designs found so far, and what has been proven of all the others.

    Searches ask many side questions, each with incumbents of its own. Only those that are `watched` tell of progress.
    """

    keep: int = 1
    ceiling: float = math.inf  # no design with more hazard than this is of interest
    found: list[tuple[float, Picks]] = field(default_factory=list)
    lower_bound: float = 0.0  # no design has less hazard than this
    gap: float = 0.0  # a design that is better by less than this share of the hazard is not looked for
    watched: bool = False

    @property
    def full(self) -> bool:
        return len(self.found) >= self.keep

    @property
    def threshold(self) -> float:
        """The most hazard that a design may have and still be worth finding; −1 once nothing can be."""
        if not self.full:
            return self.ceiling
        worst = self.found[-1][0]
        if not worst:
            return -1.0
        return 1e300 if worst == math.inf else min(worst - max(TOLERANCE, self.gap) * min(worst, 1.0), 1e300)

    def offer(self, hazard: float, picks: Picks) -> None:
        if hazard > self.ceiling or (self.full and hazard >= self.found[-1][0]):
            return
        with _OFFERING:
            if any(picks == other for _, other in self.found):
                return
            self.found = sorted([*self.found, (hazard, picks)], key=lambda entry: entry[0])[: self.keep]
        self._tell()

    def raise_bound(self, hazard: float) -> None:
        """Note that every design that has not been found has at least this hazard."""
        at_most = self.found[0][0] * (1 - self.gap) if self.found else self.ceiling
        if (bound := min(hazard, at_most)) > self.lower_bound:
            self.lower_bound = bound
            self._tell()

    def _tell(self) -> None:
        if self.watched:
            tell(Progress(objective=HAZARD, best=self.found[0][0] if self.found else None, bound=self.lower_bound))


@dataclass
class Outcome:
    """`bound` is a hazard, an amount of the resource that is minimised, or a total cost."""

    solver: str
    designs: list[Picks] = field(default_factory=list)
    proven: bool = False
    bound: float = 0.0
    failures: list[str] = field(default_factory=list)  # of HiGHS, which loosened the bound but left it valid

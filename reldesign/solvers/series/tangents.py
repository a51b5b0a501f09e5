"""A long series with a price on its mean unreliability over circumstances: tangents for designs, chords for proof.

The total is a sum of charges, plus stakes on 1 − e^−H in each circumstance, where H is the sum of the slots' hazards.
That is concave in H. So the design that is cheapest at the tangents of another is no worse than that other, and the
chords over the range that H can take give a bound. The range also bounds what one slot's choice can be worth, whatever
the others take. That rules choices out, which narrows the range, and so on until few are left.

Limits and a target are given prices too, as in the Lagrangian dual.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.problem import Incumbents, Picks, Problem, Slot
from reldesign.solvers.series.chords import CERTAIN
from reldesign.solvers.series.core import search_cores
from reldesign.solvers.series.lagrangian import LagrangianDual

_NOISE = 1e-11  # the share of a total that rounding may take from a bound
_MOST_DESCENTS, _MOST_PRICINGS, _MOST_NARROWINGS = 30, 5, 60  # rounds of each. To stop sooner only loosens the bound.
_MOST_GUESSES = 1000
_TARGET_PRICES, _BISECTIONS = (1e-6, 1e14), 16  # the range of the price on a target, in multiples of all the costs
LONG_SERIES, _SHORT_SERIES, _FEW_CHOICES = 16, 4, 12  # slots, and the choices of each
_MOST_CELLS = 4_000_000  # choices times circumstances


def suits_tangents(slots: Sequence[Slot], circumstances: int) -> bool:
    """Say whether tangents are worth taking. For a few slots of many choices they are not."""
    choices = sum(map(len, slots))
    fewest_slots = _SHORT_SERIES if choices <= _FEW_CHOICES * len(slots) else LONG_SERIES
    return len(slots) > fewest_slots and choices * circumstances <= _MOST_CELLS


def is_long(problem: Problem) -> bool:
    if problem.layers is not None or problem.weights is None or problem.worst:
        return False
    return suits_tangents(problem.slots, len(problem.weights))


@dataclass(frozen=True)
class _Box:
    """Some choices of each slot, in one list. A design is one row of each slot."""

    owner: Ints
    choice: Ints
    charges: Floats
    hazards: Floats  # [row, circumstance]
    failures: Floats  # the same as chances
    stakes: Floats  # of each circumstance

    @classmethod
    def of(cls, problem: Problem, charges: Sequence[Floats], stakes: Floats) -> Self:
        sizes = list(map(len, problem.slots))
        each = [np.broadcast_to(slot.hazards, (len(slot), len(stakes))) for slot in problem.slots]
        hazards = np.minimum(np.concatenate(each), CERTAIN)
        owner = np.repeat(np.arange(len(sizes)), sizes)
        choice = np.concatenate(list(map(np.arange, sizes)))
        return cls(owner, choice, np.concatenate(charges), hazards, -np.expm1(-hazards), stakes)

    def only(self, rows: Ints | Bools) -> "_Box":
        hazards, failures = self.hazards[rows], self.failures[rows]
        return _Box(self.owner[rows], self.choice[rows], self.charges[rows], hazards, failures, self.stakes)

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def lows(self) -> Floats:
        """Each slot's least hazard in each circumstance."""
        return np.minimum.reduceat(self.hazards, self.starts)

    @cached_property
    def highs(self) -> Floats:
        return np.maximum.reduceat(self.hazards, self.starts)

    def above_the_least(self, shares: Floats) -> tuple[Floats, float]:
        """Return how far each share is above the least of its slot, and the sum of those least."""
        least = np.minimum.reduceat(shares, self.starts)
        return shares - least[self.owner], math.fsum(least)

    def at_the_tangents(self, hazards: Floats) -> Floats:
        """Return each row's share of the total, above the least of its slot, near a design with these hazards."""
        return self.above_the_least(self.charges + self.hazards @ (self.stakes * np.exp(-hazards)))[0]

    @property
    def total(self) -> float:
        """That of a box which is one design."""
        return math.fsum(self.charges) - float(np.expm1(-self.hazards.sum(axis=0)) @ self.stakes)

    def descend(self, hazards: Floats) -> "_Box":
        """Take the cheapest design at the tangents, again and again, and return the one at which that ends."""
        for _ in range(_MOST_DESCENTS):
            tick()
            rows = np.flatnonzero(self.at_the_tangents(hazards) == 0)
            design = self.only(rows[np.diff(self.owner[rows], prepend=-1) > 0])
            before, hazards = hazards, design.hazards.sum(axis=0)
            if np.array_equal(before, hazards):
                break
        return design

    def best_found(self, *others: "_Box") -> "_Box":
        """Descend from both ends of the range, since a lean design and a safe one may each be the best near it."""
        designs = [self.descend(ends.sum(axis=0)) for ends in (self.lows, self.highs)]
        return min([*designs, *others], key=lambda design: design.total)

    def by_chords(self) -> Floats:
        """Return, for each row, a bound on the total of the designs in the box that have it."""
        low = self.lows.sum(axis=0)
        width = np.maximum((self.highs - self.lows).sum(axis=0), 1e-300)
        slopes = self.stakes * np.exp(-low) * (-np.expm1(-width) / width)
        rises, least = self.above_the_least(self.charges + (self.hazards - self.lows[self.owner]) @ slopes)
        return rises + least - np.expm1(-low) @ self.stakes

    def with_the_others_at_best(self) -> Floats:
        """Return another such bound, which is the better one for a choice that fails often."""
        rises, least = self.above_the_least(self.charges)
        hazards = self.hazards - self.lows[self.owner] + self.lows.sum(axis=0)
        return rises + least - np.expm1(-hazards) @ self.stakes

    def savings(self, centre: "_Box") -> Floats:
        """Return the least that any design in the box saves by trading each row for the centre's choice."""
        others_at_best = np.exp(self.lows - self.lows.sum(axis=0))[self.owner]
        others_at_worst = np.exp(self.highs - self.highs.sum(axis=0))[self.owner]
        rises = self.failures - centre.failures[self.owner]
        least_rises = rises * np.where(rises > 0, others_at_worst, others_at_best)
        return self.charges - centre.charges[self.owner] + least_rises @ self.stakes

    def narrowed(self, centre: "_Box", most: float, allowance: float) -> "_Box | None":
        """Keep the designs of at most this total that are within `allowance` of the least of all; None if none is."""
        box = self
        noise = _NOISE * max(most, centre.total)
        for _ in range(_MOST_NARROWINGS):
            tick()
            bounds = np.maximum(box.by_chords(), box.with_the_others_at_best())
            is_open = (bounds <= most + noise) & (box.savings(centre) <= allowance + noise)
            if is_open.all():
                break
            box = box.only(is_open)
            if len(box.starts) < len(self.starts):
                return None
        return box

    def least_total(self) -> tuple["_Box", float]:
        """Return the best design that is found, and a bound on the total of every design."""
        centre = self.best_found()
        box = self.narrowed(centre, centre.total, 0.0) or self
        centre = box.best_found(centre)
        box = box.narrowed(centre, centre.total, 0.0) or box
        return centre, float(box.by_chords().min()) - _NOISE * centre.total


class Tangents:
    """Good designs and a bound, for the least of `costs` + `price` × mean unreliability within the limits and a target.

    Each design that is met on the way, and that keeps the limits, is passed to `offer`.
    """

    def __init__(
        self,
        problem: Problem,
        costs: Sequence[Floats],
        price: float,
        ceiling: float,
        keep: int,
        offer: Callable[[Picks], None],
    ) -> None:
        assert problem.weights is not None
        self._problem = problem
        self._weights = problem.weights
        self._keep = min(keep, _MOST_GUESSES)
        self._offer = offer
        self._unpriced = _Box.of(problem, costs, price * problem.weights)
        self._hazards = self._unpriced.lows.sum(axis=0)  # of the last design, at which tangents are taken
        on_the_target = self._price_the_target(price, ceiling)
        _, self.prices = self._price_the_limits(price + on_the_target)  # of one unit of each resource
        self._least_uses = problem.least_uses.sum(axis=0)
        uses = np.concatenate([slot.uses for slot in problem.slots]) - problem.least_uses[self._unpriced.owner]
        charges = self._unpriced.charges + uses @ self.prices
        self._priced = replace(self._unpriced, charges=charges, stakes=(price + on_the_target) * problem.weights)
        self._worth_of_target = -on_the_target * math.expm1(-ceiling)
        self._centre, self._least = self._priced.least_total()
        if (problem.used(picks := tuple(self._centre.choice.tolist())) <= problem.limits).all():
            offer(picks)

    def _price_the_limits(self, price: float) -> tuple[Picks | None, Floats]:
        """Return a design that is good at its own tangents, and the prices of the resources there."""
        problem = self._problem
        box = replace(self._unpriced, stakes=price * self._weights)
        prices = np.zeros(len(problem.limits))
        picks = None
        for _ in range(_MOST_PRICINGS):
            shares = box.at_the_tangents(self._hazards)
            unit = float(shares.sum()) or 1.0
            dual = LagrangianDual(problem, np.split(shares / unit, box.starts[1:]))
            guesses = Incumbents(self._keep)
            search_cores(dual, guesses, budget=0)
            if not guesses.found or guesses.found[0][1] == picks:
                break
            prices[problem.binding] = dual.prices * unit
            picks = guesses.found[0][1]
            self._hazards = box.hazards[box.starts + picks].sum(axis=0)
            for _, guess in guesses.found:
                self._offer(guess)
        return picks, prices

    def _price_the_target(self, price: float, ceiling: float) -> float:
        """Return about the least further price on the unreliability at which a good design meets the target."""

        def is_enough(further: float) -> bool:
            picks, _ = self._price_the_limits(price + further)
            return picks is not None and self._problem.hazard(picks) <= ceiling

        low, high = (float(self._unpriced.charges.sum()) * share for share in _TARGET_PRICES)
        if ceiling == math.inf or is_enough(0.0) or not is_enough(high):
            return 0.0
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return high

    def _worth_of(self, limits: Floats) -> float:
        """Return the most that the prices on these limits, and on the target, can add to a design that keeps them."""
        is_priced = self.prices > 0
        return float(self.prices[is_priced] @ (limits - self._least_uses)[is_priced]) + self._worth_of_target

    def bound(self, limits: Floats) -> float:
        """Return a total that no design within these limits and the target is below."""
        return self._least - self._worth_of(limits) * (1 + _NOISE)

    def within(self, total: float) -> list[Ints] | None:
        """Return each slot's choices that could be in a design of at most this total, if there can be one."""
        most = total + self._worth_of(self._problem.limits)
        box = self._priced.narrowed(self._centre, most, most - self._least)
        return None if box is None else np.split(box.choice, box.starts[1:])

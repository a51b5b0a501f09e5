"""The mixes of units that a component could have."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Bools, Floats, Ints, affordable
from reldesign.base.clock import tick
from reldesign.components.component import Component
from reldesign.components.distributions import component_distribution
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Algebra
from reldesign.solvers.presolve.dominance import undominated, weaknesses

_FEW = 6_000  # mixes that are quicker to list than to prune
_WORTH_PRUNING = 300  # partial mixes that repay a test of dominance
_MOST_TRIED = 50  # mixes tried for each that may be kept


@dataclass(frozen=True)
class Catalogue:
    """A component, with what its units use as whole numbers."""

    component: Component
    each: Floats  # [option, resource], per unit
    totals: dict[int, Floats]  # [count, resource], for the options that list their totals

    @classmethod
    def of(cls, component: Component, scaling: IntegerScaling) -> "Catalogue":
        options = component.options
        totals = {
            index: np.array([scaling.uses(option, count) for count in range(most + 1)])
            for index, option in enumerate(options)
            if (most := option.most) is not None
        }
        each = [[0.0] * len(scaling.names) if i in totals else scaling.uses(option) for i, option in enumerate(options)]
        return cls(component, np.array(each), totals)

    def uses(self, counts: Ints) -> Floats:
        return sum((totals[counts[:, index]] for index, totals in self.totals.items()), counts @ self.each)

    def within(self, counts: Ints, budget: Floats, amounts: Floats) -> tuple[Ints, Floats]:
        """Return the mixes that fit the budget, and their uses. `amounts` are the limits of the whole design."""
        uses = self.uses(counts)
        fits = (uses <= budget).all(axis=1)
        if not fits.any():
            # The solver is the one to find that nothing fits, so it gets a choice that does not.
            voting = self.component.options[0].voting
            fewest = np.eye(1, len(self.each), dtype=np.intp) * (voting.units if voting else self.component.least)
            return fewest, np.where(np.isfinite(amounts), amounts + 1, 0.0)[None]
        return (counts, uses) if fits.all() else (counts[fits], uses[fits])

    def least_uses(self) -> Floats:
        """Return amounts that no mix goes below."""
        least = self.component.least
        if not least or not self.totals:
            return self.each.min(axis=0) * least
        fewest = least if len(self.each) == 1 else 1
        return np.min(
            [self.totals[i][fewest:].min(axis=0) if i in self.totals else x for i, x in enumerate(self.each)], 0
        )

    def affordable(self, budget: Floats) -> list[float]:
        """Return the most units of each option, which is infinite if nothing bounds it."""
        most = math.inf if self.component.most is None else self.component.most
        amounts = budget.tolist()
        return [
            min(most, len(self.totals[index]) - 1)
            if index in self.totals
            else min([most, *(max(b, 0.0) // u for b, u in zip(amounts, each, strict=True) if u and b < math.inf)])
            for index, each in enumerate(self.each.tolist())
        ]


@dataclass(frozen=True)
class Enumeration:
    """How far the listing goes."""

    algebra: Algebra
    at: Circumstances
    keep: int  # how many best designs must survive pruning; 0 for all
    monotone: bool
    negligible: float  # more units are not listed once they can change a probability by no more than this
    whole: bool = False  # no mix is left out for its reliability: a constraint or another circumstance may need it


@dataclass(frozen=True)
class Mixes:
    counts: Ints  # [mix, option]
    pruned: bool = False  # some were left out as no better than others, but for the negligible


@lru_cache(maxsize=256)
def _compositions(kinds: int, least: int, most: int) -> Ints:
    counts = np.zeros((1, 0), dtype=np.intp)
    for _ in range(kinds):
        rows, more = np.nonzero(counts.sum(axis=1)[:, None] + np.arange(most + 1) <= most)
        counts = np.column_stack([counts[rows], more])
    counts = counts[counts.sum(axis=1) >= least][::-1]
    return counts[np.argsort(counts.sum(axis=1), kind="stable")]


def _pruned(catalogue: Catalogue, counts: Ints, budget: Floats, enumeration: Enumeration) -> Ints:
    """Drop the partial mixes that others beat, whatever units are added to both."""
    component = catalogue.component
    total = counts.sum(axis=1)
    distribution = component_distribution(component, counts, enumeration.algebra, enumeration.at.last)
    # Below the negligible, one mix is as good as another.
    weak = np.maximum(weaknesses(distribution.chances.T, True), math.log(enumeration.negligible or 1e-320))
    fewer = [total] if component.most is not None else []
    more = [-np.minimum(total, component.least)] if component.least > 1 or not total.all() else []
    measures = np.column_stack([catalogue.uses(counts)[:, np.isfinite(budget)], *fewer, *more, weak])
    return counts[undominated(measures, enumeration.keep)]


def _can_be_completed(catalogue: Catalogue, counts: Ints, added: Ints, later: list[int], budget: Floats) -> Bools:
    """Say, as [partial mix, addition], whether the `later` options, with those caps, can supply the fewest units."""
    missing = np.maximum(catalogue.component.least - counts.sum(axis=1)[:, None] - added.sum(axis=1), 0)
    possible = missing <= sum(later)
    if later:
        cheapest = catalogue.each[-len(later) :].min(axis=0)
        for left, more, price in zip(
            (budget - catalogue.uses(counts)).T, catalogue.uses(added).T, cheapest, strict=True
        ):
            possible &= more + missing * price <= left[:, None]
    return possible


def _grown(
    catalogue: Catalogue, caps: list[int], most: int, budget: Floats, enumeration: Enumeration
) -> tuple[Ints, bool]:
    """List the mixes one option at a time, and say whether any were pruned."""
    counts = np.zeros((1, len(caps)), dtype=np.intp)
    pruned = False
    component = catalogue.component
    comparable = (
        enumeration.monotone and component.required == 1 and (enumeration.at.weights is None or not component.timed)
    )
    for index, cap in enumerate(caps):
        tick()
        if len(counts) > _WORTH_PRUNING and enumeration.keep and comparable and not enumeration.whole:
            counts = _pruned(catalogue, counts, budget, enumeration)
            pruned = True
        if len(counts) * (cap + 1) > _MOST_TRIED * limits.CHOICES.most:
            raise limits.CHOICES.refusal()
        added = np.zeros((cap + 1, len(caps)), dtype=np.intp)
        added[:, index] = np.arange(cap + 1)
        fits = added[:, index] <= most - counts.sum(axis=1)[:, None]
        fits &= affordable(budget - catalogue.uses(counts), catalogue.uses(added))
        if catalogue.component.least > 1:
            fits &= _can_be_completed(catalogue, counts, added, caps[index + 1 :], budget)
        limits.CHOICES.check(int(fits.sum()))
        limits.CHOICE_CELLS.check(int(fits.sum()) * len(caps))
        rows, more = np.nonzero(fits)
        counts = counts[rows] + added[more]
    counts = counts[counts.sum(axis=1) >= catalogue.component.least]
    return counts[np.argsort(counts.sum(axis=1), kind="stable")], pruned


def mixes(catalogue: Catalogue, caps: list[float], budget: Floats, enumeration: Enumeration) -> Mixes:
    """Return the mixes within the caps and the budget that could matter, those with fewer units first."""
    component = catalogue.component
    kinds = len(catalogue.each)
    pruned = False
    component.unit_limit.check(max(caps))
    whole = list(map(int, caps))
    most = min(sum(whole), component.most or sum(whole))
    if component.most is None and not catalogue.totals:
        cheapest = zip(budget.tolist(), catalogue.each.min(axis=0).tolist(), strict=True)
        most = int(min([most, *(max(amount, 0.0) // use for amount, use in cheapest if use and amount < math.inf)]))
    if not component.mixing or kinds == 1:
        singles = [(index, n) for n in range(max(component.least, 1), max(whole) + 1) for index in range(kinds)]
        singles = [(index, n) for index, n in singles if n <= whole[index] and component.options[index].can_have(n)]
        if component.least == 0:
            singles.insert(0, (0, 0))
        limits.CHOICE_CELLS.check(len(singles) * kinds)
        counts = np.zeros((len(singles), kinds), dtype=np.intp)
        for row, (index, n) in zip(counts, singles, strict=True):
            row[index] = n
    elif math.comb(most + kinds, kinds) <= _FEW:
        counts = _compositions(kinds, component.least, most)
        counts = counts if min(whole) >= most else counts[(counts <= whole).all(axis=1)]
    else:
        counts, pruned = _grown(catalogue, whole, most, budget, enumeration)
    return Mixes(counts, pruned)

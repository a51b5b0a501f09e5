"""Every runner-up of a large two-state structure, from searches over boxes that many bars share.

Most stand-ins matter to the other slots almost only by what they leave of the limits. So a box is searched for a whole
group of them: its ranges of criticality hold with any of them in place. The hazard with a stand-in is then at least
that of one design with it, which is evaluated, plus the least that each other slot's change can add. Prices narrow the
box as they do in `search.boxes`, and a knapsack lists the few designs that the sum leaves open. Where those are too
many, either the group or the box is split.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reldesign.base import cores
from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.clock import Stopped
from reldesign.solvers.problem import Incumbents, Picks, Problem
from reldesign.solvers.rivals.knapsack import Knapsack
from reldesign.solvers.rivals.stand_ins import Barred, StandIns
from reldesign.solvers.search.boxes import BoxSearch, criticality_of
from reldesign.solvers.series.lagrangian import LagrangianDual

_ROUNDING = 1e-12  # of the terms of a bound, which is a difference of larger ones
_CELLS = 1_000  # into which the room is divided, if it has more whole amounts
_LISTED = 16  # designs for one stand-in that are cheaper to evaluate than a box is to split
_FEW_STAND_INS = 300  # for which designs are listed. More need a narrower box first.
_STEPS = 2  # of seeking prices, each from the design that the last one found
_WORTH_NARROWING = 0.8  # of a box's open choices. If more are left, its ranges would hardly change.
_GROUP_EFFECT = 4.0  # of all the stand-ins of a group, in prices of a typical change
_TRIAL = 48  # boxes. If they do not prove even the best design, the slots interact too much.
_BOXES, _BOXES_FOR_A_SLOT = 100, 10  # after which a group's bars are left to searches of their own
_OUTLYING = 3.0  # times the usual gap: stand-ins with more would keep the box wide for the others
_MISPRICED = 0.15  # of what stand-ins spend: a gap so large shows that they need other prices
_DOUBTFUL = 0.3  # of the rest of the gap: so much doubt about the best priced design is worth a smaller group


class _Box(NamedTuple):
    """The designs that have one of the `live` stand-ins, and an open choice in each other slot."""

    live: Ints
    open: Bools
    ranges: Floats  # of each slot's criticality, in all of those
    near: Ints  # a good design in it or beside it


class _Bound(NamedTuple):
    """What prices tell of a box."""

    core: _Box  # the part that has each stand-in's design of least priced hazard
    gaps: Floats  # from each live stand-in's bound up to its threshold
    doubt: float  # the part of every gap that is due to the core's ranges


def _first_of_each(keys: Ints) -> Ints:
    return np.sort(np.unique(keys, return_index=True)[1])


class SharedBoxes:
    def __init__(self, problem: Problem, best: Picks, bars: Sequence[Barred]) -> None:
        self.problem = problem
        self.stand_ins = StandIns(problem, bars)
        self.choices = self.stand_ins.choices
        self.criticality = criticality_of(self.choices)
        self.best = self.choices.starts + best

    def _moves(self, box: Bools) -> int:
        return int(np.count_nonzero(box)) - len(self.best)

    def _narrowed(self, box: _Box) -> _Box:
        wanted = self.choices.counts(box.open) > 1
        low, high = self.criticality.ranges(*self.stand_ins.extremes(box.open, box.live), wanted)
        return box._replace(ranges=np.array([np.maximum(low, box.ranges[0]), np.minimum(high, box.ranges[1])]))

    def _screened(self, box: _Box) -> _Box:
        """Drop the stand-ins that cannot fit, and whatever is too weak even beside the strongest of all the rest."""
        choices, stand_ins = self.choices, self.stand_ins
        live, is_open = box.live, box.open
        while True:
            least = np.minimum.reduceat(np.where(is_open[:, None], choices.uses, np.inf), choices.starts)
            strongest = choices.least(choices.weakness, is_open)
            above_least = stand_ins.uses[live] - least[stand_ins.slot[live]]
            fits = (above_least <= choices.limits - least.sum(axis=0)).all(axis=1)
            hazards = stand_ins.evaluate(strongest, live)
            if not len(live := live[fits & (hazards <= stand_ins.thresholds(live))]):
                break
            losses = stand_ins.held(stand_ins.extremes(is_open, live)[1])
            dropped = is_open & choices.too_weak(losses, stand_ins.thresholds(live).max())
            if (slot := stand_ins.only_slot(live)) is not None:
                dropped |= is_open & (choices.owner == slot)
            dropped[strongest] = False
            if not dropped.any():
                break
            is_open = is_open & ~dropped
        return _Box(live, is_open, box.ranges, choices.nearest(box.near, is_open))

    def _priced(self, box: _Box) -> tuple[_Box, Floats]:
        """Return the box with a better design, and the prices within what a typical stand-in leaves of the limits."""
        choices, stand_ins = self.choices, self.stand_ins
        near = box.near
        for _ in range(_STEPS):
            limits = self.problem.limits.copy()
            spent = stand_ins.uses[box.live] - choices.uses[near[stand_ins.slot[box.live]]]
            limits[stand_ins.resources] -= np.median(spent, axis=0)
            hazards = np.where(box.open, choices.hazards(stand_ins.criticality_at(near, box.live)), np.inf)
            dual = LagrangianDual(self.problem.sharing(limits=limits), np.split(hazards, choices.starts[1:]))
            met = Incumbents()
            if dual.possible:
                dual.maximise(met)
            if not met.found or met.found[0][1] == choices.picks(near):
                break
            near = choices.starts + met.found[0][1]
            stand_ins.evaluate(near, box.live)
        prices = np.zeros(len(limits))
        prices[dual.problem.binding] = dual.prices
        return box._replace(near=near), prices[stand_ins.resources]

    def _settled(self, box: _Box, costs: Floats, gap: float) -> _Box:
        """Drop each choice whose priced hazard is always more than `gap` above another's, for as long as many are."""
        gap += _ROUNDING * np.abs(costs).max()
        is_open = self.choices.unbeaten(box.open, box.ranges, costs, gap)
        while 0 < self._moves(is_open) < self._moves(box.open):
            box = self._narrowed(box._replace(open=is_open))
            is_open = self.choices.unbeaten(box.open, box.ranges, costs, gap)
            if self._moves(is_open) >= _WORTH_NARROWING * self._moves(box.open):
                break
        return box._replace(open=is_open, near=self.choices.nearest(box.near, is_open))

    def _bound(self, core: _Box, prices: Floats) -> _Bound:
        """Return the gaps from the core's own design. Stand-ins that have none are left out."""
        choices, stand_ins = self.choices, self.stand_ins
        costs = choices.uses @ prices
        changes = choices.rises(core.ranges, core.near) + choices.above(costs, core.near)
        doubts = -changes[choices.least(changes, core.open)]
        hazards = stand_ins.evaluate(core.near, core.live)
        unspent = stand_ins.rooms(core.near, core.live) @ prices
        margins = _ROUNDING * (hazards + doubts.sum() + np.abs(costs).sum() + np.abs(unspent))
        bounds = hazards - unspent - (doubts.sum() - doubts[stand_ins.slot[core.live]]) - margins
        gaps = stand_ins.thresholds(core.live) - bounds
        return _Bound(core._replace(live=core.live[gaps >= 0]), gaps[gaps >= 0], doubts.sum())

    def _bound_closely(self, box: _Box, prices: Floats) -> _Bound:
        """Settle the core, and do so again for as long as that rules out most of the stand-ins."""
        costs = self.choices.uses @ prices
        while True:
            core = self._settled(box, costs, 0.0)
            hazards = self.choices.hazards(self.stand_ins.criticality_at(core.near, core.live))
            bound = self._bound(core._replace(near=self.choices.least(hazards + costs, core.open)), prices)
            if not 0 < len(bound.gaps) < len(box.live) / 2:
                return bound
            box = self._narrowed(bound.core)

    def _knapsack(self, box: _Box, prices: Floats) -> tuple[Knapsack, Floats]:
        """Return the knapsack of what each choice adds at least, and the hazards that its sums are added to.

        The resources are weighed into one, and amounts are rounded down, so every design that fits is in it.
        """
        choices, stand_ins = self.choices, self.stand_ins
        weights = prices / prices.max() if prices.any() else np.ones(len(prices))
        cheapest = choices.least(choices.uses @ weights, box.open)
        amounts = np.maximum(choices.above(choices.uses @ weights, cheapest), 0.0)
        rounding = _ROUNDING * (np.abs(choices.uses).sum(axis=0) + np.abs(choices.limits)) @ weights
        rooms = stand_ins.rooms(cheapest, box.live) @ weights + rounding
        rooms = np.clip(rooms, 0.0, amounts[box.open].sum() + rounding)
        cell = max(1.0, rooms.max() / _CELLS)
        cells, rooms = (np.minimum(x / cell, 2 * _CELLS).astype(np.intp) for x in (amounts, rooms))
        rises = choices.rises(box.ranges, box.near)
        hazards = stand_ins.evaluate(box.near, box.live)
        margins = _ROUNDING * (hazards - rises[choices.least(rises, box.open)].sum())
        return Knapsack(choices, box.open, rises, cells, stand_ins.slot[box.live], rooms), hazards - margins

    def _try_the_best(self, knapsack: Knapsack, live: Ints, hazards: Floats) -> None:
        """Evaluate, for each bar, the design that has the least bound."""
        bounds = hazards + knapsack.least_sums
        hopeful = np.flatnonzero(bounds <= self.stand_ins.thresholds(live))
        hopeful = hopeful[np.argsort(bounds[hopeful], kind="stable")]
        designs = knapsack.find_best(hopeful[_first_of_each(self.stand_ins.bar[live[hopeful]])])
        for rows in {rows.tobytes(): rows for rows in designs}.values():
            self.stand_ins.evaluate(rows, live)

    def _guess(self, box: _Box, prices: Floats) -> None:
        """Try the designs that would be the best if the slots' effects on one design added."""
        criticality = self.stand_ins.criticality_at(box.near, box.live)
        knapsack, hazards = self._knapsack(box._replace(ranges=np.array([criticality, criticality])), prices)
        self._try_the_best(knapsack, box.live, hazards)

    def _try_all(self, knapsack: Knapsack, live: Ints, hazards: Floats) -> Bools:
        """Evaluate every design that could be better. Return the stand-ins for which those are too many."""
        stand_ins = self.stand_ins
        allowed = stand_ins.thresholds(live) - hazards
        hopeful = np.flatnonzero(knapsack.least_sums <= allowed)
        if len(hopeful) > _FEW_STAND_INS:
            return knapsack.least_sums <= allowed
        designs, owners, sums, too_many = knapsack.list_allowed(hopeful, allowed, _LISTED)
        tried = set()
        for index in np.argsort(sums - knapsack.least_sums[owners], kind="stable").tolist():
            if sums[index] <= allowed[owners[index]] and (key := designs[index].tobytes()) not in tried:
                tried.add(key)
                stand_ins.evaluate(designs[index], live)
                allowed = stand_ins.thresholds(live) - hazards
        return too_many & (knapsack.least_sums <= allowed)

    def _listed(self, box: _Box, prices: Floats) -> _Box:
        """Narrow the box by its knapsack for as long as that pays, and return what listing designs then leaves open."""
        while True:
            knapsack, hazards = self._knapsack(box, prices)
            self._try_the_best(knapsack, box.live, hazards)
            allowed = self.stand_ins.thresholds(box.live) - hazards
            useful = knapsack.find_useful(allowed)
            hopeful = box.live[knapsack.least_sums <= allowed]
            rest = _Box(hopeful, useful, box.ranges, self.choices.nearest(box.near, useful))
            if not len(hopeful):
                return rest
            if not 0 < self._moves(useful) < _WORTH_NARROWING * self._moves(box.open):
                return rest._replace(live=box.live[self._try_all(knapsack, box.live, hazards)])
            box = self._narrowed(rest)

    def _half_of_the_group(self, bound: _Bound, prices: Floats) -> Bools:
        """Return some of the stand-ins if those are better searched apart, and otherwise all or none."""
        choices, stand_ins = self.choices, self.stand_ins
        core, gaps, doubt = bound
        is_outlying = gaps - doubt > _OUTLYING * max(np.median(gaps), doubt)
        if is_outlying.any():
            return is_outlying
        slots = stand_ins.slot[core.live]
        rest = gaps.max() - doubt
        spent = (stand_ins.uses[core.live] - choices.uses[core.near[slots]]) @ prices
        if max(doubt, _MISPRICED * np.abs(spent).max()) < rest < np.ptp(spent):
            return spent <= (spent.min() + spent.max()) / 2
        # The ranges are wide because of the stand-ins, or because of the slots that the core leaves open.
        effects = stand_ins.effects(core.near, core.live)
        weakest, strongest = (choices.least(sign * choices.weakness, core.open) for sign in (-1, 1))
        hazards = choices.hazards(stand_ins.criticality_at(core.near, core.live))
        own_effects = hazards[weakest] - hazards[strongest]
        if doubt > _DOUBTFUL * rest and effects[weakest == strongest].sum() >= own_effects.sum():
            by_effect = sorted(set(slots.tolist()), key=effects.__getitem__)
            return np.isin(slots, by_effect[: len(by_effect) // 2])
        return np.zeros(len(slots), dtype=bool)

    def _most_doubtful(self, box: _Box, prices: Floats) -> Bools:
        """Return the slot whose range does most to lower the knapsack's bounds, or every slot if none does."""
        knapsack, _ = self._knapsack(box, prices)
        designs = knapsack.find_best(_first_of_each(knapsack.rooms))
        low, high = (self.choices.above(self.choices.hazards(end), box.near) for end in box.ranges)
        doubts = np.abs(high - low)[designs].mean(axis=0)
        return doubts == doubts.max()

    def _split(self, box: _Box, bound: _Bound, prices: Floats) -> list[_Box]:
        """Return two parts of the box, with the more hopeful last."""
        choices = self.choices
        half = self._half_of_the_group(bound, prices)
        if not self._moves(box.open):  # then the group was only too large for listing
            half = np.arange(len(box.live)) % 2 == 0
        if half.any() and not half.all():
            return [box._replace(live=box.live[half]), box._replace(live=box.live[~half])]
        core = bound.core.open & box.open
        if 2 * bound.doubt > bound.gaps.max() and choices.counts(core).all() and self._moves(core):
            halves = choices.halves(box.open, core, bound.core.ranges)
        else:
            halves = choices.halves(box.open, box.open, box.ranges * self._most_doubtful(box, prices))
        far, near = sorted(halves, key=lambda is_open: bool(is_open[box.near].all()))
        # A stand-in for the slot that is split has the same designs in both halves.
        others = box.live[self.stand_ins.slot[box.live] != choices.owner[(far != near).argmax()]]
        return [*([box._replace(live=others, open=far)] if len(others) else []), box._replace(open=near)]

    def _explore(self, box: _Box) -> list[_Box]:
        """Return the parts of the box that are still open."""
        if not len((box := self._screened(box)).live):
            return []
        box, prices = self._priced(self._narrowed(box))
        bound = self._bound_closely(box, prices)
        if not len(bound.gaps):
            return []
        box = box._replace(live=bound.core.live, near=bound.core.near)
        self._guess(box, prices)
        if not len((bound := self._bound(bound.core, prices)).gaps):
            return []
        box = self._settled(box._replace(live=bound.core.live), self.choices.uses @ prices, bound.gaps.max())
        if not len((box := self._listed(box, prices)).live):
            return []
        if not len((bound := self._bound(bound.core._replace(live=box.live), prices)).gaps):
            return []
        return self._split(box._replace(live=bound.core.live), bound, prices)

    def _search_group(self, whole: _Box) -> set[int]:
        """Return the bars whose search has not come to its end."""
        waiting = [whole]
        with suppress(Stopped):
            for _ in range(_BOXES + _BOXES_FOR_A_SLOT * len(np.unique(self.stand_ins.slot[whole.live]))):
                if not waiting:
                    break
                waiting[-1:] = self._explore(waiting[-1])
        return {bar for box in waiting for bar in self.stand_ins.bar[box.live].tolist()}

    def _groups(self) -> list[_Box]:
        """Find a good design for each bar, and put together the slots whose stand-ins have about the same effect."""
        choices, stand_ins = self.choices, self.stand_ins
        unknown = np.outer([0.0, 1.0], np.ones(len(self.best)))
        whole = _Box(np.arange(len(stand_ins.bar)), choices.every, unknown, self.best)
        prices = self._priced(whole._replace(live=whole.live[_first_of_each(stand_ins.slot)]))[1]
        self._guess(whole, prices)
        criticality = stand_ins.criticality_at(self.best, whole.live)
        hopeful = self._bound(whole._replace(ranges=np.array([criticality, criticality])), prices).core.live
        effects = stand_ins.effects(self.best, hopeful if len(hopeful) else whole.live)
        order = np.argsort(effects, kind="stable")
        changes = np.abs(np.diff(choices.uses @ prices))[np.diff(choices.owner) == 0]
        typical = np.median(changes) if len(changes) else 0.0
        numbers = np.empty(len(order))
        numbers[order] = np.cumsum(effects[order]) // (_GROUP_EFFECT * typical or math.inf)
        numbers = numbers[stand_ins.slot]
        whole = self._narrowed(whole)
        return [whole._replace(live=whole.live[numbers == number]) for number in np.unique(numbers)]

    def search(self) -> set[int]:
        """Return the bars whose best design is not proven. No two groups share a bar, so none rests on another."""
        groups = self._groups()
        if not BoxSearch(self.problem, Incumbents()).search(_TRIAL):
            return set(self.stand_ins.bar.tolist())
        return set().union(*cores.each(self._search_group, groups))

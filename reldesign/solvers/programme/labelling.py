"""The cheapest sequences of actions of each stage. They are followed forward, one component's action at a time."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.solvers.programme.age_grid import Charges, Grid
from reldesign.solvers.programme.assets import States
from reldesign.solvers.programme.problem import Actions, Programme

_NARROW = 3  # members
_FADING = 0.7  # how much of a stage's present risk is guessed to last into each further period


@dataclass(frozen=True)
class _Labels:
    """The beginnings of sequences, in the order of their stages."""

    states: list[States]
    cells: list[Ints]
    paid: Floats
    bound: Floats  # on what the whole sequence costs
    used: Floats  # [label, resource], in this period
    parent: Ints  # among the labels of the step before
    action: Ints

    @property
    def which(self) -> Ints:
        return self.states[0].which

    def rows(self, index: Ints) -> "_Labels":
        arrays: tuple[Any, ...] = (self.paid, self.bound, self.used, self.parent, self.action)
        states = [own.rows(index) for own in self.states]
        return _Labels(states, [own.take(index) for own in self.cells], *(x.take(index, axis=0) for x in arrays))


class Sequences(NamedTuple):
    which: Ints
    actions: Actions
    paid: Floats
    passed_over: Floats  # [stage]: the least that a sequence could cost which was left out for lack of room
    too_dear: bool  # some were left out for their cost


def _first_of_each(which: Ints, order: Floats, most: int) -> tuple[Ints, Ints]:
    """Return the rows that are among the `most` least of their stage, and the rest."""
    ranked = np.argsort(order, kind="stable")
    ranked = ranked[np.argsort(which[ranked].astype(np.uint16), kind="stable")]
    is_first = np.arange(len(which)) - np.searchsorted(which, which) < most
    return ranked[is_first], ranked[~is_first]


def _unbeaten(labels: _Labels, by_age: bool) -> Ints:
    """Return the cheapest of labels in the same state; and `by_age`, drop any whose last member is older and dearer."""
    *same, last_age = (key for own in labels.states for key in (own.condition, own.age))
    groups = [labels.which, *(key for key in same if key.any()), *(() if by_age else (last_age,))]
    order = np.lexsort([labels.paid, *((last_age,) if by_age else ()), *groups[::-1]])
    group = np.cumsum(np.any([np.diff(key[order], prepend=-1) != 0 for key in groups], axis=0))
    # Ranks are whole numbers, so that each group can be put below those before it with no rounding.
    rank = np.empty(len(order), np.intp)
    rank[np.argsort(labels.paid[order], kind="stable")] = np.arange(len(order))
    rank -= group * len(order)
    return order[rank == np.minimum.accumulate(rank)]


class Labelling:
    """Of one batch of stages, at one set of charges."""

    def __init__(self, programme: Programme, grid: Grid, charges: Charges) -> None:
        self.programme = programme
        self.grid = grid
        self.stages = grid.stages
        self.charges = charges
        self.to_come = grid.to_come(charges)
        self.too_dear = False

    def _start(self) -> _Labels:
        which = np.arange(len(self.stages))
        states = [assets.start(which) for assets in self.stages.members]
        cells = [np.full(len(which), axis.costs.shape[1] - 1) for axis in self.grid.axes]
        bound = self.to_come[0][0].take(self.grid.index(which, cells))
        used = np.zeros((len(which), self.programme.uses.shape[2]))
        return _Labels(states, cells, np.zeros(len(which)), bound, used, which, which)

    def _within(self, labels: _Labels, most: Floats) -> _Labels:
        fits = labels.bound <= most.take(labels.which)
        possible = labels.bound < np.inf
        self.too_dear |= bool((possible & ~fits).any())
        return labels.rows(np.flatnonzero(fits & possible))

    def _treated(self, labels: _Labels, period: int, place: int) -> _Labels:
        """Extend each label by each action of one member."""
        assets = self.stages.members[place]
        parent, action = np.divmod(np.arange(len(labels.paid) * assets.actions), assets.actions)
        labels = labels.rows(parent)
        states, cells = list(labels.states), list(labels.cells)
        states[place] = assets.treated(states[place], action)
        cells[place] = self.grid.axes[place].cells_of(states[place])
        components = assets.numbers.take(labels.which)
        paid = labels.paid + self.charges.actions[components, period, action]
        bound = paid + self.to_come[period][place + 1].take(self.grid.index(labels.which, cells))
        used = labels.used
        if len(cells) > 1 and used.size:
            used = used + self.programme.uses[components, action]
            bound[(used > self.programme.period_limits[period]).any(axis=1)] = np.inf
        return _Labels(states, cells, paid, bound, used, parent, action)

    def _after_the_period(self, labels: _Labels, period: int) -> _Labels:
        risks, costs = self.stages.in_a_period(labels.states)
        paid = labels.paid + self.charges.risks[period] * risks + self.charges.failures[period] * costs
        paid[risks > self.charges.ceilings[period]] = np.inf
        bound = paid
        if period + 1 < len(self.to_come):
            bound = paid + self.to_come[period + 1][0].take(self.grid.index(labels.which, labels.cells))
        states = [assets.aged(own) for assets, own in zip(self.stages.members, labels.states, strict=True)]
        return replace(labels, states=states, paid=paid, bound=bound, used=np.zeros_like(labels.used))

    def _promise(self, labels: _Labels, period: int, is_over: bool) -> Floats:
        """Return what to rank labels by. A wide stage's bound says little, so its present risk is a better guide."""
        if len(labels.states) <= _NARROW:
            return labels.bound
        to_come = slice(period + is_over, None)
        fading = _FADING ** np.arange(len(self.charges.risks[to_come]))
        risks, costs = self.stages.in_a_period(labels.states)
        return (
            labels.paid
            + risks * (self.charges.risks[to_come] @ fading)
            + costs * (self.charges.failures[to_come] @ fading)
        )

    def sequences(self, most: Floats, width: int, wanted: int | None = None) -> Sequences:
        """Return those that cost no more than each stage's `most`, following at most `width` for each stage.

        If only so many of the cheapest are `wanted`, the first is the cheapest and the others are merely good.
        """
        self.too_dear = False
        passed_over = np.full(len(self.stages), np.inf)
        by_age = self.stages.coherent and self.grid.axes[-1].wears_out
        labels = self._start()
        steps = []
        last_place = len(self.stages.members) - 1
        for period, place in np.ndindex(len(self.to_come), last_place + 1):
            tick()
            labels = self._within(self._treated(labels, period, place), most)
            if place == last_place and len(labels.paid):
                labels = self._within(self._after_the_period(labels, period), most)
            if place == last_place and wanted and len(labels.paid) and period + 1 < len(self.to_come):
                labels = labels.rows(_unbeaten(labels, by_age))
            if not len(labels.paid):
                nothing = np.zeros((0, last_place + 1, len(self.to_come)), np.int16)
                return Sequences(labels.which, nothing, labels.paid, passed_over, self.too_dear)
            if np.bincount(labels.which).max() > width:
                kept, dropped = _first_of_each(labels.which, self._promise(labels, period, place == last_place), width)
                np.minimum.at(passed_over, labels.which[dropped], labels.bound[dropped])
                labels = labels.rows(kept)
            steps.append((period, place, labels.parent.astype(np.int32), labels.action.astype(np.int16)))
        chosen = rows = _first_of_each(labels.which, labels.paid, wanted or width)[0]
        actions = np.empty((len(rows), last_place + 1, len(self.to_come)), np.int16)
        for period, place, parent, action in reversed(steps):
            actions[:, place, period] = action[rows]
            rows = parent[rows].astype(np.intp)
        return Sequences(labels.which[chosen], actions, labels.paid[chosen], passed_over, self.too_dear)

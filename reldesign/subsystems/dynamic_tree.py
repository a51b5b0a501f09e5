"""The events that dynamic gates tie together. Their chances are exact, or between bounds that can be tightened."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from reldesign.base import clock, slopes
from reldesign.base.arrays import Floats
from reldesign.components.arrangement import Counting, Slope
from reldesign.components.regimes import PolicyValue
from reldesign.diagrams.clusters import Cluster
from reldesign.diagrams.joint import Joint
from reldesign.dynamics.process import Process
from reldesign.dynamics.trees.chances import FIRST_ROOM, TreeChances, growing_listings, whole_listing
from reldesign.dynamics.trees.listing import Lister, Listing
from reldesign.dynamics.trees.tree import Event, Tree
from reldesign.errors import InputError
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.subsystems.enclosure import Cause, Enclosure
from reldesign.subsystems.events import (
    FAILED,
    PERFECT,
    Units,
    any_of,
    at_any_pace,
    at_constant_rates,
    events_in,
    tree_of,
    units_of,
)
from reldesign.subsystems.followed import Followed, Source
from reldesign.subsystems.subsystem import Installed, Offers, Subsystem

_USUAL_STATES = 260_000  # that are listed whole, before the likeliest are thought of
_KEPT_STATES = 2_000_000  # in all the whole listings that are kept for other settings
_LEAST_FOLLOWED = 1e-15  # a chance of working below which its slope has lost its digits
_MANY_STATES = Cause("The dynamic gates have too many states to list", "A longer --time-limit may tighten the bounds.")
_RACES = Cause(
    "Some events fail at one instant, and their order matters",
    "To settle the order, let one of those events trigger the next.",
    is_truncation=False,
)
_RACES_READ_TWICE = Cause(
    "Some events fail at one instant, and which order is the worst rests on the rest of the plant", _RACES.advice
)


def _with_the_rest_in(end: int, least: Floats) -> Floats:
    """Give one class all that the others do not have in every order. Chances and slopes are [2, class, time]."""
    others, their_slopes = np.delete(least, end, axis=1).sum(axis=1)
    whole = least.copy()
    whole[0, end] = np.maximum(1 - others, least[0, end])
    whole[1, end] = -their_slopes
    return whole


@dataclass(eq=False, kw_only=True)
class DynamicTree(Subsystem):
    """Where order matters a better part can make the top event likelier, so no setting beats another unseen."""

    gives_its_members = False
    note_on_importance = (
        "At its worst an event has failed from the start. At its best it never fails of itself, though a trigger can "
        "still fail it. Where order matters, a measure can be negative. Those that count cuts or states are left out."
    )

    cluster: Cluster
    held_as: Mapping[int, Event] = field(default_factory=dict)  # the members for which another event stands in
    _trees: dict[Any, Tree] = field(default_factory=dict)  # which every setting shares, by their shapes and chances
    _whole: dict[Any, Listing] = field(default_factory=dict)  # the same, by which of their rates are alike too
    _solved: dict[Joint, TreeChances] = field(default_factory=dict, init=False)
    _open_when_held: dict[str, tuple[Cause, ...]] = field(default_factory=dict, init=False)

    def as_it_is_in(
        self, plant: Plant, installed: Sequence[Installed], policies: Mapping[str, PolicyValue], at: Circumstances
    ) -> Self:
        """The probabilities of its dependencies may differ too."""
        tree = super().as_it_is_in(plant, installed, policies, at)
        if plant.structure is self.context.plant.structure:
            return tree
        chances = {gate.path: gate.chance for gate in plant.structure.gates if gate.op == "fdep"}
        gates = dict(self.cluster.gates)
        for number, gate in gates.items():
            if gate.op == "fdep":
                gates[number] = replace(gate, chance=chances[gate.path])
        return replace(tree, cluster=replace(self.cluster, gates=gates))

    def _units(self, member: int, name: str) -> Units:
        if member in self.held_as:
            return Units((self.held_as[member],))
        installed = self.setting.installed[self.members.index(member)]
        return units_of(self.context.plant, name, installed, at_constant_rates)

    @cached_property
    def _tree_and_rates(self) -> tuple[Tree, Floats]:
        components = list(map(self._units, self.members, self.names))
        shapes = tuple(units.shape for units in components)
        chances = tuple(gate.chance for gate in self.cluster.gates.values())
        if (shapes, chances) not in self._trees:
            self._trees[shapes, chances] = tree_of(self.cluster, components)
        tree = self._trees[shapes, chances]
        return tree, tree.rates(events_in(components))

    @cached_property
    def _pattern(self) -> Any:
        """All that its states rest on: the tree, which of the rates are 0, and which parts have the same rates."""
        tree, rates = self._tree_and_rates
        listed = rates.tolist()
        by_part = [tuple(listed[first:last]) for first, last in pairwise(tree.first_activities)]
        numbers = {own: number for number, own in enumerate(dict.fromkeys(by_part))}
        likeness = tuple(numbers[own] for own in by_part)
        return tree, (rates == 0).tobytes(), likeness

    def _keep(self, whole: Listing) -> Listing:
        if sum(map(len, self._whole.values())) > _KEPT_STATES:
            self._whole.clear()
        self._whole[self._pattern] = whole
        return whole

    @cached_property
    def _listings(self) -> Iterator[Listing]:
        """Ever more of its states, until they are all or there is no room."""
        if known := self._whole.get(self._pattern):
            yield known
            return
        tree, rates = self._tree_and_rates
        lister = Lister(tree, rates[None])
        if whole := lister.listed(FIRST_ROOM):
            yield self._keep(whole)
            return
        likeliest = growing_listings(lister, self.context.horizon, self.context.most_states)
        yield next(likeliest)
        whole = whole_listing(lister, min(self.context.most_states, _USUAL_STATES))
        if whole:
            yield self._keep(whole)
        else:
            yield from likeliest

    @cached_property
    def _first_listing(self) -> Listing:
        with clock.unlimited():
            listing = next(self._listings)
        if len(self.outputs) > 1 and not listing.is_whole:  # whether it has races must be known now
            with suppress(clock.Stopped):
                return next(self._listings, listing)
        return listing

    def _last_listing(self) -> Listing:
        listing = self._first_listing
        for larger in self._listings:
            listing = larger
        return listing

    def can_race(self, offers: Offers) -> bool:
        """Say whether order matters under some setting.

        A race may need one offer of one member and another of the next. So besides a few settings, one tree is tried
        in which each member can fail in every way that any of its offers can.
        """
        settings = list(self.under_each(offers))
        if any(setting._first_listing.has_races for setting in settings):
            return True
        blends = {}
        for member, name, own in zip(self.members, self.names, offers, strict=True):
            if len(own) > 1:
                blends[member] = any_of([setting._units(member, name) for setting in settings])
        return bool(blends) and replace(self, held_as=blends)._first_listing.has_races

    @property
    def size(self) -> int:
        return sum(len(each.listing) + 64 * each.count for each in self._solved.values())

    def levels(self, at: Circumstances) -> list[Floats]:
        return [self.context.algebra.failed_and_working] * len(self.outputs)

    def _process(self) -> Process:
        """Return it with each unit's own lifetime."""
        plant = self.context.plant
        components = []
        for name, installed in zip(self.names, self.setting.installed, strict=True):
            if (of_time := plant.assembly.formulas_of_time(name)).frozen:
                raise plant.placed(InputError(of_time.refusal_to_follow()), "components", name)
            components.append(units_of(plant, name, installed, at_any_pace))
        lives = [(unit.law, unit.age) if unit else None for each in components for unit in each.lives]
        owners = [member for member, each in zip(self.members, components, strict=True) for _ in each.events]
        tree = tree_of(self.cluster, components)
        return tree.process(tree.rates(events_in(components)), lives, owners)

    def followed(self, at: Circumstances) -> list[Followed]:
        process = self._process()
        source = Source(lambda _items, _owners: process, None, self.lead)
        return [Followed([source], [np.arange(2)[None]], levels) for levels in self.levels(at)]

    def _solve(self, listing: Listing, joint: Joint) -> TreeChances:
        classes = np.zeros(len(listing), np.intp)
        for layer, output in zip(joint.layers, joint.outputs, strict=True):
            classes = layer[classes, listing.patterns >> self.outputs.index(output) & 1]
        ends = joint.class_of(0), joint.class_of(-1)
        return TreeChances(listing, self._tree_and_rates[1], classes.astype(np.int32), len(joint.levels), ends)

    def _so_far(self, joint: Joint) -> TreeChances:
        if joint not in self._solved:
            self._solved[joint] = self._solve(self._first_listing, joint)
        return self._solved[joint]

    def _enclosed(self, solved: TreeChances, joint: Joint, times: Floats) -> Enclosure[Floats]:
        """Return the chances and their slopes, as [2, class, time]."""
        listing = solved.listing
        causes: tuple[Cause, ...] = () if listing.is_whole else (_MANY_STATES,)
        if listing.has_races and len(self.outputs) > 1:
            worst = _with_the_rest_in(joint.class_of(0), solved.at(times))
            best = _with_the_rest_in(joint.class_of(-1), solved.at(times, True))
            return Enclosure(worst, best, (*causes, _RACES_READ_TWICE))
        if listing.has_races:
            causes += (_RACES,)
        worst = solved.at(times)
        return Enclosure(worst, solved.at(times, True) if causes else worst, causes)

    def _gap(self, solved: TreeChances, joint: Joint) -> float:
        ends = self._enclosed(solved, joint, np.array([self.context.horizon]))
        return float(np.abs(ends.worst[0] - ends.best[0]).sum())

    def begin(self, joint: Joint) -> bool:
        return not self._so_far(joint).listing.is_whole

    def tighten(self, joint: Joint) -> bool:
        """Take the next listing, if it is the better."""
        before = self._so_far(joint)
        listing = next(self._listings, None)
        if listing is None or (listing.has_races and len(self.outputs) > 1):
            return False
        solved = self._solve(listing, joint)
        if listing.is_whole or self._gap(solved, joint) <= self._gap(before, joint):
            self._solved[joint] = solved
        return not listing.is_whole

    def chances(self, joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        return self._enclosed(self._so_far(joint), joint, at.times).map(lambda with_slopes: with_slopes[0])

    def _with_stand_ins(self, held_as: Mapping[int, Event], joint: Joint, at: Circumstances) -> Enclosure[Floats]:
        room = max(FIRST_ROOM, min(self.context.most_states, 4 * len(self._so_far(joint).listing)))
        tree = replace(self, context=replace(self.context, most_states=room), held_as=held_as, _whole={})
        return tree._enclosed(tree._solve(tree._last_listing(), joint), joint, at.times)

    def if_sound(self, members: Collection[int], joint: Joint, at: Circumstances) -> Floats:
        return self._with_stand_ins(dict.fromkeys(members, PERFECT), joint, at).worst[0]

    def held(self, member: int, joint: Joint, at: Circumstances) -> tuple[Floats, Floats]:
        ends = []
        for event in (FAILED, PERFECT):
            chances = self._with_stand_ins({member: event}, joint, at)
            if not np.allclose(chances.worst[0], chances.best[0], rtol=1e-9, atol=0):
                self._open_when_held[self.names[self.members.index(member)]] = chances.causes
            ends.append(chances.worst[0])
        return ends[0], ends[1]

    @property
    def open_when_held(self) -> Mapping[str, tuple[Cause, ...]]:
        return self._open_when_held

    def flows(self, joint: Joint, at: Circumstances, step: float, counted: Counting) -> Any:
        """Nothing is restored here, so every change is a failure."""
        if counted == "hidden failures":
            return super().flows(joint, at, step, counted)
        solved = self._so_far(joint)
        chances, rates = self._enclosed(solved, joint, at.times).worst
        rates = at.made_to_add_up(rates, lambda times: self._enclosed(solved, joint, times).worst[0])
        return chances + 1j * step * rates

    def slope(self, joint: Joint, at: Circumstances, step: Any) -> Slope:
        chances, rates = self._enclosed(self._so_far(joint), joint, at.times).worst
        return Slope(Distribution(joint.levels, slopes.joined(chances, rates, step)), _LEAST_FOLLOWED)

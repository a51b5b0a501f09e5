"""The actions on a dynamic fault tree, as slots.

Where order matters, a better part can make the top event likelier. So the events of one cluster are one slot, and every
plan for them that the limits allow is evaluated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats, Ints, distinct_rows
from reldesign.base.clock import tick
from reldesign.components.component import Component
from reldesign.decisions.core.task import Choices, Together
from reldesign.diagrams.clusters import Cluster
from reldesign.diagrams.system import System
from reldesign.dynamics.trees.chances import whole_listing
from reldesign.dynamics.trees.listing import Lister, Listing
from reldesign.dynamics.trees.tree import Event, Tree
from reldesign.evaluation.core.events import event_of, tree_of
from reldesign.evaluation.core.leaves import NEVER_FAILS, Leaf, leaves_of
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import BINARY, Distribution
from reldesign.model.plant import Plant

States = Mapping[str, tuple[Sequence[Component], Sequence[int]]]  # each component under each choice, and its counts
_RACES = "Some events can fail at one instant, in no stated order. Each plan is judged by its worst order."


def _affordable(uses: Sequence[Floats], most: Floats, place: str) -> tuple[Ints, Floats]:
    """Return the plans for some components as [plan, component], and what each uses. The first does nothing."""
    plans = np.zeros((1, 0), np.intp)
    used = np.zeros((1, len(most)))
    for own in uses:
        tick()
        totals = used[:, None] + own - own.min(axis=0)
        is_free = np.arange(len(own)) == 0
        before, picks = np.nonzero((totals <= most).all(axis=2) | is_free)
        limits.PLANS_TOGETHER.check(len(picks), place)
        plans = np.column_stack([plans[before], picks])
        used = totals[before, picks]
    return plans, sum((own[picks] for own, picks in zip(uses, plans.T, strict=True)), np.zeros(len(most)))


class _Plans:
    """Those for one cluster. Plans whose events differ only in their numbers share one list of states."""

    def __init__(self, plant: Plant, cluster: Cluster, states: States, uses: Sequence[Floats], most: Floats) -> None:
        self.cluster = cluster
        names = [plant.structure.names[part] for part in cluster.events]
        self.place = plant.place("components", names[0])
        self.events = [[event_of(plant, name, state, states[name][1]) for state in states[name][0]] for name in names]
        self.picks, self.uses = _affordable([uses[part] for part in cluster.events], most, self.place)
        shapes = [[[each.shape for each in own].index(event.shape) for event in own] for own in self.events]
        by_plan = np.column_stack([np.take(own, picks) for own, picks in zip(shapes, self.picks.T, strict=True)])
        first, self.kinds = distinct_rows(by_plan)
        self.listed = [self._listed(self._events_of(plan)) for plan in first]

    def _events_of(self, plan: int) -> list[Event]:
        return [own[pick] for own, pick in zip(self.events, self.picks[plan].tolist(), strict=True)]

    def _listed(self, events: list[Event]) -> tuple[Tree, Listing]:
        tree = tree_of(self.cluster, events)
        changed = (
            [*events[:at], other, *events[at + 1 :]]
            for at, own in enumerate(self.events)
            for other in own
            if other.shape == events[at].shape
        )
        listing = whole_listing(Lister(tree, np.array(list(map(tree.rates, changed)))), limits.PLANNED_STATES.most)
        if listing is None:
            raise limits.PLANNED_STATES.refusal(self.place)
        return tree, listing

    @property
    def has_races(self) -> bool:
        return any(listing.has_races for _, listing in self.listed)

    def distribution(self, leaf: Leaf, at: Circumstances) -> Distribution:
        limits.CHOICE_CELLS.check(len(leaf.levels) * len(self.picks) * len(at.times), self.place)
        chances = np.empty((len(leaf.levels), len(self.picks), len(at.times)))
        for kind, (tree, listing) in enumerate(self.listed):
            solved = leaf.chances(listing, np.zeros(0))
            for plan in np.flatnonzero(self.kinds == kind).tolist():
                tick()
                chances[:, plan] = solved.under(tree.rates(self._events_of(plan))).at(at.times)[0]
        return Distribution(leaf.levels, chances[:, :, 0] if at.weights is None else chances)


def plans_together(
    plant: Plant, states: States, choices: Sequence[Choices], most: Floats, at: Circumstances
) -> tuple[System, list[Choices], list[Together], list[str]]:
    """Return the system, the choices of its slots, which components share a slot, and the warnings."""
    uses = [choice.uses for choice in choices]
    leaves, plans = leaves_of(plant, lambda x: _Plans(plant, x, states, uses, most), lambda x: x.has_races)
    has_races = any(each.has_races for each in plans)
    if has_races and not plant.is_coherent:
        raise plant.error(refusals.DYNAMIC_NOT_COHERENT.message(), "structure")
    slots = list(choices)
    for part in leaves.idle:
        slots[part] = replace(
            slots[part], distribution=Distribution(BINARY, NEVER_FAILS.repeat(len(uses[part]), axis=1))
        )
    for leaf, own in zip(leaves.clusters, plans, strict=True):
        for part in leaf.cluster.events[1:]:
            slots[part] = replace(slots[part], distribution=Distribution(BINARY, NEVER_FAILS), uses=0 * uses[part][:1])
        slots[leaf.lead] = replace(slots[leaf.lead], distribution=own.distribution(leaf, at), uses=own.uses)
    together = [Together(list(own.cluster.events), own.picks) for own in plans]
    return leaves.system, slots, together, [*leaves.warnings(plant), *([_RACES] if has_races else [])]

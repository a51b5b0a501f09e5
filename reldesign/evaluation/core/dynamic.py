"""A dynamic fault tree in one design: the chances of its clusters, exact or between bounds that tighten."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from reldesign import refusals
from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.base.control import Progress
from reldesign.diagrams.clusters import Cluster
from reldesign.dynamics.trees.chances import FIRST_ROOM, TreeChances, growing_listings, whole_listing
from reldesign.dynamics.trees.listing import Lister, Listing
from reldesign.dynamics.trees.tree import Event
from reldesign.evaluation.core.events import Installed, event_of, tree_of
from reldesign.evaluation.core.leaves import NEVER_FAILS, Leaf, leaves_of
from reldesign.model.plant import Plant

_USUAL_STATES = 260_000  # that are listed whole, before the likeliest are thought of
_CLOSE = 1e-4  # bounds that are within this share are not tightened, unless there is a time limit to fill


class Chain:
    """A cluster's states under one set of events: a first listing, and then larger ones for as long as one likes."""

    def __init__(self, cluster: Cluster, events: Sequence[Event], horizon: float, most_states: int) -> None:
        self.events = events
        tree = tree_of(cluster, events)
        self.rates = tree.rates(events)
        lister = Lister(tree, self.rates[None])
        self.larger = self._listings(lister, horizon, most_states)
        with clock.unlimited():
            self.listing = next(self.larger)
        if len(cluster.outputs) > 1 and not self.listing.is_whole:  # whether it has races must be known now
            with suppress(clock.Stopped):
                self.listing = next(self.larger, self.listing)

    @staticmethod
    def _listings(lister: Lister, horizon: float, most_states: int) -> Iterator[Listing]:
        if whole := lister.listed(FIRST_ROOM):
            yield whole
            return
        likeliest = growing_listings(lister, horizon, most_states)
        yield next(likeliest)
        whole = whole_listing(lister, min(most_states, _USUAL_STATES))
        yield from [whole] if whole else likeliest


class DynamicTree:
    def __init__(self, plant: Plant, installed: Installed, horizon: float, most_states: int, used_once: bool) -> None:
        """The bounds are made as tight as they can be for a time, the `horizon`."""
        self.plant = plant
        self.horizon = horizon
        self.most_states = most_states
        named = list(installed.items())

        def follow(cluster: Cluster) -> Chain:
            events = [event_of(plant, named[part][0], *named[part][1]) for part in cluster.events]
            return Chain(cluster, events, horizon, most_states)

        self.leaves, self.chains = leaves_of(plant, follow, lambda chain: chain.listing.has_races, used_once)
        self.solved = [
            leaf.chances(x.listing, x.rates) for leaf, x in zip(self.leaves.clusters, self.chains, strict=True)
        ]

    @property
    def is_whole(self) -> bool:
        return all(each.listing.is_whole for each in self.solved)

    @property
    def has_races(self) -> bool:
        return any(each.listing.has_races for each in self.solved)

    @property
    def size(self) -> int:
        """About what a span of time costs, in states."""
        return sum(len(each.listing) + 64 * each.count for each in self.solved)

    def moving(self, times: Floats, hopeful: bool = False) -> dict[int, Floats]:
        """Return each member's chances and their slopes, as [2, level, time]."""
        still = np.array([NEVER_FAILS, 0 * NEVER_FAILS]).repeat(len(times), axis=2)
        leads = {leaf.lead: x.at(times, hopeful) for leaf, x in zip(self.leaves.clusters, self.solved, strict=True)}
        return dict.fromkeys(self.leaves.idle, still) | leads

    def put_in(self, chances: Sequence[Floats], times: Floats, hopeful: bool = False) -> list[Floats]:
        own = self.moving(times, hopeful)
        return [own[part][0] if part in own else each for part, each in enumerate(chances)]

    def _gap(self, solved: TreeChances) -> float:
        worst, best = (solved.at(np.array([self.horizon]), hopeful)[0] for hopeful in (False, True))
        return float(np.abs(worst - best).sum())

    def _next_listing(self, number: int) -> bool:
        """Take a cluster's next listing if it is the better, and say whether there was one."""
        leaf, chain = self.leaves.clusters[number], self.chains[number]
        listing = next(chain.larger, None)
        if listing is None or (listing.has_races and leaf.joint):
            return False
        solved = leaf.chances(listing, chain.rates)
        if self._gap(solved) <= self._gap(self.solved[number]) or listing.is_whole:
            self.solved[number] = solved
        return not listing.is_whole

    def tighten(self, bounds: Callable[[], tuple[float, float]]) -> None:
        """List more states until the system's `bounds` are close, or the time or the room is used up."""
        unfinished = [number for number, each in enumerate(self.solved) if not each.listing.is_whole]
        close = _CLOSE if clock.current().limit == math.inf else -1.0
        with suppress(clock.Stopped):
            while unfinished:
                unfinished = list(filter(self._next_listing, unfinished))
                with clock.unlimited():
                    low, high = bounds()
                clock.tell(Progress(objective="unreliability", best=high, bound=low))
                if high - low <= close * high:
                    break
        if not (self.is_whole and not self.has_races) and not self.plant.is_coherent:
            raise self.plant.error(refusals.DYNAMIC_NOT_COHERENT.message(), "structure")

    def with_event(self, leaf: Leaf, part: int, event: Event, times: Floats) -> Floats:
        """Return a cluster's chances at some times, with one of its events replaced."""
        number = self.leaves.clusters.index(leaf)
        events = [
            event if each == part else own
            for each, own in zip(leaf.cluster.events, self.chains[number].events, strict=True)
        ]
        size = len(self.solved[number].listing)
        chain = Chain(leaf.cluster, events, self.horizon, max(FIRST_ROOM, min(self.most_states, 4 * size)))
        *_, listing = chain.listing, *chain.larger
        return leaf.chances(listing, chain.rates).at(times)[0]

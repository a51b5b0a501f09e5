"""Runs of a workshop with any laws, in `kernel/simulation.c`. A run depends on its number and the seed alone."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldesign import kernel, limits
from reldesign.base.arrays import Floats, Ints
from reldesign.dynamics.draws import Tables
from reldesign.dynamics.trees.runs import TreeRuns
from reldesign.dynamics.workshop import Fleet, Workshop

_CLOCK = 6  # numbers in its record


class Automaton(NamedTuple):
    """A part's level, from those of earlier parts. A fleet's level is the number of its units that are up."""

    inputs: Sequence[int]
    layers: Sequence[Ints]


def _events(fleet: Fleet, end: float) -> float:
    cycle = fleet.cycle
    lives = 1.0 if cycle.mttr == math.inf else 1 + end / (cycle.mttf + cycle.mttr)
    return 1.0 if cycle.odds else 3 * fleet.units * lives


@dataclass(frozen=True)
class Simulator:
    """The parts are the workshop's fleets and then the modules, of which the last is the system."""

    shop: Workshop
    owners: Sequence[int]  # the component of each fleet
    modules: Sequence[Automaton]
    losses: Floats  # at each level of the system
    outputs: Floats
    end: float
    trees: Sequence[TreeRuns] = ()  # whose outputs are fleets, with their lives given
    warm_up: float = 0.0  # for how long each run is followed before its mission begins

    @cached_property
    def events(self) -> float:
        """About how many there are in a run."""
        followed = self.end + 2 * self.warm_up
        return sum(_events(fleet, followed) for fleet in self.shop.fleets) + sum(x.events for x in self.trees)

    @cached_property
    def _timings(self) -> tuple[Ints, Floats, int]:
        """The fleets' records, the tables that those point into, and the count of clocks. The pools' come first."""
        tables = Tables()
        records = []
        clocks = len(self.shop.pools)
        for fleet, owner in zip(self.shop.fleets, self.owners, strict=True):
            cycle = fleet.cycle
            odds = tables.added(np.cumsum(cycle.odds)) if cycle.odds else -1
            one, other, *_ = *cycle.tests, (0.0, 0.0), (0.0, 0.0)
            times = cycle.at_age, cycle.planned, *one, *other
            records += [tables.law(cycle.life, cycle.age), tables.law(cycle.repair)]
            records.append(struct.pack("3q7d", clocks, owner, odds, *times, fleet.switch))
            clocks += 0 if cycle.odds else fleet.units
        return np.frombuffer(b"".join(records), np.int64), np.concatenate(tables.pieces), clocks

    @cached_property
    def _structure(self) -> tuple[Ints, Ints, Ints]:
        fleets = len(self.shop.fleets)
        parts = np.full((fleets + len(self.modules), 3), -1)
        layers: list[tuple[int, int, int]] = []
        size = 0
        for number, module in enumerate(self.modules, fleets):
            parts[list(module.inputs), 0] = number
            parts[number, 1:] = len(layers), len(layers) + len(module.layers)
            for part, layer in zip(module.inputs, module.layers, strict=True):
                layers.append((part, layer.shape[1], size))
                size += layer.size
        steps = np.concatenate([layer.ravel() for module in self.modules for layer in module.layers])
        return parts, np.array(layers), steps.astype(np.int64)

    def prepare(self) -> None:
        """Do what every run needs, before several threads ask for it."""
        limits.RUN_EVENTS.check(self.events)
        _ = self._timings, self._structure, self.shop.packed

    def runs(self, seed: int, numbers: range) -> tuple[Floats, Floats]:
        """Return each run's downtime, failures and output; and the downtime that each component began, in them all."""
        outcomes, blame = self._runs_until(self.warm_up + self.end, seed, numbers)
        if not self.warm_up:
            return outcomes, blame
        # A run takes the same course whenever it ends, so what its warm-up adds can be taken off again.
        earlier_outcomes, earlier_blame = self._runs_until(self.warm_up, seed, numbers)
        with np.errstate(invalid="ignore"):  # an output may be unlimited
            later = np.nan_to_num(outcomes - earlier_outcomes, nan=np.inf, posinf=np.inf)
        return later, np.maximum(blame - earlier_blame, 0.0)

    def _runs_until(self, end: float, seed: int, numbers: range) -> tuple[Floats, Floats]:
        timings, tables, clocks = self._timings
        parts, layers, steps = self._structure
        leaves = max(2, 1 << (clocks - 1).bit_length())
        scratch = [np.zeros(size, np.int64) for size in (_CLOCK * leaves, 2 * leaves, len(parts))]
        outcomes = np.empty((len(numbers), 3))
        blame = np.zeros(1 + max([*self.owners, *(owner for tree in self.trees for owner in tree.owners)]))
        drawn = [tree.failures(end, seed, numbers) for tree in self.trees]
        given = np.concatenate([np.empty((len(numbers), 0)), *drawn], axis=1)
        plant = self.shop.packed, timings, tables, len(parts), parts, layers, steps, self.losses, self.outputs, end
        which = np.random.SeedSequence(seed).generate_state(4, np.uint64), numbers.start, len(numbers)
        room = leaves, *scratch, np.zeros(clocks + 1, np.int32), given.shape[1], given
        if not kernel.loop("simulate_runs")(*plant, *which, 2 * limits.RUN_EVENTS.most, *room, outcomes, blame):
            raise limits.RUN_EVENTS.refusal()
        return outcomes, blame

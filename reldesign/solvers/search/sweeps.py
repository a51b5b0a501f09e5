"""The sweeps of simulated annealing, in which each slot in turn draws its choice anew from its neighbours."""

import math
from typing import NamedTuple

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import loop, step
from reldesign.base.lanes import LANES, Lanes, as_bits, choose, higher, least, load, lower, lowest_bit, spread
from reldesign.solvers.flat_layers import FlatLayers, levels_of, pull_values, push_masses, value_if_held

SEEDS = 2**31 - 1  # the modulus of Park and Miller's generator. A seed is from 1 up to this.
_MULTIPLIER = 48_271
_PRICE_STEP = 0.01  # by which a price rises or falls with each sweep
_TINY = 1e-300
_PLACES = np.arange(float(LANES))


class Rows(NamedTuple):
    """The choices of all the slots, as rows of one list. A slot with fewer than the lanes has padding after them."""

    firsts: Ints  # of each slot
    counts: Ints
    chances: Floats  # [level, row]
    uses: Floats  # [resource, row]


class Design(NamedTuple):
    """The one that a run has reached."""

    rows: Ints  # of each slot
    chances: Floats  # as for `FlatLayers`, and so are the next two
    values: Floats
    masses: Floats
    over: Floats  # how far each limit is passed
    prices: Floats  # the fine for each unit of that


class Schedule(NamedTuple):
    sweeps: int
    temperature: float
    cooling: float  # by which that is multiplied after each sweep
    seed: int
    noise: Floats  # Gumbel draws. The least of some energies, each less the temperature times a draw, is a fair sample.


@step
def _losses(layers: FlatLayers, rows: Rows, design: Design, slot: int, first: int) -> tuple[float, Lanes]:
    """Return the loss of the design, and that with each row from `first` on in this slot."""
    present = 0.0
    losses = spread(0.0)
    for level, chance in enumerate(design.chances[levels_of(layers, slot)]):
        if_held = value_if_held(layers, slot, level, design.masses, design.values)
        present += if_held * chance
        losses += if_held * load(rows.chances[level][first:])
    return present, losses


@step
def _fines(rows: Rows, design: Design, slot: int, first: int) -> Lanes:
    fines = spread(0.0)
    for resource, price in enumerate(design.prices):
        uses = rows.uses[resource]
        without_the_slot = design.over[resource] - uses[design.rows[slot]]
        fines += price * higher(without_the_slot + load(uses[first:]), 0.0)
    return fines


@step
def _take(layers: FlatLayers, rows: Rows, design: Design, slot: int, row: int) -> bool:
    """Say whether the design is then within the limits."""
    fits = True
    for resource in range(len(design.over)):
        design.over[resource] += rows.uses[resource, row] - rows.uses[resource, design.rows[slot]]
        fits &= design.over[resource] <= 0
    design.rows[slot] = row
    chances = design.chances[levels_of(layers, slot)]
    for level in range(len(chances)):
        chances[level] = rows.chances[level, row]
    return fits


@step
def _draw(layers: FlatLayers, rows: Rows, design: Design, slot: int, noise: Lanes) -> tuple[int, float]:
    """Return a row near the slot's own, and the loss with it. The energy is about the logarithm of the loss."""
    end = rows.firsts[slot] + rows.counts[slot]
    first = max(min(design.rows[slot] - LANES // 2, end - LANES), rows.firsts[slot])
    present, losses = _losses(layers, rows, design, slot, first)
    rise_of_log = (losses - present) * (0.5 / (present + _TINY) + 0.5 / (losses + _TINY))
    energies = choose(load(_PLACES) < end - first, rise_of_log - noise + _fines(rows, design, slot, first), math.inf)
    lowest = least(lower(energies, math.inf))  # which passes over any that is not a number
    if lowest == math.inf:
        return design.rows[slot], present
    lane = lowest_bit(as_bits(energies == lowest))
    return first + lane, least(choose(load(_PLACES) == lane, losses, math.inf))


@loop
def sweep(layers: FlatLayers, rows: Rows, design: Design, schedule: Schedule, best: Ints) -> float:
    """Sweep while the temperature falls. Return the least loss that was met within the limits, whose rows are `best`.

    A limit may be passed, at a price that rises while it is and falls while it is not.
    """
    record = math.inf
    random = schedule.seed
    temperature = schedule.temperature
    for _ in range(schedule.sweeps):
        pull_values(layers, design.chances, design.values)
        for node in range(len(design.masses)):
            design.masses[node] = node == 0
        for slot in range(len(best)):
            if rows.counts[slot] > 1:
                random = random * _MULTIPLIER % SEEDS
                noise = temperature * load(schedule.noise[random * (len(schedule.noise) - LANES) // SEEDS :])
                row, loss = _draw(layers, rows, design, slot, noise)
                if _take(layers, rows, design, slot, row) and loss < record:
                    record = loss
                    for each in range(len(best)):
                        best[each] = design.rows[each]
            push_masses(layers, slot, design.chances, design.masses)
        for resource in range(len(design.prices)):
            design.prices[resource] *= 1 + _PRICE_STEP if design.over[resource] > 0 else 1 - _PRICE_STEP
        temperature *= schedule.cooling
    return record

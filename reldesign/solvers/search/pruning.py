"""Extending a block of partial designs by one slot, and bounding what comes of that.

A child is a parent and a choice. Its mass over the nodes is never stored. It is made when it is needed from the
parent's moved mass, which says where the parent's own would go with the slot at each level.
"""

import math
from typing import NamedTuple

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import loop, step, summing_step
from reldesign.base.lanes import LANES, Lanes, as_bits, higher, least, load, lower, lowest_bit, spread
from reldesign.solvers.children import Children, fits, write_child
from reldesign.solvers.search.cells import GROUPS, ClusteredCells, PlainCells, blocks_for

# The steps below are written for three children at once, so that each number of a table is loaded once for them all.
TOGETHER = 3


class Family(NamedTuple):
    """The parents of a block, and the choices of the slot that comes next."""

    moved: Floats  # [parent, level, node]
    chances: Floats  # [choice, level, circumstance]. Each circumstance has an equal run of the nodes.
    runs: int  # of the nodes, among which only the worst counts; or 1


class Budget(NamedTuple):
    """In the cells of one table."""

    left: Floats  # to each parent
    taken: Floats  # by each choice


class Followers(NamedTuple):
    """The choices that follow each guard, which are those from its start up to the next one's."""

    starts: Ints
    choices: Ints


class Room(NamedTuple):
    masses: Floats  # [child, node], for those that are bounded together
    order: Ints  # of all the children
    ends: Ints  # of each cell among those, and one more


@step
def _fill_mass(family: Family, parent: int, choice: int, mass: Floats) -> None:
    moved = family.moved[parent]
    chances = family.chances[choice]
    levels, circumstances = chances.shape
    if levels == 2 and circumstances == 1:  # the usual case, in one pass
        fails, works = chances[0, 0], chances[1, 0]
        for node in range(len(mass)):
            mass[node] = fails * moved[0, node] + works * moved[1, node]
        return
    run = len(mass) // circumstances
    for node in range(len(mass)):
        mass[node] = 0.0
    for level in range(levels):
        for circumstance in range(circumstances):
            chance = chances[level, circumstance]
            for node in range(circumstance * run, (circumstance + 1) * run):
                mass[node] += chance * moved[level, node]


@loop
def move_masses(above: Family, parents: Ints, choices: Ints, layer: Ints, mass: Floats, moved: Floats) -> None:
    """Take some children on through the next layer, which is [node, level], into `moved`. That must be all 0."""
    for child in range(len(moved)):
        _fill_mass(above, parents[child], choices[child], mass)
        for level in range(layer.shape[1]):
            onward = moved[child, level]
            for node in range(len(mass)):
                onward[layer[node, level]] += mass[node]


@loop
def list_affordable(guards: Children, followers: Followers, left: Floats, uses: Floats, children: Children) -> int:
    """List the children that follow these guards and fit in what their parents have left. Return how many they are."""
    count = 0
    for number, parent in enumerate(guards.parent):
        guard = guards.choice[number]
        for choice in followers.choices[followers.starts[guard] : followers.starts[guard + 1]]:
            write_child(children, count, parent, choice, -math.inf)
            count += fits(uses[choice], left[parent])
    return count


@step
def _cell_of(children: Children, child: int, budget: Budget, cells: int) -> int:
    """Return −1 if the child has spent too much."""
    spare = budget.left[children.parent[child]] - budget.taken[children.choice[child]]
    return -1 if spare < 0 else int(min(spare, cells - 1))


@step
def _keep_within(children: Children, threshold: float) -> int:
    kept = 0
    for child in range(len(children.bound)):
        bound = children.bound[child]
        write_child(children, kept, children.parent[child], children.choice[child], bound)
        kept += bound <= threshold
    return kept


@summing_step
def _product(mass: Floats, vector: Floats) -> float:
    product = 0.0
    for node in range(len(mass)):
        product += mass[node] * vector[node]
    return product


@step
def _worst_product(mass: Floats, vector: Floats, runs: int) -> float:
    if runs == 1:
        return _product(mass, vector)
    length = len(mass) // runs
    worst = -math.inf
    for start in range(0, len(mass), length):
        worst = max(worst, _product(mass[start : start + length], vector[start : start + length]))
    return worst


@loop
def prune_by_plain(
    table: PlainCells, budget: Budget, family: Family, children: Children, threshold: float, room: Room
) -> int:
    """Raise the children's bounds by one table, keep those within the threshold, and return how many they are."""
    mass = room.masses[0]
    for child in range(len(children.bound)):
        cell = _cell_of(children, child, budget, len(table.values))
        if cell < 0:
            children.bound[child] = math.inf
            continue
        _fill_mass(family, children.parent[child], children.choice[child], mass)
        children.bound[child] = max(children.bound[child], _worst_product(mass, table.values[cell], family.runs))
    return _keep_within(children, threshold)


@summing_step
def _products(mass: Floats, block: Floats, runs: int) -> Lanes:
    """Return mass · vector for each vector of a block."""
    worst = spread(-math.inf)
    length = len(mass) if runs == 1 else len(mass) // runs
    for run in range(runs):
        products = spread(0.0)
        for node in range(run * length, (run + 1) * length):
            products += mass[node] * load(block[node])
        worst = higher(products, worst)
    return worst


@summing_step
def _products_together(masses: Floats, block: Floats, runs: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return the same for three masses."""
    if runs > 1:
        return _products(masses[0], block, runs), _products(masses[1], block, runs), _products(masses[2], block, runs)
    first, second, third = spread(0.0), spread(0.0), spread(0.0)
    for node in range(len(block)):
        losses = load(block[node])
        first += masses[0, node] * losses
        second += masses[1, node] * losses
        third += masses[2, node] * losses
    return first, second, third


@step
def _least_of_all(masses: Floats, blocks: Floats, runs: int) -> tuple[float, float, float]:
    first, second, third = spread(math.inf), spread(math.inf), spread(math.inf)
    for block in range(len(blocks)):
        products = _products_together(masses, blocks[block], runs)
        first, second, third = lower(products[0], first), lower(products[1], second), lower(products[2], third)
    return least(first), least(second), least(third)


@step
def _groups_in_doubt(masses: Floats, outline: Floats, runs: int, threshold: float) -> tuple[int, int, int]:
    """Return, for each mass, a bit for each group whose minima are within the threshold."""
    first = second = third = 0
    for block in range(len(outline)):
        products = _products_together(masses, outline[block], runs)
        first |= as_bits(products[0] <= threshold) << block * LANES
        second |= as_bits(products[1] <= threshold) << block * LANES
        third |= as_bits(products[2] <= threshold) << block * LANES
    return first, second, third


@step
def _least_in_groups(mass: Floats, groups: int, reaches: Ints, blocks: Floats, runs: int) -> float:
    in_doubt = 0
    while groups:
        group = lowest_bit(groups)
        in_doubt |= reaches[group]
        groups ^= 1 << group  # the last group's is the sign bit, so subtracting could overflow
    products = spread(math.inf)
    while in_doubt:
        products = lower(_products(mass, blocks[lowest_bit(in_doubt)], runs), products)
        in_doubt &= in_doubt - 1
    return least(products)


@step
def _sort_by_cell(children: Children, budget: Budget, room: Room) -> None:
    """Sort by counting. Those that have spent too much are left out, and their bound is infinite."""
    cells = len(room.ends) - 1
    for cell in range(cells + 1):
        room.ends[cell] = 0
    for child in range(len(children.bound)):
        room.ends[_cell_of(children, child, budget, cells) + 1] += 1
    room.ends[0] = 0
    for cell in range(cells):
        room.ends[cell + 1] += room.ends[cell]
    for child in range(len(children.bound)):
        cell = _cell_of(children, child, budget, cells)
        if cell < 0:
            children.bound[child] = math.inf
        else:
            room.order[room.ends[cell]] = child
            room.ends[cell] += 1


@step
def _raise_bounds(
    table: ClusteredCells, cell: int, family: Family, children: Children, some: Ints, threshold: float, masses: Floats
) -> None:
    """Bound a few children of one cell. With an outline, a bound that is past the threshold may come out too high."""
    for place, child in enumerate(some):
        _fill_mass(family, children.parent[child], children.choice[child], masses[place])
    blocks = table.blocks[table.starts[cell] : table.starts[cell] + blocks_for(table.counts[cell])]
    if table.counts[cell] <= GROUPS:
        bounds = _least_of_all(masses, blocks, family.runs)
        for place, child in enumerate(some):
            children.bound[child] = max(children.bound[child], bounds[place])
        return
    groups = _groups_in_doubt(masses, table.outlines[cell], family.runs, threshold)
    for place, child in enumerate(some):
        bound = _least_in_groups(masses[place], groups[place], table.reaches[cell], blocks, family.runs)
        children.bound[child] = max(children.bound[child], bound)


@loop
def prune_by_clusters(
    table: ClusteredCells, budget: Budget, family: Family, children: Children, threshold: float, room: Room
) -> int:
    """The same as `prune_by_plain`. The children go in the order of their cells, so that each cell is read once."""
    _sort_by_cell(children, budget, room)
    start = 0
    for cell in range(len(table.counts)):
        end = room.ends[cell]
        for first in range(start, end, TOGETHER):
            some = room.order[first : min(first + TOGETHER, end)]
            _raise_bounds(table, cell, family, children, some, threshold, room.masses)
        start = end
    return _keep_within(children, threshold)

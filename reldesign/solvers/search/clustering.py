"""One depth of a clustered bound table, from the depth below it.

A cell can afford a crowd of vectors: each choice, followed by each vector of the cell that the choice leaves. Some of
them become seeds, one after another. The next is the vector that would do the most harm by joining an earlier seed.
Harm is how far it would pull that seed down, and it counts for less among vectors that are poor anyway.

However the clusters fall, each vector is covered by the minima of its own. So only `_take_minima` bears on whether
the bounds hold, and the rest can work in single precision.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reldesign.base.arrays import Floats, Ints
from reldesign.base.compiled import loop, step, summing_step
from reldesign.base.lanes import (
    LANES,
    Lanes,
    aligned,
    as_bits,
    choose,
    greatest,
    higher,
    least,
    load,
    lower,
    lowest_bit,
    narrowed,
    rough_log,
    spread,
    store,
)
from reldesign.solvers.search.cells import GROUPS, MOST_VECTORS, ClusteredCells, blocks_for

Singles = NDArray[np.float32]
_VAST = 1e15  # a scaled loss, beyond which all look alike
_NO_SEED = -1


class Layer(NamedTuple):
    """A layer of the diagram, and its slot's choices by ascending shift."""

    children: Ints  # [node, level]
    circumstances: Ints  # of each node
    scales: Floats  # by which each node's loss is weighed
    chances: Floats  # [choice, level, circumstance]
    shifts: Ints  # the cells that each choice takes


class Crowd(NamedTuple):
    """Vectors in blocks of lanes. All but the first of these are [block, lane]."""

    looks: Singles  # [block, node, lane]: what they are compared by
    harm: Singles  # of joining the nearest seed
    matters: Singles  # less for a poor vector
    clusters: NDArray[np.int32]

    @classmethod
    def with_room(cls, blocks: int, nodes: int) -> "Crowd":
        harm, matters = aligned((2, blocks, LANES), np.float32)
        return cls(aligned((blocks, nodes, LANES), np.float32), harm, matters, aligned((blocks, LANES), np.int32))


class Groups(NamedTuple):
    """The crowd again, sorted by its first seeds. A later seed divides only its own group."""

    crowd: Crowd
    places: Ints  # [block, lane]: where each vector of the unsorted crowd stands
    vectors: Ints  # how many each group has
    starts: Ints  # of each group, among the blocks
    next_places: Ints  # where each group's next vector goes, as they are sorted
    seeds: Ints  # the next of each group
    needs: Singles  # what that would gain
    cluster_counts: Ints  # of each group
    first_clusters: Ints  # of each group, once they are numbered group by group
    owners: Ints  # the group of each cluster
    ranks: Ints  # the place of each cluster in its group


class Room(NamedTuple):
    """What one thread works in."""

    crowd: Crowd
    groups: Groups
    whole_losses: Singles  # [block, lane]: of each vector of the crowd, over all the nodes
    losses: Floats  # [node, lane]

    @classmethod
    def of(cls, blocks: int, nodes: int) -> "Room":
        vectors, starts, next_places, seeds, cluster_counts, first_clusters = np.empty((6, GROUPS + 1), np.intp)
        owners, ranks = np.empty((2, MOST_VECTORS), np.intp)
        groups = Groups(
            crowd=Crowd.with_room(blocks + GROUPS, nodes),
            places=np.empty((blocks, LANES), np.intp),
            vectors=vectors,
            starts=starts,
            next_places=next_places,
            seeds=seeds,
            needs=np.empty(GROUPS, np.float32),
            cluster_counts=cluster_counts,
            first_clusters=first_clusters,
            owners=owners,
            ranks=ranks,
        )
        whole_losses = aligned((blocks, LANES), np.float32)
        return cls(Crowd.with_room(blocks, nodes), groups, whole_losses, aligned((nodes, LANES), np.float64))


@summing_step
def _loss_from(layer: Layer, node: int, choice: int, block_below: Floats) -> Lanes:
    """Return the loss from a node, if the choice is followed by each vector of a block."""
    loss = spread(0.0)
    for level in range(layer.children.shape[1]):
        loss += layer.chances[choice, level, layer.circumstances[node]] * load(block_below[layer.children[node, level]])
    return loss


@step
def _damped(losses: Lanes) -> Lanes:
    """Like the losses near 0, and like their logarithms far from it."""
    size = rough_log(abs(losses) + 1)
    return choose(losses < 0, 0 - size, size)


@step
def _gather(layer: Layer, below: ClusteredCells, cell: int, crowd: Crowd, whole_losses: Singles) -> int:
    """Fill in how the crowd looks, and each vector's whole loss. Return how many blocks it takes."""
    filled = 0
    for choice, shift in enumerate(layer.shifts):
        if shift > cell:
            break
        first = below.starts[cell - shift]
        for block in range(first, first + blocks_for(below.counts[cell - shift])):
            whole = spread(np.float32(0))
            for node in range(len(layer.scales)):
                scaled = layer.scales[node] * _loss_from(layer, node, choice, below.blocks[block])
                loss = narrowed(higher(lower(scaled, _VAST), -_VAST))
                whole += loss
                store(crowd.looks[filled, node], _damped(loss))
            store(whole_losses[filled], whole)
            filled += 1
    return filled


@step
def _weigh(crowd: Crowd, whole_losses: Singles, blocks: int) -> int:
    """Say how much each vector matters, by how near its whole loss is to the least. Return the one that has that."""
    best = 0
    best_loss = math.inf
    for block in range(blocks):
        losses = load(whole_losses[block])
        if least(losses) < best_loss:
            best_loss = least(losses)
            best = block * LANES + lowest_bit(as_bits(losses == best_loss))
    finest = np.float32(abs(best_loss) + 1)
    for block in range(blocks):
        own = abs(load(whole_losses[block])) + 1
        ratio = lower(own, finest) / higher(own, finest)
        store(crowd.matters[block], ratio * ratio)
        store(crowd.harm[block], spread(np.float32(math.inf)))
    return best


@summing_step
def _pull(seed_looks: Singles, seed_lane: int, looks: Singles) -> Lanes:
    """Return how far each vector of a block would pull the seed down. Two sums keep the processor busier than one."""
    even = spread(np.float32(0))
    odd = spread(np.float32(0))
    for pair in range(len(looks) // 2):
        drop = seed_looks[2 * pair, seed_lane] - load(looks[2 * pair])
        even += higher(drop, 0) * drop
        drop = seed_looks[2 * pair + 1, seed_lane] - load(looks[2 * pair + 1])
        odd += higher(drop, 0) * drop
    if len(looks) % 2:
        drop = seed_looks[-1][seed_lane] - load(looks[-1])
        even += higher(drop, 0) * drop
    return even + odd


@step
def _offer_seed(crowd: Crowd, seed: int, cluster: int, first_block: int, end_block: int) -> int:
    """Let the vectors of some blocks join a seed that is nearer. Return the one that is then the worst served."""
    worst = spread(np.float32(0))
    worst_blocks = spread(np.float32(0))
    for block in range(first_block, end_block):
        pull = _pull(crowd.looks[seed // LANES], seed % LANES, crowd.looks[block])
        before = load(crowd.harm[block])
        harm = lower(pull, before)
        store(crowd.harm[block], harm)
        store(crowd.clusters[block], choose(pull < before, cluster, load(crowd.clusters[block])))
        need = harm * load(crowd.matters[block])
        worst_blocks = choose(need > worst, block, worst_blocks)
        worst = higher(need, worst)
    if not greatest(worst) > 0:
        return _NO_SEED
    last_block = greatest(choose(worst == greatest(worst), worst_blocks, -1))
    lane = lowest_bit(as_bits(worst == greatest(worst)) & as_bits(worst_blocks == last_block))
    return int(last_block) * LANES + lane


@step
def _make_room_for_groups(crowd: Crowd, blocks: int, groups: Groups) -> None:
    """Each group begins a block. The lanes that are left over in its last one do not matter."""
    for group in range(GROUPS):
        groups.vectors[group] = 0
    for block in range(blocks):
        for group in crowd.clusters[block]:
            groups.vectors[group] += 1
    groups.starts[0] = 0
    for group in range(GROUPS):
        end = groups.starts[group + 1] = groups.starts[group] + blocks_for(groups.vectors[group])
        if groups.vectors[group]:
            store(groups.crowd.harm[end - 1], spread(np.float32(0)))
            store(groups.crowd.matters[end - 1], spread(np.float32(0)))
            for node in range(crowd.looks.shape[1]):
                store(groups.crowd.looks[end - 1, node], spread(np.float32(0)))
        groups.next_places[group] = groups.starts[group] * LANES
        groups.needs[group] = 0


@step
def _sort_into_groups(crowd: Crowd, blocks: int, groups: Groups) -> None:
    _make_room_for_groups(crowd, blocks, groups)
    for block in range(blocks):
        for lane in range(LANES):
            group = crowd.clusters[block, lane]
            place = groups.places[block, lane] = groups.next_places[group]
            groups.next_places[group] += 1
            new_block, new_lane = divmod(place, LANES)
            groups.crowd.harm[new_block, new_lane] = crowd.harm[block, lane]
            groups.crowd.matters[new_block, new_lane] = crowd.matters[block, lane]
            groups.crowd.clusters[new_block, new_lane] = group
            for node in range(crowd.looks.shape[1]):
                groups.crowd.looks[new_block, node, new_lane] = crowd.looks[block, node, lane]
            need = crowd.harm[block, lane] * crowd.matters[block, lane]
            if need > groups.needs[group]:
                groups.needs[group] = need
                groups.seeds[group] = place


@step
def _neediest(groups: Groups) -> int:
    neediest = 0
    for group in range(1, GROUPS):
        if groups.needs[group] > groups.needs[neediest]:
            neediest = group
    return neediest


@step
def _divide_groups(groups: Groups, most: int) -> int:
    """Add seeds to the groups that need them most, and return how many clusters there then are."""
    for group in range(GROUPS):
        groups.owners[group] = group
        groups.ranks[group] = 0
        groups.cluster_counts[group] = 1
    for cluster in range(GROUPS, most):
        group = _neediest(groups)
        if not groups.needs[group]:
            return cluster
        groups.owners[cluster] = group
        groups.ranks[cluster] = groups.cluster_counts[group]
        groups.cluster_counts[group] += 1
        seed = _offer_seed(groups.crowd, groups.seeds[group], cluster, groups.starts[group], groups.starts[group + 1])
        groups.seeds[group] = seed
        block, lane = divmod(seed, LANES)
        groups.needs[group] = (
            0 if seed == _NO_SEED else groups.crowd.harm[block, lane] * groups.crowd.matters[block, lane]
        )
    return most


@step
def _number_by_groups(crowd: Crowd, blocks: int, groups: Groups) -> None:
    """Number the clusters group by group."""
    groups.first_clusters[0] = 0
    for group in range(GROUPS):
        groups.first_clusters[group + 1] = groups.first_clusters[group] + groups.cluster_counts[group]
    for block in range(blocks):
        for lane in range(LANES):
            cluster = groups.crowd.clusters[divmod(groups.places[block, lane], LANES)]
            crowd.clusters[block, lane] = groups.first_clusters[groups.owners[cluster]] + groups.ranks[cluster]


@step
def _choose_clusters(room: Room, blocks: int, most: int) -> int:
    """Give each vector of the crowd a cluster, and return how many there are."""
    seed = _weigh(room.crowd, room.whole_losses, blocks)
    for block in range(blocks):
        store(room.crowd.clusters[block], spread(np.int32(0)))
    count = 0
    while seed != _NO_SEED and count < min(most, GROUPS):
        seed = _offer_seed(room.crowd, seed, count, 0, blocks)
        count += 1
    if seed == _NO_SEED or count == most:
        return count
    _sort_into_groups(room.crowd, blocks, room.groups)
    count = _divide_groups(room.groups, most)
    _number_by_groups(room.crowd, blocks, room.groups)
    return count


@step
def _take_minima(layer: Layer, below: ClusteredCells, cell: int, room: Room, minima: Floats) -> None:
    """Give each cluster the least loss of its vectors at each node, in the cell's own blocks."""
    nodes = len(layer.scales)
    for block in range(len(minima)):
        for node in range(nodes):
            store(minima[block, node], spread(math.inf))
    taken = 0
    for choice, shift in enumerate(layer.shifts):
        if shift > cell:
            break
        count = below.counts[cell - shift]
        for block in range(blocks_for(count)):
            block_below = below.blocks[below.starts[cell - shift] + block]
            for node in range(nodes):
                store(room.losses[node], _loss_from(layer, node, choice, block_below))
            for lane in range(min(LANES, count - block * LANES)):
                own_block, own_lane = divmod(room.crowd.clusters[taken, lane], LANES)
                for node in range(nodes):
                    loss, so_far = room.losses[node, lane], minima[own_block, node, own_lane]
                    minima[own_block, node, own_lane] = loss if loss < so_far else so_far
            taken += 1


@step
def _repeat_the_first(minima: Floats, count: int) -> None:
    last = len(minima) - 1
    for lane in range(count - last * LANES, LANES):
        for node in range(minima.shape[1]):
            minima[last, node, lane] = minima[0, node, 0]


@step
def _draw_outline(minima: Floats, first_clusters: Ints, outline: Floats, reaches: Ints) -> None:
    """Give each group the least of its clusters' minima, and mark the blocks that those stand in."""
    for group in range(GROUPS):
        own_block, own_lane = divmod(group, LANES)
        reaches[group] = 0
        for node in range(minima.shape[1]):
            outline[own_block, node, own_lane] = math.inf
        for cluster in range(first_clusters[group], first_clusters[group + 1]):
            block, lane = divmod(cluster, LANES)
            reaches[group] |= 1 << block
            for node in range(minima.shape[1]):
                outline[own_block, node, own_lane] = min(outline[own_block, node, own_lane], minima[block, node, lane])


@loop
def cluster_cells(
    layer: Layer, below: ClusteredCells, cells: Ints, most: int, room: Room, table: ClusteredCells
) -> None:
    """Fill some cells of the table, with up to `most` vectors each."""
    for cell in cells:
        blocks = _gather(layer, below, cell, room.crowd, room.whole_losses)
        count = table.counts[cell] = _choose_clusters(room, blocks, most)
        minima = table.blocks[table.starts[cell] : table.starts[cell] + blocks_for(count)]
        _take_minima(layer, below, cell, room, minima)
        _repeat_the_first(minima, count)
        if count > GROUPS:
            _draw_outline(minima, room.groups.first_clusters, table.outlines[cell], table.reaches[cell])

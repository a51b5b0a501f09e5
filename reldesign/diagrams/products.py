"""Two truncated diagrams in series or in parallel, without their unlikely nodes.

The pairs of their nodes are found level by level from the top, so that the whole chance of reaching one is known before
it is followed. Then they are merged from the bottom.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reldesign.base.compiled import Records, loop, step

FAILED, WORKING, UNKNOWN, TERMINALS = range(4)  # the first nodes of every diagram. Their level is below all others.
NO_ROOM = -1

# A node's risk is its chance to end anywhere but at WORKING. It means nothing after a NOT gate.
NODE = np.dtype([("level", np.int32), ("if_failed", np.int32), ("if_working", np.int32), ("risk", np.float32)])
# `next` is the pair before it on its level, or 0. Once a pair is merged, `one` is the node that it has become.
_PAIR = np.dtype([*((name, np.int32) for name in ("one", "other", "next", "if_failed", "if_working")), ("reach", "f4")])


class Operands(NamedTuple):
    ones: Records  # nodes, each after its children
    others: Records
    deciding: int  # the terminal that settles the product alone: FAILED for a series
    chances: NDArray[np.float32]  # [level, (failed, working)]
    least_reach: float
    is_monotone: bool


class Room(NamedTuple):
    pairs: Records
    nodes: Records
    slots: NDArray[np.int32]  # a hash table, first of the pairs and then of the nodes
    latest: NDArray[np.int32]  # the last pair that was found on each level
    used: NDArray[np.int64]  # how many pairs there are, and then how many nodes

    @classmethod
    def for_pairs(cls, count: int, levels: int) -> "Room":
        slots = np.zeros(1 << (3 * count // 2).bit_length(), np.int32)
        used = np.full(1, TERMINALS, np.int64)
        return cls(np.empty(count, _PAIR), np.empty(count, NODE), slots, np.zeros(levels, np.int32), used)


@step
def _first_slot(room: Room, one: int, other: int, level: int) -> int:
    """Hash by multiplying. The numbers are below 2²⁴, so nothing overflows."""
    mixed = int(one) * 0x278DDE6E5F + int(other) * 0x1A827999FD + int(level) * 0x2ED9EBA161
    return (mixed >> 14) & (len(room.slots) - 1)


@step
def _reach_pair(operands: Operands, room: Room, one: int, other: int, reach: float) -> int:
    """Add to the chance of reaching a pair. Return its number, which is that of a terminal if it is one."""
    if one == operands.deciding or other == operands.deciding:
        return operands.deciding
    if one < TERMINALS and other < TERMINALS:
        return one if one == other else UNKNOWN
    slot = _first_slot(room, one, other, 0)
    while room.slots[slot]:
        known = room.pairs[room.slots[slot]]
        if known["one"] == one and known["other"] == other:
            known["reach"] += reach
            return room.slots[slot]
        slot = (slot + 1) & (len(room.slots) - 1)
    number = room.used[0]
    if number == len(room.pairs):
        return NO_ROOM
    level = min(operands.ones[one]["level"], operands.others[other]["level"])
    pair = room.pairs[number]
    pair["one"], pair["other"], pair["reach"] = one, other, reach
    pair["if_failed"] = pair["if_working"] = UNKNOWN
    pair["next"] = room.latest[level]
    room.latest[level] = room.slots[slot] = number
    room.used[0] += 1
    return number


@step
def _children(nodes: Records, node: int, level: int) -> tuple[int, int]:
    own = nodes[node]
    return (own["if_failed"], own["if_working"]) if own["level"] == level else (node, node)


@step
def _follow(operands: Operands, room: Room, pair: Any, level: int) -> bool:
    """Find a pair's children, and say whether there was room. A pair that is seldom reached stays UNKNOWN.

    Without NOT gates, less need be given up. A lone node is always kept. A parallel can fail only if its safer node
    does, so only the other is forgotten.
    """
    one, other, reach = pair["one"], pair["other"], pair["reach"]
    is_lone = one < TERMINALS or other < TERMINALS
    if operands.is_monotone and operands.deciding == WORKING and not is_lone:
        risk, other_risk = operands.ones[one]["risk"], operands.others[other]["risk"]
        if reach * min(risk, other_risk) < operands.least_reach:
            one, other = (one, np.int32(UNKNOWN)) if risk < other_risk else (np.int32(UNKNOWN), other)
    elif reach < operands.least_reach and not (operands.is_monotone and is_lone):
        return True
    ones, others = _children(operands.ones, one, level), _children(operands.others, other, level)
    pair["if_failed"] = _reach_pair(operands, room, ones[0], others[0], reach * operands.chances[level, 0])
    pair["if_working"] = _reach_pair(operands, room, ones[1], others[1], reach * operands.chances[level, 1])
    return pair["if_failed"] != NO_ROOM and pair["if_working"] != NO_ROOM


@step
def _add_node(room: Room, level: int, if_failed: int, if_working: int, risk: float) -> int:
    node = room.nodes[room.used[0]]
    node["level"], node["if_failed"], node["if_working"], node["risk"] = level, if_failed, if_working, risk
    room.used[0] += 1
    return room.used[0] - 1


@step
def _merge(operands: Operands, room: Room, pair: Any, level: int) -> int:
    """Return the node with the pair's children, which is new unless there is one or none is needed."""
    if_failed, if_working = room.pairs[pair["if_failed"]]["one"], room.pairs[pair["if_working"]]["one"]
    if if_failed == if_working:
        return if_failed
    slot = _first_slot(room, if_failed, if_working, level)
    while room.slots[slot]:
        known = room.nodes[room.slots[slot]]
        if known["level"] == level and known["if_failed"] == if_failed and known["if_working"] == if_working:
            return room.slots[slot]
        slot = (slot + 1) & (len(room.slots) - 1)
    risk = operands.chances[level, 0] * room.nodes[if_failed]["risk"]
    risk += operands.chances[level, 1] * room.nodes[if_working]["risk"]
    room.slots[slot] = _add_node(room, level, if_failed, if_working, risk)
    return room.slots[slot]


@loop
def multiply(operands: Operands, one: int, other: int, room: Room) -> int:
    """Write the nodes of the product of two roots. Return its own, which is the last unless it is a terminal."""
    levels = len(operands.chances)
    root = _reach_pair(operands, room, one, other, 1.0)
    for level in range(levels):
        number = room.latest[level]
        while number:
            if not _follow(operands, room, room.pairs[number], level):
                return NO_ROOM
            number = room.pairs[number]["next"]
    for slot in range(len(room.slots)):
        room.slots[slot] = 0
    room.used[0] = 0
    for terminal in range(TERMINALS):
        room.pairs[terminal]["one"] = _add_node(room, levels, terminal, terminal, terminal != WORKING)
    for level in range(levels - 1, -1, -1):
        number = room.latest[level]
        while number:
            pair = room.pairs[number]
            pair["one"] = _merge(operands, room, pair, level)
            number = pair["next"]
    return room.pairs[root]["one"]

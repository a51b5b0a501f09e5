"""A fault tree, from the top down. Many events under one gate hang in columns, which keeps the tree narrow."""

import math

from reldesign.reports.layout import symbols
from reldesign.reports.layout.names import shorten_names
from reldesign.reports.layout.parts import Part
from reldesign.reports.layout.pieces import Piece, Sizes

_GAP = 12
_UNDER_A_BOX = 4  # between a gate's own box and its symbol
_SIDE_BY_SIDE, _IN_A_COLUMN, _MOST_COLUMNS = 3, 6, 6  # events under one gate


def _box(part: Part, sizes: Sizes) -> Piece:
    width, height = sizes.box(part)
    return Piece("box", width, height, entry=width / 2, part=part)


def _column(events: list[Part], sizes: Sizes) -> Piece:
    boxes = [_box(event, sizes) for event in events]
    column = Piece("wires", _GAP + max(box.width for box in boxes), 0)
    for box in boxes:
        level = column.height + box.height / 2
        column.wire((0, 0), (0, level), (_GAP, level))
        column.place(box, _GAP, column.height)
        column.height += box.height + _GAP / 2
    return column


def _inputs(part: Part, sizes: Sizes) -> list[Piece]:
    events = [member for member in part.members if not member.members]
    if len(events) <= _SIDE_BY_SIDE or symbols.is_ordered(part):
        return [_branch(member, sizes) for member in part.members]
    most_in_one = max(_IN_A_COLUMN, len(events) // _MOST_COLUMNS + 1)
    in_each = math.ceil(len(events) / math.ceil(len(events) / most_in_one))
    columns = [_column(events[first : first + in_each], sizes) for first in range(0, len(events), in_each)]
    return [*(_branch(member, sizes) for member in part.members if member.members), *columns]


def _gate(part: Part, sizes: Sizes) -> Piece:
    """Its own box is at its top, and its symbol at its bottom."""
    width, height = sizes.gate(part)
    above_the_symbol = height + _UNDER_A_BOX if part.name else 0.0
    return Piece("gate", width, above_the_symbol + symbols.HEIGHT, part=part)


def _branch(part: Part, sizes: Sizes) -> Piece:
    if not part.members:
        return _box(part, sizes)
    inputs = _inputs(part, sizes)
    gate = _gate(part, sizes)
    rail = gate.height + _GAP / 2
    below = rail + _GAP
    spread = sum(piece.width + _GAP for piece in inputs) - _GAP
    branch = Piece("branch", max(spread, gate.width), below + max(piece.height for piece in inputs))
    lefts = [(branch.width - spread) / 2]
    for piece in inputs[:-1]:
        lefts.append(lefts[-1] + piece.width + _GAP)
    stems = [left + piece.entry for left, piece in zip(lefts, inputs, strict=True)]
    middle = min(max((stems[0] + stems[-1]) / 2, gate.width / 2), branch.width - gate.width / 2)
    branch.entry = middle
    branch.place(gate, middle - gate.width / 2, 0)
    under_its_box = gate.height - symbols.HEIGHT - _UNDER_A_BOX if part.name else 0
    branch.wire((middle, under_its_box), (middle, rail))
    branch.wire((min(stems[0], middle), rail), (max(stems[-1], middle), rail))
    for piece, left, stem in zip(inputs, lefts, stems, strict=True):
        branch.wire((stem, rail), (stem, below))
        branch.place(piece, left, below)
    return branch


def lay_out_tree(root: Part, sizes: Sizes) -> Piece:
    """The dependencies are no gate's inputs, and stand in rows under the tree."""
    shorten_names(root, sizes.letters, sizes.node_letters)
    top_branch = _branch(root, sizes)
    tree = Piece("wires", top_branch.width, top_branch.height)
    tree.place(top_branch, 0, 0)
    left = top = math.inf
    for dependency in root.dependencies:
        branch = _branch(dependency, sizes)
        if left + branch.width > max(tree.width, sizes.row):
            left = 0.0
            top = tree.height + 3 * _GAP
        tree.place(branch, left, top)
        tree.width = max(tree.width, left + branch.width)
        tree.height = max(tree.height, top + branch.height)
        left += branch.width + 3 * _GAP
    return tree

"""A network: nodes in columns by their distance from the source, and each link's box between its two nodes.

The boxes stand in lanes between the columns. A wire slopes only in the gaps between the two, so it runs behind no box.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from reldesign.reports.layout.parts import Wiring
from reldesign.reports.layout.pieces import Piece, Point, Sizes, in_line

_GAP = 18  # between boxes, and over a node for its name


@dataclass(eq=False)
class _Node:
    piece: Piece
    column: int
    row: int = 0
    x: float = 0.0  # of its centre
    y: float = 0.0
    half_column: float = 0.0

    def way_out(self, towards: float) -> list[Point]:
        """Return the way from its centre to that edge of its column which faces this x."""
        return [(self.x, self.y), (self.x + math.copysign(self.half_column, towards - self.x), self.y)]


@dataclass(eq=False)
class _Link:
    start: _Node
    end: _Node
    piece: Piece
    left: float = 0.0
    top: float = 0.0
    lane: tuple[float, float] | None = None  # its left and its right. A rung stands in its nodes' column instead.

    @property
    def can_be_a_rung(self) -> bool:
        """A rung's wires meet its top and its bottom, and those of a group have to meet its sides."""
        joins_neighbours = self.start.column == self.end.column and abs(self.start.row - self.end.row) == 1
        return joins_neighbours and self.piece.kind != "frame"

    @property
    def level(self) -> float:
        """Its box is level with whichever node is farther from the middle, so that routes run straight."""
        first = self.start.y
        second = self.end.y
        crosses = first * second < 0 or self.start.column == self.end.column
        return (first + second) / 2 if crosses else max(first, second, key=abs)

    def routes(self) -> tuple[list[Point], list[Point]]:
        """Return the wires that lead to its box: from its start, and from its end."""
        is_backwards = (self.start.column, self.start.row) > (self.end.column, self.end.row)
        first, second = (self.end, self.start) if is_backwards else (self.start, self.end)
        piece = self.piece
        bottom = self.top + piece.height
        if self.lane is None:
            from_first = [(first.x, first.y), (first.x, self.top)]
            from_second = [(second.x, second.y), (second.x, bottom)]
        else:
            left, right = self.lane
            entry = self.top + piece.entry
            leaving = self.top + piece.exit
            from_first = [*first.way_out(left), (left, entry), (self.left, entry)]
            from_second = second.way_out(left)
            if first.column == second.column:  # it goes round under the box
                right += _GAP / 3
                from_second += [(left, bottom + _GAP / 3), (right, bottom + _GAP / 3)]
            from_second += [(right, leaving), (self.left + piece.width, leaving)]
        if piece.kind == "perfect link":
            centre = (self.left + piece.width / 2, self.top + piece.entry)
            from_first.append(centre)
            from_second.append(centre)
        return (from_second, from_first) if is_backwards else (from_first, from_second)


def _distances(wiring: Wiring) -> dict[str, int]:
    """Return each node's column. The sink has the last to itself, and what is cut off starts in the second."""
    neighbours = defaultdict(list)
    for start, end in wiring.ends:
        neighbours[start].append(end)
        neighbours[end].append(start)
    distances: dict[str, int] = {}
    for first in sorted(neighbours, key=lambda node: node != wiring.source):
        if first not in distances and first != wiring.sink:
            distances[first] = 1 if distances else 0
            queue = [first]
            for node in queue:
                for other in neighbours[node]:
                    if other not in distances and other != wiring.sink:
                        distances[other] = distances[node] + 1
                        queue.append(other)
    if wiring.sink in neighbours:
        distances[wiring.sink] = max(distances.values(), default=-1) + 1
    return distances


def _legs(link: _Link, columns: list[list[_Node]]) -> list[_Link]:
    """Give a long link a place in each column and each lane that it passes."""
    step = 1 if link.start.column < link.end.column else -1
    bends = [_Node(Piece("wires", 0, 0), x) for x in range(link.start.column + step, link.end.column, step)]
    for bend in bends:
        columns[bend.column].append(bend)
    legs = [_Link(start, end, Piece("wires", 0, 0)) for start, end in pairwise([link.start, *bends, link.end])]
    legs[0].piece = link.piece
    return legs


def _order_rows(columns: list[list[_Node]], links: list[_Link]) -> None:
    """Order each column by the mean row of each node's neighbours in the one before, so that few wires cross."""
    before = defaultdict(list)
    for link in links:
        earlier, later = sorted((link.start, link.end), key=lambda node: node.column)
        if earlier.column < later.column:
            before[later].append(earlier)
    for nodes in columns:
        nodes.sort(key=lambda node: fmean(other.row for other in before[node]) if before[node] else math.inf)
        for row, node in enumerate(nodes):
            node.row = row


def _rungs(links: list[_Link]) -> list[_Link]:
    """Return the links that stand between two neighbours in one column. There is room for one between each two."""
    rungs: dict[frozenset[_Node], _Link] = {}
    for link in links:
        if link.can_be_a_rung:
            rungs.setdefault(frozenset((link.start, link.end)), link)
    return list(rungs.values())


def _stack(links: list[_Link]) -> None:
    """Put each box as near to its level as the others leave room for."""
    bottom = -math.inf
    pushed = 0.0
    for link in sorted(links, key=lambda link: link.level):
        wanted = link.level - link.piece.entry
        link.top = max(wanted, bottom + _GAP)
        pushed += link.top - wanted
        bottom = link.top + link.piece.height
    for link in links:
        link.top -= pushed / len(links)


def _position(columns: list[list[_Node]], links: list[_Link], reach: float) -> None:
    """Place the nodes around y = 0. A link that is no rung stands after the first of its nodes' columns."""
    rungs = _rungs(links)
    after: list[list[_Link]] = [[] for _ in columns]
    for link in links:
        if link not in rungs:
            after[min(link.start.column, link.end.column)].append(link)
    tallest_node = max(node.piece.height for nodes in columns for node in nodes)
    box_pitch = max(tallest_node, *(link.piece.height for link in links)) + _GAP
    boxes_per_node = [len(boxes) / len(nodes) for nodes, boxes in zip(columns, after, strict=True) if len(nodes) > 1]
    pitch = box_pitch * min(max([1, *boxes_per_node]), 2)
    if rungs:
        pitch = max(pitch, box_pitch + tallest_node + reach)
    x = 0.0
    for column, (nodes, boxes) in enumerate(zip(columns, after, strict=True)):
        widths = [node.piece.width for node in nodes]
        widths += [rung.piece.width for rung in rungs if rung.start.column == column]
        for node in nodes:
            node.half_column = max(widths) / 2
            node.x = x + node.half_column
            node.y = (node.row - (len(nodes) - 1) / 2) * pitch
        x += max(widths) + reach
        widest = max((link.piece.width for link in boxes), default=0.0)
        for link in boxes:
            link.lane = (x, x + widest)
            link.left = x + (widest - link.piece.width) / 2
        x += widest + reach
    for boxes in after:
        _stack(boxes)
    for rung in rungs:
        rung.left = rung.start.x - rung.piece.width / 2
        rung.top = rung.level - rung.piece.height / 2


def lay_out_network(wiring: Wiring, pieces: list[Piece], sizes: Sizes) -> Piece:
    """`pieces` has the drawing of each link's component."""
    distances = _distances(wiring)
    nodes = {}
    columns: list[list[_Node]] = [[] for _ in range(max(distances.values()) + 1)]
    for name, column in distances.items():
        part = wiring.nodes[name]
        nodes[name] = _Node(in_line("node", sizes.node(part), part), column)
        columns[column].append(nodes[name])
    links = []
    for (start, end), piece in zip(wiring.ends, pieces, strict=True):
        links += _legs(_Link(nodes[start], nodes[end], piece), columns)
    _order_rows(columns, links)
    _position(columns, links, sizes.reach)

    centred = Piece("wires", 0, 0)
    for link in links:
        from_start, from_end = link.routes()
        centred.wire(*from_start, directed=wiring.directed and link.piece.kind != "wires")
        centred.wire(*reversed(from_end))
        centred.place(link.piece, link.left, link.top)
    for node in (node for column in columns for node in column):
        centred.place(node.piece, node.x - node.piece.width / 2, node.y - node.piece.height / 2)
    top = min(each.top - (_GAP if each.piece.kind == "node" else 0) for each in centred.inside)
    corners = [(each.left + each.piece.width, each.top + each.piece.height) for each in centred.inside]
    corners += [point for wire in centred.wires for point in wire.points]
    right = max(x for x, _ in corners)
    bottom = max(y for _, y in corners)
    network = Piece("wires", right, bottom - top, entry=-top, exit=-top)
    network.place(centred, 0, -top)
    return network

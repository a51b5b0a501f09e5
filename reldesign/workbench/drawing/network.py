"""A network: nodes in columns by their distance from the source, and each link's box between its two nodes."""

from collections import defaultdict
from dataclasses import dataclass

from reldesign.workbench.drawing.outline import Part, links_of
from reldesign.workbench.drawing.shapes import Drawn, selectable, text, wire

_NODE, _REACH, _GAP = 11, 36, 18  # a node's radius, the length of a wire to a box, and the space between boxes
Point = tuple[float, float]


@dataclass
class _Link:
    start: str
    end: str
    drawn: Drawn
    left: float = 0.0
    top: float = 0.0


def _columns(links: list[_Link], source: str, sink: str) -> list[list[str]]:
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.start].append(link.end)
        neighbours[link.end].append(link.start)
    depths: dict[str, int] = {}
    for first in sorted(neighbours, key=lambda node: node != source):
        if first not in depths and first != sink:
            depths[first] = 1 if depths else 0
            queue = [first]
            for node in queue:
                for other in neighbours[node]:
                    if other not in depths and other != sink:
                        depths[other] = depths[node] + 1
                        queue.append(other)
    columns: list[list[str]] = [[] for _ in range(max(depths.values(), default=-1) + 1)]
    for node, depth in depths.items():
        columns[depth].append(node)
    return [*columns, [sink]] if sink in neighbours else columns


class _Layout:
    def __init__(self, links: list[_Link], columns: list[list[str]]) -> None:
        self.column = {node: index for index, nodes in enumerate(columns) for node in nodes}
        row = {node: index for nodes in columns for index, node in enumerate(nodes)}
        # A link between neighbours in one column stands between them. Any other stands after its first node's column.
        self.rungs: dict[frozenset[str], _Link] = {}
        after: list[list[_Link]] = [[] for _ in columns]
        for link in links:
            ends = frozenset((link.start, link.end))
            is_rung = self.column[link.start] == self.column[link.end] and abs(row[link.start] - row[link.end]) == 1
            if is_rung and ends not in self.rungs:
                self.rungs[ends] = link
            else:
                after[min(self.column[link.start], self.column[link.end])].append(link)
        pitch = max(link.drawn.height for link in links) + _GAP
        crowding = max((len(y) / len(x) for x, y in zip(columns, after, strict=True) if len(x) > 1), default=1)
        pitch = max(pitch * min(crowding, 2), pitch + 2 * _REACH if self.rungs else pitch)
        self.nodes: dict[str, Point] = {}
        x = float(_NODE)
        for nodes, boxes in zip(columns, after, strict=True):
            self.nodes |= {node: (x, (index - (len(nodes) - 1) / 2) * pitch) for index, node in enumerate(nodes)}
            for link in boxes:
                link.left = x + _REACH + (_REACH if self.rungs else 0)
            x = max((link.left + link.drawn.width for link in boxes), default=x) + _REACH * (2 if self.rungs else 1)
        for boxes in after:
            self._stack(boxes)
        for link in self.rungs.values():
            link.left = self.nodes[link.start][0] - link.drawn.width / 2
            link.top = self._level(link) - link.drawn.height / 2

    def _level(self, link: _Link) -> float:
        """A link's box is level with whichever node is farther from the middle, so that routes run straight."""
        first = self.nodes[link.start][1]
        second = self.nodes[link.end][1]
        crosses = first * second < 0 or self.column[link.start] == self.column[link.end]
        return (first + second) / 2 if crosses else max(first, second, key=abs)

    def _stack(self, boxes: list[_Link]) -> None:
        bottom = -float("inf")
        pushed = 0.0
        for link in sorted(boxes, key=self._level):
            wanted = self._level(link) - link.drawn.entry
            link.top = max(wanted, bottom + _GAP)
            pushed += link.top - wanted
            bottom = link.top + link.drawn.height
        for link in boxes:
            link.top -= pushed / len(boxes)

    def wires(self, link: _Link, directed: bool) -> str:
        start = self.nodes[link.start]
        end = self.nodes[link.end]
        if self.rungs.get(frozenset((link.start, link.end))) is link:
            ports = [(start[0], link.top), (start[0], link.top + link.drawn.height)]
            backwards = start[1] > end[1]
        else:
            ports = [
                (link.left, link.top + link.drawn.entry),
                (link.left + link.drawn.width, link.top + link.drawn.exit),
            ]
            backwards = start[0] > end[0]
        first, second = reversed(ports) if backwards else ports
        return wire(start, first, directed=directed) + wire(second, end)


def draw_network(part: Part, boxes: list[Drawn]) -> Drawn:
    """`boxes` has the drawing of each link's component."""
    ends = (link[:2] for _, link in links_of(part.network))
    links = [_Link(start, end, drawn) for (start, end), drawn in zip(ends, boxes, strict=True)]
    source = str(part.network.get("source"))
    sink = str(part.network.get("sink"))
    layout = _Layout(links, _columns(links, source, sink))
    directed = str(part.network.get("directed")).lower() in ("true", "yes", "on")
    svg = "".join(layout.wires(link, directed) for link in links)
    svg += "".join(link.drawn.at(link.left, link.top) for link in links)
    for node, (x, y) in layout.nodes.items():
        shape = f'<circle class="shape" cx="{x:g}" cy="{y:g}" r="{_NODE}"/>'
        shape += text(node, x - 2, y - _NODE - 5, "node-name", 10)
        svg += selectable((*part.body, "network", "node", node), "stop node", f"Node {node}", shape, node)
    levels = [y for _, y in layout.nodes.values()]
    top = min(min(levels) - _NODE - 18, *(link.top for link in links))
    bottom = max(max(levels) + _NODE, *(link.top + link.drawn.height for link in links))
    right = max(max(x for x, _ in layout.nodes.values()) + _NODE, *(link.left + link.drawn.width for link in links))
    left = min(0.0, *(link.left for link in links))
    return Drawn(Drawn(svg, 0, 0).at(-left, -top), right - left, bottom - top, -top, -top)

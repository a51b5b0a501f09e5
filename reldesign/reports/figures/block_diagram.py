"""The structure as a picture: a block diagram, and each network, with the units that are fitted."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Gate
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, PALE, WIDTH, sheet, text
from reldesign.reports.figures.fault_tree import fault_trees

MOST_BOXES = 70
_LINE, _LETTER, _GAP = 0.17, 0.074, 0.2  # inches
Labels = Mapping[str, list[str]]  # the lines under each component's name


@dataclass
class _Shape:
    """Part of a block diagram. The wire runs through it at half its height."""

    width: float
    height: float
    op: str = "box"
    lines: list[str] = field(default_factory=list)
    parts: list["_Shape"] = field(default_factory=list)


def _box(lines: list[str]) -> _Shape:
    lines = [text(line, 26) for line in lines]
    return _Shape(0.25 + _LETTER * max(map(len, lines)), 0.16 + _LINE * len(lines), lines=lines)


def _row(parts: list[_Shape]) -> _Shape:
    return _Shape(sum(x.width + _GAP for x in parts) - _GAP, max(x.height for x in parts), "series", parts=parts)


def _shapes(plant: Plant, labels: Labels) -> _Shape:
    structure = plant.structure
    shapes = [_box([name, *labels[name]]) for name in structure.names]
    networks = 0
    for gate in structure.gates:
        parts = [shapes[part] for part in gate.inputs]
        if gate.network:
            shapes.append(_box([f"network {(networks := networks + 1)}", "drawn below"]))
        elif gate.op == "series":
            shapes.append(_row([inner for part in parts for inner in (part.parts if part.op == "series" else [part])]))
        else:
            rule = {"parallel": [], "table": [gate.written]}.get(gate.op, [f"{gate.k} of {len(parts)}"])
            width = max(x.width for x in parts) + 2 * _GAP + 0.45 * len(rule)
            shapes.append(_Shape(width, sum(x.height + 0.1 for x in parts) - 0.1, "parallel", rule, parts))
    return shapes[structure.root]


def _wire(axes: Any, xs: Any, ys: Any) -> None:
    axes.plot(xs, ys, color=GREY, linewidth=1.2, zorder=1, solid_capstyle="projecting")


def _terminal(axes: Any, x: float, y: float) -> None:
    axes.plot(x, y, "o", color=INK, markersize=4)


def _draw(axes: Any, shape: _Shape, x: float, y: float, font: float) -> None:
    if shape.op == "box":
        corner = (x, y - shape.height / 2)
        style = "round,pad=0,rounding_size=0.04"
        axes.add_patch(FancyBboxPatch(corner, shape.width, shape.height, style, fc=PALE, ec=ACCENT, zorder=2))
        for number, line in enumerate(shape.lines):
            height = y + _LINE * ((len(shape.lines) - 1) / 2 - number)
            look = {"color": ACCENT} if number else {"color": INK, "weight": "bold"}
            axes.text(x + shape.width / 2, height, line, ha="center", va="center", size=font, **look)
    elif shape.op == "series":
        for number, part in enumerate(shape.parts):
            if number:
                _wire(axes, [x - _GAP, x], [y, y])
            _draw(axes, part, x, y, font)
            x += part.width + _GAP
    else:
        right = x + shape.width - 0.45 * len(shape.lines)
        top = y + shape.height / 2
        for part in shape.parts:
            middle = top - part.height / 2
            start = (x + right - part.width) / 2
            _wire(axes, [x, x, start], [y, middle, middle])
            _wire(axes, [start + part.width, right, right, x + shape.width], [middle, middle, y, y])
            _draw(axes, part, start, middle, font)
            top -= part.height + 0.1
        for line in shape.lines:
            bubble = {"boxstyle": "round", "fc": "white", "ec": GREY}
            axes.text(right + 0.2, y, line, ha="center", va="center", size=font * 0.9, bbox=bubble)


def _block_diagram(whole: _Shape) -> Figure:
    rows: list[list[_Shape]] = [[]]
    for part in whole.parts if whole.op == "series" else [whole]:
        if rows[-1] and _row([*rows[-1], part]).width > WIDTH + 0.2:
            rows.append([])
        rows[-1].append(part)
    lines = list(map(_row, rows))
    width = max(line.width for line in lines) + 0.7
    figure, axes, font = sheet(width, sum(line.height + 0.3 for line in lines))
    top = 0.0
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        y = top - line.height / 2 - 0.15
        top -= line.height + 0.3
        end = 0.35 + line.width
        _draw(axes, line, 0.35, y, font)
        _wire(axes, [0.1, 0.35], [y, y])
        _wire(axes, [end, end + 0.25], [y, y])
        if following:
            _wire(axes, [end + 0.25, end + 0.25, 0.1, 0.1], [y, top, top, top - following.height / 2 - 0.15])
        else:
            _terminal(axes, end + 0.25, y)
        if line is lines[0]:
            _terminal(axes, 0.1, y)
    return figure


def _network(plant: Plant, gate: Gate, labels: Labels) -> Figure:
    import networkx as nx

    network = gate.network
    assert network is not None
    graph = nx.Graph(link[:2] for link in network.links)
    graph = graph.subgraph(nx.node_connected_component(graph, network.source))
    # Starting from columns by distance keeps the layout from settling with links crossed.
    columns = enumerate(nx.bfs_layers(graph, network.source))
    rough = {node: (x, len(nodes) / 2 - y + 0.01 * x * x) for x, nodes in columns for y, node in enumerate(nodes)}
    spots = {node: complex(*xy) for node, xy in nx.kamada_kawai_layout(graph, pos=rough).items()}
    origin = spots[network.source]
    span = spots[network.sink] - spots[network.source] or 1
    points = np.array([(spot - origin) / span for spot in spots.values()])
    height = min(8.0, 1.2 + 0.95 * np.sqrt(len(network.links))) if np.ptp(points.imag) > 0.05 else 2.0
    figure, axes, font = sheet(WIDTH, height)
    font = font if len(network.links) < 20 else 6
    xs = 0.7 + (WIDTH - 1.4) * (points.real - points.real.min()) / np.ptp(points.real)
    ys = (height - 0.8) * (points.imag - (points.imag.max() + points.imag.min()) / 2) / max(np.ptp(points.imag), 0.1)
    at = dict(zip(spots, xs + 1j * (ys - height / 2), strict=True))

    def tag(spot: complex, part: int) -> None:
        name = plant.structure.names[part] if part < len(plant.structure.names) else "block"
        words = "\n".join(text(line, 22) for line in [name, *labels.get(name, [])])
        box = {"boxstyle": "round", "fc": PALE, "ec": ACCENT}
        axes.text(spot.real, spot.imag, words, ha="center", va="center", size=font, bbox=box, zorder=4)

    links = [link for link in network.links if link[0] in at and link[0] != link[1]]
    total = Counter(frozenset(link[:2]) for link in links)
    seen = Counter[frozenset[str]]()
    for start, end, carrier in links:
        pair = frozenset((start, end))
        along = at[max(pair)] - at[min(pair)]
        middle = (at[start] + at[end]) / 2 + 0.5j * along / (abs(along) or 1) * (seen[pair] - (total[pair] - 1) / 2)
        seen[pair] += 1
        route = np.array([at[start], middle, at[end]])
        _wire(axes, route.real, route.imag)
        if network.directed:
            tail, head = (middle + (at[end] - middle) * share for share in (0.5, 0.75))
            axes.annotate(
                "", (head.real, head.imag), (tail.real, tail.imag), arrowprops={"arrowstyle": "-|>", "color": INK}
            )
        if carrier is not None:
            tag(middle, gate.inputs[carrier])
    for node, spot in at.items():
        if node in network.failing:
            tag(spot, gate.inputs[network.failing[node]])
        else:
            fill, ink = (INK, "white") if node in (network.source, network.sink) else ("white", INK)
            bubble = {"boxstyle": "round,pad=0.4,rounding_size=0.8", "fc": fill, "ec": INK}
            axes.text(spot.real, spot.imag, text(node, 14), ha="center", va="center", size=font, color=ink, bbox=bubble)
    return figure


def structure_figures(plant: Plant, labels: Labels) -> list[tuple[str, Figure]]:
    """Return the pictures with their titles; none if the structure is too large to be read as a picture."""
    if plant.is_fault_tree:
        return fault_trees(plant, labels)
    structure = plant.structure
    sizes = [1] * len(structure.names)
    for gate in structure.gates:
        sizes.append(min(sum(sizes[part] for part in gate.inputs), 10 * MOST_BOXES))
    if sizes[structure.root] > MOST_BOXES or len(structure.gates) > 4 * MOST_BOXES:
        return []
    networks = [gate for gate in structure.gates if gate.network and len(gate.network.links) <= 3 * MOST_BOXES]
    if networks == [structure.gate(structure.root)]:
        return [("The network", _network(plant, networks[0], labels))]
    drawn = [(f"Network {number}", _network(plant, gate, labels)) for number, gate in enumerate(networks[:4], 1)]
    return [("Block diagram", _block_diagram(_shapes(plant, labels))), *drawn]

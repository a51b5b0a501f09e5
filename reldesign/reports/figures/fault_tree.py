"""A structure as a fault tree, with the usual symbols, down to the depth that can still be read."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

from reldesign.model.plant import Plant
from reldesign.model.structure.gates import DEPENDENCIES, Gate
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, PALE, SECOND, sheet, text

_COLUMNS, _DEPTH, _INPUTS = 9, 7, 7  # the most that are drawn across, down, and under one gate
_ACROSS, _DOWN, _BOX = 1.15, 1.42, 0.72  # inches
_WORDS = {"series": "OR", "parallel": "AND", "xor": "IFF", "common_causes": "CCF"}
_MOST_DEPENDENCIES = 12
_SIDE = np.linspace(-1, 1, 21)
_ARCH = [(x, np.sqrt(1 - x * x)) for x in _SIDE]
_POINTED = [(x, 1 - 2 * (1 - np.sqrt(1 - abs(x) ** 1.3))) for x in _SIDE] + [(-x, -0.6 - 0.4 * x * x) for x in _SIDE]
_DOME = [(-1, -1), *_ARCH, (1, -1)]
_PLATE = [(-1.3, -1), (-1.3, 1), (1.3, 1), (1.3, -1)]
_OUTLINES = {
    **dict.fromkeys(("and", "pand"), _DOME),
    **dict.fromkeys(("or", "por"), _POINTED),
    **dict.fromkeys(("spare", "seq", "mutex"), _PLATE),
    "fdep": [(-1.1, -1), (-1.9, 0), (-1.1, 1), (1.3, 1), (1.3, -1)],
    "more": [(-1, -0.8), (0, 1), (1, -0.8)],
}
# The strokes inside: a bar for priority, the primary's compartment, the trigger's point, an arrow, and a crossing.
_MARKS = {
    "pand": [(-1, -0.6), (1, -0.6)],
    "por": [(x, -0.4 - 0.4 * x * x) for x in 0.96 * _SIDE],
    "spare": [(-1.3, -0.45), (1.3, -0.45), (-0.45, -0.45), (-0.45, -1)],
    "fdep": [(-1.1, -1), (-1.1, 1)],
    "seq": [(-0.9, -0.6), (0.9, -0.6), (0.55, -0.4), (0.9, -0.6), (0.55, -0.8)],
    "mutex": [(-0.6, -0.4), (0.6, -0.85), (0.6, -0.4), (-0.6, -0.85), (-0.6, -0.4)],
}
_SCALE = np.array([0.22, 0.19])


@dataclass
class _Node:
    part: int | None  # None stands for the inputs that are left out
    depth: int
    hidden: int = 0
    below: list["_Node"] = field(default_factory=list)
    x: float = 0.0


def _symbol(plant: Plant, gate: Gate) -> tuple[str, str, tuple[int, ...]]:
    """Return the outline, the words in it and the inputs. A series fails if any input does, so it is an OR."""
    inner = plant.structure.gate(gate.inputs[0])
    if gate.written == "not" and inner and inner.written == "xor":
        return "or", "XOR", inner.inputs
    if gate.is_dynamic:
        return gate.op, "PDEP" if gate.chance < 1 else gate.op.upper(), gate.inputs
    if gate.op == "k_of_n":
        return "or", f"{len(gate.inputs) - gate.k + 1}/{len(gate.inputs)}", gate.inputs
    words = _WORDS.get(gate.written, gate.written.upper()[:5])
    if gate.op == "parallel":
        return "and", words, gate.inputs
    return "not" if gate.written == "not" else "or", words, gate.inputs


def _unfolded(plant: Plant, tops: Sequence[int], opened: set[int | None]) -> list[_Node]:
    """Open the gates level by level while there is room, each only once; then give each leaf a column."""
    nodes = [_Node(top, 0) for top in tops]
    columns = len(tops)
    for node in nodes:
        gate = None if node.part is None else plant.structure.gate(node.part)
        inputs = _symbol(plant, gate)[2] if gate else ()
        shown = inputs if len(inputs) <= _INPUTS else inputs[: _INPUTS - 1]
        if (
            inputs
            and node.part not in opened
            and node.depth < _DEPTH
            and columns + min(len(inputs), _INPUTS) - 1 <= _COLUMNS
        ):
            node.below = [_Node(part, node.depth + 1) for part in shown]
            if shown != inputs:
                node.below.append(_Node(None, node.depth + 1, len(inputs) - len(shown)))
            nodes += node.below
            columns += len(node.below) - 1
            opened.add(node.part)
    waiting = nodes[: len(tops)][::-1]
    column = 0
    while waiting:
        node = waiting.pop()
        waiting += reversed(node.below)
        node.x = (column + 0.5) * _ACROSS
        if not node.below:
            column += 1
    for node in (node for node in reversed(nodes) if node.below):
        node.x = (node.below[0].x + node.below[-1].x) / 2
    return nodes


def _draw_symbol(axes: Any, outline: str, words: str, x: float, y: float, font: float) -> None:
    look: dict[str, Any] = {"fc": "white", "ec": INK, "zorder": 3, "lw": 1.1}
    if outline == "event":
        axes.add_patch(Circle((x, y), 0.17, **look))
    else:
        axes.add_patch(Polygon(np.array(_OUTLINES.get(outline, _OUTLINES["more"])) * _SCALE + (x, y), **look))
    if outline in _MARKS:
        axes.plot(*(np.array(_MARKS[outline]) * _SCALE + (x, y)).T, color=INK, linewidth=0.9, zorder=4)
    if outline == "not":
        axes.add_patch(Circle((x, y + 0.22), 0.04, **look))
    lift = {"not": -0.07, "spare": 0.04, "seq": 0.04, "mutex": 0.04}.get(outline, 0.0)
    axes.text(x, y + lift, words, ha="center", va="center", size=font * 0.72, zorder=4)


def _meaning(gate: Gate) -> str:
    if gate.op == "fdep":
        return "the first fails the rest" + (f", with chance {gate.chance:.3g}" if gate.chance < 1 else "")
    return "only in this order" if gate.op == "seq" else "at most one"


def _drawn(plant: Plant, nodes: list[_Node], notes: Mapping[str, list[str]]) -> tuple[Figure, bool]:
    """Return the figure, and whether it has a triangle."""
    structure = plant.structure
    names = {part: name for name, part in structure.named.items()} | dict(enumerate(structure.names))
    width = max(node.x for node in nodes) + _ACROSS / 2
    height = _DOWN * (1 + max(node.depth for node in nodes))
    figure, axes, font = sheet(width, height)
    cut_short = False
    for node in nodes:
        x = node.x
        top = -node.depth * _DOWN - 0.03
        name = f"{node.hidden} more" if node.part is None else names.get(node.part, "")
        label = textwrap.wrap(plant.labels.get(name, ""), 19, max_lines=3, placeholder="…")
        lines = [*((line, INK, "bold") for line in textwrap.wrap(name, 16, max_lines=2, placeholder="…"))]
        lines += [
            *((line, SECOND, "normal") for line in notes.get(name, [])),
            *((line, INK, "normal") for line in label),
        ]
        if lines:
            corner = (x - _ACROSS / 2 + 0.04, top - _BOX)
            style = "round,pad=0,rounding_size=0.03"
            axes.add_patch(FancyBboxPatch(corner, _ACROSS - 0.08, _BOX, style, fc=PALE, ec=ACCENT, zorder=2))
        for number, (line, color, weight) in enumerate(lines[:5]):
            y = top - _BOX / 2 + 0.135 * ((len(lines[:5]) - 1) / 2 - number)
            axes.text(x, y, text(line, 20), ha="center", va="center", size=font * 0.85, color=color, weight=weight)
        gate = None if node.part is None else structure.gate(node.part)
        y = top - _BOX - 0.28
        more = not node.below and (gate is not None or node.part is None)
        cut_short |= more
        if gate and node.below:
            outline, words, _ = _symbol(plant, gate)
        else:
            outline = "more" if more else "event"
            words = ""
        if gate and gate.op in DEPENDENCIES:
            axes.text(x, y + 0.3, _meaning(gate), ha="center", va="center", size=font * 0.85, color=SECOND)
        else:
            axes.plot([x, x], [top, y], color=GREY, linewidth=1.2, zorder=1)
        _draw_symbol(axes, outline, words, x, y, font)
        for child in node.below:
            bus = top - _DOWN + 0.12
            axes.plot([x, x, child.x, child.x], [y, bus, bus, top - _DOWN], color=GREY, linewidth=1.2, zorder=1)
    return figure, cut_short


def _rows_of_dependencies(plant: Plant) -> list[list[int]]:
    rows: list[list[int]] = []
    room = 0
    dependencies = [(number, gate) for number, gate in plant.structure.numbered.items() if gate.op in DEPENDENCIES]
    for number, gate in dependencies[:_MOST_DEPENDENCIES]:
        columns = min(len(gate.inputs), _INPUTS)
        if columns > room:
            rows.append([])
            room = _COLUMNS
        rows[-1].append(number)
        room -= columns
    return rows


def fault_trees(plant: Plant, notes: Mapping[str, list[str]]) -> list[tuple[str, Figure]]:
    """Return the tree, and then its dependencies, which are no gate's inputs."""
    opened: set[int | None] = set()
    figure, cut_short = _drawn(plant, _unfolded(plant, [plant.structure.root], opened), notes)
    title = "Fault tree (a triangle goes on elsewhere; --gate draws from there)" if cut_short else "Fault tree"
    rows = [_drawn(plant, _unfolded(plant, row, opened), notes)[0] for row in _rows_of_dependencies(plant)]
    count = sum(gate.op in DEPENDENCIES for gate in plant.structure.gates)
    which = f"The first {_MOST_DEPENDENCIES} of {count} dependencies" if count > _MOST_DEPENDENCIES else "Dependencies"
    return [(title, figure), *((which + (", continued" if number else ""), row) for number, row in enumerate(rows))]

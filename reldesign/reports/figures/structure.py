"""A layout painted with Matplotlib: a block diagram with the units that are fitted, or a fault tree."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

from reldesign.base.words import counted
from reldesign.model.plant import Plant
from reldesign.reports.figures.canvas import ACCENT, GREY, INK, PALE, SECOND, sheet, text
from reldesign.reports.figures.outline import MOST_DEPENDENCIES, Notes, dependencies_of, outline_blocks, outline_tree
from reldesign.reports.layout import symbols
from reldesign.reports.layout.blocks import lay_out_blocks
from reldesign.reports.layout.parts import Part
from reldesign.reports.layout.pieces import Piece, Placed, Size, Sizes, Wire
from reldesign.reports.layout.trees import lay_out_tree

_LINE, _LETTER = 15, 7.4  # pixels
_EVENT_WIDTH, _EVENT_LINES = 116, 5
_EVENT_SYMBOL = 24  # the room under an event's box, for its circle or its triangle
_ARROW = np.array([0, -9 + 3.5j, -9 - 3.5j])  # pointing along the real axis


class _Line(NamedTuple):
    words: str
    color: str = INK
    weight: str = "normal"


def _block_lines(part: Part) -> list[_Line]:
    notes = [counted(part.size, "part")] if part.is_folded and part.size else part.notes
    return [_Line(text(part.short_name or part.gate), weight="bold"), *(_Line(text(x, 26), ACCENT) for x in notes)]


def _event_lines(part: Part) -> list[_Line]:
    name = textwrap.wrap(part.short_name or counted(part.size, "input"), 15)
    label = textwrap.wrap(part.label, 19, max_lines=3, placeholder="…")
    lines = [_Line(text(line), weight="bold") for line in name]
    lines += [_Line(text(note, 20), SECOND) for note in part.notes]
    lines += [_Line(text(line)) for line in label]
    return lines[:_EVENT_LINES]


def _block_size(part: Part) -> Size:
    lines = _block_lines(part)
    return 20 + _LETTER * max(len(line.words) for line in lines), 14 + _LINE * len(lines)


def _gate_size(part: Part) -> Size:
    return _EVENT_WIDTH, 8 + _LINE * max(len(_event_lines(part)), 2)


def _event_size(part: Part) -> Size:
    width, height = _gate_size(part)
    return width, height + _EVENT_SYMBOL


_BLOCKS = Sizes(box=_block_size, gate=_gate_size, node=_block_size, row=760, reach=20, letters=26, node_letters=26)
_TREE = Sizes(box=_event_size, gate=_gate_size, node=_block_size, row=760, reach=20, letters=26, node_letters=26)


class _Painter:
    def __init__(self, whole: Piece, is_tree: bool) -> None:
        self.figure, self.axes, font = sheet(whole.width, whole.height)
        self.font = 0.9 * font if is_tree else font
        self.is_tree = is_tree

    def rectangle(self, left: float, top: float, size: Size, rounding: float = 4, **look: Any) -> None:
        patch = FancyBboxPatch((left, top), *size, f"round,pad=0,rounding_size={rounding}", fc=PALE, ec=ACCENT)
        patch.set(zorder=2, **look)
        self.axes.add_patch(patch)

    def words(self, x: float, y: float, words: str, scale: float = 1.0, **look: Any) -> None:
        self.axes.text(x, y, words, **{"ha": "center", "va": "center", "size": scale * self.font, "zorder": 4} | look)

    def box(self, left: float, top: float, size: Size, lines: list[_Line], **look: Any) -> None:
        self.rectangle(left, top, size, **look)
        width, height = size
        first = top + height / 2 - _LINE * (len(lines) - 1) / 2
        for number, line in enumerate(lines):
            self.words(left + width / 2, first + _LINE * number, line.words, color=line.color, weight=line.weight)

    def wires(self, wires: list[Wire]) -> None:
        self.axes.add_collection(LineCollection([wire.points for wire in wires], color=GREY, lw=1.2, zorder=1))
        for wire in wires:
            if wire.directed:
                tail, head = (complex(*point) for point in wire.points[-2:])
                corners = head + _ARROW * (head - tail) / abs(head - tail)
                self.axes.fill(corners.real, corners.imag, color=INK, lw=0, zorder=3)

    def event(self, placed: Placed) -> None:
        """A circle marks a basic event, and a triangle a gate that goes on elsewhere."""
        piece, left, top = placed
        self.box(left, top, _gate_size(piece.part), _event_lines(piece.part))
        radius = _EVENT_SYMBOL / 2 - 2
        x = left + piece.width / 2
        y = top + piece.height - _EVENT_SYMBOL + radius
        corners = np.array([(-1.1, 1), (0, -1), (1.1, 1)]) * radius + (x, y)
        look: dict[str, Any] = {"fc": "white", "ec": INK, "zorder": 3}
        self.axes.add_patch(Polygon(corners, **look) if piece.part.is_folded else Circle((x, y), radius, **look))

    def gate(self, placed: Placed) -> None:
        piece, left, top = placed
        if piece.part.name:
            self.box(left, top, _gate_size(piece.part), _event_lines(piece.part))
        symbol = symbols.symbol_of(piece.part)
        x = left + piece.width / 2
        y = top + piece.height - symbols.HEIGHT
        self.axes.add_patch(Polygon(np.add(symbol.outline, (x, y)), fc="white", ec=INK, zorder=3))
        if symbol.stroke:
            self.axes.plot(*np.add(symbol.stroke, (x, y)).T, color=INK, lw=0.8, zorder=4)
        self.words(x, y + symbols.WORDS_AT, symbol.words, 0.85)

    def node(self, placed: Placed) -> None:
        """A node that can fail is a box like any other."""
        piece, left, top = placed
        size = (piece.width, piece.height)
        lines = _block_lines(piece.part)
        if piece.part.gate in ("junction", "terminal"):
            fill, ink = (INK, "white") if piece.part.gate == "terminal" else ("white", INK)
            self.box(left, top, size, [_Line(lines[0].words, ink)], rounding=min(size) / 2, fc=fill, ec=INK)
        else:
            self.box(left, top, size, lines)

    def piece(self, placed: Placed) -> None:
        piece, left, top = placed
        size = (piece.width, piece.height)
        match piece.kind:
            case "box" if self.is_tree:
                self.event(placed)
            case "box":
                self.box(left, top, size, _block_lines(piece.part))
            case "gate":
                self.gate(placed)
            case "node":
                self.node(placed)
            case "vote":
                self.box(left, top, size, [_Line(piece.words)], rounding=piece.width / 2, fc="white", ec=GREY)
            case "terminal":
                self.rectangle(left, top, size, piece.width / 2, fc=INK, ec=INK)
            case "frame" if piece.words:
                self.rectangle(left, top, size, 8, fc="none", ec=GREY, ls="--", lw=0.7)
                self.words(left + 8, top + 11, text(piece.words, len(piece.words)), 0.9, ha="left", color=INK)


def _paint(whole: Piece, is_tree: bool) -> Figure:
    painter = _Painter(whole, is_tree)
    wires = []
    for placed in whole.flattened():
        painter.piece(placed)
        for wire in placed.piece.wires:
            wires.append(wire._replace(points=tuple((placed.left + x, placed.top + y) for x, y in wire.points)))
    painter.wires(wires)
    return painter.figure


def _title_of_tree(plant: Plant, tree: Piece) -> str:
    title = "Fault tree"
    if (count := len(dependencies_of(plant))) > MOST_DEPENDENCIES:
        title += f", with the first {MOST_DEPENDENCIES} of its {count} dependencies"
    elif count:
        title += ", with its dependencies"
    if any(placed.piece.part.is_folded for placed in tree.flattened()):
        title += " (a triangle goes on elsewhere; --gate draws from there)"
    return title


def structure_figures(plant: Plant, notes: Notes) -> list[tuple[str, Figure]]:
    """Return the picture with its title; or none, if the structure is too large to be read as a picture."""
    if plant.is_fault_tree:
        tree = lay_out_tree(outline_tree(plant, notes), _TREE)
        return [(_title_of_tree(plant, tree), _paint(tree, is_tree=True))]
    root = outline_blocks(plant, notes)
    if root is None:
        return []
    return [("The network" if root.wiring else "Block diagram", _paint(lay_out_blocks(root, _BLOCKS), is_tree=False))]

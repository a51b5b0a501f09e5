"""A layout painted as SVG. The page fills in each component's colour and figures, by its name."""

import json
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from html import escape
from unicodedata import east_asian_width

from reldesign.base.words import counted
from reldesign.model.values.document import Path
from reldesign.reports.layout import symbols
from reldesign.reports.layout.blocks import lay_out_blocks
from reldesign.reports.layout.parts import Part
from reldesign.reports.layout.pieces import Kind, Piece, Point, Sizes
from reldesign.reports.layout.trees import lay_out_tree
from reldesign.reports.views.view import inert

_WIDTH, _HEIGHT, _GATE_HEIGHT, _NODE, _MARGIN = 132, 62, 44, 22, 14
_LETTERS = 28


def _width(part: Part) -> float:
    """A box grows to hold its name. Capitals are wider than other letters, and those of East Asia wider still."""
    letters = (13 if east_asian_width(x) in "WF" else 9.5 if x.isupper() or x in "mw" else 7 for x in part.short_name)
    return max(_WIDTH, 14 + sum(letters))


_SIZES = Sizes(
    box=lambda part: (_width(part), _HEIGHT),
    gate=lambda part: (_width(part), _GATE_HEIGHT),
    node=lambda _: (_NODE, _NODE),
    row=1000,
    reach=28,
    letters=_LETTERS,
    node_letters=10,
)
_NARROW = replace(_SIZES, row=540)  # in a small window, a series goes on in a further row sooner
_ARROW = (
    '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">'
    '<path d="M0 0L8 4L0 8z"/></marker>'
)


def place_id(place: Path) -> str:
    return json.dumps(place, separators=(",", ":"))


def _moved(svg: str, x: float, y: float) -> str:
    return f'<g transform="translate({x:g} {y:g})">{svg}</g>'


def _steps(points: Iterable[Point]) -> str:
    return " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in points)


def _text(words: str, x: float, y: float, style: str, most: int | None = _LETTERS) -> str:
    """With no `most`, the words are never shortened."""
    words = inert(words)
    short = words if most is None or len(words) <= most else words[: most - 1] + "…"
    return f'<text class="{style}" x="{x:g}" y="{y:g}">{escape(short)}</text>'


def _rectangle(width: float, height: float, rounding: float) -> str:
    return f'<rect class="shape" width="{width:g}" height="{height:g}" rx="{rounding}"/>'


def _circle(piece: Piece, style: str) -> str:
    radius = piece.width / 2
    return f'<circle class="{style}" cx="{radius:g}" cy="{radius:g}" r="{radius:g}"/>'


def _selectable(part: Part, style: str, tip: str, svg: str, is_coloured: bool = False) -> str:
    named = f' data-name="{escape(part.name)}"' if is_coloured and part.name else ""
    opening = f'<g class="part {style}" data-place="{escape(place_id(part.place))}"{named}>'
    return f"{opening}<title>{escape(inert(tip))}</title>{svg}</g>"


def _name_and_label(part: Part) -> str:
    return ": ".join(filter(None, [part.name, part.label]))


def _contents(piece: Piece) -> str:
    """Paint a piece's wires, and over them the pieces inside it."""
    painted = [
        f'<polyline class="wire{" directed" if wire.directed else ""}" points="{_steps(wire.points)}"/>'
        for wire in piece.wires
    ]
    for inner, left, top in piece.inside:
        painted.append(_moved(_PAINTERS[inner.kind](inner), left, top))
    return "".join(painted)


def _box(piece: Piece) -> str:
    part = piece.part
    middle = piece.width / 2
    svg = _rectangle(piece.width, piece.height, 6)
    svg += _text(part.short_name or part.gate.replace("k_of_n", "vote"), middle, 18, "name")
    if part.is_folded:
        note = "drawn elsewhere" if part.is_repeat else f"▸ {counted(part.size, 'part')} folded"
        svg += _text(part.label, middle, 35, "label", 22) + _text(note, middle, 51, "note", 22)
        return _selectable(part, "stop repeat" if part.is_repeat else "stop folded", _name_and_label(part), svg)
    svg += _text(part.label, middle, 31, "caption", 22) + _text("", middle, 43, "caption")
    svg += _text("", middle, 56, "figure")
    svg += f'<g class="flag" transform="translate({piece.width - 2:g} 2)"><circle r="8"/><text y="4">!</text></g>'
    return _selectable(part, "stop component", _name_and_label(part), svg, is_coloured=True)


def _frame(piece: Piece) -> str:
    """A group's frame is what one clicks to select it."""
    svg = _rectangle(piece.width, piece.height, 8) + _text(piece.words, 8, 15, "group-name", most=None)
    tip = piece.part.label or piece.words or piece.part.gate.replace("k_of_n", "vote")
    return _selectable(piece.part, "group titled" if piece.words else "group", tip, svg + _contents(piece))


def _vote(piece: Piece) -> str:
    return _circle(piece, "vote") + _text(piece.words, piece.width / 2, piece.height / 2 + 4, "vote-count")


def _node(piece: Piece) -> str:
    svg = _circle(piece, "shape") + _text(piece.part.short_name, piece.width / 2 - 2, -5, "node-name")
    return _selectable(piece.part, "stop node", f"Node {piece.part.name}", svg, is_coloured=True)


def _perfect_link(piece: Piece) -> str:
    return _selectable(piece.part, "stop group", "A link that never fails", _rectangle(piece.width, piece.height, 8))


def _gate(piece: Piece) -> str:
    part = piece.part
    middle = piece.width / 2
    svg = ""
    if part.name:
        lines = textwrap.wrap(part.label, 24, max_lines=2, placeholder="…")
        name_at = 27 - 6.5 * len(lines)
        svg += _rectangle(piece.width, _GATE_HEIGHT, 3) + _text(part.short_name, middle, name_at, "name")
        svg += "".join(_text(line, middle, name_at + 12 * row, "label", 25) for row, line in enumerate(lines, 1))
    symbol = symbols.symbol_of(part)
    drawn = f'<polygon class="shape symbol" points="{_steps(symbol.outline)}"/>'
    drawn += f'<polyline class="wire" points="{_steps(symbol.stroke)}"/>'
    drawn += _text(symbol.words, 0, symbols.WORDS_AT + 3, "gate-name")
    svg += _moved(drawn, middle, piece.height - symbols.HEIGHT)
    return _selectable(part, "stop gate", _name_and_label(part) or symbol.words, svg)


_PAINTERS: dict[Kind, Callable[[Piece], str]] = {
    "box": _box,
    "frame": _frame,
    "vote": _vote,
    "terminal": lambda piece: _circle(piece, "terminal"),
    "node": _node,
    "perfect link": _perfect_link,
    "gate": _gate,
    "branch": lambda piece: f'<g class="branch">{_contents(piece)}</g>',
    "wires": _contents,
}


def _picture(whole: Piece) -> str:
    view = f"0 0 {whole.width + 2 * _MARGIN:g} {whole.height + 2 * _MARGIN:g}"
    return f'<svg viewBox="{view}"><defs>{_ARROW}</defs>{_moved(_contents(whole), _MARGIN, _MARGIN)}</svg>'


def block_diagram(root: Part, is_narrow: bool = False) -> str:
    return _picture(lay_out_blocks(root, _NARROW if is_narrow else _SIZES))


def fault_tree(root: Part, is_narrow: bool = False) -> str:
    return _picture(lay_out_tree(root, _NARROW if is_narrow else _SIZES))

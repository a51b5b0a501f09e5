"""The pieces of every drawing. The page fills in each component's colour and figures, by its name."""

import json
from html import escape
from typing import NamedTuple

from reldesign.base.words import counted
from reldesign.model.values.document import Path
from reldesign.reports.views.view import inert
from reldesign.workbench.drawing.outline import Part

WIDTH, HEIGHT = 132, 52  # of a component's box
_LETTERS = 18


class Drawn(NamedTuple):
    svg: str
    width: float
    height: float
    entry: float = 0.0  # how far down its left side a wire arrives; in a tree, how far along its top
    exit: float = 0.0

    def at(self, x: float, y: float) -> str:
        return f'<g transform="translate({x:g} {y:g})">{self.svg}</g>'


def place_id(place: Path) -> str:
    return json.dumps(place, separators=(",", ":"))


def text(words: str, x: float, y: float, style: str, most: int = _LETTERS) -> str:
    words = inert(words)
    short = words if len(words) <= most else words[: most - 1] + "…"
    return f'<text class="{style}" x="{x:g}" y="{y:g}">{escape(short)}</text>'


def wire(*points: tuple[float, float], directed: bool = False) -> str:
    steps = " ".join(f"{x:g},{y:g}" for x, y in points)
    return f'<polyline class="wire{" directed" if directed else ""}" points="{steps}"/>'


def selectable(place: Path, style: str, tip: str, svg: str, name: str = "") -> str:
    named = f' data-name="{escape(name)}"' if name else ""
    opening = f'<g class="part {style}" data-place="{escape(place_id(place))}"{named}>'
    return f"{opening}<title>{escape(inert(tip))}</title>{svg}</g>"


def box(part: Part) -> Drawn:
    """Draw a component, or a group that is folded."""
    shape = f'<rect class="shape" width="{WIDTH}" height="{HEIGHT}" rx="6"/>'
    middle = WIDTH / 2
    shape += text(part.name or part.gate.replace("k_of_n", "vote"), middle, 18, "name")
    tip = ": ".join(filter(None, [part.name, part.label]))
    if part.is_folded:
        note = "drawn elsewhere" if part.is_repeat else f"▸ {counted(part.size, 'part')} folded"
        shape += text(part.label, middle, 32, "label", 22) + text(note, middle, 45, "note", 22)
        svg = selectable(part.place, "stop repeat" if part.is_repeat else "stop folded", tip, shape)
    else:
        shape += text(part.label, middle, 32, "caption", 22) + text("", middle, 45, "figure")
        shape += f'<g class="flag" transform="translate({WIDTH - 2} 2)"><circle r="8"/><text y="4">!</text></g>'
        svg = selectable(part.place, "stop component", tip, shape, part.name)
    return Drawn(svg, WIDTH, HEIGHT, HEIGHT / 2, HEIGHT / 2)


def picture(drawn: Drawn, margin: float = 14) -> str:
    width = drawn.width + 2 * margin
    height = drawn.height + 2 * margin
    arrow = (
        '<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">'
        '<path d="M0 0L8 4L0 8z"/></marker>'
    )
    return f'<svg viewBox="0 0 {width:g} {height:g}"><defs>{arrow}</defs>{drawn.at(margin, margin)}</svg>'

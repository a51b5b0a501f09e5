"""A fault tree, from the top down. Many events under one gate hang in columns, which keeps the tree narrow."""

import math
import textwrap

from reldesign.workbench.drawing.outline import Part
from reldesign.workbench.drawing.shapes import HEIGHT, WIDTH, Drawn, box, picture, selectable, text, wire

_GAP, _STUB, _SYMBOL, _BOX = 12, 12, 26, 44
_SIDE_BY_SIDE, _IN_A_COLUMN = 3, 6
_AND = "M-15 26V13a15 13 0 0 1 30 0V26z"
_OR = "M-15 26Q-15 7 0 0Q15 7 15 26Q0 17 -15 26z"
_PLAIN = "M-19 2h38v22h-38z"
# A structure says what works, and a tree what fails: a series fails if any member does.
_GATES = {"series": ("OR", _OR), "cuts": ("OR", _OR), "parallel": ("AND", _AND), "paths": ("AND", _AND)}
# The strokes inside: a bar for priority, the primary's compartment, the trigger's point, an arrow, and a crossing.
_PLATE = "M-22 0h44v26h-44z"
_TRIGGERED = "M-18 0h38v26h-38zl-12 13l12 13z"
_DYNAMIC = {
    "pand": "M-19 26V14a19 14 0 0 1 38 0V26zM-19 22h38",
    "por": "M-19 28Q-19 5 0 0Q19 5 19 28Q0 20 -19 28zM-18.5 24.5Q0 16.5 18.5 24.5",
    "spare": f"{_PLATE}M-22 21h44M-8 21v5",
    "fdep": _TRIGGERED,
    "pdep": _TRIGGERED,
    "seq": f"{_PLATE}M-14 22h28l-4 -2m4 2l-4 2",
    "mutex": f"{_PLATE}M-8 20l16 4v-4l-16 4z",
}


def _symbol(part: Part) -> tuple[str, str]:
    if part.gate == "k_of_n" and part.count.isdecimal() and all(x.gate != "copies" for x in part.members):
        return f"{part.size - int(part.count) + 1}/{part.size}", _OR
    if part.gate in _DYNAMIC:
        return part.gate.upper(), _DYNAMIC[part.gate]
    words = {"copies": f"× {part.count}", "k_of_n": "vote", "xor": "XNOR", "network": "net"}
    return _GATES.get(part.gate, (words.get(part.gate, part.gate.upper()), _PLAIN))


def _column(events: list[Part]) -> Drawn:
    svg = ""
    for index, event in enumerate(events):
        top = index * (HEIGHT + _GAP / 2)
        svg += wire((0, 0), (0, top + HEIGHT / 2), (_STUB, top + HEIGHT / 2)) + box(event).at(_STUB, top)
    return Drawn(svg, WIDTH + _STUB, len(events) * (HEIGHT + _GAP / 2))


def _inputs(part: Part) -> list[Drawn]:
    events = [member for member in part.members if not member.members]
    if len(events) <= _SIDE_BY_SIDE or part.gate in _DYNAMIC:  # whose inputs must stay in order
        return list(map(_drawn, part.members))
    tall = max(_IN_A_COLUMN, len(events) // 6 + 1)
    columns = -(-len(events) // tall)
    tall = -(-len(events) // columns)
    stacks = [_column(events[first : first + tall]) for first in range(0, len(events), tall)]
    return [*(_drawn(member) for member in part.members if member.members), *stacks]


def _head(part: Part) -> Drawn:
    """Draw a gate's own box, if it has a name, and its symbol. They are centred on x = 0."""
    svg = ""
    top = 0.0
    if part.name:
        lines = textwrap.wrap(part.label, 24, max_lines=2, placeholder="…")
        svg += f'<rect class="shape" x="{-WIDTH / 2:g}" width="{WIDTH}" height="{_BOX}" rx="3"/>'
        svg += text(part.name, 0, 27 - 6.5 * len(lines), "name")
        svg += "".join(text(line, 0, 39 - 6.5 * len(lines) + 12 * row, "label", 25) for row, line in enumerate(lines))
        top = _BOX + 4
    word, outline = _symbol(part)
    svg += Drawn(f'<path class="shape symbol" d="{outline}"/>' + text(word, 0, 18, "gate-name"), 0, 0).at(0, top)
    tip = ": ".join(filter(None, [part.name, part.label])) or word
    return Drawn(selectable(part.place, "stop gate", tip, svg), WIDTH, top + _SYMBOL)


def _drawn(part: Part) -> Drawn:
    if not part.members:
        return box(part)._replace(entry=WIDTH / 2)
    inputs = _inputs(part)
    head = _head(part)
    rail = head.height + _GAP / 2
    below = rail + _GAP
    pieces = []
    stems = []
    x = 0.0
    for drawn in inputs:
        stems.append(x + drawn.entry)
        pieces.append(wire((stems[-1], rail), (stems[-1], below)) + drawn.at(x, below))
        x += drawn.width + _GAP
    width = x - _GAP
    middle = min(max((stems[0] + stems[-1]) / 2, WIDTH / 2), width - WIDTH / 2)
    wires = wire((middle, 0), (middle, rail)) + wire((min(stems[0], middle), rail), (max(stems[-1], middle), rail))
    svg = f'<g class="branch">{wires}{head.at(middle, 0)}{"".join(pieces)}</g>'
    return Drawn(svg, width, below + max(drawn.height for drawn in inputs), middle)


def fault_tree(root: Part) -> str:
    """The dependencies are no gate's inputs, and stand in rows under the tree."""
    svg, width, height, *_ = _drawn(root)
    x = top = math.inf
    for drawn in map(_drawn, root.dependencies):
        if x + drawn.width > width:
            x, top = 0.0, height + 3 * _GAP
        svg += drawn.at(x, top)
        width, height = max(width, x + drawn.width), max(height, top + drawn.height)
        x += drawn.width + 3 * _GAP
    return picture(Drawn(svg, width, height))

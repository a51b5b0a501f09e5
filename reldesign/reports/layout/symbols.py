"""The symbols of a fault tree's gates, as points from the middle of each one's top."""

import math
from typing import NamedTuple

from reldesign.reports.layout.parts import Part
from reldesign.reports.layout.pieces import Point

HEIGHT = 28
WORDS_AT = 14.5  # how far down the middle of the words stands
_ACROSS = [step / 8 for step in range(-8, 9)]


class Symbol(NamedTuple):
    words: str
    outline: list[Point]  # which is closed, and filled
    stroke: tuple[Point, ...] = ()  # inside it


def _bow(half_width: float, ends: float, middle: float) -> list[Point]:
    """Return a parabola from left to right, with its ends and its middle so far down."""
    return [(half_width * x, middle + (ends - middle) * x * x) for x in _ACROSS]


_ARCH = [(19 * math.sin(x * math.pi / 2), 14 - 14 * math.cos(x * math.pi / 2)) for x in _ACROSS]
_DOME: list[Point] = [(-19, HEIGHT), *_ARCH, (19, HEIGHT)]
_GABLE = [(19 * x * (2 - abs(x)), 20 * abs(x) + 8 * x * x) for x in _ACROSS]
_SHIELD = [*_GABLE, *reversed(_bow(19, HEIGHT, HEIGHT - 5))]
_PLATE: list[Point] = [(-22, 0), (22, 0), (22, HEIGHT), (-22, HEIGHT)]
_TRIGGERED: list[Point] = [(-18, 0), (20, 0), (20, HEIGHT), (-18, HEIGHT), (-30, HEIGHT / 2)]
_INVERTER: list[Point] = [(-26, HEIGHT), (-10, 0), (10, 0), (26, HEIGHT)]
# The strokes inside: a bar for priority, the primary's compartment, the trigger's point, an arrow, and a crossing.
_DYNAMIC = {
    "pand": Symbol("PAND", _DOME, ((-19, 23), (19, 23))),
    "por": Symbol("POR", _SHIELD, tuple(_bow(18.5, HEIGHT - 4, HEIGHT - 8))),
    "spare": Symbol("SPARE", _PLATE, ((-22, 22), (22, 22), (-8, 22), (-8, HEIGHT))),
    "fdep": Symbol("FDEP", _TRIGGERED, ((-18, 0), (-18, HEIGHT))),
    "pdep": Symbol("PDEP", _TRIGGERED, ((-18, 0), (-18, HEIGHT))),
    "seq": Symbol("SEQ", _PLATE, ((-14, 23), (14, 23), (10, 21), (14, 23), (10, 25))),
    "mutex": Symbol("MUTEX", _PLATE, ((-8, 21), (8, 25), (8, 21), (-8, 25), (-8, 21))),
}
# A structure says what works, and a tree what fails: a series fails if any member does.
_STATIC = {
    "series": Symbol("OR", _SHIELD),
    "cuts": Symbol("OR", _SHIELD),
    "common_causes": Symbol("CCF", _SHIELD),
    "parallel": Symbol("AND", _DOME),
    "paths": Symbol("AND", _DOME),
    "not": Symbol("NOT", _INVERTER),
    "xor": Symbol("IFF", _PLATE),
    "not xor": Symbol("XOR", _SHIELD),
    "network": Symbol("net", _PLATE),
}


def is_ordered(part: Part) -> bool:
    """Say whether the order of a gate's inputs may matter."""
    return part.gate in _DYNAMIC


def symbol_of(part: Part) -> Symbol:
    if part.gate == "k_of_n":
        if part.count.isdecimal() and not part.has_copies:
            return Symbol(f"{part.size - int(part.count) + 1}/{part.size}", _SHIELD)
        return Symbol("vote", _PLATE)
    if part.gate == "copies":
        return Symbol(f"× {part.count}", _PLATE)
    if part.warmth in ("cold", "warm", "hot"):
        return _DYNAMIC["spare"]._replace(words=part.warmth.upper())
    return _DYNAMIC.get(part.gate) or _STATIC.get(part.gate) or Symbol(part.gate.upper(), _PLATE)

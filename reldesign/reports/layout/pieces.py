"""What a layout gives to a painter, and what it asks of one. Lengths are in pixels, and y runs down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from reldesign.reports.layout.parts import Part

Point = tuple[float, float]
Size = tuple[float, float]  # a width and a height
Kind = Literal[
    "box",  # a component, or a group that is folded
    "frame",  # around a group of a block diagram
    "vote",
    "terminal",  # an end of a block diagram
    "node",
    "perfect link",
    "gate",  # of a fault tree: its own box, if it has a name, over its symbol
    "branch",  # a gate with all that is under it
    "wires",  # nothing but its wires, and the pieces inside
]


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """How much room a painter needs for its words."""

    box: Callable[[Part], Size]
    gate: Callable[[Part], Size]  # without the symbol
    node: Callable[[Part], Size]
    row: float  # the width at which a series goes on in a further row
    reach: float  # of a wire from a node to a box
    letters: int  # of the longest name that is drawn whole
    node_letters: int


class Wire(NamedTuple):
    points: tuple[Point, ...]
    directed: bool = False


class Placed(NamedTuple):
    piece: "Piece"
    left: float
    top: float


@dataclass
class Piece:
    """A rectangle of a drawing. Its wires, and the pieces inside it, are placed from its top left corner."""

    kind: Kind
    width: float
    height: float
    entry: float = 0.0  # how far down its left side a wire arrives; in a tree, how far along its top
    exit: float = 0.0  # how far down its right side a wire leaves
    part: Part = field(default_factory=Part)
    words: str = ""  # a frame's title, or a vote's count
    wires: list[Wire] = field(default_factory=list)
    inside: list[Placed] = field(default_factory=list)

    def wire(self, *points: Point, directed: bool = False) -> None:
        corners = tuple(point for point, _ in groupby(points))  # an arrow needs a last step that has a direction
        self.wires.append(Wire(corners, directed))

    def place(self, piece: "Piece", left: float, top: float) -> None:
        self.inside.append(Placed(piece, left, top))

    def flattened(self) -> Iterator[Placed]:
        """Yield this piece and then all that are inside it, each placed from this one's corner."""
        waiting = [Placed(self, 0.0, 0.0)]
        for outer in waiting:
            yield outer
            waiting += [Placed(piece, outer.left + left, outer.top + top) for piece, left, top in outer.piece.inside]


def in_line(kind: Kind, size: Size, part: Part) -> Piece:
    """Return a piece that a wire runs through at half its height."""
    width, height = size
    return Piece(kind, width, height, entry=height / 2, exit=height / 2, part=part)

"""What is to be drawn: a tree of parts, in which what is large, deep or repeated is folded. It need not be valid."""

from dataclasses import dataclass, field

from reldesign.model.values.document import Path

DEEPEST = 60  # levels that may be unfolded, which bounds the recursion of the layouts


@dataclass
class Wiring:
    """How a network's members are joined. A member that has no name is a link that never fails."""

    source: str
    sink: str
    ends: list[tuple[str, str]]  # of each member
    nodes: dict[str, "Part"]
    directed: bool


@dataclass(eq=False)
class Part:
    place: Path = ()  # in the document, if it is to be selected
    name: str = ""  # of the component or the block
    short_name: str = ""  # as it is drawn. The layout sets it.
    label: str = ""
    notes: list[str] = field(default_factory=list)  # such as the units that are fitted
    gate: str = ""  # empty for a component
    count: str = ""  # how many a vote needs, or how many copies there are
    warmth: str = ""  # of a spare gate's spares: cold, warm, hot or mixed
    size: int = 0  # its members, whether or not they are drawn
    members: list["Part"] = field(default_factory=list)
    is_repeat: bool = False  # of a block that is drawn elsewhere
    wiring: Wiring | None = None
    dependencies: list["Part"] = field(default_factory=list)  # of the root. They are drawn under its tree.

    @property
    def is_folded(self) -> bool:
        return bool(self.gate) and not self.members

    @property
    def has_copies(self) -> bool:
        """Whether a member stands for several, so that `size` is too low."""
        return any(member.gate == "copies" for member in self.members)


def parts_under(root: Part) -> list[Part]:
    """Return all the parts that are drawn, but for the nodes of networks."""
    parts = [root]
    for part in parts:
        parts += [*part.members, *part.dependencies]
    return parts

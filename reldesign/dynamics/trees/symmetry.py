"""Blocks of a dynamic fault tree that can change places. A chain then needs only one order of their states."""

from collections.abc import Hashable, Iterator, Sequence

from reldesign.base.clock import tick
from reldesign.dynamics.trees.gates import CLAIM, EVENT, MUTEX, VOTE
from reldesign.dynamics.trees.tree import Blocks, Part, Tree

_UNORDERED = (EVENT, VOTE, MUTEX, CLAIM)


def _ties(part: Part) -> tuple[list[int], list[int]]:
    """Return the parts that it names in places of their own, and those that it names in no order."""
    placed = [each for each in (part.claim, part.dependent) if each >= 0]
    return (placed, part.links) if part.kind in _UNORDERED else ([*placed, *part.links, *part.claims], [])


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


class _Finder:
    def __init__(self, tree: Tree, numbers: Sequence[Hashable]) -> None:
        self.ties = [_ties(part) for part in tree.parts]
        self.users: list[list[int]] = [[] for _ in tree.parts]
        for user, (placed, loose) in enumerate(self.ties):
            for part in (*placed, *loose):
                self.users[part].append(user)
        outputs = {part: place for place, part in enumerate(tree.outputs)}
        own = [(x.kind, x.needed, x.claim < 0, numbers[n], outputs.get(n)) for n, x in enumerate(tree.parts)]
        self.colours = _numbered(own)
        self._refine()

    def _surroundings(self, part: int) -> Hashable:
        placed, loose = self.ties[part]
        in_place, named, naming = (
            [self.colours[each] for each in parts] for parts in (placed, loose, self.users[part])
        )
        return self.colours[part], tuple(in_place), tuple(sorted(named)), tuple(sorted(naming))

    def _refine(self) -> None:
        """Tell parts apart by their neighbours, until that tells no more."""
        count = 0
        while count < len(set(self.colours)) < len(self.colours):
            tick()
            count = len(set(self.colours))
            self.colours = _numbered([self._surroundings(part) for part in range(len(self.colours))])

    def _counterparts(self, one: int, other: int, swap: dict[int, int]) -> Iterator[tuple[int, int]]:
        (placed, loose), (other_placed, other_loose) = self.ties[one], self.ties[other]
        yield from zip(placed, other_placed, strict=False)
        unsettled = (
            sorted((x for x in own if x not in swap and x not in rest), key=lambda x: (self.colours[x], x))
            for own, rest in ((loose, other_loose), (other_loose, loose))
        )
        yield from zip(*unsettled, strict=False)

    def _keeps_the_tree(self, swap: dict[int, int]) -> bool:
        for part in {*swap, *(user for each in swap for user in self.users[each])}:
            image = swap.get(part, part)
            placed, loose = ([swap.get(each, each) for each in named] for named in self.ties[part])
            if self.colours[part] != self.colours[image] or placed != self.ties[image][0]:
                return False
            if sorted(loose) != sorted(self.ties[image][1]):
                return False
        return True

    def _exchange(self, first: int, second: int) -> dict[int, int]:
        """Return what each part that goes with the first changes places with, or nothing if the two cannot."""
        swap = {first: second, second: first}
        pairs = [(first, second)]
        for pair in pairs:
            for one, other in self._counterparts(*pair, swap):
                if one != other and one not in swap and other not in swap:
                    swap |= {one: other, other: one}
                    pairs.append((one, other))
        return dict(pairs) if self._keeps_the_tree(swap) else {}

    def groups_among(self, inputs: Sequence[int]) -> Iterator[Blocks]:
        left = sorted(set(inputs))
        while left:
            tick()
            first = left.pop(0)
            blocks: Blocks = []
            for other in [each for each in left if self.colours[each] == self.colours[first]]:
                images = self._exchange(first, other)
                own = blocks[0] if blocks else sorted(images)
                if images and own == sorted(images) and all(set(x).isdisjoint(images.values()) for x in blocks):
                    blocks = [*(blocks or [own]), [images[part] for part in own]]
                    left.remove(other)
            if blocks:
                yield blocks


def symmetric_blocks(tree: Tree, numbers: Sequence[Hashable]) -> list[Blocks]:
    """Return the groups of blocks, the inner ones first. Parts are alike only if their `numbers` are."""
    finder = _Finder(tree, numbers)
    groups: list[Blocks] = []
    held: list[set[int]] = []
    for gate in (part for part in tree.parts if part.kind == VOTE):
        for blocks in finder.groups_among(gate.links):
            every = {part for block in blocks for part in block}
            if all(inner.isdisjoint(every) or any(inner <= set(block) for block in blocks) for inner in held):
                groups.append(blocks)
                held.append(every)
    return groups

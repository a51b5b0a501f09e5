"""A decision diagram as arrays, one for each input, so that one pass serves many times or designs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldesign import limits
from reldesign.base.arrays import Floats, Ints, distinct_rows, distinct_values
from reldesign.base.clock import tick
from reldesign.errors import LimitError

_WORKSPACE = 1 << 23  # numbers held at once by a pass
_IN_CACHE = 1 << 19


@dataclass(frozen=True, eq=False)
class Diagram:
    """`tables[i][node, level]` is the node reached when input i is at that level.

    Nodes are numbered from the bottom: the terminals, then the last input's nodes, and so on up. An edge may skip
    inputs that no longer matter.
    """

    tables: tuple[Ints, ...]
    terminals: Floats  # the level of each, ascending
    root: int
    direct: Callable[[Sequence[Any]], Any] | None = None  # gives the distribution without the nodes

    @cached_property
    def spans(self) -> list[slice]:
        """The node numbers of each input."""
        spans = []
        start = len(self.terminals)
        for table in reversed(self.tables):
            spans.append(slice(start, start + len(table)))
            start += len(table)
        return spans[::-1]

    @property
    def size(self) -> int:
        return self.spans[0].stop if self.tables else len(self.terminals)

    def upward(self) -> Iterator[tuple[int, slice, Ints]]:
        """Yield each input that has nodes, the last first, with its node numbers and its table."""
        for index in reversed(range(len(self.tables))):
            if len(self.tables[index]):
                tick()
                yield index, self.spans[index], self.tables[index]


class StandIn(Diagram):
    """Stands where a diagram would be too large. It can be evaluated, and refuses whatever needs its nodes."""

    def __init__(self, terminals: Floats, direct: Callable[[Sequence[Any]], Any], refusal: str) -> None:
        self.__dict__.update(terminals=terminals, direct=direct, refusal=refusal)

    def __getattr__(self, name: str) -> Any:
        raise LimitError(self.refusal) if name in ("tables", "root") else AttributeError(name)


def check_layer(nodes: int, levels: int, before: int = 0) -> None:
    """Refuse to build a layer that would take the diagram past its limits."""
    tick()
    limits.DIAGRAM_NODES.check(before + nodes)
    limits.DIAGRAM_EDGES.check(nodes * levels)


def from_layers(layers: Sequence[Ints], ends: Floats, terminals: Floats | None = None) -> Diagram:
    """Reduce an automaton. Each layer maps [state, level] to the next states; `ends` are the last ones' levels."""
    terminals = distinct_values(ends) if terminals is None else terminals
    ids = np.searchsorted(terminals, ends)
    tables = []
    size = len(terminals)
    for layer in reversed(layers):
        tick()
        children = ids[layer]
        matters = (children != children[:, :1]).any(axis=1)
        ids = children[:, 0].copy()
        tested = children[matters]
        first, kinds = distinct_rows(tested)
        ids[matters] = size + kinds
        tables.append(tested[first])
        size += len(first)
    return Diagram(tuple(tables[::-1]), terminals, int(ids[0]))


def from_nodes(inputs: Any, children: Sequence[Any], widths: Sequence[int], terminals: Floats, root: int) -> Diagram:
    """Arrange nodes that are given in any order, numbered after the terminals, each with the input that it tests."""
    inputs = np.asarray(inputs, dtype=np.intp)
    order = np.argsort(-inputs, kind="stable")
    ids = np.arange(len(terminals) + len(inputs))
    ids[len(terminals) + order] = ids[len(terminals) :].copy()
    groups = np.split(order, np.cumsum(np.bincount(inputs, minlength=len(widths))[::-1])[:-1])[::-1]
    tables = tuple(
        ids[np.array([children[node] for node in group.tolist()], dtype=np.intp).reshape(-1, width)]
        for group, width in zip(groups, widths, strict=False)
    )
    return Diagram(tables, terminals, int(ids[root]))


def step(diagram: Diagram, index: int, nodes: Ints) -> Ints:
    """Return where each node leads for each level of an input, along a new last axis."""
    span = diagram.spans[index]
    table = diagram.tables[index]
    children = np.repeat(nodes[..., None], table.shape[1], axis=-1)
    here = nodes >= span.start
    children[here] = table[nodes[here] - span.start]
    return children


def to_layers(diagram: Diagram) -> list[Ints]:
    """Return the diagram as an automaton without skips. The last layer leads to the terminals' numbers."""
    layers = []
    nodes = np.array([diagram.root])
    size = 0
    for index, table in enumerate(diagram.tables):
        check_layer(len(nodes), table.shape[1], size)
        size += len(nodes)
        children = step(diagram, index, nodes)
        if index < len(diagram.tables) - 1:
            nodes, numbers = np.unique(children, return_inverse=True)
            children = numbers.reshape(children.shape)
        layers.append(children)
    return layers


def terminal_of(diagram: Diagram, levels: Sequence[Ints]) -> Ints:
    """Follow a batch of level vectors, given as one array for each input, to their terminals."""
    nodes = np.full(len(levels[0]), diagram.root)
    for index, level in enumerate(levels):
        nodes = step(diagram, index, nodes)[np.arange(len(nodes)), level]
    return nodes


def _pull(diagram: Diagram, chances: Sequence[NDArray[Any]], batch: int) -> NDArray[Any]:
    count = len(diagram.terminals)
    value = np.zeros((diagram.size, count, batch), dtype=chances[0].dtype)
    value[:count] = np.eye(count)[:, :, None]
    for index, span, table in diagram.upward():
        value[span] = (value[table] * chances[index][:, None, :]).sum(axis=1)
    return value[diagram.root].copy()


def _pull_many(diagram: Diagram, chances: Sequence[Floats], batch: int, terminal: int) -> Floats:
    """Return one terminal's probability for a large two-state batch, in pieces that stay in the cache."""
    pulled = np.empty(batch)
    stride = min(batch, max(32, _IN_CACHE // diagram.size))
    layers = [(np.broadcast_to(chances[i], (2, batch)), span, table.T.copy()) for i, span, table in diagram.upward()]
    value = np.zeros((diagram.size, stride))
    value[terminal] = 1.0
    for start in range(0, batch, stride):
        tick()
        rows = slice(min(start, batch - stride), start + stride)
        for chance, span, children in layers:
            np.einsum("lnb,lb->nb", value.take(children, 0, mode="clip"), chance[:, rows], out=value[span])
        pulled[rows] = value[diagram.root]
    return pulled


def _push(diagram: Diagram, chances: Sequence[NDArray[Any]], batch: int) -> NDArray[Any]:
    mass = np.zeros((diagram.size, batch), dtype=chances[0].dtype)
    mass[diagram.root] = 1
    for index, span, table in list(diagram.upward())[::-1]:
        tick()
        if table.size * batch <= _IN_CACHE:
            cells = table.T[:, :, None] * batch + np.arange(batch)
            np.add.at(mass.reshape(-1), cells.ravel(), (mass[span] * chances[index][:, None]).ravel())
            continue
        if len(table) < table.shape[1] // 64:
            for node, children in enumerate(table, span.start):
                np.add.at(mass, children, mass[node] * chances[index])
            continue
        for level, children in enumerate(table.T):
            cells = (children[:, None] * batch + np.arange(batch)).ravel()
            np.add.at(mass.reshape(-1), cells, (mass[span] * chances[index][level]).ravel())
    return mass[: len(diagram.terminals)].copy()


def terminal_distribution(diagram: Diagram, chances: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Return P(terminal) as [terminal, batch], from each input's [level, batch]. A batch of one is broadcast.

    Every probability is a sum of positive terms, so the smallest keep all their digits.
    """
    if diagram.direct:
        return diagram.direct(chances)
    batch = max(chance.shape[1] for chance in chances)
    plain = len(diagram.terminals) == 2 and all(len(x) == 2 and x.dtype == np.float64 for x in chances)
    if plain and batch * diagram.size > _IN_CACHE and batch >= 32:
        failed = _pull_many(diagram, chances, batch, 0)
        # The complement of a probability below a half loses no digits.
        return np.array([failed, 1 - failed if failed.max() < 0.5 else _pull_many(diagram, chances, batch, 1)])
    # Working upward is quicker, but holds a value for every terminal at every node.
    upward = len(diagram.terminals) <= 4
    sweep, held = (_pull, len(diagram.terminals)) if upward else (_push, 1)
    stride = max(1, _WORKSPACE // (diagram.size * held))
    if batch <= stride:
        return sweep(diagram, chances, batch)
    pieces = [
        sweep(diagram, [c[:, at : at + stride] if c.shape[1] > 1 else c for c in chances], min(stride, batch - at))
        for at in range(0, batch, stride)
    ]
    return np.concatenate(pieces, axis=1)

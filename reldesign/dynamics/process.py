"""A process says how states lead to one another. Exploring it from its start gives a chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from reldesign.base.arrays import Floats, Ints
from reldesign.limits import Limit

State = tuple[int, ...]


class Move(NamedTuple):
    target: State
    rate: float
    event: int = 0  # which of the process's kinds of move it is


class Process(Protocol):
    @property
    def start(self) -> State: ...

    def moves(self, state: State) -> Iterator[Move]:
        """Yield what can happen next. A move at rate 0 never does."""

    def levels(self, state: State) -> tuple[int, ...]:
        """Return the level of each member, such as how many of its units work."""


@dataclass(frozen=True)
class Chain:
    """The states that a process can reach, numbered in their own order, and the moves between them."""

    start: int
    levels: Ints  # [state, member]
    sources: Ints
    targets: Ints
    rates: Floats
    events: Ints

    def __len__(self) -> int:
        return len(self.levels)

    def at_pace(self, paces: Sequence[float]) -> "Chain":
        """Multiply the rates of each kind of move. So one exploration serves every process of the same shape."""
        return replace(self, rates=self.rates * np.array(paces)[self.events])


def explored(process: Process, limit: Limit | None = None) -> Chain:
    """List the states and the moves. Sorting the states keeps each move near the diagonal, where it is cheap."""
    reached = [process.start]
    known = {process.start}
    sources = []
    moves = []
    for state in reached:
        for move in process.moves(state):
            if not move.rate:
                continue
            sources.append(state)
            moves.append(move)
            if move.target not in known:
                known.add(move.target)
                reached.append(move.target)
        if limit:
            limit.check(len(reached))
    numbers = {state: number for number, state in enumerate(sorted(reached))}
    return Chain(
        start=numbers[process.start],
        levels=np.array([process.levels(state) for state in numbers], dtype=np.intp),
        sources=np.array([numbers[source] for source in sources], dtype=np.intp),
        targets=np.array([numbers[move.target] for move in moves], dtype=np.intp),
        rates=np.array([move.rate for move in moves], dtype=float),
        events=np.array([move.event for move in moves], dtype=np.intp),
    )

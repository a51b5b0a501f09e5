"""A two-state structure that is only evaluated: exactly if its diagrams fit, and otherwise between two systems."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reldesign.base import clock, stopwatch
from reldesign.base.arrays import Floats
from reldesign.base.control import Progress
from reldesign.diagrams.gates import lift
from reldesign.diagrams.modules import Gates, Piece, pieces
from reldesign.diagrams.system import Compiler, Module, System
from reldesign.errors import LimitError
from reldesign.laws.levels import Algebra
from reldesign.model.plant import Plant
from reldesign.model.structure.gates import Structure

_EXACT_SHARE = 1 / 3  # of a time limit, in which a module's whole diagram is tried for
_FIRST_REACH, _COMPARED_AT = 1e-4, 1e-6  # the orders of the inputs are compared at the second
_NEARLY_WHOLE = 1e-6  # a gap at which the whole diagram is tried for
_USUAL_WORK = 1.5e8  # nodes that one try may make, if there is no time limit to fill
_GROWTH, _LEAST_GROWTH = 2.5, 1.15  # of the work, from one try to the next
_SAFE_SHARE = 0.8  # of the time left, that a try may plan to use


class Bounded(NamedTuple):
    """What is unknown counts as failed in the `worst`, and as working in the `best`. If nothing is, they are one."""

    worst: System
    best: System
    low: float = 0.0
    high: float = 1.0
    work: int = 1
    seconds: float = 0.0

    @property
    def affordable_growth(self) -> float:
        now = clock.current()
        room = _USUAL_WORK / self.work if now.limit == math.inf else _SAFE_SHARE * now.left / max(self.seconds, 1e-3)
        return min(_GROWTH, room) if room > _GROWTH**2 or room < _GROWTH else math.sqrt(room)

    @property
    def gap(self) -> float:
        return 1 - self.low / self.high if self.high else 0.0


class _Rest:
    """The modules that are too large, and all those above them, as one."""

    def __init__(self, compiler: Compiler, gates: Gates, chances: Sequence[Floats]) -> None:
        from reldesign.diagrams.factoring import factored

        self.compiler = compiler
        self.piece = factored(Piece(list(gates)[-1], gates))
        self.chances = chances
        self.found: Bounded | None = None  # the tightest so far
        below = compiler.system.distributions(chances)
        # Of failing and of working. They only steer what is left unknown.
        self.steering = {
            part: [below[number][(compiler.levels[part] > 0) == works].sum() for works in (False, True)]
            for part, number in compiler.numbers.items()
        }

    def bounded(self, inputs: Sequence[int], least_reach: float) -> Bounded:
        from reldesign.diagrams.products import FAILED, WORKING
        from reldesign.diagrams.truncated import truncated

        compiler = self.compiler
        started = stopwatch.now()
        diagram, work = truncated(self.piece, inputs, np.array([self.steering[x] for x in inputs]), least_reach)

        def system(unknown: int) -> tuple[System, float]:
            plain = lift(
                diagram.as_diagram(unknown), [compiler.levels[x] for x in inputs], compiler.algebra.unrestricted
            )
            module = Module(tuple(compiler.numbers[part] for part in inputs), plain, None, monotone=False)
            whole = System(compiler.leaves, compiler.modules | {len(compiler.numbers): module})
            return whole, float(whole.distributions(self.chances)[-1][plain.terminals == 0].sum())

        worst, high = system(FAILED)
        best, low = (worst, high) if diagram.is_whole else system(WORKING)
        return Bounded(worst, best, low, high, max(work, 1), stopwatch.now() - started)

    def _kept(self, tried: Bounded) -> Bounded:
        if self.found is None or tried.high - tried.low <= self.found.high - self.found.low:
            self.found = tried
            clock.tell(Progress(objective="unreliability", best=tried.high, bound=tried.low))
        return tried

    def _tried(self, inputs: Sequence[int], least_reach: float) -> Bounded | None:
        """Return None if there is no room."""
        with suppress(LimitError):
            return self._kept(self.bounded(inputs, least_reach))
        return None

    def _tighten(self, inputs: Sequence[int], last: Bounded, reach: float) -> None:
        """Leave ever less unknown, until nothing is, or the time or the room is used up."""
        power = 0.4  # of the reach, to which the work is inversely proportional
        most = _GROWTH
        while last.best is not last.worst and (growth := min(most, last.affordable_growth)) > _LEAST_GROWTH:
            if last.gap < _NEARLY_WHOLE or not reach:
                self._tried(inputs, 0.0)
                return
            lower = reach / growth ** (1 / power)
            if tried := self._tried(inputs, lower):
                power = max(math.log(tried.work / last.work) / math.log(growth) * power, power / 2, 0.05)
                last, reach = tried, lower
            else:
                most = growth**0.4

    def tightened(self, orders: list[list[int]]) -> Bounded:
        with clock.unlimited():
            first = self._kept(self.bounded(orders[0], _FIRST_REACH))
        with suppress(clock.Stopped):
            tries = [(tried, order) for order in orders if (tried := self._tried(order, _COMPARED_AT))]
            if tries:
                last, order = min(tries, key=lambda each: (each[0].high - each[0].low) * each[0].work)
                self._tighten(order, last, _COMPARED_AT)
        return self.found or first


def _fits(compiler: Compiler, piece: Piece) -> bool:
    if piece.lone_gate:
        compiler.add(piece)
        return True
    left = clock.current().left
    with suppress(LimitError, clock.Stopped), clock.limited(None if left == math.inf else left * _EXACT_SHARE):
        compiler.add(piece)
        return True
    return False


def exact_or_bounded(
    plant: Plant, structure: Structure, leaves: Sequence[Floats], chances: Iterable[Floats]
) -> Bounded:
    """The bounds hold at any chances, and are made tight for these, which are one column for each component."""
    compiler = Compiler(plant, leaves, Algebra(plant.kind, plant.top), used_once=True)
    rest: Gates = {}
    for piece in pieces(structure):
        is_above = bool(rest) and any(part in rest for gate in piece.gates.values() for part in gate.inputs)
        if is_above or not _fits(compiler, piece):
            rest |= piece.gates
    if rest:
        from reldesign.diagrams.binary import input_orders

        with clock.unlimited():
            too_large = _Rest(compiler, rest, list(chances))
        return too_large.tightened(input_orders(Piece(too_large.piece.top, rest)))
    return Bounded(system := compiler.system, system)

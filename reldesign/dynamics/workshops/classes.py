"""What is asked of a workshop: the chances of some classes, into which its states fall by the units that are down."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import tick
from reldesign.dynamics.workshops.workshop import Resource, Workshop

Step = Callable[[Any, int], Hashable]  # from a state and a fleet's level to the next state


def unrolled(widths: Sequence[int], steps: Sequence[Step], start: Hashable) -> tuple[list[Ints], list[Any]]:
    """Return the layers of an automaton over some fleets with so many levels each, and the states at its end."""
    states: list[Any] = [start]
    layers = []
    for width, step in zip(widths, steps, strict=True):
        limits.DIAGRAM_NODES.check(len(states) * (width - 1))
        numbers: dict[Hashable, int] = {}
        rows = [[numbers.setdefault(step(state, level), len(numbers)) for level in range(width)] for state in states]
        layers.append(np.array(rows))
        states = list(numbers)
    return layers, states


class Occupancy(NamedTuple):
    """The long run, a mean over time, or with a last axis several times.

    If it is only bounded, `chances` are lower bounds, which leave `unknown` of the whole over.
    """

    chances: Floats
    flows: Floats  # the rate at which failures alone change each chance
    loads: dict[Resource, Any]  # the share of its time that a crew works, or that a stock is empty
    unknown: float = 0.0
    states: int = 0  # that were listed for it

    def with_flows(self, step: float) -> Any:
        """Return the chances as [class, time], with the flows times the step as their imaginary part."""
        return (self.chances + 1j * step * self.flows).reshape(len(self.chances), -1)


@dataclass(frozen=True, eq=False)
class Classes:
    """An automaton. A fleet's layer leads from a state and its units down to the next state, or the class."""

    layers: tuple[Ints, ...]
    count: int
    known: dict[Any, Any] = field(default_factory=dict)  # what has been worked out for these

    @classmethod
    def by_units_down(cls, units: int) -> "Classes":
        return cls((np.arange(units + 1)[None],), units + 1)

    def of(self, patterns: Any, states: Ints | None = None, first: int = 0) -> Ints:
        """Return the class of each pattern; or of what is left of it, from these states at the `first` fleet."""
        states = np.zeros(len(patterns), np.intp) if states is None else states
        for fleet in range(first, len(self.layers)):
            layer = self.layers[fleet]
            states = layer.take(states * layer.shape[1] + patterns[:, fleet])
        return states

    def tally(self, classes: Ints, weights: Floats) -> Floats:
        """Add up the weights of each class. They may have a second axis."""
        if weights.ndim == 1:
            return np.bincount(classes, weights, self.count).astype(float)
        cases = weights.shape[1]
        cells = classes[:, None] * cases + np.arange(cases)
        return np.bincount(cells.ravel(), weights.ravel(), self.count * cases).astype(float).reshape(self.count, cases)

    def flows(self, shop: Workshop, patterns: Any, chances: Floats) -> Floats:
        """Return those of the fleets that fall by their pattern. The others' are in `falls.py`."""
        patterns = np.asfortranarray(patterns)  # since they are read fleet by fleet, many times
        before = self.of(patterns)
        flows = np.zeros((self.count, *chances.shape[1:]))
        states = np.zeros(len(patterns), np.intp)
        for index, (fleet, layer) in enumerate(zip(shop.fleets, self.layers, strict=True)):
            down = patterns[:, index]
            for lost, rates in fleet.failure_moves() if fleet.falls_by_pattern else ():
                tick()
                after = self.of(patterns, layer[states, np.minimum(down + lost, fleet.units)], index + 1)
                moved = (chances.T * rates[down] * (after != before)).T
                flows += self.tally(after, moved) - self.tally(before, moved)
            states = layer[states, down]
        return flows

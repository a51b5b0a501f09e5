"""The loss with each component held at each of its levels, for all of them in two passes.

Importance measures are differences of these, and may be far smaller than either term. So the passes use binary fixed
point, with more bits than the smallest float has, in which subtraction loses nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reldesign.diagrams.system import System

BITS = 1140
Exact = list[int]


@dataclass(frozen=True)
class Conditionals:
    one: int  # what 1 is in this fixed point
    loss: int
    given: list[Exact]  # [component][level]

    def value(self, exact: int) -> float:
        return exact / self.one + 0.0


def exact(probabilities: Any, bits: int = BITS) -> Exact:
    """Convert a distribution. The largest term takes up the rounding, so that the sum is exactly 1."""
    terms = [(top << bits) // bottom for top, bottom in map(float.as_integer_ratio, np.ravel(probabilities).tolist())]
    terms[terms.index(max(terms))] += (1 << bits) - sum(terms)
    return terms


def conditionals(system: System, chances: Sequence[Any], outcomes: Any, bits: int = BITS) -> Conditionals:
    """Return the conditional losses, for one distribution of each component, and [2, level] outcomes."""
    parts = [exact(chance, bits) for chance in chances]
    masses, rows = {}, {}
    for part, module in system.modules.items():
        diagram = module.diagram
        mass = [0] * diagram.size
        mass[diagram.root] = 1 << bits
        rows[part] = [(module.inputs[i], span.start, table.tolist()) for i, span, table in diagram.upward()]
        for inner, start, table in reversed(rows[part]):
            for node, children in enumerate(table, start):
                for child, chance in zip(children, parts[inner], strict=True):
                    mass[child] += mass[node] * chance >> bits
        masses[part] = mass
        parts.append(mass[: len(diagram.terminals)])
    given = {system.root: [exact(outcome, bits)[0] for outcome in np.transpose(outcomes)]}
    loss = sum(map(int.__mul__, parts[-1], given[system.root])) >> bits
    for part, module in reversed(system.modules.items()):
        mass, value = masses.pop(part), given.pop(part)
        given |= {inner: [loss] * len(parts[inner]) for inner in module.inputs}
        for inner, start, table in rows.pop(part):
            shifts = [0] * len(parts[inner])
            for node, children in enumerate(table, start):
                below = [value[child] for child in children]
                value.append(sum(map(int.__mul__, below, parts[inner])) >> bits)
                for level, held in enumerate(below):
                    shifts[level] += mass[node] * (held - value[node])
            given[inner] = [loss + (shift >> bits) for shift in shifts]
    return Conditionals(1 << bits, loss, [given[part] for part in range(len(chances))])

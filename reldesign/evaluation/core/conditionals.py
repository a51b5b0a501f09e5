"""The loss with each component held at each of its levels, for all of them in two passes.

Importance measures are differences of these, and may be far smaller than either term. So the passes use binary fixed
point, with more bits than the smallest float has, in which subtraction loses nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from operator import mul, sub
from typing import Any

import numpy as np

from reldesign import limits
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import to_layers
from reldesign.diagrams.system import System

BITS = 1140
_HELD = 1 << 20  # nodes times circumstances at once

Exact = list[int]


@dataclass(frozen=True)
class Conditionals:
    one: int  # what 1 is in this fixed point
    loss: int
    given: list[Exact]  # [component][level]

    def value(self, exact: int) -> float:
        return exact / self.one + 0.0


@lru_cache(maxsize=256)
def _in_fixed_point(probabilities: tuple[float, ...], bits: int) -> tuple[int, ...]:
    terms = [(top << bits) // bottom for top, bottom in map(float.as_integer_ratio, probabilities)]
    terms[terms.index(max(terms))] += (1 << bits) - sum(terms)
    return tuple(terms)


def exact(probabilities: Any, bits: int = BITS) -> Exact:
    """Convert a distribution. The largest term takes up the rounding, so that the sum is exactly 1."""
    return list(_in_fixed_point(tuple(np.asarray(probabilities).ravel().tolist()), bits))


def held(system: System, chances: Sequence[Any], losses: Any, as_rises: bool = False) -> list[Any]:
    """Return, for each component, the loss as [level, circumstance] with it held at each level.

    `as_rises` gives how much more that is than at its likeliest level, which keeps the digits of a small difference.
    `losses` are those of the system's levels. The chances are [level, circumstance], and one column is broadcast.
    """
    batch = max(chance.shape[1] for chance in chances)
    parts = list(chances)
    masses = {}
    layered = {part: to_layers(module.diagram) for part, module in system.modules.items()}
    for part, module in system.modules.items():
        masses[part] = [np.ones((1, batch), chances[0].dtype)]
        for inner, layer in zip(module.inputs, layered[part], strict=True):
            tick()
            last = inner == module.inputs[-1]
            mass = np.zeros((len(module.diagram.terminals) if last else layer.max() + 1, batch), chances[0].dtype)
            np.add.at(mass, layer, masses[part][-1][:, None] * parts[inner])
            masses[part].append(mass)
        parts.append(masses[part].pop())
    given = {system.root: np.asarray(losses, chances[0].dtype)[:, None]}
    for part, module in reversed(system.modules.items()):
        value = given.pop(part)
        for inner, layer, mass in reversed(list(zip(module.inputs, layered[part], masses.pop(part), strict=True))):
            below = value[layer]
            usual = below[:, [parts[inner].sum(axis=1).argmax()]] if as_rises else 0.0
            given[inner] = (mass[:, None] * (below - usual)).sum(axis=0)
            value = (below * parts[inner]).sum(axis=1)
    return [given[part] for part in range(len(chances))]


def _some(chances: Any, rows: slice) -> Any:
    return chances[:, rows] if chances.shape[1] > 1 else chances


def held_in_pieces(
    system: System, chances: Sequence[Any], losses: Any, as_rises: bool = False
) -> Iterator[tuple[slice, list[Any]]]:
    """Yield the same for a few circumstances at a time."""
    batch = max(chance.shape[1] for chance in chances)
    stride = max(1, _HELD // sum(module.diagram.size + len(module.inputs) for module in system.modules.values()))
    for start in range(0, batch, stride):
        rows = slice(start, start + stride)
        yield rows, held(system, [_some(x, rows) for x in chances], losses, as_rises)


def mean_conditionals(system: System, chances: Sequence[Any], outcomes: Any, weights: Any) -> Conditionals:
    """Return the conditional losses of the mean over circumstances.

    One that is near the loss is found from its difference, and one that is far below it is found directly.
    """
    if weights is None or max(chance.shape[1] for chance in chances) == 1:
        return conditionals(system, chances, outcomes)
    direct: list[Any] = [0.0] * len(chances)
    beyond: list[Any] = [0.0] * len(chances)
    loss = 0.0
    for rows, given in held_in_pieces(system, chances, outcomes[0]):
        direct = [mean + each @ weights[rows] for mean, each in zip(direct, given, strict=True)]
        loss += (given[0] * _some(chances[0], rows)).sum(axis=0) @ weights[rows]
    for rows, rises in held_in_pieces(system, chances, outcomes[0], as_rises=True):
        for part, rise in enumerate(rises):
            beyond[part] += (rise - (rise * _some(chances[part], rows)).sum(axis=0)) @ weights[rows]

    def fixed(value: float) -> int:
        top, bottom = float(value).as_integer_ratio()
        return (top << BITS) // bottom

    def best(whole: float, difference: float) -> int:
        return fixed(whole) if whole < loss / 2 else fixed(loss) + fixed(difference)

    given = [list(map(best, *pair)) for pair in zip(direct, beyond, strict=True)]
    return Conditionals(1 << BITS, fixed(loss), given)


class _Mix:
    """A distribution, ready to multiply by. A float's few digits make a short factor, and the likeliest needs none."""

    def __init__(self, chances: tuple[int, ...], bits: int) -> None:
        self.likeliest = chances.index(max(chances))
        zeros = [min((chance & -chance).bit_length() - 1, bits) for chance in chances]
        self.others = [
            (level, chance >> zeros[level] if chance else 0, bits - zeros[level])
            for level, chance in enumerate(chances)
            if level != self.likeliest
        ]


def conditionals(system: System, chances: Sequence[Any], outcomes: Any, bits: int = BITS) -> Conditionals:
    """Return the conditional losses, for one distribution of each component, and [2, level] outcomes."""
    parts = [exact(chance, bits) for chance in chances]
    mix_of = cache(_Mix)  # since many components are alike
    masses = {}
    rows = {}
    for part, module in system.modules.items():
        diagram = module.diagram
        limits.DIAGRAM_NODES.check(diagram.size, "the importance measures")
        mass = [0] * diagram.size
        mass[diagram.root] = 1 << bits
        rows[part] = [
            (module.inputs[i], span, table.T.tolist(), mix_of(tuple(parts[module.inputs[i]]), bits))
            for i, span, table in diagram.upward()
        ]
        for _, span, children, mix in reversed(rows[part]):
            rest = here = mass[span]
            for level, factor, shift in mix.others:
                flows = [x * factor >> shift for x in here]
                rest = list(map(sub, rest, flows))
                for child, flow in zip(children[level], flows, strict=True):
                    mass[child] += flow
            for child, flow in zip(children[mix.likeliest], rest, strict=True):
                mass[child] += flow
        masses[part] = mass
        parts.append(mass[: len(diagram.terminals)])
    given = {system.root: [exact(outcome, bits)[0] for outcome in np.transpose(outcomes)]}
    loss = sum(map(mul, parts[-1], given[system.root])) >> bits
    for part, module in reversed(system.modules.items()):
        mass = masses.pop(part)
        value = list(given.pop(part))  # a copy, since it grows, and alike inputs of a vote share theirs
        given |= {inner: [loss] * len(parts[inner]) for inner in module.inputs}
        # A vote cannot tell apart two inputs that have the same levels and the same chances of them.
        alike: dict[Any, Exact] = {}
        for inner, span, children, mix in rows.pop(part):
            key = (*parts[inner], system.levels(inner).tobytes()) if module.op == "k_of_n" else inner
            mean = usual = [value[child] for child in children[mix.likeliest]]
            rises = [0] * len(children)
            for level, factor, shift in mix.others:
                above = [value[child] - x for child, x in zip(children[level], usual, strict=True)]
                mean = [x + (more * factor >> shift) for x, more in zip(mean, above, strict=True)]
                if key not in alike:
                    rises[level] = sum(map(mul, mass[span], above)) >> bits
            value += mean
            least = loss - sum(rises[level] * factor >> shift for level, factor, shift in mix.others)
            given[inner] = alike.setdefault(key, [least + rise for rise in rises])
    return Conditionals(1 << bits, loss, [given[part] for part in range(len(chances))])

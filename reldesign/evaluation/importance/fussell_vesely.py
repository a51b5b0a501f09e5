"""Exact Fussell-Vesely importance: the chance that a minimal cut set holding the component has failed.

That needs the component failed and, in each module above it, the rest of some minimal cut that holds it. Modules are
independent, so the chances multiply.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.diagrams.diagram import terminal_distribution
from reldesign.diagrams.system import Module, System, without_constants
from reldesign.errors import LimitError
from reldesign.evaluation.core.conditionals import conditionals, held_in_pieces
from reldesign.evaluation.sets import family
from reldesign.laws.levels import BINARY

_WIDE = 20  # nodes for each input, from which arrays are quicker than exact numbers


def _rests_of_symmetric(module: Module, chances: Sequence[Floats]) -> list[Any]:
    """Where all inputs are alike to the gate, any failure of it that includes an input holds a cut with that input."""
    n = len(chances)
    if module.op == "series":
        return [1.0] * n
    alone = System((BINARY,) * n, {n: replace(module, inputs=tuple(range(n)))})
    if max(chance.shape[1] for chance in chances) > 1 or module.diagram.size > _WIDE * n:
        pieces = [[given[0] for given in piece] for _, piece in held_in_pieces(alone, chances, [1.0, 0.0])]
        return list(np.concatenate(pieces, axis=1))
    rests = conditionals(alone, chances, [[1.0, 0.0], [0.0, 1.0]])
    return [rests.value(failed) for failed, _ in rests.given]


def _rests(module: Module, chances: Sequence[Floats], budget: float) -> list[Any]:
    from oxidd.bdd import BDDManager

    from reldesign.diagrams.binary import DEEP, as_arrays, new_manager

    if len(chances) > DEEP:
        raise MemoryError
    n = len(chances)
    cuts = family(module, cuts=True)
    work = n * cuts.size // 2
    if work > budget:
        raise MemoryError
    manager = new_manager(BDDManager, n)
    ends = [manager.false(), manager.true()]
    layers = [(index, span.start, manager.var(index), table.tolist()) for index, span, table in cuts.upward()]
    any_failed = ends[:]
    rests = list[Any]([0.0] * n)
    for position, (index, start, variable, table) in enumerate(layers):
        holding = [ends[0]] * start + [any_failed[with_it] for _, with_it in table]
        for _, _, above, rows in layers[position + 1 :]:
            holding += [holding[without] | (above & holding[with_it]) for without, with_it in rows]
        diagram = as_arrays(holding[cuts.root], ends, n)
        if (work := work + diagram.size) > budget:
            raise MemoryError
        rests[index] = terminal_distribution(diagram, [chance[::-1] for chance in chances])[1]
        any_failed += [any_failed[without] | (variable & any_failed[with_it]) for without, with_it in table]
    return rests


def failed_cut_chances(system: System, chances: Sequence[Floats], budget: float) -> list[Floats] | None:
    """Return each component's chance in each circumstance, or None if a module takes over `budget` operations."""
    system = without_constants(system)
    parts = system.distributions(chances)
    rest: dict[int, Any] = {system.root: 1.0}
    for part, module in reversed(system.modules.items()):
        inputs = [parts[inner] for inner in module.inputs]
        try:
            symmetric = module.op in ("series", "parallel", "k_of_n")
            own = _rests_of_symmetric(module, inputs) if symmetric else _rests(module, inputs, budget)
        except (MemoryError, LimitError):
            return None
        rest |= {inner: rest[part] * chance for inner, chance in zip(module.inputs, own, strict=True)}
    return [chance[0] * rest[part] for part, chance in enumerate(chances)]

"""From a compiled system and its components' choices, to the smallest problem that has the same best designs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reldesign.arrays import Floats, Ints, distinct_rows
from reldesign.clock import tick
from reldesign.evaluation.compiled import Module, System
from reldesign.evaluation.diagram import from_layers, to_layers
from reldesign.solvers.pareto import efficient
from reldesign.solvers.problem import Problem, Slot

_SERIES = np.array([[1.0, 0.0], [0.0, 1.0]])


def _classes(columns: Floats | Ints) -> tuple[Ints, Ints]:
    """Number the distinct columns as they first appear. Return one of each, and every column's number."""
    if not len(columns):
        return np.zeros(1, dtype=np.intp), np.zeros(columns.shape[1], dtype=np.intp)
    first, kinds = distinct_rows(columns.T)
    return np.sort(first), np.argsort(np.argsort(first))[kinds]


def _coarsened(system: System, slots: Sequence[Slot], outcomes: Floats) -> tuple[System, list[Slot], Floats]:
    """Merge the levels that make no difference to the outcome, from the top down."""
    if all(len(system.levels(part)) <= 2 for part in range(system.root + 1)):
        return system, list(slots), outcomes
    first, classes = _classes(outcomes)
    merged, modules = {system.root: classes}, {}
    for part, module in reversed(system.modules.items()):
        *layers, last = to_layers(module.diagram)
        diagram = from_layers([*layers, last], merged[part].astype(float))
        columns = [_classes(table) for table in diagram.tables]
        merged |= {inner: kinds for inner, (_, kinds) in zip(module.inputs, columns, strict=True)}
        tables = tuple(table[:, kept] for table, (kept, _) in zip(diagram.tables, columns, strict=True))
        modules[part] = replace(module, diagram=replace(diagram, tables=tables))
    coarse = []
    for part, slot in enumerate(slots):
        chances = np.zeros((merged[part].max() + 1, len(slot)))
        np.add.at(chances, merged[part], slot.chances.T)
        coarse.append(replace(slot, chances=chances.T.copy()))
    leaves = tuple(np.arange(float(slot.chances.shape[1])) for slot in coarse)
    return System(leaves, dict(reversed(modules.items()))), coarse, outcomes[:, first]


def _monotone_parts(system: System, outcomes: Floats) -> dict[int, bool]:
    monotone = {system.root: bool((np.diff(outcomes[0]) <= 0).all())}
    for part, module in reversed(system.modules.items()):
        monotone |= dict.fromkeys(module.inputs, monotone[part] and module.monotone)
    return monotone


def _rankings(layers: list[Ints], terminals: int) -> list[Ints | None]:
    """For the nodes after each layer, return their order from the worst to the best, if they have one."""
    rankings: list[Ints | None] = []
    no_better: Any = np.triu(np.ones((terminals, terminals), dtype=bool))
    for layer in reversed(layers):
        rankings.append(np.argsort(no_better.sum(axis=0), kind="stable") if (no_better | no_better.T).all() else None)
        if len(layer) * layer.size > 1 << 22:
            break
        no_better = no_better[layer[:, None], layer].all(axis=2)
    return [None] * (len(layers) - len(rankings)) + rankings[::-1]


def merged_slot(
    module: Module, inputs: Sequence[Slot], room: Floats, monotone: bool, keep: int, most: int
) -> Slot | None:
    """Return the module as one slot, unless a step would hold more than `most` combinations.

    `room` is how much of each resource may be spent above the least. `keep` is 0 if no combination may be dropped.
    """
    layers, limited = to_layers(module.diagram), np.isfinite(room)
    counts = [*map(len, layers[1:]), len(module.diagram.terminals)]
    rankings = _rankings(layers, counts[-1]) if keep and counts[-1] <= 2000 else [None] * len(layers)
    mass, uses, trail = np.ones((1, 1)), np.zeros((1, len(room))), []
    for layer, slot, count, ranking in zip(layers, inputs, counts, rankings, strict=True):
        tick()
        room = room + slot.uses.min(axis=0)
        if len(mass) * len(slot) > most or len(mass) * len(slot) * count > 8 * most:
            return None
        fits = np.ones((len(mass), len(slot)), dtype=bool)
        for resource in np.flatnonzero(limited):
            fits &= uses[:, resource, None] + slot.uses[:, resource] <= room[resource]
        fits[0, 0] |= not fits.any()  # the solver reports that nothing fits
        before, choice = np.nonzero(fits)
        moved = np.zeros((count, layer.shape[1], len(mass)))
        np.add.at(moved, (layer, np.arange(layer.shape[1])), mass.T[:, None])
        mass = (moved.transpose(0, 2, 1) @ slot.chances.T)[:, fits].T
        uses = uses[before] + slot.uses[choice]
        if ranking is not None:
            kept = efficient(uses[:, limited], mass[:, ranking], monotone, keep)
            mass, uses, before, choice = mass[kept], uses[kept], before[kept], choice[kept]
        trail.append((before, choice))
    rows, picks = np.arange(len(mass)), []
    for slot, (before, choice) in zip(inputs[::-1], trail[::-1], strict=True):
        picks.append(slot.picks[choice[rows]])
        rows = before[rows]
    members = tuple(member for slot in inputs[::-1] for member in slot.members)
    return Slot(np.ascontiguousarray(mass), uses, members, np.concatenate(picks, axis=1), monotone)


def _separable(root: Module, inputs: Sequence[Slot], outcomes: Floats) -> list[Slot] | None:
    """Return the slots with levels (failed, working), if the system works exactly when each of them does."""
    if len(inputs) == 1:
        projections = [outcomes[:, to_layers(root.diagram)[0][0]].T]
    elif root.op == "series" and outcomes.shape == (2, 2) and (outcomes == _SERIES).all():
        if any(len(table) > 1 for table in root.diagram.tables) or root.diagram.root == 0:
            return None
        projections = [_SERIES[(table != 0).all(axis=0).astype(int)] for table in root.diagram.tables]
    else:
        return None
    return [
        Slot(slot.chances @ projection, slot.uses, slot.members, slot.picks, monotone=True)
        for slot, projection in zip(inputs, projections, strict=True)
    ]


def assemble(system: System, slots: Sequence[Slot], outcomes: Floats, limits: Floats, keep: int) -> Problem:
    """Build the problem that holds the `keep` best designs, or every design if `keep` is 0."""
    monotone = _monotone_parts(system, outcomes)
    system, slots, outcomes = _coarsened(system, slots, outcomes)
    room = np.maximum(limits - np.sum([slot.uses.min(axis=0) for slot in slots], axis=0), 0.0)
    root, limited = system.modules[system.root], np.isfinite(limits)
    # The prices of a separable problem drop far more choices than dominance does, and sooner.
    if len(system.modules) == 1 and (stages := _separable(root, [slots[part] for part in root.inputs], outcomes)):
        return Problem(tuple(stages), None, _SERIES, limits)
    in_series = root.op == "series" and outcomes.shape[1] == 2
    ready: dict[int, Slot] = {}
    for part, slot in enumerate(slots):
        tick()
        kept = slot.only(efficient(slot.uses[:, limited], slot.chances, monotone[part], keep)) if keep else slot
        ready[part] = replace(kept, monotone=monotone[part])
    for part, module in system.modules.items():
        if module is not root and all(inner in ready for inner in module.inputs):
            # Merging is worth more work where it makes the whole problem separable.
            most = 2_000 if not keep else 4_000_000 if in_series else 100_000
            inputs = [ready[inner] for inner in module.inputs]
            if merged := merged_slot(module, inputs, room, monotone[part], keep, most):
                ready[part] = merged
    if all(inner in ready for inner in root.inputs) and (
        stages := _separable(root, [ready[inner] for inner in root.inputs], outcomes)
    ):
        return Problem(tuple(stages), None, _SERIES, limits)
    parts, layers = system.flattened(ready)
    return Problem(tuple(ready[part] for part in parts), layers, outcomes, limits)

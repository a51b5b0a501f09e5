"""From a compiled system and its components' choices, to the smallest problem that has the same best designs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reldesign.base.arrays import Floats, Ints, distinct_rows
from reldesign.base.clock import tick
from reldesign.diagrams.diagram import from_layers, to_layers
from reldesign.diagrams.system import Module, System
from reldesign.solvers.presolve.dominance import efficient, not_outpriced
from reldesign.solvers.presolve.merging import merged_slot, merged_varying
from reldesign.solvers.problem import Problem, Slot

_TINY_MODULE, SMALL_MODULE, LARGE_MODULE = 2_000, 20_000, 2_000_000  # combinations held at once in merging one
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
    merged = {system.root: classes}
    modules = {}
    for part, module in reversed(system.modules.items()):
        *layers, last = to_layers(module.diagram)
        diagram = from_layers([*layers, last], merged[part].astype(float))
        columns = [_classes(table) for table in diagram.tables]
        merged |= {inner: kinds for inner, (_, kinds) in zip(module.inputs, columns, strict=True)}
        tables = tuple(table[:, kept] for table, (kept, _) in zip(diagram.tables, columns, strict=True))
        modules[part] = replace(module, diagram=replace(diagram, tables=tables))
    coarse = []
    for part, slot in enumerate(slots):
        by_level = slot.chances.swapaxes(0, 1)
        chances = np.zeros((merged[part].max() + 1, *by_level.shape[1:]))
        np.add.at(chances, merged[part], by_level)
        coarse.append(replace(slot, chances=chances.swapaxes(0, 1).copy()))
    leaves = tuple(np.arange(float(slot.chances.shape[1])) for slot in coarse)
    return System(leaves, dict(reversed(modules.items()))), coarse, outcomes[:, first]


def _monotone_parts(system: System, outcomes: Floats) -> dict[int, bool]:
    monotone = {system.root: bool((np.diff(outcomes[0]) <= 0).all())}
    for part, module in reversed(system.modules.items()):
        monotone |= dict.fromkeys(module.inputs, monotone[part] and module.monotone)
    return monotone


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
    return [_projected(slot, projection) for slot, projection in zip(inputs, projections, strict=True)]


def _projected(slot: Slot, projection: Floats) -> Slot:
    """Return the slot with levels (failed, working), given the chances of those at each of its own levels."""
    chances = slot.chances
    if not slot.varies:
        chances = chances @ projection
    elif not np.array_equal(projection, _SERIES):
        chances = projection.T @ chances
    return Slot(chances, slot.uses, slot.members, slot.picks, monotone=True)


@dataclass(frozen=True)
class Shortlist:
    """What is listed of each module, at these prices."""

    prices: Floats
    caps: Mapping[int, float]  # the most that it may spend above the least
    margin: float  # the most that an input may cost above another that is as good


class Reduction:
    """The makings of the problem that holds the `keep` best designs, or every design if `keep` is 0."""

    def __init__(
        self,
        system: System,
        slots: Sequence[Slot],
        outcomes: Floats,
        limits: Floats,
        keep: int,
        weights: Floats | None = None,
        worst: bool = False,
    ) -> None:
        """`weights` and `worst` say how circumstances combine, as in a `Problem`."""
        self.varying = {part for part, slot in enumerate(slots) if slot.varies}
        if weights is not None and not worst and len(self.varying) == 1:
            slots = [slot.averaged(weights) for slot in slots]
            self.varying = set()
        self.weights = weights if self.varying else None
        self.worst = worst
        self.monotone = _monotone_parts(system, outcomes)
        self.system, self.slots, self.outcomes = _coarsened(system, slots, outcomes)
        self.limits = limits
        self.keep = keep
        self.root = self.system.modules[system.root]
        self.in_series = self.root.op == "series" and self.outcomes.shape[1] == 2
        self.room = np.maximum(limits - np.sum([slot.uses.min(axis=0) for slot in slots], axis=0), 0.0)

    @cached_property
    def leaves(self) -> dict[int, Slot]:
        """The components, without their beaten choices."""
        leaves = {}
        limited = np.isfinite(self.limits)
        for part, slot in enumerate(self.slots):
            tick()
            if self.keep and not slot.varies:
                slot = slot.only(efficient(slot.uses[:, limited], slot.chances, self.monotone[part], self.keep))
            leaves[part] = replace(slot, monotone=self.monotone[part])
        return leaves

    def merged(self, most: int, shortlist: Shortlist | None = None) -> dict[int, Slot]:
        """Return the parts that are slots: the components, and each module that fits within `most` combinations."""
        ready = dict(self.leaves)
        limited = np.isfinite(self.limits)
        for part, module in self.system.modules.items():
            if module is not self.root and all(inner in ready for inner in module.inputs):
                weights = np.eye(len(limited))[:, limited]
                room = self.room[limited]
                inputs = [ready[inner] for inner in module.inputs]
                if shortlist:
                    weights = np.column_stack([weights, shortlist.prices])
                    room = np.append(room, shortlist.caps[part])
                    inputs = [
                        x.only(not_outpriced(x.uses @ shortlist.prices, x.chances, x.monotone, shortlist.margin))
                        for x in inputs
                    ]
                if any(slot.varies for slot in inputs):
                    ready |= self._merged_varying(part, inputs, most)
                elif slot := merged_slot(module, inputs, weights, room, self.monotone[part], self.keep, most):
                    ready[part] = slot
                elif self.in_series:
                    most = min(most, _TINY_MODULE)  # the problem will not be separable, whatever the rest do
        return ready

    def _merged_varying(self, part: int, inputs: list[Slot], most: int) -> dict[int, Slot]:
        alone = not self.worst and self.varying <= {member for slot in inputs for member in slot.members}
        slot = merged_varying(self.system.modules[part], inputs, self.room, self.weights if alone else None, most)
        if slot and self.keep and not slot.varies:
            slot = slot.only(
                efficient(slot.uses[:, np.isfinite(self.limits)], slot.chances, self.monotone[part], self.keep)
            )
        return {part: replace(slot, monotone=self.monotone[part])} if slot else {}

    def _problem(self, slots: Sequence[Slot], layers: list[Ints] | None) -> Problem:
        outcomes = _SERIES if layers is None else self.outcomes
        varying = sum(slot.varies for slot in slots)
        problem = Problem(tuple(slots), layers, outcomes, self.limits, self.weights, self.worst)
        return problem if varying > (0 if self.worst else 1) else problem.averaged()

    def separable(self, ready: Mapping[int, Slot]) -> Problem | None:
        if all(inner in ready for inner in self.root.inputs):
            stages = _separable(self.root, [ready[inner] for inner in self.root.inputs], self.outcomes)
            return self._problem(stages, None) if stages else None
        return None

    def listed(self) -> Problem | None:
        """Return the problem as one slot whose choices are whole designs, if the efficient ones are few enough."""
        ready = self.merged(SMALL_MODULE)
        limited = np.isfinite(self.limits)
        if self.varying or not all(inner in ready for inner in self.root.inputs):
            return None
        inputs = [ready[inner] for inner in self.root.inputs]
        weights = np.eye(len(limited))[:, limited]
        monotone = self.monotone[self.system.root]
        slot = merged_slot(self.root, inputs, weights, self.room[limited], monotone, self.keep, 10 * SMALL_MODULE)
        if slot is None or len(slot) > SMALL_MODULE:
            return None
        return self._problem([_projected(slot, self.outcomes.T)], None)

    def problem(self, as_diagram: bool = False) -> Problem:
        """`as_diagram` asks for layers even in a series, for an objective that is linear in the unreliability."""
        # The prices of a separable problem drop far more choices than dominance does, and sooner.
        plain = None if as_diagram else self.separable(dict(enumerate(self.slots)))
        if plain and (self.keep or plain.weights is None):
            return plain
        # Merging is worth more work where it makes the whole problem separable.
        most = LARGE_MODULE if self.in_series or self.varying else SMALL_MODULE
        ready = self.merged(most if self.keep else _TINY_MODULE)
        merged = None if as_diagram else self.separable(ready)
        # Over circumstances a series is only bounded by a sum, which will do for the solvers and not for an export.
        if merged and (self.keep or merged.weights is None):
            return merged
        inputs = [ready[inner] for inner in self.root.inputs if inner in ready]
        if len(inputs) == len(self.root.inputs) and not self.worst and sum(slot.varies for slot in inputs) > 1:
            ready |= self._merged_varying(self.system.root, inputs, max(most, SMALL_MODULE))
            if self.system.root in ready and not as_diagram:
                return self._problem([_projected(ready[self.system.root], self.outcomes.T)], None)
        parts, layers = self.system.flattened(ready)
        is_series = self.root.op == "series" and self.monotone[self.system.root] and parts == list(self.root.inputs)
        return replace(self._problem([ready[part] for part in parts], layers), is_series_of_levels=is_series)

"""The best design with one component's choice barred, or with other limits, on a problem that is reduced only once."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.errors import LimitError
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.presolve.merging import merged_slot
from reldesign.solvers.presolve.reduction import LARGE_MODULE, SMALL_MODULE, Reduction
from reldesign.solvers.problem import Incumbents, Outcome, Picks, Problem, Slot
from reldesign.solvers.rivals.series import Known, NearOptimum
from reldesign.solvers.rivals.shared_boxes import SharedBoxes
from reldesign.solvers.rivals.stand_ins import Barred
from reldesign.solvers.rivals.tables import search_again, tree_for
from reldesign.solvers.search.boxes import is_likely_to_work, suits_boxes
from reldesign.solvers.search.tree import TreeSearch
from reldesign.solvers.solve import fill

Answer = tuple[Picks | None, bool]  # each component's own choice, and whether that is proven to be the best
_MANY_SLOTS = 24  # up to which a tree's tables are shared, and beyond which boxes are
_SMALL_STAGE = 20  # components. A series of such stages is best solved by listing only what is worth its price.


class Limits(NamedTuple):
    own: Floats
    near: Floats  # a little higher, within which something better usually fits


def _largest_stage(reduction: Reduction) -> int:
    sizes = dict.fromkeys(range(len(reduction.slots)), 1)
    for part, module in reduction.system.modules.items():
        sizes[part] = sum(sizes[inner] for inner in module.inputs)
    return max(sizes[inner] for inner in reduction.root.inputs)


class Rivals:
    """The reduction has higher limits than any that are asked about."""

    def __init__(self, reduction: Reduction, ready: dict[int, Slot], limits: Limits, best: Picks, solver: str) -> None:
        self.reduction = reduction
        self.ready = ready  # the components, and the modules that are merged
        self.limits, self.near_limits = limits
        self.best = best
        self.solver = solver
        modules = reduction.system.modules
        self.parent = {inner: part for part, module in modules.items() for inner in module.inputs}
        parts = list(reduction.root.inputs)  # those that are the problem's slots
        if (problem := reduction.separable(ready)) is None:
            parts, layers = reduction.system.flattened(ready)
            slots = tuple(self._with_second_bests(part) for part in parts)
            problem = Problem(slots, layers, reduction.outcomes, self.limits)
        self.problem = problem.sharing(limits=self.limits)
        self.unproven: dict[int, Known] = {}  # the best that shared boxes found, with each component barred
        self.numbers = {part: number for number, part in enumerate(parts)}

    @classmethod
    def of(cls, reduction: Reduction, limits: Limits, best: Picks, solver: str) -> "Rivals | None":
        """Return None where the reduction is better made anew for each question."""
        if reduction.weights is not None:
            return None
        plain = dict(enumerate(reduction.slots))
        if reduction.separable(plain):
            return cls(reduction, plain, limits, best, solver)
        has_small_stages = reduction.in_series and _largest_stage(reduction) <= _SMALL_STAGE
        ready = reduction.merged(LARGE_MODULE if reduction.in_series and not has_small_stages else SMALL_MODULE)
        if has_small_stages and not reduction.separable(ready):
            return None
        return cls(reduction, ready, limits, best, solver)

    def _with_second_bests(self, part: int) -> Slot:
        """A component that is a slot by itself keeps the choices that only one other beats."""
        reduction = self.reduction
        if part in reduction.system.modules:
            return self.ready[part]
        slot = replace(reduction.slots[part], monotone=reduction.monotone[part])
        return slot.only(efficient(slot.uses[:, np.isfinite(reduction.limits)], slot.chances, slot.monotone, 2))

    def _barred(self, component: int) -> Barred | None:
        """Return the slot that decides a component, without the best's choice of that; None if none is left."""
        reduction = self.reduction
        own = reduction.slots[component]
        if len(own) == 1:
            return None
        slot = own.only(np.delete(np.arange(len(own)), self.best[component]))
        slot = replace(slot, monotone=reduction.monotone[component])
        limited = np.isfinite(reduction.limits)
        if self.problem.layers is not None:
            slot = slot.only(efficient(slot.uses[:, limited], slot.chances, slot.monotone))
        weights = np.eye(len(limited))[:, limited]
        part = component
        while part not in self.numbers:
            module = reduction.system.modules[self.parent[part]]
            inputs = [slot if inner == part else self.ready[inner] for inner in module.inputs]
            part = self.parent[part]
            room = reduction.room[limited]
            if not (
                merged := merged_slot(module, inputs, weights, room, reduction.monotone[part], 1, 4 * LARGE_MODULE)
            ):
                raise LimitError("Its module has too many combinations of choices. Offer fewer.")
            slot = merged
        return self.numbers[part], slot

    def _with_slot(self, number: int, slot: Slot) -> Problem:
        if self.problem.layers is None:
            problem = self.reduction.separable(self.ready | {self.reduction.root.inputs[number]: slot})
            assert problem is not None
            return problem.sharing(limits=self.limits)
        return self.problem.with_slot(number, slot)

    def _own_picks(self, picks: Picks, barred: Barred | None = None) -> Picks:
        """Return each component's own choice."""
        own = list(self.best)
        for number, pick in enumerate(picks):
            if barred and number == barred[0]:
                slot = barred[1]
            elif pick != self._best_picks[number]:
                slot = self.problem.slots[number]
            else:
                continue
            for member, choice in zip(slot.members, slot.picks[pick].tolist(), strict=True):
                own[member] = choice
        return tuple(own)

    @cached_property
    def _best_picks(self) -> Picks:
        """The best design's choice in each slot, or −1 where one that is as good has been listed in its place."""
        best = np.array(self.best)
        matches = (np.flatnonzero((slot.picks == best[list(slot.members)]).all(axis=1)) for slot in self.problem.slots)
        return tuple(int(rows[0]) if len(rows) else -1 for rows in matches)

    @cached_property
    def _near_optimum(self) -> NearOptimum | None:
        is_plain = self.problem.layers is None and len(self.ready) == len(self.numbers) == len(self.best)
        return NearOptimum.of(self.problem, self._best_picks) if is_plain and self.solver != "highs" else None

    @property
    def is_a_long_series(self) -> bool:
        return self._near_optimum is not None

    @cached_property
    def _tree(self) -> TreeSearch | None:
        if self.problem.layers is None or self.solver == "highs" or len(self.problem.slots) > _MANY_SLOTS:
            return None
        with suppress(clock.Stopped), clock.limited(clock.current().left / 2):
            return tree_for(self.problem.sharing(limits=self.near_limits))
        return None

    def _by_shared_boxes(self, components: list[int]) -> dict[int, Known]:
        bars = {}
        for component in components:
            clock.tick()
            with suppress(LimitError):  # which is told when the component has its own turn
                if (barred := self._barred(component)) and is_likely_to_work(barred[1]):
                    bars[component] = barred
        if not bars:
            return {}
        boxes = SharedBoxes(self.problem, tuple(max(pick, 0) for pick in self._best_picks), list(bars.values()))
        unproven = boxes.search()
        proven = {}
        for bar, (component, barred) in enumerate(bars.items()):
            if (found := boxes.stand_ins.best_for(bar)) and bar in unproven:
                self.unproven[component] = found
            elif found:
                proven[component] = found[0], self._own_picks(found[1], barred)
        return proven

    def find_many(self, components: list[int]) -> dict[int, Known]:
        """Return the hazard and the own picks of each runner-up that one search for them all can prove."""
        problem = self.problem
        is_large = problem.layers is not None and len(problem.slots) > _MANY_SLOTS
        if is_large and self.solver != "highs" and suits_boxes(problem):
            return self._by_shared_boxes(components)
        if not self._near_optimum:
            return {}
        found = self._near_optimum.runners_up
        numbers = {component: self.numbers[component] for component in components}
        return {x: (found[y][0], self._own_picks(found[y][1])) for x, y in numbers.items() if y in found}

    def _fill(self, problem: Problem, best: Incumbents) -> bool:
        try:
            fill(problem, best, self.solver, Outcome(self.solver))
        except clock.Stopped:
            return False
        return True

    def _by_tables(self, component: int, ceiling: float) -> Answer | None:
        number = self.numbers.get(component)
        if number is None or not self._tree:
            return None
        best = Incumbents(1, ceiling)
        if not search_again(self._tree, self.problem, best, (number, self._best_picks[number])):
            return None
        return (self._own_picks(best.found[0][1]) if best.found else None), True

    def find_runner_up(self, component: int, ceiling: float) -> Answer:
        """Return the best design that gives a component another choice, if it has at most this hazard."""
        if answer := self._by_tables(component, ceiling):
            return answer
        if (barred := self._barred(component)) is None:
            return None, True
        best = Incumbents(1, ceiling)
        if component in self.unproven:
            best.offer(*self.unproven[component])
        proven = self._fill(self._with_slot(*barred), best)
        if not best.found:
            return None, proven
        return self._own_picks(best.found[0][1], barred), proven

    def find_within(self, limits: Floats, ceiling: float) -> Answer:
        """Return the best design within other limits, if it has at most this hazard."""
        if self._near_optimum:
            picks, is_known = self._near_optimum.best_within(limits, ceiling)
            if is_known:
                return picks and self._own_picks(picks), True
        problem = self.problem.sharing(limits=limits)
        best = Incumbents(1, ceiling)
        proven = bool(self._tree and search_again(self._tree, problem, best)) or self._fill(problem, best)
        return (self._own_picks(best.found[0][1]) if best.found else None), proven

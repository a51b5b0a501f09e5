"""The best design with one component's choice barred, or with other limits, on a problem that is reduced only once."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats
from reldesign.decisions.explain.series import NearOptimum
from reldesign.solvers.presolve.merging import merged_slot
from reldesign.solvers.presolve.reduction import LARGE_MODULE, SMALL_MODULE, Reduction
from reldesign.solvers.problem import Incumbents, Outcome, Picks, Problem, Slot
from reldesign.solvers.solve import fill

_SMALL_STAGE = 20  # components. A series of such stages is best solved by listing only what is worth its price.


def _largest_stage(reduction: Reduction) -> int:
    sizes = dict.fromkeys(range(len(reduction.slots)), 1)
    for part, module in reduction.system.modules.items():
        sizes[part] = sum(sizes[inner] for inner in module.inputs)
    return max(sizes[inner] for inner in reduction.root.inputs)


class Rivals:
    """The reduction may have higher limits than the question's own, which are `limits`."""

    def __init__(self, reduction: Reduction, ready: dict[int, Slot], limits: Floats, best: Picks, solver: str) -> None:
        self.reduction = reduction
        self.ready = ready  # the components, and the modules that are merged
        self.limits = limits
        self.best = best
        self.solver = solver
        modules = reduction.system.modules
        self.parent = {inner: part for part, module in modules.items() for inner in module.inputs}
        self.parts = list(reduction.root.inputs)  # those that are the problem's slots
        if (problem := reduction.separable(ready)) is None:
            self.parts, layers = reduction.system.flattened(ready)
            problem = Problem(tuple(ready[part] for part in self.parts), layers, reduction.outcomes, reduction.limits)
        self.problem = problem

    @classmethod
    def of(cls, reduction: Reduction, limits: Floats, best: Picks, solver: str) -> "Rivals | None":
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

    @cached_property
    def _near(self) -> NearOptimum | None:
        """In a series of components, one list of the designs that are nearly best answers most questions at once."""
        is_plain = self.problem.layers is None and len(self.ready) == len(self.parts) == len(self.best)
        if not is_plain or self.solver == "highs":
            return None
        return NearOptimum.of(self.problem.sharing(limits=self.limits), tuple(self.best[x] for x in self.parts))

    def _without(self, component: int) -> tuple[int, Slot] | None:
        """Return the part that decides a component, and its slot without the best's choice; None if none is left."""
        reduction = self.reduction
        own = reduction.slots[component]
        if len(own) == 1:
            return None
        slot = own.only(np.delete(np.arange(len(own)), self.best[component]))
        slot = replace(slot, monotone=reduction.monotone[component])
        limited = np.isfinite(reduction.limits)
        weights = np.eye(len(limited))[:, limited]
        part = component
        while part not in self.parts:
            module = reduction.system.modules[self.parent[part]]
            inputs = [slot if inner == part else self.ready[inner] for inner in module.inputs]
            part = self.parent[part]
            merged = merged_slot(
                module, inputs, weights, reduction.room[limited], reduction.monotone[part], 1, 4 * LARGE_MODULE
            )
            if merged is None:
                raise clock.Stopped
            slot = merged
        return part, slot

    def _with_slot(self, part: int, slot: Slot) -> Problem:
        if self.problem.layers is None:
            problem = self.reduction.separable(self.ready | {part: slot})
            assert problem is not None
            return problem.sharing(limits=self.limits)
        slots = tuple(slot if each == part else self.ready[each] for each in self.parts)
        problem = replace(self.problem, slots=slots, limits=self.limits)
        # These rest on the diagram alone.
        problem.__dict__["flat"] = self.problem.flat
        if "criticality" in self.problem.prepared:
            problem.prepared["criticality"] = self.problem.prepared["criticality"]
        return problem

    def _solve(self, problem: Problem, ceiling: float) -> tuple[Picks | None, bool]:
        best = Incumbents(1, ceiling)
        proven = True
        try:
            fill(problem, best, self.solver, Outcome(self.solver))
        except clock.Stopped:
            proven = False
        if "criticality" in problem.prepared:
            self.problem.prepared["criticality"] = problem.prepared["criticality"]
        return (problem.own_picks([best.found[0][1]])[0] if best.found else None), proven

    def _own_picks(self, picks: Picks | None) -> Picks | None:
        return picks and self.problem.own_picks([picks])[0]

    def find_runner_up(self, component: int, ceiling: float) -> tuple[Picks | None, bool]:
        """Return the own picks of the best design that gives a component another choice, and whether it is proven."""
        if self._near and (known := self._near.runners_up.get(self.parts.index(component))):
            hazard, picks = known
            return (self._own_picks(picks) if hazard <= ceiling else None), True
        if (barred := self._without(component)) is None:
            return None, True
        return self._solve(self._with_slot(*barred), ceiling)

    def find_within(self, limits: Floats, ceiling: float) -> tuple[Picks | None, bool]:
        """Return the same of the best design within other limits, if it has at most this hazard."""
        if self._near and self._near.covers(limits, ceiling):
            return self._own_picks(self._near.best_within(limits, ceiling)), True
        return self._solve(self.problem.sharing(limits=limits), ceiling)

"""Redundancy allocation as a slot-and-choice problem."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from reldesign import limits
from reldesign.base.arrays import Floats, Ints
from reldesign.base.clock import Stopped
from reldesign.components.component import Component, unit_limit
from reldesign.components.distributions import choice_distributions, worst_distribution
from reldesign.decisions.core.answers import unused_limits
from reldesign.decisions.core.constraints import constrained, constraints_on
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.solving import Solved, latest_unless_worse, solve_task
from reldesign.decisions.core.task import Choices, Question, Task, algebra_for
from reldesign.decisions.design.mixes import Catalogue, Enumeration, mixes
from reldesign.decisions.design.policies import variants_of
from reldesign.decisions.design.saturation import Caps, enough_units, raised_for_constraints
from reldesign.evaluation.core.circumstances import circumstances
from reldesign.evaluation.core.designs import Counts, used_by
from reldesign.evaluation.core.mission import Caveats
from reldesign.evaluation.core.worlds import Worlds
from reldesign.laws.law import Conditions
from reldesign.laws.levels import Distribution
from reldesign.model.consistency import is_coherent, resources
from reldesign.model.model import Model, error_at
from reldesign.solvers.problem import ROUNDING, TOLERANCE, Picks

_MANY_UNITS = 12  # beyond this it pays to ask whether more units still make a difference
_FIRST_NEGLIGIBLE = 1e-18  # smaller lists more units at first; larger more often needs a second, finer solve
_TRIED = (4, 8, 16, 64, 256, 1024, limits.UNITS.most)  # units of one option, in looking for a first design


def _unit_counts(component: Component) -> range:
    """Return the numbers of units that a quadrature must suit. Only a law without tests can have no most."""
    return range(component.least, (component.least + _TRIED[2] if component.most is None else component.most) + 1)


class Listing(NamedTuple):
    task: Task
    saturated: bool  # some mixes were left out as negligible
    capped: list[str]  # the components whose units were cut short


class Redundancy:
    noun = "design"
    worlds: Worlds | None = None

    def __init__(self, model: Model) -> None:
        for name in (name for name, part in model.components.items() if part.chosen):
            cause = "a reliability to decide is not supported with frontier, robust, samples, top or export"
            raise error_at(model, f"{cause}. Give a number.", "components", name)
        self.model = model
        self.resources = resources(model.components.values())
        self.caveats = Caveats()
        self.notes = unused_limits(self, "unit")
        self.constraints = constraints_on(model, "options", self.notes)
        self.variants = {name: variants_of(model, name) for name in model.components}
        self.parts = {name: variants.component for name, variants in self.variants.items()}
        self.at = circumstances(model, {name: (part, _unit_counts(part)) for name, part in self.parts.items()})

    def warnings(self) -> list[str]:
        return [*self.model.caveats, *self.notes, *self.caveats.sentences()]

    def check_bounded(self, question: Question) -> None:
        bounding = {*question.limits, question.minimize}
        for name, component in self.parts.items():
            for option in component.options if component.most is None else ():
                if option.most is None and not any(option.uses.get(resource or "") for resource in bounding):
                    what = f"units of option {option.name!r}" if option.name else "units"
                    cause = f"nothing bounds the number of {what}. Give units a max, or limit a resource that they use."
                    raise error_at(self.model, cause, "components", name)

    def task(self, question: Question, keep: int, negligible: float, most_units: float = math.inf) -> Listing:
        model, parts = self.model, self.parts
        question = question.also_bounding(question.minimize)
        users = ((option, part.most or limits.UNITS.most) for part in parts.values() for option in part.options)
        scaling = IntegerScaling.of(self.resources, users, question.limits)
        catalogues, amounts = [Catalogue.of(part, scaling) for part in parts.values()], scaling.limits(question.limits)
        least = np.array([catalogue.least_uses() for catalogue in catalogues])
        budgets = np.maximum(amounts - least.sum(axis=0), 0.0) + least
        enumeration = Enumeration(algebra_for(model), self.at, keep, is_coherent(model), negligible)
        caps, saturated, capped = self._caps(catalogues, budgets, enumeration, most_units)
        choices, cells, ruled = [], 0, {name for each in self.constraints for row in each.rows for name, _ in row.terms}
        for name, catalogue, budget in zip(parts, catalogues, budgets, strict=True):
            with self.caveats.of(model, name, self.at):
                varies = self.worlds is not None and name in self.worlds.batches
                listed = mixes(
                    catalogue,
                    caps[name],
                    budget,
                    replace(enumeration, whole=True) if varies or name in ruled else enumeration,
                )
                uses = catalogue.uses(listed.counts)
                fits = (uses <= budget).all(axis=1)
                counts, uses = (listed.counts, uses) if fits.all() else (listed.counts[fits], uses[fits])
                if not len(counts):
                    # The solver is the one to find that nothing fits, so it gets a choice that does not.
                    counts = np.eye(1, len(catalogue.each), dtype=np.intp) * catalogue.component.least
                    uses = np.where(np.isfinite(amounts), amounts + 1, 0.0)[None]
                given = catalogue.component, counts, enumeration.algebra, self.at
                distribution = self._in_worlds(name, counts) if varies else choice_distributions(*given)
                cells += distribution.chances.size
                (limits.MISSION_CELLS if self.worlds or self.at.weights is not None else limits.CHOICE_CELLS).check(
                    cells
                )
                worst = None if question.ceiling else worst_distribution(*given)
            variants = self.variants[name]
            choices.append(
                Choices(distribution, uses, variants.own_counts(counts), worst, variants.policies_of(counts))
            )
            saturated |= listed.pruned
        task = Task.of(model, scaling, amounts, choices, self.worlds or self.at)
        return Listing(constrained(task, self.constraints, "options"), saturated, capped)

    def _enough(self, name: str, index: int, most: float, enumeration: Enumeration) -> float:
        """Return the count of one option beyond which more units make no difference, in any sample or scenario."""
        cases = [(self.parts[name], self.at)]
        if self.worlds and name in self.worlds.batches:
            batches = {(id(world), id(at)): (world, at) for world, at in self.worlds.batches[name]}
            cases = [(variants_of(world, name).component, at) for world, at in batches.values()]
        enough = max(
            enough_units(component, index, most, enumeration.algebra, at, enumeration.negligible)
            for component, at in cases
        )
        return max(enough, self.parts[name].least) + max(enumeration.keep - 1, 0)

    def _caps(
        self, catalogues: list[Catalogue], budgets: Floats, enumeration: Enumeration, most_units: float
    ) -> tuple[Caps, bool, list[str]]:
        """Return the most units to list; whether any were left out as negligible; and where `most_units` cut them."""
        allowed: Caps = {}
        enough: Caps = {}
        for (name, part), catalogue, budget in zip(self.parts.items(), catalogues, budgets, strict=True):
            allowed[name] = catalogue.affordable(budget)
            enough[name] = list(allowed[name])
            for index, (option, cap) in enumerate(zip(part.options, allowed[name], strict=True)):
                many = cap > max(_MANY_UNITS, part.least) and (part.most is None or len(part.options) > 1)
                if many and option.most is None and not option.unit.law.pooled:
                    with self.caveats.of(self.model, name, self.at):
                        enough[name][index] = min(cap, self._enough(name, index, min(cap, most_units + 1), enumeration))
        rows = (row for constraint in self.constraints for row in constraint.rows)
        caps = raised_for_constraints(enough, allowed, rows, self.parts)
        saturated = caps != allowed
        capped = []
        for name, part in self.parts.items():
            if part.most is None and most_units < math.inf:
                most = max(min(most_units, unit_limit(part).most), part.least)
                if max(caps[name]) > most:
                    capped.append(name)
                    caps[name] = [min(cap, most) for cap in caps[name]]
        return caps, saturated, capped

    def _in_worlds(self, name: str, counts: Ints) -> Distribution:
        def of(world: Model, at: Conditions) -> Distribution:
            return choice_distributions(variants_of(world, name).component, counts, algebra_for(self.model), at)

        assert self.worlds is not None
        return self.worlds.distribution(name, of)

    def negligible_beside(self, hazard: float) -> float:
        """Return the change in each component's probabilities that cannot add up to the tolerance of this hazard."""
        options = sum(len(part.options) for part in self.model.components.values())
        return min(TOLERANCE * min(hazard, math.exp(-hazard)) / options, _FIRST_NEGLIGIBLE)

    def _negligible_for_target(self, question: Question) -> float:
        # No number of imperfect units reaches a target of 1, although enough of them would round to it.
        negligible = self.negligible_beside(min(question.ceiling or 1.0, 1.0))
        return negligible / max(question.price or 1.0, 1.0)

    def _most_reliable(self, question: Question, solver: str, keep: int) -> Solved:
        negligible, solved = _FIRST_NEGLIGIBLE, None
        while True:
            try:
                task, saturated, _ = self.task(question, keep, negligible)
                latest = solve_task(task, question, solver, keep)
            except Stopped:
                if solved is None:
                    raise
                latest = Solved(solved.solver)
            if solved and latest_unless_worse(solved, latest, question) is not latest:
                return replace(solved, proven=False, bound=0.0)
            solved = latest
            needed = self.negligible_beside(min(solved.hazards[0], 1.0)) if solved.designs else negligible
            if not saturated or negligible <= max(needed, 1e-300):
                return solved
            if not solved.proven:
                return replace(solved, bound=0.0)
            negligible = max(min(needed, negligible**2), 1e-300)

    def bounded_by_target(self, question: Question, solver: str, keep: int) -> tuple[Question | None, Solved]:
        """Find a first answer with few units. Return the question as its amount bounds it, or None if it is final."""
        assert question.minimize is not None
        for most_units in _TRIED:
            task, _, capped = self.task(question, keep, self._negligible_for_target(question), most_units)
            solved = solve_task(task, question, "auto" if capped else solver, keep)
            if not capped:
                return None, solved
            if len(solved.designs) == keep or not solved.proven:
                break
            if solved.designs and most_units == _TRIED[-1]:
                self.notes.append(f"No other design with up to {most_units:,} units in a component meets the target.")

                break
        else:
            most = unit_limit(self.model.components[capped[0]]).most
            cause = f"no design with up to {most:,} units here reaches the target. Give units a max."
            raise error_at(self.model, cause, "components", capped[0])
        resource, enough = question.minimize, dict(question.limits)
        if solved.designs:
            spent = [used_by(self.model, *self.decided(task, picks))[resource] for picks in solved.designs]
            risked = [-(question.price or 0.0) * math.expm1(-hazard) for hazard in solved.hazards]
            amount = max(map(sum, zip(spent, risked, strict=True)))
            generous = Fraction(amount * (1 + ROUNDING))
            enough[resource] = min(generous, enough.get(resource, generous))
        least = float(sum(choice.uses[:, self.resources.index(resource)].min() for choice in task.choices))
        bound = least if question.price is None else task.scaling.amount(self.resources.index(resource), least)
        return replace(question, limits=enough), replace(solved, proven=False, bound=bound)

    def solve(self, question: Question, solver: str, keep: int) -> Solved:
        self.check_bounded(question)
        if question.minimize is None:
            return self._most_reliable(question, solver, keep)
        bounded, first = self.bounded_by_target(question, solver, keep)
        if bounded is None:
            return first
        try:
            task = self.task(bounded, keep, self._negligible_for_target(bounded)).task
            solved = solve_task(task, bounded, solver, keep)
        except Stopped:
            return first
        return latest_unless_worse(first, solved, question)

    def decided(self, task: Task, picks: Picks) -> tuple[dict[str, Counts], dict[str, float]]:
        """Return the units of each component's options, and the policies."""
        counts = {name: tuple(row.tolist()) for name, row in zip(self.parts, task.labels(picks), strict=True)}
        chosen = zip(self.parts, task.choices, picks, strict=True)
        policies = {name: choice.policies[pick] for name, choice, pick in chosen if choice.policies}
        return counts, {name: policy for name, policy in policies.items() if policy is not None}

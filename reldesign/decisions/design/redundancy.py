"""Redundancy allocation as a slot-and-choice problem."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from reldesign import limits
from reldesign.base import clock
from reldesign.base.arrays import Bools, Floats, Ints
from reldesign.base.control import Progress
from reldesign.base.words import listing
from reldesign.components.component import Component
from reldesign.components.distributions import choice_distributions, worst_distribution
from reldesign.decisions.core.constraints import constrained, constraints_on
from reldesign.decisions.core.decision import Decision, Describe, Grid, idle_limits
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.on_demand import Traced, solve_task
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.slots import Offered, Sized, task_of
from reldesign.decisions.core.solving import Solved, latest_unless_worse
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.core.worth import with_total
from reldesign.decisions.design.candidates import Describer, decided
from reldesign.decisions.design.changes import assumed_present, name_the_changes, present_mix
from reldesign.decisions.design.mixes import Catalogue, Enumeration, Mixes, mixes
from reldesign.decisions.design.policies import Variants, check_few_units, variants_of, with_total_cost
from reldesign.decisions.design.saturation import Caps, UnitCaps, enough_units, is_worth_saturating, unit_caps
from reldesign.evaluation.core.circumstances import circumstances
from reldesign.evaluation.core.costs import is_more_than_spending, over_the_mission
from reldesign.evaluation.core.designs import used_by
from reldesign.evaluation.core.discounting import force_of_interest
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.laws.law import Circumstances
from reldesign.laws.levels import Distribution
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.problem import ROUNDING, TOLERANCE
from reldesign.subsystems.subsystem import Installed, Subsystem

_FIRST_NEGLIGIBLE = 1e-18  # smaller lists more units at first; larger more often needs a second, finer solve
_LEAST_NEGLIGIBLE = 1e-300
_TRIED = (4, 8, 16, 64, 256, 1024, limits.UNITS.most)  # units of one option, in looking for a first design
_MOST_FAILURES = 1e12  # of a component's units in a mission, which is far more than any plant has
_USUAL_SPARES = 16  # that a quadrature must suit, where units have no most


def _unit_counts(component: Component) -> range:
    most = component.least + _USUAL_SPARES if component.most is None else component.most
    return range(component.least, most + 1)


def _grid_notes(plant: Plant) -> list[str]:
    grids = {name: part.options[0].policies for name, part in plant.components.items() if part.is_continuous}
    if not grids:
        return []
    sizes = listing(map(str, sorted({len(grid) for grid in grids.values()})), last="or")
    return [
        f"The reliability of {listing(grids)} is chosen from a grid of {sizes} values, evenly spaced in log-odds. The "
        "proof holds for that grid, and a value between its points may do better. reliability.points sets its size."
    ]


def _with_pools_in_total(plant: Plant, question: Question) -> Plant:
    pools = {
        name: replace(
            pool, uses=pool.uses | {question.total or "": pool.uses.get(question.minimize or "", Fraction(0))}
        )
        for name, pool in plant.pools.items()
    }
    return replace(plant, pools=pools) if pools else plant


class Listing(NamedTuple):
    task: Task
    saturated: bool  # some mixes were left out as negligible
    cut_short: list[str]  # the components that were held to fewer units than could matter


@dataclass(frozen=True, kw_only=True, eq=False)
class Redundancy(Decision):
    """Each component takes one mix of units, under one policy."""

    noun = "design"
    decides = "options"

    variants: dict[str, Variants]

    @classmethod
    def of(cls, plant: Plant, question: Question) -> Self:
        notes = idle_limits(plant, question, plant.unit_resources, "unit") + _grid_notes(plant)
        if question.max_changes is not None:
            notes += assumed_present(plant)
        variants = {name: variants_of(plant, question, name) for name in plant.components}
        question = over_the_mission(plant, question)
        resources = plant.unit_resources
        if is_more_than_spending(plant, question):
            question = with_total(question, resources)
            resources = [*resources, question.total or ""]
            variants = {name: with_total_cost(plant, question, name, own) for name, own in variants.items()}
            plant = _with_pools_in_total(plant, question)
        parts = {name: each.component for name, each in variants.items()}
        counted = {name: (part, _unit_counts(part)) for name, part in parts.items()}
        return cls(
            plant=plant,
            question=question,
            parts=parts,
            variants=variants,
            resources=resources,
            constraints=constraints_on(question, cls.decides, notes),
            at=circumstances(plant, counted),
            reckoning=Reckoning.of(plant, question, counted, force_of_interest(plant, question)),
            notes=notes,
        )

    @property
    def grid(self) -> Grid | None:
        parts = self.plant.components.items()
        return {name: list(part.options[0].upkeep.policies) for name, part in parts if part.is_continuous} or None

    @property
    def changes_resource(self) -> str:
        """The name under which a task counts the changes to the plant as it stands."""
        return name_the_changes([*self.resources, *self.plant.unit_resources, *self.plant.action_resources])

    @cached_property
    def _present_mixes(self) -> dict[str, Ints]:
        """The mix that leaves each component as it stands, if changes are counted."""
        if self.question.max_changes is None:
            return {}
        each = {name: present_mix(self.plant, name, variants) for name, variants in self.variants.items()}
        return {name: mix for name, mix in each.items() if mix is not None}

    def describer(self, task: Task) -> Describe:
        return Describer(task, self.question)

    def on_offer(self, name: str) -> Iterator[Installed]:
        part = self.parts[name]
        fewest = max(part.least, part.required)
        for count in dict.fromkeys([fewest, min(fewest + 1, part.most or fewest + 1)]):
            for option in range(len(part.options)):
                yield Installed(part, tuple(count * (each == option) for each in range(len(part.options))))
        if part.least < part.required:
            yield Installed(part, (0,) * len(part.options))

    def check_bounded(self, goal: Goal) -> None:
        bounding = {*goal.budgets, goal.minimize}
        for name, component in self.parts.items():
            for option in component.options:
                priced = any(option.uses.get(resource or "") for resource in bounding)
                if component.most is None and option.most is None and not priced:
                    what = f"units of option {option.name!r}" if option.name else "units"
                    cause = f"nothing bounds the number of {what}. Give units a max, or limit a resource that they use."
                    raise self.plant.error(cause, "components", name)

    def _varies(self, name: str) -> bool:
        return self.varied is not None and name in self.varied.batches

    def _as_it_is_in(self, plant: Plant, name: str) -> Component:
        """Return the component in a sample or a scenario, with the same variants as here."""
        own = replace(plant.components[name], most=self.parts[name].most)
        return variants_of(replace(plant, components={name: own}), self.question, name).component

    def _enough(self, name: str, index: int, most: float, enumeration: Enumeration) -> float:
        """Return the count of one option beyond which more units make no difference, in any sample or scenario."""
        cases = [(self.parts[name], self.reckoning.throughout if self.reckoning else self.at)]
        if self.varied and self._varies(name):
            batches = {(id(plant), id(at)): (plant, at) for plant, at in self.varied.batches[name]}
            cases = [(self._as_it_is_in(plant, name), at) for plant, at in batches.values()]
        with self.caveats.of(self.plant, name, self.at):
            counts = [enough_units(part, index, most, self.algebra, at, enumeration.negligible) for part, at in cases]
        # Units that are never down may still fail. With one more, the system then no longer rests on any of them.
        enough = max(counts) + bool(self.reckoning)
        return max(enough, self.parts[name].least) + max(enumeration.keep - 1, 0)

    def _caps(self, allowed: Caps, enumeration: Enumeration, most_units: float) -> UnitCaps:
        enough = {name: list(caps) for name, caps in allowed.items()}
        tied = self.partition.tied
        for name, part in self.parts.items():
            for index, cap in enumerate(() if name in tied else allowed[name]):
                if is_worth_saturating(part, part.options[index], cap):
                    enough[name][index] = min(cap, self._enough(name, index, min(cap, most_units + 1), enumeration))
        for name, mix in self._present_mixes.items():  # to give up even idle units is a change
            enough[name] = np.clip(mix, enough[name], allowed[name]).tolist()
        rows = (row for constraint in self.constraints for row in constraint.rows)
        return unit_caps(enough, allowed, rows, self.parts, most_units)

    def _distribution(self, name: str, counts: Ints, plant: Plant, at: Circumstances) -> Distribution:
        return choice_distributions(self._as_it_is_in(plant, name), counts, self.algebra, at)

    def _offered(self, name: str, counts: Ints, uses: Floats) -> Offered:
        def installed_in(plant: Plant) -> list[Installed]:
            part = self.parts[name] if plant is self.plant else self._as_it_is_in(plant, name)
            return [Installed(part, tuple(mix)) for mix in counts.tolist()]

        variants = self.variants[name]
        return Offered(uses, variants.own_counts(counts), variants.policies_of(counts), installed_in)

    def _reckoned(self, subsystem: Subsystem, counts: Ints, levels: Floats) -> Any:
        """Return the chances as [level, mix, moment], if outages are priced by more than the unreliability."""
        if not self.reckoning:
            return None
        limits.MISSION_CELLS.check(2 * len(levels) * len(counts) * len(self.reckoning.judged))
        part = self.parts[subsystem.names[0]]
        return self.reckoning.of_choices(subsystem, [Installed(part, tuple(mix)) for mix in counts.tolist()], levels)

    def _choices(self, subsystem: Subsystem, counts: Ints, uses: Floats, goal: Goal) -> Choices:
        """Return those of a lone component."""
        (name,) = subsystem.names
        part = self.parts[name]
        if self.varied and self._varies(name):
            distribution = self.varied.distribution(name, partial(self._distribution, name, counts))
        else:
            distribution = choice_distributions(part, counts, self.algebra, self.at)
        worst = None if goal.ceiling else worst_distribution(part, counts, self.algebra, self.at)
        variants = self.variants[name]
        reckoned = self._reckoned(subsystem, counts, distribution.levels)
        return Choices(distribution, uses, variants.own_counts(counts), worst, variants.policies_of(counts), reckoned)

    def _pool_sizes(self, scaling: IntegerScaling) -> dict[str, Sized]:
        sized = {}
        for name, pool in self.plant.pools.items():
            uses = np.array([scaling.uses(pool, size) for size in pool.sizes]).reshape(len(pool.sizes), -1)
            if self.question.max_changes is not None:
                uses[:, -1] += np.array(pool.sizes) != pool.size(self.plant.policy)
            sized[name] = Sized(pool.sizes, uses)
        return sized

    def _with_present_mix(self, name: str, listed: Mixes, caps: list[float]) -> Ints:
        """Put back the mix that stands, if better ones have pushed it out. It alone takes no change."""
        mix = self._present_mixes.get(name)
        if mix is None or not listed.pruned or (mix > caps).any() or (listed.counts == mix).all(axis=1).any():
            return listed.counts
        return np.vstack([listed.counts, mix])

    def _are_changes(self, name: str, counts: Ints) -> Bools:
        mix = self._present_mixes.get(name)
        return np.ones(len(counts), bool) if mix is None else (counts != mix).any(axis=1)

    def _scaling(self, goal: Goal) -> tuple[IntegerScaling, Floats]:
        """Return how each resource is counted, and its limit. If changes are counted, they are the last resource."""
        resources = self.resources
        budgets = goal.also_bounding(goal.minimize).budgets
        if self.question.max_changes is not None:
            resources = [*resources, self.changes_resource]
            budgets = budgets | {self.changes_resource: Fraction(self.question.max_changes)}
        users = ((option, part.most or limits.UNITS.most) for part in self.parts.values() for option in part.options)
        pools = ((pool, max(pool.sizes)) for pool in self.plant.pools.values())
        scaling = IntegerScaling.of(resources, chain(users, pools), budgets)
        return scaling, scaling.limits(budgets)

    def listing(self, goal: Goal, keep: int, negligible: float, most_units: float = math.inf) -> Listing:
        """List each component's choices. `keep` and `negligible` are those of `Enumeration`."""
        scaling, amounts = self._scaling(goal)
        catalogues = {name: Catalogue.of(part, scaling) for name, part in self.parts.items()}
        least = np.array([catalogue.least_uses() for catalogue in catalogues.values()])
        budgets = dict(zip(self.parts, np.maximum(amounts - least.sum(axis=0), 0.0) + least, strict=True))
        # Of two mixes, the one that is down for less of the time may fail more often.
        usual = Enumeration(self.algebra, self.at, keep, self.plant.is_coherent and not self.reckoning, negligible)
        allowed = {name: catalogue.affordable(budgets[name]) for name, catalogue in catalogues.items()}
        caps, saturated, cut_short = self._caps(allowed, usual, most_units)
        ruled = {name for constraint in self.constraints for row in constraint.rows for name, _ in row.terms}
        cell_limit = limits.MISSION_CELLS if self.varied or self.at.weights is not None else limits.CHOICE_CELLS
        choices: dict[int, Choices | Offered] = {}
        cells = 0
        for subsystem in self.partition.subsystems:
            for part, name in zip(subsystem.members, subsystem.names, strict=True):
                is_whole = name in ruled or self._varies(name) or not subsystem.is_lone
                with self.caveats.of(self.plant, name, self.at):
                    if not subsystem.is_lone and self.parts[name].most is None:
                        check_few_units(max(caps[name]))
                    enumeration = replace(usual, whole=True) if is_whole else usual
                    listed = mixes(catalogues[name], caps[name], budgets[name], enumeration)
                    counts = self._with_present_mix(name, listed, caps[name])
                    counts, uses = catalogues[name].within(counts, budgets[name], amounts)
                    if self.question.max_changes is not None:
                        uses[:, -1] += self._are_changes(name, counts)
                    saturated |= listed.pruned
                    if not subsystem.is_lone:
                        choices[part] = self._offered(name, counts, uses)
                        continue
                    choices[part] = own = self._choices(subsystem, counts, uses, goal)
                    cells += own.distribution.chances.size
                    cell_limit.check(cells)
        task = task_of(self, scaling, amounts, choices, self._pool_sizes(scaling)).at_the_prices(self.question, goal)
        return Listing(constrained(task, self.constraints, self.decides), saturated, cut_short)

    @property
    def _option_count(self) -> int:
        return sum(len(part.options) for part in self.plant.components.values())

    def _negligible_beside(self, hazard: float) -> float:
        """Return the change in each component's probabilities that cannot add up to the tolerance of this hazard."""
        return min(TOLERANCE * min(hazard, math.exp(-hazard)) / self._option_count, _FIRST_NEGLIGIBLE)

    def _negligible_for_target(self, goal: Goal) -> float:
        # No number of imperfect units reaches a target of 1, although enough of them would round to it.
        negligible = self._negligible_beside(min(goal.ceiling or 1.0, 1.0)) / max(goal.price or 1.0, 1.0)
        # Each failure of a unit meets the chance that the others are down.
        return negligible / _MOST_FAILURES if self.reckoning else negligible

    def _allowing_for(self, negligible: float, progress: Progress) -> Progress:
        """Lower a bound by all that the units which were left out as negligible could gain."""
        if progress.bound is None:
            return progress
        return replace(progress, bound=max(progress.bound - negligible * self._option_count, 0.0))

    def _most_reliable(self, goal: Goal, solver: str, keep: int) -> Solved:
        """Solve, and again with more units for as long as those left out could matter beside the answer."""
        negligible = _FIRST_NEGLIGIBLE
        solved = None
        while True:
            try:
                task, saturated, _ = self.listing(goal, keep, negligible)
                with clock.retold(partial(self._allowing_for, negligible if saturated else 0.0)):
                    latest = solve_task(task, goal, solver, keep)
            except clock.Stopped:
                if solved is None:
                    raise
                latest = Solved(solved.solver)
            if solved and latest_unless_worse(solved, latest, goal) is not latest:
                return replace(solved, proven=False, bound=0.0)
            solved = latest
            needed = self._negligible_beside(min(solved.hazards[0], 1.0)) if solved.designs else negligible
            if not saturated or negligible <= max(needed, _LEAST_NEGLIGIBLE):
                return solved
            if not solved.proven:
                return replace(solved, bound=0.0)
            negligible = max(min(needed, negligible**2), _LEAST_NEGLIGIBLE)

    def _with_few_units(self, goal: Goal, solver: str, keep: int) -> tuple[Solved, bool]:
        """Allow ever more units until the target is met. Say too whether none that could matter were left out."""
        for most_units in _TRIED:
            task, _, cut_short = self.listing(goal, keep, self._negligible_for_target(goal), most_units)
            if not cut_short:
                return solve_task(task, goal, solver, keep), True
            with clock.silent():  # a bound over some of the designs is no bound
                solved = solve_task(task, goal, "auto", keep)
            if len(solved.designs) == keep or not solved.proven:
                return solved, False
        if not solved.designs:
            most = self.plant.components[cut_short[0]].unit_limit.most
            cause = f"no design with up to {most:,} units here reaches the target. Give units a max."
            raise self.plant.error(cause, "components", cut_short[0])
        self.notes.append(f"No other design with up to {most_units:,} units in a component meets the target.")
        return solved, False

    def bounded_by_target(self, goal: Goal, solver: str, keep: int) -> tuple[Goal | None, Solved]:
        """Find a first answer with few units. Return the goal as its amount bounds it, or None if it is final."""
        solved, final = self._with_few_units(goal, solver, keep)
        if final:
            return None, solved
        task = solved.task
        assert task is not None and goal.minimize is not None
        resource = self.resources.index(goal.minimize)
        budgets = dict(goal.budgets)
        if solved.designs:
            spent = task.whole_uses(solved.designs)[:, resource]
            rounded = [task.scaling.amount(resource, whole) for whole in spent]
            exact = [used_by(self.plant, *decided(task, picks)).get(goal.minimize, 0.0) for picks in solved.designs]
            risked = [solved.risked(goal, rank) for rank in range(len(solved.designs))]
            generous = Fraction(max(np.maximum(rounded, exact) + risked) * (1 + ROUNDING))
            budgets[goal.minimize] = min(generous, budgets.get(goal.minimize, generous))
        # More units than were tried may cost less, where totals are listed.
        cheapest = sum(Catalogue.of(part, task.scaling).least_uses()[resource] for part in self.parts.values())
        return replace(goal, budgets=budgets), replace(
            solved, proven=False, bound=task.scaling.amount(resource, cheapest)
        )

    def solve(self, goal: Goal, solver: str, keep: int) -> Solved:
        self.check_bounded(goal)
        if goal.minimize is None:
            return self._most_reliable(goal, solver, keep)
        bounded, first = self.bounded_by_target(goal, solver, keep)
        if bounded is None:
            return first
        try:
            task = self.listing(bounded, keep, self._negligible_for_target(bounded)).task
            return latest_unless_worse(first, solve_task(task, bounded, solver, keep), goal)
        except clock.Stopped:
            return first

    def efficient(self, goal: Goal, resource: str, trace: Callable[[Task], Traced]) -> tuple[Task, Traced]:
        self.check_bounded(goal)
        task = self.listing(goal.also_bounding(resource), 1, _LEAST_NEGLIGIBLE).task
        return task, trace(task)

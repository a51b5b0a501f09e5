"""Redundancy allocation as a slot-and-choice problem."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np

from reldesign import limits
from reldesign.clock import Stopped
from reldesign.decisions.answers import unused_limits
from reldesign.decisions.ledger import Ledger
from reldesign.decisions.mixes import Horizon, Offer, mixes
from reldesign.decisions.task import Choices, Question, Solved, Task, algebra_for, solve_task
from reldesign.evaluation.mission import Caveats, Counts, used_by
from reldesign.evaluation.units import component_spread, worst_spread
from reldesign.model.components import unit_limit
from reldesign.model.consistency import is_coherent, resources
from reldesign.model.system import Model
from reldesign.solvers.problem import ROUNDING, TOLERANCE, Picks

_FIRST_NEGLIGIBLE = 1e-18
_TRIED = (4, 8, 16, 64, 256, 1024, limits.UNITS.most)  # units of one option, in looking for a first design


class Redundancy:
    noun = "design"

    def __init__(self, model: Model) -> None:
        self.model = model
        self.resources = resources(model.components.values())
        self.caveats = Caveats()
        self.notes = unused_limits(self, "unit")
        self.at = model._conditions()
        # Whether the last task left out mixes as negligible, and which components it cut short.
        self.saturated = False
        self.capped: list[str] = []

    def warnings(self) -> list[str]:
        return [*self.model.caveats, *self.notes, *self.caveats.sentences()]

    def check_bounded(self, question: Question) -> None:
        bounding = {*question.limits, question.minimize}
        for name, component in self.model.components.items():
            for option in component.options if component.most is None else ():
                if option.most is None and not any(option.uses.get(resource or "") for resource in bounding):
                    what = f"units of option {option.name!r}" if option.name else "units"
                    cause = f"nothing bounds the number of {what}. Give units a max, or limit a resource that they use."
                    raise self.model._error(cause, "components", name)

    def task(self, question: Question, keep: int, negligible: float, most_units: float = math.inf) -> Task:
        model, parts, question = self.model, self.model.components, question.also_bounding(question.minimize)
        users = ((option, part.most or limits.UNITS.most) for part in parts.values() for option in part.options)
        ledger = Ledger.of(self.resources, users, question.limits)
        offers, amounts = [Offer.of(part, ledger) for part in parts.values()], ledger.limits(question.limits)
        least = np.array([offer.least_uses() for offer in offers])
        budgets = np.maximum(amounts - least.sum(axis=0), 0.0) + least
        horizon = Horizon(algebra_for(model), self.at, keep, is_coherent(model), negligible, most_units)
        self.saturated, self.capped = False, []
        choices, cells = [], 0
        for name, offer, budget in zip(parts, offers, budgets, strict=True):
            with self.caveats.of(model, name, self.at):
                listed = mixes(offer, budget, horizon)
                uses = offer.uses(listed.counts)
                fits = (uses <= budget).all(axis=1)
                counts, uses = (listed.counts, uses) if fits.all() else (listed.counts[fits], uses[fits])
                if not len(counts):
                    # The solver is the one to find that nothing fits, so it gets a choice that does not.
                    counts = np.eye(1, len(offer.each), dtype=np.intp) * offer.component.least
                    uses = np.where(np.isfinite(amounts), amounts + 1, 0.0)[None]
                spread = component_spread(offer.component, counts, horizon.algebra, self.at)
                limits.CHOICE_CELLS.check(cells := cells + spread.chances.size)
                worst = None if question.ceiling else worst_spread(offer.component, counts, horizon.algebra, self.at)
            choices.append(Choices(spread, uses, counts, worst))
            self.saturated |= listed.saturated
            self.capped += [name] * listed.capped
        return Task.of(model, ledger, amounts, choices)

    def negligible_beside(self, hazard: float) -> float:
        """Return the change in each component's probabilities that cannot add up to the tolerance of this hazard."""
        options = sum(len(part.options) for part in self.model.components.values())
        return min(TOLERANCE * min(hazard, math.exp(-hazard)) / options, _FIRST_NEGLIGIBLE)

    def _negligible_for_target(self, question: Question) -> float:
        # No number of imperfect units reaches a target of 1, although enough of them would round to it.
        return self.negligible_beside(min(question.ceiling or 1.0, 1.0))

    def _most_reliable(self, question: Question, solver: str, keep: int) -> Solved:
        negligible, solved = _FIRST_NEGLIGIBLE, None
        while True:
            try:
                latest = solve_task(self.task(question, keep, negligible), question, solver, keep)
            except Stopped:
                if solved is None:
                    raise
                latest = Solved(solved.solver)
            if solved and not latest.designs:
                return replace(solved, proven=False, bound=0.0)
            solved = latest
            needed = self.negligible_beside(min(solved.hazards[0], 1.0)) if solved.designs else negligible
            if not self.saturated or negligible <= max(needed, 1e-300):
                return solved
            if not solved.proven:
                return replace(solved, bound=0.0)
            negligible = max(min(needed, negligible**2), 1e-300)

    def bounded_by_target(self, question: Question, solver: str, keep: int) -> tuple[Question, Solved]:
        """Find a first answer with few units, whose amount bounds the rest. It is final if none were cut short."""
        assert question.minimize is not None
        for most_units in _TRIED:
            task = self.task(question, keep, self._negligible_for_target(question), most_units)
            solved = solve_task(task, question, "auto" if self.capped else solver, keep)
            if not self.capped:
                return question, solved
            if len(solved.designs) == keep or not solved.proven:
                break
            if solved.designs and most_units == _TRIED[-1]:
                self.notes.append(f"No other design with up to {most_units:,} units in a component meets the target.")

                break
        else:
            most = unit_limit(self.model.components[self.capped[0]]).most
            cause = f"no design with up to {most:,} units here reaches the target. Give units a max."
            raise self.model._error(cause, "components", self.capped[0])
        resource, enough = question.minimize, dict(question.limits)
        if solved.designs:
            amount = max(used_by(self.model, self.counts(task, picks))[resource] for picks in solved.designs)
            generous = Decimal(amount * (1 + ROUNDING))
            enough[resource] = min(generous, enough.get(resource, generous))
        least = float(sum(choice.uses[:, self.resources.index(resource)].min() for choice in task.choices))
        return replace(question, limits=enough), replace(solved, proven=False, bound=least)

    def solve(self, question: Question, solver: str, keep: int) -> Solved:
        self.check_bounded(question)
        if question.minimize is None:
            return self._most_reliable(question, solver, keep)
        question, first = self.bounded_by_target(question, solver, keep)
        if not self.capped:
            return first
        try:
            task = self.task(question, keep, self._negligible_for_target(question))
            solved = solve_task(task, question, solver, keep)
        except Stopped:
            return first
        return solved if solved.designs else first

    def counts(self, task: Task, picks: Picks) -> dict[str, Counts]:
        return {name: tuple(row.tolist()) for name, row in zip(self.model.components, task.labels(picks), strict=True)}

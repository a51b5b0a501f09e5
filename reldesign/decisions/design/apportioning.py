"""Redundancy where reliabilities are decisions too, anywhere within their ranges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from reldesign import limits
from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints, minus_log
from reldesign.base.control import Progress
from reldesign.base.exact import ZERO
from reldesign.components.component import Component
from reldesign.components.distributions import choice_distributions
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.decision import Decision, Describe
from reldesign.decisions.core.goal import OPTIMAL, Goal
from reldesign.decisions.core.infeasibility import explain
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.slots import task_of
from reldesign.decisions.core.solving import Explanation, Solved, progress_towards
from reldesign.decisions.core.task import Choices, Task
from reldesign.decisions.design.candidates import Describer, decided
from reldesign.decisions.design.redundancy import Redundancy
from reldesign.errors import LimitError
from reldesign.evaluation.core.designs import Counts, Policies, all_under_policy
from reldesign.formulas.formula import parse
from reldesign.laws.fixed import Fixed
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.continuous.space import WEIGHTED_ROWS, Best, ContinuousProblem, ContinuousSlot, Curve
from reldesign.solvers.continuous.variants import VariantSearch
from reldesign.solvers.presolve.dominance import efficient
from reldesign.solvers.problem import hazard_of
from reldesign.subsystems.subsystem import Installed

_USUAL_GAP = 1e-4
_SURE = 700.0  # the hazard of a slot that cannot work


def _at_best(part: Component) -> Component:
    """Return the component with its best reliability at its least use, which no real choice beats."""
    if not part.is_continuous:
        return part
    (option,) = part.options
    best = option.upkeep.policies[-1]
    unit = replace(option.unit, law=Fixed(1 - best, best))
    uses = option.uses | {name: curve.least for name, curve in option.curves.items()}
    return replace(part, options=(replace(option, unit=unit, uses=uses, curves={}),))


def _unreliability(required: int) -> str:
    """Write the chance that fewer than so many of n units work. A coefficient is 0 where n is too small for it."""
    terms = ["(1 - r)^n"]
    for working in range(1, required):
        ways = " * ".join(f"(n - {before}) / {before + 1}" for before in range(working))
        terms.append(f"{ways} * r^{working} * (1 - r)^max(n - {working}, 0)")
    return " + ".join(terms)


class _Layout:
    """The discrete part of the decision, listed as for any other plant, and the continuous problem that it makes."""

    def __init__(self, plant: Plant, task: Task, goal: Goal) -> None:
        self.plant = plant
        self.task = task
        self.goal = goal
        self.parts = list(plant.components.values())
        curved = {name for part in self.parts for name in part.options[0].curves if name in goal.budgets}
        self.rows = [name for name in plant.unit_resources if name == goal.minimize or name in curved]
        pairs = list(zip(self.parts, task.choices, strict=True))
        self.deciding = [index for index, (part, x) in enumerate(pairs) if part.is_continuous or len(x.uses) > 1]
        root = task.system.modules[task.system.root]
        self.series = root.op == "series" and set(self.deciding) <= set(root.inputs) and goal.price is None
        if not plant.is_coherent and not self.series:
            limits.CORNERED_DECISIONS.check(len(self.deciding), plant.place("structure"))
        self.kept = [self._worth_keeping(part, choices) for part, choices in pairs]

    def _worth_keeping(self, part: Component, choices: Choices) -> Ints:
        if part.is_continuous:
            return np.arange(len(choices.uses))
        return efficient(choices.uses, choices.distribution.chances.T, self.plant.is_coherent)

    def _amounts(self, index: int, resource: str) -> Floats:
        """Return what each variant uses, leaving aside what rests on r."""
        part = self.parts[index]
        choices = self.task.choices[index]
        amounts = []
        for pick in self.kept[index].tolist():
            policy = choices.policies[pick] if choices.policies else None
            total = ZERO
            for option, count in zip(part.options, choices.labels[pick].tolist(), strict=True):
                if count and not part.is_continuous:
                    option = option.under(policy, self.plant.mission_time or 0.0, count, part.required)
                total += option.use(resource, count)
            amounts.append(float(total))
        return np.array(amounts)

    def _resource_curve(self, index: int, resource: str) -> Curve:
        curve = self.parts[index].options[0].curves.get(resource)
        amounts = self._amounts(index, resource)
        return Curve(amounts, curve.formula, curve.constants) if curve else Curve(amounts)

    def _slot(self, index: int) -> ContinuousSlot:
        part = self.parts[index]
        choices = self.task.choices[index]
        units = choices.labels[self.kept[index]].sum(axis=1).astype(float)
        resources = [self._resource_curve(index, resource) for resource in self.rows]
        if not part.is_continuous:
            failed, working = choices.distribution.chances[:, self.kept[index]]
            loss = np.minimum(minus_log(working, failed), _SURE) if self.series else failed
            return ContinuousSlot([Curve(loss), *resources], units)
        q = _unreliability(part.required)
        formula = parse(f"-log1p(-min({q}, 1 - 2^-53))" if self.series else q)
        without_units = np.where(units == 0, _SURE if self.series else 1.0, 0.0)
        grid = part.options[0].upkeep.policies
        return ContinuousSlot([Curve(without_units, formula), *resources], units, grid[0], grid[-1])

    def _loss(self, failed: Floats) -> Floats:
        """Return the system's unreliability, from that of each deciding component as [component, design]."""
        chances = [choice.distribution.chances[:, :1] for choice in self.task.choices]
        for index, q in zip(self.deciding, failed, strict=True):
            chances[index] = np.array([q, 1 - q])
        return self.task.outcomes[0] @ self.task.system.distributions(chances)[-1]

    def search(self, gap: float | None) -> VariantSearch:
        goal = self.goal
        settled = [index for index in range(len(self.parts)) if index not in self.deciding]
        base = np.array([0.0, *(sum(self._amounts(index, row)[0] for index in settled) for row in self.rows)])
        ceiling = goal.ceiling
        if self.series:
            base[0] = -math.log1p(-min(self._loss(np.zeros((len(self.deciding), 1)))[0], 1 - 2**-53))
        elif ceiling < math.inf:
            ceiling = -math.expm1(-ceiling)
        limits = np.array([ceiling, *(float(goal.budgets.get(row, np.inf)) * (1 + 4e-16) for row in self.rows)])
        price = (goal.price or 0.0) if goal.minimize else 1.0
        weights = np.array([price, *(row == goal.minimize for row in self.rows)])
        slots = list(map(self._slot, self.deciding))
        problem = ContinuousProblem(slots, weights, limits, base, None if self.series else self._loss)
        choices = self.task.choices
        most = self.task.limits - sum((choices[index].uses[0] for index in settled), np.zeros(len(self.task.limits)))
        uses = [choices[index].uses[self.kept[index]] for index in self.deciding]
        return VariantSearch(problem, uses, most, max(_USUAL_GAP if gap is None else gap, 1e-9) * 0.99, gap is None)

    def as_objective(self, value: float) -> float:
        """Return a value of the continuous problem as a hazard, an amount or a total cost."""
        return value if self.goal.minimize or self.series else hazard_of(min(value, 1.0), 1 - value)

    def design(self, problem: ContinuousProblem, best: Best) -> tuple[dict[str, Counts], dict[str, PolicyValue]]:
        assert best.variants is not None and best.x is not None
        picks = [0] * len(self.parts)
        reliabilities = {}
        for index, slot, variant, x in zip(self.deciding, problem.slots, best.variants, best.x, strict=True):
            picks[index] = int(self.kept[index][variant])
            if self.parts[index].is_continuous:
                reliabilities[self.plant.structure.names[index]] = float(slot.reliability(x))
        counts, policies = decided(self.task, tuple(picks))
        return counts, policies | reliabilities


@dataclass(frozen=True, kw_only=True, eq=False)
class Apportioning(Decision):
    """It finds one best design, for one set of circumstances. Other questions go to `Redundancy`, on a grid."""

    noun = "design"
    decides = "options"

    relaxed: Redundancy  # with every reliability at its best, for nothing
    gap: float | None

    @classmethod
    def of(cls, plant: Plant, question: Question, gap: float | None) -> Self:
        components = {name: _at_best(part) for name, part in plant.components.items()}
        relaxed = Redundancy.of(replace(plant, components=components), question)
        return cls(
            plant=plant,
            question=question,
            parts=plant.components,
            resources=relaxed.resources,
            constraints=relaxed.constraints,
            at=relaxed.at,
            notes=relaxed.notes,
            caveats=relaxed.caveats,
            relaxed=relaxed,
            gap=gap,
        )

    def on_offer(self, name: str) -> Iterator[Installed]:
        return self.relaxed.on_offer(name)

    def describer(self, task: Task) -> Describe:
        return Describer(task, self.question)

    def _task_of(self, counts: dict[str, Counts], policies: Policies) -> Task:
        """Return the task in which this design is the only one."""
        parts = all_under_policy(self.plant, counts, policies)
        installed = {name: list(zip(part.options, counts[name], strict=True)) for name, part in parts.items()}
        scaling = IntegerScaling.of(self.resources, (pair for pairs in installed.values() for pair in pairs), {})
        choices = {}
        for number, (name, part) in enumerate(parts.items()):
            mix = np.array([counts[name]])
            uses = np.sum([scaling.uses(option, count) for option, count in installed[name]], axis=0)
            distribution = choice_distributions(part, mix, self.algebra, self.at)
            choices[number] = Choices(distribution, uses[None], mix, policies=[policies.get(name)])
        return task_of(self, scaling, scaling.limits({}), choices, pools={})

    def _why_none(self, goal: Goal) -> Explanation:
        discrete = Goal(goal.budgets)
        if self.constraints and not self.relaxed.solve(discrete, "auto", 1).designs:
            explanation = explain(self.relaxed, discrete)
            del explanation["nearest"]  # those amounts leave out what rests on the reliabilities
            return explanation
        target = " and reaches the target" if goal.ceiling < math.inf else ""
        return {"message": f"No design keeps the limits{target}. Ease them."}

    def _reworded(self, layout: _Layout, progress: Progress) -> Progress | None:
        if progress.objective != WEIGHTED_ROWS or progress.best is None or progress.best == math.inf:
            return None
        return progress_towards(layout.goal, "reliability", layout.as_objective(progress.best), None)

    def solve(self, goal: Goal, solver: str, keep: int) -> Solved:
        if solver == "highs":
            self.notes.append("HiGHS takes no continuous reliability, so the search was used.")
        self.relaxed.check_bounded(Goal(goal.budgets))
        layout = _Layout(self.plant, self.relaxed.listing(goal, 0, 1e-30).task, goal)
        search = layout.search(self.gap)
        try:
            with clock.retold(partial(self._reworded, layout)):
                bound = search.solve()
        except LimitError as error:
            raise LimitError(f"{self.plant.place('components')}: {error}") from None
        with clock.unlimited():
            if search.best.variants is None:
                infeasible = bound == math.inf
                return Solved("search", proven=infeasible, explanation=self._why_none(goal) if infeasible else None)
            task = self._task_of(*layout.design(search.problem, search.best))
        designs = [(0,) * len(task.choices)]
        proven = bound >= search.best.value * (1 - OPTIMAL)
        return Solved("search", task, designs, task.hazards(designs), proven, layout.as_objective(bound))

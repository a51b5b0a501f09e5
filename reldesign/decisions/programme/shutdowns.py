"""Several shutdowns as one decision: at most one action for each component at the start of each period."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np

from reldesign import limits, refusals
from reldesign.base.arrays import Floats
from reldesign.base.words import listing, reliability
from reldesign.components.ageing import Ageing
from reldesign.decisions.core.constraints import constraints_on
from reldesign.decisions.core.decision import Posed, idle_limits
from reldesign.decisions.core.plans import check_plannable
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.programme.rows import Budget, rows_of
from reldesign.decisions.programme.stages import stages_of
from reldesign.diagrams.joint import Joint
from reldesign.diagrams.system import System
from reldesign.evaluation.core.designs import Counts, all_under_policy, assumed_design, stated_counts
from reldesign.evaluation.core.discounting import discounts
from reldesign.evaluation.core.mission import never_failing
from reldesign.evaluation.core.relevance import idle_components, never_matter
from reldesign.laws.levels import Distribution
from reldesign.model.keys.constraints import Constraint
from reldesign.model.keys.periods import Periods
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.problem import ROUNDING, hazard_of
from reldesign.solvers.programme.problem import Programme, Stages
from reldesign.subsystems.subsystem import Installed, Subsystem


@dataclass(frozen=True)
class Target:
    """The most unreliability in one period, counted from 1; or, for period 0, in the mean of them all."""

    most: Decimal
    period: int = 0

    @property
    def text(self) -> str:
        least = reliability(float(1 - self.most), float(self.most))
        return f"period_target = {least} in period {self.period}" if self.period else f"target = {least}"


Demand = Budget | Constraint | Target


def _check(plant: Plant, question: Question, periods: Periods) -> None:
    check_plannable(plant, question)
    for name in plant.components if periods.count > 1 else ():
        if (of_time := plant.assembly.formulas_of_time(name)).every:
            raise plant.error(of_time.refusal_of_periods(), "components", name)
    refused = {
        "production_target": question.production_target is not None,
        "shortfall_cost": question.shortfall_cost is not None,
        f"maximize: {question.maximize}": question.maximize != "reliability",
        "crews": question.crews,
        "outages": plant.outages,
        "measure: mean": plant.measure == "mean",
        "a target of 1": 0 in (question.max_unreliability, *periods.max_unreliability),
    }
    for what, is_asked in refused.items():
        if is_asked:
            raise plant.error(refusals.PERIODS_ELSEWHERE.message(second=what), "periods")
    if plant.starts_new:
        raise plant.error(refusals.PERIODS_FROM_NEW.message(), "start")
    plant.refuse_a_doubtful_start()
    for name, part in plant.components.items():
        if periods.count > 1 and any(unit.law.traits.fuzzy == "rating" for unit in part.units):
            raise plant.error(refusals.PERIODS_WITH_A_RATING.message(), "components", name)
    actions = 1 + max(len(part.actions) for part in plant.components.values())
    limits.PROGRAMME_CELLS.check(len(plant.components) * periods.count * actions, plant.place("periods"))


def _notes(plant: Plant, periods: Periods) -> list[str]:
    notes = []
    if idle := [name for name in periods.budgets if name not in plant.action_resources]:
        notes.append(f"No action uses {listing(idle)}, so that limit has no effect here.")
    laws = {name: [unit.law.traits for unit in part.units] for name, part in plant.components.items()}
    if ageless := [name for name, traits in laws.items() if any(x.timed and not x.ageing for x in traits)]:
        notes.append(f"The law of {listing(ageless)} has no age, so it starts each period afresh.")
    return notes


@dataclass(frozen=True, kw_only=True, eq=False)
class Shutdowns(Posed):
    """Action 0 of each component is to leave it alone, and action i is its i-th."""

    noun = "programme"
    decides = "actions"

    counts: dict[str, Counts]  # the design, which stays as it is
    periods: Periods

    @classmethod
    def of(cls, plant: Plant, question: Question) -> Self:
        periods = question.periods
        assert periods is not None
        _check(plant, question, periods)
        counts = {name: stated_counts(plant, name) for name in plant.components}
        notes = idle_limits(plant, question, plant.action_resources, "action") + assumed_design(plant, is_shown=True)
        notes += _notes(plant, periods)
        return cls(
            plant=plant,
            question=question,
            parts=all_under_policy(plant, counts, plant.policy),
            counts=counts,
            periods=periods,
            resources=plant.action_resources,
            constraints=constraints_on(question, cls.decides, notes),
            at=plant.end_of_mission(),
            notes=notes,
        )

    def on_offer(self, name: str) -> list[Installed]:
        return [Installed(self.parts[name], self.counts[name])]

    def _ageing(self, name: str) -> Ageing:
        with self.caveats.of(self.plant, name, self.at):
            return Ageing.of(self.parts[name], self.counts[name], self.algebra, self.at)

    def _levels(self, subsystem: Subsystem, ageings: Sequence[Ageing]) -> list[Floats]:
        with self.caveats.within(subsystem, self.at):
            return [ageings[subsystem.lead].levels()] if subsystem.is_lone else subsystem.levels(self.at)

    def _in_every_period(self, subsystem: Subsystem, joint: Joint, ageings: Sequence[Ageing]) -> Floats:
        """Return the chances of components that depend on one another, if nothing makes their periods differ."""
        with self.caveats.within(subsystem, self.at):
            if any(ageings[part].kept.size > 1 or ageings[part].wears(0) for part in subsystem.members):
                raise refusals.TIED_IN_PERIODS.error()
            chances = subsystem.closest(joint, self.at)
            if chances.is_truncated:
                raise refusals.TIED_IN_PERIODS.error()
        self.notes.extend(f"{cause.fact}, so each period is taken at its worst." for cause in chances.causes)
        return chances.worst

    @cached_property
    def _compiled(self) -> tuple[list[Ageing], System]:
        ageings = list(map(self._ageing, self.parts))
        parts = self.partition
        system, joints, by_member = parts.compile(parts.leaves([self._levels(x, ageings) for x in parts.subsystems]))
        for subsystem, joint in zip(parts.subsystems, joints, strict=True):
            if subsystem.is_lone:
                continue
            chances = {part: never_failing(system.leaves[part]) for part in subsystem.members}
            chances[subsystem.lead] = self._in_every_period(subsystem, joint, ageings)
            for part, own in chances.items():
                ageings[part] = ageings[part].with_chances(Distribution(system.leaves[part], own))
        self.notes.extend([*idle_components(self.plant, by_member), *never_matter(self.plant, parts.unread)])
        return ageings, system

    @property
    def ageings(self) -> list[Ageing]:
        return self._compiled[0]

    @property
    def system(self) -> System:
        return self._compiled[1]

    def _stages(self, risk_matters: bool) -> tuple[list[Stages], bool]:
        costs = [part.failure_cost if self.question.minimize else 0.0 for part in self.parts.values()]
        return stages_of(self.plant, self.system, self.ageings, costs, risk_matters)

    @cached_property
    def stages(self) -> tuple[list[Stages], bool]:
        """The batches of the structure, and whether they are in series."""
        return self._stages(risk_matters=True)

    @cached_property
    def components(self) -> tuple[list[Stages], bool]:
        """The same with each component as a stage, where the structure does not come into the question."""
        return self._stages(risk_matters=False)

    @cached_property
    def scaling(self) -> IntegerScaling:
        users = ((action, self.periods.count) for part in self.parts.values() for action in part.actions)
        scaling = IntegerScaling.of(self.resources, users, {})
        self.notes.extend(scaling.warnings([*self.question.budgets, *self.periods.budgets]))
        return scaling

    @cached_property
    def amounts(self) -> tuple[Floats, Floats]:
        """What the actions use as [component, action, resource]: in whole numbers, and as it is."""
        shape = (len(self.parts), 1 + max(len(part.actions) for part in self.parts.values()), len(self.resources))
        whole, plain = np.zeros((2, *shape))
        for number, part in enumerate(self.parts.values()):
            for index, action in enumerate(part.actions, 1):
                whole[number, index] = self.scaling.uses(action)
                plain[number, index] = [float(action.use(name)) for name in self.resources]
        return whole, plain

    @property
    def discounts(self) -> Floats:
        return discounts(self.plant, self.question, self.periods.count)

    @cached_property
    def demands(self) -> list[Demand]:
        """All that the model asks a programme to keep."""
        question = self.question
        budgets = [Budget(name, most) for name, most in question.budgets.items()]
        for name, amounts in self.periods.budgets.items():
            budgets += [Budget(name, most, period) for period, most in enumerate(amounts, 1)]
        targets = [Target(most, period) for period, most in enumerate(self.periods.max_unreliability, 1)]
        if question.max_unreliability is not None:
            targets.append(Target(question.max_unreliability))
        held = [budget for budget in budgets if budget.resource in self.resources]
        return [*self.constraints, *held, *(target for target in targets if target.most < 1)]

    def _objective(self) -> tuple[Floats, Floats]:
        """Return the cost of each action in each period, and the price of each period's unreliability."""
        plain = self.amounts[1]
        count = self.periods.count
        if not self.question.minimize:
            return np.zeros((len(plain), count, plain.shape[1])), np.full(count, 1 / count)
        costs = plain[:, None, :, self.resources.index(self.question.minimize)] * self.discounts[:, None]
        return costs, (self.question.failure_price or 0.0) * self.discounts

    def rows(self, demands: Sequence[Budget | Constraint]) -> tuple[Any, Floats]:
        return rows_of(demands, self.parts, self.scaling, self.amounts[0], self.periods.count)

    def programme(self, demands: Sequence[Demand]) -> Programme:
        """Return the problem under these demands."""
        count = self.periods.count
        costs, prices = self._objective()
        targets = {each.period: each.most for each in demands if isinstance(each, Target)}
        batches, in_series = self.stages if targets or prices.any() else self.components
        ceilings = np.full(count + 1, np.inf)
        for period, most in targets.items():
            ceilings[period] = hazard_of(float(most), float(1 - most)) if period and in_series else float(most)
        uses = self.amounts[0]
        period_limits = np.full((count, len(self.resources)), np.inf)
        for budget in (each for each in demands if isinstance(each, Budget)):
            own = period_limits[budget.period - 1] if budget.period else period_limits
            np.minimum(own, self.scaling.limits({budget.resource: budget.most}), out=own)
        limited = np.isfinite(period_limits).any(axis=0)
        rows, most_of_rows = self.rows([x for x in demands if not isinstance(x, Target)])
        return Programme(
            batches=batches,
            in_series=in_series,
            costs=costs,
            discounts=self.discounts,
            prices=prices,
            rows=rows,
            most=most_of_rows,
            uses=uses[:, :, limited],
            period_limits=period_limits[:, limited],
            ceilings=ceilings[1:] * (1 + ROUNDING),
            most_unreliability=float(ceilings[0] * count * (1 + ROUNDING)),
        )

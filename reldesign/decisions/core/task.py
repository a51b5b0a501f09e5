"""What redundancy and maintenance have in common: a choice for each component, put to a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints, distinct_values
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.decisions.core.together import Together
from reldesign.diagrams.system import System
from reldesign.evaluation.core.conditionals import Conditionals, mean_conditionals
from reldesign.evaluation.core.measures import Losses, outcomes_by, priced, priced_outcomes
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.evaluation.core.relevance import idle_components, never_matter
from reldesign.evaluation.core.varied import VariedCircumstances
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.presolve.reduction import Reduction
from reldesign.solvers.problem import Picks, Problem, Slot, hazard_of
from reldesign.subsystems.enclosure import Cause
from reldesign.subsystems.partition import Compiled


@dataclass(frozen=True)
class Choices:
    """One component's choices. `labels` says what each is."""

    distribution: Distribution
    uses: Floats
    labels: Any
    worst: Distribution | None = None  # with every unit that can fail failed; only a target of 1 needs it
    policies: Sequence[PolicyValue | None] = ()  # each choice's stock, age or interval
    reckoned: Any = None  # under a reckoning, the chances with their flows as [level, choice, moment]

    def of(self, picks: Any) -> Floats:
        """Return the chances of some choices as [level, choice, circumstance], where one circumstance may be all."""
        return np.atleast_3d(self.distribution.chances[:, picks])

    def possible(self, coherent: bool) -> "Choices":
        """Keep only which levels can occur at all, however rarely; in a coherent system, only the lowest."""
        assert self.worst is not None
        possible = (self.of(slice(None)).max(axis=2) > 0) | (self.worst.on(self.distribution.levels) > 0)
        if coherent:
            possible &= possible.cumsum(axis=0) == 1
        return replace(self, distribution=Distribution(self.distribution.levels, possible / possible.sum(axis=0)))


def algebra_for(plant: Plant, question: Question) -> Algebra:
    """Return how levels combine. Output beyond the highest demand adds nothing to reliability or production."""
    if plant.kind == Kind.CAPACITY and question.maximize != "performance" and plant.demand:
        return Algebra(plant.kind, plant.top, max(plant.demand) or math.inf)
    return Algebra(plant.kind, plant.top)


def _judged_by_the_worst(cause: Cause) -> str:
    if cause.is_truncation:
        return f"{cause.fact}, so some choices are only bounded. Each is judged by the worst that its bounds allow."
    return f"{cause.fact}. Each choice is judged by its worst case."


@dataclass(frozen=True)
class Task:
    plant: Plant
    maximize: str
    scaling: IntegerScaling
    limits: Floats
    choices: Sequence[Choices]
    system: System
    outcomes: Floats
    weights: Floats | None  # of the circumstances, if any choice varies between them
    worst: bool = False  # a design is judged by its worst circumstance, and not by their mean
    by_member: System | None = None  # as in `Compiled`
    together: Sequence[Together] = ()  # the subsystems whose members are decided in one slot
    unread: Sequence[int] = ()  # the components that can never matter
    reckoning: Reckoning | None = None  # if outages are priced by more than the unreliability

    @classmethod
    def of(
        cls,
        plant: Plant,
        question: Question,
        scaling: IntegerScaling,
        limits: Floats,
        choices: Sequence[Choices],
        at: Circumstances | VariedCircumstances,
        compiled: Compiled,
    ) -> "Task":
        worst = isinstance(at, VariedCircumstances) and at.worst
        weights = at.weights if any(choice.distribution.chances.ndim == 3 for choice in choices) else None
        system = compiled.system
        losses = outcomes_by(question.maximize, plant, system.levels(system.root))
        return cls(
            plant, question.maximize, scaling, limits, choices, system, losses, weights, worst, compiled.by_member
        )

    @property
    def levels(self) -> Floats:
        """Those of the system."""
        return self.system.levels(self.system.root)

    @property
    def knows_all(self) -> bool:
        """Whether the chances of every setting are computed. Until then a setting stands at its worst."""
        return all(group.is_known.all() for group in self.together)

    def knows(self, designs: Sequence[Picks]) -> bool:
        return all(group.is_known[picks[group.lead]] for group in self.together for picks in designs)

    def compute(self, designs: Sequence[Picks] | Ints) -> None:
        for group in self.together if len(designs) else ():
            group.compute(distinct_values(np.asarray(designs)[:, group.lead]).tolist())

    def compute_all(self) -> None:
        for group in self.together:
            group.compute(range(len(group.picks)))

    @property
    def is_bounded(self) -> bool:
        """Whether the chances of some setting are only bounded."""
        return any(group.is_truncated.any() for group in self.together)

    def only_bounds(self, designs: Sequence[Picks]) -> bool:
        return any(group.is_truncated[picks[group.lead]] for group in self.together for picks in designs)

    def at_its_best(self) -> "Task":
        """Return the task with the best chances that each setting can have, as far as is known now."""
        choices = list(self.choices)
        for group in self.together:
            choices[group.lead] = replace(
                choices[group.lead], distribution=Distribution(group.joint.levels, group.at_best())
            )
        return replace(self, choices=choices)

    def warnings(self, goal: Goal) -> list[str]:
        causes = dict.fromkeys(cause for group in self.together for cause in group.causes)
        return [
            *idle_components(self.plant, self.by_member or self.system),
            *never_matter(self.plant, self.unread),
            *map(_judged_by_the_worst, causes),
            *self.scaling.warnings([*goal.budgets, goal.minimize]),
        ]

    def at_the_prices(self, question: Question, goal: Goal) -> "Task":
        """Return the task whose loss is what the goal pays for. Beside a target, a reckoning keeps the two apart."""
        if not goal.price or self.reckoning:
            return self
        return replace(self, outcomes=priced_outcomes(self.plant, question, self.levels))

    def asked(self, goal: Goal) -> "Task":
        """Return the task to solve. A target of 1 asks whether failure is possible, which underflow would hide."""
        if goal.ceiling:
            return self
        self.plant.refuse_dependence("a target of 1")
        coherent = self.plant.is_coherent
        return replace(self, choices=[choice.possible(coherent) for choice in self.choices], weights=None)

    def reduction(self, keep: int) -> Reduction:
        slots = [
            Slot(
                choice.distribution.chances.swapaxes(0, 1), choice.uses, (index,), np.arange(len(choice.uses))[:, None]
            )
            for index, choice in enumerate(self.choices)
        ]
        return Reduction(self.system, slots, self.outcomes, self.limits, keep, self.weights, self.worst)

    def problem(self, keep: int) -> Problem:
        return self.reduction(keep).problem()

    def own_picks(self, picks: Picks) -> Picks:
        """Return each component's own choice, from that of each slot."""
        own = np.array(picks)
        for group in self.together:
            own[group.members] = group.picks[picks[group.lead]]
        return tuple(own.tolist())

    def slot_picks(self, own: Ints) -> Ints:
        """Return the reverse, for each row of own choices."""
        picks = own.astype(np.intp) if self.together else own
        for group in self.together:
            numbers = {row: number for number, row in enumerate(map(tuple, group.picks.tolist()))}
            picks[:, group.members] = 0
            picks[:, group.lead] = [numbers[tuple(row)] for row in own[:, group.members].tolist()]
        return picks

    def in_its_slot(self, index: int, values: Floats) -> tuple[int, Floats]:
        """Return the slot that decides a component, and for each choice there the value of the component's own."""
        for group in self.together:
            if index in group.members:
                return group.lead, values[group.picks[:, group.members.index(index)]]
        return index, values

    def decided_in(self, slot: int, picks: Any) -> list[tuple[int, Any]]:
        """Return the components that a slot decides, each with its own choices under these of the slot's."""
        for group in self.together:
            if slot in group.members:
                own = group.picks[picks].T if slot == group.lead else ()
                return list(zip(group.members, own, strict=False))
        return [(slot, picks)]

    def pool_sizes(self, slot: int, pick: int) -> dict[str, int]:
        """Return those that one choice of a slot decides."""
        return next((group.pool_sizes(pick) for group in self.together if group.lead == slot), {})

    def labels(self, picks: Picks) -> list[Any]:
        own = self.own_picks(picks) if self.together else picks
        return [choice.labels[pick] for choice, pick in zip(self.choices, own, strict=True)]

    def distributions(self, designs: Sequence[Picks] | Any) -> Floats:
        """Return the system's [level, design] probabilities, as the mean over any circumstances."""
        if self.weights is None:
            picks = np.ascontiguousarray(np.transpose(designs))
            chances = [
                choice.distribution.chances.take(x, axis=1) for choice, x in zip(self.choices, picks, strict=True)
            ]
            return self.system.distributions(chances)[-1]
        return np.column_stack(
            [self.system.distributions(self.chances_of(picks))[-1] @ self.weights for picks in designs]
        )

    def hazards(self, designs: Sequence[Picks]) -> list[float]:
        """Evaluate the designs on the structure itself."""
        if self.worst and self.weights is not None:
            by_design = (self.outcomes @ self.system.distributions(self.chances_of(picks))[-1] for picks in designs)
            return [max(map(hazard_of, *risks.tolist())) for risks in by_design]
        risks = self.outcomes @ self.distributions(designs)
        return [hazard_of(failure, success) for failure, success in risks.T.tolist()]

    def risk_costs(self, question: Question, picks: Picks, losses: Losses) -> dict[str, float]:
        """Return what each price of the question comes to for one design."""
        return self.reckoned_costs(picks) if self.reckoning else priced(question, losses)

    def reckoned_costs(self, picks: Picks) -> dict[str, float]:
        assert self.reckoning is not None
        chances = [choice.reckoned[:, pick] for choice, pick in zip(self.choices, picks, strict=True)]
        with clock.unlimited():  # a search that has been stopped still says what its design costs
            return self.reckoning.costs(self.plant, self.levels, self.system.distributions(chances)[-1])

    def chances_of(self, picks: Picks) -> list[Floats]:
        """Return each component's chances in one design, as [level, circumstance]."""
        return [choice.of([pick])[:, 0] for choice, pick in zip(self.choices, picks, strict=True)]

    def conditionals(self, picks: Picks) -> Conditionals:
        return mean_conditionals(self.system, self.chances_of(picks), self.outcomes, self.weights)

    def whole_uses(self, designs: Sequence[Picks]) -> Floats:
        return np.sum([c.uses[x] for c, x in zip(self.choices, np.array(designs).T, strict=True)], axis=0)

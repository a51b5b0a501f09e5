"""What redundancy and maintenance have in common: a choice for each component, put to a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reldesign.base import clock
from reldesign.base.arrays import Floats, Ints
from reldesign.components.regimes import PolicyValue
from reldesign.decisions.core.goal import Goal
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.diagrams.system import System, compile_system
from reldesign.evaluation.core.conditionals import Conditionals, mean_conditionals
from reldesign.evaluation.core.costs import priced
from reldesign.evaluation.core.designs import Counts
from reldesign.evaluation.core.mission import outcomes
from reldesign.evaluation.core.reckoning import Reckoning
from reldesign.evaluation.core.relevance import idle_components
from reldesign.evaluation.core.varied import VariedCircumstances
from reldesign.laws.law import Circumstances, Kind
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.plant import Plant
from reldesign.model.question import Question
from reldesign.solvers.presolve.reduction import Reduction
from reldesign.solvers.problem import Picks, Problem, Slot, hazard_of


@dataclass(frozen=True)
class Choices:
    """One component's choices. `labels` says what each is."""

    distribution: Distribution
    uses: Floats
    labels: Any
    worst: Distribution | None = None  # with every unit that can fail failed; only a target of 1 needs it
    policies: Sequence[PolicyValue | None] = ()  # each choice's stock, age or interval
    # Of components that share pools the first decides for all: each choice's units of each, and their policies.
    joint: Sequence[tuple[dict[str, Counts], dict[str, PolicyValue]]] | None = None
    hopeful: Distribution | None = None  # if the chances are only bounded, the best that they can be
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


@dataclass(frozen=True)
class Together:
    """Components that are decided in the first one's slot. The others' slots have one choice, and keep their labels."""

    members: list[int]
    picks: Ints  # [choice, member]: the member's own choice


def algebra_for(plant: Plant, question: Question) -> Algebra:
    """Return how levels combine. Output beyond the highest demand adds nothing to reliability."""
    if plant.kind == Kind.CAPACITY and question.maximize == "reliability" and plant.demand:
        return Algebra(plant.kind, plant.top, max(plant.demand) or math.inf)
    return Algebra(plant.kind, plant.top)


def _lost_performance(plant: Plant, levels: Floats) -> Floats:
    """Return the share of the top level that each level loses, and that it keeps."""
    if levels[-1] == math.inf:
        raise plant.error("the output is unlimited when a branch without a capacity works. Give it one.", "maximize")
    top = levels[-1] or 1.0
    return np.array([top - levels, levels]) / top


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
    alone: System | None = None  # if components share pools, the system in which each is its own input
    together: Sequence[Together] = ()  # the events under the same dynamic gates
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
        system: System | None = None,
    ) -> "Task":
        worst = isinstance(at, VariedCircumstances) and at.worst
        weights = at.weights if any(choice.distribution.chances.ndim == 3 for choice in choices) else None
        leaves = [choice.distribution.levels for choice in choices]
        system = system or compile_system(plant, leaves, algebra_for(plant, question))
        levels = system.levels(system.root)
        losses = outcomes(plant, levels) if question.maximize == "reliability" else _lost_performance(plant, levels)
        return cls(plant, question.maximize, scaling, limits, choices, system, losses, weights, worst)

    @property
    def levels(self) -> Floats:
        """Those of the system."""
        return self.system.levels(self.system.root)

    @property
    def is_bounded(self) -> bool:
        return any(choice.hopeful for choice in self.choices)

    def at_its_best(self) -> "Task":
        """Return the task with the most hopeful chances that the bounds allow."""
        return replace(self, choices=[replace(x, distribution=x.hopeful or x.distribution) for x in self.choices])

    def warnings(self, goal: Goal) -> list[str]:
        return [
            *idle_components(self.plant, self.alone or self.system),
            *self.scaling.warnings([*goal.budgets, goal.minimize]),
        ]

    def asked(self, goal: Goal) -> "Task":
        """Return the task to solve. A target of 1 asks whether failure is possible, which underflow would hide."""
        if goal.ceiling:
            return self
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
            own[group.members] = group.picks[picks[group.members[0]]]
        return tuple(own.tolist())

    def slot_picks(self, own: Ints) -> Ints:
        """Return the reverse, for each row of own choices."""
        picks = own.astype(np.intp) if self.together else own
        for group in self.together:
            numbers = {row: number for number, row in enumerate(map(tuple, group.picks.tolist()))}
            picks[:, group.members] = 0
            picks[:, group.members[0]] = [numbers[tuple(row)] for row in own[:, group.members].tolist()]
        return picks

    def in_its_slot(self, index: int, values: Floats) -> tuple[int, Floats]:
        """Return the slot that decides a component, and for each choice there the value of the component's own."""
        for group in self.together:
            if index in group.members:
                return group.members[0], values[group.picks[:, group.members.index(index)]]
        return index, values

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
        risks = self.outcomes @ self.distributions(designs)
        return [hazard_of(failure, success) for failure, success in risks.T.tolist()]

    def risk_costs(self, question: Question, picks: Picks, unreliability: float) -> dict[str, float]:
        """Return what each price of the question comes to for one design."""
        return self.reckoned_costs(picks) if self.reckoning else priced(question, unreliability)

    def reckoned_costs(self, picks: Picks) -> dict[str, float]:
        assert self.reckoning is not None
        chances = [choice.reckoned[:, pick] for choice, pick in zip(self.choices, picks, strict=True)]
        with clock.unlimited():  # a search that has been stopped still says what its design costs
            return self.reckoning.costs(self.outcomes[0] @ self.system.distributions(chances)[-1])

    def chances_of(self, picks: Picks) -> list[Floats]:
        """Return each component's chances in one design, as [level, circumstance]."""
        return [choice.of([pick])[:, 0] for choice, pick in zip(self.choices, picks, strict=True)]

    def conditionals(self, picks: Picks) -> Conditionals:
        return mean_conditionals(self.system, self.chances_of(picks), self.outcomes, self.weights)

    def whole_uses(self, designs: Sequence[Picks]) -> Floats:
        return np.sum([c.uses[x] for c, x in zip(self.choices, np.array(designs).T, strict=True)], axis=0)

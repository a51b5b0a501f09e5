"""What redundancy and maintenance have in common: a choice for each component, put to a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from reldesign.base.arrays import Floats
from reldesign.decisions.core.scaling import IntegerScaling
from reldesign.diagrams.system import System, compile_system
from reldesign.evaluation.core.conditionals import Conditionals, mean_conditionals
from reldesign.evaluation.core.mission import outcomes
from reldesign.evaluation.core.relevance import idle_components
from reldesign.evaluation.core.worlds import Worlds
from reldesign.laws.law import Conditions, Kind
from reldesign.laws.levels import Algebra, Distribution
from reldesign.model.consistency import is_coherent
from reldesign.model.model import Model, error_at, failure_price
from reldesign.solvers.presolve.reduction import Reduction
from reldesign.solvers.problem import ROUNDING, Picks, Problem, Slot, hazard_of

_VAST = Fraction(10**150)


@dataclass(frozen=True)
class Question:
    limits: dict[str, Fraction]
    minimize: str | None = None
    ceiling: float = math.inf  # the most hazard that meets the target
    price: float | None = None  # of an unreliability of 1, if that is added to what is minimised

    gap: float = 0.0  # the share of the objective that may be left unproven

    @classmethod
    def of(cls, model: Model, gap: float | None = None) -> "Question":
        q = model.max_unreliability
        ceiling = math.inf if q is None else hazard_of(float(q), float(1 - q)) * (1 + ROUNDING)
        return cls(model.budgets, model.minimize, ceiling, failure_price(model), gap or 0.0)

    def also_bounding(self, resource: str | None) -> "Question":
        """Pruning heeds only the resources that have a limit, so one that is traded or minimised gets a vast one."""
        return self if resource is None else replace(self, limits={resource: _VAST} | self.limits)


@dataclass(frozen=True)
class Choices:
    """One component's choices. `labels` says what each is."""

    distribution: Distribution
    uses: Floats
    labels: Any
    worst: Distribution | None = None  # with every unit that can fail failed; only a target of 1 needs it
    policies: Sequence[float | None] = ()  # each choice's stock, age or interval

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


def algebra_for(model: Model) -> Algebra:
    """Output beyond the highest demand adds nothing to reliability."""
    enough = model.kind == Kind.CAPACITY and model.maximize == "reliability" and model.demand and max(model.demand)
    return Algebra(model.kind, model.top, enough or math.inf)


@dataclass(frozen=True)
class Task:
    model: Model
    scaling: IntegerScaling
    limits: Floats
    choices: Sequence[Choices]
    system: System
    outcomes: Floats
    weights: Floats | None  # of the circumstances, if any choice varies between them
    worst: bool = False  # a design is judged by its worst circumstance, and not by their mean

    @classmethod
    def of(
        cls, model: Model, scaling: IntegerScaling, limits: Floats, choices: Sequence[Choices], at: Conditions | Worlds
    ) -> "Task":
        worst = isinstance(at, Worlds) and at.worst
        weights = at.weights if any(choice.distribution.chances.ndim == 3 for choice in choices) else None
        system = compile_system(model, [choice.distribution.levels for choice in choices], algebra_for(model))
        levels = system.levels(system.root)
        if model.maximize == "reliability":
            return cls(model, scaling, limits, choices, system, outcomes(model, levels), weights, worst)
        if levels[-1] == math.inf:
            raise error_at(
                model, "the output is unlimited when a branch without a capacity works. Give it one.", "maximize"
            )
        top = levels[-1] or 1.0
        return cls(model, scaling, limits, choices, system, np.array([top - levels, levels]) / top, weights, worst)

    def warnings(self, question: Question) -> list[str]:
        return [
            *idle_components(self.model, self.system),
            *self.scaling.warnings([*question.limits, question.minimize]),
        ]

    def asked(self, question: Question) -> "Task":
        """Return the task to solve. A target of 1 asks whether failure is possible, which underflow would hide."""
        if question.ceiling:
            return self
        coherent = is_coherent(self.model)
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

    def labels(self, picks: Picks) -> list[Any]:
        return [choice.labels[pick] for choice, pick in zip(self.choices, picks, strict=True)]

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

    def chances_of(self, picks: Picks) -> list[Floats]:
        """Return each component's chances in one design, as [level, circumstance]."""
        return [choice.of([pick])[:, 0] for choice, pick in zip(self.choices, picks, strict=True)]

    def conditionals(self, picks: Picks) -> Conditionals:
        return mean_conditionals(self.system, self.chances_of(picks), self.outcomes, self.weights)

    def whole_uses(self, designs: Sequence[Picks]) -> Floats:
        return np.sum([c.uses[x] for c, x in zip(self.choices, np.array(designs).T, strict=True)], axis=0)
